//! Adaptive quadrature on the log scale. The rule has a node at each end, so it cannot step over
//! a jump. A discrete target is summed.
//!
//! The Lobatto-Kronrod pair is from Gander and Gautschi (2000), "Adaptive quadrature - revisited",
//! BIT 40, 84-101.

use crate::envelope::Envelope;
use crate::numeric::interval::Interval;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, cut_point, kernel, largest, log_sum, next_down, next_up};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::target::Target;
use crate::target::invalid::{is_invalid, judge};
use std::cell::RefCell;

/// The 7-point Kronrod extension of the 4-point Lobatto rule, on the unit interval. The end nodes
/// lie just inside, since the value at a segment's end may belong to its neighbour.
const NODES: [f64; 7] = {
    let (outer, inner) = (0.816_496_580_927_726 / 2.0, 0.447_213_595_499_958 / 2.0);
    [1e-13, 0.5 - outer, 0.5 - inner, 0.5, 0.5 + inner, 0.5 + outer, 1.0 - 1e-13]
};
const FINE: [f64; 7] = {
    let (end, outer, inner) = (11.0 / 420.0, 36.0 / 245.0, 125.0 / 588.0);
    [end, outer, inner, 8.0 / 35.0, inner, outer, end]
};
const COARSE: [f64; 7] = [1.0 / 12.0, 0.0, 5.0 / 12.0, 0.0, 5.0 / 12.0, 0.0, 1.0 / 12.0];
/// Up to this many whole numbers are summed one by one.
const SUMMED: f64 = 64.0;
/// The user hears of an estimated relative error above this. The estimate is a cautious one.
pub const WARNED_ERROR: f64 = 1e-5;
/// A longer formula's tests are on data, and its intervals too wide to bound an error by.
const SHORT_FORMULA: usize = 200;
/// How many invalid nodes are kept to be judged, which is slow.
const KEPT_INVALID: usize = 32;
/// The ranges whose nodes are evaluated in one call, which bounds the memory they take.
const BATCH: usize = 2048;
/// One integral may halve as many segments as there are values in `WORK` nanoseconds, within limits.
const WORK: f64 = 5e6;
const MIN_HALVINGS: usize = 600;
const MAX_HALVINGS: usize = 100_000;
const MAX_ROUNDS: usize = 200;
/// Large logs carry this relative rounding noise, which no rule can remove.
const LOG_NOISE: f64 = 1e-15;
/// A round halves the segments whose errors are within this of the worst, on the log scale.
const NEAR_WORST: f64 = 6.0;

/// From `lo` up to `hi`, which a discrete segment leaves out.
#[derive(Clone, Copy)]
pub struct Segment {
    pub lo: f64,
    pub hi: f64,
    pub log_mass: f64,
    pub log_error: f64,
}

/// A target times a factor, which is given as a log.
pub struct Integrand<'a> {
    pub target: &'a Target<'a>,
    pub log_factor: &'a dyn Fn(f64) -> f64,
    /// The first few nodes at which the target was NaN or infinite, and so counted as zero.
    invalid: RefCell<Vec<Vec<f64>>>,
    /// Whether only a rough value is wanted, which no user sees.
    is_rough: bool,
}

impl<'a> Integrand<'a> {
    pub fn plain(target: &'a Target<'a>) -> Integrand<'a> {
        Integrand::weighted(target, &|_| 0.0)
    }

    pub fn weighted(target: &'a Target<'a>, log_factor: &'a dyn Fn(f64) -> f64) -> Integrand<'a> {
        Integrand { target, log_factor, invalid: RefCell::default(), is_rough: false }
    }

    pub fn rough(target: &'a Target<'a>) -> Integrand<'a> {
        Integrand { is_rough: true, ..Integrand::plain(target) }
    }

    /// Nodes can all miss the teeth of a comb, so where a short formula may jump, its error is what
    /// its interval allows.
    fn allowing_for_jumps(&self, segment: Segment) -> Segment {
        let discrete = self.target.domain.discrete;
        let is_summed = discrete && segment.hi - segment.lo <= SUMMED;
        let program = self.target.program().filter(|program| program.len() <= SHORT_FORMULA);
        let Some(program) = program.filter(|_| !(self.is_rough || is_summed)) else {
            return segment;
        };
        let side =
            [Interval::new(next_up(segment.lo).min(segment.hi), segment.hi - f64::from(discrete))];
        if !(program.has_tests() || program.has_rounding()) || !program.may_jump(&side) {
            return segment;
        }
        let range = program.range(&side);
        let factor = (self.log_factor)(segment.lo).max((self.log_factor)(segment.hi));
        let gap = log_sub(range.hi, range.lo) + kernel::ln(segment.hi - segment.lo) + factor;
        let log_error = if gap < INF { segment.log_error.max(gap) } else { segment.log_error };
        Segment { log_error, ..segment }
    }

    /// A long discrete range gets the whole number on either side of each node.
    fn add_nodes(&self, (lo, hi): (f64, f64), xs: &mut Vec<f64>) {
        let nodes = NODES.iter().map(|node| lo + node * (hi - lo));
        if !self.target.domain.discrete {
            xs.extend(nodes.map(|x| x.min(next_down(hi)).max(next_up(lo))));
        } else if hi - lo <= SUMMED {
            xs.extend((0..(hi - lo) as u32).map(|k| lo + f64::from(k)));
        } else {
            let last = hi - 1.0;
            let below = NODES.iter().map(|node| (lo + node * (last - lo)).floor().min(last - 1.0));
            xs.extend(below.flat_map(|k| [k, k + 1.0]));
        }
    }

    fn apply_rule(&self, (lo, hi): (f64, f64), xs: &[f64], logs: &[f64]) -> Segment {
        let top = logs.iter().copied().fold(-INF, f64::max);
        let discrete = self.target.domain.discrete;
        if top == -INF || hi <= lo || (discrete && hi - lo <= SUMMED) {
            let log_mass = if hi > lo { log_sum(logs.iter().copied()) } else { -INF };
            return Segment { lo, hi, log_mass, log_error: -INF };
        }
        let height = |i: usize| kernel::exp(logs[i] - top);
        // A sum is the integral of the line through its terms, plus half of each end term.
        let width = hi - lo - f64::from(discrete);
        let joined = |i: usize| {
            let share = (lo + NODES[i] * width - xs[2 * i]).clamp(0.0, 1.0);
            (1.0 - share) * height(2 * i) + share * height(2 * i + 1)
        };
        let heights: [f64; 7] =
            std::array::from_fn(|i| if discrete { joined(i) } else { height(i) });
        let ends = if discrete { (height(0) + height(logs.len() - 1)) / 2.0 / width } else { 0.0 };
        let rule =
            |weights: [f64; 7]| ends + weights.iter().zip(heights).map(|(w, h)| w * h).sum::<f64>();
        let (fine, scale) = (rule(FINE), top + kernel::ln(width));
        let log_error = scale + kernel::ln((fine - rule(COARSE)).abs());
        Segment { lo, hi, log_mass: scale + kernel::ln(fine), log_error }
    }

    /// One application of the rule to each range.
    pub fn estimate(&self, ranges: &[(f64, f64)]) -> Result<Vec<Segment>> {
        let mut segments = Vec::with_capacity(ranges.len());
        for ranges in ranges.chunks(BATCH) {
            let (mut xs, mut starts) = (Vec::new(), vec![0]);
            for &range in ranges {
                self.add_nodes(range, &mut xs);
                starts.push(xs.len());
            }
            let usable = |(value, &x): (f64, &f64)| {
                if is_invalid(value) && self.invalid.borrow().len() < KEPT_INVALID {
                    self.invalid.borrow_mut().push(vec![x]);
                }
                Some(value + (self.log_factor)(x)).filter(|log| *log < INF).unwrap_or(-INF)
            };
            let logs: Vec<f64> = self.target.along(&xs)?.into_iter().zip(&xs).map(usable).collect();
            for (&range, span) in ranges.iter().zip(starts.windows(2)) {
                let segment =
                    self.apply_rule(range, &xs[span[0]..span[1]], &logs[span[0]..span[1]]);
                segments.push(self.allowing_for_jumps(segment));
            }
        }
        Ok(segments)
    }

    /// The ranges of a segment's halves, unless it is too narrow to cut.
    fn halves(&self, &Segment { lo, hi, .. }: &Segment) -> Option<[(f64, f64); 2]> {
        let cut = cut_point(lo, hi);
        let cut = if self.target.domain.discrete { cut.floor().max(lo + 1.0) } else { cut };
        (lo < cut && cut < hi).then_some([(lo, cut), (cut, hi)])
    }

    /// The segments to halve next. `None` if the error that halving can remove is within `tolerance`.
    fn worst(&self, segments: &[Segment], tolerance: f64, room: usize) -> Option<Vec<usize>> {
        let total = log_total(segments);
        let allowed = total + kernel::ln(tolerance.max(LOG_NOISE * total.abs()));
        let removable =
            |segment: &Segment| self.halves(segment).map_or(-INF, |_| segment.log_error);
        let errors: Vec<f64> = segments.iter().map(removable).collect();
        if log_sub(log_sum(errors.iter().copied()), allowed) == -INF || room == 0 {
            return None;
        }
        let worst = largest(&errors, room);
        let least =
            (errors[worst[0]] - NEAR_WORST).max(allowed - kernel::ln(segments.len() as f64));
        Some(worst.into_iter().filter(|&i| errors[i] >= least).collect())
    }

    /// Halves the worst segments until the total error is below `tolerance` of the total.
    /// The segments come back in order.
    pub fn integrate(&self, ranges: &[(f64, f64)], tolerance: f64) -> Result<Vec<Segment>> {
        let mut segments = self.estimate(ranges)?;
        let mut room = ((WORK / self.target.cost()) as usize).clamp(MIN_HALVINGS, MAX_HALVINGS);
        for _ in 0..MAX_ROUNDS {
            let Some(worst) = self.worst(&segments, tolerance, room) else { break };
            let ranges = worst.iter().filter_map(|&i| self.halves(&segments[i])).flatten();
            let halves = self.estimate(&ranges.collect::<Vec<_>>())?;
            for (&i, halves) in worst.iter().zip(halves.chunks(2)) {
                segments[i] = halves[0];
                segments.push(halves[1]);
            }
            room -= worst.len();
        }
        let total = log_total(&segments);
        let error = log_sum(segments.iter().map(|segment| segment.log_error)) - total;
        if !self.is_rough && error > kernel::ln(WARNED_ERROR) && total > -INF {
            self.target.caution(Caution::Unconverged { error: kernel::exp(error) });
        }
        segments.sort_by(|a, b| a.lo.total_cmp(&b.lo));
        Ok(segments)
    }

    pub fn over(&self, envelope: &Envelope, tolerance: f64) -> Result<Vec<Segment>> {
        let ranges: Vec<_> = envelope.cells.iter().map(|cell| (cell.lo[0], cell.hi[0])).collect();
        let segments = self.integrate(&ranges, tolerance)?;
        let invalid = self.invalid.take();
        if let Some(bulk) = (!invalid.is_empty()).then(|| envelope.bulk()).flatten() {
            judge(self.target, &invalid, &bulk)?;
        }
        Ok(segments)
    }
}

pub fn log_total(segments: &[Segment]) -> f64 {
    log_sum(segments.iter().map(|segment| segment.log_mass))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::testing::between;

    fn integral(lo: f64, hi: f64, discrete: bool, log_f: fn(Term) -> Term) -> f64 {
        let target = between(lo, hi, discrete, log_f);
        log_total(&Integrand::plain(&target).integrate(&[(lo, hi)], 1e-11).unwrap()).exp()
    }

    #[test]
    fn the_rules_are_exact_to_degrees_nine_and_five() {
        for (weights, degree) in [(FINE, 9), (COARSE, 5)] {
            let is_exact = |k: i32| {
                let sum: f64 = weights.iter().zip(NODES).map(|(w, x)| w * x.powi(k)).sum();
                (sum - 1.0 / f64::from(k + 1)).abs() < 1e-12
            };
            assert!((0..=degree).all(is_exact) && !is_exact(degree + 1));
        }
    }

    #[test]
    fn integrals_meet_closed_forms_across_a_jump_too() {
        let bell = integral(-30.0, 40.0, false, |x| -x.square());
        assert!((bell - std::f64::consts::PI.sqrt()).abs() < 1e-10);
        let step = integral(0.0, 1.0, false, |x| (1.0 + x.above(0.3)).ln());
        assert!((step - 1.7).abs() < 1e-9);
    }

    #[test]
    fn a_long_sum_meets_the_sum_of_its_terms() {
        let terms: f64 = (1..100_000).map(|k| 1.0 / f64::from(k)).sum();
        assert!((integral(1.0, 1e5, true, |k| -k.ln()) / terms - 1.0).abs() < 1e-8);
    }
}
