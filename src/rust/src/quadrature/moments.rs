//! The mean and variance of a target on a line, where they exist.

use super::distribution::{Distribution, TOLERANCE};
use super::lobatto::{Integrand, WARNED_ERROR, log_total};
use crate::numeric::kernel::{exp, ln};
use crate::numeric::{INF, log_sum};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::target::divergence::PowerLaw;
use crate::target::{LOG_NEGLIGIBLE, LOG_SMALLEST};

/// A tail is followed outward by this factor at a time.
const STRIDE: f64 = 10.0;
/// A tail that stops within this many times the size of the bulk has an edge, not a power law.
const ENDLESS_SIZES: f64 = 1e9;
/// From this many times that size, a log density that strays by `BLUR` from a smooth curve is taken
/// to be losing its digits.
const BLURRED_SIZES: f64 = 1e6;
const BLUR: f64 = 1e-3;
/// The relative step over which it is compared with a smooth curve.
const BLUR_STEP: f64 = 0.01;

/// A tail that matters to a moment as far out as the target can be evaluated.
struct HeavyTail {
    edge: f64,
    law: PowerLaw,
}

/// One side of a distribution's median.
struct Side<'a> {
    distribution: &'a Distribution<'a>,
    centre: f64,
    sign: f64,
    /// How far out the moments are integrated.
    reach: f64,
    heavy_tail: Option<HeavyTail>,
}

impl<'a> Side<'a> {
    /// Goes outward only while the tail still matters to the variance, since R may fail far out.
    fn new(
        distribution: &'a Distribution<'a>,
        centre: f64,
        sign: f64,
        spread: f64,
    ) -> Result<Side<'a>> {
        let (target, pieces) = (distribution.target, &distribution.pieces);
        let bound = target.domain.bound_toward(0, sign);
        let least = distribution.log_z + 2.0 * ln(spread) + 2.0 * LOG_NEGLIGIBLE;
        let outermost = if sign > 0.0 { pieces[pieces.len() - 1].hi } else { pieces[0].lo };
        let mut side = Side { distribution, centre, sign, reach: outermost, heavy_tail: None };
        let (mut distance, mut last_alive) = (STRIDE * spread.max(centre.abs()), None);
        let (size, mut is_blurred) = (spread.max(centre.abs()).max(1.0), false);
        while bound.is_infinite() {
            let x = target.domain.snap(0, centre + sign * distance);
            let value = target.at_point(&[x])?;
            let is_faint = target.has_only_plain_values() && value < LOG_SMALLEST;
            if !value.is_finite() || is_faint {
                break;
            }
            is_blurred = target.is_noise(&[x])
                || (distance > BLURRED_SIZES * size && target.roughness(x, BLUR_STEP)? > BLUR);
            if is_blurred {
                break;
            }
            side.reach = sign * (sign * side.reach).max(sign * x);
            last_alive = Some(x).filter(|_| value + 3.0 * ln(distance) > least);
            if last_alive.is_none() || distance >= target.domain.horizon() {
                break;
            }
            distance = (distance * STRIDE).min(target.domain.horizon());
        }
        let sizes = if is_blurred { BLURRED_SIZES / STRIDE } else { ENDLESS_SIZES };
        if let Some(edge) = last_alive.filter(|x| x.abs() > size * sizes) {
            side.heavy_tail = Some(HeavyTail { edge, law: PowerLaw::toward(target, edge)? });
            side.reach = edge;
        }
        Ok(side)
    }

    /// `E |X - centre|^order` over this side.
    fn moment(&self, order: f64) -> Result<f64> {
        if self.heavy_tail.as_ref().is_some_and(|tail| !tail.law.converges(order, tail.edge)) {
            return Ok(INF);
        }
        let (pieces, centre, sign) = (&self.distribution.pieces, self.centre, self.sign);
        let (lo, hi) = (centre.min(self.reach), centre.max(self.reach));
        let plain = self.distribution.uncapped().map(|piece| (piece.lo, piece.hi));
        let beyond = [(lo, pieces[0].lo), (pieces[pieces.len() - 1].hi, hi)];
        let ranges = plain.chain(beyond).map(|(from, to)| (from.max(lo), to.min(hi)));
        let ranges: Vec<_> = ranges.filter(|(from, to)| from < to).collect();
        let log_factor = |x: f64| order * ln((sign * (x - centre)).max(0.0));
        let integrand = Integrand::weighted(self.distribution.target, &log_factor);
        let inside = log_total(&integrand.integrate(&ranges, TOLERANCE)?);
        let caps = self.distribution.caps().map(|cap| cap.log_mass + log_factor(cap.pole));
        let within = exp(log_sum(caps.chain([inside])) - self.distribution.log_z);
        Ok(within + self.heavy_tail.as_ref().map_or(0.0, |tail| self.beyond(tail, order, within)))
    }

    /// The part of a moment past the edge, if the tail keeps to its power law.
    fn beyond(&self, HeavyTail { edge, law }: &HeavyTail, order: f64, within: f64) -> f64 {
        let scale = exp(law.height + (order + 1.0) * ln(edge.abs()) - self.distribution.log_z);
        let by_index = |index: f64| scale / (index - order - 1.0);
        let error = (by_index(law.index) - by_index(law.earlier_index)).abs()
            / (within + by_index(law.index));
        if error > WARNED_ERROR {
            self.distribution.target.caution(Caution::Extrapolated { error });
        }
        by_index(law.index)
    }
}

/// The mean and the variance, in that order: infinite where one tail makes them so, NaN where
/// undefined.
pub fn moments(distribution: &Distribution) -> Result<[f64; 2]> {
    let upper_tail = false;
    let quantiles = distribution.quantiles(&[0.1, 0.5, 0.9].map(ln), upper_tail)?;
    let least = f64::from(distribution.target.domain.discrete).max(f64::MIN_POSITIVE);
    let (centre, spread) = (quantiles[1], (quantiles[2] - quantiles[0]).max(least));
    let left = Side::new(distribution, centre, -1.0, spread)?;
    let right = Side::new(distribution, centre, 1.0, spread)?;
    let shift = right.moment(1.0)? - left.moment(1.0)?;
    Ok([centre + shift, left.moment(2.0)? + right.moment(2.0)? - shift * shift])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::{Envelope, Purpose};
    use crate::formula::term::Term;
    use crate::target::testing::between;

    fn moments_of(lower: f64, log_f: fn(Term) -> Term) -> [f64; 2] {
        let target = between(lower, INF, false, log_f);
        let envelope = Envelope::new(&target, Purpose::survey(1)).unwrap();
        let segments = Integrand::plain(&target).over(&envelope, TOLERANCE).unwrap();
        let found = moments(&Distribution::new(&target, &segments, &envelope.caps)).unwrap();
        assert_eq!(target.cautions.take(), []);
        found
    }

    #[test]
    fn a_gamma_has_its_shape_for_mean_and_variance() {
        assert!(
            moments_of(0.0, |x| 2.5 * x.ln() - x).iter().all(|found| (found - 3.5).abs() < 1e-9)
        );
    }

    #[test]
    fn a_pareto_tail_counts_beyond_the_horizon() {
        let [mean, variance] = moments_of(1.0, |x| -2.002 * x.ln());
        assert!((mean - 501.0).abs() < 1e-6 && variance == INF);
    }
}
