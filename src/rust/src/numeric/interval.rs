//! Interval arithmetic, rounded outward. Overflow and underflow are as in doubles: a value that
//! R would make infinite or zero is infinite or zero here.
//!
//! Moore, Kearfott and Cloud (2009), Introduction to Interval Analysis, SIAM.

use super::INF;
use super::exact::is_exact_product;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The numbers from `lo` to `hi`, and NaN too if `nan` is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
    pub nan: bool,
}

/// How far a computed function may be from the true one.
#[derive(Clone, Copy)]
pub struct Margin {
    pub relative: f64,
    pub absolute: f64,
}

impl Margin {
    pub const EXACT: Margin = Margin { relative: 0.0, absolute: 0.0 };
    pub const ROUNDING: Margin = Margin { relative: f64::EPSILON, absolute: 0.0 };
    pub const ELEMENTARY: Margin = Margin { relative: 8.0 * f64::EPSILON, absolute: 0.0 };
    pub const SPECIAL: Margin = Margin { relative: 1e-12, absolute: 0.0 };
    /// For functions whose parts cancel near a root.
    pub const CANCELLING: Margin = Margin { relative: 2e-14, absolute: 5e-14 };
    pub const ITERATED: Margin = Margin { relative: 1e-10, absolute: 0.0 };

    fn below(self, x: f64) -> f64 {
        x * (1.0 - self.relative.copysign(x)) - self.absolute
    }

    fn above(self, x: f64) -> f64 {
        x * (1.0 + self.relative.copysign(x)) + self.absolute
    }
}

impl Interval {
    pub const ZERO: Interval = Interval::new(0.0, 0.0);
    pub const ONE: Interval = Interval::new(1.0, 1.0);
    pub const ENTIRE: Interval = Interval::new(-INF, INF);
    pub const NAN: Interval = Interval { lo: INF, hi: -INF, nan: true };
    pub const UNKNOWN: Interval = Interval { lo: -INF, hi: INF, nan: true };

    pub const fn new(lo: f64, hi: f64) -> Interval {
        Interval { lo, hi, nan: false }
    }

    pub fn point(x: f64) -> Interval {
        if x.is_nan() { Interval::NAN } else { Interval::new(x, x) }
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi && !self.nan
    }

    pub fn is_finite(self) -> bool {
        !self.nan && self.lo > -INF && self.hi < INF
    }

    /// Whether it is narrow enough for its middle to stand for the value, to nine digits.
    pub fn is_sharp(self) -> bool {
        const PRECISION: f64 = 1e-9;
        self.is_finite() && self.width() <= PRECISION * (1.0 + self.magnitude())
    }

    pub fn contains(self, x: f64) -> bool {
        if x.is_nan() { self.nan } else { self.lo <= x && x <= self.hi }
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub fn middle(self) -> f64 {
        self.lo / 2.0 + self.hi / 2.0
    }

    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    pub fn or_nan(self, nan: bool) -> Interval {
        Interval { nan: self.nan | nan, ..self }
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi), nan: self.nan | other.nan }
    }

    /// The part inside a function's domain. The rest would give NaN.
    pub fn within(self, lo: f64, hi: f64) -> Interval {
        let inside = self.clip(lo, hi).or_nan(self.lo < lo || self.hi > hi);
        if inside.is_empty() { Interval::NAN } else { inside }
    }

    /// Drops values that are known to be impossible.
    pub fn clip(self, lo: f64, hi: f64) -> Interval {
        Interval { lo: self.lo.max(lo), hi: self.hi.min(hi), nan: self.nan }
    }

    pub fn widen(self, margin: Margin) -> Interval {
        Interval { lo: margin.below(self.lo), hi: margin.above(self.hi), nan: self.nan }
    }

    /// The image under a monotone function.
    pub fn map(self, f: impl Fn(f64) -> f64, margin: Margin) -> Interval {
        if self.is_empty() {
            return Interval::NAN;
        }
        let at_lo = f(self.lo);
        let at_hi = if self.lo == self.hi { at_lo } else { f(self.hi) };
        if at_lo.is_nan() || at_hi.is_nan() {
            return Interval::UNKNOWN;
        }
        Interval { lo: at_lo.min(at_hi), hi: at_lo.max(at_hi), nan: self.nan }.widen(margin)
    }

    /// The hull of `f` at the four corners: its image, if `f` is monotone in each argument.
    pub fn corners(self, other: Interval, f: impl Fn(f64, f64) -> f64) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::NAN;
        }
        let edge = |x: f64| {
            let first = Interval::point(f(x, other.lo));
            if other.lo == other.hi { first } else { first.hull(Interval::point(f(x, other.hi))) }
        };
        let image =
            if self.lo == self.hi { edge(self.lo) } else { edge(self.lo).hull(edge(self.hi)) };
        image.or_nan(self.nan | other.nan)
    }

    pub fn abs(self) -> Interval {
        if self.is_empty() {
            return self;
        }
        Interval { lo: self.lo.max(-self.hi).max(0.0), hi: self.magnitude(), nan: self.nan }
    }

    pub fn square(self) -> Interval {
        if self.is_point() && is_exact_product(self.lo, self.lo) {
            return Interval::point(self.lo * self.lo);
        }
        // Rounding must not carry `1 - x^2` below zero at the end of its range.
        let most = if self.magnitude() <= 1.0 { 1.0 } else { INF };
        self.abs().map(|x| x * x, Margin::ROUNDING).clip(0.0, most)
    }

    pub fn exp(self) -> Interval {
        if self == Interval::ZERO {
            return Interval::ONE;
        }
        self.map(super::kernel::exp, Margin::ELEMENTARY)
    }

    pub fn ln(self) -> Interval {
        self.within(0.0, INF).map(super::kernel::ln, Margin::ELEMENTARY)
    }

    pub fn sqrt(self) -> Interval {
        let root = self.within(0.0, INF).map(f64::sqrt, Margin::EXACT);
        if root.is_point() && root.square() == self { root } else { root.widen(Margin::ROUNDING) }
    }

    pub fn scale(self, factor: f64) -> Interval {
        self * Interval::point(factor)
    }

    pub fn recip(self) -> Interval {
        Interval::ONE / self
    }

    /// The range of a comparison that may come out false, true, or either.
    pub fn truth(may_fail: bool, may_hold: bool) -> Interval {
        Interval::new(if may_fail { 0.0 } else { 1.0 }, if may_hold { 1.0 } else { 0.0 })
    }

    pub fn may_be_true(self) -> bool {
        !self.is_empty() && (self.lo != 0.0 || self.hi != 0.0)
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { lo: -self.hi, hi: -self.lo, nan: self.nan }
    }
}

impl Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        // Exact sums stay exact, so that `1 - x` on [0, 1] does not stray outside [0, 1].
        let sum = |a: f64, b: f64, outward: fn(Margin, f64) -> f64| {
            let sum = a + b;
            if sum - a == b && sum - b == a { sum } else { outward(Margin::ROUNDING, sum) }
        };
        let (lo, hi) =
            (sum(self.lo, other.lo, Margin::below), sum(self.hi, other.hi, Margin::above));
        if lo > -INF && hi < INF && lo <= hi {
            return Interval { lo, hi, nan: self.nan | other.nan };
        }
        if self.is_empty() || other.is_empty() {
            return Interval::NAN;
        }
        let clash = (self.hi == INF && other.lo == -INF) || (self.lo == -INF && other.hi == INF);
        // An end is NaN only where one side is a single infinity, which then decides the sum.
        let (lo, hi) = (if lo.is_nan() { INF } else { lo }, if hi.is_nan() { -INF } else { hi });
        Interval { lo, hi, nan: self.nan | other.nan | clash }
    }
}

impl Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        if self.is_finite() && other.is_finite() {
            let order = |a: f64, b: f64| if a < b { (a, b) } else { (b, a) };
            let first = order(self.lo * other.lo, self.lo * other.hi);
            let second = order(self.hi * other.lo, self.hi * other.hi);
            let product = Interval::new(order(first.0, second.0).0, order(first.1, second.1).1);
            // `floor()` or `==` further on depends on an exact product staying exact.
            let exact =
                self.lo == self.hi && other.lo == other.hi && is_exact_product(self.lo, other.lo);
            return if exact { product } else { product.widen(Margin::ROUNDING) };
        }
        let mut product = self.corners(other, |a, b| a * b).widen(Margin::ROUNDING);
        for (zero, wide) in [(self, other), (other, self)] {
            if zero.contains(0.0) && !wide.is_empty() && wide.magnitude() == INF {
                let zero_too = wide.lo < wide.hi;
                product =
                    product.hull(if zero_too { Interval::ZERO } else { product }).or_nan(true);
            }
        }
        product
    }
}

impl Div for Interval {
    type Output = Interval;
    fn div(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::NAN;
        }
        if self.is_point() && other.is_point() {
            let ratio = self.lo / other.lo;
            if ratio.is_normal() && is_exact_product(ratio, other.lo) && ratio * other.lo == self.lo
            {
                return Interval::point(ratio);
            }
        }
        let undefined = self.nan | other.nan | (self.contains(0.0) && other.contains(0.0));
        if (other.lo < 0.0 && other.hi > 0.0) || other.magnitude() == 0.0 {
            return Interval::ENTIRE.or_nan(undefined || self.magnitude() == INF);
        }
        // An end at zero takes the sign of the side it is approached from.
        let lo = if other.lo == 0.0 { 0.0 } else { other.lo };
        let divisor = Interval::new(lo, if other.hi == 0.0 { -0.0 } else { other.hi });
        let quotient =
            self.corners(divisor, |a, b| a / b).widen(Margin::ROUNDING).or_nan(undefined);
        if other.magnitude() == INF && self.lo < self.hi {
            quotient.hull(Interval::ZERO)
        } else {
            quotient
        }
    }
}
