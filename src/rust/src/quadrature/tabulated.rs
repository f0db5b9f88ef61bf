//! All that is stored of a distribution on a line.

use super::distribution::TOLERANCE;
use super::lobatto::{Integrand, Segment, log_total};
use crate::envelope::{Envelope, Purpose};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::Plan;
use crate::table::{COSTLY, Table, chunks};
use crate::target::Target;

/// A distribution is made to be drawn from, so its table is refined as for this many draws.
const EXPECTED_DRAWS: f64 = 1e7;
/// Or this many, if a value takes over `COSTLY` nanoseconds.
const EXPECTED_COSTLY_DRAWS: f64 = 1e5;
/// The places in a fingerprint.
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
        let mut segments = Integrand::plain(target).over(&envelope, TOLERANCE)?;
        if target.formula.is_none() && !target.domain.discrete {
            segments.extend(far_tails(target, &segments)?);
        }
        let fingerprint = Fingerprint::new(target, &envelope)?;
        Ok(Tabulated { envelope, segments, fingerprint })
    }
}

/// A search stops where a tail no longer matters to the draws. A small probability needs more of it,
/// so it is followed a decade at a time, for as long as it falls and is sound.
fn far_tails(target: &Target, segments: &[Segment]) -> Result<Vec<Segment>> {
    /// The log of the smallest share of the mass, 1e-40, that is followed.
    const LOG_LAST_SHARE: f64 = -92.0;
    /// Enough for so small a share. A tail that is asked for is integrated again.
    const DECADE_TOLERANCE: f64 = 1e-3;
    let (Some(first), Some(last)) = (segments.first(), segments.last()) else {
        return Ok(Vec::new());
    };
    let (log_z, mut found) = (log_total(segments), Vec::new());
    for (mut edge, sign) in [(first.lo, -1.0), (last.hi, 1.0)] {
        let mut log_mass = log_z;
        while edge * sign > 1.0 && log_mass > log_z + LOG_LAST_SHARE {
            let next = target.domain.snap(0, 10.0 * edge);
            if next * sign <= edge * sign
                || !target.at_point(&[edge])?.is_finite()
                || target.is_noise(&[next])
            {
                break;
            }
            let decade = Integrand::rough(target)
                .integrate(&[(edge.min(next), edge.max(next))], DECADE_TOLERANCE)?;
            if log_total(&decade) >= log_mass {
                break;
            }
            (edge, log_mass) = (next, log_total(&decade));
            found.extend(decade);
        }
    }
    Ok(found)
}

impl Fingerprint {
    pub fn new(target: &Target, envelope: &Envelope) -> Result<Fingerprint> {
        let places = envelope.landmarks(PLACES).concat();
        Ok(Fingerprint { values: target.along(&places)?, places })
    }

    pub fn matches(&self, target: &Target) -> Result<bool> {
        /// Another machine's maths library may round otherwise.
        const TOLERANCE: f64 = 1e-6;
        let is_same = |(now, then): (&f64, &f64)| {
            (now - then).abs() <= TOLERANCE * (1.0 + then.abs()) || now == then
        };
        Ok(target.along(&self.places)?.iter().zip(&self.values).all(is_same))
    }

    pub fn require_match(&self, target: &Target) -> Result<()> {
        match self.matches(target)? {
            true => Ok(()),
            false if target.formula.is_some() => Err(Fault::Misread),
            false => Err(Fault::Changed),
        }
    }
}
