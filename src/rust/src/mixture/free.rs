//! A vector target in free coordinates, each of which runs over the whole line.

use super::Component;
use super::reach::Reach;
use super::warp::Warp;
use crate::formula::program::Program;
use crate::numeric::INF;
use crate::numeric::points::Points;
use crate::random::generator;
use crate::runtime::fault::Result;
use crate::target::Target;
use rand_distr::{Distribution, StandardNormal};

/// The set-up has a seed of its own, so that it is the same on every call and every machine.
pub const SEED: u64 = 0x5EED;

pub struct Free<'a> {
    pub target: &'a Target<'a>,
    pub warp: Warp,
    pub reach: Reach<'a>,
}

impl<'a> Free<'a> {
    pub fn new(target: &'a Target<'a>, warp: Warp) -> Free<'a> {
        Free { target, warp, reach: Reach::new(target) }
    }

    pub fn place(&self, free: &[Vec<f64>]) -> Vec<Vec<f64>> {
        free.iter().map(|z| self.warp.place(z)).collect()
    }

    /// No search is drawn to an overflow or a NaN. `Fit` later judges those beside the mass.
    fn stretched(&self, values: Vec<f64>, free: &[Vec<f64>]) -> Vec<f64> {
        let stretched = values.into_iter().zip(free).map(|(f, z)| f + self.warp.log_stretch(z));
        stretched.map(|value| if value < INF { value } else { -INF }).collect()
    }

    pub fn log_density(&self, free: &[Vec<f64>]) -> Result<Vec<f64>> {
        let log_stretch = |i: usize| self.warp.log_stretch(&free[i]);
        Ok(self.stretched(self.reach.log_density(&self.place(free), log_stretch)?, free))
    }

    /// The same for one branch of the target's formula.
    pub fn log_branch(&self, branch: &Program, free: &[Vec<f64>]) -> Result<Vec<f64>> {
        let mut values = vec![0.0; free.len()];
        branch.values(&Points::from_rows(self.target.dim(), &self.place(free)), &mut values)?;
        Ok(self.stretched(values, free))
    }

    /// Whether the log density jumps about between points that differ only in their last digits.
    /// This is all that can be seen of rounding error in a function that R evaluates.
    pub fn is_rough(&self, free: &[Vec<f64>]) -> Result<Vec<bool>> {
        const NUDGES: [f64; 5] = [1e-14, 2e-14, 3e-14, 4e-14, 5e-14];
        let nudged = |z: &Vec<f64>| NUDGES.map(|by| z.iter().map(|z| z + by * z).collect());
        let values = self.log_density(&free.iter().flat_map(nudged).collect::<Vec<_>>())?;
        let jumps = |v: &[f64]| {
            let bend = (v[0] - 2.0 * v[1] + v[2]).abs();
            bend.is_finite() && bend > 0.5 + 1e-6 * v[1].abs()
        };
        Ok(values.chunks(NUDGES.len()).map(|near| near.windows(3).any(jumps)).collect())
    }

    /// Whether the value at a point is rounding noise. Where huge terms cancel exactly, R's values
    /// are smooth again, but the way there from the origin is rough.
    pub fn is_noise(&self, free: &[f64]) -> Result<bool> {
        /// Nothing nearer the origin has an exponential large enough to cancel so.
        const TAME: f64 = 16.0;
        const SHRINK: f64 = 0.9;
        if self.target.formula.is_some() {
            return Ok(self.target.is_noise(&self.warp.place(free)));
        }
        let inward = |z: &Vec<f64>| {
            z.iter().any(|z| z.abs() > TAME).then(|| z.iter().map(|z| SHRINK * z).collect())
        };
        let way: Vec<_> = std::iter::successors(Some(free.to_vec()), inward).take(64).collect();
        Ok(self.is_rough(&way)?.contains(&true))
    }

    /// Curvature says nothing of a hard edge, such as a ball's, which in many dimensions cuts off
    /// nearly every draw.
    pub fn shrink_into_support(&self, part: &mut Component) -> Result<()> {
        const TRIALS: usize = 64;
        let (dim, rng) = (self.target.dim(), &mut generator(SEED, 2));
        let standard: Vec<f64> = StandardNormal.sample_iter(rng).take(TRIALS * dim).collect();
        for scale in (0..24).map(|step| 0.7f64.powi(step)) {
            let frame = part.frame.moved(part.frame.centre.clone(), scale);
            let free: Vec<_> = standard.chunks(dim).map(|z| frame.place(z)).collect();
            if self.log_density(&free)?.iter().any(|value| *value > -INF) {
                *part = Component::new(part.log_weight, frame, part.df);
                break;
            }
        }
        Ok(())
    }
}
