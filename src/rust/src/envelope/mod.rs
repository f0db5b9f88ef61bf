//! Step functions above and below a density: proven by intervals, or searched for.

mod audit_points;
pub mod bisect;
pub mod cell;
mod knots;
pub mod pole;
mod proper;
pub mod proven;
mod scan;
mod search;

use crate::numeric::{INF, arg_max, kernel, largest, log_sum};
use crate::runtime::fault::{Fault, Result};
use crate::target::bulk::Bulk;
use crate::target::invalid::{self, Sighting};
use crate::target::{Calling, Target, atoms};
use cell::Cell;
use pole::Cap;
pub use proven::Proof;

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

impl Envelope {
    /// For a target on a line.
    pub fn new(target: &Target, purpose: Purpose) -> Result<Envelope> {
        atoms::require_continuous(target)?;
        let (envelope, seen) = match proven::build(target, purpose)? {
            Proof::Reached(found) => found,
            Proof::Abandoned { leads } => search::build(target, purpose, &leads)?,
        };
        envelope.vetted(target, &seen)
    }

    /// For a vector target.
    pub fn of_boxes(target: &Target, purpose: Purpose) -> Result<Proof<Envelope>> {
        Ok(match proven::build(target, purpose)? {
            Proof::Reached((envelope, seen)) => Proof::Reached(envelope.vetted(target, &seen)?),
            Proof::Abandoned { leads } => Proof::Abandoned { leads },
        })
    }

    /// Fails if what was seen is not a density, or not what R gives. Drops the cells that hold
    /// nothing.
    fn vetted(mut self, target: &Target, seen: &[Sighting]) -> Result<Envelope> {
        let bulk = self.bulk();
        // First, since a misread formula may be why the values look wrong.
        if let Some(bulk) = &bulk {
            target.confirm(&self.audit_points(target, bulk), Calling::Singly)?;
        }
        invalid::review(target, seen, bulk.as_ref())?;
        let bulk = bulk.ok_or(Fault::ZeroEverywhere)?;
        self.cells.retain(|cell| cell.ceiling > -INF);
        self.require_proper(target, bulk.log_mass)?;
        bulk.require_digits(target)?;
        bulk.require_breadth(target)?;
        atoms::note_atoms(target, &bulk)?;
        if target.formula.is_none() {
            target.audit(&self.landmarks(100), Calling::Singly)?;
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
            |cell: &Cell| cell.value < INF && cell.value + cell.log_volume - log_mass > -14.0;
        let top = arg_max(
            self.cells.iter().map(|cell| if weighty(cell) { cell.value } else { f64::NAN }),
        );
        let top = &self.cells[top?];
        let spread = |j: usize| {
            let held = || self.cells.iter().filter(|cell| weighty(cell));
            (
                held().map(|cell| cell.lo[j]).fold(INF, f64::min),
                held().map(|cell| cell.hi[j]).fold(-INF, f64::max),
            )
        };
        let extent = (0..top.dim).map(spread).collect();
        Some(Bulk { mode: top.centre(), peak: top.value, log_mass, extent })
    }

    /// The median, and half the distance between the quartiles, of a target on a line.
    pub fn middle(&self) -> (f64, f64) {
        match self.cells_at([0.25, 0.5, 0.75].into_iter())[..] {
            [first, second, third] => (second.middle(0), (third.hi[0] - first.lo[0]) / 2.0),
            _ => (0.0, 1.0),
        }
    }
}

/// The centres of the cells that look heaviest.
fn heaviest(cells: &[Cell], count: usize) -> Vec<Vec<f64>> {
    let masses: Vec<f64> = cells.iter().map(|cell| cell.value + cell.log_volume).collect();
    largest(&masses, count).into_iter().map(|i| cells[i].centre()).collect()
}
