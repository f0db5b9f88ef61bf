//! Where an envelope has R audit its formula: through the mass and its far tails, on each side of
//! each branch, and at every likely value of a small discrete target.

use super::Envelope;
use super::cell::Cell;
use crate::numeric::largest;
use crate::target::Target;
use crate::target::bulk::Bulk;

/// Shares of the mass, reaching further into each tail than any sample will.
const SHARES: [f64; 9] = [1e-9, 1e-4, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0 - 1e-4, 1.0 - 1e-9];
/// A branch with no mass is audited if it comes within this many widths of the mode.
const NEAR: f64 = 100.0;
/// The most values of a discrete target that are each compared, and the most steps to spend on it.
const MAX_VALUES: f64 = 2000.0;
const MAX_STEPS: f64 = 4e6;
/// This many are compared however long the formula is.
const MIN_VALUES: f64 = 64.0;
/// A branch is audited this share of the extent inside its cell, clear of the test's own edge.
const INSET: f64 = 0.05;

impl Envelope {
    pub(super) fn audit_points(&self, target: &Target, bulk: &Bulk) -> Vec<Vec<f64>> {
        let Some(formula) = &target.formula else { return Vec::new() };
        let mut points: Vec<_> =
            self.cells_at(SHARES.into_iter()).into_iter().map(Cell::centre).collect();
        if formula.as_typed.has_tests() {
            let candidate = |cell: &Cell| {
                Some(nearest_part(cell, bulk))
                    .filter(|point| bulk.matters(point, cell.value) || bulk.distance(point) < NEAR)
            };
            let candidates: Vec<_> = self.cells.iter().filter_map(candidate).collect();
            let nearness: Vec<f64> = candidates.iter().map(|point| -bulk.distance(point)).collect();
            let order = largest(&nearness, nearness.len());
            points.extend(target.branch_points(order.into_iter().map(|i| candidates[i].clone())));
        }
        if target.domain.discrete {
            let most = (MAX_STEPS / formula.as_typed.len() as f64).clamp(MIN_VALUES, MAX_VALUES);
            points.extend(self.likely_values(target, bulk, most));
        }
        points
    }

    /// The widest box of whole numbers around the mass that is small enough; or else values spread
    /// through the mass, with their neighbours.
    fn likely_values(&self, target: &Target, bulk: &Bulk, most: f64) -> Vec<Vec<f64>> {
        let widened = |by: f64| -> Vec<(f64, f64)> {
            let snap = |j, k| target.domain.snap(j, k);
            let side = |(j, &(lo, hi)): (usize, &(f64, f64))| (snap(j, lo - by), snap(j, hi + by));
            bulk.extent.iter().enumerate().map(side).collect()
        };
        let is_small = |sides: &Vec<(f64, f64)>| {
            sides.iter().map(|(lo, hi)| hi - lo + 1.0).product::<f64>() <= most
        };
        if let Some(sides) = [100.0, 10.0, 1.0].into_iter().map(widened).find(is_small) {
            let extend = |points: Vec<Vec<f64>>, &(lo, hi): &(f64, f64)| {
                let values = (0..=(hi - lo) as u32).map(|k| lo + f64::from(k));
                let longer = |start: &Vec<f64>, k: f64| [&start[..], &[k]].concat();
                let each = |start| values.clone().map(move |k| longer(start, k));
                points.iter().flat_map(each).collect()
            };
            return sides.iter().fold(vec![Vec::new()], extend);
        }
        let moved = |centre: &[f64], by: f64| -> Vec<f64> {
            (0..centre.len()).map(|j| target.domain.snap(j, centre[j] + by)).collect()
        };
        let beside = |centre: Vec<f64>| [0.0, 1.0].map(|by| moved(&centre, by));
        self.landmarks(most as usize / 2).into_iter().flat_map(beside).collect()
    }
}

/// A point well inside a cell, on the side that faces the mode.
fn nearest_part(cell: &Cell, bulk: &Bulk) -> Vec<f64> {
    let along = |j: usize| {
        let (middle, (lo, hi)) = (cell.middle(j), bulk.extent[j]);
        let nearest = bulk.mode[j].clamp(cell.lo[j], cell.hi[j]);
        let step = (INSET * (hi - lo)).max(f64::from(cell.discrete));
        let x = middle.clamp(nearest - step, nearest + step);
        if cell.discrete { x.floor() } else { x }
    };
    (0..cell.dim).map(along).collect()
}
