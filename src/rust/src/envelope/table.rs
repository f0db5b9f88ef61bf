//! Exact draws from an envelope. Most fall under the floor, where one random word gives a draw
//! with no test and no call of `f`. Only the sliver between floor and ceiling needs rejection.

use super::cell::Cell;
use super::cover::tolerance;
use super::{Envelope, Findings};
use crate::fault::{Kind, Result};
use crate::numeric::alias::{Alias, Column, split_word};
use crate::numeric::lanes::fill_words;
use crate::numeric::points::Points;
use crate::numeric::{clamp, kernel, log_sum, simd};
use crate::stream::{Generator, checkpoint, uniform};
use crate::target::Target;
use rand::Rng;

/// An alias column on a line. Each side of the threshold maps straight onto a cell, as
/// `origin + u * scale`. NaN stands for the sliver.
#[derive(Clone, Copy)]
struct Rectangles {
    threshold: f64,
    sides: [[f64; 2]; 2],
}

pub struct Table {
    pub envelope: Envelope,
    /// Over the cells' floors, then the whole sliver as one entry.
    floors: Alias,
    /// Over the cells' slivers, then the caps.
    slivers: Alias,
    /// `floors` again, laid out for the loop on a line.
    rectangles: Vec<Rectangles>,
}

simd! {
    fn split_words(words: &[u64], bits: u32, columns: &mut [u32], uniforms: &mut [f64]) {
        for ((u, column), &word) in uniforms.iter_mut().zip(columns).zip(words) {
            let split = split_word(word, bits);
            (*column, *u) = (split.0 as u32, split.1);
        }
    }
}

impl Table {
    pub fn new(envelope: Envelope) -> Table {
        let cells = &envelope.cells;
        let slivers: Vec<f64> = cells
            .iter()
            .map(Cell::log_gap)
            .chain(envelope.caps.iter().map(|cap| cap.log_mass))
            .collect();
        let floors = cells.iter().map(|cell| cell.floor + cell.log_volume);
        let floors =
            Alias::new(&floors.chain([log_sum(slivers.iter().copied())]).collect::<Vec<_>>());
        let side = |entry: u32, start: f64, end: f64| {
            cells.get(entry as usize).map_or([f64::NAN; 2], |Cell { lo, hi, .. }| {
                // A share too thin for any word to reach must not overflow.
                let scale = (hi[0] - lo[0]) / (end - start).max(f64::EPSILON / 4.0);
                [lo[0] - start * scale, scale]
            })
        };
        let rectangles = |&Column { threshold, entries }| Rectangles {
            threshold,
            sides: [side(entries[0], 0.0, threshold), side(entries[1], threshold, 1.0)],
        };
        let on_line = floors.columns.iter().filter(|_| cells[0].dim == 1 && !cells[0].discrete);
        let rectangles = on_line.map(rectangles).collect();
        Table { slivers: Alias::new(&slivers), floors, rectangles, envelope }
    }

    /// Fills `out` with draws from under the floors, and lists the places that fell in the sliver.
    fn fill_line(&self, rng: &mut Generator, out: &mut [f64], holes: &mut Vec<usize>) {
        const BLOCK: usize = 1024;
        let (cells, rectangles) = (&self.envelope.cells, &self.rectangles[..]);
        let (mut words, mut columns) = ([0; BLOCK], [0; BLOCK]);
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            fill_words(rng, &mut words[..out.len()]);
            split_words(&words, self.floors.bits, &mut columns, out);
            for (i, (x, &column)) in out.iter_mut().zip(&columns).enumerate() {
                let column = &rectangles[column as usize];
                let [origin, scale] = column.sides[usize::from(*x >= column.threshold)];
                *x = origin + *x * scale;
                if x.is_nan() {
                    holes.push(block * BLOCK + i);
                }
            }
            clamp(out, cells[0].lo[0], cells[cells.len() - 1].hi[0]);
        }
    }

    fn place(cell: &Cell, rng: &mut Generator, out: &mut [&mut [f64]], row: usize) {
        out.iter_mut()
            .enumerate()
            .for_each(|(j, column)| column[row] = cell.along(j, uniform(rng)));
    }

    /// One trial for a row. Returns whether it fell under a floor, and so is a draw.
    fn try_floor(&self, rng: &mut Generator, out: &mut [&mut [f64]], row: usize) -> bool {
        let cell = self.envelope.cells.get(self.floors.pick(rng.next_u64()));
        cell.map(|cell| Table::place(cell, rng, out, row)).is_some()
    }

    /// Fills every row of `out`, a slice for each coordinate.
    pub fn fill(
        &self,
        target: &Target,
        rng: &mut Generator,
        out: &mut [&mut [f64]],
        findings: &mut Findings,
    ) -> Result<()> {
        let (rows, cells) = (out[0].len(), &self.envelope.cells);
        let mut holes = Vec::new();
        match out {
            [line] if !self.rectangles.is_empty() => self.fill_line(rng, line, &mut holes),
            _ => holes.extend((0..rows).filter(|&row| !self.try_floor(rng, out, row))),
        }
        let mut trials = rows;
        let (mut points, mut values) = (Points::zeros(out.len(), 0), Vec::new());
        let mut pending: Vec<(usize, &Cell)> = Vec::new();
        while !holes.is_empty() {
            checkpoint()?;
            for row in holes.drain(holes.len().saturating_sub(4096)..) {
                let entry = self.slivers.pick(rng.next_u64());
                match cells.get(entry) {
                    Some(cell) => {
                        Table::place(cell, rng, out, row);
                        pending.push((row, cell));
                    }
                    None => {
                        out[0][row] = self.envelope.caps[entry - cells.len()].point(uniform(rng))
                    }
                }
            }
            points.data.clear();
            points
                .data
                .extend(out.iter().flat_map(|column| pending.iter().map(|&(row, _)| column[row])));
            values.resize(pending.len(), 0.0);
            target.log_density(&points, &mut values)?;
            for (i, (row, cell)) in pending.drain(..).enumerate() {
                let (value, slack) = (values[i], tolerance(cell.ceiling));
                let strays = value > cell.ceiling + slack
                    || value.max(f64::NEG_INFINITY) < cell.floor - slack;
                if strays && !target.is_noise(&points.row(i)) {
                    return Err(Kind::Repair.at(&points.row(i)));
                }
                let floor = kernel::exp(cell.floor - cell.ceiling);
                if floor + uniform(rng) * (1.0 - floor) <= kernel::exp(value - cell.ceiling) {
                    continue;
                }
                findings.reject(&points, i, value);
                trials += 1;
                if !self.try_floor(rng, out, row) {
                    holes.push(row);
                }
            }
            if trials > 10_000 * (rows + 100) {
                return Err(Kind::Collapsed
                    .at(&[])
                    .with((rows - holes.len()) as f64 / trials as f64));
            }
        }
        findings.count(trials, rows);
        Ok(())
    }
}
