//! Adds small components to a fit where its ratio to the target peaks. Fitting by weights follows
//! the mass, but the acceptance ratio is set by the worst point, which may lie far out along a
//! curved ridge. They only raise the acceptance ratio: `c` is found after them.

use super::climb::ratio_to;
use super::fit::Fit;
use super::free::{Free, FreeTarget};
use super::{Component, FITTED_DF, Mixture};
use crate::numeric::matrix::Frame;
use crate::numeric::{INF, kernel};
use crate::optimise::{Peak, curvature};
use crate::runtime::fault::Result;
use crate::target::Target;

/// Each component slows every trial, and each round and each start slows the set-up.
const MAX_ADDED: usize = 80;
const MAX_ROUNDS: usize = 12;
const STARTS: usize = 6;
/// The log of the trials for each draw that is aimed at, and how far above it is near enough.
const BASE_GOAL: f64 = 1.2;
const GOAL_PER_COORDINATE: f64 = 0.08;
const NEAR_ENOUGH: f64 = 0.5;
/// A new component is higher than the target, in logs, and wider, to cover the peak's sides too.
const EXTRA_HEIGHT: f64 = 1.0;
const EXTRA_WIDTH: f64 = 1.2;
/// Its log weight is capped, since the others lose what it takes.
const HEAVIEST: f64 = -2.5;
/// With a lower log weight it may be too narrow to help.
const LIGHT: f64 = HEAVIEST - 2.0;

impl Fit {
    /// A component that rises well above the target at a point.
    fn component_at(&self, free: &FreeTarget, peak: Peak<Free>) -> Result<Component> {
        let height = peak.value - self.bulk.log_mass + EXTRA_HEIGHT;
        let shaped = |frame: &Frame<Free>, scale: f64| {
            let part = Component::new(0.0, frame.moved(peak.at.clone(), scale), FITTED_DF);
            Component { log_weight: (height - part.log_peak).min(HEAVIEST), ..part }
        };
        let local = shaped(&curvature(&|rows| free.log_density(rows), &peak)?, EXTRA_WIDTH);
        // At a corner or a cusp in the midst of the mass, curvature gives far too narrow a shape.
        let nearest = self.mixture.nearest(&peak.at);
        let room = shaped(nearest, 1.0).log_peak + HEAVIEST - height;
        if local.log_weight > LIGHT || room > 0.0 {
            return Ok(local);
        }
        Ok(shaped(nearest, kernel::exp(room / nearest.dim() as f64)))
    }

    /// The local maxima of the ratio to the mixture, highest first.
    fn ratio_peaks(&self, target: &Target) -> Result<Vec<Peak>> {
        let ratio = ratio_to(&self.mixture);
        let starts =
            [&self.starts(target, &ratio, STARTS)?[..], &target.repairs, &self.worst].concat();
        self.climb(target, &ratio, &starts, self.depth())
    }

    /// Keeps the mixture of the round whose highest ratio was lowest.
    pub(super) fn refine(&mut self, target: &Target) -> Result<()> {
        let free = FreeTarget::new(target, self.mixture.transform.clone());
        let goal = self.bulk.log_mass + BASE_GOAL + GOAL_PER_COORDINATE * target.dim() as f64;
        let most = self.mixture.components.len() + MAX_ADDED;
        let (mut best, mut lowest) = (self.mixture.clone(), INF);
        for _ in 0..MAX_ROUNDS {
            let peaks = self.ratio_peaks(target)?;
            let highest = peaks.first().map_or(INF, |peak| peak.value);
            let mut components = self.mixture.components.clone();
            self.worst.clear();
            for peak in peaks.into_iter().filter(|peak| peak.value > goal && peak.value < INF) {
                free.reach.admit(&peak.at);
                let at = free.transform.free(&peak.at);
                let value = free.log_density(std::slice::from_ref(&at))?[0];
                let covered = components.iter().any(|part| value - part.log_density(&at) < goal);
                if !covered && components.len() < most {
                    components.push(self.component_at(&free, Peak { at, value })?);
                    self.worst.push(peak.at);
                }
            }
            if highest < lowest {
                (best, lowest) = (self.mixture.clone(), highest);
            }
            if highest < goal + NEAR_ENOUGH || self.worst.is_empty() {
                break;
            }
            self.mixture = Mixture::new(components, free.transform.clone());
        }
        self.mixture = best;
        Ok(())
    }
}
