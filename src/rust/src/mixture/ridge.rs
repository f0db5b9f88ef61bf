//! Thin ridges, as between a regression's intercept and slope. A mixture follows a straight one
//! however thin it is, but loses one that bends by many times its width.

use super::climb::ratio_to;
use super::fit::Fit;
use super::free::{Free, FreeTarget};
use super::modes::Mode;
use super::transform::Transform;
use crate::numeric::kernel::ln;
use crate::numeric::matrix::{Frame, Point};
use crate::numeric::points::Points;
use crate::optimise::{Peak, ascend_until, curvature_by, widths};
use crate::runtime::fault::Result;
use crate::target::Target;

/// Ridges are compared this many standard deviations from the mode.
const REACH: f64 = 3.0;
/// A warp can follow a ridge that its transform has bent by this much in log density.
const TOLERABLE_BEND: f64 = 10.0;
/// The climbs that look for mass which a fit has missed.
const STARTS: usize = 6;
/// A place is missed if its log weight is this far above the mean.
const LOG_MISSED: f64 = 7.0;
/// It holds real mass if it is within this of the bulk, in logs, allowing for its breadth.
const LOG_REAL: f64 = 6.0;
/// A random walk of a thousand steps crosses about this many widths.
const THIN: f64 = 50.0;

impl FreeTarget<'_> {
    /// A log or a logit bends a ridge that is straight in the target's own coordinates. Gives a
    /// transform that is straight along each such axis, and the mode in its coordinates.
    pub(super) fn straightened(&self, mode: &Mode) -> Result<Option<(Transform, Mode)>> {
        let Self { target, transform, .. } = self;
        let domain = &target.domain;
        let is_bounded = |&j: &usize| domain.lower[j].is_finite() || domain.upper[j].is_finite();
        let bounded: Vec<usize> = (0..target.dim()).filter(is_bounded).collect();
        if bounded.is_empty() {
            return Ok(None);
        }
        let freed = |places: &[Vec<f64>]| -> Vec<Free> {
            places.iter().map(|x| transform.free(x)).collect()
        };
        let objective = |places: &[Vec<f64>]| self.log_density(&freed(places));
        let tangent =
            |at: &Vec<f64>, near: &[Vec<f64>]| self.tangent(&transform.free(at), &freed(near));
        let start = Peak { at: transform.place(&mode.frame.centre), value: mode.value };
        let top = ascend_until(&objective, &tangent, start, |_| false)?;
        let (frame, centre) = (curvature_by(&objective, &tangent, &top)?, transform.free(&top.at));
        let slopes = transform.slopes(&centre);
        let (mut straight, thin) = (None::<Transform>, widths(&objective, &top)?);
        for j in bounded {
            let along = |i: usize| frame.covariance(i, j) / frame.covariance(j, j);
            let ridges = |side: f64| {
                let step = side * REACH * frame.covariance(j, j).sqrt();
                let bent = transform.place(&centre.map(|i, z| z + along(i) * step / slopes[i]));
                [top.at.map(|i, x| x + along(i) * (bent[j] - top.at[j])), bent]
            };
            let heights = objective(&[ridges(1.0), ridges(-1.0)].concat())?;
            let is_bent = |pair: &[f64]| {
                pair[0] > pair[1] + TOLERABLE_BEND && pair[0] > top.value - REACH * TOLERABLE_BEND
            };
            if heights.chunks(2).any(is_bent) {
                let axis = &mut straight.get_or_insert_with(|| transform.clone()).0[j];
                axis.straighten(domain.lower[j], domain.upper[j], thin[j]);
            }
        }
        let Some(transform) = straight else { return Ok(None) };
        let centre = transform.free(&top.at);
        let slopes = transform.slopes(&centre);
        let value = target.at_rows(&[top.at])?[0] + transform.log_jacobian(&centre);
        let frame = Frame::new(centre, |i, j| frame.covariance(i, j) / (slopes[i] * slopes[j]));
        Ok(frame.map(|frame| (transform, Mode { frame, value })))
    }

    fn patch_at(&self, place: &[f64]) -> Result<Patch> {
        let objective = |rows: &[Free]| self.log_density(rows);
        let at = self.transform.free(place);
        let point = Peak { value: objective(std::slice::from_ref(&at))?[0], at };
        let widths = widths(&objective, &point)?;
        Ok(Patch { log_mass: point.value + widths.iter().map(|&w| ln(w)).sum::<f64>(), widths })
    }
}

/// The target about a point: its log mass, up to a constant, and its width in each free coordinate.
struct Patch {
    log_mass: f64,
    widths: Vec<f64>,
}

impl Fit {
    /// Whether there is real mass at which trials next to never land. No weight could show that.
    pub fn misses_mass(&self, target: &Target) -> Result<bool> {
        Ok(!self.missed_patches(target)?.is_empty())
    }

    /// Whether such mass lies along a ridge too thin for a random walk. All walks then stop short
    /// alike, and so seem to have settled. A funnel has moves of its own.
    pub fn loses_thin_ridge(&self, target: &Target) -> Result<bool> {
        if !self.funnels.is_empty() {
            return Ok(false);
        }
        let scales = self.mixture.nearest(&self.mixture.transform.free(&self.bulk.mode)).scales();
        let is_thin = |patch: &Patch| patch.widths.iter().zip(&scales).any(|(w, s)| THIN * w < *s);
        Ok(self.missed_patches(target)?.iter().any(is_thin))
    }

    fn missed_patches(&self, target: &Target) -> Result<Vec<Patch>> {
        let free = FreeTarget::new(target, self.mixture.transform.clone(), self.threads);
        let ratio = ratio_to(&self.mixture);
        // Against a Cauchy tail, this share leads two standard deviations along a bent ridge.
        let share = 2.0 / (target.dim() as f64 + 1.0);
        let lure = |points: &Points, log_f: Vec<f64>| {
            let logs = free.transform.log_jacobians(&free.transform.free_points(points.clone()));
            let ratios = ratio(points, log_f.clone())?;
            Ok(ratios.map(|i, ratio| share * ratio + (1.0 - share) * (log_f[i] + logs[i])))
        };
        let starts = self.starts(target, &ratio, STARTS, self.threads)?;
        let ends = self.climb(target, &lure, &starts, self.depth(), self.threads)?;
        let ends: Vec<_> = ends.into_iter().map(|end| end.at).collect();
        let points = Points::from_rows(target.dim(), &ends);
        let (ratios, mut missed) = (ratio(&points, target.at(&points)?)?, Vec::new());
        for (end, ratio) in ends.iter().zip(ratios) {
            if ratio > self.bulk.log_mass + LOG_MISSED {
                missed.push(free.patch_at(end)?);
            }
        }
        let least = free.patch_at(&self.bulk.mode)?.log_mass - LOG_REAL;
        missed.retain(|patch| patch.log_mass > least);
        Ok(missed)
    }
}
