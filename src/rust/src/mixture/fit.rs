//! A mixture of t distributions fitted to a vector target, by adaptive importance sampling.
//!
//! It starts with a component at each mode. Each round draws from the mixture, adds a component at
//! the heaviest draw if the fit is poor, and re-estimates them all from the weighted draws. After
//! Hoogerheide, Opschoor and van Dijk (2012), "A class of adaptive importance sampling weighted EM
//! algorithms for efficient and robust posterior and predictive simulation", Journal of
//! Econometrics 171, 101-120.

use super::free::{Free, FreeTarget, SEED};
use super::modes::{self, MAX_MODES};
use super::reestimate::{em_step, tempered};
use super::transform::Transform;
use super::{Component, FITTED_DF, Mixture, likeliest};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum, top};
use crate::random::{Generator, generator};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result, optional};
use crate::target::bulk::Bulk;
use crate::target::invalid::{self, Evaluation};
use crate::target::{Calling, Reference, Target};

/// Components are added where the fit is poor, up to this many, or a few more than the modes.
const USUAL_COMPONENTS: usize = 16;
const EXTRA_COMPONENTS: usize = 4;
/// A fit that stops short is only less efficient: `c` and the weights come from the fit as it is.
const MAX_ROUNDS: usize = 80;
const STEPS_PER_ROUND: usize = 3;
/// The log acceptance ratio of a good fit, and of one that is worth a second try under a skew.
const GOOD_FIT: f64 = -1.4;
const POOR_FIT: f64 = -2.0;
/// The rounds without a gain after which a fit ends, if it is good and if it is not.
const PATIENCE_IF_GOOD: usize = 2;
const PATIENCE_IF_POOR: usize = 6;
/// Each coordinate costs any fit about this much of its log acceptance ratio.
const LOSS_PER_COORDINATE: f64 = 0.05;
/// A smaller gain in the log acceptance ratio may be chance.
const LEAST_GAIN: f64 = 0.05;
/// How far chance may move the estimate of the log mass: in a round, and in a finished fit.
const ROUND_NOISE: f64 = 1.0;
const FINAL_NOISE: f64 = 0.1;
/// A new component starts this far below the one whose shape it takes, in log weight.
const NEW_WEIGHT_FALL: f64 = 2.0;
/// The points in a round. A covariance in more coordinates needs more of them.
const BASE_POINTS: usize = 1500;
const POINTS_PER_COORDINATE: usize = 400;
/// The effective sample size, for each coordinate, that is enough to estimate a shape from.
const EFFECTIVE_POINTS: f64 = 10.0;
/// The last sample is as large as this many rounds', since every later search starts from it.
const FINAL_ROUNDS: usize = 3;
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
    pub sample: Points,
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
        let fit = Fit::under(Transform::new(&target.domain), target, leads)?;
        fit.validate(target)?;
        Ok(fit)
    }

    /// This fit or a better one, for use as an envelope. A mild skew costs little in one
    /// coordinate, but the costs multiply.
    pub fn tightened(mut self, target: &Target) -> Result<Fit> {
        if target.dim() > 2 && self.log_acceptance() < POOR_FIT {
            let Mixture { components, transform } = &self.mixture;
            let leads: Vec<_> =
                components.iter().map(|part| transform.place(&part.frame.centre)).collect();
            let symmetrised = transform.symmetrised(&self.sample, &self.log_weights);
            let other = optional(Fit::under(symmetrised, target, &leads))?;
            self = other.filter(|other| other.beats(&self, FINAL_NOISE)).unwrap_or(self);
        }
        self.refine(target)?;
        Ok(self)
    }

    /// The points of the sample with the most weight.
    pub fn heaviest(&self, count: usize) -> Vec<Vec<f64>> {
        self.sample.select(&largest(&self.log_weights, count)).rows()
    }

    /// The log density at the mode, in free coordinates.
    pub(super) fn free_peak(&self) -> f64 {
        let transform = &self.mixture.transform;
        self.bulk.peak + transform.log_jacobian(&transform.free(&self.bulk.mode))
    }

    /// As far as the sample shows.
    fn log_acceptance(&self) -> f64 {
        self.bulk.log_mass - top(&self.log_weights)
    }

    /// Whether it has found more mass by more than `noise`, or as much and fits it better.
    fn beats(&self, other: &Fit, noise: f64) -> bool {
        let gain = self.bulk.log_mass - other.bulk.log_mass;
        gain > noise
            || (gain > -noise && self.log_acceptance() > other.log_acceptance() + LEAST_GAIN)
    }

    fn under(transform: Transform, target: &Target, leads: &[Vec<f64>]) -> Result<Fit> {
        let (dim, rng) = (target.dim(), &mut generator(SEED, 0));
        let mut free = FreeTarget::new(target, transform);
        let modes = modes::find(&free, leads, rng)?;
        let places: Vec<_> =
            modes.iter().map(|mode| free.transform.place(&mode.frame.centre)).collect();
        free.transform = free.proposal_transform(&modes)?;
        let mut components: Vec<_> =
            modes.iter().take(MAX_MODES).map(|mode| mode.component(&modes[0])).collect();
        let most = USUAL_COMPONENTS.max(components.len() + EXTRA_COMPONENTS);
        components.iter_mut().try_for_each(|part| free.shrink_into_support(part))?;
        let size = (BASE_POINTS + POINTS_PER_COORDINATE * dim)
            .min((ROUND_BUDGET / target.cost()) as usize)
            .max(LEAST_POINTS * dim * components.len());
        let (mut best, mut stalled): (Option<Fit>, _) = (None, 0);
        for _ in 0..MAX_ROUNDS {
            let mixture = Mixture::defensive(&components, free.transform.clone());
            let fit = Fit::weigh(&free, mixture, size, rng)?;
            let log_acceptance = fit.log_acceptance();
            let points = free.transform.free_points(fit.sample.clone());
            let weights = tempered(&fit.log_weights, EFFECTIVE_POINTS * dim as f64);
            let is_poor = log_acceptance < GOOD_FIT - LOSS_PER_COORDINATE * dim as f64;
            if is_poor && components.len() < most {
                let at = Free(points.0.row(arg_max(fit.log_weights.iter().copied()).unwrap_or(0)));
                let Component { log_weight, frame, .. } = &components[likeliest(&components, &at)];
                let (log_weight, frame) = (log_weight - NEW_WEIGHT_FALL, frame.moved(at, 1.0));
                components.push(Component::new(log_weight, frame, FITTED_DF));
            }
            for _ in 0..STEPS_PER_ROUND {
                components = em_step(&components, &points, &weights)?;
            }
            stalled += 1;
            // From a mode in a corner of the support, it takes many rounds to find the mass.
            if best.as_ref().is_none_or(|best| fit.beats(best, ROUND_NOISE)) {
                (best, stalled) = (Some(fit), 0);
            }
            let patience =
                if log_acceptance > GOOD_FIT { PATIENCE_IF_GOOD } else { PATIENCE_IF_POOR };
            if stalled >= patience {
                break;
            }
        }
        // The best round was partly the luckiest, so it is weighed afresh.
        let mixture = best.ok_or(Fault::ZeroEverywhere)?.mixture;
        let fit = Fit::weigh(&free, mixture, FINAL_ROUNDS * size, rng)?;
        Ok(Fit { modes: Points::from_rows(dim, &places), ..fit })
    }

    fn weigh(free: &FreeTarget, mixture: Mixture, size: usize, rng: &mut Generator) -> Result<Fit> {
        let (mut sample, mut log_g) = (Points::zeros(free.target.dim(), size), vec![0.0; size]);
        mixture.draw(rng, &mut sample, &mut log_g);
        let values = free.target.at(&sample)?;
        let ratios = values.iter().zip(&log_g).map(|(f, g)| f - g);
        let mut log_weights: Vec<f64> = ratios.map(|w| if w < INF { w } else { -INF }).collect();
        for i in largest(&log_weights, size) {
            if !free.is_noise(&free.transform.free(&sample.row(i)))? {
                break;
            }
            log_weights[i] = -INF;
        }
        let total = log_sum(log_weights.iter().copied());
        if total == -INF {
            return Err(Fault::ZeroEverywhere);
        }
        let held: Vec<_> =
            (0..size).filter(|&i| log_weights[i] >= total + LEAST_LOG_SHARE).collect();
        let highest =
            held[arg_max(held.iter().map(|&i| values[i])).ok_or(Fault::ZeroEverywhere)?];
        let widen = |(lo, hi): (f64, f64), x: f64| (lo.min(x), hi.max(x));
        let range = |j| held.iter().map(|&i| sample.column(j)[i]).fold((INF, -INF), widen);
        let (log_mass, extent) =
            (total - kernel::ln(size as f64), (0..sample.dim).map(range).collect());
        let bulk = Bulk { mode: sample.row(highest), peak: values[highest], log_mass, extent };
        let modes = Points::zeros(sample.dim, 0);
        Ok(Fit { mixture, bulk, sample, log_weights, worst: Vec::new(), modes })
    }

    fn validate(&self, target: &Target) -> Result<()> {
        /// R must agree with the formula at this many of the heaviest points.
        const CONFIRMED: usize = 5;
        self.bulk.require_digits(target)?;
        self.bulk.require_breadth(target)?;
        let unweighted: Vec<usize> =
            (0..self.sample.len()).filter(|&i| self.log_weights[i] == -INF).collect();
        let suspects = self.sample.select(&unweighted);
        let seen = Evaluation::of_rows(target, suspects.rows())?;
        invalid::review(target, &seen, Some(&self.bulk))?;
        self.report_set_aside(target, &seen)?;
        self.report_spare_modes(target)?;
        target.confirm(&self.heaviest(CONFIRMED), Calling::Singly)
    }

    /// On a ridge, as of a ring, climbs end at any number of places, and the fit covers them all.
    fn report_spare_modes(&self, target: &Target) -> Result<()> {
        let spare = self.modes.select(&(MAX_MODES..self.modes.len()).collect::<Vec<_>>());
        let log_g = self.mixture.log_density_at(&spare)?;
        let ratios: Vec<f64> = target.at(&spare)?.iter().zip(log_g).map(|(f, g)| f - g).collect();
        if top(&ratios) > self.bulk.log_mass + UNCOVERED_MODE {
            let at = spare.row(largest(&ratios, 1)[0]);
            target.caution(Caution::ManyModes { kept: MAX_MODES, at });
        }
        Ok(())
    }

    /// Overflow and noise count as zero, which is sound only where the target has died away
    /// before them. `unweighted` has the sample's points that got no weight, with their values.
    fn report_set_aside(&self, target: &Target, unweighted: &[Evaluation]) -> Result<()> {
        /// The nearest points are judged, each by bisection to nearly a double's last digit.
        const JUDGED: usize = 8;
        const HALVINGS: usize = 50;
        /// An axis that ends within this share of the bulk's width from it may cut off mass.
        const MARGIN: f64 = 0.05;
        let (transform, mode) = (&self.mixture.transform, &self.bulk.mode);
        let start = transform.free(mode);
        let (frame, peak) = (self.mixture.nearest(&start), self.free_peak());
        // At a bound, infinity is a pole.
        let inside = |x: &[f64]| (0..x.len()).all(|j| target.domain.snap(j, x[j]) == x[j]);
        let suspects = unweighted.iter().filter(|point| point.value > -INF && inside(&point.at));
        let suspects: Vec<_> = suspects.map(|point| transform.free(&point.at)).collect();
        let nearness: Vec<f64> = suspects.iter().map(|z| -frame.distance_squared(z)).collect();
        for i in largest(&nearness, JUDGED) {
            let (mut sound, mut unsound) = (start.clone(), suspects[i].clone());
            let mut height = self.bulk.peak;
            for _ in 0..HALVINGS {
                let middle = sound.halfway_to(&unsound);
                let place = transform.place(&middle);
                let value = target.at_rows(std::slice::from_ref(&place))?[0];
                if value < INF && !target.is_noise(&place) {
                    (sound, height) = (middle, value);
                } else {
                    unsound = middle;
                }
            }
            if peak - height - transform.log_jacobian(&sound) < -LEAST_LOG_SHARE {
                target.caution(Caution::SetAside { at: transform.place(&unsound) });
            }
        }
        for (j, (axis, (lo, hi))) in transform.0.iter().zip(&self.bulk.extent).enumerate() {
            let margin = MARGIN * (hi - lo);
            for end in axis.ends().filter(|end| (lo - margin..hi + margin).contains(end)) {
                let mut at = mode.clone();
                at[j] = end;
                target.caution(Caution::SetAside { at });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use crate::target::Domain;
    use std::f64::consts::PI;

    #[test]
    fn a_fit_finds_both_modes_and_the_mass_of_each() {
        let domain = Domain { lower: vec![-INF; 2], upper: vec![INF; 2], discrete: false };
        let graph = domain.graph();
        let normal = |x: f64, y: f64| {
            (-0.5 * ((graph.input(0) - x).square() + (graph.input(1) - y).square())).exp()
        };
        let formula = Formula::new(3.0 * normal(-9.0, 2.0) + normal(14.0, 25.0), false);
        let fit = Fit::new(&Target::of_formula(domain, formula), &[]).unwrap();
        assert_eq!(fit.modes.len(), 2);
        let truth = [-9.0, 14.0, 2.0, 25.0];
        assert!(fit.modes.data.iter().zip(truth).all(|(x, truth)| (x - truth).abs() < 1e-3));
        assert!((fit.bulk.log_mass - (8.0 * PI).ln()).abs() < 0.03);
        let left = fit.sample.column(0).iter().zip(&fit.log_weights).filter(|(x, _)| **x < 0.0);
        let left = left.map(|(_, w)| w.exp()).sum::<f64>() / fit.sample.len() as f64;
        assert!((left / (6.0 * PI) - 1.0).abs() < 0.04);
    }
}
