//! The mean and variance of a target on a line, where they exist.

use super::distribution::{Distribution, TOLERANCE};
use super::quadrature::{Integrand, log_total};
use crate::fault::Result;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::{INF, log_sum};

/// The power of `x` at which a tail falls, far out. Infinite for a light or a bounded tail.
fn tail_index(distribution: &Distribution, sign: f64) -> Result<f64> {
    let target = distribution.target;
    let mut places: Vec<f64> = (3..=60).map(|k| sign * libm::exp10(f64::from(5 * k))).collect();
    if target.formula.is_none() {
        // R is not asked about a tail that had died away within the envelope.
        let ends =
            [distribution.pieces[0].0.lo, distribution.pieces[distribution.pieces.len() - 1].0.hi];
        places.retain(|_| ends.iter().any(|end| sign * end > 9e3));
    }
    let bound = if sign > 0.0 { target.domain.upper[0] } else { target.domain.lower[0] };
    places.retain(|_| bound.is_infinite());
    let mut index = INF;
    let mut previous: Option<f64> = None;
    for x in places {
        let value = target.along(&[x])?[0];
        if !value.is_finite()
            || target.is_noise(&[x])
            || (target.formula.is_none() && !target.logged && value < -690.0)
        {
            break;
        }
        index = previous.map_or(INF, |previous| (previous - value) / ln(1e5));
        previous = Some(value);
    }
    Ok(index)
}

/// `E |X - centre|^order` over one side of `centre`.
fn one_sided(
    distribution: &Distribution,
    centre: f64,
    sign: f64,
    index: f64,
    order: f64,
) -> Result<f64> {
    if index < order + 1.0 + 1e-3 {
        return Ok(INF);
    }
    let (target, pieces) = (distribution.target, &distribution.pieces);
    let mut ranges: Vec<_> = pieces
        .iter()
        .filter(|piece| piece.1.is_none())
        .map(|piece| (piece.0.lo, piece.0.hi))
        .collect();
    if index < 50.0 {
        // A heavy tail matters to a moment further out than it does to the mass.
        let side = target.domain.side(0);
        ranges.extend([(side.lo, pieces[0].0.lo), (pieces[pieces.len() - 1].0.hi, side.hi)]);
    }
    let clip =
        |(lo, hi): (f64, f64)| if sign > 0.0 { (lo.max(centre), hi) } else { (lo, hi.min(centre)) };
    let ranges: Vec<_> = ranges.into_iter().map(clip).filter(|(lo, hi)| lo < hi).collect();
    let log_factor = |x: f64| order * ln((sign * (x - centre)).max(0.0));
    let plain =
        log_total(&Integrand { target, log_factor: &log_factor }.integrate(&ranges, TOLERANCE)?);
    let caps =
        pieces.iter().filter_map(|piece| piece.1).map(|cap| cap.log_mass + log_factor(cap.pole));
    Ok(exp(log_sum(caps.chain([plain])) - distribution.log_z))
}

/// The mean and the variance: infinite where one tail makes them so, NaN where undefined.
pub fn moments(distribution: &Distribution) -> Result<[f64; 2]> {
    let centre = distribution.quantiles(&[ln(0.5)], false)?[0];
    let indices = [tail_index(distribution, -1.0)?, tail_index(distribution, 1.0)?];
    let sides = |order: f64| -> Result<[f64; 2]> {
        Ok([
            one_sided(distribution, centre, -1.0, indices[0], order)?,
            one_sided(distribution, centre, 1.0, indices[1], order)?,
        ])
    };
    let (first, second) = (sides(1.0)?, sides(2.0)?);
    let shift = first[1] - first[0];
    Ok([centre + shift, second[0] + second[1] - shift * shift])
}
