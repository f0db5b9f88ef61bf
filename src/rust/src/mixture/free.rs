//! A vector target in free coordinates, each of which runs over the whole line.

use super::Component;
use super::reach::Reach;
use super::starts::normal;
use super::transform::Transform;
use crate::formula::program::Program;
use crate::numeric::INF;
use crate::numeric::matrix::{Point, Standard};
use crate::numeric::points::Points;
use crate::random::generator;
use crate::runtime::fault::Result;
use crate::target::Target;
use std::iter::successors;

/// The set-up has a seed of its own, so that it is the same on every call and every machine.
pub const SEED: u64 = 0x5EED;

/// A point in free coordinates. A [`Transform`] takes it to the target's own, and back.
#[derive(Clone, Debug)]
pub struct Free(pub Vec<f64>);

impl Point for Free {
    fn of(coordinates: Vec<f64>) -> Self {
        Free(coordinates)
    }

    fn coordinates(&self) -> &[f64] {
        &self.0
    }
}

impl Free {
    pub fn halfway_to(&self, other: &Free) -> Free {
        self.map(|j, z| 0.5 * (z + other.0[j]))
    }
}

/// A batch of such points.
#[derive(Clone)]
pub struct FreePoints(pub Points);

/// The target's density in free coordinates, with the transform's Jacobian.
pub struct FreeTarget<'a> {
    pub target: &'a Target<'a>,
    pub transform: Transform,
    pub reach: Reach<'a>,
    /// How many may evaluate the target at once.
    pub threads: usize,
}

impl<'a> FreeTarget<'a> {
    pub fn new(target: &'a Target<'a>, transform: Transform, threads: usize) -> FreeTarget<'a> {
        let threads = if target.is_thread_safe() { threads } else { 1 };
        FreeTarget { target, transform, reach: Reach::new(target), threads }
    }

    pub fn place(&self, free: &[Free]) -> Vec<Vec<f64>> {
        free.iter().map(|z| self.transform.place(z)).collect()
    }

    /// No search is drawn to an overflow or a NaN. `Fit` later judges those beside the mass.
    fn with_jacobian(&self, values: Vec<f64>, free: &[Free]) -> Vec<f64> {
        let values = values.into_iter().zip(free).map(|(f, z)| f + self.transform.log_jacobian(z));
        values.map(|value| if value < INF { value } else { -INF }).collect()
    }

    pub fn log_density(&self, free: &[Free]) -> Result<Vec<f64>> {
        let log_jacobian = |i: usize| self.transform.log_jacobian(&free[i]);
        Ok(self.with_jacobian(self.reach.log_density(&self.place(free), log_jacobian)?, free))
    }

    /// The same near a centre, with a formula's tangent plane there in its place.
    pub fn tangent(&self, centre: &Free, near: &[Free]) -> Result<Vec<f64>> {
        match self.target.tangent(&self.transform.place(centre), &self.place(near)) {
            Some(values) => Ok(self.with_jacobian(values, near)),
            None => self.log_density(near),
        }
    }

    /// The same for one branch of the target's formula.
    pub fn log_branch(&self, branch: &Program, free: &[Free]) -> Result<Vec<f64>> {
        let mut values = vec![0.0; free.len()];
        branch.values(&Points::from_rows(self.target.dim(), &self.place(free)), &mut values)?;
        Ok(self.with_jacobian(values, free))
    }

    /// Whether the log density jumps about between points that differ only in their last digits.
    /// This is all that can be seen of rounding error in a function that R evaluates.
    pub fn is_rough(&self, free: &[Free]) -> Result<Vec<bool>> {
        /// Even relative steps, too small for any real feature and large enough to change rounding.
        const STEPS: [f64; 5] = [1e-14, 2e-14, 3e-14, 4e-14, 5e-14];
        /// A second difference is a jump if it passes this, and this share of the value.
        const LEAST_JUMP: f64 = 0.5;
        const RELATIVE_ERROR: f64 = 1e-6;
        let neighbours = |point: &Free| STEPS.map(|by| point.map(|_, z| z + by * z));
        let values = self.log_density(&free.iter().flat_map(neighbours).collect::<Vec<_>>())?;
        let jumps = |v: &[f64]| {
            let bend = (v[0] - 2.0 * v[1] + v[2]).abs();
            bend.is_finite() && bend > LEAST_JUMP + RELATIVE_ERROR * v[1].abs()
        };
        Ok(values.chunks(STEPS.len()).map(|near| near.windows(3).any(jumps)).collect())
    }

    /// Whether the value at a point is rounding noise. Where huge terms cancel exactly, R's values
    /// are smooth again, but the way there from the origin is rough.
    pub fn is_noise(&self, free: &Free) -> Result<bool> {
        /// Nothing nearer the origin has an exponential large enough to cancel so.
        const SAFE_SIZE: f64 = 16.0;
        /// The steps toward the origin must be too short to pass over the rough stretch.
        const SHRINK: f64 = 0.9;
        const MAX_STEPS: usize = 64;
        if self.target.formula.is_some() {
            return Ok(self.target.is_noise(&self.transform.place(free)));
        }
        let is_far = |point: &Free| point.0.iter().any(|z| z.abs() > SAFE_SIZE);
        let inward = |point: &Free| is_far(point).then(|| point.map(|_, z| SHRINK * z));
        let way: Vec<_> = successors(Some(free.clone()), inward).take(MAX_STEPS).collect();
        Ok(self.is_rough(&way)?.contains(&true))
    }

    /// Curvature says nothing of a hard edge, such as a ball's, which in many dimensions cuts off
    /// nearly every draw.
    pub fn shrink_into_support(&self, part: &mut Component) -> Result<()> {
        /// The component shrinks by steps until one of this many draws is in the support.
        const TRIALS: usize = 64;
        const SHRINK: f64 = 0.7;
        const MAX_STEPS: i32 = 24;
        let (dim, rng) = (self.target.dim(), &mut generator(SEED, 2));
        let standard: Vec<_> = (0..TRIALS).map(|_| Standard(normal(dim, 1.0, rng))).collect();
        for scale in (0..MAX_STEPS).map(|step| SHRINK.powi(step)) {
            let frame = part.frame.moved(part.frame.centre.clone(), scale);
            if self.log_density(&frame.place_all(&standard))?.iter().any(|value| *value > -INF) {
                *part = Component::new(part.log_weight, frame, part.df);
                break;
            }
        }
        Ok(())
    }
}
