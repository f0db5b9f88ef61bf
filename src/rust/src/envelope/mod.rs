//! Step functions above and below a density: proven by intervals, or searched for.

mod audit_points;
pub mod bisect;
pub mod cell;
mod knots;
mod negative;
pub mod pole;
mod proper;
pub mod proven;
mod scan;
mod search;

use crate::numeric::{INF, arg_max, kernel, largest, log_sum};
use crate::runtime::fault::{Fault, Result};
use crate::target::bulk::Bulk;
use crate::target::invalid::{self, Evaluation};
use crate::target::{Calling, Target, atoms};
use cell::Cell;
pub use knots::Knot;
use pole::Cap;
pub use proven::Proof;

/// A cell with less than this log share of the mass, about 1e-6, is not part of the bulk.
const LOG_WEIGHTY: f64 = -14.0;
/// R's warnings about an unread function are listened for at this many places in the mass.
const LISTENED_PLACES: usize = 100;

/// What an envelope is for, which decides how far it is refined.
#[derive(Clone, Copy)]
pub struct Purpose {
    /// How many draws will repay the work.
    pub draws: f64,
    /// Whether it must also guide quadrature to every small feature.
    pub thorough: bool,
    pub threads: usize,
}

impl Purpose {
    pub fn drawing(draws: f64, threads: usize) -> Purpose {
        Purpose { draws, thorough: false, threads }
    }

    /// Only to learn where the mass is.
    pub fn survey(threads: usize) -> Purpose {
        Purpose::drawing(0.0, threads)
    }
}

/// A step function above the target and one below it. On a line, the cells are in order.
pub struct Envelope {
    pub cells: Vec<Cell>,
    pub caps: Vec<Cap>,
    pub proven: bool,
}

/// An envelope that has yet to be vetted, and the evaluations that it rests on.
struct Draft {
    envelope: Envelope,
    seen: Vec<Evaluation>,
}

/// The centre and the scale of a target on a line.
pub struct Quartiles {
    pub median: f64,
    /// Half the distance between the outer two.
    pub half_range: f64,
}

impl Envelope {
    /// For a target on a line.
    pub fn new(target: &Target, purpose: Purpose) -> Result<Envelope> {
        atoms::require_continuous(target)?;
        let draft = match proven::build(target, purpose)? {
            Proof::Reached(draft) => draft,
            Proof::Abandoned { leads } => search::build(target, purpose, &leads)?,
        };
        draft.envelope.vetted(target, &draft.seen)
    }

    /// For a vector target.
    pub fn of_boxes(target: &Target, purpose: Purpose) -> Result<Proof<Envelope>> {
        Ok(match proven::build(target, purpose)? {
            Proof::Reached(draft) => Proof::Reached(draft.envelope.vetted(target, &draft.seen)?),
            Proof::Abandoned { leads } => Proof::Abandoned { leads },
        })
    }

    /// Fails if what was seen is not a density, or not what R gives. Drops the cells that hold
    /// nothing.
    fn vetted(mut self, target: &Target, seen: &[Evaluation]) -> Result<Envelope> {
        let bulk = self.bulk();
        // First, since a misread formula may be why the values look wrong.
        if let Some(bulk) = &bulk {
            target.confirm(&self.audit_points(target, bulk), Calling::Singly)?;
        }
        invalid::review(target, seen, bulk.as_ref())?;
        let bulk = bulk.ok_or(Fault::ZeroEverywhere)?;
        if let Some(point) = negative::find(target, &self.cells, &bulk)? {
            invalid::judge(target, &[point], &bulk)?;
        }
        self.cells.retain(|cell| cell.ceiling > -INF);
        self.require_proper(target, bulk.log_mass)?;
        bulk.require_digits(target)?;
        bulk.require_breadth(target)?;
        atoms::note_atoms(target, &bulk)?;
        if target.formula.is_none() {
            target.audit(&self.landmarks(LISTENED_PLACES), Calling::Singly)?;
        }
        Ok(self)
    }

    fn log_total(&self, height: impl Fn(&Cell) -> f64 + Clone) -> f64 {
        let cells = self.cells.iter().map(|cell| height(cell) + cell.log_volume);
        log_sum(cells.chain(self.caps.iter().map(|cap| cap.log_mass)))
    }

    pub fn log_mass_above(&self) -> f64 {
        self.log_total(|cell| cell.ceiling)
    }

    pub fn log_mass_below(&self) -> f64 {
        self.log_total(|cell| cell.floor)
    }

    /// The midpoint rule.
    pub fn log_mass(&self) -> f64 {
        self.log_total(|cell| if cell.value < INF { cell.value } else { -INF })
    }

    /// The centres of cells spread evenly through the mass.
    pub fn landmarks(&self, count: usize) -> Vec<Vec<f64>> {
        let shares = (0..count).map(|i| (i as f64 + 0.5) / count as f64);
        self.cells_at(shares).into_iter().map(Cell::centre).collect()
    }

    /// The cells in which the running mass passes each share, for shares in rising order.
    fn cells_at(&self, shares: impl Iterator<Item = f64>) -> Vec<&Cell> {
        let alive = || self.cells.iter().filter(|cell| cell.value.is_finite());
        let total = log_sum(alive().map(|cell| cell.value + cell.log_volume));
        let (mut shares, mut running, mut found) = (shares.peekable(), 0.0, Vec::new());
        for cell in alive() {
            running += kernel::exp(cell.value + cell.log_volume - total);
            while shares.next_if(|&share| share <= running).is_some() {
                found.push(cell);
            }
        }
        found
    }

    /// `None` if no mass was seen.
    pub fn bulk(&self) -> Option<Bulk> {
        let log_mass = self.log_mass();
        // Near a pole the highest cells hold next to nothing, so they do not set the scale.
        let weighty =
            |cell: &Cell| cell.value < INF && cell.value + cell.log_volume - log_mass > LOG_WEIGHTY;
        let held = || self.cells.iter().filter(|cell| weighty(cell));
        let top = held().nth(arg_max(held().map(|cell| cell.value))?)?;
        let spread = |j: usize| {
            held().fold((INF, -INF), |(lo, hi), cell| (lo.min(cell.lo[j]), hi.max(cell.hi[j])))
        };
        let extent = (0..top.dim).map(spread).collect();
        Some(Bulk { mode: top.centre(), peak: top.value, log_mass, extent })
    }

    pub fn quartiles(&self) -> Quartiles {
        let [first, second, third] = self.cells_at([0.25, 0.5, 0.75].into_iter())[..] else {
            return Quartiles { median: 0.0, half_range: 1.0 };
        };
        Quartiles { median: second.middle(0), half_range: (third.hi[0] - first.lo[0]) / 2.0 }
    }
}

/// The centres of the cells that look heaviest.
fn heaviest(cells: &[Cell], count: usize) -> Vec<Vec<f64>> {
    let masses: Vec<f64> = cells.iter().map(|cell| cell.value + cell.log_volume).collect();
    largest(&masses, count).into_iter().map(|i| cells[i].centre()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::testing::on_line;

    #[test]
    fn a_cauchy_has_its_mass_between_the_bounds_and_its_quartiles_one_apart() {
        let target = on_line(|x| -(x - 3.0).square().ln_1p());
        let envelope = Envelope::new(&target, Purpose::drawing(1e7, 1)).unwrap();
        let (below, above) = (envelope.log_mass_below(), envelope.log_mass_above());
        assert!((below..above).contains(&std::f64::consts::PI.ln()) && above - below < 0.05);
        let Quartiles { median, half_range } = envelope.quartiles();
        assert!((median - 3.0).abs() < 0.05 && (half_range - 1.0).abs() < 0.05);
    }
}
