//! Points from which to climb to a mode of a vector target.

use super::free::{Free, FreeTarget};
use crate::numeric::matrix::{Frame, Point, Standard, dot};
use crate::numeric::{INF, largest};
use crate::optimise::Peak;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::THREAD_WORK;
use crate::runtime::threads;
use crate::target::invalid::{self, Evaluation};
use rand_distr::{Distribution, StandardNormal};

/// The standard deviations of random points about the origin.
const SCALES: [f64; 7] = [0.1, 1.0, 3.0, 10.0, 30.0, 300.0, 1e4];
/// Points at each scale: at first, and if the target is zero at all of those.
const FEW: usize = 120;
const MANY: usize = 8000;
/// How many of the best points of each kind are climbed.
const BEST_LEADS: usize = 24;
const BEST_LANDMARKS: usize = 10;
const BEST_OF_SCALE: usize = 2;
/// Random points made of the function's numbers: so many for each number, up to a limit.
const POINTS_PER_LANDMARK: usize = 60;
const MAX_LANDMARK_POINTS: usize = 1200;
/// How often such a number is tried as negative, since it may be written after a minus sign.
const NEGATIVE_SHARE: f64 = 0.4;
/// The most parameters that one label of a mixture is taken to have.
const MAX_PER_LABEL: usize = 5;

/// Independent normal numbers.
pub fn normal(dim: usize, scale: f64, rng: &mut Generator) -> Vec<f64> {
    StandardNormal.sample_iter(rng).take(dim).map(|z: f64| scale * z).collect()
}

impl FreeTarget<'_> {
    /// The points at which the target is positive, with its values.
    pub fn evaluate(&self, points: Vec<Free>) -> Result<Vec<Peak<Free>>> {
        let is_long = points.len() as f64 * self.target.cost() > THREAD_WORK;
        let share = points.len().div_ceil(if is_long { self.threads } else { 1 }).max(1);
        let values =
            threads::map(self.threads, points.chunks(share), |some| self.log_density(some))?
                .concat();
        let all = points.into_iter().zip(values).map(|(at, value)| Peak { at, value });
        Ok(all.filter(|point| point.value > -INF).collect())
    }

    /// Points made of the numbers in the function: at random, and in runs as written, recycled
    /// as R would.
    pub fn landmark_points(&self, rng: &mut Generator) -> Vec<Free> {
        let (marks, dim) = (&self.target.landmarks, self.target.dim());
        let mut mark = |_| {
            let mark = marks[(uniform(rng) * marks.len() as f64) as usize];
            mark.copysign(uniform(rng) - NEGATIVE_SHARE)
        };
        let count = (marks.len() * POINTS_PER_LANDMARK).min(MAX_LANDMARK_POINTS);
        let mut points: Vec<Vec<_>> =
            (0..count).map(|_| (0..dim).map(&mut mark).collect()).collect();
        for run in [1, 2, 3, dim].into_iter().flat_map(|length| marks.windows(length)) {
            points.push(run.iter().copied().cycle().take(dim).collect());
        }
        points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        points.dedup();
        points.retain(|x| self.target.domain.contains(x));
        points.iter().map(|x| self.transform.free(x)).collect()
    }

    /// The best of the leads, of the landmarks, and of random points at each of many scales.
    pub fn first_starts(
        &self,
        leads: &[Vec<f64>],
        landmarks: &[Peak<Free>],
        rng: &mut Generator,
    ) -> Result<Vec<Peak<Free>>> {
        let dim = self.target.dim();
        let leads = leads.iter().chain(&self.target.repairs);
        leads.clone().for_each(|lead| self.reach.admit(lead));
        let mut tried: Vec<_> = leads.map(|x| self.transform.free(x)).collect();
        let mut starts = highest(&self.evaluate(tried.clone())?, BEST_LEADS);
        starts.extend(self.evaluate(vec![Free(vec![0.0; dim])])?);
        starts.extend(highest(landmarks, BEST_LANDMARKS));
        for count in [FEW, MANY] {
            for scale in SCALES {
                let points: Vec<_> = (0..count).map(|_| Free(normal(dim, scale, rng))).collect();
                tried.extend_from_slice(&points[..FEW / 2]);
                let mut positive = self.evaluate(points.clone())?;
                if positive.is_empty() {
                    positive =
                        self.evaluate(points[..FEW / 4].iter().flat_map(sorted).collect())?;
                }
                starts.extend(highest(&positive, BEST_OF_SCALE));
            }
            for start in &starts {
                if !self.is_noise(&start.at)? {
                    return Ok(starts);
                }
            }
            starts.clear();
        }
        let mut places = self.place(&tried);
        places.retain(|place| self.reach.allows(place));
        invalid::review(self.target, &Evaluation::of_rows(self.target, places)?, None)?;
        Err(Fault::ZeroEverywhere)
    }
}

/// The coordinates rising and falling, since few random points meet a long chain of inequalities.
fn sorted(point: &Free) -> [Free; 2] {
    let mut rising = point.0.clone();
    rising.sort_by(f64::total_cmp);
    [Free(rising.iter().rev().copied().collect()), Free(rising)]
}

pub fn highest(points: &[Peak<Free>], count: usize) -> Vec<Peak<Free>> {
    let values: Vec<f64> = points.iter().map(|point| point.value).collect();
    largest(&values, count).into_iter().map(|i| points[i].clone()).collect()
}

/// Points at a distance of `radius` in a frame: along each axis, along the diagonal, and in
/// `random` other directions.
pub fn shell(frame: &Frame<Free>, radius: f64, random: usize, rng: &mut Generator) -> Vec<Free> {
    let dim = frame.dim();
    let axes = (0..dim).map(|j| (0..dim).map(|i| f64::from(i == j)).collect());
    let towards = |line: Vec<f64>| frame.standardise(&frame.centre.map(|j, z| z + line[j]));
    let lines = axes.chain([vec![1.0; dim]]).map(towards);
    let both_ways = |line: Standard| {
        let scale = radius / dot(&line.0, &line.0).sqrt();
        [scale, -scale].map(|by| frame.place(&line.map(|_, z| by * z)))
    };
    let others = (0..random / 2).map(|_| Standard(normal(dim, 1.0, rng)));
    lines.chain(others).flat_map(both_ways).collect()
}

/// The images of a point when signs change: of one coordinate, of two, or of a run. In free
/// coordinates this also takes a probability to its complement.
pub fn mirror_images(point: &Free) -> Vec<Free> {
    let flipped = |flips: &dyn Fn(usize) -> bool| point.map(|j, z| if flips(j) { -z } else { z });
    let mut images = Vec::new();
    for first in 0..point.dim() {
        for last in first..point.dim() {
            images.push(flipped(&|j| j == first || j == last));
            if last > first + 1 {
                images.push(flipped(&|j| (first..=last).contains(&j)));
            }
        }
    }
    images
}

/// The images of a point when two labels of a mixture are switched. A label's parameters lie
/// together, as in `(m1, s1, m2, s2)`, or at even steps, as in `(m1, m2, s1, s2)`.
pub fn switched_images(point: &Free) -> Vec<Free> {
    let (dim, mut images) = (point.dim(), Vec::new());
    for (a, b) in (0..dim).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let mut pair = point.clone();
        pair.0.swap(a, b);
        for step in std::iter::once(1).chain((b - a + 1).max(2)..dim) {
            let mut image = pair.clone();
            let further = (1..MAX_PER_LABEL).map(|k| k * step);
            for by in further.take_while(|&by| b + by < dim && a + by != b) {
                image.0.swap(a + by, b + by);
                images.push(image.clone());
            }
        }
        images.push(pair);
    }
    images
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;

    #[test]
    fn labels_are_switched_in_either_layout() {
        let images = switched_images(&Free(vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
        let images: Vec<_> = images.into_iter().map(|image| image.0).collect();
        assert!(images.contains(&vec![3.0, 2.0, 1.0, 6.0, 5.0, 4.0]));
        assert!(images.contains(&vec![5.0, 6.0, 3.0, 4.0, 1.0, 2.0]));
        assert!(images.contains(&vec![2.0, 1.0, 4.0, 3.0, 6.0, 5.0]));
    }

    #[test]
    fn every_change_of_sign_in_three_coordinates_is_tried_once() {
        let images = mirror_images(&Free(vec![1.0, 2.0, 4.0]));
        let mut sums: Vec<f64> = images.iter().map(|image| image.0.iter().sum()).collect();
        sums.sort_by(f64::total_cmp);
        assert_eq!(sums, [-7.0, -5.0, -3.0, -1.0, 1.0, 3.0, 5.0]);
    }

    #[test]
    fn a_shell_lies_at_its_radius() {
        let frame =
            Frame::new(Free(vec![3.0, -1.0]), |i, j| if i == j { 4.0 } else { 3.0 }).unwrap();
        let points = shell(&frame, 5.0, 10, &mut generator(1, 0));
        assert_eq!(points.len(), 16);
        assert!(points.iter().all(|z| (frame.distance_squared(z) - 25.0).abs() < 1e-9));
    }
}
