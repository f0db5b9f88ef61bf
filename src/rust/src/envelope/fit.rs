//! A mixture of t distributions fitted to a vector target.

use super::invalid::{self, Bulk};
use super::mixture::{Component, FITTED_DF, Mixture};
use super::warp::Warp;
use crate::fault::{Kind, Result};
use crate::numeric::matrix::{Frame, dot};
use crate::numeric::optimise::{Peak, ascend, curvature};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum};
use crate::stream::{Generator, checkpoint, generator, uniform};
use crate::target::{Calling, Target};
use rand_distr::{Distribution, StandardNormal};

const MAX_COMPONENTS: usize = 16;
/// The set-up has a seed of its own, so that it is the same on every call and every machine.
pub const SEED: u64 = 0x5EED;

pub struct Fit {
    pub mixture: Mixture,
    pub bulk: Bulk,
    /// Draws from the mixture, and their log importance weights.
    pub cloud: Points,
    pub log_weights: Vec<f64>,
    /// Where the ratio to the mixture last peaked.
    pub worst: Vec<Vec<f64>>,
}

/// The target where every coordinate is unbounded.
pub struct Free<'a> {
    pub target: &'a Target<'a>,
    pub warp: Warp,
}

impl Free<'_> {
    fn place(&self, free: &[Vec<f64>]) -> Vec<Vec<f64>> {
        free.iter().map(|z| self.warp.place(z)).collect()
    }

    pub fn log_density(&self, free: &[Vec<f64>]) -> Result<Vec<f64>> {
        let values = self.target.at_rows(&self.place(free))?;
        let finite = |value: f64| if value < INF { value } else { -INF };
        Ok(values
            .iter()
            .zip(free)
            .map(|(&value, z)| finite(value) + self.warp.log_stretch(z))
            .collect())
    }

    /// Points made of the numbers in the function: in the order written, and at random.
    fn landmark_points(&self, rng: &mut Generator) -> Vec<Vec<f64>> {
        let (marks, dim) = (&self.target.landmarks, self.target.dim());
        let mut mark =
            || marks[(uniform(rng) * marks.len() as f64) as usize].copysign(uniform(rng) - 0.4);
        let mut points: Vec<Vec<f64>> =
            (0..marks.len().min(20) * 60).map(|_| (0..dim).map(|_| mark()).collect()).collect();
        points.extend(
            marks.windows(dim).map(<[f64]>::to_vec).chain(marks.iter().map(|&x| vec![x; dim])),
        );
        points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        points.dedup();
        points
            .iter()
            .filter(|x| self.target.domain.contains(x))
            .map(|x| self.warp.free(x))
            .collect()
    }

    /// Points at many scales, with the promising ones first.
    fn starts(&self, leads: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<Peak>> {
        let dim = self.target.dim();
        let mut groups = vec![
            leads.iter().chain(&self.target.repairs).map(|x| self.warp.free(x)).collect(),
            vec![vec![0.0; dim]],
        ];
        groups.push(self.landmark_points(rng));
        let mut seen = Vec::new();
        let mut starts = Vec::new();
        for count in [120, 8000] {
            for scale in [0.1, 1.0, 3.0, 10.0, 30.0, 300.0, 1e4] {
                let mut point = |_| {
                    StandardNormal
                        .sample_iter(&mut *rng)
                        .take(dim)
                        .map(|z: f64| scale * z)
                        .collect()
                };
                groups.push((0..count).map(&mut point).collect());
            }
            for (index, group) in groups.drain(..).enumerate() {
                let values = self.log_density(&group)?;
                let most = if index == 0 {
                    24
                } else if index == 2 {
                    10
                } else {
                    2
                };
                starts.extend(
                    largest(&values, most)
                        .into_iter()
                        .map(|i| Peak { at: group[i].clone(), value: values[i] }),
                );
                seen.extend(self.place(&group).into_iter().zip(values).take(50));
            }
            starts.retain(|start| !self.target.is_noise(&self.warp.place(&start.at)));
            if !starts.is_empty() {
                return Ok(starts);
            }
        }
        let places: Vec<_> = seen.into_iter().map(|(x, _)| x).collect();
        let values = self.target.at_rows(&places)?;
        invalid::review(self.target, &places.into_iter().zip(values).collect::<Vec<_>>(), None)?;
        Err(Kind::ZeroEverywhere.into())
    }

    /// A far point along some axis at which the target is still high. The line runs beside the mode, since a
    /// ridge through it may narrow and hold little mass.
    fn undecayed(&self, frame: &Frame, peak: f64) -> Result<Option<Vec<f64>>> {
        let dim = frame.dim();
        let beside = frame.place(&vec![0.1; dim]);
        let far = |j: usize, x: f64| (0..dim).map(|i| if i == j { x } else { beside[i] }).collect();
        let ends: Vec<Vec<f64>> = (0..dim).flat_map(|j| [far(j, -1e30), far(j, 1e30)]).collect();
        let high =
            |(end, value): &(Vec<f64>, f64)| *value > peak - 10.0 && !self.target.is_noise(end);
        let mut seen = self.place(&ends).into_iter().zip(self.log_density(&ends)?);
        Ok(seen.find(high).map(|(end, _)| end))
    }

    /// Curvature says nothing of a hard edge, such as a ball's, which in many dimensions cuts off
    /// nearly every draw.
    fn shrink_into_support(&self, part: &mut Component) -> Result<()> {
        let (dim, rng) = (self.target.dim(), &mut generator(SEED, 2));
        let standard: Vec<f64> = StandardNormal.sample_iter(rng).take(64 * dim).collect();
        for scale in (0..24).map(|step| 0.7f64.powi(step)) {
            let frame = part.frame.moved(part.frame.centre.clone(), scale);
            let free: Vec<_> = standard.chunks(dim).map(|z| frame.place(z)).collect();
            if self.log_density(&free)?.iter().any(|value| *value > -INF) {
                *part = Component::new(part.log_weight, frame, part.df);
                break;
            }
        }
        Ok(())
    }

    /// A component at each distinct mode, weighted by Laplace's approximation.
    fn modes(&self, leads: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<Component>> {
        let objective = |free: &[Vec<f64>]| self.log_density(free);
        let mut modes: Vec<Component> = Vec::new();
        // A climb that stuck in a tail has a vast frame, which must not hide higher points.
        let known = |modes: &[Component], point: &Peak| {
            modes.iter().any(|mode| {
                mode.frame.distance_squared(&point.at) < 1.0 + point.at.len() as f64
                    && point.value < mode.log_weight - mode.frame.log_volume() + 1.0
            })
        };
        let mut runaways = Vec::new();
        for start in self.starts(leads, rng)? {
            checkpoint()?;
            if known(&modes, &start) {
                continue;
            }
            let peak = ascend(&objective, start)?;
            let place = self.warp.place(&peak.at);
            if !known(&modes, &peak) && !self.target.is_noise(&place) {
                let frame = curvature(&objective, &peak)?;
                let log_weight = peak.value + frame.log_volume();
                if place.iter().any(|x| x.abs() > 1e25) {
                    runaways.push((place, log_weight));
                } else {
                    runaways
                        .extend(self.undecayed(&frame, peak.value)?.map(|end| (end, log_weight)));
                    modes.push(Component::new(log_weight, frame, FITTED_DF));
                }
            }
        }
        let weights: Vec<f64> = modes.iter().map(|mode| mode.log_weight).collect();
        let best = weights.iter().copied().fold(-INF, f64::max);
        // A climb that began in a far tail may be stuck there, with no mass around it.
        if let Some((place, _)) = runaways.iter().find(|runaway| runaway.1 > best - 25.0) {
            return Err(Kind::Improper.at(place));
        }
        let kept =
            largest(&weights, MAX_COMPONENTS - 4).into_iter().filter(|&i| weights[i] > best - 25.0);
        let modes: Vec<_> = kept
            .map(|i| Component { log_weight: weights[i].max(best - 4.0), ..modes[i].clone() })
            .collect();
        if modes.is_empty() { Err(Kind::ZeroEverywhere.into()) } else { Ok(modes) }
    }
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
        let (dim, rng) = (target.dim(), &mut generator(SEED, 0));
        let free = Free { target, warp: Warp::new(&target.domain) };
        let mut components = free.modes(leads, rng)?;
        components.iter_mut().try_for_each(|part| free.shrink_into_support(part))?;
        let size = (1500 + 400 * dim).min((5e8 / target.cost()) as usize).max(40 * dim);
        let (mut best, mut stalled): (Option<(f64, Fit)>, _) = (None, 0);
        for _ in 0..80 {
            let fit =
                Fit::weigh(&free, Mixture::guarded(&components, free.warp.clone()), size, rng)?;
            let heaviest = arg_max(fit.log_weights.iter().copied()).unwrap_or(0);
            let log_acceptance = fit.bulk.log_mass - fit.log_weights[heaviest];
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
            // From a mode in a corner of the support, the mixture takes many rounds to find the mass.
            let beats = |(acceptance, other): &(f64, Fit)| {
                let gain = fit.bulk.log_mass - other.bulk.log_mass;
                gain > 1.0 || (gain > -1.0 && log_acceptance > acceptance + 0.05)
            };
            if best.as_ref().is_none_or(beats) {
                (best, stalled) = (Some((log_acceptance, fit)), 0);
            }
            if stalled >= if log_acceptance > -1.4 { 2 } else { 6 } {
                break;
            }
        }
        // The best round was partly the luckiest, so it is weighed afresh.
        let fit = Fit::weigh(&free, best.ok_or(Kind::ZeroEverywhere)?.1.mixture, 3 * size, rng)?;
        fit.vet(target)?;
        Ok(fit)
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
        let top = arg_max(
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
            mode: cloud.row(top),
            peak: values[top],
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
