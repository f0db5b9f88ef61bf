//! Maps the whole of space onto a box, so that a fitted proposal never leaves the bounds and a
//! pole at a bound becomes an ordinary tail.

use crate::numeric::kernel::{exp, ln};
use crate::numeric::points::Points;
use crate::numeric::special::{logistic, softplus};
use crate::numeric::{INF, log_sum};
use crate::target::Domain;
use libm::{expm1, hypot};

/// A point on a bound is taken to lie this far inside it.
const LEAST_DISTANCE: f64 = 1e-320;

#[derive(Clone, Copy)]
enum Bounds {
    Free,
    /// The axis runs one `way` from a bound: exponentially up to `knee`, and then linearly.
    From {
        bound: f64,
        way: f64,
        knee: f64,
    },
    Between(f64, f64),
}

impl Bounds {
    fn place(self, z: f64) -> f64 {
        match self {
            Bounds::Free => z,
            Bounds::From { bound, way, knee } if z > knee => {
                bound + way * exp(knee) * (1.0 + z - knee)
            }
            Bounds::From { bound, way, .. } => bound + way * exp(z),
            Bounds::Between(lower, upper) if z < 0.0 => lower + (upper - lower) * logistic(z),
            Bounds::Between(lower, upper) => upper - (upper - lower) * logistic(-z),
        }
    }

    fn free(self, x: f64) -> f64 {
        let log = |distance: f64| ln(distance.max(LEAST_DISTANCE));
        match self {
            Bounds::Free => x,
            Bounds::From { bound, way, knee } => match log(way * (x - bound)) {
                z if z > knee => knee + exp(z - knee) - 1.0,
                z => z,
            },
            Bounds::Between(lower, upper) => log(x - lower) - log(upper - x),
        }
    }

    fn log_stretch(self, z: f64) -> f64 {
        match self {
            Bounds::Free => 0.0,
            Bounds::From { knee, .. } => z.min(knee),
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
        // A slighter tilt is not worth its cost, and a steeper one all but flattens a side.
        const TILTS: (f64, f64) = (0.1, 0.85);
        let scale = (high - low) / (2.0 * REACH);
        let tilt = (high + low - 2.0 * centre) / (2.0 * scale * (hypot(1.0, REACH) - 1.0));
        (scale.is_normal() && tilt.abs() > TILTS.0).then(|| Lean {
            centre,
            scale,
            tilt: tilt.clamp(-TILTS.1, TILTS.1),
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

/// A smooth map that changes nothing on one side, and on the other never passes `at`.
#[derive(Clone, Copy)]
struct End {
    at: f64,
    /// The length over which it levels off: negative for an end on the left.
    width: f64,
}

impl End {
    fn place(self, z: f64) -> f64 {
        self.at - self.width * softplus((self.at - z) / self.width)
    }

    fn free(self, y: f64) -> f64 {
        let inside = ((self.at - y) / self.width).max(LEAST_DISTANCE);
        self.at - self.width * (inside + ln(-expm1(-inside)))
    }

    fn log_stretch(self, z: f64) -> f64 {
        -softplus((z - self.at) / self.width)
    }
}

/// From free coordinates through a lean, then through the ends, then into the bounds.
#[derive(Clone, Copy)]
pub struct Axis {
    lean: Option<Lean>,
    ends: [Option<End>; 2],
    bounds: Bounds,
}

impl Axis {
    pub const FREE: Axis = Axis { lean: None, ends: [None; 2], bounds: Bounds::Free };

    fn leaned(self, z: f64) -> f64 {
        self.lean.map_or(z, |lean| lean.place(z))
    }

    fn unleaned(self) -> Axis {
        Axis { lean: None, ..self }
    }

    pub fn place(self, z: f64) -> f64 {
        self.bounds.place(self.ends.iter().flatten().fold(self.leaned(z), |y, end| end.place(y)))
    }

    pub fn free(self, x: f64) -> f64 {
        let y = self.ends.iter().flatten().rfold(self.bounds.free(x), |y, end| end.free(y));
        self.lean.map_or(y, |lean| lean.free(y))
    }

    /// The log of the derivative of `place`.
    pub fn log_stretch(self, z: f64) -> f64 {
        let (mut y, mut total) =
            (self.leaned(z), self.lean.map_or(0.0, |lean| lean.log_stretch(z)));
        for end in self.ends.iter().flatten() {
            (y, total) = (end.place(y), total + end.log_stretch(y));
        }
        total + self.bounds.log_stretch(y)
    }

    /// Keeps a Cauchy tail beyond `z` from becoming the exponential of one.
    pub fn grow_linearly_from(&mut self, z: f64) {
        let y = self.leaned(z);
        if let Bounds::From { knee, .. } = &mut self.bounds {
            *knee = knee.min(y);
        }
    }

    /// Makes the axis stop short of `z`, and leaves it as it is around `centre`.
    pub fn end_at(&mut self, z: f64, centre: f64) {
        const WIDTHS_TO_CENTRE: f64 = 20.0;
        let at = self.leaned(z);
        let width = (at - self.leaned(centre)) / WIDTHS_TO_CENTRE;
        self.ends[usize::from(width > 0.0)].get_or_insert(End { at, width });
    }

    /// The places, in the target's own coordinates, at which the axis was made to stop.
    pub fn ends(self) -> impl Iterator<Item = f64> {
        self.ends.into_iter().flatten().map(move |end| self.bounds.place(end.at))
    }
}

#[derive(Clone)]
pub struct Warp(pub Vec<Axis>);

impl Warp {
    pub fn new(domain: &Domain) -> Warp {
        let bounds = |(&lower, &upper): (&f64, &f64)| match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Bounds::Between(lower, upper),
            (true, false) => Bounds::From { bound: lower, way: 1.0, knee: INF },
            (false, true) => Bounds::From { bound: upper, way: -1.0, knee: INF },
            (false, false) => Bounds::Free,
        };
        let sides = domain.lower.iter().zip(&domain.upper);
        Warp(sides.map(|side| Axis { bounds: bounds(side), ..Axis::FREE }).collect())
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
                order.iter().find(passes).map_or(f64::NAN, |&i| axis.unleaned().free(xs[i]))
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
        let from = |knee| Bounds::From { bound: 2.0, way: -1.0, knee };
        for bounds in [Bounds::Free, from(INF), from(0.7), Bounds::Between(-1.0, 3.0)] {
            for lean in [None, Lean::through([-3.0, 0.5, 2.0]), Lean::through([0.0, 0.1, 4.0])] {
                let mut axis = Axis { bounds, lean, ..Axis::FREE };
                axis.end_at(2.6, 0.0);
                axis.end_at(-3.1, 0.0);
                for z in [-3.0, -0.4, 0.0, 1.0, 2.5] {
                    let slope = (axis.place(z + 1e-5) - axis.place(z - 1e-5)).abs() / 2e-5;
                    assert!((axis.free(axis.place(z)) - z).abs() < 1e-10);
                    assert!((axis.log_stretch(z) - slope.ln()).abs() < 1e-6);
                }
            }
        }
    }

    #[test]
    fn an_axis_that_ends_is_unchanged_near_the_mass() {
        let mut axis = Axis::FREE;
        axis.end_at(30.0, 2.0);
        assert_eq!((axis.place(1e9), axis.place(-1e3)), (30.0, -1e3));
        assert!((axis.place(5.0) - 5.0).abs() < 1e-6);
    }
}
