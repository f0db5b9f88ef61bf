//! Functions that R computes exactly at round arguments, where the textbook identities miss by a
//! digit. A `floor()` or `==` further on turns that digit into a different value.

use super::kernel::{self, exp, ln, ln_1p};
use super::special::ln_beta;
use std::f64::consts::PI;

/// R takes a count for whole within this share of its size, or of 1 if that is larger.
pub const WHOLE_FUZZ: f64 = 1e-7;

#[inline(always)]
pub fn is_nearly_whole(x: f64) -> bool {
    (x - x.round_ties_even()).abs() <= WHOLE_FUZZ * x.abs().max(1.0)
}

/// True only if `a * b` needs no rounding: their digits fit in one double.
#[inline(always)]
pub fn is_exact_product(a: f64, b: f64) -> bool {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let spare_bits = |x: f64| (x.to_bits() | 1 << FRACTION_BITS).trailing_zeros();
    let (a, b) = (spare_bits(a), spare_bits(b));
    a + b > FRACTION_BITS || a.max(b) == FRACTION_BITS
}

/// R's power: unlike C's, it has no answer for a fractional power of minus infinity, nor for an
/// infinite power of a negative number. A whole base goes to the system's library, as in R, so
/// that `64^(1/3)` falls on the same side of 4.
pub fn pow(a: f64, b: f64) -> f64 {
    if a < 0.0 && b.fract() != 0.0 {
        f64::NAN
    } else if a == f64::from(a as i32) {
        a.powf(b)
    } else {
        libm::pow(a, b)
    }
}

/// By the system's library, as in R, so that `log(243, 3)` falls on the same side of 5.
pub fn log(x: f64, base: f64) -> f64 {
    match base {
        2.0 => x.log2(),
        10.0 => x.log10(),
        _ => x.ln() / base.ln(),
    }
}

/// `x` less the nearest even number: from -1 to 1, and exact.
#[inline(always)]
fn half_turns(x: f64) -> f64 {
    x - 2.0 * (0.5 * x).round_ties_even()
}

#[inline(always)]
pub fn sin_pi(x: f64) -> f64 {
    let x = half_turns(x);
    kernel::sin(PI * if x.abs() > 0.5 { x.signum() - x } else { x })
}

#[inline(always)]
pub fn cos_pi(x: f64) -> f64 {
    kernel::sin(PI * (0.5 - half_turns(x).abs()))
}

/// `a %% b`, which has the sign of `b`.
pub fn modulo(a: f64, b: f64) -> f64 {
    let rest = a % b + 0.0;
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
}

/// `a %/% b`: the floor of the true quotient, which the rounded one may overshoot.
pub fn quotient(a: f64, b: f64) -> f64 {
    let floor = (a / b).floor();
    if floor.abs() * f64::EPSILON > 1.0 {
        return floor;
    }
    let rest = if floor == 0.0 { a } else { (-floor).mul_add(b, a) };
    floor - f64::from(rest * b.signum() < 0.0)
}

/// R multiplies factorials out up to here.
pub const PRODUCT_GAMMA_LIMIT: f64 = 50.0;

pub fn gamma(x: f64) -> f64 {
    if x == 0.0 {
        f64::NAN
    } else if x.fract() == 0.0 && (1.0..=PRODUCT_GAMMA_LIMIT).contains(&x) {
        (2..x as u32).map(f64::from).product()
    } else {
        libm::tgamma(x)
    }
}

/// R multiplies out a binomial coefficient with fewer factors than this.
const PRODUCT_CHOOSE_LIMIT: f64 = 30.0;

/// `|choose(n, k)|` for `k` rounded. It is whole if `n` nearly is.
pub fn choose_size(n: f64, k: f64) -> f64 {
    let k = k.round_ties_even();
    if n.is_nan() || k.is_nan() {
        return f64::NAN;
    }
    let whole = is_nearly_whole(n);
    // Symmetry needs a fuzz that does not grow with `n`.
    let is_symmetric = (n - n.round_ties_even()).abs() <= WHOLE_FUZZ && n >= 0.0;
    let k = if is_symmetric { k.min((n - k).round_ties_even()) } else { k };
    let size = if k < 0.0 {
        0.0
    } else if k < PRODUCT_CHOOSE_LIMIT {
        (1..=k as u32).map(f64::from).map(|j| (n - j + 1.0) / j).product::<f64>().abs()
    } else if n < 0.0 && n.fract() == 0.0 {
        choose_size(k - n - 1.0, k)
    } else if n < 0.0 {
        exp(-ln(k - n) - ln_beta(-n, k + 1.0))
    } else if n > k - 1.0 {
        exp(-ln_1p(n) - ln_beta(n - k + 1.0, k + 1.0))
    } else {
        exp(ln_beta(n + 1.0, k - n) + ln(sin_pi(n).abs() / PI))
    };
    if whole { size.round_ties_even() } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coefficients_make_pascals_triangle() {
        let mut row = vec![1u64];
        for n in 0..=50 {
            for (k, &count) in row.iter().enumerate() {
                assert_eq!(choose_size(f64::from(n), k as f64), count as f64, "{n} {k}");
            }
            assert_eq!(choose_size(f64::from(n), f64::from(n + 1)), 0.0);
            let inner = row.windows(2).map(|pair| pair[0] + pair[1]);
            row = [1].into_iter().chain(inner).chain([1]).collect();
        }
        assert_eq!(choose_size(2.5, 2.0), 1.875);
        assert_eq!(choose_size(-3.0, 40.0), 861.0);
    }

    #[test]
    fn waves_are_exact_at_each_quarter_turn() {
        for quarter in -60_000..60_000_i32 {
            let wave = |phase: i32| [0.0, 1.0, 0.0, -1.0][phase.rem_euclid(4) as usize];
            let x = f64::from(quarter) / 2.0;
            assert_eq!((sin_pi(x), cos_pi(x)), (wave(quarter), wave(quarter + 1)));
            let crest = if quarter % 2 == 0 { kernel::cos(PI * x) } else { kernel::sin(PI * x) };
            assert_eq!(crest.abs(), 1.0, "{x}");
        }
    }

    #[test]
    fn division_takes_the_true_floor() {
        assert_eq!((quotient(1.0, 0.1), modulo(1.0, 0.1)), (9.0, 0.099_999_999_999_999_95));
        assert_eq!((quotient(-7.0, 2.0), modulo(-7.0, 2.0)), (-4.0, 1.0));
        assert_eq!((quotient(7.0, -2.0), modulo(7.0, -2.0)), (-4.0, -1.0));
        assert_eq!((quotient(-1.0, f64::INFINITY), modulo(1.0, f64::INFINITY)), (-1.0, 1.0));
    }

    #[test]
    fn a_product_called_exact_has_no_remainder() {
        let numbers = [0.1, 0.5, 3.0, 1.0 / 3.0, 1e15 + 1.0, 94_906_267.0, 67_108_863.0, 1e8];
        for (a, b) in numbers.iter().flat_map(|&a| numbers.map(|b| (a, b))) {
            assert!(!is_exact_product(a, b) || f64::mul_add(a, b, -(a * b)) == 0.0, "{a} {b}");
        }
        assert!(is_exact_product(0.1, 0.5) && is_exact_product(1e8, 3.0));
    }
}
