//! Whether an envelope's tails have died away before doubles give out.

use super::Envelope;
use crate::numeric::{INF, log_sum};
use crate::runtime::fault::{Fault, Result};
use crate::target::border::LOG_HOLE;
use crate::target::divergence::{FAR, FAR_IF_BLURRED, PowerLaw};
use crate::target::{LOG_NEGLIGIBLE, LOG_SAFETY, Target};

/// A tail's end is its part beyond the furthest place with mass, over this factor.
const END_SPAN: f64 = 16.0;
/// Noise is looked for at this many multiples of that place.
const NOISE_PROBES: i32 = 8;

impl Envelope {
    /// Fails for a tail that still holds mass where doubles give out. A finite one that holds no
    /// more than a bridged hole may is left out, which ends the proof.
    pub(super) fn require_proper(&mut self, target: &Target, log_mass: f64) -> Result<()> {
        let sides = (0..target.dim()).flat_map(|j| [(j, -1.0), (j, 1.0)]);
        for (j, sign) in
            sides.filter(|&(j, sign)| target.domain.bound_toward(j, sign).is_infinite())
        {
            // A value speaks for its cell's middle, and a floor for all of it.
            let masses = self.cells.iter().flat_map(|cell| {
                let end = (sign * cell.lo[j]).max(sign * cell.hi[j]);
                [(sign * cell.middle(j), cell.value), (end, cell.floor)]
                    .map(|(reach, height)| (reach, height + cell.log_volume))
            });
            let masses = masses.filter(|&(_, mass)| mass > -INF);
            let edge = masses.clone().map(|(reach, _)| reach).fold(-INF, f64::max);
            let blurs = || {
                let is_noise = |k| target.is_noise(&[sign * edge * f64::from(k)]);
                target.dim() == 1 && edge > FAR_IF_BLURRED && (1..=NOISE_PROBES).any(is_noise)
            };
            let outermost = masses.filter(|&(reach, _)| reach >= edge / END_SPAN);
            let share = log_sum(outermost.map(|(_, mass)| mass)) - log_mass;
            if share <= LOG_NEGLIGIBLE - LOG_SAFETY || !(edge > FAR || blurs()) {
                continue;
            }
            if target.dim() == 1 && PowerLaw::toward(target, sign * edge)?.converges(0.0, edge) {
                if share > LOG_HOLE || edge > FAR {
                    return Err(Fault::HeavyTail { at: vec![sign * edge] });
                }
                self.proven = false;
                continue;
            }
            let toward = (0..target.dim()).map(|i| if i == j { sign * INF } else { 0.0 });
            return Err(Fault::Improper { at: toward.collect() });
        }
        Ok(())
    }
}
