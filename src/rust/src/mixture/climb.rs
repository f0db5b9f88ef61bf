//! Searches a vector target for the highest ratio to a proposal, by local climbs from many starts
//! among the points of its fit.

use super::fit::Fit;
use super::free::{Free, FreeTarget, SEED};
use super::likeliest;
use super::tails::DIVERGENT_SIZE;
use crate::numeric::matrix::{Frame, Point, Standard, dot};
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, largest};
use crate::optimise::{Peak, SAME_HEIGHT, ascend_until, random_search};
use crate::random::{Generator, generator};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads;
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
pub type Score<'a> = dyn Fn(&Points, Vec<f64>) -> Result<Vec<f64>> + Sync + 'a;

/// The score `log(f / g)`.
pub fn ratio_to(proposal: &dyn Reference) -> impl Fn(&Points, Vec<f64>) -> Result<Vec<f64>> + Sync {
    |points, log_f| {
        let log_g = proposal.log_density_at(points)?;
        Ok(log_f.iter().zip(log_g).map(|(f, g)| f - g.max(-INF)).collect())
    }
}

/// A low density far out stands for more mass than the same density nearby, by this much in logs.
pub(super) fn log_room(point: &Standard) -> f64 {
    point.0.iter().map(|s| kernel::ln(s.abs().max(1.0))).sum()
}

/// A score in the standard coordinates of one component, down to a floor of the log density.
struct Landscape<'a> {
    free: &'a FreeTarget<'a>,
    score: &'a Score<'a>,
    frame: &'a Frame<Free>,
    floor: f64,
}

impl Landscape<'_> {
    fn place(&self, at: &Standard) -> Vec<f64> {
        self.free.transform.place(&self.frame.place(at))
    }

    /// With a `centre`, the target's tangent plane there stands in for it.
    fn heights(&self, centre: Option<&Standard>, standard: &[Standard]) -> Result<Vec<f64>> {
        let FreeTarget { target, transform, reach, .. } = self.free;
        let free = self.frame.place_all(standard);
        let places = self.free.place(&free);
        let log_jacobian = |i: usize| transform.log_jacobian(&free[i]);
        let plane = centre.and_then(|at| target.tangent(&self.place(at), &places));
        let log_f = plane.map_or_else(|| reach.log_density(&places, log_jacobian), Ok)?;
        let scores = (self.score)(&Points::from_rows(target.dim(), &places), log_f.clone())?;
        let is_high = |log_mass: f64, i: usize| {
            log_mass > self.floor || log_mass + log_room(&standard[i]) > self.floor
        };
        let counts = |i: usize| log_f[i] < INF && is_high(log_f[i] + log_jacobian(i), i);
        Ok(scores.map(|i, score| if counts(i) { score } else { -INF }))
    }
}

/// A climb by slopes, which a random search has yet to finish.
struct Ascent<'a> {
    landscape: Landscape<'a>,
    from: Peak<Standard>,
    top: Peak<Standard>,
}

impl<'a> Ascent<'a> {
    fn new(landscape: Landscape<'a>, start: &Free) -> Result<Option<Ascent<'a>>> {
        let objective = |standard: &[Standard]| landscape.heights(None, standard);
        let at = [landscape.frame.standardise(start)];
        let Some(from) = Peak::best(&at, &objective(&at)?) else { return Ok(None) };
        let tangent = |at: &Standard, near: &[Standard]| landscape.heights(Some(at), near);
        let top = ascend_until(&objective, &tangent, from.clone(), |_| false)?;
        Ok(Some(Ascent { landscape, from, top }))
    }

    fn ends_with(&self, other: &Ascent) -> bool {
        /// A squared standard distance.
        const SAME_PLACE: f64 = 1e-6;
        let there = self.landscape.frame.standardise(&other.landscape.frame.place(&other.top.at));
        let apart = there.0.map(|j, z| z - self.top.at.0[j]);
        (self.top.value - other.top.value).abs() < SAME_HEIGHT && dot(&apart, &apart) < SAME_PLACE
    }

    /// The top, or the start if the top is rounding noise.
    fn finish(self, rng: &mut Generator) -> Result<Option<Peak>> {
        let Ascent { landscape, from, top } = self;
        let top = random_search(&|standard| landscape.heights(None, standard), top, rng)?;
        for peak in [top, from].map(|peak| peak.map(|at| landscape.place(at))) {
            if !landscape.free.is_noise(&landscape.free.transform.free(&peak.at))? {
                return Ok(Some(peak));
            }
        }
        Ok(None)
    }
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
        threads: usize,
    ) -> Result<Vec<Peak>> {
        let free = &FreeTarget::new(target, self.mixture.transform.clone(), threads);
        starts.iter().for_each(|start| free.reach.admit(start));
        let floor = self.free_peak() - depth;
        let all = threads::map(free.threads, starts.iter(), |start| {
            let start = free.transform.free(start);
            let frame = self.mixture.nearest(&start);
            Ascent::new(Landscape { free, score, frame, floor }, &start)
        })?;
        let mut distinct: Vec<Ascent> = Vec::new();
        for ascent in all.into_iter().flatten() {
            if !distinct.iter().any(|known| known.ends_with(&ascent)) {
                distinct.push(ascent);
            }
        }
        let peaks = threads::map(free.threads, distinct.into_iter().enumerate(), |(i, ascent)| {
            ascent.finish(&mut generator(SEED + 1, i))
        })?;
        let mut peaks: Vec<Peak> = peaks.into_iter().flatten().collect();
        peaks.sort_by(|a, b| b.value.total_cmp(&a.value));
        Ok(peaks)
    }

    /// The points of the sample that score best, spread over the mixture's components, and the
    /// modes that do. The sample may have no point at a light mode.
    pub fn starts(
        &self,
        target: &Target,
        score: &Score,
        count: usize,
        threads: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let all: Vec<usize> = (0..self.sample.len()).collect();
        let of_some = |some: &[usize]| {
            score(&self.sample.select(some), some.iter().map(|&i| self.values[i]).collect())
        };
        let scores =
            threads::map(threads, all.chunks(all.len().div_ceil(threads)), of_some)?.concat();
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
        let threads = if proposal.is_thread_safe() { self.threads } else { 1 };
        let starts = [&self.starts(target, &ratio, STARTS, threads)?, leads, &self.worst].concat();
        let highest = |starts: &[Vec<f64>], depth| -> Result<Option<Peak>> {
            Ok(self.climb(target, &ratio, starts, depth, threads)?.into_iter().next())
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
