//! Bounds on a density or on its ratio to a proposal: proven by intervals, or searched for.

mod bisect;
pub mod cell;
mod climb;
pub mod cover;
mod ends;
mod findings;
pub mod fit;
mod free;
pub mod invalid;
pub mod mixture;
mod modes;
mod peak;
pub mod pole;
mod proven;
pub mod reach;
mod rectangles;
mod reestimate;
mod search;
pub mod squeeze;
mod starts;
pub mod table;
mod tails;
pub mod warp;

use crate::fault::{Kind, Result};
use crate::formula::program::Program;
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum};
use crate::target::{Calling, Target};
use cell::Cell;
pub use findings::Findings;
use invalid::Bulk;
use pole::Cap;

/// The log of 1e-9: the share of the mass that a proof may leave uncovered.
pub const LOG_NEGLIGIBLE: f64 = -20.723_265_836_946_41;
/// The log of the largest share of the mass, 1e-4, that may lie where doubles cannot follow it.
const LOG_UNRESOLVED: f64 = -9.2;

/// The density `g` that a target is compared with.
pub trait Reference {
    fn log_density_at(&self, points: &Points) -> Result<Vec<f64>>;
    /// The same as a formula, if it is one.
    fn program(&self) -> Option<&Program> {
        None
    }
    /// Whether it is our own fit to the target.
    fn is_fitted(&self) -> bool {
        false
    }
}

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
        require_continuous(target)?;
        let envelope = match proven::build(target, purpose)? {
            Ok(envelope) => envelope,
            Err(leads) => search::build(target, purpose, &leads)?,
        };
        envelope.vetted(target)
    }

    /// For a vector target. Where there is no proof, it gives places to look for modes.
    pub fn of_boxes(
        target: &Target,
        purpose: Purpose,
    ) -> Result<std::result::Result<Envelope, Vec<Vec<f64>>>> {
        match proven::build(target, purpose)? {
            Ok(envelope) => envelope.vetted(target).map(Ok),
            Err(leads) => Ok(Err(leads)),
        }
    }

    /// Fails if what the cells show is not a density. Drops the cells that hold nothing.
    fn vetted(mut self, target: &Target) -> Result<Envelope> {
        let bulk = self.bulk();
        let seen: Vec<_> = self.cells.iter().map(|cell| (cell.centre(), cell.value)).collect();
        invalid::review(target, &seen, bulk.as_ref())?;
        let bulk = bulk.ok_or(Kind::ZeroEverywhere)?;
        self.cells.retain(|cell| cell.ceiling > -INF);
        self.require_proper(target, bulk.log_mass)?;
        bulk.require_digits(target)?;
        bulk.require_breadth(target)?;
        target.confirm(&self.landmarks(5), Calling::Singly)?;
        Ok(self)
    }

    /// A tail that still holds mass where doubles give out has no finite integral.
    fn require_proper(&self, target: &Target, log_mass: f64) -> Result<()> {
        const FAR: f64 = 1e30;
        for j in 0..target.dim() {
            for (sign, bound) in [(-1.0, target.domain.lower[j]), (1.0, target.domain.upper[j])] {
                // A value speaks for its cell's middle, and a floor for all of it.
                let sightings = self.cells.iter().flat_map(|cell| {
                    let end = (sign * cell.lo[j]).max(sign * cell.hi[j]);
                    [(sign * cell.middle(j), cell.value), (end, cell.floor)]
                        .map(|(reach, height)| (reach, height + cell.log_volume))
                });
                let sightings = sightings.filter(|&(_, mass)| mass > -INF);
                let edge = sightings.clone().map(|(reach, _)| reach).fold(-INF, f64::max);
                let blurs = || {
                    let noisy = |k| target.is_noise(&[sign * edge * f64::from(k)]);
                    target.dim() == 1 && edge > 1e6 && (2..9).any(noisy)
                };
                if bound.is_finite() || !(edge > FAR || blurs()) {
                    continue;
                }
                let outer = sightings.filter(|&(reach, _)| reach >= edge / 16.0);
                if log_sum(outer.map(|(_, mass)| mass)) - log_mass > LOG_NEGLIGIBLE - 3.0 {
                    let toward = (0..target.dim()).map(|i| if i == j { bound } else { 0.0 });
                    return Err(Kind::Improper.at(&toward.collect::<Vec<_>>()));
                }
            }
        }
        Ok(())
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

/// R's discrete densities allow a little fuzz, so on the real line they look like a comb.
fn require_continuous(target: &Target) -> Result<()> {
    if target.domain.discrete {
        return Ok(());
    }
    let marks = target.landmarks.iter().take(6).map(|x| x.round()).filter(|x| x.abs() < 1e6);
    let mut whole: Vec<f64> =
        marks.flat_map(|k| [k, k + 1.0]).chain([0.0, 1.0, 2.0, 5.0]).collect();
    whole.retain(|&k| target.domain.snap(0, k) == k || target.formula.is_some());
    whole.sort_by(f64::total_cmp);
    whole.dedup();
    let beside = |k: f64| [k, k - 1e-6 * (10.0 + k.abs()), k + 1e-6 * (10.0 + k.abs())];
    let values = target.along(&whole.into_iter().flat_map(beside).collect::<Vec<_>>())?;
    let teeth = values.chunks(3).filter(|three| three[0].is_finite());
    let isolated =
        teeth.clone().count() >= 2 && teeth.clone().all(|three| three[1].max(three[2]) == -INF);
    if isolated { Err(Kind::OnWholeNumbers.into()) } else { Ok(()) }
}

/// The centres of the cells that look heaviest.
fn heaviest(cells: &[Cell], count: usize) -> Vec<Vec<f64>> {
    let masses: Vec<f64> = cells.iter().map(|cell| cell.value + cell.log_volume).collect();
    largest(&masses, count).into_iter().map(|i| cells[i].centre()).collect()
}
