//! Rounds of adaptive importance sampling, which improve a mixture that starts at the modes.
//!
//! At first each round warps each mode's component to its weighted trials. If that leaves the fit
//! poor, each further round adds a plain component at the heaviest trial, and re-estimates them all.
//! After Hoogerheide, Opschoor and van Dijk (2012), "A class of adaptive importance sampling
//! weighted EM algorithms for efficient and robust posterior and predictive simulation", Journal of
//! Econometrics 171, 101-120.

mod reestimate;
mod walk;

use super::fit::Fit;
use super::free::{Free, FreePoints, FreeTarget};
use super::warp::Warp;
use super::warp::fit::Trials;
use super::{Component, FITTED_DF, Mixture, likeliest};
use crate::numeric::matrix::{Frame, Point};
use crate::numeric::{INF, arg_max, kernel};
use crate::random::Generator;
use crate::runtime::fault::{Fault, Result};
use crate::target::Target;
use reestimate::{em_step, tempered};

/// Components are added where the fit is poor, up to this many, or a few more than the modes.
const USUAL_COMPONENTS: usize = 16;
const EXTRA_COMPONENTS: usize = 4;
/// A fit that stops short is only less efficient: `c` and the weights come from the fit as it is.
const MAX_ROUNDS: usize = 80;
const STEPS_PER_ROUND: usize = 3;
/// How far a fit's log acceptance ratio may be below the ideal: to be past improving, to be good,
/// and to be poor.
const EXCELLENT: f64 = 0.35;
const GOOD: f64 = 1.0;
const POOR: f64 = 1.6;
/// The rounds without a gain after which warping ends, and after which adding components does. A
/// poor fit's worst weight is noisy, and may not fall until the round in which the shape is found.
const PATIENCE_WHILE_WARPING: usize = 5;
const PATIENCE_WHILE_ADDING: usize = 6;
/// A smaller gain in the log acceptance ratio may be chance.
const LEAST_GAIN: f64 = 0.05;
/// How far chance may move a round's estimate of the log mass.
const ROUND_NOISE: f64 = 1.0;
/// A new component starts this far below the one whose shape it takes, in log weight.
const NEW_WEIGHT_FALL: f64 = 2.0;
/// The effective sample size, for each coordinate, that is enough to estimate a shape from.
const EFFECTIVE_POINTS: f64 = 10.0;
/// A speck has this much less log volume than the mass, and lies within this many of the mass's
/// standard deviations in the average coordinate.
const LOG_SPECK: f64 = 5.0;
const WALK_REACH: f64 = 3.0;
/// A trial has no part in a component's warp if its log chance of being that one's is below this.
const LEAST_LOG_CHANCE: f64 = -9.0;

/// Near enough the log acceptance ratio of a normal target under the t that matches it.
pub fn ideal_log_acceptance(dim: usize) -> f64 {
    -0.5 * kernel::ln_1p(dim as f64 / FITTED_DF)
}

impl Fit {
    fn shortfall(&self) -> f64 {
        ideal_log_acceptance(self.sample.dim) - self.log_acceptance()
    }

    /// Whether another round may save as much time, in trials for so many draws, as it takes.
    fn repays_a_round(&self, target: &Target, draws: usize) -> bool {
        /// Rough nanoseconds to fit a warp, for each coordinate of each trial.
        const FITTING: f64 = 800.0;
        let trial = target.cost() + self.mixture.cost();
        // A round makes up about half of the shortfall.
        let spared =
            kernel::exp(-self.log_acceptance()) * (1.0 - kernel::exp(-0.5 * self.shortfall()));
        draws as f64 * spared * trial
            > self.sample.len() as f64 * (trial + FITTING * target.dim() as f64)
    }

    /// Whether a few trials have most of the weight.
    fn is_lost(&self) -> bool {
        const FEW: f64 = 4.0;
        self.log_acceptance() < kernel::ln(FEW / self.sample.len() as f64)
    }

    /// Whether it is lost, with most of its trials outside the support.
    fn is_cornered(&self) -> bool {
        let outside = self.values.iter().filter(|&&value| value == -INF).count();
        self.is_lost() && 2 * outside > self.sample.len()
    }

    /// One warp for the whole sample.
    pub fn warp(&self, threads: usize) -> Result<Option<Warp>> {
        let free = self.mixture.transform.free_points(self.sample.clone());
        let log_g = self.mixture.free_log_density(&free);
        let weights = tempered(&self.log_weights, EFFECTIVE_POINTS * free.0.dim as f64);
        let trials = Trials { points: free.0, weights, log_g, are_independent: true };
        let whole = warped(&self.mixture.components[..1], &trials, threads)?;
        Ok(whole[0].warp.as_deref().cloned())
    }

    /// Whether it has found more mass, or as much and fits it better.
    fn beats(&self, other: &Fit) -> bool {
        let gain = self.bulk.log_mass - other.bulk.log_mass;
        gain > ROUND_NOISE
            || (gain > -ROUND_NOISE && self.shortfall() < other.shortfall() - LEAST_GAIN)
    }
}

/// Each component with a warp, which is fitted to its share of each trial's weight.
fn warped(parts: &[Component], trials: &Trials, threads: usize) -> Result<Vec<Component>> {
    let free = FreePoints(trials.points.clone());
    let totals = super::log_density_of(parts, &free);
    let warp = |part: &Component| {
        let own = super::log_density_of(std::slice::from_ref(part), &free);
        let log_chances = own.map(|i, own| own - totals[i]);
        let kept: Vec<_> = (0..own.len()).filter(|&i| log_chances[i] > LEAST_LOG_CHANCE).collect();
        let weight = |&i: &usize| trials.weights[i] * kernel::exp(log_chances[i]);
        let total: f64 = kept.iter().map(weight).sum();
        if total == 0.0 {
            return Ok(part.clone());
        }
        let trials = Trials {
            points: trials.points.select(&kept),
            weights: kept.iter().map(|i| weight(i) / total).collect(),
            log_g: kept.iter().map(|&i| trials.log_g[i]).collect(),
            are_independent: true,
        };
        Ok(part.clone().with(Warp::fit(&trials, threads)?))
    };
    parts.iter().map(warp).collect()
}

/// Adds a component for the mass that a walk from the heaviest trial finds. It takes the place of
/// the specks within it, which climbs leave along the edges of the support.
fn walk_out(
    free: &FreeTarget,
    lost: &Fit,
    parts: &mut Vec<Component>,
    threads: usize,
    rng: &mut Generator,
) -> Result<Mixture> {
    let trials = walk::walk(free, free.transform.free(&lost.heaviest(1)[0]), rng)?;
    let Some(Frame { centre, factor }) = trials.frame(&trials.points) else {
        return Ok(Mixture::defensive(parts, free.transform.clone()));
    };
    let whole = Component::new(0.0, Frame { centre: Free(centre), factor }, FITTED_DF);
    let (reach, dim) = (WALK_REACH * WALK_REACH, whole.frame.dim() as f64);
    parts.retain(|Component { frame, .. }| {
        whole.frame.distance_squared(&frame.centre) > reach * dim
            || frame.log_volume() > whole.frame.log_volume() - LOG_SPECK
    });
    let fitted = [&parts[..], &[whole.clone().with(Warp::fit(&trials, threads)?)]].concat();
    parts.push(whole);
    Ok(Mixture::defensive(&fitted, free.transform.clone()))
}

/// The best round's fit. Each round has `size` trials. `draws` is zero unless the fit is for a
/// known number of them.
pub fn adapt(
    free: &FreeTarget,
    mut parts: Vec<Component>,
    size: usize,
    draws: usize,
    threads: usize,
    rng: &mut Generator,
) -> Result<Fit> {
    let most = USUAL_COMPONENTS.max(parts.len() + EXTRA_COMPONENTS);
    let (mut best, mut stalled, mut warping): (Option<Fit>, _, _) = (None, 0, true);
    let (mut mixture, mut walked) = (Mixture::defensive(&parts, free.transform.clone()), false);
    for _ in 0..MAX_ROUNDS {
        let (fit, points, log_g) = Fit::weigh(free, mixture, size, rng)?;
        let weights = tempered(&fit.log_weights, EFFECTIVE_POINTS * points.0.dim as f64);
        let heaviest = Free(points.0.row(arg_max(weights.iter().copied()).unwrap_or(0)));
        let is_poor = fit.shortfall() > GOOD;
        stalled += 1;
        if best.as_ref().is_none_or(|best| fit.beats(best)) {
            (best, stalled) = (Some(fit), 0);
        }
        let shortfall = best.as_ref().map_or(INF, Fit::shortfall);
        let is_stuck = warping && stalled >= PATIENCE_WHILE_WARPING && shortfall > POOR;
        let needs_walk = |best: &&Fit| best.is_cornered() || (is_stuck && best.is_lost());
        if let Some(lost) = best.as_ref().filter(|best| !walked && needs_walk(best)) {
            (walked, stalled) = (true, 0);
            mixture = walk_out(free, lost, &mut parts, threads, rng)?;
            continue;
        }
        if is_stuck {
            (warping, stalled) = (false, 0);
        }
        let patience = match warping {
            _ if shortfall < EXCELLENT => 0,
            _ if shortfall < GOOD => usize::from(
                draws == 0
                    || best.as_ref().is_some_and(|best| best.repays_a_round(free.target, draws)),
            ),
            true if shortfall < POOR => 1,
            true => PATIENCE_WHILE_WARPING,
            false => PATIENCE_WHILE_ADDING,
        };
        if stalled >= patience {
            break;
        }
        if !warping && is_poor && parts.len() < most {
            let Component { log_weight, frame, .. } = &parts[likeliest(&parts, &heaviest)];
            let (log_weight, frame) = (log_weight - NEW_WEIGHT_FALL, frame.moved(heaviest, 1.0));
            parts.push(Component::new(log_weight, frame, FITTED_DF));
        }
        for _ in 0..if warping { 1 } else { STEPS_PER_ROUND } {
            parts = em_step(&parts, &points, &weights)?;
        }
        let trials = Trials { points: points.0, weights, log_g, are_independent: true };
        let fitted = if warping { warped(&parts, &trials, threads)? } else { parts.clone() };
        mixture = Mixture::defensive(&fitted, free.transform.clone());
    }
    best.ok_or(Fault::ZeroEverywhere)
}
