//! Special functions, in forms that stay accurate at extreme arguments.
//!
//! `deviance` and `factorial_rest` are the parts of the saddle-point densities in Loader (2000),
//! "Fast and accurate computation of binomial probabilities", technical report.

use super::exact::{cos_pi, sin_pi};
use super::kernel::{self, exp, ln, ln_1p, ln_1p_unit};
use super::{INF, simd};
use statrs::function::gamma;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, PI};

pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
/// From here on, seven terms of Stirling's series fill a double.
const STIRLING_FROM: f64 = 10.0;
/// A little beyond this `erfc` underflows, so a continued fraction takes over.
const FAR_NORMAL_TAIL: f64 = 30.0;

pub fn sin(x: f64) -> f64 {
    if x.abs() <= kernel::TRIG_LIMIT { kernel::sin(x) } else { libm::sin(x) }
}

pub fn cos(x: f64) -> f64 {
    if x.abs() <= kernel::TRIG_LIMIT { kernel::cos(x) } else { libm::cos(x) }
}

/// `ln(1 + e^x)`.
#[inline(always)]
pub fn softplus(x: f64) -> f64 {
    softplus_from(x, exp(-x.abs()))
}

#[inline(always)]
fn softplus_from(x: f64, smaller_odds: f64) -> f64 {
    ln_1p_unit(smaller_odds) + if x > 0.0 { x } else { 0.0 }
}

simd! {
    /// In two passes, since the processor overlaps short chains of steps far better than a long one.
    pub fn softplus_all(xs: &[f64], out: &mut [f64]) {
        for (out, x) in out.iter_mut().zip(xs) {
            *out = exp(-x.abs());
        }
        for (out, x) in out.iter_mut().zip(xs) {
            *out = softplus_from(*x, *out);
        }
    }
}

#[inline(always)]
pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + exp(-x))
}

/// `ln(e^a + e^b)`.
#[inline(always)]
pub fn log_add(a: f64, b: f64) -> f64 {
    let gap = if a == b { 0.0 } else { (a - b).abs() };
    ln_1p_unit(exp(-gap)) + if a > b { a } else { b }
}

/// `ln(1 - e^x)`.
pub fn ln_1m_exp(x: f64) -> f64 {
    if x > -LN_2 { ln(-libm::expm1(x)) } else { ln_1p(-exp(x)) }
}

/// `ln(e^a - e^b)`, or minus infinity unless `a > b`.
pub fn log_sub(a: f64, b: f64) -> f64 {
    if a > b { a + ln_1m_exp(b - a) } else { -INF }
}

/// `ln(1 + x^2)`, which does not overflow.
#[inline(always)]
pub fn ln_1p_square(x: f64) -> f64 {
    let huge = x.abs() > 1e100;
    ln_1p(if huge { x.abs() } else { x * x }) * if huge { 2.0 } else { 1.0 }
}

/// What Stirling's formula leaves of `lgamma(x)`, for `x >= STIRLING_FROM`.
fn stirling_error(x: f64) -> f64 {
    const TERMS: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
    ];
    let step = 1.0 / (x * x);
    TERMS.iter().rev().fold(0.0, |sum, term| sum * step + term) / x
}

/// `ln(x!) - x ln(x) + x`: the small part of a log factorial.
pub fn factorial_rest(x: f64) -> f64 {
    if x >= STIRLING_FROM {
        LN_SQRT_2PI + 0.5 * ln(x) + stirling_error(x)
    } else if x == 0.0 {
        0.0
    } else {
        libm::lgamma(x + 1.0) - x * ln(x) + x
    }
}

pub fn factorial_rest_slope(x: f64) -> f64 {
    // Far out the difference cancels, and two terms of its series are the more accurate.
    if x > 300.0 { (0.5 - 1.0 / (12.0 * x)) / x } else { digamma(x + 1.0) - ln(x) }
}

pub fn digamma(x: f64) -> f64 {
    if x < 0.0 {
        digamma(1.0 - x) - PI * cos_pi(x) / sin_pi(x)
    } else if x < 1e-3 {
        gamma::digamma(x + 1.0) - 1.0 / x.abs()
    } else {
        gamma::digamma(x)
    }
}

/// `digamma(a + b) - digamma(a)` for `a, b >= 0`, without cancelling where `b` is the smaller.
pub fn digamma_gap(mut a: f64, b: f64) -> f64 {
    // From here the asymptotic series below is good to twelve digits.
    const SERIES_FROM: f64 = 16.0;
    const TERMS: [f64; 4] = [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0];
    if !(a >= 0.0 && b >= 0.0) {
        return f64::NAN;
    }
    let reciprocal_gap = |a: f64| 1.0 / (1.0 + a / b) / a;
    let mut gap = 0.0;
    while a < SERIES_FROM {
        gap += reciprocal_gap(a);
        a += 1.0;
    }
    let (u, v) = (1.0 / a, 1.0 / (a + b));
    // `(u^2j - v^2j) / (u - v)`, for each `j` in turn.
    let (mut power_gap, mut v_power, mut series) = (u + v, v * v, 0.5);
    for term in TERMS {
        series += term * power_gap;
        power_gap = u * u * power_gap + (u + v) * v_power;
        v_power *= v * v;
    }
    gap + ln_1p(b / a) + series * reciprocal_gap(a)
}

/// `k ln(k / mean) + mean - k`, without cancelling where `k` is near `mean`.
pub fn deviance(k: f64, mean: f64) -> f64 {
    if !(k >= 0.0 && mean >= 0.0) {
        return f64::NAN;
    }
    if k == 0.0 || mean == INF {
        return mean;
    }
    let v = (k / 2.0 - mean / 2.0) / (k / 2.0 + mean / 2.0);
    if v.abs() < 0.1 {
        let series = (1..=9).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * v * v);
        return (k - mean) * v + k * (2.0 * v * series);
    }
    let ratio = k / mean;
    k * (if ratio.is_normal() { ln(ratio) } else { ln(k) - ln(mean) } - 1.0) + mean
}

pub fn ln_beta(a: f64, b: f64) -> f64 {
    if !(a >= 0.0 && b >= 0.0) {
        return f64::NAN;
    }
    let (small, large) = (a.min(b), a.max(b));
    if small == 0.0 || large == INF {
        return if small == 0.0 { INF } else { -INF };
    }
    if small == 1.0 {
        return -ln(large);
    }
    let sum = small + large;
    if large < STIRLING_FROM {
        return libm::lgamma(small) + libm::lgamma(large) - libm::lgamma(sum);
    }
    let shared = stirling_error(large) - stirling_error(sum) - (large - 0.5) * ln_1p(small / large);
    if small < STIRLING_FROM {
        return shared + libm::lgamma(small) + small * (1.0 - ln(sum.min(f64::MAX)));
    }
    shared + stirling_error(small) + LN_SQRT_2PI - 0.5 * ln(small) - small * ln_1p(large / small)
}

/// The log of the standard normal distribution function.
pub fn ln_normal_cdf(x: f64) -> f64 {
    if x > 0.0 {
        ln_1p(-0.5 * libm::erfc(x * FRAC_1_SQRT_2))
    } else if x > -FAR_NORMAL_TAIL {
        ln(0.5 * libm::erfc(-x * FRAC_1_SQRT_2))
    } else {
        -0.5 * x * x - LN_SQRT_2PI - ln(normal_hazard(-x))
    }
}

/// The normal density over the upper tail's probability.
pub fn normal_hazard(x: f64) -> f64 {
    if x < FAR_NORMAL_TAIL {
        exp(-0.5 * x * x - LN_SQRT_2PI) / (0.5 * libm::erfc(x * FRAC_1_SQRT_2))
    } else {
        (1..=12).rev().fold(x, |tail, k| x + f64::from(k) / tail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_saddle_point_form_gives_poisson_probabilities() {
        for mean in [0.3, 9.5, 60.0] {
            let mut truth = f64::exp(-mean);
            for k in (0..100).map(f64::from) {
                let found = f64::exp(-deviance(k, mean) - factorial_rest(k));
                assert!((found / truth - 1.0).abs() < 1e-12, "{k} at {mean}");
                truth *= mean / (k + 1.0);
            }
        }
    }

    #[test]
    fn the_beta_function_with_a_whole_argument_is_a_product() {
        for (a, n) in [0.01, 2.5, 11.0, 1e12].into_iter().flat_map(|a| [2, 9, 40].map(|n| (a, n))) {
            let logs = (1..n).map(f64::from).map(|k| f64::ln(k / (a + k)));
            let truth = logs.sum::<f64>() - a.ln();
            assert!((ln_beta(a, f64::from(n)) / truth - 1.0).abs() < 1e-13, "{a} and {n}");
        }
    }

    #[test]
    fn a_far_normal_tail_follows_its_asymptotic_series() {
        for x in [29.9, 30.1, 1e3] {
            let u = 1.0 / (x * x);
            let series = 1.0 - u * (1.0 - 3.0 * u * (1.0 - 5.0 * u * (1.0 - 7.0 * u)));
            let truth = -x * x / 2.0 - LN_SQRT_2PI + f64::ln(series / x);
            assert!((ln_normal_cdf(-x) / truth - 1.0).abs() < 1e-13, "{x}");
        }
    }
}
