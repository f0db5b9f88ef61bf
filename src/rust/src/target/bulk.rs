//! Where a target's mass is, and whether doubles can follow it there.

use super::domain::past_fuzz;
use super::{LOG_NEGLIGIBLE, LOG_UNRESOLVED, Target, WHOLE_FUZZ};
use crate::numeric::{INF, kernel, next_down, next_up};
use crate::runtime::fault::{Fault, Result};

/// A log density of this size is rounded to about 1e-4, which begins to hide its shape.
pub const COARSE_LOG: f64 = 1e12;
/// Plain values are about to overflow at this log, and to underflow at minus this.
pub const LOG_RANGE: f64 = 700.0;
/// Up to this size, R's fuzz around a whole number is far narrower than the gap to the next.
const LARGEST_FUZZY: f64 = 1e5;
/// A point is near the mass if it is within this share of the extent from it.
const NEAR: f64 = 0.1;

#[derive(Clone)]
pub struct Bulk {
    pub mode: Vec<f64>,
    /// The log density there.
    pub peak: f64,
    pub log_mass: f64,
    /// For each coordinate, a range that holds nearly all the mass.
    pub extent: Vec<(f64, f64)>,
}

impl Bulk {
    /// Doubles must be able to follow the target: its width, and the changes in its values.
    pub fn require_digits(&self, target: &Target) -> Result<()> {
        if self.extent.iter().any(|(lo, hi)| hi - lo == INF) {
            return Err(Fault::TooWide);
        }
        if self.peak.abs() > COARSE_LOG {
            return Err(Fault::Coarse { at: self.mode.clone() });
        }
        if self.rests_on_one_double(target)? {
            return Err(Fault::TooNarrow { at: self.mode.clone() });
        }
        let faint = target.has_only_plain_values() && self.peak < -LOG_RANGE;
        if faint { Err(Fault::Underflow { at: self.mode.clone() }) } else { Ok(()) }
    }

    /// Whether a single double holds real mass, and stands well above the doubles beside it.
    fn rests_on_one_double(&self, target: &Target) -> Result<bool> {
        let [x] = self.mode[..] else { return Ok(false) };
        let log_share = self.peak + kernel::ln(next_up(x) - x) - self.log_mass;
        if target.domain.discrete || log_share < LOG_UNRESOLVED {
            return Ok(false);
        }
        Ok(target.along(&[next_down(x), next_up(x)])?.iter().any(|&by| by < self.peak - 1.0))
    }

    /// R's discrete densities allow a little fuzz, which a continuous target must not live on.
    pub fn require_breadth(&self, target: &Target) -> Result<()> {
        let whole = |&j: &usize| {
            let k = self.mode[j].round();
            let is_in_fuzz = (self.mode[j] - k).abs() <= WHOLE_FUZZ * k.abs().max(1.0);
            !target.domain.discrete && k.abs() < LARGEST_FUZZY && is_in_fuzz
        };
        for j in (0..target.dim()).filter(whole) {
            let moved = |by: f64| {
                let mut point = self.mode.clone();
                point[j] += by;
                point
            };
            let past_fuzz = past_fuzz(self.mode[j]);
            let between = target.at_rows(&[-0.1, 0.1, -past_fuzz, past_fuzz].map(moved))?;
            let neighbours = target.at_rows(&[-1.0, 1.0].map(moved))?;
            let any_mass = |values: &[f64]| values.iter().any(|&value| value > -INF);
            if !any_mass(&between) && any_mass(&neighbours) {
                return Err(Fault::OnWholeNumbers);
            }
        }
        Ok(())
    }

    /// From the mode, in units of the extent.
    fn distance_along(&self, j: usize, x: f64) -> f64 {
        let (lo, hi) = self.extent[j];
        (x - self.mode[j]).abs() / (hi - lo)
    }

    pub fn distance(&self, point: &[f64]) -> f64 {
        (0..point.len()).map(|j| self.distance_along(j, point[j])).sum()
    }

    pub fn is_near(&self, point: &[f64]) -> bool {
        let mut sides = point.iter().zip(&self.extent);
        sides.all(|(x, (lo, hi))| (x - x.clamp(*lo, *hi)).abs() <= NEAR * (hi - lo))
    }

    /// Whether a log density, held over a region as wide as it is far, would be real mass.
    pub fn matters(&self, point: &[f64], value: f64) -> bool {
        let remoteness = |j: usize| kernel::ln(self.distance_along(j, point[j]).max(1.0));
        let around_mode = value + (0..point.len()).map(remoteness).sum::<f64>() - self.peak;
        // Beside a pole the peak is no guide.
        let on_line = value + kernel::ln((point[0] - self.mode[0]).abs()) - self.log_mass;
        around_mode > LOG_NEGLIGIBLE || (point.len() == 1 && on_line > LOG_NEGLIGIBLE)
    }
}
