//! The normal shape of Laplace's approximation, from a Hessian by differences of slopes.
//!
//! Tierney and Kadane (1986), "Accurate approximations for posterior moments and marginal
//! densities", Journal of the American Statistical Association 81, 82-86.

use super::{Objective, Peak, Tangent, on_both_sides};
use crate::numeric::matrix::{Frame, Point};
use crate::runtime::fault::Result;

/// A normal log density falls by this much at one standard deviation.
const FALL: f64 = 0.5;
/// Widths are sought among the powers of two up to this one, and down to its inverse.
const MAX_POWER: i32 = 36;
/// Widths are tried this many at a time, so that few points lie far beyond the mass.
const BATCH: usize = 8;
/// The differences' step, as a share of the width.
const STEP: f64 = 0.25;
/// In units of its width a normal's curvature is from 1/4 to 1. A flat top has far less, which
/// says nothing of how wide it is.
const LEAST_CURVATURE: f64 = 0.05;

/// How far a coordinate can move, to a power of two, before the objective drops by `FALL`.
fn width<P: Point>(objective: &Objective<P>, peak: &Peak<P>, j: usize) -> Result<f64> {
    let lengths: Vec<f64> = (-MAX_POWER..=MAX_POWER).map(|k| 2f64.powi(k)).collect();
    let sides = |&length: &f64| [peak.at.shifted(j, length), peak.at.shifted(j, -length)];
    let is_high = |pair: &&[f64]| pair[0].max(pair[1]) > peak.value - FALL;
    let mut held = 0;
    for batch in lengths.chunks(BATCH) {
        let values = objective(&batch.iter().flat_map(sides).collect::<Vec<_>>())?;
        let high = values.chunks(2).take_while(is_high).count();
        held += high;
        if high < BATCH {
            break;
        }
    }
    Ok(lengths[held.max(1) - 1])
}

/// Each coordinate's width while the others are held.
pub fn widths<P: Point>(objective: &Objective<P>, peak: &Peak<P>) -> Result<Vec<f64>> {
    (0..peak.at.dim()).map(|j| width(objective, peak, j)).collect()
}

/// The normal shape that matches the objective around its peak, or failing that its widths.
pub fn curvature<P: Point>(objective: &Objective<P>, peak: &Peak<P>) -> Result<Frame<P>> {
    curvature_by(objective, &|_, near| objective(near), peak)
}

/// The same with slopes from `tangent`.
pub fn curvature_by<P: Point>(
    objective: &Objective<P>,
    tangent: &Tangent<P>,
    peak: &Peak<P>,
) -> Result<Frame<P>> {
    let (dim, widths) = (peak.at.dim(), widths(objective, peak)?);
    let step = |j: usize| STEP * widths[j];
    let beside = |i: usize, side: f64| {
        on_both_sides(tangent, &peak.at.shifted(i, side * step(i)), i + 1, step)
    };
    let values =
        (0..dim).map(|i| Ok([beside(i, 1.0)?, beside(i, -1.0)?])).collect::<Result<Vec<_>>>()?;
    let precision = |i: usize, j: usize| {
        let [above, below] = [0, 1].map(|side| values[i][side][2 * j] - values[i][side][2 * j + 1]);
        (below - above) / (4.0 * step(i) * step(j))
    };
    let curved = (0..dim).all(|j| precision(j, j) * widths[j] * widths[j] > LEAST_CURVATURE);
    let fitted = Frame::from_precision(peak.at.clone(), precision).filter(|_| curved);
    Ok(fitted.unwrap_or_else(|| Frame::diagonal(peak.at.clone(), &widths)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimise::ascend;
    use crate::optimise::testing::{batched, normal, start};

    #[test]
    fn a_climb_and_its_curvature_recover_a_normal() {
        let peak = ascend(&batched(normal), start(normal, 400.0, 90.0)).unwrap();
        let frame = curvature(&batched(normal), &peak).unwrap();
        assert!(frame.distance_squared(&vec![3.0, -1.0]) < 1e-8);
        for (i, j, truth) in [(0, 0, 4.0), (1, 0, 1.0), (1, 1, 1.0)] {
            assert!((frame.covariance(i, j) - truth).abs() < 1e-8);
        }
    }

    #[test]
    fn a_flat_top_is_measured_by_its_edges() {
        let flat = |x: f64, y: f64| f64::from(x.abs() < 5.0 && y.abs() < 0.3).ln();
        let frame = curvature(&batched(flat), &start(flat, 0.0, 0.0)).unwrap();
        assert_eq!(frame.scales(), [4.0, 0.25]);
    }
}
