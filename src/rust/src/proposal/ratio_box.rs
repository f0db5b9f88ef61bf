//! The generalised ratio of uniforms, as a proposal.
//!
//! A point `(u, v)` uniform in a box gives the trial `y = v / u^r`, which is kept when
//! `u^(r d + 1) <= f(y)`. Given `y`, that power of `u` is uniform up to the largest value the box
//! allows, so the test is plain rejection under the density of `y`. Written that way, the method
//! shares the checks and repairs of every other proposal.
//!
//! Wakefield, Gelfand and Smith (1991), "Efficient generation of random variates via the
//! ratio-of-uniforms method", Statistics and Computing 1, 129-133.

use crate::constant::Survey;
use crate::envelope::Knot;
use crate::mixture::reach::Reach;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::{Frame, Point, Standard};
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
/// The first is best for a normal. The others bound the box under heavier tails.
const POWERS: [f64; 3] = [0.5, 1.0, 2.0];
/// The search stops just short of an edge, and a mode on a bound lies just inside it.
const SLACK: f64 = 1e-4;
/// Starts approach the mode by this many halvings, which bring them to about `SLACK` from it.
const HALVINGS: i32 = 14;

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
        let (peak, frame) = match (&survey.fit, &survey.envelope) {
            (Some(fit), _) => {
                let starts = std::slice::from_ref(&survey.bulk.mode);
                let peaks = fit.climb(target, &|_, log_f| Ok(log_f), starts, fit.depth(), 1)?;
                let mode = peaks.first().ok_or(Fault::ZeroEverywhere)?;
                (mode.value, curvature(&density, mode)?)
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
        let (points, log_masses) = survey.weighted_points(target)?;
        let heaviest = points.select(&largest(&log_masses, MAX_STARTS)).rows();
        let seen: Vec<_> = heaviest.iter().map(|point| frame.standardise(point)).collect();
        let mut boxes = Vec::new();
        for power in power.map_or(POWERS.to_vec(), |power| vec![power]) {
            let region = RatioBox { frame: frame.clone(), power, sides: Vec::new() };
            let region = region.fitted(&density, peak, &seen)?;
            if region.sides.iter().all(|(lo, hi)| hi - lo < LONG_SIDE) {
                return Ok(region);
            }
            boxes.push(region);
        }
        let smallest = boxes.into_iter().min_by(|a, b| a.log_volume().total_cmp(&b.log_volume()));
        Ok(smallest.expect("a power was tried"))
    }

    fn exponent(&self) -> f64 {
        self.power * self.frame.dim() as f64 + 1.0
    }

    fn log_volume(&self) -> f64 {
        self.sides.iter().map(|(lo, hi)| ln(hi - lo)).sum::<f64>()
            + ln(self.exponent())
            + self.frame.log_volume()
    }

    /// Finds each side, by maximising `|v|` over the region. `peak` is the highest log density.
    fn fitted(self, density: &Objective<Vec<f64>>, peak: f64, seen: &[Standard]) -> Result<Self> {
        let (dim, rng) = (self.frame.dim(), &mut generator(0, 0));
        let mut side = |j: usize, sign: f64| -> Result<f64> {
            let log_v = |(y, value): (&Standard, f64)| {
                ln(sign * y.0[j]) + (value - peak) * self.power / self.exponent()
            };
            let objective = |ys: &[Standard]| -> Result<Vec<f64>> {
                Ok(ys.iter().zip(density(&self.frame.place_all(ys))?).map(log_v).collect())
            };
            // Mass may lie on this side of the mode, yet nearer than any point seen.
            let origin = Standard(vec![0.0; dim]);
            let beside = (0..HALVINGS).map(|k| origin.shifted(j, sign * 0.5f64.powi(k)));
            let starts: Vec<_> = seen.iter().cloned().chain(beside).collect();
            let Some(start) = Peak::best(&starts, &objective(&starts)?) else {
                return Ok(sign * SLACK);
            };
            let farthest = random_search(&objective, ascend(&objective, start)?, rng)?;
            Ok(sign * (exp(farthest.value).min(LONGEST_SIDE) + SLACK))
        };
        let sides = (0..dim).map(|j| Ok((side(j, -1.0)?, side(j, 1.0)?))).collect::<Result<_>>()?;
        Ok(RatioBox { sides, ..self })
    }

    pub fn draw(&self, rng: &mut Generator, points: &mut Points) {
        for i in 0..points.len() {
            let scale = exp(-self.power * ln(uniform(rng)));
            let ratios = self.sides.iter().map(|(lo, hi)| (lo + (hi - lo) * uniform(rng)) * scale);
            points.set_row(i, &self.frame.place(&Standard(ratios.collect())));
        }
    }

    pub fn log_density(&self, points: &Points, out: &mut [f64]) {
        let log_volume = self.log_volume();
        for (i, out) in out.iter_mut().enumerate() {
            let Standard(ratios) = self.frame.standardise(&points.row(i));
            let room = |(&y, &(lo, hi)): (&f64, &(f64, f64))| {
                let side = if y < 0.0 { lo } else { hi };
                (side / y).abs()
            };
            let tightest = ratios.iter().zip(&self.sides).map(room).fold(1.0, f64::min);
            *out = ln(tightest) * self.exponent() / self.power - log_volume;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::testing::on_line;

    fn box_of(target: &Target, power: Option<f64>) -> RatioBox {
        RatioBox::new(target, &Survey::new(target, 1).unwrap(), power).unwrap()
    }

    #[test]
    fn a_normals_box_has_its_known_sides() {
        for power in [0.5, 1.0] {
            let region = box_of(&on_line(|x| -0.5 * (x - 7.0).square()), Some(power));
            let truth = ((power + 1.0) / power / 1f64.exp()).sqrt();
            let ((lo, hi), scale) = (region.sides[0], region.frame.scales()[0]);
            assert!((lo * scale + truth).abs() < 1e-3 && (hi * scale - truth).abs() < 1e-3);
        }
    }

    /// `x f(x)^(r / (r + 1))` is bounded for a Cauchy density only from `r = 1` on.
    #[test]
    fn a_cauchy_needs_a_power_of_one() {
        assert_eq!(box_of(&on_line(|x| -1.0 * x.square().ln_1p()), None).power, 1.0);
    }
}
