//! The ratio of uniforms, as a proposal.
//!
//! A point `(u, v)` uniform in a box gives the trial `y = v / u^r`, which is kept when
//! `u^(r d + 1) <= f(y)`. Given `y`, that power of `u` is uniform up to the largest value the box
//! allows, so the test is plain rejection under the density of `y`. Written that way, the method
//! shares the checks and repairs of every other proposal.

use crate::constant::Survey;
use crate::envelope::Knot;
use crate::mixture::reach::Reach;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::Frame;
use crate::numeric::points::Points;
use crate::numeric::{INF, largest};
use crate::optimise::{Objective, Peak, ascend, curvature, random_search};
use crate::random::{Generator, generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::target::Target;

/// How many of the heaviest points of a survey the search for each side may start from.
const MAX_STARTS: usize = 5000;
/// A longer side shows tails too heavy for the power. A normal's sides are about 2.
const LONG_SIDE: f64 = 30.0;
/// A side with no end is cut here. The search for `c` then finds that the box does not cover.
const LONGEST_SIDE: f64 = 1e12;

#[derive(Clone)]
pub struct RatioBox {
    /// Moves the mode to the origin, and rotates and scales the axes.
    pub frame: Frame,
    pub power: f64,
    /// The range of each `v`. With the density scaled to 1 at its mode, `u` runs from 0 to 1.
    pub sides: Vec<(f64, f64)>,
}

impl RatioBox {
    /// With no `power` given, 1/2 is used unless heavy tails call for more.
    pub fn new(target: &Target, survey: &Survey, power: Option<f64>) -> Result<RatioBox> {
        let reach = Reach::new(target);
        reach.admit(&survey.bulk.mode);
        let density = |rows: &[Vec<f64>]| reach.log_density(rows, |_| 0.0);
        let (mode, frame) = match (&survey.fit, &survey.envelope) {
            (Some(fit), _) => {
                let starts = std::slice::from_ref(&survey.bulk.mode);
                let mode = fit
                    .climb(target, &|_, log_f| Ok(log_f), starts, fit.depth())?
                    .into_iter()
                    .next()
                    .ok_or(Fault::ZeroEverywhere)?;
                let frame = curvature(&density, &mode)?;
                (mode.value, frame)
            }
            (None, envelope) => {
                let envelope = envelope.as_ref().ok_or(Fault::TooIntricate)?;
                let Knot { x: mode, value: peak } = crate::quadrature::mode(target, envelope)?;
                if peak == INF {
                    return Err(Fault::UncoveredPole { at: vec![mode] });
                }
                (peak, Frame::diagonal(vec![mode], &[envelope.quartiles().half_range]))
            }
        };
        let (sketch, masses) = survey.sketch(target)?;
        let seen: Vec<_> = largest(&masses, MAX_STARTS)
            .into_iter()
            .map(|i| frame.standardise(&sketch.row(i)))
            .collect();
        let mut boxes = Vec::new();
        for power in power.map_or(vec![0.5, 1.0, 2.0], |power| vec![power]) {
            let region = RatioBox { frame: frame.clone(), power, sides: Vec::new() }
                .fitted(&density, mode, &seen)?;
            if region.sides.iter().all(|(lo, hi)| hi - lo < LONG_SIDE) {
                return Ok(region);
            }
            boxes.push(region);
        }
        Ok(boxes
            .into_iter()
            .min_by(|a, b| a.log_volume().total_cmp(&b.log_volume()))
            .expect("a power was tried"))
    }

    fn exponent(&self) -> f64 {
        self.power * self.frame.dim() as f64 + 1.0
    }

    fn log_volume(&self) -> f64 {
        self.sides.iter().map(|(lo, hi)| ln(hi - lo)).sum::<f64>()
            + ln(self.exponent())
            + self.frame.log_volume()
    }

    fn fitted(self, density: &Objective, peak: f64, seen: &[Vec<f64>]) -> Result<RatioBox> {
        // The search stops a hair short of an edge, and a mode on a bound lies a hair inside it.
        const SLACK: f64 = 1e-4;
        let rng = &mut generator(0, 0);
        let mut reach = |j: usize, sign: f64| -> Result<f64> {
            let objective = |standard: &[Vec<f64>]| {
                let values =
                    density(&standard.iter().map(|y| self.frame.place(y)).collect::<Vec<_>>())?;
                let height = |(y, value): (&Vec<f64>, f64)| {
                    ln(sign * y[j]) + (value - peak) * self.power / self.exponent()
                };
                Ok(standard.iter().zip(values).map(height).collect::<Vec<_>>())
            };
            // Mass may lie on this side of the mode, yet nearer than any point seen.
            let beside = (0..14).map(|k| {
                let mut y = vec![0.0; self.frame.dim()];
                y[j] = sign * 0.5f64.powi(k);
                y
            });
            let starts: Vec<_> = seen.iter().cloned().chain(beside).collect();
            let Some(start) = Peak::best(&starts, &objective(&starts)?) else {
                return Ok(sign * SLACK);
            };
            let farthest = random_search(&objective, ascend(&objective, start)?, rng)?;
            Ok(sign * (exp(farthest.value).min(LONGEST_SIDE) + SLACK))
        };
        let sides = (0..self.frame.dim())
            .map(|j| Ok((reach(j, -1.0)?, reach(j, 1.0)?)))
            .collect::<Result<_>>()?;
        Ok(RatioBox { sides, ..self })
    }

    pub fn draw(&self, rng: &mut Generator, points: &mut Points) {
        for i in 0..points.len() {
            let stretch = exp(-self.power * ln(uniform(rng)));
            let ratios: Vec<f64> = self
                .sides
                .iter()
                .map(|(lo, hi)| (lo + (hi - lo) * uniform(rng)) * stretch)
                .collect();
            points.set_row(i, &self.frame.place(&ratios));
        }
    }

    pub fn log_density(&self, points: &Points, out: &mut [f64]) {
        let log_volume = self.log_volume();
        for (i, out) in out.iter_mut().enumerate() {
            let ratios = self.frame.standardise(&points.row(i));
            let room =
                |(y, (lo, hi)): (&f64, &(f64, f64))| (if *y < 0.0 { lo } else { hi } / y).abs();
            let tightest = ratios.iter().zip(&self.sides).map(room).fold(1.0, f64::min);
            *out = ln(tightest) * self.exponent() / self.power - log_volume;
        }
    }
}
