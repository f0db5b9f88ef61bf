//! A mixture of t distributions fitted to a vector target, with the weighted sample that tests it.

use super::free::{FreePoints, FreeTarget, SEED};
use super::funnel::Funnel;
use super::modes::{self, MAX_MODES, Mode};
use super::transform::Transform;
use super::{Mixture, rounds};
use crate::numeric::matrix::Point;
use crate::numeric::points::Points;
use crate::numeric::special::LN_SQRT_2PI;
use crate::numeric::{INF, arg_max, kernel, largest, log_sum, top};
use crate::random::{Generator, generator};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{THREAD_WORK, chunk_lengths};
use crate::runtime::threads;
use crate::target::bulk::Bulk;
use crate::target::invalid::{self, Evaluation};
use crate::target::{Calling, LOG_UNRESOLVED, Reference, Target};
use rand::Rng;

/// The trials in a round. A shape in more coordinates needs more of them.
const BASE_POINTS: usize = 1000;
const POINTS_PER_COORDINATE: usize = 120;
/// A finished fit is tested at this many points, and every later search starts from them.
const BASE_TESTS: usize = 4500;
const TESTS_PER_COORDINATE: usize = 1200;
/// The estimated nanoseconds that a round, and that test, may spend on the target.
const ROUND_BUDGET: f64 = 5e8;
const TEST_BUDGET: f64 = 1.5e9;
/// Trials are weighed in chunks of this many, each with its own stream.
const CHUNK: usize = 256;
/// The least points in a round, for each coordinate of each mode.
const LEAST_POINTS: usize = 40;
/// A point whose log share of the weight is below this lies outside the bulk.
const LEAST_LOG_SHARE: f64 = -16.0;
/// A mode is left uncovered if the target's share of the density there is this much, in logs,
/// above the mixture's.
const UNCOVERED_MODE: f64 = 5.0;
/// No mixture covers a funnel whose neck is this much higher than the bulk, in logs.
const HIGHEST_NECK: f64 = 15.0;

pub struct Fit {
    pub mixture: Mixture,
    pub bulk: Bulk,
    /// Draws from the mixture, the target's log density at each, and their log importance weights.
    pub sample: Points,
    pub values: Vec<f64>,
    pub log_weights: Vec<f64>,
    /// Where the ratio to the mixture last peaked.
    pub worst: Vec<Vec<f64>>,
    /// Every mode found that holds mass, heaviest first.
    pub modes: Points,
    pub funnels: Vec<Funnel>,
    /// How many may evaluate the target at once, in searches from this fit.
    pub(super) threads: usize,
}

impl Fit {
    /// The trials for a number of `draws` will test the fit too, so it needs fewer of its own.
    pub fn new(target: &Target, leads: &[Vec<f64>], draws: usize, threads: usize) -> Result<Fit> {
        if target.domain.discrete {
            return Err(Fault::TooIntricate);
        }
        Fit::under(Transform::new(&target.domain), target, leads, draws, threads)
    }

    /// Another fit, in coordinates that make power tails light. An elliptical proposal cannot cover
    /// several independent ones. Only a formula is safe as far out as its trials go.
    pub fn stretched(&self, target: &Target, draws: usize) -> Result<Option<Fit>> {
        let free = FreeTarget::new(target, self.mixture.transform.clone(), self.threads);
        let frame = self.mixture.components[0].frame.clone();
        let mode = Mode { value: free.log_density(std::slice::from_ref(&frame.centre))?[0], frame };
        let transform =
            target.formula.as_ref().map(|_| free.stretching(&mode)).transpose()?.flatten();
        transform
            .map(|to| Fit::under(to, target, &self.modes.rows(), draws, self.threads))
            .transpose()
    }

    fn under(
        transform: Transform,
        target: &Target,
        leads: &[Vec<f64>],
        draws: usize,
        threads: usize,
    ) -> Result<Fit> {
        let (dim, rng) = (target.dim(), &mut generator(SEED, 0));
        let mut free = FreeTarget::new(target, transform, threads);
        let (mut modes, mut funnels) = modes::find(&free, leads, rng)?;
        if let Some((transform, top)) = free.straightened(&modes[0])? {
            free.transform = transform;
            let leads = [&[free.transform.place(&top.frame.centre)], leads].concat();
            (modes, funnels) = modes::find(&free, &leads, rng)?;
            // Where a ridge runs into a bound, the corner's curvature hides the mass along it.
            if top.log_mass() > modes[0].log_mass() + 1.0 {
                modes.insert(0, top);
            }
        }
        let places: Vec<_> =
            modes.iter().map(|mode| free.transform.place(&mode.frame.centre)).collect();
        free.transform = free.proposal_transform(&modes)?;
        let mut parts: Vec<_> =
            modes.iter().take(MAX_MODES).map(|mode| mode.component(&modes[0])).collect();
        parts.iter_mut().try_for_each(|part| free.shrink_into_support(part))?;
        let least = LEAST_POINTS * dim * parts.len();
        let within = |budget: f64, size: usize| size.min((budget / target.cost()) as usize);
        let size =
            within(ROUND_BUDGET, (BASE_POINTS + POINTS_PER_COORDINATE * dim) * parts.len().min(3))
                .max(least);
        let best = rounds::adapt(&free, parts, size, draws, threads, rng)?;
        // The best round was partly the luckiest, so it is weighed afresh.
        let tests = within(TEST_BUDGET, BASE_TESTS + TESTS_PER_COORDINATE * dim).max(3 * least);
        let tests = tests.saturating_sub(draws).max(size);
        let fit = Fit::weigh(&free, best.mixture, tests, rng)?.0;
        let fit = Fit { modes: Points::from_rows(dim, &places), funnels, ..fit };
        fit.validate(target)?;
        Ok(fit)
    }

    /// This fit, with its worst gaps patched for use as an envelope.
    pub fn tightened(mut self, target: &Target) -> Result<Fit> {
        let highest = self.free_peak() + HIGHEST_NECK;
        if let Some(Funnel { neck, scale, .. }) =
            self.funnels.iter().find(|funnel| funnel.neck.value > highest)
        {
            return Err(Fault::Funnel {
                at: self.mixture.transform.place(&neck.at),
                scale: *scale,
            });
        }
        self.refine(target)?;
        Ok(self)
    }

    /// Whether a funnel holds so much mass that draws would show its loss. Weights may not.
    pub fn has_heavy_funnel(&self) -> bool {
        let least = self.bulk.log_mass + LOG_UNRESOLVED;
        let normal = self.sample.dim as f64 * LN_SQRT_2PI;
        self.funnels.iter().any(|funnel| funnel.mouth.log_mass() + normal > least)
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
    pub(super) fn log_acceptance(&self) -> f64 {
        self.bulk.log_mass - top(&self.log_weights)
    }

    /// Also returns the sample in free coordinates, and the mixture's log density in those.
    pub(super) fn weigh(
        free: &FreeTarget,
        mixture: Mixture,
        size: usize,
        rng: &mut Generator,
    ) -> Result<(Fit, FreePoints, Vec<f64>)> {
        let (target, seed, dim) = (free.target, rng.next_u64(), free.target.dim());
        let work = size as f64 * (target.cost() + mixture.cost());
        let threads = if work > THREAD_WORK { free.threads } else { 1 };
        let lengths: Vec<usize> = chunk_lengths(size, CHUNK).collect();
        let chunks = threads::map(threads, lengths.into_iter().enumerate(), |(chunk, len)| {
            threads::checkpoint()?;
            let points = mixture.draw_free(&mut generator(seed, chunk), len);
            let (places, log_g) =
                (mixture.transform.place_points(points.clone()), mixture.free_log_density(&points));
            let (values, logs) = (target.at(&places)?, mixture.transform.log_jacobians(&points));
            let ratios = values.map(|i, value| value + logs[i] - log_g[i]);
            // Columns: the free coordinates, the target's own, and then these three.
            Ok(Points {
                dim: 2 * dim + 3,
                data: [points.0.data, places.data, log_g, values, ratios].concat(),
            })
        })?;
        let columns = |first: usize, count: usize| {
            let pieces = (first..first + count)
                .flat_map(|j| chunks.iter().map(move |chunk| chunk.column(j)));
            pieces.collect::<Vec<_>>().concat()
        };
        let [points, sample] = [0, dim].map(|first| Points { dim, data: columns(first, dim) });
        let [log_g, values, ratios] = [0, 1, 2].map(|k| columns(2 * dim + k, 1));
        let mut log_weights = ratios.map(|_, ratio| if ratio < INF { ratio } else { -INF });
        while let Some(&i) = largest(&log_weights, 1).first() {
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
        let (worst, funnels) = (Vec::new(), Vec::new());
        let fit = Fit {
            mixture,
            bulk,
            sample,
            values,
            log_weights,
            worst,
            modes,
            funnels,
            threads: free.threads,
        };
        Ok((fit, FreePoints(points), log_g))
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
            let is_bound =
                |end: f64| end == target.domain.lower[j] || end == target.domain.upper[j];
            let cuts = |&end: &f64| (lo - margin..hi + margin).contains(&end) && !is_bound(end);
            for end in axis.ends().filter(cuts) {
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
        let fit = Fit::new(&Target::of_formula(domain, formula), &[], 0, 1).unwrap();
        assert_eq!(fit.modes.len(), 2);
        let truth = [-9.0, 14.0, 2.0, 25.0];
        assert!(fit.modes.data.iter().zip(truth).all(|(x, truth)| (x - truth).abs() < 1e-3));
        assert!((fit.bulk.log_mass - (8.0 * PI).ln()).abs() < 0.03);
        let left = fit.sample.column(0).iter().zip(&fit.log_weights).filter(|(x, _)| **x < 0.0);
        let left = left.map(|(_, w)| w.exp()).sum::<f64>() / fit.sample.len() as f64;
        assert!((left / (6.0 * PI) - 1.0).abs() < 0.04);
    }
}
