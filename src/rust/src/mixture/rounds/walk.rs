//! A way out of a corner. Where a mode lies on several edges at once, as it may with ordered
//! parameters, its curvature says nothing of the mass and no trial finds it. A random walk does.

use crate::mixture::free::{Free, FreeTarget};
use crate::mixture::warp::fit::Trials;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::Point;
use crate::numeric::points::Points;
use crate::random::{Generator, uniform};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;

const WALKERS: usize = 32;
/// Only the second half of the sweeps is kept.
const SWEEPS_PER_COORDINATE: usize = 16;
/// Steps are tuned toward this acceptance ratio, at this rate.
const ACCEPTANCE: f64 = 0.4;
const TUNING_RATE: f64 = 2.0;

/// Roughly a sample of the mass about a point, by Metropolis steps along each axis.
pub fn walk(free: &FreeTarget, start: Free, rng: &mut Generator) -> Result<Trials> {
    let (dim, mut walkers) = (start.dim(), vec![start; WALKERS]);
    let (mut values, mut steps) = (free.log_density(&walkers)?, vec![1.0; dim]);
    let (mut rows, mut log_g, sweeps) = (Vec::new(), Vec::new(), SWEEPS_PER_COORDINATE * dim);
    for sweep in 0..sweeps {
        checkpoint()?;
        for (j, step) in steps.iter_mut().enumerate() {
            let shifted = |from: &Free| from.shifted(j, *step * (2.0 * uniform(rng) - 1.0));
            let (trials, mut taken): (Vec<_>, _) = (walkers.iter().map(shifted).collect(), 0.0);
            for (i, value) in free.log_density(&trials)?.into_iter().enumerate() {
                if ln(uniform(rng)) < value - values[i] {
                    (walkers[i], values[i], taken) = (trials[i].clone(), value, taken + 1.0);
                }
            }
            *step *= exp(TUNING_RATE * (taken / WALKERS as f64 - ACCEPTANCE));
        }
        if 2 * sweep >= sweeps {
            rows.extend(walkers.iter().map(|walker| walker.0.clone()));
            log_g.extend_from_slice(&values);
        }
    }
    let weights = vec![1.0 / rows.len() as f64; rows.len()];
    Ok(Trials { points: Points::from_rows(dim, &rows), weights, log_g, are_independent: false })
}
