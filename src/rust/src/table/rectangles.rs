//! The area under the floors of an envelope on a line, cut into rectangles of equal area. One
//! random word then picks a rectangle and a point in it, with one look-up and no test.

use crate::envelope::cell::Cell;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, kernel, log_sum, simd};
use crate::random::alias::{Alias, split_word};
use crate::random::lanes::fill_words;
use crate::random::{Generator, uniform};
use rand::Rng;
use std::f64::consts::LN_2;

/// The side of a rectangle that lies on the line.
#[derive(Clone, Copy)]
struct Base {
    start: f64,
    width: f64,
}

/// A part of a cell's floor. Its height is a log, on the scale where a rectangle has area 1.
#[derive(Clone, Copy)]
struct Part {
    start: f64,
    width: f64,
    height: f64,
}

/// A taller rectangle would be too narrow for a double.
const TALLEST: f64 = 700.0;
/// More rectangles leave fewer offcuts, but must stay in the cache.
const PER_CELL: usize = 4;
const FEWEST: usize = 1 << 9;
const MOST: usize = 1 << 14;

/// Cuts floors into rectangles from left to right. One that spans cells is as high as the lowest.
struct Cutter {
    bases: Vec<Base>,
    /// What the rectangles leave of the floors.
    offcuts: Vec<Part>,
    /// Adjoining parts that are not yet wide enough for a rectangle, their width and least height.
    pending: Vec<Part>,
    width: f64,
    lowest: f64,
}

impl Cutter {
    fn cut(cells: &[Cell], log_area: f64, most: usize) -> (Vec<Base>, Vec<Part>) {
        let (bases, offcuts) = (Vec::with_capacity(most), Vec::with_capacity(cells.len()));
        let mut cutter =
            Cutter { bases, offcuts, pending: Vec::new(), width: 0.0, lowest: TALLEST };
        let mut reached = f64::NAN;
        for cell in cells {
            let (start, height) = (cell.lo[0], cell.floor - log_area);
            // A rectangle cannot bridge a gap, and a low one would waste a high floor.
            if start != reached || height > cutter.lowest + LN_2 {
                cutter.leave_above(-INF);
            }
            reached = cell.hi[0];
            cutter.add(Part { start, width: reached - start, height }, most);
        }
        cutter.leave_above(-INF);
        (cutter.bases, cutter.offcuts)
    }

    fn add(&mut self, floor: Part, most: usize) {
        // An offset, not a place: far from zero, places are too coarse to measure area by.
        let mut used = 0.0;
        loop {
            self.lowest = self.lowest.min(floor.height);
            let (width, room) = (kernel::exp(-self.lowest), floor.width - used);
            let wanted = width - self.width;
            let fits = wanted <= room && self.bases.len() < most;
            let taken = if fits { wanted } else { room };
            self.pending.push(Part { start: floor.start + used, width: taken, ..floor });
            self.width += taken;
            if !fits {
                return;
            }
            self.bases.push(Base { start: self.pending[0].start, width });
            self.leave_above(self.lowest);
            used += taken;
        }
    }

    /// Ends the pending parts. What stands above `height` becomes offcuts.
    fn leave_above(&mut self, height: f64) {
        let above = self.pending.drain(..).filter(|part| part.height > height && part.width > 0.0);
        self.offcuts
            .extend(above.map(|part| Part { height: log_sub(part.height, height), ..part }));
        (self.width, self.lowest) = (0.0, TALLEST);
    }
}

pub struct Rectangles {
    /// How many of a word's top bits choose a rectangle. A choice beyond `bases` means the rest.
    bits: u32,
    bases: Vec<Base>,
    offcuts: Vec<Part>,
    /// Over the offcuts, then the sliver as one entry.
    rest: Alias,
    end: f64,
}

impl Rectangles {
    pub fn new(cells: &[Cell], log_sliver: f64) -> Rectangles {
        let choices = (PER_CELL * cells.len()).next_power_of_two().clamp(FEWEST, MOST);
        let floors = cells.iter().map(|cell| cell.floor + cell.log_volume);
        let log_area = log_sum(floors.chain([log_sliver])) - kernel::ln(choices as f64);
        let (bases, offcuts) = Cutter::cut(cells, log_area, choices);
        let masses = offcuts.iter().map(|part| part.height + kernel::ln(part.width));
        let rest = Alias::new(&masses.chain([log_sliver - log_area]).collect::<Vec<_>>());
        let end = cells[cells.len() - 1].hi[0];
        Rectangles { bits: choices.trailing_zeros(), bases, offcuts, rest, end }
    }

    /// Fills `out` with draws from under the floors, and lists the rows that fell in the sliver.
    pub fn fill(&self, rng: &mut Generator, out: &mut [f64], holes: &mut Vec<usize>) {
        /// Few enough words to stay in the fastest cache.
        const BLOCK: usize = 1024;
        let (mut words, mut missed) = (vec![0; BLOCK.min(out.len())], Vec::new());
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            fill_words(rng, &mut words[..out.len()]);
            look_up(self, &words, out, &mut missed);
            for row in missed.drain(..) {
                match self.offcuts.get(self.rest.pick(rng.next_u64())) {
                    Some(&Part { start, width, .. }) => {
                        out[row] = along(Base { start, width }, uniform(rng), self.end)
                    }
                    None => holes.push(block * BLOCK + row),
                }
            }
        }
    }
}

/// Rounding must not carry a draw past `end`.
#[inline(always)]
fn along(Base { start, width }: Base, share: f64, end: f64) -> f64 {
    let x = start + share * width;
    if x > end { end } else { x }
}

simd! {
    fn look_up(table: &Rectangles, words: &[u64], out: &mut [f64], missed: &mut Vec<usize>) {
        let (bits, bases, end) = (table.bits, &table.bases[..], table.end);
        for (row, (x, &word)) in out.iter_mut().zip(words).enumerate() {
            let (choice, share) = split_word(word, bits);
            match bases.get(choice) {
                Some(&base) => *x = along(base, share, end),
                None => missed.push(row),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;

    /// Floors that drift, jump, vanish and leave gaps.
    fn ragged_floors(rng: &mut Generator, count: usize, scale: f64) -> Vec<Cell> {
        let (mut lo, mut floor) = (0.0, 0.0);
        let mut next = || {
            lo += if uniform(rng) < 0.05 { scale } else { 0.0 };
            floor += (uniform(rng) - 0.5) * if uniform(rng) < 0.1 { 8.0 } else { 0.1 };
            let mut cell = Cell::on_line(lo, lo + scale * (8.0 * uniform(rng)).exp(), false);
            (lo, cell.floor) = (cell.hi[0], if uniform(rng) < 0.05 { -INF } else { floor });
            cell
        };
        (0..count).map(|_| next()).collect()
    }

    #[test]
    fn rectangles_and_offcuts_make_up_the_floors() {
        let rng = &mut generator(1, 0);
        for (count, scale) in [(1, 1.0), (7, 1.0), (300, 1e-9), (300, 1e290), (40, 1e-310)] {
            let cells = ragged_floors(rng, count, scale);
            let log_floors = log_sum(cells.iter().map(|cell| cell.floor + cell.log_volume));
            // The sliver is made a fifth of the whole.
            let table = Rectangles::new(&cells, log_floors - 4f64.ln());
            let floors = 0.8 * f64::from(1 << table.bits);
            for x in cells.iter().flat_map(|cell| [cell.along(0, 0.3), cell.hi[0]]) {
                let before = |start: f64, width: f64| ((x - start) / width).clamp(0.0, 1.0);
                let of_cell = |cell: &Cell| {
                    let share = (cell.floor + cell.log_volume - log_floors).exp();
                    share * before(cell.lo[0], cell.hi[0] - cell.lo[0])
                };
                let of_offcut = |part: &Part| {
                    (part.height + part.width.ln()).exp() * before(part.start, part.width)
                };
                let cut = table.bases.iter().map(|&Base { start, width }| before(start, width));
                let cut: f64 = cut.chain(table.offcuts.iter().map(of_offcut)).sum();
                let whole: f64 = cells.iter().map(of_cell).sum();
                assert!((cut / floors - whole).abs() < 1e-11, "at {x}: {cut} of {floors}, {whole}");
            }
        }
    }
}
