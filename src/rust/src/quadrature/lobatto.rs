//! Adaptive quadrature on the log scale. The rule has a node at each end, so it cannot step over
//! a jump. A discrete target is summed.

use crate::envelope::Envelope;
use crate::numeric::interval::Interval;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, cut_point, kernel, largest, log_sum};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::target::Target;
use crate::target::invalid::judge;
use std::cell::RefCell;

/// The 7-point Kronrod extension of the 4-point Lobatto rule, on the unit interval.
const NODES: [f64; 7] = {
    let (outer, inner) = (0.816_496_580_927_726 / 2.0, 0.447_213_595_499_958 / 2.0);
    [1e-13, 0.5 - outer, 0.5 - inner, 0.5, 0.5 + inner, 0.5 + outer, 1.0 - 1e-13]
};
const FINE: [f64; 7] = [
    11.0 / 420.0,
    36.0 / 245.0,
    125.0 / 588.0,
    8.0 / 35.0,
    125.0 / 588.0,
    36.0 / 245.0,
    11.0 / 420.0,
];
const COARSE: [f64; 7] = [1.0 / 12.0, 0.0, 5.0 / 12.0, 0.0, 5.0 / 12.0, 0.0, 1.0 / 12.0];
/// Up to this many whole numbers are summed one by one.
const SUMMED: f64 = 64.0;
/// The user hears of an estimated relative error above this. The estimate is a cautious one.
pub const WARNED_ERROR: f64 = 1e-5;
/// A longer formula's tests are on data, and its intervals too wide to bound an error by.
const SHORT_FORMULA: usize = 200;
const KEPT_INVALID: usize = 32;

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
            [Interval::new(segment.lo.next_up().min(segment.hi), segment.hi - f64::from(discrete))];
        if !(program.has_tests() || program.has_rounding()) || !program.may_jump(&side) {
            return segment;
        }
        let range = program.range(&side);
        let factor = (self.log_factor)(segment.lo).max((self.log_factor)(segment.hi));
        let gap = log_sub(range.hi, range.lo) + kernel::ln(segment.hi - segment.lo) + factor;
        Segment {
            log_error: if gap < INF { segment.log_error.max(gap) } else { segment.log_error },
            ..segment
        }
    }

    fn add_nodes(&self, (lo, hi): (f64, f64), xs: &mut Vec<f64>) {
        let nodes = NODES.iter().map(|node| lo + node * (hi - lo));
        if !self.target.domain.discrete {
            xs.extend(nodes.map(|x| x.min(hi.next_down()).max(lo.next_up())));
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
            return Segment {
                lo,
                hi,
                log_mass: if hi > lo { log_sum(logs.iter().copied()) } else { -INF },
                log_error: -INF,
            };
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
        let ends = if discrete { (height(0) + height(13)) / 2.0 / width } else { 0.0 };
        let rule =
            |weights: [f64; 7]| ends + weights.iter().zip(heights).map(|(w, h)| w * h).sum::<f64>();
        let (fine, scale) = (rule(FINE), top + kernel::ln(width));
        Segment {
            lo,
            hi,
            log_mass: scale + kernel::ln(fine),
            log_error: scale + kernel::ln((fine - rule(COARSE)).abs()),
        }
    }

    /// One application of the rule to each range.
    pub fn estimate(&self, ranges: &[(f64, f64)]) -> Result<Vec<Segment>> {
        let mut segments = Vec::with_capacity(ranges.len());
        for ranges in ranges.chunks(2048) {
            let (mut xs, mut starts) = (Vec::new(), vec![0]);
            for &range in ranges {
                self.add_nodes(range, &mut xs);
                starts.push(xs.len());
            }
            let usable = |(value, &x): (f64, &f64)| {
                if (value.is_nan() || value == INF) && self.invalid.borrow().len() < KEPT_INVALID {
                    self.invalid.borrow_mut().push(vec![x]);
                }
                Some(value + (self.log_factor)(x)).filter(|log| *log < INF).unwrap_or(-INF)
            };
            let logs: Vec<f64> = self.target.along(&xs)?.into_iter().zip(&xs).map(usable).collect();
            let spans = starts.windows(2).map(|pair| pair[0]..pair[1]);
            segments.extend(
                ranges
                    .iter()
                    .zip(spans)
                    .map(|(&range, span)| self.apply_rule(range, &xs[span.clone()], &logs[span]))
                    .map(|segment| self.allowing_for_jumps(segment)),
            );
        }
        Ok(segments)
    }

    /// Halves the worst segments until the total error is below `tolerance` of the total.
    /// The segments come back in order.
    pub fn integrate(&self, ranges: &[(f64, f64)], tolerance: f64) -> Result<Vec<Segment>> {
        let mut segments = self.estimate(ranges)?;
        let budget = segments.len() + ((5e6 / self.target.cost()) as usize).clamp(600, 100_000);
        let cut = |segment: &Segment| {
            let cut = cut_point(segment.lo, segment.hi);
            Some(if self.target.domain.discrete { cut.floor().max(segment.lo + 1.0) } else { cut })
                .filter(|cut| segment.lo < *cut && *cut < segment.hi)
        };
        for _ in 0..200 {
            let total = log_total(&segments);
            // Large logs carry rounding noise that no rule can remove.
            let allowed = total + kernel::ln(tolerance.max(1e-15 * total.abs()));
            let errors: Vec<f64> =
                segments.iter().map(|s| cut(s).map_or(-INF, |_| s.log_error)).collect();
            if log_sub(log_sum(errors.iter().copied()), allowed) == -INF || segments.len() >= budget
            {
                break;
            }
            let mut worst = largest(&errors, budget - segments.len());
            let least = (errors[worst[0]] - 6.0).max(allowed - kernel::ln(segments.len() as f64));
            worst.retain(|&i| errors[i] >= least);
            let halves = worst.iter().filter_map(|&i| {
                cut(&segments[i]).map(|at| [(segments[i].lo, at), (at, segments[i].hi)])
            });
            for (&i, halves) in
                worst.iter().zip(self.estimate(&halves.flatten().collect::<Vec<_>>())?.chunks(2))
            {
                segments[i] = halves[0];
                segments.push(halves[1]);
            }
        }
        let error =
            log_sum(segments.iter().map(|segment| segment.log_error)) - log_total(&segments);
        if !self.is_rough && error > kernel::ln(WARNED_ERROR) && log_total(&segments) > -INF {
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
