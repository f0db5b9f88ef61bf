//! Ranges and slopes of the functions in `numeric::exact`. Where a value is exact its range is
//! that one point, so that a step or a test further on is decided.

use crate::numeric::exact::{self, WHOLE_FUZZ, is_exact_product, is_nearly_whole};
use crate::numeric::interval::{Interval, Margin};
use crate::numeric::{INF, kernel, special};
use std::f64::consts::PI;

const ONE: Interval = Interval::ONE;

/// Doubles hold every whole number below this.
const EXACT_WHOLE_LIMIT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

pub fn holds_nearly_whole(x: Interval) -> bool {
    let fuzz = 2.0 * WHOLE_FUZZ * x.magnitude().max(1.0);
    (x.lo - fuzz).ceil() <= x.hi + fuzz
}

/// `a^b`, if `b` is whole and no factor of the product is rounded.
pub fn exact_power(a: f64, b: f64) -> Option<f64> {
    if b.fract() != 0.0 {
        return None;
    }
    let power = exact::pow(a, b);
    let is_power_of_two = a.is_normal() && a.to_bits() << 12 == 0;
    let is_whole = b >= 0.0 && a.fract() == 0.0 && power.abs() < EXACT_WHOLE_LIMIT;
    (is_whole || (is_power_of_two && power.is_normal())).then_some(power)
}

pub fn log_range(x: Interval, base: Interval) -> Interval {
    if x.is_point() && base.is_point() {
        let log = exact::log(x.lo, base.lo);
        if exact_power(base.lo, log) == Some(x.lo) {
            return Interval::point(log);
        }
    }
    let log = x.ln() / base.ln();
    if base.contains(1.0) { log.hull(Interval::ENTIRE) } else { log }
}

pub fn log_slopes(x: Interval, base: Interval, log: Interval) -> [Interval; 2] {
    [x.recip() / base.ln(), -log / base / base.ln()]
}

/// The range of a wave of period 2 with a crest at `crest`.
fn half_turn_range(x: Interval, wave: fn(f64) -> f64, crest: f64) -> Interval {
    if x.is_empty() || x.magnitude() == INF {
        return if x.is_empty() { x } else { Interval::new(-1.0, 1.0).or_nan(true) };
    }
    let at = |x: f64| {
        let value = Interval::point(wave(x));
        if (2.0 * x).fract() == 0.0 {
            return value;
        }
        // R rounds the angle, which beside a root is a large share of the value.
        let margin =
            Margin { absolute: 4.0 * f64::EPSILON * x.abs().min(2.0), ..Margin::ELEMENTARY };
        let side = if value.lo < 0.0 { -1.0_f64 } else { 0.0 };
        value.widen(margin).clip(side, side + 1.0)
    };
    let mut range = at(x.lo).hull(at(x.hi)).or_nan(x.nan);
    if x.lo < x.hi {
        let (first, last) = ((x.lo - crest).ceil(), (x.hi - crest).floor());
        if first < last || x.magnitude() >= EXACT_WHOLE_LIMIT / 2.0 {
            range = range.hull(Interval::new(-1.0, 1.0));
        } else if first == last {
            range = range.hull(Interval::point(wave(first + crest)));
        }
    }
    range
}

pub fn sin_pi_range(x: Interval) -> Interval {
    half_turn_range(x, exact::sin_pi, 0.5)
}

pub fn cos_pi_range(x: Interval) -> Interval {
    half_turn_range(x, exact::cos_pi, 0.0)
}

pub fn quotient_range(a: Interval, b: Interval) -> Interval {
    if b.contains(0.0) || !a.is_finite() {
        let ratio = a / b;
        return ratio.map(f64::floor, Margin::EXACT) - Interval::new(0.0, 1.0);
    }
    a.corners(b, exact::quotient)
}

pub fn modulo_range(a: Interval, b: Interval) -> Interval {
    if a.is_empty() || b.is_empty() {
        return Interval::NAN;
    }
    let period = b.hull(Interval::ZERO).or_nan(!a.is_finite() || b.contains(0.0));
    let Some(turns) = whole_turns(a, b) else { return period };
    let range = a.corners(b, exact::modulo);
    if b.is_point() && is_exact_product(turns, b.lo) {
        return range;
    }
    // R subtracts the turns in extended precision, whose last digit is this share of `a`.
    let absolute = a.magnitude() * f64::EPSILON / 1024.0;
    range.widen(Margin { absolute, ..Margin::ROUNDING }).clip(period.lo, period.hi)
}

/// The quotient, if it is the same throughout.
fn whole_turns(a: Interval, b: Interval) -> Option<f64> {
    let turns = quotient_range(a, b);
    let resolved = turns.magnitude() * f64::EPSILON < 1.0 || (a.is_point() && b.is_point());
    (turns.is_point() && resolved).then_some(turns.lo)
}

pub fn modulo_slopes(a: Interval, b: Interval, _: Interval) -> [Interval; 2] {
    whole_turns(a, b).map_or([Interval::ENTIRE; 2], |turns| [ONE, Interval::point(-turns)])
}

pub fn choose_size_range(n: Interval, k: Interval) -> Interval {
    // Below this, the roundings of a product of thirty factors cannot reach the next whole number.
    const EXACT_LIMIT: f64 = 1e15;
    // `lbeta` has an absolute error that grows with its value, which is at most 710.
    const MARGIN: Margin = Margin { relative: 1e-11, absolute: 0.0 };
    if n.is_empty() || k.is_empty() {
        return Interval::NAN;
    }
    let k = k.map(f64::round_ties_even, Margin::EXACT);
    if n.is_point() && k.is_point() {
        let size = Interval::point(exact::choose_size(n.lo, k.lo));
        let exact = is_nearly_whole(n.lo) && size.hi < EXACT_LIMIT;
        return if exact { size } else { size.widen(MARGIN) };
    }
    let counted = k.clip(0.0, INF);
    let mut range = Interval { nan: n.nan | k.nan, ..Interval::NAN };
    if k.lo < 0.0 {
        range = range.hull(Interval::ZERO);
    }
    if !counted.is_empty() {
        let mut size = rising_choose(n.clip(0.0, INF), counted);
        if n.lo < 0.0 {
            let reflected = counted - n.clip(-INF, 0.0) - ONE;
            size = size.hull(rising_choose(reflected, counted));
        }
        size = Interval { nan: false, ..size }.widen(MARGIN);
        range = range.hull(size);
        if holds_nearly_whole(n) {
            range = range.hull(size.map(f64::round_ties_even, Margin::EXACT));
        }
    }
    range.or_nan(n.magnitude() == INF || k.magnitude() == INF)
}

/// For `n >= -1` and whole `k >= 0`. From `n = k - 1` the coefficient rises with `n`, and peaks
/// at `k = n / 2`. Before that it swings between -1 and 1.
fn rising_choose(n: Interval, k: Interval) -> Interval {
    if n.is_empty() {
        return n;
    }
    let size = |n: f64, k: f64| {
        if n > k - 1.0 {
            kernel::exp(-kernel::ln_1p(n) - special::ln_beta(n - k + 1.0, k + 1.0))
        } else {
            0.0
        }
    };
    // R rounds `n - k` where `n` is nearly whole.
    let n = n.widen(Margin {
        relative: if holds_nearly_whole(n) { WHOLE_FUZZ } else { 0.0 },
        absolute: 0.0,
    });
    let most = if n.hi == INF { INF } else { size(n.hi, (n.hi / 2.0).clamp(k.lo, k.hi)) };
    let least = size(n.lo, k.lo).min(size(n.lo, k.hi));
    let swings = n.lo <= k.hi - 1.0 || n.lo <= -1.0;
    if swings { Interval::new(0.0, most.max(1.0)) } else { Interval::new(least, most) }
}

pub fn choose_size_slopes(n: Interval, k: Interval, size: Interval) -> [Interval; 2] {
    let k = k.map(f64::round_ties_even, Margin::EXACT);
    if !k.is_point() {
        return [Interval::ENTIRE; 2];
    }
    // The log's slope is the sum of `1 / (n - j)` for `j` below `k`.
    let gap = |from: Interval| from.corners(k, special::digamma_gap).widen(Margin::ITERATED);
    let by_n = if k.lo <= 0.0 || (n.is_point() && is_nearly_whole(n.lo)) {
        Interval::ZERO
    } else if holds_nearly_whole(n) && !n.is_point() {
        Interval::ENTIRE
    } else if n.lo > k.lo - 1.0 {
        size * gap(n - k + ONE)
    } else if n.hi < 0.0 {
        -size * gap(-n)
    } else {
        let cotangent = (cos_pi_range(n) / sin_pi_range(n)).scale(PI);
        let digamma = super::unary::digamma_range;
        size * (digamma(n + ONE) - digamma(k - n) + cotangent)
    };
    [by_n, Interval::ZERO]
}

#[cfg(test)]
mod tests {
    use crate::numeric::interval::Interval;
    use crate::operation::binary::Binary::{self, *};
    use crate::operation::unary::Unary::{self, *};

    #[test]
    fn an_exact_value_is_a_single_point() {
        let point = Interval::point;
        let unary: [(Unary, f64, f64); 9] = [
            (Sqrt, 49.0, 7.0),
            (Square, 12.0, 144.0),
            (Exp, 0.0, 1.0),
            (Cos, 0.0, 1.0),
            (Cosh, 0.0, 1.0),
            (SinPi, 7.0, 0.0),
            (CosPi, 7.0, -1.0),
            (Gamma, 6.0, 120.0),
            (LnGamma, 2.0, 0.0),
        ];
        for (f, x, value) in unary {
            assert_eq!((f.rules().range)(point(x)), point(value), "{f:?}");
        }
        let binary: [(Binary, f64, f64, f64); 9] = [
            (Pow, -3.0, 5.0, -243.0),
            (Pow, 2.0, -70.0, 0.5f64.powi(70)),
            (Log, 1000.0, 10.0, 3.0),
            (Log, 0.125, 2.0, -3.0),
            (Modulo, -7.0, 3.0, 2.0),
            (Quotient, -7.0, 3.0, -3.0),
            (ChooseSize, 4.0, 2.0, 6.0),
            (Mul, 1e9, 0.5, 5e8),
            (Div, 3.0, 8.0, 0.375),
        ];
        for (f, a, b, value) in binary {
            assert_eq!((f.rules().range)(point(a), point(b)), point(value), "{f:?}");
        }
    }

    /// A slope at a point is narrow, and is the limit of differences.
    fn assert_slope(slope: Interval, f: impl Fn(f64) -> f64, x: f64, name: &str) {
        let step = 1e-6 * x.abs();
        let difference = (f(x + step) - f(x - step)) / (2.0 * step);
        let rounding = 1e-9 * (f(x) / x).abs();
        if difference.is_finite() {
            let allowed = 1e-5 * difference.abs() + rounding;
            let off = (slope - Interval::point(difference)).magnitude();
            assert!(off <= allowed, "{name} at {x}: {slope:?} for {difference}");
        }
    }

    #[test]
    fn slopes_are_tight_at_a_point() {
        let (point, places) = (Interval::point, [-2.37, -0.41, 0.23, 0.77, 1.93, 6.19]);
        for x in places {
            for f in Unary::ALL.iter().filter(|f| (f.rules().value)(x).is_finite()) {
                let rules = f.rules();
                let slope = (rules.slope)(point(x), (rules.range)(point(x)));
                assert_slope(slope, rules.value, x, &format!("{f:?}"));
            }
            for (f, y) in Binary::ALL.iter().flat_map(|f| places.map(|y| (f, 1.7 * y))) {
                let (rules, name) = (f.rules(), format!("{f:?} of {x}, {y}"));
                let slopes = (rules.slopes)(point(x), point(y), (rules.range)(point(x), point(y)));
                assert_slope(slopes[0], |x| (rules.value)(x, y), x, &name);
                assert_slope(slopes[1], |y| (rules.value)(x, y), y, &name);
            }
        }
        let far = (LnBeta.rules().slopes)(point(1e200), point(3.0), Interval::ENTIRE)[0];
        assert!((far.scale(1e200) + point(3.0)).magnitude() < 1e-8);
    }
}
