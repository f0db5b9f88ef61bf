//! All that is stored of a distribution on a line.

use super::distribution::TOLERANCE;
use super::lobatto::{Integrand, Segment};
use crate::envelope::{Envelope, Purpose};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::Plan;
use crate::table::{COSTLY, Table, chunks};
use crate::target::Target;

/// A distribution is made to be drawn from, so its table is refined as for this many draws.
const EXPECTED_DRAWS: f64 = 1e7;
/// Or this many, if a value takes over `COSTLY` nanoseconds.
const EXPECTED_COSTLY_DRAWS: f64 = 1e5;
/// The places in a fingerprint. Each is evaluated on every use of the table.
const PLACES: usize = 5;

pub struct Tabulated {
    pub envelope: Envelope,
    pub segments: Vec<Segment>,
    pub fingerprint: Fingerprint,
}

/// The log density at a few places in the mass. A table is only as good as the function that it
/// was made for.
pub struct Fingerprint {
    pub places: Vec<f64>,
    pub values: Vec<f64>,
}

impl Tabulated {
    pub fn new(target: &Target, plan: Plan) -> Result<Tabulated> {
        let draws = if target.cost() < COSTLY { EXPECTED_DRAWS } else { EXPECTED_COSTLY_DRAWS };
        let purpose = Purpose { draws, thorough: true, threads: plan.threads };
        let table = Table::new(Envelope::new(target, purpose)?);
        if target.formula.is_none() {
            let mut trial = vec![0.0; chunks::CHECKED_DRAWS];
            chunks::draw(target, &table, trial.len(), plan, &mut trial)?;
        }
        let envelope = table.envelope;
        let segments = Integrand::plain(target).over(&envelope, TOLERANCE)?;
        let places = envelope.landmarks(PLACES).concat();
        let fingerprint = Fingerprint { values: target.along(&places)?, places };
        Ok(Tabulated { envelope, segments, fingerprint })
    }
}

impl Fingerprint {
    pub fn require_match(&self, target: &Target) -> Result<()> {
        /// Another machine's maths library may round otherwise.
        const TOLERANCE: f64 = 1e-6;
        let is_same = |(now, then): (&f64, &f64)| {
            (now - then).abs() <= TOLERANCE * (1.0 + then.abs()) || now == then
        };
        match target.along(&self.places)?.iter().zip(&self.values).all(is_same) {
            true => Ok(()),
            false if target.formula.is_some() => Err(Fault::Misread),
            false => Err(Fault::Changed),
        }
    }
}
