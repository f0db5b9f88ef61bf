//! The search for the modes of a vector target, from which a fit starts.

use super::invalid;
use super::mixture::{Component, FITTED_DF};
use super::warp::Warp;
use crate::fault::{Kind, Result};
use crate::numeric::matrix::Frame;
use crate::numeric::optimise::{Peak, ascend, curvature};
use crate::numeric::{INF, largest};
use crate::stream::{Generator, checkpoint, generator, uniform};
use crate::target::Target;
use rand_distr::{Distribution, StandardNormal};

pub const MAX_MODES: usize = 12;
/// The set-up has a seed of its own, so that it is the same on every call and every machine.
pub const SEED: u64 = 0x5EED;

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
    pub fn shrink_into_support(&self, part: &mut Component) -> Result<()> {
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
    pub fn modes(&self, leads: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<Component>> {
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
        let kept = largest(&weights, MAX_MODES).into_iter().filter(|&i| weights[i] > best - 25.0);
        let modes: Vec<_> = kept
            .map(|i| Component { log_weight: weights[i].max(best - 4.0), ..modes[i].clone() })
            .collect();
        if modes.is_empty() { Err(Kind::ZeroEverywhere.into()) } else { Ok(modes) }
    }
}
