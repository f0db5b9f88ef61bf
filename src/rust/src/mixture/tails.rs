//! Follows a vector target outward from a mode along each axis, to see how its tails end.

use super::free::{Free, FreeTarget};
use super::modes::Mode;
use super::reach::VANISHING_FALL;
use super::transform::{Axis, Transform};
use crate::numeric::matrix::{Point, Standard};
use crate::numeric::{INF, kernel};
use crate::optimise::SAME_HEIGHT;
use crate::runtime::fault::Result;

/// Mass that has not died away at a coordinate of this size is taken never to.
pub const DIVERGENT_SIZE: f64 = 1e25;
/// A ray ends at this size.
const RAY_END: f64 = 1e30;
/// A tail within this much of the mode, in log mass, is still high.
const SLIGHT_FALL: f64 = 10.0;
/// A step along a ray multiplies the distance by up to this, and the coordinate by its square.
const STEP_RATIO: f64 = 4.0;
/// Enough to reach the end of a ray from the narrowest mode.
const MAX_STEPS: usize = 120;
/// The same, in the search for noise, whose stretch before the terms cancel exactly is short.
const FINE_STEP_RATIO: f64 = 1.1;
/// The exponential of any larger coordinate has overflowed.
const LAST_NOISE: f64 = 750.0;
/// A ray starts this far beside its mode, in standard coordinates. A ridge through the mode itself
/// may narrow, and hold little mass.
const OFFSET: f64 = 0.1;

/// A line from beside a mode, along one axis.
struct Ray<'a> {
    mode: &'a Mode,
    axis: usize,
    way: f64,
}

impl Ray<'_> {
    fn all(mode: &Mode) -> impl Iterator<Item = Ray<'_>> {
        (0..mode.frame.dim()).flat_map(move |axis| [-1.0, 1.0].map(|way| Ray { mode, axis, way }))
    }

    fn scale(&self) -> f64 {
        self.mode.frame.covariance(self.axis, self.axis).sqrt()
    }

    fn point(&self, distance: f64) -> Free {
        let start = self.mode.frame.place(&Standard(vec![OFFSET; self.mode.frame.dim()]));
        start.shifted(self.axis, self.way * distance)
    }

    /// The one coordinate of that point which changes along the ray.
    fn coordinate(&self, distance: f64) -> f64 {
        self.point(distance).0[self.axis]
    }
}

/// How a ray ends.
enum Tail {
    /// The target has fallen by hundreds at this distance.
    Vanishes(f64),
    /// Each doubling of the distance still adds as much mass as the last.
    Divergent(Free),
    Heavy,
}

impl FreeTarget<'_> {
    /// Goes no farther than there is a sign of mass.
    fn follow(&self, ray: &Ray) -> Result<Tail> {
        let axis = self.transform.0[ray.axis];
        let size = |distance| axis.place(ray.coordinate(distance)).abs();
        let (mut distance, mut previous) = (ray.scale().min(1.0), INF);
        for _ in 0..MAX_STEPS {
            let point = ray.point(distance);
            let value = self.log_density(std::slice::from_ref(&point))?[0];
            if value < ray.mode.value - VANISHING_FALL {
                return Ok(Tail::Vanishes(distance));
            }
            // The mass that a doubling of the coordinate adds, in logs.
            let gain = value - axis.log_jacobian(point.0[ray.axis]) + kernel::ln(size(distance));
            if size(distance) > RAY_END {
                let high = gain > ray.mode.value + kernel::ln(ray.scale()) - SLIGHT_FALL;
                let divergent = high && gain > previous - SAME_HEIGHT && !self.is_noise(&point)?;
                return Ok(if divergent { Tail::Divergent(point) } else { Tail::Heavy });
            }
            let largest = STEP_RATIO * STEP_RATIO * size(distance).max(size(0.0)).max(1.0);
            let mut step = (STEP_RATIO - 1.0) * distance;
            while size(distance + step) > largest {
                step /= 2.0;
            }
            (distance, previous) = (distance + step, gain);
        }
        Ok(Tail::Heavy)
    }

    /// A far place toward which the integral diverges.
    pub fn divergence(&self, mode: &Mode) -> Result<Option<Vec<f64>>> {
        for ray in Ray::all(mode) {
            if let Tail::Divergent(end) = self.follow(&ray)? {
                return Ok(Some(self.transform.place(&end)));
            }
        }
        Ok(None)
    }

    /// A transform that stretches each unbounded axis along which the target falls only as a power.
    /// `None` if there is none.
    pub fn stretching(&self, mode: &Mode) -> Result<Option<Transform>> {
        /// An exponential tail has vanished well within this many of its scales.
        const FAR: f64 = 1e3;
        let (domain, mut transform) = (&self.target.domain, None);
        let is_unbounded =
            |ray: &Ray| domain.lower[ray.axis] == -INF && domain.upper[ray.axis] == INF;
        for ray in Ray::all(mode).filter(is_unbounded) {
            if !matches!(self.follow(&ray)?, Tail::Vanishes(at) if at < FAR * ray.scale()) {
                let axes = &mut transform.get_or_insert_with(|| Transform::new(domain)).0;
                axes[ray.axis] = Axis::stretched(mode.frame.centre.0[ray.axis], ray.scale());
            }
        }
        Ok(transform)
    }

    /// The last distance along a ray, from `start` on, before its values turn to rounding noise.
    fn last_sound(&self, ray: &Ray, start: f64) -> Result<Option<f64>> {
        let farther = |distance: &f64| Some(distance * FINE_STEP_RATIO);
        let distances = std::iter::successors(Some(start.max(1.0)), farther);
        let distances: Vec<f64> = distances.take_while(|&distance| distance < LAST_NOISE).collect();
        let rough =
            self.is_rough(&distances.iter().map(|&by| ray.point(by)).collect::<Vec<_>>())?;
        let first = rough.iter().position(|&rough| rough);
        // Noise of a tenth comes a little before noise of a half.
        Ok(first.map(|first| distances[first.saturating_sub(2)]))
    }

    /// The transform for a proposal, whose far draws must not harm a function that R evaluates.
    /// Past a tail that vanishes for every mode, an axis stops growing exponentially; and it ends
    /// before that tail turns to noise, which only a formula could tell from mass.
    pub fn proposal_transform(&self, modes: &[Mode]) -> Result<Transform> {
        let mut transform = self.transform.clone();
        if self.target.formula.is_some() {
            return Ok(transform);
        }
        'rays: for ray in Ray::all(&modes[0]) {
            let outward = |ray: &Ray, distance| ray.way * ray.coordinate(distance);
            let mut vanished = -INF;
            for ray in modes.iter().map(|mode| Ray { mode, ..ray }) {
                let Tail::Vanishes(distance) = self.follow(&ray)? else { continue 'rays };
                vanished = vanished.max(outward(&ray, distance));
            }
            let axis = &mut transform.0[ray.axis];
            if ray.way > 0.0 {
                axis.grow_linearly_from(vanished);
            }
            if let Some(distance) = self.last_sound(&ray, vanished - outward(&ray, 0.0))? {
                axis.end_at(ray.coordinate(distance), ray.coordinate(0.0));
            }
        }
        Ok(transform)
    }
}
