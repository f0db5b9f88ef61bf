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
    ($($name:ident: $value:expr, $range:expr, $slope:expr;)*) => {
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

functions! {
    Neg: |x: f64| -x, |x| -x, |_, _| -ONE;
    Abs: f64::abs, Interval::abs, |x, _| x.map(|x| if x < 0.0 { -1.0 } else { 1.0 }, Margin::EXACT);
    Sign: sign, |x| x.map(sign, Margin::EXACT), step_slope;
    Floor: f64::floor, |x| x.map(f64::floor, Margin::EXACT), step_slope;
    Round: f64::round_ties_even, |x| x.map(f64::round_ties_even, Margin::EXACT), step_slope;
    IsWhole: is_whole, whole_range, step_slope;
    IsNan: |x: f64| f64::from(x.is_nan()), |x| Interval::truth(!x.is_empty(), x.nan), step_slope;
    Square: |x: f64| x * x, Interval::square, |x, _| x.scale(2.0);
    Sqrt: f64::sqrt, Interval::sqrt, |_, y| y.recip().scale(0.5);
    Exp: kernel::exp, Interval::exp, |_, y| y;
    Expm1: libm::expm1, |x| x.map(libm::expm1, ELEMENTARY).clip(-1.0, INF), |x, _| x.exp();
    Ln: kernel::ln, Interval::ln, |x, _| x.recip();
    Ln1p: kernel::ln_1p, |x| x.within(-1.0, INF).map(kernel::ln_1p, ELEMENTARY), |x, _| (ONE + x).recip();
    Sin: special::sin, sin_range, |x, _| cos_range(x);
    Cos: special::cos, cos_range, |x, _| -sin_range(x);
    // The two above, for arguments known to be small enough for vector instructions.
    NearSin: kernel::sin, sin_range, |x, _| cos_range(x);
    NearCos: kernel::cos, cos_range, |x, _| -sin_range(x);
    SinPi: exact::sin_pi, sin_pi_range, |x, _| cos_pi_range(x).scale(PI);
    CosPi: exact::cos_pi, cos_pi_range, |x, _| sin_pi_range(x).scale(-PI);
    Tan: libm::tan, tan_range, |_, y| ONE + y.square();
    Asin: libm::asin, |x| x.within(-1.0, 1.0).map(libm::asin, ELEMENTARY), |x, _| arc_slope(x);
    Acos: libm::acos, |x| x.within(-1.0, 1.0).map(libm::acos, ELEMENTARY), |x, _| -arc_slope(x);
    Atan: libm::atan, |x| x.map(libm::atan, ELEMENTARY), |x, _| (ONE + x.square()).recip();
    Sinh: libm::sinh, sinh_range, |x, _| cosh_range(x);
    Cosh: libm::cosh, cosh_range, |x, _| sinh_range(x);
    Tanh: libm::tanh, |x| x.map(libm::tanh, ELEMENTARY).clip(-1.0, 1.0), |x, _| cosh_range(x).square().recip();
    Asinh: libm::asinh, |x| x.map(libm::asinh, ELEMENTARY), |x, _| (ONE + x.square()).sqrt().recip();
    Gamma: exact::gamma, gamma_range, |x, y| y * digamma_range(x);
    LnGamma: libm::lgamma, ln_gamma_range, |x, _| digamma_range(x);
    FactorialRest: special::factorial_rest,
        |x| x.within(0.0, INF).map(special::factorial_rest, Margin::CANCELLING),
        |x, _| x.map(special::factorial_rest_slope, Margin { relative: 1e-8, absolute: 0.0 });
    Logistic: special::logistic, logistic_range, |x, y| y * logistic_range(-x);
    Softplus: special::softplus, |x| x.map(special::softplus, ELEMENTARY), |x, _| logistic_range(x);
    Ln1mExp: special::ln_1m_exp,
        |x| x.within(-INF, 0.0).map(special::ln_1m_exp, ELEMENTARY),
        |x, _| -(-x).map(libm::expm1, ELEMENTARY).recip();
    Ln1pSquare: special::ln_1p_square, |x| x.abs().map(special::ln_1p_square, ELEMENTARY), ln_1p_square_slope;
    LnNormalCdf: special::ln_normal_cdf,
        |x| x.map(special::ln_normal_cdf, Margin::SPECIAL),
        |x, _| (-x).map(special::normal_hazard, Margin::SPECIAL);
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
