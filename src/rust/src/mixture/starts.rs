//! Points from which to climb to a mode of a vector target. All are in free coordinates.

use super::free::Free;
use crate::numeric::matrix::{Frame, dot};
use crate::numeric::{INF, largest};
use crate::optimise::Peak;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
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
/// The most parameters that one label of a mixture is taken to have.
const MAX_PER_LABEL: usize = 5;

fn normal(dim: usize, scale: f64, rng: &mut Generator) -> Vec<f64> {
    StandardNormal.sample_iter(rng).take(dim).map(|z: f64| scale * z).collect()
}

impl Free<'_> {
    /// The points at which the target is positive, with its values.
    pub fn evaluate(&self, points: Vec<Vec<f64>>) -> Result<Vec<Peak>> {
        let values = self.log_density(&points)?;
        let all = points.into_iter().zip(values).map(|(at, value)| Peak { at, value });
        Ok(all.filter(|point| point.value > -INF).collect())
    }

    /// Points made of the numbers in the function: at random, and in runs as written, recycled
    /// as R would.
    pub fn landmark_points(&self, rng: &mut Generator) -> Vec<Vec<f64>> {
        let (marks, dim) = (&self.target.landmarks, self.target.dim());
        let mut mark =
            || marks[(uniform(rng) * marks.len() as f64) as usize].copysign(uniform(rng) - 0.4);
        let mut points: Vec<Vec<f64>> =
            (0..marks.len().min(20) * 60).map(|_| (0..dim).map(|_| mark()).collect()).collect();
        for run in [1, 2, 3, dim].into_iter().flat_map(|length| marks.windows(length)) {
            points.push(run.iter().copied().cycle().take(dim).collect());
        }
        points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        points.dedup();
        points.retain(|x| self.target.domain.contains(x));
        points.iter().map(|x| self.warp.free(x)).collect()
    }

    /// The best of the leads, of the landmarks, and of random points at each of many scales.
    pub fn first_starts(
        &self,
        leads: &[Vec<f64>],
        landmarks: &[Peak],
        rng: &mut Generator,
    ) -> Result<Vec<Peak>> {
        let dim = self.target.dim();
        let leads = leads.iter().chain(&self.target.repairs);
        leads.clone().for_each(|lead| self.reach.admit(lead));
        let mut tried: Vec<_> = leads.map(|x| self.warp.free(x)).collect();
        let mut starts = highest(&self.evaluate(tried.clone())?, BEST_LEADS);
        starts.extend(self.evaluate(vec![vec![0.0; dim]])?);
        starts.extend(highest(landmarks, BEST_LANDMARKS));
        for count in [FEW, MANY] {
            for scale in SCALES {
                let points: Vec<_> = (0..count).map(|_| normal(dim, scale, rng)).collect();
                tried.extend_from_slice(&points[..FEW / 2]);
                starts.extend(highest(&self.evaluate(points)?, BEST_OF_SCALE));
            }
            let mut sound = Vec::new();
            for start in starts.drain(..) {
                if !self.is_noise(&start.at)? {
                    sound.push(start);
                }
            }
            if !sound.is_empty() {
                return Ok(sound);
            }
        }
        let mut places = self.place(&tried);
        places.retain(|place| self.reach.allows(place));
        invalid::review(self.target, &Evaluation::of_rows(self.target, places)?, None)?;
        Err(Fault::ZeroEverywhere)
    }
}

pub fn highest(points: &[Peak], count: usize) -> Vec<Peak> {
    let values: Vec<f64> = points.iter().map(|point| point.value).collect();
    largest(&values, count).into_iter().map(|i| points[i].clone()).collect()
}

/// Points at a distance of `radius` in a frame: along each axis, along the diagonal, and in
/// `random` other directions.
pub fn shell(frame: &Frame, radius: f64, random: usize, rng: &mut Generator) -> Vec<Vec<f64>> {
    let dim = frame.dim();
    let axes = (0..dim).map(|j| (0..dim).map(|i| f64::from(i == j)).collect());
    let lines = axes.chain([vec![1.0; dim]]).map(|line: Vec<f64>| {
        frame.standardise(&frame.centre.iter().zip(line).map(|(z, by)| z + by).collect::<Vec<_>>())
    });
    let both_ways = |line: Vec<f64>| {
        let scale = radius / dot(&line, &line).sqrt();
        [scale, -scale].map(|by| frame.place(&line.iter().map(|z| by * z).collect::<Vec<_>>()))
    };
    lines.chain((0..random / 2).map(|_| normal(dim, 1.0, rng))).flat_map(both_ways).collect()
}

/// The images of a point when signs change: of one coordinate, of two, or of a run. In free
/// coordinates this also takes a probability to its complement.
pub fn mirror_images(point: &[f64]) -> Vec<Vec<f64>> {
    let flipped = |flips: &dyn Fn(usize) -> bool| {
        point.iter().enumerate().map(|(j, &z)| if flips(j) { -z } else { z }).collect()
    };
    let mut images = Vec::new();
    for first in 0..point.len() {
        for last in first..point.len() {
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
pub fn switched_images(point: &[f64]) -> Vec<Vec<f64>> {
    let (dim, mut images) = (point.len(), Vec::new());
    for (a, b) in (0..dim).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let mut pair = point.to_vec();
        pair.swap(a, b);
        for step in std::iter::once(1).chain((b - a + 1).max(2)..dim) {
            let mut image = pair.clone();
            let further = (1..MAX_PER_LABEL).map(|k| k * step);
            for by in further.take_while(|&by| b + by < dim && a + by != b) {
                image.swap(a + by, b + by);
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
        let images = switched_images(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert!(images.contains(&vec![3.0, 2.0, 1.0, 6.0, 5.0, 4.0]));
        assert!(images.contains(&vec![5.0, 6.0, 3.0, 4.0, 1.0, 2.0]));
        assert!(images.contains(&vec![2.0, 1.0, 4.0, 3.0, 6.0, 5.0]));
    }

    #[test]
    fn every_change_of_sign_in_three_coordinates_is_tried_once() {
        let mut images = mirror_images(&[1.0, 2.0, 4.0]);
        images.sort_by(|a, b| a.iter().sum::<f64>().total_cmp(&b.iter().sum()));
        let sums: Vec<f64> = images.iter().map(|image| image.iter().sum()).collect();
        assert_eq!(sums, [-7.0, -5.0, -3.0, -1.0, 1.0, 3.0, 5.0]);
    }

    #[test]
    fn a_shell_lies_at_its_radius() {
        let frame = Frame::new(vec![3.0, -1.0], |i, j| if i == j { 4.0 } else { 3.0 }).unwrap();
        let points = shell(&frame, 5.0, 10, &mut generator(1, 0));
        assert_eq!(points.len(), 16);
        assert!(points.iter().all(|z| (frame.distance_squared(z) - 25.0).abs() < 1e-9));
    }
}
