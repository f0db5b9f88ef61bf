//! Searches a vector target for the highest ratio to a proposal, by local climbs from many starts
//! among the points of its fit.

use super::fit::Fit;
use super::free::FreeTarget;
use super::free::SEED;
use super::likeliest;
use super::reach::Reach;
use super::tails::DIVERGENT_SIZE;
use crate::numeric::matrix::Standard;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, largest};
use crate::optimise::{Peak, ascend_until, random_search};
use crate::random::generator;
use crate::runtime::fault::{Fault, Result};
use crate::target::{Reference, Target};

/// How many points of the sample are climbed to find `c`.
const STARTS: usize = 16;
/// Starts come from among this many of the best, and few from any one component.
const SHORTLIST: usize = 400;
const STARTS_PER_COMPONENT: usize = 3;
/// How many of the modes are climbed too, where there are several.
const MODE_STARTS: usize = 2;
/// Below the peak by this much, and by 1 more for each coordinate, little mass is left.
const BASE_DEPTH: f64 = 24.0;
/// A proposal's tails are too light if a climb this many times as deep gains more than this.
const DEEPER: f64 = 3.0;
const MAX_DEEP_GAIN: f64 = 0.1;

/// A value at each point, given also the target's log density there.
pub type Score<'a> = dyn Fn(&Points, Vec<f64>) -> Result<Vec<f64>> + 'a;

/// The score `log(f / g)`.
pub fn ratio_to(proposal: &dyn Reference) -> impl Fn(&Points, Vec<f64>) -> Result<Vec<f64>> {
    |points, log_f| {
        let log_g = proposal.log_density_at(points)?;
        Ok(log_f.iter().zip(log_g).map(|(f, g)| f - g.max(-INF)).collect())
    }
}

/// A low density far out stands for more mass than the same density nearby, by this much in logs.
pub(super) fn log_room(point: &Standard) -> f64 {
    point.0.iter().map(|s| kernel::ln(s.abs().max(1.0))).sum()
}

impl Fit {
    /// How far below the peak the log density is followed.
    pub fn depth(&self) -> f64 {
        BASE_DEPTH + self.sample.dim as f64
    }

    /// A local maximum of `score` from each start, no deeper in the tails than `depth`. The
    /// highest comes first. Each climb is in the standard coordinates of the nearest component.
    pub fn climb(
        &self,
        target: &Target,
        score: &Score,
        starts: &[Vec<f64>],
        depth: f64,
    ) -> Result<Vec<Peak>> {
        let (transform, rng) = (&self.mixture.transform, &mut generator(SEED, 1));
        let (mut peaks, reach, floor) = (Vec::new(), Reach::new(target), self.free_peak() - depth);
        starts.iter().for_each(|start| reach.admit(start));
        let free_target = FreeTarget::new(target, transform.clone());
        for start in starts.iter().map(|start| transform.free(start)) {
            let frame = self.mixture.nearest(&start);
            let scored = |centre: Option<&Standard>, standard: &[Standard]| {
                let free = frame.place_all(standard);
                let places: Vec<_> = free.iter().map(|z| transform.place(z)).collect();
                let log_jacobian = |i: usize| transform.log_jacobian(&free[i]);
                let plane = centre
                    .and_then(|at| target.tangent(&transform.place(&frame.place(at)), &places));
                let log_f = plane.map_or_else(|| reach.log_density(&places, log_jacobian), Ok)?;
                let scores = score(&Points::from_rows(target.dim(), &places), log_f.clone())?;
                let log_mass = |i: usize| log_f[i] + log_jacobian(i) + log_room(&standard[i]);
                let counted =
                    |i| if log_f[i] < INF && log_mass(i) > floor { scores[i] } else { -INF };
                Ok((0..free.len()).map(counted).collect::<Vec<f64>>())
            };
            let objective = |standard: &[Standard]| scored(None, standard);
            let at = [frame.standardise(&start)];
            let Some(from) = Peak::best(&at, &objective(&at)?) else { continue };
            let tangent = |at: &Standard, near: &[Standard]| scored(Some(at), near);
            let top = ascend_until(&objective, &tangent, from.clone(), |_| false)?;
            let top = random_search(&objective, top, rng)?;
            let placed = [top, from].map(|peak| peak.map(|at| transform.place(&frame.place(at))));
            for peak in placed {
                if !free_target.is_noise(&transform.free(&peak.at))? {
                    peaks.push(peak);
                    break;
                }
            }
        }
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        Ok(peaks)
    }

    /// The points of the sample that score best, spread over the mixture's components, and the
    /// modes that do. The sample may have no point at a light mode.
    pub fn starts(&self, target: &Target, score: &Score, count: usize) -> Result<Vec<Vec<f64>>> {
        let scores = score(&self.sample, self.values.clone())?;
        let counted = |i: usize| if self.log_weights[i] > -INF { scores[i] } else { -INF };
        let mut order = largest(&(0..scores.len()).map(counted).collect::<Vec<_>>(), SHORTLIST);
        let mut taken = vec![0; self.mixture.components.len()];
        order.retain(|&i| {
            let free = self.mixture.transform.free(&self.sample.row(i));
            let component = likeliest(&self.mixture.components, &free);
            taken[component] += 1;
            taken[component] <= STARTS_PER_COMPONENT
        });
        order.truncate(count);
        let mut starts = self.sample.select(&order).rows();
        if self.modes.len() > 1 {
            let scores = score(&self.modes, target.at(&self.modes)?)?;
            starts.extend(self.modes.select(&largest(&scores, MODE_STARTS)).rows());
        }
        Ok(starts)
    }

    pub fn highest_ratio(
        &self,
        target: &Target,
        proposal: &dyn Reference,
        leads: &[Vec<f64>],
    ) -> Result<Peak> {
        let ratio = ratio_to(proposal);
        let starts = [&self.starts(target, &ratio, STARTS)?, leads, &self.worst].concat();
        let highest = |starts: &[Vec<f64>], depth| -> Result<Option<Peak>> {
            Ok(self.climb(target, &ratio, starts, depth)?.into_iter().next())
        };
        let mut best = highest(&starts, self.depth())?.ok_or(Fault::ZeroEverywhere)?;
        if best.value == INF {
            return Err(Fault::MissedSupport { at: best.at, share: None });
        }
        if proposal.is_fitted() {
            // Our own tails are a Cauchy's: only an improper target passes them so far out.
            if best.at.iter().any(|x| x.abs() > DIVERGENT_SIZE) {
                return Err(Fault::Improper { at: best.at });
            }
        } else if let Some(deeper) = highest(&[best.at.clone()], DEEPER * self.depth())? {
            if deeper.value > best.value + MAX_DEEP_GAIN {
                return Err(Fault::LightTails { at: deeper.at });
            }
            best.raise(deeper);
        }
        // A drawn point is never negligible.
        let drawn = Points::from_rows(target.dim(), &target.repairs);
        best.raise(Peak::best(&target.repairs, &ratio(&drawn, target.at(&drawn)?)?));
        Ok(best)
    }
}
