//! The change of variables from free coordinates into a target's bounds, by log and logit
//! transforms. A fitted proposal then never leaves the bounds, and a pole at a bound becomes an
//! ordinary tail.

use super::free::{Free, FreePoints};
use crate::numeric::INF;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::Point;
use crate::numeric::points::Points;
use crate::numeric::special::{log_add, logistic, softplus};
use crate::target::Domain;
use libm::expm1;

/// A point on a bound is taken to lie this far inside it.
const LEAST_DISTANCE: f64 = 1e-320;

#[derive(Clone, Copy)]
enum Bounds {
    Unbounded,
    /// Unbounded, and exponential beyond a `scale` from its centre, so that a power tail is light.
    Stretched {
        centre: f64,
        scale: f64,
    },
    /// The axis runs one `way` from a bound: exponentially at first, and then linearly.
    From {
        bound: f64,
        way: f64,
        linear_from: f64,
    },
    Between(f64, f64),
}

impl Bounds {
    fn place(self, z: f64) -> f64 {
        match self {
            Bounds::Unbounded => z,
            Bounds::Stretched { centre, scale } => centre + scale * libm::sinh(z),
            Bounds::From { bound, way, linear_from } if z > linear_from => {
                bound + way * exp(linear_from) * (1.0 + z - linear_from)
            }
            Bounds::From { bound, way, .. } => bound + way * exp(z),
            Bounds::Between(lower, upper) if z < 0.0 => lower + (upper - lower) * logistic(z),
            Bounds::Between(lower, upper) => upper - (upper - lower) * logistic(-z),
        }
    }

    fn free(self, x: f64) -> f64 {
        let log = |distance: f64| ln(distance.max(LEAST_DISTANCE));
        match self {
            Bounds::Unbounded => x,
            Bounds::Stretched { centre, scale } => libm::asinh((x - centre) / scale),
            Bounds::From { bound, way, linear_from } => match log(way * (x - bound)) {
                z if z > linear_from => linear_from + exp(z - linear_from) - 1.0,
                z => z,
            },
            Bounds::Between(lower, upper) => log(x - lower) - log(upper - x),
        }
    }

    fn log_jacobian(self, z: f64) -> f64 {
        match self {
            Bounds::Unbounded => 0.0,
            Bounds::Stretched { scale, .. } => ln(0.5 * scale) + log_add(z, -z),
            Bounds::From { linear_from, .. } => z.min(linear_from),
            Bounds::Between(lower, upper) => ln(upper - lower) - z.abs() - 2.0 * softplus(-z.abs()),
        }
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
        // From the nearer of the two, so that a far end costs no digits.
        let inside = (self.at - z) / self.width;
        (if inside > 0.0 { z } else { self.at }) - self.width * softplus(-inside.abs())
    }

    fn free(self, y: f64) -> f64 {
        let inside = ((self.at - y) / self.width).max(LEAST_DISTANCE);
        y - self.width * ln(-expm1(-inside))
    }

    fn log_jacobian(self, z: f64) -> f64 {
        -softplus((z - self.at) / self.width)
    }
}

/// From free coordinates through the ends, then into the bounds.
#[derive(Clone, Copy)]
pub struct Axis {
    ends: [Option<End>; 2],
    bounds: Bounds,
}

impl Axis {
    pub const IDENTITY: Axis = Axis { ends: [None; 2], bounds: Bounds::Unbounded };

    pub fn stretched(centre: f64, scale: f64) -> Axis {
        Axis { bounds: Bounds::Stretched { centre, scale }, ..Axis::IDENTITY }
    }

    pub fn place(self, z: f64) -> f64 {
        self.bounds.place(self.ends.iter().flatten().fold(z, |y, end| end.place(y)))
    }

    pub fn free(self, x: f64) -> f64 {
        self.ends.iter().flatten().rfold(self.bounds.free(x), |y, end| end.free(y))
    }

    /// The log of the derivative of `place`.
    pub fn log_jacobian(self, z: f64) -> f64 {
        let (mut y, mut total) = (z, 0.0);
        for end in self.ends.iter().flatten() {
            (y, total) = (end.place(y), total + end.log_jacobian(y));
        }
        total + self.bounds.log_jacobian(y)
    }

    /// Keeps a Cauchy tail beyond `z` from becoming the exponential of one.
    pub fn grow_linearly_from(&mut self, z: f64) {
        if let Bounds::From { linear_from, .. } = &mut self.bounds {
            *linear_from = linear_from.min(z);
        }
    }

    /// Makes the axis stop short of `z`, and leaves it as it is around `centre`.
    pub fn end_at(&mut self, z: f64, centre: f64) {
        /// At this many widths from the end, the slope is within `exp(-20)` of 1.
        const WIDTHS_TO_CENTRE: f64 = 20.0;
        let (at, width) = (z, (z - centre) / WIDTHS_TO_CENTRE);
        self.ends[usize::from(width > 0.0)].get_or_insert(End { at, width });
    }

    /// Makes the axis linear up to about `width` from each finite bound.
    pub fn straighten(&mut self, lower: f64, upper: f64, width: f64) {
        let end = |at: f64, width| at.is_finite().then_some(End { at, width });
        *self = Axis { ends: [end(lower, -width), end(upper, width)], bounds: Bounds::Unbounded };
    }

    /// The places, in the target's own coordinates, at which the axis was made to stop.
    pub fn ends(self) -> impl Iterator<Item = f64> {
        self.ends.into_iter().flatten().map(move |end| self.bounds.place(end.at))
    }
}

#[derive(Clone)]
pub struct Transform(pub Vec<Axis>);

impl Transform {
    pub fn new(domain: &Domain) -> Transform {
        let bounds = |(&lower, &upper): (&f64, &f64)| match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Bounds::Between(lower, upper),
            (true, false) => Bounds::From { bound: lower, way: 1.0, linear_from: INF },
            (false, true) => Bounds::From { bound: upper, way: -1.0, linear_from: INF },
            (false, false) => Bounds::Unbounded,
        };
        let sides = domain.lower.iter().zip(&domain.upper);
        Transform(sides.map(|side| Axis { bounds: bounds(side), ..Axis::IDENTITY }).collect())
    }

    /// The same point in the target's own coordinates.
    pub fn place(&self, free: &Free) -> Vec<f64> {
        free.0.map(|j, z| self.0[j].place(z))
    }

    pub fn free(&self, point: &[f64]) -> Free {
        Free(self.0.iter().zip(point).map(|(axis, &x)| axis.free(x)).collect())
    }

    pub fn log_jacobian(&self, free: &Free) -> f64 {
        self.0.iter().zip(&free.0).map(|(axis, &z)| axis.log_jacobian(z)).sum()
    }

    /// The derivative of each coordinate of `place`. It is negative down from an upper bound.
    pub fn slopes(&self, free: &Free) -> Vec<f64> {
        let way = |axis: Axis| if let Bounds::From { way, .. } = axis.bounds { way } else { 1.0 };
        free.0.map(|j, z| way(self.0[j]) * exp(self.0[j].log_jacobian(z)))
    }

    /// The axes that are not the identity, with their indices.
    fn changing(&self) -> impl Iterator<Item = (usize, Axis)> {
        let is_identity =
            |axis: &Axis| matches!(axis, Axis { bounds: Bounds::Unbounded, ends: [None, None] });
        self.0.iter().copied().enumerate().filter(move |(_, axis)| !is_identity(axis))
    }

    pub fn is_identity(&self) -> bool {
        self.changing().next().is_none()
    }

    pub fn log_jacobians(&self, free: &FreePoints) -> Vec<f64> {
        let mut logs = vec![0.0; free.0.len()];
        for (j, axis) in self.changing() {
            logs.iter_mut()
                .zip(free.0.column(j))
                .for_each(|(log, &z)| *log += axis.log_jacobian(z));
        }
        logs
    }

    fn each_coordinate(&self, mut points: Points, map: impl Fn(Axis, f64) -> f64) -> Points {
        for (j, axis) in self.changing() {
            points.column_mut(j).iter_mut().for_each(|x| *x = map(axis, *x));
        }
        points
    }

    pub fn place_points(&self, free: FreePoints) -> Points {
        self.each_coordinate(free.0, Axis::place)
    }

    pub fn free_points(&self, points: Points) -> FreePoints {
        FreePoints(self.each_coordinate(points, Axis::free))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_inverts_and_knows_its_slope() {
        let from = |linear_from| Bounds::From { bound: 2.0, way: -1.0, linear_from };
        let stretched = Bounds::Stretched { centre: 4.0, scale: 0.3 };
        for bounds in
            [Bounds::Unbounded, stretched, from(INF), from(0.7), Bounds::Between(-1.0, 3.0)]
        {
            let mut axis = Axis { bounds, ..Axis::IDENTITY };
            axis.end_at(2.6, 0.0);
            axis.end_at(-3.1, 0.0);
            for z in [-3.0, -0.4, 0.0, 1.0, 2.5] {
                let slope = (axis.place(z + 1e-5) - axis.place(z - 1e-5)).abs() / 2e-5;
                assert!((axis.free(axis.place(z)) - z).abs() < 1e-10);
                assert!((axis.log_jacobian(z) - slope.ln()).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn a_straight_axis_keeps_its_digits_and_its_bounds() {
        let mut axis = Axis::IDENTITY;
        axis.straighten(0.0, 1e300, 0.01);
        assert_eq!(
            (axis.place(1.8), axis.free(1.8), axis.log_jacobian(1.8) > -1e-70),
            (1.8, 1.8, true)
        );
        assert!(axis.place(-1.0) > 0.0 && (axis.free(axis.place(-1.0)) + 1.0).abs() < 1e-12);
    }

    #[test]
    fn an_axis_that_ends_is_unchanged_near_the_mass() {
        let mut axis = Axis::IDENTITY;
        axis.end_at(30.0, 2.0);
        assert_eq!((axis.place(1e9), axis.place(-1e3)), (30.0, -1e3));
        assert!((axis.place(5.0) - 5.0).abs() < 1e-6);
    }
}
