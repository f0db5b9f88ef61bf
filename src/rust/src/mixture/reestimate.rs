//! Fits a mixture of t distributions to weighted points, by expectation-maximisation.

use super::Component;
use crate::numeric::matrix::{Frame, dot};
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, log_sum};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;

/// Added to each component's weight, so that none dies out.
const LEAST_WEIGHT: f64 = 0.01;
/// A point with less of a component's weight than this is left out of its shape, to save time.
const LEAST_SHARE: f64 = 1e-9;

/// One step, from points in free coordinates.
pub fn reestimate(parts: &[Component], free: &Points, weights: &[f64]) -> Result<Vec<Component>> {
    let (mut totals, mut standard) = (vec![-INF; free.len()], free.clone());
    let distances: Vec<_> =
        parts.iter().map(|part| part.add_to(free, &mut standard, &mut totals)).collect();
    let update = |(part, distances): (&Component, &Vec<f64>)| {
        checkpoint()?;
        let dim = part.frame.dim();
        let share =
            |i: usize| weights[i] * kernel::exp(part.log_density_at(distances[i]) - totals[i]);
        let shares: Vec<f64> = (0..free.len()).map(|i| share(i).max(0.0)).collect();
        let total: f64 = shares.iter().sum();
        let own: Vec<_> = (0..free.len()).filter(|&i| shares[i] > LEAST_SHARE * total).collect();
        // The old frame counts for a few points, so that a component with few of its own keeps a shape.
        let prior = (dim + 2) as f64 * dot(&shares, &shares) / total;
        let pull = |&i: &usize| shares[i] * (part.df + dim as f64) / (part.df + distances[i]);
        let (points, pulls) = (free.select(&own), own.iter().map(pull).collect::<Vec<_>>());
        let pulled: f64 = pulls.iter().sum();
        let mean = |j: usize| {
            (dot(points.column(j), &pulls) + prior * part.frame.centre[j]) / (pulled + prior)
        };
        let centre: Vec<f64> = (0..dim).map(mean).collect();
        let offsets = |j: usize| {
            let column = points.column(j).iter().zip(&pulls);
            column.map(|(z, pull)| (z - centre[j]) * pull.sqrt()).collect()
        };
        let offsets: Vec<Vec<f64>> = (0..dim).map(offsets).collect();
        let spread = |i: usize, j: usize| {
            (dot(&offsets[i], &offsets[j]) + prior * part.frame.covariance(i, j)) / (total + prior)
        };
        let frame = Frame::new(centre.clone(), spread).unwrap_or_else(|| part.frame.clone());
        Ok(Component::new(kernel::ln(total + LEAST_WEIGHT), frame, part.df))
    };
    parts.iter().zip(&distances).map(update).collect()
}

/// Weights that sum to 1, flattened until enough points count to estimate a shape from.
pub fn tempered(log_weights: &[f64], wanted: f64) -> Vec<f64> {
    let mut power = 1.0;
    loop {
        let total = log_sum(log_weights.iter().map(|w| power * w));
        let weights: Vec<f64> =
            log_weights.iter().map(|w| kernel::exp(power * w - total).max(0.0)).collect();
        if power < 1e-6 || 1.0 / weights.iter().map(|w| w * w).sum::<f64>() >= wanted {
            return weights;
        }
        power *= 0.6;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_move_to_their_own_points_and_take_their_weight() {
        let near = |centre: f64| (0..100).map(move |i| centre + f64::from(i) / 99.0 - 0.5);
        let points = Points::on_line(near(-20.0).chain(near(30.0)).collect());
        let weights = [[0.008; 100], [0.002; 100]].concat();
        let at = |centre| Component::new(0.0, Frame::diagonal(vec![centre], &[1.0]), 6.0);
        let mut parts = vec![at(-18.0), at(29.0)];
        for _ in 0..5 {
            parts = reestimate(&parts, &points, &weights).unwrap();
        }
        for (part, (centre, weight)) in parts.iter().zip([(-20.0, 0.8), (30.0, 0.2)]) {
            assert!((part.frame.centre[0] - centre).abs() < 0.01);
            assert!((part.log_weight.exp() - weight - LEAST_WEIGHT).abs() < 1e-6);
        }
    }
}
