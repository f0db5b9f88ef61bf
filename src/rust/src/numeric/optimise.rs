//! Local maximisation of a function that is evaluated in batches and may have jumps.

use super::matrix::{Frame, dot};
use super::{INF, arg_max};
use crate::fault::Result;
use crate::stream::Generator;
use rand_distr::{Distribution, StandardNormal};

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
pub fn ascend(objective: &Objective, mut peak: Peak) -> Result<Peak> {
    let dim = peak.at.len();
    let mut inverse = vec![vec![0.0; dim]; dim];
    let mut slope = gradient(objective, &peak.at)?;
    (0..dim).for_each(|j| inverse[j][j] = 1.0 / dot(&slope, &slope).sqrt().max(1.0));
    for _ in 0..40 + 6 * dim {
        let direction: Vec<f64> = inverse.iter().map(|row| dot(row, &slope)).collect();
        let from = peak.at.clone();
        let mut gain = 0.0;
        for lengths in [[16.0, 4.0, 2.0, 1.0, 0.5, 0.2], [0.05, 0.01, 1e-3, 1e-4, 1e-6, 1e-8]] {
            if gain == 0.0 {
                gain = peak.improve(objective, &lengths.map(|t| stepped(&from, &direction, t)))?;
            }
        }
        if gain < 1e-11 || peak.value == INF {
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
pub fn wander(objective: &Objective, mut peak: Peak, rng: &mut Generator) -> Result<Peak> {
    let dim = peak.at.len();
    let mut step = 0.5;
    for _ in 0..150 {
        let mut trial = |_| {
            let direction: Vec<f64> = StandardNormal.sample_iter(&mut *rng).take(dim).collect();
            stepped(&peak.at, &direction, step)
        };
        let trials: Vec<_> = (0..16).map(&mut trial).collect();
        step *= if peak.improve(objective, &trials)? > 1e-10 { 1.6 } else { 0.6 };
        if step < 1e-5 {
            break;
        }
    }
    Ok(peak)
}

/// The normal shape that matches the objective around its peak.
pub fn curvature(objective: &Objective, peak: &Peak) -> Result<Frame> {
    let dim = peak.at.len();
    // How far each coordinate can move before the objective falls by a half.
    let mut reach = vec![0.0; dim];
    for (j, reach) in reach.iter_mut().enumerate() {
        let lengths: Vec<f64> = (-36..=36).map(|k| 2f64.powi(k)).collect();
        let sides = |&t: &f64| [nudged(&peak.at, &[(j, t)]), nudged(&peak.at, &[(j, -t)])];
        let values = objective(&lengths.iter().flat_map(sides).collect::<Vec<_>>())?;
        let held =
            values.chunks(2).take_while(|pair| pair[0].max(pair[1]) > peak.value - 0.5).count();
        *reach = lengths[held.max(1) - 1];
    }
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
