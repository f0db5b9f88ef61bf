//! Local maximisation of a function that is evaluated in batches and may have jumps.

use crate::numeric::matrix::{Frame, dot};
use crate::numeric::{INF, arg_max};
use crate::random::Generator;
use crate::runtime::fault::Result;
use rand_distr::{Distribution, StandardNormal};

/// A smaller rise in a log density is rounding error.
const LEAST_GAIN: f64 = 1e-11;

/// Values at several points. NaN and minus infinity mark points that are out of bounds.
pub type Objective<'a> = dyn Fn(&[Vec<f64>]) -> Result<Vec<f64>> + 'a;

#[derive(Clone, Debug)]
pub struct Peak {
    pub at: Vec<f64>,
    pub value: f64,
}

impl Peak {
    pub fn best(points: &[Vec<f64>], values: &[f64]) -> Option<Peak> {
        let best = arg_max(values.iter().copied()).filter(|&i| values[i] > -INF)?;
        Some(Peak { at: points[best].clone(), value: values[best] })
    }

    fn improve(&mut self, objective: &Objective, points: &[Vec<f64>]) -> Result<f64> {
        let better = Peak::best(points, &objective(points)?).filter(|best| best.value > self.value);
        Ok(better.map_or(0.0, |better| better.value - std::mem::replace(self, better).value))
    }
}

fn stepped(from: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(x, d)| x + length * d).collect()
}

fn nudged(from: &[f64], steps: &[(usize, f64)]) -> Vec<f64> {
    let mut point = from.to_vec();
    steps.iter().for_each(|&(j, step)| point[j] += step);
    point
}

/// The best point of `[lo, hi]` on a line, by ever finer grids around `start`.
pub fn zoom(
    objective: impl Fn(Vec<f64>) -> Result<Vec<f64>>,
    (mut lo, mut hi): (f64, f64),
    start: (f64, f64),
    whole: bool,
) -> Result<(f64, f64)> {
    const STEPS: i32 = 16;
    let mut best = start;
    for _ in 0..20 {
        let step = (hi - lo) / f64::from(STEPS);
        let place = |i| (lo + step * f64::from(i)).min(hi);
        let grid: Vec<f64> =
            (0..=STEPS).map(|i| if whole { place(i).round() } else { place(i) }).collect();
        let values = objective(grid.clone())?;
        if let Some(i) = arg_max(values.iter().copied()).filter(|&i| values[i] > best.1) {
            best = (grid[i], values[i]);
        }
        let flat = values.iter().all(|value| best.1 - value <= 1e-15 * best.1.abs().max(1.0));
        if flat || (whole && step <= 1.0) {
            break;
        }
        (lo, hi) = (lo.max(best.0 - step), hi.min(best.0 + step));
    }
    Ok(best)
}

fn gradient(objective: &Objective, at: &[f64]) -> Result<Vec<f64>> {
    let step = |j: usize| 1e-6 + 1e-9 * at[j].abs();
    let sides = |j| [nudged(at, &[(j, step(j))]), nudged(at, &[(j, -step(j))])];
    let values = objective(&(0..at.len()).flat_map(sides).collect::<Vec<_>>())?;
    let slopes =
        values.chunks(2).enumerate().map(|(j, pair)| (pair[0] - pair[1]) / (2.0 * step(j)));
    Ok(slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }).collect())
}

/// BFGS with numerical slopes. It stops early at a jump.
pub fn ascend(objective: &Objective, peak: Peak) -> Result<Peak> {
    ascend_until(objective, peak, |_| false)
}

/// The same, which also stops at a point that has `arrived`.
pub fn ascend_until(
    objective: &Objective,
    mut peak: Peak,
    arrived: impl Fn(&Peak) -> bool,
) -> Result<Peak> {
    /// Multiples of the Newton step. The short ones are tried if no long one gains.
    const LENGTHS: [[f64; 6]; 2] =
        [[16.0, 4.0, 2.0, 1.0, 0.5, 0.2], [0.05, 0.01, 1e-3, 1e-4, 1e-6, 1e-8]];
    let dim = peak.at.len();
    let mut inverse = vec![vec![0.0; dim]; dim];
    let mut slope = gradient(objective, &peak.at)?;
    (0..dim).for_each(|j| inverse[j][j] = 1.0 / dot(&slope, &slope).sqrt().max(1.0));
    for _ in 0..40 + 6 * dim {
        let direction: Vec<f64> = inverse.iter().map(|row| dot(row, &slope)).collect();
        let from = peak.at.clone();
        let mut gain = 0.0;
        for lengths in LENGTHS {
            if gain == 0.0 {
                gain = peak.improve(objective, &lengths.map(|t| stepped(&from, &direction, t)))?;
            }
        }
        if gain < LEAST_GAIN || peak.value == INF || arrived(&peak) {
            break;
        }
        let previous = std::mem::replace(&mut slope, gradient(objective, &peak.at)?);
        let (moved, turned) = (stepped(&peak.at, &from, -1.0), stepped(&previous, &slope, -1.0));
        let curvature = dot(&moved, &turned);
        if curvature > 1e-14 {
            let image: Vec<f64> = inverse.iter().map(|row| dot(row, &turned)).collect();
            let stretch = 1.0 + dot(&turned, &image) / curvature;
            for (i, row) in inverse.iter_mut().enumerate() {
                for (j, entry) in row.iter_mut().enumerate() {
                    let cross = image[i] * moved[j] + moved[i] * image[j];
                    *entry += (stretch * moved[i] * moved[j] - cross) / curvature;
                }
            }
        } else {
            inverse.iter_mut().flatten().for_each(|entry| *entry *= 4.0);
        }
    }
    Ok(peak)
}

/// Random search with an adaptive step, which follows the edges that slopes cannot.
pub fn random_search(objective: &Objective, mut peak: Peak, rng: &mut Generator) -> Result<Peak> {
    const MAX_ROUNDS: usize = 150;
    const TRIALS: usize = 16;
    const LEAST_STEP: f64 = 1e-5;
    let dim = peak.at.len();
    let mut step = 0.5;
    for _ in 0..MAX_ROUNDS {
        let mut trial = |_| {
            let direction: Vec<f64> = StandardNormal.sample_iter(&mut *rng).take(dim).collect();
            stepped(&peak.at, &direction, step)
        };
        let trials: Vec<_> = (0..TRIALS).map(&mut trial).collect();
        step *= if peak.improve(objective, &trials)? > 10.0 * LEAST_GAIN { 1.6 } else { 0.6 };
        if step < LEAST_STEP {
            break;
        }
    }
    Ok(peak)
}

/// How far a coordinate can move, to a power of two, before the objective falls by a half.
fn half_width(objective: &Objective, peak: &Peak, j: usize) -> Result<f64> {
    const BATCH: usize = 8;
    let lengths: Vec<f64> = (-36..=36).map(|k| 2f64.powi(k)).collect();
    let sides = |&t: &f64| [nudged(&peak.at, &[(j, t)]), nudged(&peak.at, &[(j, -t)])];
    let mut held = 0;
    for batch in lengths.chunks(BATCH) {
        let values = objective(&batch.iter().flat_map(sides).collect::<Vec<_>>())?;
        let high =
            values.chunks(2).take_while(|pair| pair[0].max(pair[1]) > peak.value - 0.5).count();
        held += high;
        if high < BATCH {
            break;
        }
    }
    Ok(lengths[held.max(1) - 1])
}

/// The normal shape that matches the objective around its peak.
pub fn curvature(objective: &Objective, peak: &Peak) -> Result<Frame> {
    let dim = peak.at.len();
    let reach: Vec<f64> =
        (0..dim).map(|j| half_width(objective, peak, j)).collect::<Result<_>>()?;
    let pairs = (0..dim).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let stencil = |(i, j): (usize, usize)| {
        [(0.25, 0.25), (0.25, -0.25), (-0.25, 0.25), (-0.25, -0.25)]
            .map(|(a, b)| nudged(&peak.at, &[(i, a * reach[i]), (j, b * reach[j])]))
    };
    let values = objective(&pairs.flat_map(stencil).collect::<Vec<_>>())?;
    let precision = |i: usize, j: usize| {
        let v = &values[4 * (i * (i + 1) / 2 + j)..];
        4.0 * (v[1] + v[2] - v[0] - v[3]) / (reach[i] * reach[j])
    };
    // A flat top has almost no curvature, which says nothing of its width.
    let curved = (0..dim).all(|j| precision(j, j) * reach[j] * reach[j] > 0.05);
    let fitted = Frame::from_precision(peak.at.clone(), precision).filter(|_| curved);
    Ok(fitted.unwrap_or_else(|| Frame::diagonal(peak.at.clone(), &reach)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A normal log density about (3, -1), with variances 4 and 1 and covariance 1.
    fn bowl(points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let value = |x: f64, y: f64| -(x * x - 2.0 * x * y + 4.0 * y * y) / 6.0;
        Ok(points.iter().map(|p| value(p[0] - 3.0, p[1] + 1.0)).collect())
    }

    fn far_start() -> Peak {
        let at = vec![vec![400.0, 90.0]];
        Peak::best(&at, &bowl(&at).unwrap()).unwrap()
    }

    #[test]
    fn a_climb_and_its_curvature_recover_a_normal() {
        let frame = curvature(&bowl, &ascend(&bowl, far_start()).unwrap()).unwrap();
        assert!(frame.distance_squared(&[3.0, -1.0]) < 1e-8);
        for (i, j, truth) in [(0, 0, 4.0), (1, 0, 1.0), (1, 1, 1.0)] {
            assert!((frame.covariance(i, j) - truth).abs() < 1e-8);
        }
    }

    #[test]
    fn a_climb_stops_once_it_has_arrived() {
        let peak = ascend_until(&bowl, far_start(), |_| true).unwrap();
        assert!(far_start().value < peak.value && peak.value < -1.0);
    }
}
