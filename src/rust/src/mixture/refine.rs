//! Adds small components to a fit where its ratio to the target peaks. Fitting by weights follows
//! the mass, but the acceptance ratio is set by the worst point, which may lie far out along a
//! curved ridge. They only raise the acceptance ratio: `c` is found after them, by a closer search.

use super::climb::log_room;
use super::fit::Fit;
use super::free::{Free, FreePoints, FreeTarget, SEED};
use super::rounds::ideal_log_acceptance;
use super::starts::{highest, shell};
use super::{Component, FITTED_DF, Mixture, log_density_of};
use crate::numeric::matrix::{Frame, Point, Standard};
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, largest};
use crate::optimise::{Peak, ascend_until, curvature};
use crate::random::generator;
use crate::runtime::fault::Result;
use crate::runtime::threads;
use crate::target::Target;
use std::cell::Cell;

/// Each component slows every trial, and each round and each start slows the set-up.
const MAX_ADDED: usize = 80;
const MAX_ROUNDS: usize = 12;
const STARTS: usize = 4;
/// Besides the probes, climbs start from among this many of the sample's heaviest points.
const SHORTLIST: usize = 300;
/// Patching ends after some rounds without this gain in the log ratio, or after one near the goal.
const LEAST_GAIN: f64 = 0.2;
const PATIENCE: usize = 3;
const NEAR_GOAL: f64 = 1.2;
/// A rough climb ends at a step that gains less than this.
const LEAST_STEP_GAIN: f64 = 0.02;
/// Trials seldom go far along an axis, so each is also probed at these standard distances.
const PROBE_RADII: [f64; 4] = [3.0, 6.0, 12.0, 24.0];
/// How far below the ideal a log acceptance ratio is aimed at, and how far below that will do.
const SHORTFALL: f64 = 0.8;
const NEAR_ENOUGH: f64 = 0.4;
/// A new component is higher than the target, in logs, and wider, to cover the peak's sides too.
const EXTRA_HEIGHT: f64 = 0.5;
const EXTRA_WIDTH: f64 = 1.2;
/// The others lose what it takes. It widens until it has the first log weight, and never passes
/// the second.
const USUAL: f64 = -4.0;
const HEAVIEST: f64 = -2.5;
/// Far down a tail there is weight to spare, but more width would serve no purpose.
const MAX_WIDENING: f64 = 3.0;

/// A point with the log of its ratio to the mixture.
type Ratio = Peak<Free>;

fn log_g(components: &[Component], points: &[Free]) -> Vec<f64> {
    let rows: Vec<_> = points.iter().map(Free::coordinates).collect();
    log_density_of(components, &FreePoints(Points::from_rows(components[0].frame.dim(), &rows)))
}

/// A warp's tails are fitted to the bulk. One copy covers many of the ways in which they fall short.
fn heavier_copy(part: &Component) -> Option<Component> {
    const LOG_SHARE: f64 = -1.6;
    let copy = Component { log_weight: part.log_weight + LOG_SHARE, ..part.clone() };
    part.warp.as_ref().map(|warp| copy.with(Some(warp.heavier())))
}

impl Fit {
    /// A component that rises well above the target at a point. It has the shape of the nearest
    /// if that is light enough, and else the target's own shape there.
    fn component_at(&self, free: &FreeTarget, peak: Peak<Free>) -> Result<Component> {
        let height = peak.value - self.bulk.log_mass + EXTRA_HEIGHT;
        let shaped = |frame: &Frame<Free>, scale: f64| {
            let part = Component::new(0.0, frame.moved(peak.at.clone(), scale), FITTED_DF);
            Component { log_weight: (height - part.log_peak).min(HEAVIEST), ..part }
        };
        let scale_for = |frame: &Frame<Free>, log_weight: f64| {
            let room = shaped(frame, 1.0).log_peak + log_weight - height;
            kernel::exp(room / frame.dim() as f64).min(MAX_WIDENING)
        };
        let bulk = self.mixture.nearest(&peak.at);
        if scale_for(bulk, USUAL) >= 1.0 {
            return Ok(shaped(bulk, scale_for(bulk, USUAL)));
        }
        let local = curvature(&|rows| free.log_density(rows), &peak)?;
        // At a corner or a cusp in the midst of the mass, curvature gives far too narrow a shape.
        if scale_for(&local, USUAL) == MAX_WIDENING {
            return Ok(shaped(bulk, scale_for(bulk, HEAVIEST).min(1.0)));
        }
        Ok(shaped(&local, scale_for(&local, USUAL).max(EXTRA_WIDTH)))
    }

    /// The log ratio at each point that is not too deep in the tails, given the target's values.
    fn ratios(&self, frame: &Frame<Free>, points: &[Free], values: Vec<f64>) -> Vec<f64> {
        let (floor, log_g) =
            (self.free_peak() - self.depth(), log_g(&self.mixture.components, points));
        let counts = |i: usize| {
            values[i] > floor || values[i] + log_room(&frame.standardise(&points[i])) > floor
        };
        values.map(|i, value| if counts(i) { value - log_g[i] } else { -INF })
    }

    /// Near enough a local maximum of the ratio to place a component at.
    fn climb_roughly(&self, free: &FreeTarget, start: &Free) -> Result<Option<Ratio>> {
        let frame = self.mixture.nearest(start);
        let objective = |standard: &[Standard]| {
            let points = frame.place_all(standard);
            Ok(self.ratios(frame, &points, free.log_density(&points)?))
        };
        let tangent = |at: &Standard, near: &[Standard]| {
            let points = frame.place_all(near);
            Ok(self.ratios(frame, &points, free.tangent(&frame.place(at), &points)?))
        };
        let at = [frame.standardise(start)];
        let Some(from) = Peak::best(&at, &objective(&at)?) else { return Ok(None) };
        let last = Cell::new(-INF);
        let slows = |peak: &Peak<Standard>| peak.value < last.replace(peak.value) + LEAST_STEP_GAIN;
        let peak = ascend_until(&objective, &tangent, from, slows)?.map(|at| frame.place(at));
        Ok((!free.is_noise(&peak.at)?).then_some(peak))
    }

    /// Rough maxima of the ratio, from the best of each set of points whose log densities are known.
    fn ratio_peaks(&self, free: &FreeTarget, sets: [&[Peak<Free>]; 2]) -> Result<Vec<Ratio>> {
        let best = |known: &[Peak<Free>]| {
            let (points, values): (Vec<_>, _) =
                known.iter().map(|p| (p.at.clone(), p.value)).unzip();
            let ratios = self.ratios(&self.mixture.components[0].frame, &points, values);
            largest(&ratios, STARTS).into_iter().map(move |i| points[i].clone())
        };
        let starts: Vec<Free> = sets.into_iter().flat_map(best).collect();
        let peaks = threads::map(free.threads, starts.iter(), |at| self.climb_roughly(free, at))?;
        Ok(peaks.into_iter().flatten().collect())
    }

    /// Keeps the mixture of the round whose highest ratio was lowest.
    pub(super) fn refine(&mut self, target: &Target) -> Result<()> {
        let free = FreeTarget::new(target, self.mixture.transform.clone(), self.threads);
        let drawn = [self.heaviest(SHORTLIST), self.modes.rows(), target.repairs.clone()].concat();
        drawn.iter().for_each(|point| free.reach.admit(point));
        let drawn =
            free.evaluate(drawn.iter().map(|point| free.transform.free(point)).collect())?;
        let goal = self.bulk.log_mass - ideal_log_acceptance(target.dim()) + SHORTFALL;
        let most = self.mixture.components.len() + MAX_ADDED;
        let (frame, rng) = (&self.mixture.components[0].frame, &mut generator(SEED, 3));
        let mut probes = free.evaluate(PROBE_RADII.map(|by| shell(frame, by, 0, rng)).concat())?;
        let (mut best, mut lowest, mut stalled) = (self.mixture.clone(), INF, 0);
        for round in 0..MAX_ROUNDS {
            let peaks = self.ratio_peaks(&free, [&drawn, &probes])?;
            let peaks = highest(&peaks, peaks.len());
            let highest = peaks.first().map_or(INF, |peak| peak.value);
            stalled = if highest < lowest - LEAST_GAIN { 0 } else { stalled + 1 };
            if highest < lowest {
                (best, lowest) = (self.mixture.clone(), highest);
                self.worst =
                    peaks.iter().take(STARTS).map(|peak| free.transform.place(&peak.at)).collect();
            }
            let patience = if lowest < goal + NEAR_GOAL { 1 } else { PATIENCE };
            if highest < goal + NEAR_ENOUGH || stalled >= patience {
                break;
            }
            let mut components = self.mixture.components.clone();
            if round == 0 {
                components.extend(self.mixture.components.iter().filter_map(heavier_copy));
            }
            let open = peaks.into_iter().filter(|peak| peak.value > goal && peak.value < INF);
            for peak in free.evaluate(open.map(|peak| peak.at).collect())? {
                let ratio = peak.value - log_g(&components, std::slice::from_ref(&peak.at))[0];
                if ratio > goal && components.len() < most {
                    components.push(self.component_at(&free, peak.clone())?);
                    probes.push(peak);
                }
            }
            self.mixture = Mixture::new(components, free.transform.clone());
        }
        self.mixture = best;
        Ok(())
    }
}
