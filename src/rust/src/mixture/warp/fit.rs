//! Fits a warp to weighted trials, by maximum likelihood and Fisher scoring. A term joins only once
//! its score is significant, so a warp is as simple as its target.
//!
//! The warped normal is normalised mostly by the trials themselves. Chance then affects it and the
//! target alike, and cancels: the better a warp can fit, the less noise its terms have.

use super::{
    Conditional, Effect, Gap, POWER_RANGE, Tails, Term, Warp, add_term, asinh, hypot, measure,
    open_gaps, power, reordered, sinh_cosh,
};
use crate::mixture::standardise;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::{Frame, Point, dot};
use crate::numeric::points::Points;
use crate::numeric::{INF, LOST, simd, top};
use crate::runtime::fault::Result;
use crate::runtime::threads::{self, checkpoint};

/// A term joins when its score is this many standard errors. Of a thousand, none should by chance.
const SIGNIFICANT: f64 = 3.7;
/// The precision of the normal prior that holds each term's size near 0.
const PRIOR: f64 = 10.0;
/// How much of the normalising is left to the trials: at most, and for each share of them that is
/// effective. With all of it, a warp could hide mass where there are no trials.
const MOST_RELIANCE: f64 = 0.9;
const RELIANCE_PER_SHARE: f64 = 3.0;
/// The effective trials, for each coordinate, below which a shape is not worth fitting.
const LEAST_EFFECTIVE: f64 = 5.0;
/// Scoring stops at a gain in mean log likelihood that is within this of what chance would give.
const MAX_STEPS: usize = 12;
const LEAST_GAIN: f64 = 2e-3;
const STEP_LENGTHS: [f64; 4] = [1.0, 0.4, 0.1, 0.02];
/// An order matters if the mean gap is under this many of its standard deviations.
const NEAR_EDGE: f64 = 3.0;
/// A gap's slack, as a share of its mean. More wastes trials that are out of order.
const SLACK: f64 = 0.05;
/// A trial farther out than this, in standard coordinates, has no weight, and scores that overflow.
const FARTHEST: f64 = 100.0;

simd! {
    fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
        let mut out = a.to_vec();
        for (out, b) in out.iter_mut().zip(b) {
            *out *= b;
        }
        out
    }
}

/// Trials in free coordinates, their weights, which sum to 1, and the log density they came from.
pub struct Trials {
    pub points: Points,
    pub weights: Vec<f64>,
    pub log_g: Vec<f64>,
    /// If not, they are a random walk's, and cannot normalise a warp.
    pub are_independent: bool,
}

impl Trials {
    /// Each coordinate that lies one `way` from others wherever there is weight, from the nearest.
    fn gaps(&self, way: f64) -> Vec<Gap> {
        let mean = |j: usize| way * dot(self.points.column(j), &self.weights);
        let means: Vec<f64> = (0..self.points.dim).map(mean).collect();
        let mut rising: Vec<usize> = (0..means.len()).collect();
        rising.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
        let binding = |coordinate: usize, anchor: usize| {
            let gaps = self.points.column(coordinate).iter().zip(self.points.column(anchor));
            let gaps = gaps.map(|(z, anchor)| way * (z - anchor)).zip(&self.weights);
            let mean = means[coordinate] - means[anchor];
            let binds = gaps.clone().all(|(gap, &weight)| gap > 0.0 || weight == 0.0)
                && mean
                    < NEAR_EDGE * gaps.map(|(gap, w)| w * (gap - mean).powi(2)).sum::<f64>().sqrt();
            binds.then_some(Gap { coordinate, anchor, way, slack: SLACK * mean })
        };
        let gap =
            |k: usize| rising[..k].iter().rev().find_map(|&anchor| binding(rising[k], anchor));
        (1..rising.len()).filter_map(gap).collect()
    }

    /// The weighted mean and covariance of the same trials in other coordinates.
    pub fn frame(&self, points: &Points) -> Option<Frame> {
        let centre: Vec<f64> =
            (0..points.dim).map(|j| dot(points.column(j), &self.weights)).collect();
        let offsets = |j: usize| points.column(j).iter().map(|z| z - centre[j]).collect();
        let offsets: Vec<Vec<f64>> = (0..points.dim).map(offsets).collect();
        let weighted: Vec<_> =
            offsets.iter().map(|column| product(column, &self.weights)).collect();
        Frame::new(centre, |i, j| dot(&weighted[i], &offsets[j]))
    }

    /// The coordinates, by how much each goes with the others' distance from the centre. A scale
    /// does so and must come first; but so does the square of another, which must come last.
    fn by_influence(&self, opened: &Points) -> Option<Vec<usize>> {
        let frame = self.frame(opened)?;
        let (distances, scales) = (standardise(&frame, &mut opened.clone()), frame.scales());
        let influence = |j: usize| {
            let scores = opened.column(j).iter().map(|z| (z - frame.centre[j]) / scales[j]);
            let terms = scores.zip(&distances).zip(&self.weights).filter(|(_, w)| **w > 0.0);
            terms.map(|((s, distance), w)| w * s * (distance - s * s)).sum::<f64>().abs()
        };
        let influences: Vec<f64> = (0..opened.dim).map(influence).collect();
        let mut order: Vec<usize> = (0..opened.dim).collect();
        order.sort_by(|&a, &b| influences[b].total_cmp(&influences[a]));
        Some(order)
    }
}

impl Warp {
    /// `None` if the trials are too few to show a shape.
    pub fn fit(trials: &Trials, threads: usize) -> Result<Option<Warp>> {
        let mut fits = Warp::fits(trials, trials.gaps(1.0), threads)?;
        // Ordered coordinates may be simpler from the top down.
        if fits.iter().any(|(warp, _)| !warp.gaps.is_empty()) {
            fits.extend(Warp::fits(trials, trials.gaps(-1.0), threads)?);
        }
        Ok(fits.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(warp, _)| warp))
    }

    /// A warp for each order of the coordinates that is tried, with its mean log likelihood.
    fn fits(trials: &Trials, gaps: Vec<Gap>, threads: usize) -> Result<Vec<(Warp, f64)>> {
        let effective = 1.0 / dot(&trials.weights, &trials.weights);
        let mut opened = open_gaps(&gaps, &trials.points).0;
        // Those out of order have no weight.
        opened.data.iter_mut().filter(|z| z.is_nan()).for_each(|z| *z = 0.0);
        let is_enough = effective > LEAST_EFFECTIVE * opened.dim as f64;
        let Some(order) = trials.by_influence(&opened).filter(|_| is_enough) else {
            return Ok(Vec::new());
        };
        let orders = [order.clone(), order.into_iter().rev().collect()];
        let reliance = (RELIANCE_PER_SHARE * effective / opened.len() as f64).min(MOST_RELIANCE);
        let reliance = if trials.are_independent { reliance } else { 0.0 };
        let fits = threads::map(threads, orders.into_iter(), |order| {
            let Some(frame) = trials.frame(&reordered(&opened, &order)) else { return Ok(None) };
            let own = [Effect::Shift, Effect::Scale, Effect::LeftTail, Effect::RightTail];
            let terms =
                vec![own.map(|effect| Term { effect, source: 0, size: 0.0 }).to_vec(); opened.dim];
            let warp = Warp { gaps: gaps.clone(), order, frame, terms };
            let (terms, height) = Likelihood::new(&warp, trials, reliance).maximise(&warp.terms)?;
            Ok(height.is_finite().then_some((Warp { terms, ..warp }, height)))
        })?;
        Ok(fits.into_iter().flatten().collect())
    }
}

simd! {
    /// The slopes of the log density at each point: in the shift, the log scale, and the left and
    /// right powers.
    fn slopes(map: &Conditional, column: &[f64]) -> [Vec<f64>; 4] {
        let Tails { power, skew } = map.tails;
        let mut slopes = [(); 4].map(|()| vec![0.0; column.len()]);
        let [shifts, scales, lefts, rights] = &mut slopes;
        let inputs = column.iter().zip(&map.shift).zip(&map.log_scale);
        // Short passes run faster than one long one. The slopes' own space holds what they hand on.
        for ((shrink, rest), ((s, shift), log_scale)) in shifts.iter_mut().zip(&mut *scales).zip(inputs) {
            *shrink = exp(-log_scale);
            *rest = (s - shift) * *shrink;
        }
        for (y, rest) in lefts.iter_mut().zip(&*scales) {
            *y = asinh(*rest);
        }
        for (up, y) in rights.iter_mut().zip(&*lefts) {
            *up = exp(power * y + skew * (hypot(*y) - 1.0));
        }
        let outputs = shifts.iter_mut().zip(scales).zip(lefts.iter_mut().zip(rights));
        for ((by_shift, by_scale), (left, right)) in outputs {
            let (shrink, rest, y, (sinh, cosh)) = (*by_shift, *by_scale, *left, sinh_cosh(*right));
            let (score, flat, flatter) = (sinh * (1.0 / power), 1.0 / hypot(y), 1.0 / hypot(rest));
            let (gain, by_angle) = (power + skew * y * flat, sinh / cosh - score * cosh * (1.0 / power));
            let by_y = by_angle * gain + skew * flat * flat * flat * (1.0 / gain);
            let by_rest = (by_y - rest * flatter) * flatter;
            let by_power = by_angle * y + (score * score - 1.0) * (1.0 / power) + 1.0 / gain;
            let by_skew = by_angle * (hypot(y) - 1.0) + y * flat * (1.0 / gain);
            (*by_shift, *by_scale) = (-by_rest * shrink, -by_rest * rest - 1.0);
            (*left, *right) = (0.5 * (by_power - by_skew), 0.5 * (by_power + by_skew));
        }
        slopes
    }
}

simd! {
    /// Turns logs into shares that sum to 1, and returns the log of their total.
    fn normalise(logs: &mut [f64]) -> f64 {
        let top = top(logs);
        logs.iter_mut().for_each(|log| *log = exp((*log - top).max(-LOST)));
        let total: f64 = logs.iter().sum();
        logs.iter_mut().for_each(|share| *share *= 1.0 / total);
        top + ln(total)
    }
}

/// A term that a later coordinate may take, with its values at the trials and their squares.
struct Candidate {
    term: Term,
    values: Vec<f64>,
    squares: Vec<f64>,
}

const CROSS_EFFECTS: [Effect; 4] = [Effect::Slope, Effect::Curve, Effect::Taper, Effect::Flare];

struct Likelihood {
    standard: Points,
    log_jacobians: Vec<f64>,
    weights: Vec<f64>,
    log_g: Vec<f64>,
    reliance: f64,
    /// Those of each source together, in the order of `CROSS_EFFECTS`.
    candidates: Vec<Candidate>,
}

impl Likelihood {
    fn new(warp: &Warp, trials: &Trials, reliance: f64) -> Likelihood {
        let (standard, logs) = warp.standardise(&trials.points);
        let mut is_near = vec![true; logs.len()];
        for column in standard.data.chunks(logs.len()) {
            is_near.iter_mut().zip(column).for_each(|(is, s)| *is &= s.abs() < FARTHEST);
        }
        let near: Vec<usize> = (0..logs.len()).filter(|&i| is_near[i]).collect();
        let pick = |values: &[f64]| near.iter().map(|&i| values[i]).collect();
        let standard = standard.select(&near);
        let candidate = |source: usize, effect: Effect| {
            let mut values = vec![0.0; near.len()];
            add_term(Term { effect, source, size: 1.0 }, standard.column(source), &mut values);
            let squares = product(&values, &values);
            Candidate { term: Term { effect, source, size: 0.0 }, values, squares }
        };
        let sources = 0..standard.dim - 1;
        Likelihood {
            candidates: sources.flat_map(|k| CROSS_EFFECTS.map(|e| candidate(k, e))).collect(),
            standard,
            log_jacobians: pick(&logs),
            weights: pick(&trials.weights),
            log_g: pick(&trials.log_g),
            reliance,
        }
    }

    /// The mean log likelihood, and how much of each trial's weight the warp leaves unexplained.
    fn at(&self, terms: &[Vec<Term>]) -> (f64, Vec<f64>) {
        let (distances, logs) = measure(terms, &self.standard, self.log_jacobians.clone());
        let log_q = logs.map(|i, log| log - 0.5 * distances[i]);
        let mut shares = log_q.map(|i, log_q| log_q - self.log_g[i]);
        let height = dot(&log_q, &self.weights) - self.reliance * normalise(&mut shares);
        (height.max(-INF), self.weights.map(|i, weight| weight - self.reliance * shares[i]))
    }

    /// Coordinate `j`'s terms, with those that now join them, and a step for each.
    fn step(&self, j: usize, terms: &[Term], residuals: &[f64]) -> (Vec<Term>, Vec<f64>) {
        let [shifts, scales, lefts, rights] =
            slopes(Conditional::default().set(terms, &self.standard), self.standard.column(j));
        let pulls = [&shifts, &scales].map(|slopes| product(slopes, residuals));
        let noises = pulls.each_ref().map(|pull| product(pull, pull));
        let is_same = |a: &Term, b: &Term| a.effect == b.effect && a.source == b.source;
        let joins = |Candidate { term, values, squares }: &&Candidate| {
            let side = usize::from(term.effect.scales());
            !terms.iter().any(|known| is_same(known, term))
                && dot(&pulls[side], values).abs()
                    > SIGNIFICANT * dot(&noises[side], squares).sqrt()
        };
        let earlier = &self.candidates[..CROSS_EFFECTS.len() * j];
        let joining = earlier.iter().filter(joins).map(|candidate| candidate.term);
        let terms: Vec<Term> = terms.iter().copied().chain(joining).collect();
        let score = |term: &Term| {
            let by_size =
                2.0 * POWER_RANGE * (1.0 - ((power(term.size) - 1.0) / POWER_RANGE).powi(2));
            let slopes = if term.effect.scales() { &scales } else { &shifts };
            match (term.effect, earlier.iter().find(|known| is_same(&known.term, term))) {
                (Effect::LeftTail, _) => lefts.map(|_, slope| slope * by_size),
                (Effect::RightTail, _) => rights.map(|_, slope| slope * by_size),
                (_, Some(candidate)) => product(slopes, &candidate.values),
                (_, None) => slopes.clone(),
            }
        };
        let scores: Vec<_> = terms.iter().map(score).collect();
        let weighted: Vec<_> = scores.iter().map(|score| product(score, &self.weights)).collect();
        let prior = PRIOR * dot(residuals, residuals);
        let information =
            |a: usize, b: usize| dot(&weighted[a], &scores[b]) + prior * f64::from(a == b);
        let pull = |(term, score): (&Term, &Vec<f64>)| dot(score, residuals) - prior * term.size;
        let gradient: Vec<f64> = terms.iter().zip(&scores).map(pull).collect();
        let step = Frame::from_precision(gradient.clone(), information).map(|inverse| {
            gradient.map(|a, _| dot(&gradient.map(|b, _| inverse.covariance(a, b)), &gradient))
        });
        (terms, step.unwrap_or_else(|| vec![0.0; gradient.len()]))
    }

    fn maximise(&self, start: &[Vec<Term>]) -> Result<(Vec<Vec<Term>>, f64)> {
        let (mut terms, (mut height, mut residuals)) = (start.to_vec(), self.at(start));
        for _ in 0..MAX_STEPS {
            checkpoint()?;
            let steps: Vec<_> =
                (0..terms.len()).map(|j| self.step(j, &terms[j], &residuals)).collect();
            let mut tries = STEP_LENGTHS.into_iter().map(|length| {
                let moved = |(terms, step): &(Vec<Term>, Vec<f64>)| {
                    let pairs = terms.iter().zip(step);
                    pairs
                        .map(|(term, by)| Term { size: term.size + length * by, ..*term })
                        .collect()
                };
                let terms: Vec<Vec<Term>> = steps.iter().map(moved).collect();
                (self.at(&terms), terms)
            });
            let Some(higher) = tries.find(|((new, _), _)| *new > height) else { break };
            let gain = higher.0.0 - height;
            ((height, residuals), terms) = higher;
            if gain < LEAST_GAIN + terms.len() as f64 * dot(&residuals, &residuals) {
                break;
            }
        }
        Ok((terms, height))
    }
}
