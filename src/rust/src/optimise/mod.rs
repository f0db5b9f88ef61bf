//! Local maximisation of a function that is evaluated in batches and may have jumps. Each method
//! works in any one coordinate system.

mod bfgs;
mod curvature;
mod grid_search;
mod random_search;

pub use bfgs::{ascend, ascend_until};
pub use curvature::{curvature, curvature_by, widths};
pub use grid_search::{Bracket, grid_search};
pub use random_search::random_search;

use crate::numeric::matrix::Point;
use crate::numeric::{INF, arg_max};
use crate::runtime::fault::Result;

/// A smaller rise in a log density is rounding error.
const LEAST_GAIN: f64 = 1e-11;
/// Two log densities or log ratios closer than this count as level.
pub const SAME_HEIGHT: f64 = 1e-6;

/// Values at several points. NaN and minus infinity mark points that are out of bounds.
pub type Objective<'a, P> = dyn Fn(&[P]) -> Result<Vec<f64>> + 'a;

/// Values at points near a centre, of any function that has the objective's slopes there. One that
/// puts a plane in the place of a costly density has all the slopes from a single gradient.
pub type Tangent<'a, P> = dyn Fn(&P, &[P]) -> Result<Vec<f64>> + 'a;

/// The values a step up and a step down each of the first `count` coordinates.
fn on_both_sides<P: Point>(
    tangent: &Tangent<P>,
    at: &P,
    count: usize,
    step: impl Fn(usize) -> f64,
) -> Result<Vec<f64>> {
    let sides = |j| [at.shifted(j, step(j)), at.shifted(j, -step(j))];
    tangent(at, &(0..count).flat_map(sides).collect::<Vec<_>>())
}

/// A point and the objective's value there: the highest that a search has seen so far.
#[derive(Clone, Copy, Debug)]
pub struct Peak<P = Vec<f64>> {
    pub at: P,
    pub value: f64,
}

impl<P: Clone> Peak<P> {
    /// `None` if every point is out of bounds.
    pub fn best(points: &[P], values: &[f64]) -> Option<Self> {
        let best = arg_max(values.iter().copied()).filter(|&i| values[i] > -INF)?;
        Some(Peak { at: points[best].clone(), value: values[best] })
    }

    /// Moves to the other peak if that is higher, and returns the gain.
    pub fn raise(&mut self, other: impl Into<Option<Self>>) -> f64 {
        let higher = other.into().filter(|other| other.value > self.value);
        higher.map_or(0.0, |higher| higher.value - std::mem::replace(self, higher).value)
    }

    /// The same peak in another coordinate system.
    pub fn map<Q>(&self, convert: impl Fn(&P) -> Q) -> Peak<Q> {
        Peak { at: convert(&self.at), value: self.value }
    }
}

#[cfg(test)]
mod testing {
    use super::*;

    pub fn batched(f: fn(f64, f64) -> f64) -> impl Fn(&[Vec<f64>]) -> Result<Vec<f64>> {
        move |points| Ok(points.iter().map(|p| f(p[0], p[1])).collect())
    }

    pub fn start(f: fn(f64, f64) -> f64, x: f64, y: f64) -> Peak {
        Peak { at: vec![x, y], value: f(x, y) }
    }

    /// A log density about (3, -1), with variances 4 and 1 and covariance 1.
    pub fn normal(x: f64, y: f64) -> f64 {
        let (x, y) = (x - 3.0, y + 1.0);
        -(x * x - 2.0 * x * y + 4.0 * y * y) / 6.0
    }
}
