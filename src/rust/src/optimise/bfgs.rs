//! The BFGS quasi-Newton method, with a fixed set of step lengths in place of a line search.
//!
//! Nocedal and Wright (2006), Numerical Optimization, 2nd edition, Springer, algorithm 6.1.

use super::{LEAST_GAIN, Objective, Peak, Tangent, on_both_sides};
use crate::numeric::INF;
use crate::numeric::matrix::{Point, dot};
use crate::runtime::fault::Result;

/// Multiples of the Newton step. Longer ones are tried if the longest usual one is best, and shorter
/// ones until one gains.
const USUAL: [f64; 3] = [2.0, 1.0, 0.5];
const LONGER: [f64; 2] = [16.0, 4.0];
const SHORTER: [[f64; 4]; 2] = [[0.2, 0.05, 0.01, 1e-3], [1e-4, 1e-5, 1e-6, 1e-8]];
/// The limit on steps grows with the dimension, since a step learns one direction's curvature.
const BASE_STEPS: usize = 40;
const STEPS_PER_COORDINATE: usize = 6;
/// A difference's step trades truncation against rounding, and must still move a large coordinate.
const ABSOLUTE_STEP: f64 = 1e-6;
const RELATIVE_STEP: f64 = 1e-9;
/// With less curvature along a step, the update would not stay positive definite.
const LEAST_CURVATURE: f64 = 1e-14;
/// The steps then grow by this factor, to cross the flat or convex stretch.
const GROWTH: f64 = 4.0;

/// A slope that is not finite, as at an edge of the support, counts as zero.
fn gradient<P: Point>(tangent: &Tangent<P>, at: &P) -> Result<Vec<f64>> {
    let step = |j: usize| ABSOLUTE_STEP + RELATIVE_STEP * at.coordinates()[j].abs();
    let values = on_both_sides(tangent, at, at.dim(), step)?;
    let slopes = (0..at.dim()).map(|j| (values[2 * j] - values[2 * j + 1]) / (2.0 * step(j)));
    Ok(slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }).collect())
}

/// Updates the inverse Hessian, given a step and the fall in the gradient along it.
fn update(inverse: &mut [Vec<f64>], step: &[f64], fall: &[f64]) {
    let curvature = dot(step, fall);
    if curvature > LEAST_CURVATURE {
        let image: Vec<f64> = inverse.iter().map(|row| dot(row, fall)).collect();
        let factor = 1.0 + dot(fall, &image) / curvature;
        for (i, row) in inverse.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                let cross = image[i] * step[j] + step[i] * image[j];
                *entry += (factor * step[i] * step[j] - cross) / curvature;
            }
        }
    } else {
        inverse.iter_mut().flatten().for_each(|entry| *entry *= GROWTH);
    }
}

/// Moves a peak along a direction, and returns the gain.
fn line_search<P: Point>(
    objective: &Objective<P>,
    peak: &mut Peak<P>,
    direction: &[f64],
) -> Result<f64> {
    let Peak { at: from, value: before } = peak.clone();
    // Whether the first length is the best so far.
    let try_lengths = |peak: &mut Peak<P>, lengths: &[f64]| -> Result<bool> {
        let step = |length: &f64| from.map(|j, x| x + length * direction[j]);
        let trials: Vec<P> = lengths.iter().map(step).collect();
        let values = objective(&trials)?;
        peak.raise(Peak::best(&trials, &values));
        Ok(values[0] >= peak.value)
    };
    if try_lengths(peak, &USUAL)? {
        try_lengths(peak, &LONGER)?;
    }
    for lengths in SHORTER {
        if peak.value == before {
            try_lengths(peak, &lengths)?;
        }
    }
    Ok(if peak.value > before { peak.value - before } else { 0.0 })
}

/// Climbs to a local maximum. It stops early at a jump.
pub fn ascend<P: Point>(objective: &Objective<P>, peak: Peak<P>) -> Result<Peak<P>> {
    ascend_until(objective, &|_, near| objective(near), peak, |_| false)
}

/// The same with slopes from `tangent`, which also stops at a point that has `arrived`.
pub fn ascend_until<P: Point>(
    objective: &Objective<P>,
    tangent: &Tangent<P>,
    mut peak: Peak<P>,
    arrived: impl Fn(&Peak<P>) -> bool,
) -> Result<Peak<P>> {
    let dim = peak.at.dim();
    let mut inverse = vec![vec![0.0; dim]; dim];
    let mut slope = gradient(tangent, &peak.at)?;
    (0..dim).for_each(|j| inverse[j][j] = 1.0 / dot(&slope, &slope).sqrt().max(1.0));
    for _ in 0..BASE_STEPS + STEPS_PER_COORDINATE * dim {
        let direction: Vec<f64> = inverse.iter().map(|row| dot(row, &slope)).collect();
        let from = peak.at.clone();
        let gain = line_search(objective, &mut peak, &direction)?;
        if gain < LEAST_GAIN || peak.value == INF || arrived(&peak) {
            break;
        }
        let previous = std::mem::replace(&mut slope, gradient(tangent, &peak.at)?);
        let step = peak.at.map(|j, x| x - from.coordinates()[j]);
        update(&mut inverse, step.coordinates(), &previous.map(|j, before| before - slope[j]));
    }
    Ok(peak)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimise::testing::{batched, normal, start};

    #[test]
    fn a_climb_follows_rosenbrocks_ridge_to_its_top() {
        let ridge = |x: f64, y: f64| -(1.0 - x).powi(2) - 100.0 * (y - x * x).powi(2);
        let peak = ascend(&batched(ridge), start(ridge, -1.2, 1.0)).unwrap();
        assert!(peak.at.iter().all(|x| (x - 1.0).abs() < 1e-4), "{peak:?}");
    }

    #[test]
    fn a_climb_stops_once_it_has_arrived() {
        let from = start(normal, 400.0, 90.0);
        let objective = batched(normal);
        let peak =
            ascend_until(&objective, &|_, near| objective(near), from.clone(), |_| true).unwrap();
        assert!(from.value < peak.value && peak.value < -1.0);
    }

    #[test]
    fn an_update_meets_the_secant_equation() {
        let (mut inverse, step, fall) =
            ([vec![2.0, 0.5], vec![0.5, 1.0]], [1.0, -2.0], [0.3, -4.0]);
        update(&mut inverse, &step, &fall);
        assert!((0..2).all(|i| (dot(&inverse[i], &fall) - step[i]).abs() < 1e-12));
    }
}
