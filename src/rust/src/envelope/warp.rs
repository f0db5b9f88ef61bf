//! Maps the whole of space onto a box, so that a fitted proposal never leaves the bounds and a
//! pole at a bound becomes an ordinary tail.

use crate::numeric::kernel::{exp, ln};
use crate::numeric::log_sum;
use crate::numeric::points::Points;
use crate::numeric::special::{logistic, softplus};
use crate::target::Domain;
use libm::hypot;

#[derive(Clone, Copy)]
enum Bounds {
    Free,
    /// A bound, and which way the axis runs from it.
    From(f64, f64),
    Between(f64, f64),
}

impl Bounds {
    fn place(self, z: f64) -> f64 {
        match self {
            Bounds::Free => z,
            Bounds::From(bound, way) => bound + way * exp(z),
            Bounds::Between(lower, upper) if z < 0.0 => lower + (upper - lower) * logistic(z),
            Bounds::Between(lower, upper) => upper - (upper - lower) * logistic(-z),
        }
    }

    fn free(self, x: f64) -> f64 {
        let log = |distance: f64| ln(distance.max(1e-320));
        match self {
            Bounds::Free => x,
            Bounds::From(bound, way) => log(way * (x - bound)),
            Bounds::Between(lower, upper) => log(x - lower) - log(upper - x),
        }
    }

    fn log_stretch(self, z: f64) -> f64 {
        match self {
            Bounds::Free => 0.0,
            Bounds::From(..) => z,
            Bounds::Between(lower, upper) => ln(upper - lower) - z.abs() - 2.0 * softplus(-z.abs()),
        }
    }
}

/// A smooth map whose slope is `1 - tilt` far to the left and `1 + tilt` far to the right.
#[derive(Clone, Copy)]
struct Lean {
    centre: f64,
    scale: f64,
    tilt: f64,
}

impl Lean {
    /// The one that takes `-REACH`, 0 and `REACH` to these places.
    fn through([low, centre, high]: [f64; 3]) -> Option<Lean> {
        const REACH: f64 = 1.5;
        let scale = (high - low) / (2.0 * REACH);
        let tilt = (high + low - 2.0 * centre) / (2.0 * scale * (hypot(1.0, REACH) - 1.0));
        (scale.is_normal() && tilt.abs() > 0.1).then(|| Lean {
            centre,
            scale,
            tilt: tilt.clamp(-0.85, 0.85),
        })
    }

    fn place(self, z: f64) -> f64 {
        self.centre + self.scale * (z + self.tilt * (hypot(1.0, z) - 1.0))
    }

    fn free(self, x: f64) -> f64 {
        let (y, room) = ((x - self.centre) / self.scale + self.tilt, 1.0 - self.tilt * self.tilt);
        (y - self.tilt * hypot(y, room.sqrt())) / room
    }

    fn log_stretch(self, z: f64) -> f64 {
        ln(self.scale * (1.0 + self.tilt * z / hypot(1.0, z)))
    }
}

#[derive(Clone, Copy)]
pub struct Axis {
    bounds: Bounds,
    lean: Option<Lean>,
}

impl Axis {
    pub const FREE: Axis = Axis { bounds: Bounds::Free, lean: None };

    pub fn place(self, z: f64) -> f64 {
        self.bounds.place(self.lean.map_or(z, |lean| lean.place(z)))
    }

    pub fn free(self, x: f64) -> f64 {
        let y = self.bounds.free(x);
        self.lean.map_or(y, |lean| lean.free(y))
    }

    /// The log of the derivative of `place`.
    pub fn log_stretch(self, z: f64) -> f64 {
        match self.lean {
            Some(lean) => self.bounds.log_stretch(lean.place(z)) + lean.log_stretch(z),
            None => self.bounds.log_stretch(z),
        }
    }
}

#[derive(Clone)]
pub struct Warp(pub Vec<Axis>);

impl Warp {
    pub fn new(domain: &Domain) -> Warp {
        let bounds = |(&lower, &upper): (&f64, &f64)| match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Bounds::Between(lower, upper),
            (true, false) => Bounds::From(lower, 1.0),
            (false, true) => Bounds::From(upper, -1.0),
            (false, false) => Bounds::Free,
        };
        let sides = domain.lower.iter().zip(&domain.upper);
        Warp(sides.map(|side| Axis { bounds: bounds(side), lean: None }).collect())
    }

    /// This warp with a lean that evens out the skew in each coordinate of some weighted points.
    pub fn evened(&self, points: &Points, log_weights: &[f64]) -> Warp {
        let total = log_sum(log_weights.iter().copied());
        let even = |(j, axis): (usize, &Axis)| {
            let (xs, mut order) = (points.column(j), (0..points.len()).collect::<Vec<_>>());
            order.sort_by(|&a, &b| xs[a].total_cmp(&xs[b]));
            let quantile = |mut share: f64| {
                let passes = |&&i: &&usize| {
                    share -= exp(log_weights[i] - total);
                    share <= 0.0
                };
                order.iter().find(passes).map_or(f64::NAN, |&i| axis.bounds.free(xs[i]))
            };
            Axis { lean: Lean::through([0.025, 0.5, 0.975].map(quantile)), ..*axis }
        };
        Warp(self.0.iter().enumerate().map(even).collect())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_inverts_and_knows_its_slope() {
        for bounds in [Bounds::Free, Bounds::From(2.0, -1.0), Bounds::Between(-1.0, 3.0)] {
            for lean in [None, Lean::through([-3.0, 0.5, 2.0]), Lean::through([0.0, 0.1, 4.0])] {
                let axis = Axis { bounds, lean };
                for z in [-3.0, -0.4, 0.0, 1.0, 2.5] {
                    let slope = (axis.place(z + 1e-5) - axis.place(z - 1e-5)).abs() / 2e-5;
                    assert!((axis.free(axis.place(z)) - z).abs() < 1e-10);
                    assert!((axis.log_stretch(z) - slope.ln()).abs() < 1e-6);
                }
            }
        }
    }
}
