//! Weighted draws and the estimates made from them. Weights stay on the log scale.

pub mod estimate;
pub mod importance;
pub mod integrate;
mod metropolis;
pub mod moments;
pub mod pareto;
pub mod rejuvenate;
pub mod resample;
mod sobol;
mod source;
pub mod terms;

use crate::numeric::{blocks, kernel, simd, top};
use crate::runtime::fault::Result;
use crate::runtime::memory;
use crate::runtime::threads::checkpoint;

simd! {
    /// `exp(log - shift)` for each log.
    fn exponentiate(logs: &[f64], shift: f64, out: &mut [f64]) {
        out.iter_mut().zip(logs).for_each(|(out, log)| *out = kernel::exp(log - shift));
    }
}

/// The weights scaled so that the largest is 1, and the log of the largest.
pub fn relative(log_weights: &[f64]) -> Result<(Vec<f64>, f64)> {
    let top = top(log_weights);
    let mut weights = memory::with_room(log_weights.len())?;
    for logs in log_weights.chunks(1 << 15) {
        checkpoint()?;
        let filled = weights.len();
        weights.resize(filled + logs.len(), 0.0);
        exponentiate(logs, top.max(f64::MIN), &mut weights[filled..]);
    }
    Ok((weights, top))
}

/// Gives each term the size `exp(log)` and keeps its sign. Returns the log of the unit, which is
/// the largest size. A NaN stays one.
fn resize_from_logs(terms: &mut [f64], logs: &[f64]) -> f64 {
    let (log_unit, mut sizes) = (top(logs), vec![0.0; logs.len()]);
    exponentiate(logs, log_unit.max(f64::MIN), &mut sizes);
    terms.iter_mut().zip(sizes).for_each(|(term, size)| *term = size.copysign(*term));
    log_unit
}

/// Pairwise summation of `term(x)`, whose rounding error does not grow with the length.
pub fn sum_of(values: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    if values.len() > 1024 {
        let (left, right) = values.split_at(values.len() / 2);
        return sum_of(left, term) + sum_of(right, term);
    }
    let rest = values.chunks_exact(8).remainder();
    let lanes = blocks::<8>(values)
        .fold([0.0; 8], |sums, block| std::array::from_fn(|i| sums[i] + term(block[i])));
    lanes.into_iter().chain(rest.iter().map(|&x| term(x))).sum()
}
