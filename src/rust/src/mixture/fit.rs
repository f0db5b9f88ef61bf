//! A mixture of t distributions fitted to a vector target.

use super::free::{Free, SEED};
use super::modes::{self, MAX_MODES};
use super::reestimate::{reestimate, tempered};
use super::warp::Warp;
use super::{Component, FITTED_DF, Mixture};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum, top};
use crate::random::{Generator, generator};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result, optional};
use crate::target::bulk::Bulk;
use crate::target::invalid::{self, Evaluation};
use crate::target::{Calling, Target};

/// Components are added where the fit is poor, up to this many in all, or a few more than the modes.
const USUAL_COMPONENTS: usize = 16;
const EXTRA_COMPONENTS: usize = 4;
/// A fit that stops short is only less efficient: `c` and the weights come from the fit as it is.
const MAX_ROUNDS: usize = 80;
const STEPS_PER_ROUND: usize = 3;
/// The log acceptance ratio of a good fit, and of one that is worth a second try under a lean.
const GOOD_FIT: f64 = -1.4;
const POOR_FIT: f64 = -2.0;
/// The rounds without a gain after which a fit ends, if it is good and if it is not.
const PATIENCE: (usize, usize) = (2, 6);
/// The estimated nanoseconds that a round may spend on the target.
const ROUND_BUDGET: f64 = 5e8;
/// The least points in a round, for each coordinate of each mode.
const LEAST_POINTS: usize = 40;
/// A point whose log share of the weight is below this lies outside the bulk.
const LEAST_LOG_SHARE: f64 = -16.0;
/// A mode is left uncovered if the target's share of the density there is this much, in logs,
/// above the mixture's.
const UNCOVERED_MODE: f64 = 5.0;

pub struct Fit {
    pub mixture: Mixture,
    pub bulk: Bulk,
    /// Draws from the mixture, and their log importance weights.
    pub cloud: Points,
    pub log_weights: Vec<f64>,
    /// Where the ratio to the mixture last peaked.
    pub worst: Vec<Vec<f64>>,
    /// Every mode found that holds mass, heaviest first.
    pub modes: Points,
}

impl Fit {
    pub fn new(target: &Target, leads: &[Vec<f64>]) -> Result<Fit> {
        if target.domain.discrete {
            return Err(Fault::TooIntricate);
        }
        let fit = Fit::under(Warp::new(&target.domain), target, leads)?;
        fit.vet(target)?;
        Ok(fit)
    }

    /// This fit or a better one, for use as an envelope. A mild skew costs little in one
    /// coordinate, but the costs multiply.
    pub fn tightened(mut self, target: &Target) -> Result<Fit> {
        if target.dim() > 2 && self.log_acceptance() < POOR_FIT {
            let Mixture { components, warp } = &self.mixture;
            let leads: Vec<_> =
                components.iter().map(|part| warp.place(&part.frame.centre)).collect();
            let evened = warp.evened(&self.cloud, &self.log_weights);
            let other = optional(Fit::under(evened, target, &leads))?;
            self = other.filter(|other| other.beats(&self, 0.1)).unwrap_or(self);
        }
        self.patch(target)?;
        Ok(self)
    }

    /// As far as the cloud shows.
    fn log_acceptance(&self) -> f64 {
        self.bulk.log_mass - top(&self.log_weights)
    }

    /// Whether it has found more mass by more than `noise`, or as much and fits it better.
    fn beats(&self, other: &Fit, noise: f64) -> bool {
        let gain = self.bulk.log_mass - other.bulk.log_mass;
        gain > noise || (gain > -noise && self.log_acceptance() > other.log_acceptance() + 0.05)
    }

    fn under(warp: Warp, target: &Target, leads: &[Vec<f64>]) -> Result<Fit> {
        let (dim, rng) = (target.dim(), &mut generator(SEED, 0));
        let mut free = Free::new(target, warp);
        let modes = modes::find(&free, leads, rng)?;
        let places: Vec<_> = modes.iter().map(|mode| free.warp.place(&mode.frame.centre)).collect();
        free.warp = free.tamed_warp(&modes)?;
        let mut components: Vec<_> =
            modes.iter().take(MAX_MODES).map(|mode| mode.component(&modes[0])).collect();
        let most = USUAL_COMPONENTS.max(components.len() + EXTRA_COMPONENTS);
        components.iter_mut().try_for_each(|part| free.shrink_into_support(part))?;
        let size = (1500 + 400 * dim)
            .min((ROUND_BUDGET / target.cost()) as usize)
            .max(LEAST_POINTS * dim * components.len());
        let (mut best, mut stalled): (Option<Fit>, _) = (None, 0);
        for _ in 0..MAX_ROUNDS {
            let fit =
                Fit::weigh(&free, Mixture::guarded(&components, free.warp.clone()), size, rng)?;
            let heaviest = arg_max(fit.log_weights.iter().copied()).unwrap_or(0);
            let log_acceptance = fit.log_acceptance();
            let points = fit.mixture.freed(&fit.cloud);
            let weights = tempered(&fit.log_weights, 10.0 * dim as f64);
            if log_acceptance < GOOD_FIT - 0.05 * dim as f64 && components.len() < most {
                let owner =
                    arg_max(components.iter().map(|part| part.log_density(&points.row(heaviest))))
                        .unwrap_or(0);
                let frame = components[owner].frame.moved(points.row(heaviest), 1.0);
                components.push(Component::new(
                    components[owner].log_weight - 2.0,
                    frame,
                    FITTED_DF,
                ));
            }
            for _ in 0..STEPS_PER_ROUND {
                components = reestimate(&components, &points, &weights)?;
            }
            stalled += 1;
            // From a mode in a corner of the support, it takes many rounds to find the mass.
            if best.as_ref().is_none_or(|best| fit.beats(best, 1.0)) {
                (best, stalled) = (Some(fit), 0);
            }
            if stalled >= if log_acceptance > GOOD_FIT { PATIENCE.0 } else { PATIENCE.1 } {
                break;
            }
        }
        // The best round was partly the luckiest, so it is weighed afresh.
        let fit = Fit::weigh(&free, best.ok_or(Fault::ZeroEverywhere)?.mixture, 3 * size, rng)?;
        Ok(Fit { modes: Points::from_rows(dim, &places), ..fit })
    }

    fn weigh(free: &Free, mixture: Mixture, size: usize, rng: &mut Generator) -> Result<Fit> {
        let (mut cloud, mut log_g) = (Points::zeros(free.target.dim(), size), vec![0.0; size]);
        mixture.draw(rng, &mut cloud, &mut log_g);
        let values = free.target.at(&cloud)?;
        let mut log_weights: Vec<f64> = values
            .iter()
            .zip(&log_g)
            .map(|(f, g)| if f - g < INF { f - g } else { -INF })
            .collect();
        for i in largest(&log_weights, size) {
            if !free.target.is_noise(&cloud.row(i)) {
                break;
            }
            log_weights[i] = -INF;
        }
        let total = log_sum(log_weights.iter().copied());
        if total == -INF {
            return Err(Fault::ZeroEverywhere);
        }
        let held = || (0..size).filter(|&i| log_weights[i] >= total + LEAST_LOG_SHARE);
        let highest =
            arg_max((0..size).map(|i| {
                if log_weights[i] >= total + LEAST_LOG_SHARE { values[i] } else { f64::NAN }
            }))
            .ok_or(Fault::ZeroEverywhere)?;
        let range = |j| {
            held()
                .map(|i| cloud.column(j)[i])
                .fold((INF, -INF), |(lo, hi), x| (lo.min(x), hi.max(x)))
        };
        let log_mass = total - kernel::ln(size as f64);
        let bulk = Bulk {
            mode: cloud.row(highest),
            peak: values[highest],
            log_mass,
            extent: (0..cloud.dim).map(range).collect(),
        };
        let modes = Points::zeros(cloud.dim, 0);
        Ok(Fit { mixture, bulk, cloud, log_weights, worst: Vec::new(), modes })
    }

    fn vet(&self, target: &Target) -> Result<()> {
        self.bulk.require_digits(target)?;
        self.bulk.require_breadth(target)?;
        let unweighted: Vec<usize> =
            (0..self.cloud.len()).filter(|&i| self.log_weights[i] == -INF).collect();
        let suspects = self.cloud.select(&unweighted);
        let seen = Evaluation::of_rows(target, suspects.rows())?;
        invalid::review(target, &seen, Some(&self.bulk))?;
        self.report_set_aside(target, &seen)?;
        self.report_spare_modes(target)?;
        target.confirm(&self.cloud.select(&largest(&self.log_weights, 5)).rows(), Calling::Singly)
    }

    /// On a ridge, as of a ring, climbs end at any number of places, and the fit covers them all.
    fn report_spare_modes(&self, target: &Target) -> Result<()> {
        let spare = self.modes.select(&(MAX_MODES..self.modes.len()).collect::<Vec<_>>());
        let mut log_g = vec![0.0; spare.len()];
        self.mixture.log_density(&spare, &mut log_g);
        let ratios: Vec<f64> = target.at(&spare)?.iter().zip(log_g).map(|(f, g)| f - g).collect();
        if top(&ratios) > self.bulk.log_mass + UNCOVERED_MODE {
            let at = spare.row(largest(&ratios, 1)[0]);
            target.caution(Caution::ManyModes { kept: MAX_MODES, at });
        }
        Ok(())
    }

    /// Overflow and noise count as zero, which is sound only where the target has died away
    /// before them. `unweighted` has the points of the cloud that got no weight, with their values.
    fn report_set_aside(&self, target: &Target, unweighted: &[Evaluation]) -> Result<()> {
        const JUDGED: usize = 8;
        const HALVINGS: usize = 50;
        let (warp, mode) = (&self.mixture.warp, &self.bulk.mode);
        let (start, frame) = (warp.free(mode), self.mixture.nearest(&warp.free(mode)));
        // At a bound, infinity is a pole.
        let inside = |x: &[f64]| (0..x.len()).all(|j| target.domain.snap(j, x[j]) == x[j]);
        let suspects = unweighted.iter().filter(|point| point.value > -INF && inside(&point.at));
        let suspects: Vec<_> = suspects.map(|point| warp.free(&point.at)).collect();
        let nearness: Vec<f64> = suspects.iter().map(|z| -frame.distance_squared(z)).collect();
        for i in largest(&nearness, JUDGED) {
            let (mut sound, mut unsound) = (start.clone(), suspects[i].clone());
            let mut height = self.bulk.peak;
            for _ in 0..HALVINGS {
                let middle: Vec<_> =
                    sound.iter().zip(&unsound).map(|(a, b)| 0.5 * (a + b)).collect();
                let place = warp.place(&middle);
                let value = target.at_rows(std::slice::from_ref(&place))?[0];
                if value < INF && !target.is_noise(&place) {
                    (sound, height) = (middle, value);
                } else {
                    unsound = middle;
                }
            }
            let fall =
                self.bulk.peak + warp.log_stretch(&start) - height - warp.log_stretch(&sound);
            if fall < -LEAST_LOG_SHARE {
                target.caution(Caution::SetAside { at: warp.place(&unsound) });
            }
        }
        for (j, (axis, (lo, hi))) in warp.0.iter().zip(&self.bulk.extent).enumerate() {
            let margin = 0.05 * (hi - lo);
            for end in axis.ends().filter(|end| (lo - margin..hi + margin).contains(end)) {
                let mut at = mode.clone();
                at[j] = end;
                target.caution(Caution::SetAside { at });
            }
        }
        Ok(())
    }
}
