//! Exact draws from an envelope. Most fall under the floor, where one random word gives a draw
//! with no test and no call of `f`. Only the sliver between floor and ceiling needs rejection.

use super::cell::Cell;
use super::cover::tolerance;
use super::rectangles::Rectangles;
use super::{Envelope, Findings};
use crate::fault::{Kind, Result};
use crate::numeric::alias::Alias;
use crate::numeric::points::Points;
use crate::numeric::{kernel, log_sum};
use crate::stream::{Generator, checkpoint, uniform};
use crate::target::Target;
use rand::Rng;

pub struct Table {
    pub envelope: Envelope,
    /// Over the cells' floors, then the whole sliver as one entry.
    floors: Alias,
    /// Over the cells' slivers, then the caps.
    slivers: Alias,
    /// The same choice as `floors`, made faster, for the first trials on a continuous line.
    rectangles: Option<Rectangles>,
}

impl Table {
    pub fn new(envelope: Envelope) -> Table {
        let cells = &envelope.cells;
        let slivers: Vec<f64> = cells
            .iter()
            .map(Cell::log_gap)
            .chain(envelope.caps.iter().map(|cap| cap.log_mass))
            .collect();
        let log_sliver = log_sum(slivers.iter().copied());
        let floors = cells.iter().map(|cell| cell.floor + cell.log_volume);
        let floors = Alias::new(&floors.chain([log_sliver]).collect::<Vec<_>>());
        let on_line = cells[0].dim == 1 && !cells[0].discrete;
        let rectangles = on_line.then(|| Rectangles::new(cells, log_sliver));
        Table { slivers: Alias::new(&slivers), floors, rectangles, envelope }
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
        match &self.rectangles {
            Some(rectangles) => rectangles.fill(rng, out[0], &mut holes),
            None => holes.extend((0..rows).filter(|&row| !self.try_floor(rng, out, row))),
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
