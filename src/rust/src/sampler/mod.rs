//! Exact samplers, and the choice among them.

pub mod adaptive;
pub mod choice;
mod first_knots;
mod fixed_draws;
mod fixed_trials;
pub mod hull;
mod rejection;
mod run;
mod squeeze;
#[cfg(test)]
mod tests;

pub use run::Tabled;

use crate::constant::Cover;
use crate::envelope::Envelope;
use crate::proposal::Proposal;
use crate::proposal::ratio_box::RatioBox;
use crate::runtime::fault::Fault;
use crate::runtime::plan::Plan;
use crate::table::Findings;

#[derive(Clone, Copy)]
pub enum Size {
    Draws(usize),
    Trials(usize),
}

/// What the user asks of a sampler.
#[derive(Clone, Copy)]
pub struct Order {
    pub size: Size,
    pub plan: Plan,
    /// The user's own limit on the trials that the draws may be expected to need.
    pub max_trials: Option<f64>,
}

/// A proposal of the user's.
pub struct Given<'a> {
    pub proposal: Proposal<'a>,
    /// The log of the integral of its density, which need not be normalised.
    pub log_mass: f64,
    pub constant: Constant,
}

#[derive(Clone, Copy)]
pub enum Constant {
    Smallest,
    /// The user's own, which must cover the target.
    Checked {
        log_c: f64,
    },
    /// The user's own, to be drawn under even if it does not.
    Forced {
        log_c: f64,
    },
}

pub enum Method {
    Table(Envelope),
    Given,
    Mixture,
    Box,
    RatioOfUniforms(RatioBox),
}

/// All that a sampler gives, apart from the draws themselves.
pub struct Drawn {
    pub method: Method,
    pub cover: Cover,
    /// The log of the target's integral, or NaN if the method has no estimate.
    pub log_z: f64,
    pub findings: Findings,
    /// What was wrong with a forced constant.
    pub uncovered: Option<Fault>,
}
