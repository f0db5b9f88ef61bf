//! Integrals of a target on a line: its constant, tails, quantiles and moments.

pub mod distribution;
mod interpolant;
pub mod lobatto;
pub mod lookup;
pub mod moments;
pub mod tabulated;

use crate::constant::Survey;
use crate::envelope::cell::Cell;
use crate::envelope::{Envelope, Knot};
use crate::numeric::points::Points;
use crate::numeric::{INF, largest, log_sum, top};
use crate::optimise::{Bracket, Peak, grid_search};
use crate::runtime::fault::Result;
use crate::target::{Reference, Target};
use lobatto::{Integrand, Segment, log_total};

/// Far below the Monte Carlo error of anything that a rough integral is used for.
const ROUGH_TOLERANCE: f64 = 1e-5;
/// A cap with a higher power than this is level but for rounding, and so no pole.
const LEVEL_POWER: f64 = 0.999;
/// How many of the highest summits are climbed, since a cell's centre may miss its top.
const SUMMITS: usize = 8;

/// The log of a target's integral: to about six digits on a line, and roughly for a vector.
pub fn log_constant(target: &Target, survey: &Survey) -> Result<f64> {
    let Some(envelope) = survey.envelope.as_ref().filter(|_| target.dim() == 1) else {
        return Ok(survey.bulk.log_mass);
    };
    let cells = log_total(&Integrand::rough(target).over(envelope, ROUGH_TOLERANCE)?);
    Ok(log_sum(envelope.caps.iter().map(|cap| cap.log_mass).chain([cells])))
}

/// A stretch of the line: its mass, and the least and greatest `f / g` seen in it, all as logs.
pub struct Stretch {
    pub log_mass: f64,
    pub least: f64,
    pub greatest: f64,
}

/// How the mass of a target on a line is spread over the sizes of its ratio to a proposal.
pub fn ratio_profile(
    target: &Target,
    envelope: &Envelope,
    proposal: &dyn Reference,
) -> Result<Vec<Stretch>> {
    /// Near each end of a segment, and its middle.
    const SHARES: [f64; 3] = [0.02, 0.5, 0.98];
    let mut segments = Integrand::rough(target).over(envelope, ROUGH_TOLERANCE)?;
    segments.retain(|segment| segment.log_mass > -INF);
    let cells = segments.iter().map(|s| Cell::on_line(s.lo, s.hi, target.domain.discrete));
    let places = cells.flat_map(|cell| SHARES.map(|share| cell.along(0, share)));
    let points = Points::on_line(places.collect());
    let (log_f, log_g) = (target.at(&points)?, proposal.log_density_at(&points)?);
    let ratios: Vec<f64> = log_f.iter().zip(log_g).map(|(f, g)| f - g).collect();
    let stretch = |(segment, ratios): (&Segment, &[f64])| {
        let with_mass = ratios.iter().copied().filter(|&ratio| ratio > -INF);
        let least = with_mass.reduce(f64::min).unwrap_or(-INF);
        Stretch { log_mass: segment.log_mass, least, greatest: top(ratios) }
    };
    Ok(segments.iter().zip(ratios.chunks(SHARES.len())).map(stretch).collect())
}

/// Where the density is highest, and its log there.
pub fn mode(target: &Target, envelope: &Envelope) -> Result<Knot> {
    let poles = envelope.caps.iter().filter(|cap| cap.power < LEVEL_POWER);
    if let Some(strongest) = poles.min_by(|a, b| a.power.total_cmp(&b.power)) {
        return Ok(Knot { x: strongest.pole, value: INF });
    }
    let cells = &envelope.cells;
    let values: Vec<f64> = cells.iter().map(|cell| cell.value).collect();
    let around = |i: usize| i.saturating_sub(1)..=(i + 1).min(cells.len() - 1);
    let summit =
        |i: usize| if around(i).any(|other| values[other] > values[i]) { -INF } else { values[i] };
    let side = target.domain.side(0);
    let mut best = Knot { x: cells[0].middle(0), value: -INF };
    for i in largest(&(0..cells.len()).map(summit).collect::<Vec<_>>(), SUMMITS) {
        let (lo, hi) =
            (cells[*around(i).start()].lo[0], cells[*around(i).end()].hi[0].min(side.hi));
        let bracket = Bracket { lo, hi, discrete: target.domain.discrete };
        let start = Peak { at: cells[i].middle(0), value: -INF };
        let Peak { at: x, value } = grid_search(&|xs| target.along(xs), bracket, start)?;
        best = if value > best.value { Knot { x, value } } else { best };
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::Purpose;
    use crate::target::testing::between;

    #[test]
    fn a_gamma_has_its_mode_at_one_less_than_its_shape() {
        let target = between(0.0, INF, false, |x| 2.5 * x.ln() - x);
        let top = mode(&target, &Envelope::new(&target, Purpose::survey(1)).unwrap()).unwrap();
        assert!(
            (top.x - 2.5).abs() < 1e-6 && (top.value - 2.5 * (2.5f64.ln() - 1.0)).abs() < 1e-12
        );
    }
}
