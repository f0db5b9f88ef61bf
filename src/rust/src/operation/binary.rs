//! Functions of two numbers. Each entry gives all three readings: value, range and slopes.

use super::exact_range::*;
use super::unary::logistic_range;
use crate::numeric::exact::{self, pow};
use crate::numeric::interval::{Interval, Margin};
use crate::numeric::{INF, simd, special};

pub struct Rules {
    pub value: fn(f64, f64) -> f64,
    pub batch: fn(&[f64], &[f64], &mut [f64]),
    pub range: fn(Interval, Interval) -> Interval,
    /// Both partial derivatives over the arguments' ranges, given also the result's.
    pub slopes: fn(Interval, Interval, Interval) -> [Interval; 2],
}

macro_rules! functions {
    ($($name:ident: value = $value:expr, range = $range:expr, slopes = $slopes:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Binary { $($name),* }

        impl Binary {
            #[cfg(test)]
            pub const ALL: &[Binary] = &[$(Binary::$name),*];

            pub fn rules(self) -> &'static Rules {
                match self {
                    $(Binary::$name => {
                        simd! {
                            fn batch(left: &[f64], right: &[f64], to: &mut [f64]) {
                                let value = $value;
                                for ((to, a), b) in to.iter_mut().zip(left).zip(right) {
                                    *to = value(*a, *b);
                                }
                            }
                        }
                        &Rules { value: $value, batch, range: $range, slopes: $slopes }
                    })*
                }
            }
        }
    };
}

const ONE: Interval = Interval::ONE;
const ZERO: Interval = Interval::ZERO;

functions! {
    Add: value = |a: f64, b: f64| a + b, range = |a, b| a + b, slopes = |_, _, _| [ONE, ONE];
    Sub: value = |a: f64, b: f64| a - b, range = |a, b| a - b, slopes = |_, _, _| [ONE, -ONE];
    Mul: value = |a: f64, b: f64| a * b, range = |a, b| a * b, slopes = |a, b, _| [b, a];
    Div: value = |a: f64, b: f64| a / b,
        range = |a, b| a / b,
        slopes = |_, b, y| [b.recip(), -y / b];
    // A product in which a first factor of zero wins over anything, as in `0 * log(0)`.
    Weigh: value = |a: f64, b: f64| if a == 0.0 { 0.0 } else { a * b },
        range = weigh_range,
        slopes = |a, b, _| [b, a];
    // A difference in which an infinite second term wins, as a rate does over its own log.
    Outweigh: value = |a: f64, b: f64| if b == INF && !a.is_nan() { -INF } else { a - b },
        range = outweigh_range,
        slopes = |_, _, _| [ONE, -ONE];
    Pow: value = pow, range = pow_range, slopes = |a, b, y| [b * pow_range(a, b - ONE), y * a.ln()];
    Log: value = exact::log, range = log_range, slopes = log_slopes;
    Modulo: value = exact::modulo, range = modulo_range, slopes = modulo_slopes;
    Quotient: value = exact::quotient, range = quotient_range, slopes = step_slopes;
    ChooseSize: value = exact::choose_size, range = choose_size_range, slopes = choose_size_slopes;
    Max: value = max, range = |a, b| a.corners(b, max), slopes = max_slopes;
    Less: value = |a, b| verdict(a < b, a, b),
        range = |a, b| compare(a, b, a.hi >= b.lo, a.lo < b.hi),
        slopes = step_slopes;
    AtMost: value = |a, b| verdict(a <= b, a, b),
        range = |a, b| compare(a, b, a.hi > b.lo, a.lo <= b.hi),
        slopes = step_slopes;
    Equal: value = |a, b| verdict(a == b, a, b), range = equal_range, slopes = step_slopes;
    And: value = and, range = and_range, slopes = step_slopes;
    LogAdd: value = special::log_add,
        range = log_add_range,
        slopes = |a, b, _| [logistic_range(a - b), logistic_range(b - a)];
    Deviance: value = special::deviance, range = deviance_range, slopes = deviance_slopes;
    LnBeta: value = special::ln_beta, range = ln_beta_range, slopes = ln_beta_slopes;
}

#[inline(always)]
fn verdict(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { f64::from(holds) }
}

#[inline(always)]
fn and(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { verdict(true, a, b) }
}

#[inline(always)]
fn max(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

fn compare(a: Interval, b: Interval, may_fail: bool, may_hold: bool) -> Interval {
    if a.is_empty() || b.is_empty() {
        return Interval::NAN;
    }
    Interval::truth(may_fail, may_hold).or_nan(a.nan | b.nan)
}

fn equal_range(a: Interval, b: Interval) -> Interval {
    compare(a, b, a.lo < b.hi || b.lo < a.hi, a.lo <= b.hi && b.lo <= a.hi)
}

fn and_range(a: Interval, b: Interval) -> Interval {
    let open = |x: Interval| x.nan || x.may_be_true();
    let truth =
        Interval::truth(a.contains(0.0) || b.contains(0.0), a.may_be_true() && b.may_be_true());
    if truth.is_empty() {
        Interval::NAN
    } else {
        truth.or_nan((a.nan && open(b)) || (b.nan && open(a)))
    }
}

fn step_slopes(_: Interval, _: Interval, result: Interval) -> [Interval; 2] {
    [if result.is_point() { ZERO } else { Interval::ENTIRE }; 2]
}

fn outweigh_range(a: Interval, b: Interval) -> Interval {
    if b.hi < INF || a.is_empty() {
        return a - b;
    }
    let finite = if b.lo < INF { a - b.clip(-INF, f64::MAX) } else { Interval::point(-INF) };
    finite.hull(Interval::point(-INF)).or_nan(a.nan | b.nan)
}

fn weigh_range(a: Interval, b: Interval) -> Interval {
    match (a.contains(0.0), a.may_be_true()) {
        (true, false) => ZERO.or_nan(a.nan),
        (true, true) => (a * b).hull(ZERO),
        (false, _) => a * b,
    }
}

fn pow_range(a: Interval, b: Interval) -> Interval {
    if let Some(power) = (a.is_point() && b.is_point()).then(|| exact_power(a.lo, b.lo)).flatten() {
        return Interval::point(power);
    }
    let of_positive = |base: Interval| base.abs().corners(b, pow).widen(Margin::ELEMENTARY);
    let mut range = Interval { nan: a.nan | b.nan, ..Interval::NAN };
    if a.hi >= 0.0 {
        range = range.hull(of_positive(a.clip(0.0, INF)));
    }
    if a.lo < 0.0 && !b.is_empty() {
        let size = of_positive(a.clip(-INF, 0.0));
        range = range.hull(match (b.lo == b.hi).then(|| b.lo.abs() % 2.0) {
            Some(0.0) => size,
            Some(1.0) => -size,
            Some(_) => Interval::NAN,
            None => size.hull(-size).or_nan(true),
        });
    }
    // NaN^0 and 1^NaN are both 1.
    let rescued = (a.nan && b.contains(0.0)) || (b.nan && a.contains(1.0));
    if rescued { range.hull(ONE) } else { range }
}

fn max_slopes(a: Interval, b: Interval, _: Interval) -> [Interval; 2] {
    let first = Interval::truth(a.lo <= b.hi, a.hi >= b.lo);
    [first, ONE - first]
}

fn log_add_range(a: Interval, b: Interval) -> Interval {
    if a.is_empty() || b.is_empty() {
        return Interval::NAN;
    }
    let range = Interval::new(special::log_add(a.lo, b.lo), special::log_add(a.hi, b.hi));
    // A result near zero is a sum of terms up to `ln 2`, and has their rounding error.
    range.widen(Margin { absolute: 2e-15, ..Margin::ELEMENTARY }).or_nan(a.nan | b.nan)
}

/// The deviance is convex, and zero where its arguments meet.
fn deviance_range(k: Interval, mean: Interval) -> Interval {
    let (k, mean) = (k.within(0.0, INF), mean.within(0.0, INF));
    let range = k.corners(mean, special::deviance).widen(Margin::SPECIAL);
    if k.lo <= mean.hi && mean.lo <= k.hi { range.hull(ZERO) } else { range }
}

fn deviance_slopes(k: Interval, mean: Interval, _: Interval) -> [Interval; 2] {
    let ratio = k / mean;
    let in_range = ratio.lo.is_normal() && ratio.hi.is_normal();
    [if in_range { ratio.ln() } else { k.ln() - mean.ln() }, ONE - ratio]
}

fn ln_beta_range(a: Interval, b: Interval) -> Interval {
    a.within(0.0, INF).corners(b.within(0.0, INF), special::ln_beta).widen(Margin::CANCELLING)
}

fn ln_beta_slopes(a: Interval, b: Interval, _: Interval) -> [Interval; 2] {
    // The gap falls with its first argument, and rises with its second.
    let slope = |a: Interval, b: Interval| {
        let ends = [special::digamma_gap(a.hi, b.lo), special::digamma_gap(a.lo, b.hi)];
        let gap = if ends[0] <= ends[1] {
            Interval::new(ends[0], ends[1])
        } else {
            Interval::new(0.0, INF)
        };
        -gap.widen(Margin::ITERATED)
    };
    [slope(a, b), slope(b, a)]
}
