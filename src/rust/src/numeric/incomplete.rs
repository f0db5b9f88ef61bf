//! The incomplete gamma and beta functions, on the log scale, where no tail underflows.
//!
//! The gamma takes the log of its point, and the beta the log odds. Both densities are log-concave
//! on those scales, so the slope of either tail's log is monotone.
//!
//! Each is a continued fraction, or a series for the gamma's left tail. The fractions are summed
//! forward by the method of Lentz (1976), "Generating Bessel functions in Mie scattering
//! calculations using continued fractions", Applied Optics 15, 668.

use super::INF;
use super::kernel::{exp, ln};
use super::special::{ln_1m_exp, ln_beta, logistic, softplus};
use std::ops::RangeInclusive;

/// The shapes at which both functions keep eleven digits. Below, the complement of a tail near 1
/// loses them; above, the parts of the log density cancel.
pub const TRUSTED_SHAPES: RangeInclusive<f64> = 0.05..=500.0;

/// Several times what the slowest trusted shape needs.
const MAX_TERMS: u32 = 1000;

/// The log of a tail's probability, and that log's derivative.
#[derive(Clone, Copy)]
pub struct Tail {
    pub log: f64,
    pub slope: f64,
}

impl Tail {
    /// From the log density, and the density over the tail's probability, signed as the slope.
    fn new(log_density: f64, slope: f64) -> Tail {
        Tail { log: log_density - ln(slope.abs()), slope }
    }

    fn complement(self, log_density: f64) -> Tail {
        let log = ln_1m_exp(self.log);
        Tail { log, slope: -exp(log_density - log).copysign(self.slope) }
    }
}

/// `first + a1 / (b1 + a2 / (b2 + ...))` by Lentz's method, where `term(n)` gives `(an, bn)`.
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut above, mut below) = (first, first, INF);
    for (a, b) in (1..MAX_TERMS).map(|n| term(f64::from(n))) {
        (above, below) = (b + a / above, b + a / below);
        value *= above / below;
        if (above / below - 1.0).abs() <= f64::EPSILON {
            return value;
        }
    }
    f64::NAN
}

/// One tail of the gamma distribution with rate 1, at `exp(log_x)`.
pub fn gamma_tail(log_x: f64, shape: f64, upper: bool) -> Tail {
    let x = exp(log_x);
    if x.is_nan() {
        return Tail { log: x, slope: x };
    }
    let log_density = if x == INF { -INF } else { shape * log_x - x - libm::lgamma(shape) };
    let is_right = x > shape + 1.0;
    let slope = if x == INF {
        -INF
    } else if is_right {
        -continued_fraction(x + 1.0 - shape, |n| (n * (shape - n), x + 2.0 * n + 1.0 - shape))
    } else {
        let (mut sum, mut term, mut divisor) = (1.0, 1.0, shape);
        while term > f64::EPSILON * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        shape / sum
    };
    let outer = Tail::new(log_density, slope);
    if is_right == upper { outer } else { outer.complement(log_density) }
}

/// The lower tail of the beta distribution, at the point with these log odds.
pub fn beta_tail(log_odds: f64, a: f64, b: f64) -> Tail {
    if log_odds.is_nan() {
        return Tail { log: log_odds, slope: log_odds };
    }
    let log_density = -a * softplus(-log_odds) - b * softplus(log_odds) - ln_beta(a, b);
    let slope = |x: f64, a: f64, b: f64| {
        a * continued_fraction(1.0, |n| {
            let m = (n / 2.0).floor();
            let top = if n == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
            (x * top / ((a + n - 1.0) * (a + n)), 1.0)
        })
    };
    let x = logistic(log_odds);
    if x < (a + 1.0) / (a + b + 2.0) {
        Tail::new(log_density, slope(x, a, b))
    } else {
        Tail::new(log_density, -slope(logistic(-log_odds), b, a)).complement(log_density)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::log_sum;

    fn assert_close(found: f64, truth: f64) {
        assert!((found - truth).abs() <= 1e-11 * truth.abs(), "{found} for {truth}");
    }

    fn places() -> impl Iterator<Item = f64> {
        (-300..=300).map(|i| f64::from(i) / 25.0).chain([-600.0, 600.0])
    }

    /// With whole shapes, the tails are finite sums of Poisson and binomial terms.
    #[test]
    fn far_tails_are_sums_of_counts() {
        let ln_factorial = |k: i32| libm::lgamma(f64::from(k + 1));
        for (z, n) in places().flat_map(|z| [1, 2, 17, 500].map(|n| (z, n))) {
            let poisson = log_sum((0..n).map(|k| f64::from(k) * z - z.exp() - ln_factorial(k)));
            if poisson < -1.0 {
                assert_close(gamma_tail(z, f64::from(n), true).log, poisson);
            }
            let total = n + 29;
            let binomial = log_sum((n..=total).map(|k| {
                let ways = ln_factorial(total) - ln_factorial(k) - ln_factorial(total - k);
                ways - f64::from(k) * softplus(-z) - f64::from(total - k) * softplus(z)
            }));
            if binomial < -1.0 {
                assert_close(beta_tail(z, f64::from(n), 30.0).log, binomial);
            }
        }
    }

    #[test]
    fn slopes_fall_and_bracket_each_chord() {
        for shape in [0.05, 0.5, 1.0, 7.3, 500.0] {
            let tails: [&dyn Fn(f64) -> Tail; 4] = [
                &|z| gamma_tail(z, shape, false),
                &|z| gamma_tail(z, shape, true),
                &|z| beta_tail(z, shape, 0.05),
                &|z| beta_tail(z, 500.0, shape),
            ];
            for (tail, z) in tails.iter().flat_map(|tail| places().map(move |z| (tail, z))) {
                let (left, right) = (tail(z), tail(z + 0.125));
                let chord = 8.0 * (right.log - left.log);
                let slack = 1e-10 * (left.log.abs() + right.log.abs()) + 1e-300;
                assert!(right.slope - slack <= chord && chord <= left.slope + slack, "{shape} {z}");
            }
        }
    }
}
