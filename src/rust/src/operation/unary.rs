//! Functions of one number. Each entry gives all three readings: value, range and slope.

use super::exact_range::{cos_pi_range, holds_nearly_whole, sin_pi_range};
use crate::numeric::interval::{Interval, Margin};
use crate::numeric::{INF, exact, kernel, simd, special};
use std::f64::consts::{FRAC_PI_2, PI};

pub struct Rules {
    pub value: fn(f64) -> f64,
    pub batch: fn(&[f64], &mut [f64]),
    pub range: fn(Interval) -> Interval,
    /// The derivative over an argument's range, given also the result's.
    pub slope: fn(Interval, Interval) -> Interval,
}

macro_rules! functions {
    ($($name:ident: value = $value:expr, range = $range:expr, slope = $slope:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Unary { $($name),* }

        impl Unary {
            #[cfg(test)]
            pub const ALL: &[Unary] = &[$(Unary::$name),*];

            pub fn rules(self) -> &'static Rules {
                match self {
                    $(Unary::$name => {
                        simd! {
                            fn batch(from: &[f64], to: &mut [f64]) {
                                let value = $value;
                                for (to, from) in to.iter_mut().zip(from) {
                                    *to = value(*from);
                                }
                            }
                        }
                        &Rules { value: $value, batch, range: $range, slope: $slope }
                    })*
                }
            }
        }
    };
}

const ONE: Interval = Interval::ONE;
const ELEMENTARY: Margin = Margin::ELEMENTARY;
/// For `digamma(x + 1) - ln(x)`, whose terms share their first few digits.
const REST_SLOPE: Margin = Margin { relative: 1e-8, absolute: 0.0 };

functions! {
    Neg: value = |x: f64| -x, range = |x| -x, slope = |_, _| -ONE;
    Abs: value = f64::abs,
        range = Interval::abs,
        slope = |x, _| x.map(|x| if x < 0.0 { -1.0 } else { 1.0 }, Margin::EXACT);
    Sign: value = sign, range = |x| x.map(sign, Margin::EXACT), slope = step_slope;
    Floor: value = f64::floor, range = |x| x.map(f64::floor, Margin::EXACT), slope = step_slope;
    Round: value = f64::round_ties_even,
        range = |x| x.map(f64::round_ties_even, Margin::EXACT),
        slope = step_slope;
    IsWhole: value = is_whole, range = whole_range, slope = step_slope;
    IsNan: value = |x: f64| f64::from(x.is_nan()),
        range = |x| Interval::truth(!x.is_empty(), x.nan),
        slope = step_slope;
    Square: value = |x: f64| x * x, range = Interval::square, slope = |x, _| x.scale(2.0);
    Sqrt: value = f64::sqrt, range = Interval::sqrt, slope = |_, y| y.recip().scale(0.5);
    Exp: value = kernel::exp, range = Interval::exp, slope = |_, y| y;
    Expm1: value = libm::expm1,
        range = |x| x.map(libm::expm1, ELEMENTARY).clip(-1.0, INF),
        slope = |x, _| x.exp();
    Ln: value = kernel::ln, range = Interval::ln, slope = |x, _| x.recip();
    Ln1p: value = kernel::ln_1p,
        range = |x| x.within(-1.0, INF).map(kernel::ln_1p, ELEMENTARY),
        slope = |x, _| (ONE + x).recip();
    Sin: value = special::sin, range = sin_range, slope = |x, _| cos_range(x);
    Cos: value = special::cos, range = cos_range, slope = |x, _| -sin_range(x);
    // The two above, for arguments known to be small enough for vector instructions.
    NearSin: value = kernel::sin, range = sin_range, slope = |x, _| cos_range(x);
    NearCos: value = kernel::cos, range = cos_range, slope = |x, _| -sin_range(x);
    SinPi: value = exact::sin_pi, range = sin_pi_range, slope = |x, _| cos_pi_range(x).scale(PI);
    CosPi: value = exact::cos_pi, range = cos_pi_range, slope = |x, _| sin_pi_range(x).scale(-PI);
    Tan: value = libm::tan, range = tan_range, slope = |_, y| ONE + y.square();
    Asin: value = libm::asin,
        range = |x| x.within(-1.0, 1.0).map(libm::asin, ELEMENTARY),
        slope = |x, _| arc_slope(x);
    Acos: value = libm::acos,
        range = |x| x.within(-1.0, 1.0).map(libm::acos, ELEMENTARY),
        slope = |x, _| -arc_slope(x);
    Atan: value = libm::atan,
        range = |x| x.map(libm::atan, ELEMENTARY),
        slope = |x, _| (ONE + x.square()).recip();
    Sinh: value = libm::sinh, range = sinh_range, slope = |x, _| cosh_range(x);
    Cosh: value = libm::cosh, range = cosh_range, slope = |x, _| sinh_range(x);
    Tanh: value = libm::tanh,
        range = |x| x.map(libm::tanh, ELEMENTARY).clip(-1.0, 1.0),
        slope = |x, _| cosh_range(x).square().recip();
    Asinh: value = libm::asinh,
        range = |x| x.map(libm::asinh, ELEMENTARY),
        slope = |x, _| (ONE + x.square()).sqrt().recip();
    Gamma: value = exact::gamma, range = gamma_range, slope = |x, y| y * digamma_range(x);
    LnGamma: value = libm::lgamma, range = ln_gamma_range, slope = |x, _| digamma_range(x);
    FactorialRest: value = special::factorial_rest,
        range = |x| x.within(0.0, INF).map(special::factorial_rest, Margin::CANCELLING),
        slope = |x, _| x.map(special::factorial_rest_slope, REST_SLOPE);
    Logistic: value = special::logistic,
        range = logistic_range,
        slope = |x, y| y * logistic_range(-x);
    Softplus: value = special::softplus,
        range = |x| x.map(special::softplus, ELEMENTARY),
        slope = |x, _| logistic_range(x);
    Ln1mExp: value = special::ln_1m_exp,
        range = |x| x.within(-INF, 0.0).map(special::ln_1m_exp, ELEMENTARY),
        slope = |x, _| -(-x).map(libm::expm1, ELEMENTARY).recip();
    Ln1pSquare: value = special::ln_1p_square,
        range = |x| x.abs().map(special::ln_1p_square, ELEMENTARY),
        slope = ln_1p_square_slope;
    LnNormalCdf: value = special::ln_normal_cdf,
        range = |x| x.map(special::ln_normal_cdf, Margin::SPECIAL),
        slope = |x, _| (-x).map(special::normal_hazard, Margin::SPECIAL);
}

#[inline(always)]
fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

#[inline(always)]
fn is_whole(x: f64) -> f64 {
    if x.is_nan() { x } else { f64::from(exact::is_nearly_whole(x)) }
}

fn whole_range(x: Interval) -> Interval {
    if x.is_empty() || x.lo == x.hi {
        return x.map(is_whole, Margin::EXACT);
    }
    Interval::truth(true, holds_nearly_whole(x)).or_nan(x.nan)
}

fn step_slope(_: Interval, result: Interval) -> Interval {
    if result.is_point() { Interval::ZERO } else { Interval::ENTIRE }
}

/// The range of a wave of period 2 pi with a crest at `crest`.
fn wave_range(x: Interval, wave: fn(f64) -> f64, crest: f64) -> Interval {
    if x.is_empty() || x.magnitude() == INF {
        return if x.is_empty() { x } else { Interval::new(-1.0, 1.0).or_nan(true) };
    }
    let mut range = x.map(wave, ELEMENTARY);
    if x.lo < x.hi {
        // A few last digits, so that rounding cannot hide a crest at either end.
        let slack = 1e-15 * (1.0 + x.magnitude());
        let first = ((x.lo - crest) / PI - slack).ceil();
        let last = ((x.hi - crest) / PI + slack).floor();
        if first < last {
            range = range.hull(Interval::new(-1.0, 1.0));
        } else if first == last {
            range = range.hull(Interval::point(if first % 2.0 == 0.0 { 1.0 } else { -1.0 }));
        }
    }
    range.clip(-1.0, 1.0)
}

fn sin_range(x: Interval) -> Interval {
    wave_range(x, special::sin, FRAC_PI_2)
}

fn cos_range(x: Interval) -> Interval {
    if x == Interval::ZERO { ONE } else { wave_range(x, special::cos, 0.0) }
}

fn tan_range(x: Interval) -> Interval {
    let cosine = cos_range(x);
    if cosine.contains(0.0) {
        Interval::ENTIRE.or_nan(cosine.nan)
    } else {
        x.map(libm::tan, ELEMENTARY)
    }
}

fn sinh_range(x: Interval) -> Interval {
    x.map(libm::sinh, ELEMENTARY)
}

fn cosh_range(x: Interval) -> Interval {
    if x == Interval::ZERO { ONE } else { x.abs().map(libm::cosh, ELEMENTARY) }
}

fn arc_slope(x: Interval) -> Interval {
    (ONE - x.square()).sqrt().recip()
}

pub fn logistic_range(x: Interval) -> Interval {
    x.map(special::logistic, ELEMENTARY).clip(0.0, 1.0)
}

fn gamma_range(x: Interval) -> Interval {
    if x.is_point() && x.lo.fract() == 0.0 && x.lo <= exact::PRODUCT_GAMMA_LIMIT {
        return Interval::point(exact::gamma(x.lo));
    }
    valley_range(x, exact::gamma, Margin::SPECIAL).or_nan(x.lo <= 0.0)
}

fn ln_gamma_range(x: Interval) -> Interval {
    if x == ONE || x == Interval::point(2.0) {
        return Interval::ZERO;
    }
    valley_range(x, libm::lgamma, Margin::CANCELLING)
}

/// Gamma and its log fall to one minimum on the positive axis. Nothing is claimed below zero.
fn valley_range(x: Interval, f: fn(f64) -> f64, margin: Margin) -> Interval {
    const LOWEST_AT: f64 = 1.461_632_144_968_362_3;
    if x.lo < 0.0 && x.lo < x.hi {
        return Interval::UNKNOWN;
    }
    let ends = x.map(|x| if x == 0.0 { INF } else { f(x) }, margin);
    if x.contains(LOWEST_AT) {
        ends.hull(Interval::point(f(LOWEST_AT)).widen(margin))
    } else {
        ends
    }
}

pub fn digamma_range(x: Interval) -> Interval {
    const MARGIN: Margin = Margin { relative: 1e-12, absolute: 1e-12 };
    let holds_pole = x.lo < 0.0 && x.lo.ceil() <= x.hi;
    if holds_pole { Interval::ENTIRE } else { x.map(special::digamma, MARGIN) }
}

/// `2x / (1 + x^2)`, which turns at -1 and 1.
fn ln_1p_square_slope(x: Interval, _: Interval) -> Interval {
    let slope = |x: f64| if x.abs() > 1.0 { 2.0 / (x + 1.0 / x) } else { 2.0 * x / (1.0 + x * x) };
    let turns = [-1.0, 1.0].into_iter().filter(|&turn| x.contains(turn));
    turns.map(Interval::point).fold(x.map(slope, ELEMENTARY), Interval::hull)
}
