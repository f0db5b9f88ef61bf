//! A mixture of t distributions fitted to a vector target.

use super::invalid::{self, Bulk};
use super::mixture::{Component, FITTED_DF, Mixture};
use super::modes::{Free, MAX_MODES, SEED};
use super::warp::Warp;
use crate::fault::{Kind, Result, forgive};
use crate::numeric::matrix::{Frame, dot};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum, top};
use crate::stream::{Generator, checkpoint, generator};
use crate::target::{Calling, Target};

const MAX_COMPONENTS: usize = MAX_MODES + 4;

pub struct Fit {
    pub mixture: Mixture,
    pub bulk: Bulk,
    /// Draws from the mixture, and their log importance weights.
    pub cloud: Points,
    pub log_weights: Vec<f64>,
    /// Where the ratio to the mixture last peaked.
    pub worst: Vec<Vec<f64>>,
}

/// One step of weighted expectation-maximisation.
fn reestimate(
    components: &[Component],
    free: &[Vec<f64>],
    weights: &[f64],
) -> Result<Vec<Component>> {
    let totals: Vec<f64> =
        free.iter().map(|z| log_sum(components.iter().map(|part| part.log_density(z)))).collect();
    let update = |part: &Component| {
        checkpoint()?;
        let dim = part.frame.dim();
        let shares: Vec<f64> = (0..free.len())
            .map(|i| weights[i] * kernel::exp(part.log_density(&free[i]) - totals[i]))
            .collect();
        let total: f64 = shares.iter().sum();
        // The old frame counts for a few points, so that a component with few of its own keeps a shape.
        let prior =
            (dim + 2) as f64 * shares.iter().map(|share| share * share).sum::<f64>() / total;
        let pull = |i: usize| {
            shares[i] * (part.df + dim as f64) / (part.df + part.frame.distance_squared(&free[i]))
        };
        let pulls: Vec<f64> = (0..free.len()).map(pull).collect();
        let pulled: f64 = pulls.iter().sum();
        let column = |j: usize| free.iter().map(move |z| z[j]);
        let mean = |j: usize| {
            (dot(&column(j).collect::<Vec<_>>(), &pulls) + prior * part.frame.centre[j])
                / (pulled + prior)
        };
        let centre: Vec<f64> = (0..dim).map(mean).collect();
        let offsets = |j: usize| {
            column(j).zip(&pulls).map(|(z, pull)| (z - centre[j]) * pull.sqrt()).collect()
        };
        let offsets: Vec<Vec<f64>> = (0..dim).map(offsets).collect();
        let spread = |i: usize, j: usize| {
            (dot(&offsets[i], &offsets[j]) + prior * part.frame.covariance(i, j)) / (total + prior)
        };
        let frame = Frame::new(centre.clone(), spread).unwrap_or_else(|| part.frame.clone());
        Ok(Component::new(kernel::ln(total.max(0.0) + 0.01), frame, part.df))
    };
    components.iter().map(update).collect()
}

/// Weights that sum to 1, flattened until enough points count to estimate a shape from.
fn tempered(log_weights: &[f64], wanted: f64) -> Vec<f64> {
    let mut power = 1.0;
    loop {
        let total = log_sum(log_weights.iter().map(|w| power * w));
        let weights: Vec<f64> =
            log_weights.iter().map(|w| kernel::exp(power * w - total).max(0.0)).collect();
        if power < 1e-6 || 1.0 / weights.iter().map(|w| w * w).sum::<f64>() >= wanted {
            return weights;
        }
        power *= 0.6;
    }
}

impl Fit {
    pub fn new(target: &Target, leads: &[Vec<f64>]) -> Result<Fit> {
        if target.domain.discrete {
            return Err(Kind::TooIntricate.into());
        }
        let fit = Fit::under(Warp::new(&target.domain), target, leads)?;
        fit.vet(target)?;
        Ok(fit)
    }

    /// This fit or a better one, for use as an envelope. A mild skew costs little in one
    /// coordinate, but the costs multiply.
    pub fn tightened(mut self, target: &Target) -> Result<Fit> {
        if target.dim() > 2 && self.log_acceptance() < -2.0 {
            let Mixture { components, warp } = &self.mixture;
            let leads: Vec<_> =
                components.iter().map(|part| warp.place(&part.frame.centre)).collect();
            let evened = warp.evened(&self.cloud, &self.log_weights);
            let other = forgive(Fit::under(evened, target, &leads))?;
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
        let free = Free { target, warp };
        let mut components = free.modes(leads, rng)?;
        components.iter_mut().try_for_each(|part| free.shrink_into_support(part))?;
        let size = (1500 + 400 * dim).min((5e8 / target.cost()) as usize).max(40 * dim);
        let (mut best, mut stalled): (Option<Fit>, _) = (None, 0);
        for _ in 0..80 {
            let fit =
                Fit::weigh(&free, Mixture::guarded(&components, free.warp.clone()), size, rng)?;
            let heaviest = arg_max(fit.log_weights.iter().copied()).unwrap_or(0);
            let log_acceptance = fit.log_acceptance();
            let points: Vec<Vec<f64>> =
                fit.cloud.rows().iter().map(|x| free.warp.free(x)).collect();
            let weights = tempered(&fit.log_weights, 10.0 * dim as f64);
            if log_acceptance < -1.4 - 0.05 * dim as f64 && components.len() < MAX_COMPONENTS {
                let owner =
                    arg_max(components.iter().map(|part| part.log_density(&points[heaviest])))
                        .unwrap_or(0);
                let frame = components[owner].frame.moved(points[heaviest].clone(), 1.0);
                components.push(Component::new(
                    components[owner].log_weight - 2.0,
                    frame,
                    FITTED_DF,
                ));
            }
            for _ in 0..3 {
                components = reestimate(&components, &points, &weights)?;
            }
            stalled += 1;
            // From a mode in a corner of the support, it takes many rounds to find the mass.
            if best.as_ref().is_none_or(|best| fit.beats(best, 1.0)) {
                (best, stalled) = (Some(fit), 0);
            }
            if stalled >= if log_acceptance > -1.4 { 2 } else { 6 } {
                break;
            }
        }
        // The best round was partly the luckiest, so it is weighed afresh.
        Fit::weigh(&free, best.ok_or(Kind::ZeroEverywhere)?.mixture, 3 * size, rng)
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
        let held = || (0..size).filter(|&i| log_weights[i] > total - 16.0);
        let highest = arg_max(
            (0..size).map(|i| if log_weights[i] > total - 16.0 { values[i] } else { f64::NAN }),
        )
        .ok_or(Kind::ZeroEverywhere)?;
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
        Ok(Fit { mixture, bulk, cloud, log_weights, worst: Vec::new() })
    }

    fn vet(&self, target: &Target) -> Result<()> {
        self.bulk.require_digits(target)?;
        self.bulk.require_breadth(target)?;
        let unweighted: Vec<usize> =
            (0..self.cloud.len()).filter(|&i| self.log_weights[i] == -INF).collect();
        let suspects = self.cloud.select(&unweighted);
        let seen: Vec<_> = suspects.rows().into_iter().zip(target.at(&suspects)?).collect();
        invalid::review(target, &seen, Some(&self.bulk))?;
        target.confirm(&self.cloud.select(&largest(&self.log_weights, 5)).rows(), Calling::Singly)
    }
}
