//! Searches a vector target for the highest ratio to a proposal, starting from its fit.

use super::fit::Fit;
use super::free::{Free, SEED};
use super::reach::Reach;
use super::tails::DIVERGENT_SIZE;
use super::{Component, FITTED_DF, Mixture};
use crate::numeric::matrix::Frame;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, largest};
use crate::optimise::{Peak, ascend, curvature, random_search};
use crate::random::generator;
use crate::runtime::fault::{Fault, Result};
use crate::target::{Reference, Target};

/// Patches only raise the acceptance ratio: `c` is found after them, however many there are.
const MAX_PATCHES: usize = 80;
const PATCH_ROUNDS: usize = 12;
/// How many points of the cloud are climbed: in a round of patches, and to find `c`.
const PATCH_STARTS: usize = 6;
const FINAL_STARTS: usize = 16;
/// Those come from among this many of the best, and few from any one component.
const SHORTLIST: usize = 400;
const STARTS_PER_COMPONENT: usize = 3;
/// How many of the modes are climbed too, where there are several.
const MODE_STARTS: usize = 2;

/// A value at each point, given also the target's log density there.
pub type Score<'a> = dyn Fn(&Points, Vec<f64>) -> Result<Vec<f64>> + 'a;

fn ratio_to(proposal: &dyn Reference) -> impl Fn(&Points, Vec<f64>) -> Result<Vec<f64>> {
    |points, log_f| {
        Ok(log_f
            .iter()
            .zip(proposal.log_density_at(points)?)
            .map(|(f, g)| f - g.max(-INF))
            .collect())
    }
}

impl Fit {
    /// How far below the peak the log density is followed.
    pub fn depth(&self) -> f64 {
        24.0 + self.cloud.dim as f64
    }

    /// A local maximum of `score` from each start, no deeper in the tails than `depth`. The
    /// highest comes first.
    pub fn climb(
        &self,
        target: &Target,
        score: &Score,
        starts: &[Vec<f64>],
        depth: f64,
    ) -> Result<Vec<Peak>> {
        let (warp, rng) = (&self.mixture.warp, &mut generator(SEED, 1));
        let peak = self.bulk.peak + warp.log_stretch(&warp.free(&self.bulk.mode));
        let (mut peaks, reach) = (Vec::new(), Reach::new(target));
        starts.iter().for_each(|start| reach.admit(start));
        for start in starts.iter().map(|start| warp.free(start)) {
            let frame = self.mixture.nearest(&start);
            let objective = |standard: &[Vec<f64>]| {
                let free: Vec<_> = standard.iter().map(|s| frame.place(s)).collect();
                let places: Vec<_> = free.iter().map(|z| warp.place(z)).collect();
                let points = Points::from_rows(target.dim(), &places);
                let values = reach.log_density(&places, |i| warp.log_stretch(&free[i]))?;
                // A low density far out stands for more mass than the same density nearby.
                let shallow = |i: usize| {
                    let spread: f64 =
                        standard[i].iter().map(|s| kernel::ln(s.abs().max(1.0))).sum();
                    values[i] < INF
                        && values[i] + warp.log_stretch(&free[i]) + spread > peak - depth
                };
                let shallow: Vec<bool> = (0..free.len()).map(shallow).collect();
                let scores = score(&points, values)?.into_iter().zip(shallow);
                Ok(scores
                    .map(|(score, counts)| if counts { score } else { -INF })
                    .collect::<Vec<_>>())
            };
            let at = vec![frame.standardise(&start)];
            let Some(from) = Peak::best(&at, &objective(&at)?) else { continue };
            let top = random_search(&objective, ascend(&objective, from.clone())?, rng)?;
            let placed = |peak: Peak| Peak { at: warp.place(&frame.place(&peak.at)), ..peak };
            peaks.extend(
                [top, from].into_iter().map(placed).find(|peak| !target.is_noise(&peak.at)),
            );
        }
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        Ok(peaks)
    }

    /// The points of the cloud that score best, spread over the mixture's components, and the
    /// modes that do. The cloud may have no point at a light mode.
    fn promising(&self, target: &Target, score: &Score, count: usize) -> Result<Vec<Vec<f64>>> {
        let scores = score(&self.cloud, target.at(&self.cloud)?)?;
        let real = |(score, weight): (f64, &f64)| if *weight > -INF { score } else { -INF };
        let mut order = largest(
            &scores.into_iter().zip(&self.log_weights).map(real).collect::<Vec<_>>(),
            SHORTLIST,
        );
        let mut taken = vec![0; self.mixture.components.len()];
        order.retain(|&i| {
            let owner = self.mixture.owner(&self.mixture.warp.free(&self.cloud.row(i)));
            taken[owner] += 1;
            taken[owner] <= STARTS_PER_COMPONENT
        });
        order.truncate(count);
        let mut starts = self.cloud.select(&order).rows();
        if self.modes.len() > 1 {
            let scores = score(&self.modes, target.at(&self.modes)?)?;
            starts.extend(self.modes.select(&largest(&scores, MODE_STARTS)).rows());
        }
        Ok(starts)
    }

    /// A component that rises well above the target at a point of free space.
    fn patch_at(&self, free: &Free, peak: Peak) -> Result<Component> {
        const HEAVIEST: f64 = -2.5;
        let height = peak.value - self.bulk.log_mass + 1.0;
        let shaped = |frame: &Frame, scale: f64| {
            let part = Component::new(0.0, frame.moved(peak.at.clone(), scale), FITTED_DF);
            Component { log_weight: (height - part.log_peak).min(HEAVIEST), ..part }
        };
        let local = shaped(&curvature(&|rows| free.log_density(rows), &peak)?, 1.2);
        // At a corner or a cusp in the midst of the mass, curvature gives a mere needle.
        let owner = self.mixture.nearest(&peak.at);
        let room = shaped(owner, 1.0).log_peak + HEAVIEST - height;
        if local.log_weight > HEAVIEST - 2.0 || room > 0.0 {
            return Ok(local);
        }
        Ok(shaped(owner, kernel::exp(room / peak.at.len() as f64)))
    }

    /// Adds small components where the ratio peaks. Fitting by weights follows the mass, but the
    /// acceptance ratio is set by the worst point, which may lie far out along a curved ridge.
    pub(super) fn patch(&mut self, target: &Target) -> Result<()> {
        let free = Free::new(target, self.mixture.warp.clone());
        let goal = self.bulk.log_mass + 1.2 + 0.08 * target.dim() as f64;
        let (most, mut best) =
            (self.mixture.components.len() + MAX_PATCHES, (INF, self.mixture.clone()));
        for _ in 0..PATCH_ROUNDS {
            let peaks = {
                let ratio = ratio_to(&self.mixture);
                let starts = [
                    self.promising(target, &ratio, PATCH_STARTS)?,
                    target.repairs.clone(),
                    self.worst.clone(),
                ]
                .concat();
                self.climb(target, &ratio, &starts, self.depth())?
            };
            let highest = peaks.first().map_or(INF, |peak| peak.value);
            let mut components = self.mixture.components.clone();
            self.worst.clear();
            for peak in peaks.into_iter().filter(|peak| peak.value > goal && peak.value < INF) {
                free.reach.admit(&peak.at);
                let at = free.warp.free(&peak.at);
                let value = free.log_density(std::slice::from_ref(&at))?[0];
                let covered = components.iter().any(|part| value - part.log_density(&at) < goal);
                if covered || components.len() >= most {
                    continue;
                }
                components.push(self.patch_at(&free, Peak { at, value })?);
                self.worst.push(peak.at);
            }
            if highest < best.0 {
                best = (highest, self.mixture.clone());
            }
            if highest < goal + 0.5 || self.worst.is_empty() {
                break;
            }
            self.mixture = Mixture::new(components, free.warp.clone());
        }
        self.mixture = best.1;
        Ok(())
    }

    pub fn highest_ratio(
        &self,
        target: &Target,
        proposal: &dyn Reference,
        leads: &[Vec<f64>],
    ) -> Result<Peak> {
        let ratio = ratio_to(proposal);
        let starts = [&self.promising(target, &ratio, FINAL_STARTS)?, leads, &self.worst].concat();
        let highest = |starts: &[Vec<f64>], depth| -> Result<Option<Peak>> {
            Ok(self.climb(target, &ratio, starts, depth)?.into_iter().next())
        };
        let mut best = highest(&starts, self.depth())?.ok_or(Fault::ZeroEverywhere)?;
        if best.value == INF {
            return Err(Fault::MissedSupport { at: best.at.clone(), share: None });
        }
        if proposal.is_fitted() {
            // Our own tails are as heavy as a Cauchy's: only an improper target outruns them so far.
            if best.at.iter().any(|x| x.abs() > DIVERGENT_SIZE) {
                return Err(Fault::Improper { at: best.at.clone() });
            }
        } else if let Some(deeper) = highest(std::slice::from_ref(&best.at), 3.0 * self.depth())? {
            if deeper.value > best.value + 0.1 {
                return Err(Fault::LightTails { at: deeper.at.clone() });
            }
            best = if deeper.value > best.value { deeper } else { best };
        }
        // A drawn point is never negligible.
        let drawn = Points::from_rows(target.dim(), &target.repairs);
        let drawn = Peak::best(&target.repairs, &ratio(&drawn, target.at(&drawn)?)?);
        Ok(drawn.filter(|drawn| drawn.value > best.value).unwrap_or(best))
    }
}

impl Reference for Mixture {
    fn log_density_at(&self, points: &Points) -> Result<Vec<f64>> {
        let mut out = vec![0.0; points.len()];
        self.log_density(points, &mut out);
        Ok(out)
    }
}
