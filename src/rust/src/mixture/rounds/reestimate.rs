//! Fits a mixture of t distributions to weighted points, by importance-weighted
//! expectation-maximisation. The degrees of freedom stay fixed.
//!
//! Cappé, Douc, Guillin, Marin and Robert (2008), "Adaptive importance sampling in general mixture
//! classes", Statistics and Computing 18, 447-459.

use crate::mixture::free::{Free, FreePoints};
use crate::mixture::{Component, log_total, measure};
use crate::numeric::matrix::{Frame, dot};
use crate::numeric::{INF, LOST, kernel, log_sum};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;

/// Added to each component's weight, so that none dies out.
const LEAST_WEIGHT: f64 = 0.01;
/// A point with less of a component's weight than this is left out of its shape, to save time.
const LEAST_SHARE: f64 = 1e-9;

/// One step of expectation and maximisation, for components with no warp.
pub fn em_step(parts: &[Component], free: &FreePoints, weights: &[f64]) -> Result<Vec<Component>> {
    let (logs, distances): (Vec<_>, Vec<_>) = parts.iter().map(|part| measure(part, free)).unzip();
    let totals = log_total(&logs, weights.len());
    let update = |(part, distances): (&Component, &Vec<f64>)| {
        checkpoint()?;
        let dim = part.frame.dim();
        let share =
            |i: usize| weights[i] * kernel::exp(part.log_density_at(distances[i]) - totals[i]);
        let shares: Vec<f64> = (0..weights.len()).map(|i| share(i).max(0.0)).collect();
        let total: f64 = shares.iter().sum();
        let own: Vec<_> = (0..weights.len()).filter(|&i| shares[i] > LEAST_SHARE * total).collect();
        // The old frame counts for a few points, so a component with few of its own keeps a shape.
        let prior = (dim + 2) as f64 * dot(&shares, &shares) / total;
        // A t distribution is a normal whose precision is random. This is its expected value.
        let precision = |&i: &usize| shares[i] * (part.df + dim as f64) / (part.df + distances[i]);
        let (points, mut precisions) =
            (free.0.select(&own), own.iter().map(precision).collect::<Vec<_>>());
        // At the optimum they sum to the total. Made to, a frame of the wrong size mends in a step.
        let excess = precisions.iter().sum::<f64>() / total;
        precisions.iter_mut().for_each(|precision| *precision /= excess);
        let sum = |j: usize| dot(points.column(j), &precisions) + prior * part.frame.centre.0[j];
        let centre: Vec<f64> = (0..dim).map(|j| sum(j) / (total + prior)).collect();
        let offsets = |j: usize| {
            let column = points.column(j).iter().zip(&precisions);
            column.map(|(z, precision)| (z - centre[j]) * precision.sqrt()).collect()
        };
        let offsets: Vec<Vec<f64>> = (0..dim).map(offsets).collect();
        let spread = |i: usize, j: usize| {
            (dot(&offsets[i], &offsets[j]) + prior * part.frame.covariance(i, j)) / (total + prior)
        };
        let frame = Frame::new(Free(centre), spread).unwrap_or_else(|| part.frame.clone());
        Ok(Component::new(kernel::ln(total + LEAST_WEIGHT), frame, part.df))
    };
    parts.iter().zip(&distances).map(update).collect()
}

/// Weights that sum to 1, raised to a power that makes the effective sample size `wanted`.
pub fn tempered(log_weights: &[f64], wanted: f64) -> Vec<f64> {
    /// The power falls by this factor at a time, until the weights are all but equal.
    const SHRINK: f64 = 0.6;
    const LEAST_POWER: f64 = 1e-6;
    let mut power = 1.0;
    loop {
        let total = log_sum(log_weights.iter().map(|w| power * w));
        // Arithmetic on numbers near underflow is slow.
        let share = |log: f64| if log > -INF { kernel::exp(log.max(-LOST)) } else { 0.0 };
        let weights: Vec<f64> = log_weights.iter().map(|w| share(power * w - total)).collect();
        if power < LEAST_POWER || 1.0 / weights.iter().map(|w| w * w).sum::<f64>() >= wanted {
            return weights;
        }
        power *= SHRINK;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::points::Points;

    #[test]
    fn tempering_changes_only_weights_that_are_too_uneven() {
        let log_weights: Vec<f64> = (0..100).map(|i| -f64::from(i)).collect();
        assert!((tempered(&log_weights, 2.0)[0] - (1.0 - (-1f64).exp())).abs() < 1e-12);
        let weights = tempered(&log_weights, 20.0);
        assert!((20.0..34.0).contains(&(1.0 / dot(&weights, &weights))));
    }

    #[test]
    fn components_move_to_their_own_points_and_take_their_weight() {
        let near = |centre: f64| (0..100).map(move |i| centre + f64::from(i) / 99.0 - 0.5);
        let points = FreePoints(Points::on_line(near(-20.0).chain(near(30.0)).collect()));
        let weights = [[0.008; 100], [0.002; 100]].concat();
        let at = |centre| Component::new(0.0, Frame::diagonal(Free(vec![centre]), &[1.0]), 6.0);
        let mut parts = vec![at(-18.0), at(29.0)];
        for _ in 0..5 {
            parts = em_step(&parts, &points, &weights).unwrap();
        }
        for (part, (centre, weight)) in parts.iter().zip([(-20.0, 0.8), (30.0, 0.2)]) {
            assert!((part.frame.centre.0[0] - centre).abs() < 0.01);
            assert!((part.log_weight.exp() - weight - LEAST_WEIGHT).abs() < 1e-6);
        }
    }
}
