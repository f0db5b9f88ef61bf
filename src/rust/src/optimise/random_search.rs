//! Random search with an adaptive step, which follows the edges that slopes cannot.
//!
//! A variant of Schumer and Steiglitz (1968), "Adaptive step size random search", IEEE
//! Transactions on Automatic Control 13, 270-276.

use super::{LEAST_GAIN, Objective, Peak};
use crate::numeric::matrix::Point;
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

pub fn random_search<P: Point>(
    objective: &Objective<P>,
    mut peak: Peak<P>,
    rng: &mut Generator,
) -> Result<Peak<P>> {
    let (mut step, mut normal) = (FIRST_STEP, || -> f64 { StandardNormal.sample(rng) });
    for _ in 0..MAX_ROUNDS {
        let trials: Vec<P> = (0..TRIALS).map(|_| peak.at.map(|_, x| x + step * normal())).collect();
        let gain = peak.raise(Peak::best(&trials, &objective(&trials)?));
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

    /// From -4 toward 5. Few directions gain along an edge, so the step runs out a little short.
    #[test]
    fn the_search_follows_the_edge_of_a_disc() {
        let plane = |x: f64, y: f64| if x.hypot(y) <= 1.0 { 3.0 * x + 4.0 * y } else { f64::NAN };
        let peak = random_search(&batched(plane), start(plane, 0.0, -1.0), &mut generator(1, 0));
        let peak = peak.unwrap();
        assert!((4.95..=5.0).contains(&peak.value), "{peak:?}");
    }
}
