//! The bounds of a target.

use crate::formula::graph::Graph;
use crate::numeric::interval::Interval;
use crate::numeric::{next_down, next_up};

/// The least distance that is told from none, a little above where doubles lose digits.
pub const LEAST_WIDTH: f64 = 1e-300;
/// R's discrete densities take a number this close to a whole one for it.
pub const WHOLE_FUZZ: f64 = 1e-7;

/// A distance from `k` that is safely beyond that fuzz, which grows with `k`.
pub fn past_fuzz(k: f64) -> f64 {
    1e-6 * (10.0 + k.abs())
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub discrete: bool,
}

impl Domain {
    pub fn dim(&self) -> usize {
        self.lower.len()
    }

    /// Nothing is examined beyond this size. In several dimensions, products of coordinates must
    /// not overflow.
    pub fn horizon(&self) -> f64 {
        if self.dim() == 1 { 1e300 } else { 1e60 }
    }

    /// One coordinate's bounds, with the horizon in place of an infinity.
    pub fn side(&self, j: usize) -> Interval {
        let finite =
            |bound: f64| if bound.is_finite() { bound } else { self.horizon().copysign(bound) };
        let (lo, hi) = (finite(self.lower[j]), finite(self.upper[j]));
        Interval::new(lo.min(self.upper[j]), hi.max(self.lower[j]))
    }

    /// The upper bound for a positive `sign`, and otherwise the lower.
    pub fn bound_toward(&self, j: usize, sign: f64) -> f64 {
        if sign > 0.0 { self.upper[j] } else { self.lower[j] }
    }

    /// The box within `reach` of a point, and within the bounds.
    pub fn around(&self, point: &[f64], reach: f64) -> Vec<Interval> {
        let side = |j: usize| {
            let Interval { lo, hi, .. } = self.side(j);
            Interval::new((point[j] - reach).max(lo), (point[j] + reach).min(hi))
        };
        (0..self.dim()).map(side).collect()
    }

    pub fn graph(&self) -> Graph {
        Graph::new((0..self.dim()).map(|j| self.side(j)).collect(), self.discrete)
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        let is_whole = !self.discrete || point.iter().all(|x| x.fract() == 0.0);
        is_whole && point.iter().enumerate().all(|(j, &x)| self.side(j).contains(x))
    }

    /// The nearest point at which the function may be asked for a value.
    pub fn snap(&self, j: usize, x: f64) -> f64 {
        let side = self.side(j);
        if self.discrete {
            x.round().clamp(side.lo, side.hi)
        } else {
            x.max(next_up(side.lo)).min(next_down(side.hi))
        }
    }

    /// A few ordinary places along one coordinate, as `share` runs from 0 to 1.
    pub fn typical(&self, j: usize, share: f64) -> f64 {
        /// A step from a huge bound grows by this share of it, so that rounding does not lose it.
        const LEAST_STEP: f64 = 1e-9;
        let (lower, upper) = (self.lower[j], self.upper[j]);
        let odds = (share / (1.0 - share)).powi(2);
        let place = match (lower.is_finite(), upper.is_finite()) {
            (true, true) => lower * (1.0 - share) + upper * share,
            (true, false) => lower + odds * (1.0 + LEAST_STEP * lower.abs()),
            (false, true) => upper - odds * (1.0 + LEAST_STEP * upper.abs()),
            (false, false) => 2.0 * (odds.sqrt() - 1.0 / odds.sqrt()),
        };
        self.snap(j, place)
    }
}
