//! The generalised Pareto fit to the largest terms of a sum. A shape above 1/2 means that their
//! variance looks infinite.
//!
//! The estimator and its grid are those of Zhang and Stephens (2009), "A new and efficient
//! estimation method for the generalized Pareto distribution", Technometrics 51, 316-325.
//!
//! The tail's length, the prior and the smoothing are those of Vehtari, Simpson, Gelman, Yao and
//! Gabry (2024), "Pareto smoothed importance sampling", Journal of Machine Learning Research
//! 25(72).

use super::sum_of;
use crate::numeric::kernel::{exp, ln, ln_1p};
use crate::numeric::{INF, log_sum, simd};

/// Fewer terms than this say nothing of a shape.
const MIN_TAIL: usize = 5;
/// The share of a sum of squares from which one term counts as a real part of it.
const DOMINANT: f64 = 0.01;
/// Terms this close, relatively, differ only by rounding.
const TIED: f64 = 1e-11;
/// Terms this close to their centre, relatively, are constant but for rounding.
const RIPPLE: f64 = 1e-9;

pub struct Tail {
    /// Minus infinity where the largest terms are all equal, and NaN where there are too few.
    pub shape: f64,
    scale: f64,
    cutoff: f64,
    /// The positions of the terms above the cutoff, smallest term first.
    members: Vec<usize>,
}

/// Whether the largest term is a real part of a sum of squares. Under an infinite variance it
/// always is; where it is not, a large fitted shape describes ripples among nearly equal terms.
pub fn dominates(largest: f64, sum_of_squares: f64) -> bool {
    largest * largest > DOMINANT * sum_of_squares
}

simd! {
    fn mean_log(excesses: &[f64], theta: f64) -> f64 {
        let logs: Vec<f64> = excesses.iter().map(|x| ln_1p(-theta * x)).collect();
        sum_of(&logs, |log| log) / excesses.len() as f64
    }
}

/// The positions of the `count` largest terms, smallest first.
fn largest(terms: &[f64], count: usize) -> Vec<usize> {
    let descending = |a: &usize, b: &usize| terms[*b].total_cmp(&terms[*a]);
    let (mut kept, mut least) = (Vec::with_capacity(2 * count), -INF);
    for (i, &term) in terms.iter().enumerate() {
        if term > least {
            kept.push(i);
            if kept.len() == 2 * count {
                least = terms[*kept.select_nth_unstable_by(count - 1, descending).1];
                kept.truncate(count);
            }
        }
    }
    kept.sort_by(descending);
    kept.truncate(count);
    kept.reverse();
    kept
}

impl Tail {
    /// For terms that are not negative.
    pub fn fit(terms: &[f64]) -> Tail {
        let total = terms.len() as f64;
        let length = (0.2 * total).min(3.0 * total.sqrt()).ceil() as usize;
        let unfitted = |shape| Tail { shape, scale: f64::NAN, cutoff: 0.0, members: Vec::new() };
        let mut members = largest(terms, length + 1);
        if length < MIN_TAIL || members.len() <= length {
            return unfitted(f64::NAN);
        }
        let (top, cutoff) = (terms[members[length]], terms[members.remove(0)]);
        let quartile = |count: usize| (count as f64 / 4.0 + 0.5) as usize - 1;
        let tied = |i: &usize| terms[*i] - cutoff <= TIED * terms[*i];
        if tied(&members[quartile(length)]) {
            members.retain(|i| !tied(i));
        }
        if members.len() < MIN_TAIL {
            return unfitted(if cutoff == 0.0 && top > 0.0 { INF } else { -INF });
        }
        let excesses: Vec<f64> = members.iter().map(|&i| (terms[i] - cutoff) / top).collect();
        let (n, grid) = (excesses.len() as f64, 30 + excesses.len().isqrt());
        let (widest, typical) = (excesses[excesses.len() - 1], excesses[quartile(excesses.len())]);
        let thetas: Vec<f64> = (0..grid)
            .map(|j| 1.0 / widest + (1.0 - (grid as f64 / (j as f64 + 0.5)).sqrt()) / 3.0 / typical)
            .collect();
        let profile = |&theta: &f64| {
            let shape = mean_log(&excesses, theta);
            (n * (ln(-theta / shape) - shape - 1.0)).max(-INF)
        };
        let likelihoods: Vec<f64> = thetas.iter().map(profile).collect();
        let evidence = log_sum(likelihoods.iter().copied());
        let theta: f64 =
            thetas.iter().zip(&likelihoods).map(|(theta, log)| theta * exp(log - evidence)).sum();
        let raw = mean_log(&excesses, theta);
        // Ten imagined terms pull the shape toward 1/2, which steadies it in small samples.
        let shape = (n * raw + 5.0) / (n + 10.0);
        let shape = if shape.is_nan() { INF } else { shape };
        Tail { shape, scale: -raw / theta * top, cutoff, members }
    }

    /// Replaces the largest terms by the fit's quantiles, none above the largest.
    pub fn smooth(&self, terms: &mut [f64]) {
        let Some(top) = self.members.last().map(|&i| terms[i]).filter(|_| self.shape.is_finite())
        else {
            return;
        };
        for (rank, &i) in self.members.iter().enumerate() {
            let p = (rank as f64 + 0.5) / self.members.len() as f64;
            terms[i] = (self.cutoff
                + self.scale * libm::expm1(-self.shape * ln_1p(-p)) / self.shape)
                .min(top);
        }
    }
}

/// The shape of the heavier of the terms' tails on either side of `centre`; or minus infinity, if
/// neither can matter to their sum.
pub fn judge(terms: &[f64], centre: f64) -> f64 {
    // Apart, since a bounded side folded onto the other would look like the start of a heavy tail.
    let side = |sign: f64| {
        let excess = |term: &f64| (sign * (term - centre)).max(f64::MIN_POSITIVE);
        let top = terms.iter().map(excess).fold(0.0, f64::max);
        let ripple = top <= RIPPLE * centre.abs() + f64::MIN_POSITIVE;
        // Terms of one sign end at zero, however a few stray toward it.
        let bounded = terms.iter().all(|term| sign * term <= 0.0);
        let sum_of_squares = || sum_of(terms, |term| ((term - centre) / top).powi(2));
        if ripple || bounded || !dominates(1.0, sum_of_squares()) {
            return -INF;
        }
        Tail::fit(&terms.iter().map(excess).collect::<Vec<_>>()).shape
    };
    side(1.0).max(side(-1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quantiles(shape: f64) -> Vec<f64> {
        (0..10_000).map(|i| ((f64::from(i) + 0.5) / 1e4).powf(-shape)).collect()
    }

    #[test]
    fn the_fit_finds_the_shape_of_a_power_tail() {
        for shape in [0.3, 0.6, 0.9] {
            assert!((Tail::fit(&quantiles(shape)).shape - shape).abs() < 0.03);
        }
    }

    #[test]
    fn a_tail_that_ends_at_zero_is_not_heavy() {
        let below = |top: f64| quantiles(0.9).iter().map(|x| top - x).collect::<Vec<_>>();
        assert!(judge(&below(1e3), 1e3) > 0.8);
        assert_eq!(judge(&below(1e4), 1e4), -INF);
    }
}
