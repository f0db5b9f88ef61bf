//! Maps the whole of space onto a box, so that a fitted proposal never leaves the bounds and a
//! pole at a bound becomes an ordinary tail.

use crate::numeric::kernel::{exp, ln};
use crate::numeric::special::{logistic, softplus};
use crate::target::Domain;

#[derive(Clone, Copy)]
pub enum Axis {
    Free,
    /// A bound, and which way the axis runs from it.
    From(f64, f64),
    Between(f64, f64),
}

impl Axis {
    pub fn place(self, z: f64) -> f64 {
        match self {
            Axis::Free => z,
            Axis::From(bound, way) => bound + way * exp(z),
            Axis::Between(lower, upper) if z < 0.0 => lower + (upper - lower) * logistic(z),
            Axis::Between(lower, upper) => upper - (upper - lower) * logistic(-z),
        }
    }

    pub fn free(self, x: f64) -> f64 {
        let log = |distance: f64| ln(distance.max(1e-320));
        match self {
            Axis::Free => x,
            Axis::From(bound, way) => log(way * (x - bound)),
            Axis::Between(lower, upper) => log(x - lower) - log(upper - x),
        }
    }

    /// The log of the derivative of `place`.
    pub fn log_stretch(self, z: f64) -> f64 {
        match self {
            Axis::Free => 0.0,
            Axis::From(..) => z,
            Axis::Between(lower, upper) => ln(upper - lower) - z.abs() - 2.0 * softplus(-z.abs()),
        }
    }
}

#[derive(Clone)]
pub struct Warp(pub Vec<Axis>);

impl Warp {
    pub fn new(domain: &Domain) -> Warp {
        let axis = |(&lower, &upper): (&f64, &f64)| match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Axis::Between(lower, upper),
            (true, false) => Axis::From(lower, 1.0),
            (false, true) => Axis::From(upper, -1.0),
            (false, false) => Axis::Free,
        };
        Warp(domain.lower.iter().zip(&domain.upper).map(axis).collect())
    }

    pub fn place(&self, free: &[f64]) -> Vec<f64> {
        self.0.iter().zip(free).map(|(axis, &z)| axis.place(z)).collect()
    }

    pub fn free(&self, point: &[f64]) -> Vec<f64> {
        self.0.iter().zip(point).map(|(axis, &x)| axis.free(x)).collect()
    }

    pub fn log_stretch(&self, free: &[f64]) -> f64 {
        self.0.iter().zip(free).map(|(axis, &z)| axis.log_stretch(z)).sum()
    }
}
