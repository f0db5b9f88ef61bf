//! Random search with an adaptive step, which follows the edges that slopes cannot.
//!
//! A variant of Schumer and Steiglitz (1968), "Adaptive step size random search", IEEE
//! Transactions on Automatic Control 13, 270-276. Steps that cross an edge are shortened, after
//! Arnold and Hansen (2012), "A (1+1)-CMA-ES for constrained optimisation", GECCO 2012, 297-304.

use super::{LEAST_GAIN, Objective, Peak};
use crate::numeric::INF;
use crate::numeric::matrix::{Point, dot};
use crate::random::Generator;
use crate::runtime::fault::Result;
use rand_distr::{Distribution, StandardNormal};

/// More rounds and trials come closer to a peak on an edge, and cost more values.
const MAX_ROUNDS: usize = 150;
const TRIALS: usize = 16;
/// Steps are for coordinates in which the peak is about 1 wide.
const FIRST_STEP: f64 = 0.5;
const LEAST_STEP: f64 = 1e-5;
/// A round succeeds if its gain is well clear of rounding.
const SUCCESS: f64 = 10.0 * LEAST_GAIN;
/// The step's factors after a success and a failure. It holds steady if about half succeed.
const GROWTH: f64 = 1.6;
const SHRINKAGE: f64 = 0.6;
/// The share of a step across an edge that each round takes off. More cannot follow a curved edge.
const FLATTENING: f64 = 0.15;

/// A linear map from round normal steps to steps that lie along the edges met so far.
struct Shape(Vec<Vec<f64>>);

impl Shape {
    fn round(dim: usize) -> Shape {
        Shape((0..dim).map(|i| (0..dim).map(|j| f64::from(i == j)).collect()).collect())
    }

    /// Shortens steps in the mean direction of those that crossed.
    fn flatten(&mut self, crossed: &[&Vec<f64>]) {
        let across: Vec<f64> =
            (0..self.0.len()).map(|j| crossed.iter().map(|step| step[j]).sum()).collect();
        let squared_length = dot(&across, &across);
        for row in self.0.iter_mut().filter(|_| squared_length > 0.0) {
            let share = FLATTENING * dot(row, &across) / squared_length;
            row.iter_mut().zip(&across).for_each(|(entry, x)| *entry -= share * x);
        }
    }
}

pub fn random_search<P: Point>(
    objective: &Objective<P>,
    mut peak: Peak<P>,
    rng: &mut Generator,
) -> Result<Peak<P>> {
    let dim = peak.at.dim();
    let (mut step, mut shape) = (FIRST_STEP, Shape::round(dim));
    for _ in 0..MAX_ROUNDS {
        let normals: Vec<Vec<f64>> = (0..TRIALS)
            .map(|_| StandardNormal.sample_iter(&mut *rng).take(dim).collect())
            .collect();
        let moved = |normal: &Vec<f64>| peak.at.map(|j, x| x + step * dot(&shape.0[j], normal));
        let trials: Vec<P> = normals.iter().map(moved).collect();
        let values = objective(&trials)?;
        let gain = peak.raise(Peak::best(&trials, &values));
        let crossed = (0..TRIALS).filter(|&i| values[i].max(-INF) == -INF).map(|i| &normals[i]);
        shape.flatten(&crossed.collect::<Vec<_>>());
        let factor = if gain > SUCCESS { GROWTH } else { SHRINKAGE };
        step *= factor;
        if step < LEAST_STEP {
            break;
        }
    }
    Ok(peak)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimise::testing::{batched, start};
    use crate::random::generator;

    #[test]
    fn the_search_follows_the_edge_of_a_disc() {
        let plane = |x: f64, y: f64| if x.hypot(y) <= 1.0 { 3.0 * x + 4.0 * y } else { f64::NAN };
        let peak = random_search(&batched(plane), start(plane, 0.0, -1.0), &mut generator(1, 0));
        let peak = peak.unwrap();
        assert!((4.9999..=5.0).contains(&peak.value), "{peak:?}");
    }

    #[test]
    fn it_follows_a_steep_edge_in_six_coordinates() {
        // The top is 0, at the origin, which lies on the edge.
        let slope = |v: &Vec<f64>| {
            let depth = 0.1 * dot(&v[1..], &v[1..]) - v[0];
            if depth >= 0.0 { -10.0 * depth - 0.5 * dot(&v[1..], &v[1..]) } else { -INF }
        };
        let objective = |points: &[Vec<f64>]| Ok(points.iter().map(slope).collect());
        for stream in 0..10 {
            let from = Peak { at: vec![0.0, 1.0, 1.0, 1.0, 1.0, 1.0], value: -7.5 };
            let peak = random_search(&objective, from, &mut generator(1, stream)).unwrap();
            assert!((-1e-3..=0.0).contains(&peak.value), "{peak:?}");
        }
    }
}
