//! Where a target's mass is, and whether doubles can follow it there.

use super::{LOG_NEGLIGIBLE, LOG_UNRESOLVED, Target};
use crate::numeric::{INF, kernel};
use crate::runtime::fault::{Fault, Result};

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
        if self.peak.abs() > 1e12 {
            return Err(Fault::Coarse { at: self.mode.clone() });
        }
        if self.rests_on_one_double(target)? {
            return Err(Fault::TooNarrow { at: self.mode.clone() });
        }
        let faint = target.formula.is_none() && !target.logged && self.peak < -700.0;
        if faint { Err(Fault::Underflow { at: self.mode.clone() }) } else { Ok(()) }
    }

    /// Whether a single double holds real mass, and stands well above the doubles beside it.
    fn rests_on_one_double(&self, target: &Target) -> Result<bool> {
        let [x] = self.mode[..] else { return Ok(false) };
        let log_share = self.peak + kernel::ln(x.next_up() - x) - self.log_mass;
        if target.domain.discrete || log_share < LOG_UNRESOLVED {
            return Ok(false);
        }
        Ok(target.along(&[x.next_down(), x.next_up()])?.iter().any(|&by| by < self.peak - 1.0))
    }

    /// R's discrete densities allow a little fuzz, which a continuous target must not live on.
    pub fn require_breadth(&self, target: &Target) -> Result<()> {
        let whole = |&j: &usize| {
            let k = self.mode[j].round();
            !target.domain.discrete
                && k.abs() < 1e5
                && (self.mode[j] - k).abs() <= 1e-7 * k.abs().max(1.0)
        };
        for j in (0..target.dim()).filter(whole) {
            let moved = |by: f64| {
                let mut point = self.mode.clone();
                point[j] += by;
                point
            };
            let past_fuzz = 1e-6 * (10.0 + self.mode[j].abs());
            let between = target.at_rows(&[-0.1, 0.1, -past_fuzz, past_fuzz].map(moved))?;
            let neighbours = target.at_rows(&[-1.0, 1.0].map(moved))?;
            let any_mass = |values: &[f64]| values.iter().any(|&value| value > -INF);
            if !any_mass(&between) && any_mass(&neighbours) {
                return Err(Fault::OnWholeNumbers);
            }
        }
        Ok(())
    }

    /// In units of the extent.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let along =
            |j: usize| (point[j] - self.mode[j]).abs() / (self.extent[j].1 - self.extent[j].0);
        (0..point.len()).map(along).sum()
    }

    pub fn is_near(&self, point: &[f64]) -> bool {
        point
            .iter()
            .zip(&self.extent)
            .all(|(x, (lo, hi))| (x - x.clamp(*lo, *hi)).abs() <= 0.1 * (hi - lo))
    }

    /// Whether a log density, held over a region as wide as it is far, would be real mass.
    pub fn matters(&self, point: &[f64], value: f64) -> bool {
        let remoteness = |j: usize| {
            let (lo, hi) = self.extent[j];
            kernel::ln(((point[j] - self.mode[j]).abs() / (hi - lo)).max(1.0))
        };
        let around_mode = value + (0..point.len()).map(remoteness).sum::<f64>() - self.peak;
        // Beside a pole the peak is no guide.
        let on_line = value + kernel::ln((point[0] - self.mode[0]).abs()) - self.log_mass;
        around_mode > LOG_NEGLIGIBLE || (point.len() == 1 && on_line > LOG_NEGLIGIBLE)
    }
}
