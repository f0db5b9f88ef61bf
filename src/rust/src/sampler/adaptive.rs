//! Adaptive rejection for a log-concave target: tangents above, chords below, and a new knot
//! wherever the target had to be evaluated.
//!
//! Gilks and Wild (1992), "Adaptive rejection sampling for Gibbs sampling", Applied Statistics 41,
//! 337-348.

use super::first_knots::{MIN_STRIDE, next_knot};
use super::hull::{Hull, Knot, Piece};
use crate::envelope::{Envelope, Purpose};
use crate::numeric::interval::Interval;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::points::Points;
use crate::numeric::{INF, cut_point};
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads::checkpoint;
use crate::table::Findings;
use crate::target::bulk::Bulk;
use crate::target::invalid::judge_cliff;
use crate::target::{Calling, Target};

/// With this many knots, fewer than one trial in a thousand needs the target.
const MAX_KNOTS: usize = 200;
/// Secants close in slowly on a very skewed target, where rejection does as well.
const MAX_FIRST_KNOTS: usize = 7;
/// From this many draws on, an unreadable target gets a full search for other modes.
const SEARCHED_DRAWS: usize = 100;
/// So many draws are evaluated afterwards, where concavity is not proven.
const CHECKED_DRAWS: usize = 10_000;
/// Slopes are known only to within 1e-300, which must not tilt a tangent across the mass.
const MAX_WIDTH: f64 = 1e290;
/// A hull that tightens at each rejection needs far fewer trials for a draw.
const MAX_TRIALS: usize = 10_000;
/// A chord between points this close, relatively, would be mostly rounding error.
const CROWDED: f64 = 1e-11;
/// How far, relatively, rounding may carry a value outside the hull or the squeeze.
const HULL_SLACK: f64 = 1e-6;
/// A piece this far above the log density puts its trials all at one end, and shrinks only slowly.
const LOOSE: f64 = 30.0;
/// From this many nanoseconds an evaluation, each is worth a look for an interrupt.
const SLOW: f64 = 100.0;
/// Draws that the squeeze accepts are quick, so they look for an interrupt seldom.
const DRAWS_PER_CHECKPOINT: usize = 1 << 16;
/// Shares of the domain at which to seek any mass, before paying for a survey.
const SPARE_STARTS: [f64; 4] = [0.6, 0.4, 0.53, 0.8];

pub struct Adaptive<'a> {
    target: &'a Target<'a>,
    pub hull: Hull,
    pub proven: bool,
    pub findings: Findings,
}

/// Fails if any point lies below the chord of its neighbours. The points are in order.
fn require_concave(target: &Target, points: &[(f64, f64)]) -> Result<()> {
    /// This far below the top, values that R has rounded toward zero prove nothing.
    const DEPTH: f64 = 600.0;
    /// Nor do logs below this of a density that R gave unlogged, which is close to underflow.
    const LEAST_LOG: f64 = -690.0;
    /// The relative dips that rounding can make in a formula, and in code that we cannot see.
    const FORMULA_NOISE: f64 = 1e-9;
    const CALLBACK_NOISE: f64 = 1e-7;
    let top = points.iter().map(|point| point.1).filter(|value| *value < INF).fold(-INF, f64::max);
    let (floor, noise) = match target.formula {
        Some(_) => (top - DEPTH, FORMULA_NOISE),
        None if target.logged => (top - DEPTH, CALLBACK_NOISE),
        None => ((top - DEPTH).max(LEAST_LOG), CALLBACK_NOISE),
    };
    // Overflow beyond a tail is judged with the other invalid values.
    let counts = |point: &(f64, f64)| floor < point.1 && point.1 < INF;
    let first = points.iter().position(counts).unwrap_or(0);
    let last = points.iter().rposition(counts).unwrap_or(0);
    let dips = points[first..=last].windows(3).filter_map(|three| {
        let [(a, at_a), (x, value), (b, at_b)] =
            [three[0], three[1], three[2]].map(|(x, value)| (x, value.max(floor)));
        let chord = at_a + (at_b - at_a) * ((x - a) / (b - a));
        (chord > value + noise * (1.0 + value.abs()) || value == INF).then_some((x, value))
    });
    // The highest dip is the one that a user can see in a plot.
    let highest = dips.filter(|dip| !target.is_noise(&[dip.0])).max_by(|a, b| a.1.total_cmp(&b.1));
    highest.map_or(Ok(()), |(x, _)| Err(Fault::NotLogConcave { at: vec![x] }))
}

impl<'a> Adaptive<'a> {
    pub fn new(target: &'a Target<'a>, start: &[f64], n: usize) -> Result<Adaptive<'a>> {
        let proven = target.formula.as_ref().is_some_and(|formula| formula.log_concave);
        let hull = Hull::new(target.domain.lower[0], target.domain.upper[0]);
        let mut sampler = Adaptive { target, hull, proven, findings: Findings::for_chunk(0) };
        let ordinary = [target.domain.typical(0, 0.5)];
        let searched = !proven && (target.formula.is_some() || n >= SEARCHED_DRAWS);
        let landmarks = if searched { sampler.survey()? } else { Vec::new() };
        let first = [start, &landmarks, &ordinary].into_iter().find(|places| !places.is_empty());
        first.unwrap_or_default().iter().try_for_each(|&x| sampler.refine(x).map(drop))?;
        for share in SPARE_STARTS {
            if sampler.hull.knots.is_empty() {
                sampler.refine(target.domain.typical(0, share))?;
            }
        }
        if sampler.hull.knots.is_empty() {
            sampler.survey()?.into_iter().try_for_each(|x| sampler.refine(x).map(drop))?;
        }
        if sampler.hull.knots.is_empty() {
            return Err(Fault::ZeroEverywhere);
        }
        if start.is_empty() {
            sampler.bracket_mode()?;
        }
        sampler.bound_mass()?;
        Ok(sampler)
    }

    /// Looks over the whole target for a dip, and returns places where its mass is.
    fn survey(&self) -> Result<Vec<f64>> {
        /// The envelope is as fine as for this many draws: a finer one costs more to make.
        const AS_FOR_DRAWS: f64 = 1e3;
        /// A cap's power is 1 where the density is bounded. Clearly below that is a true pole.
        const POLE_POWER: f64 = 0.999;
        let envelope = Envelope::new(self.target, Purpose::drawing(AS_FOR_DRAWS, 1))?;
        if let Some(cap) = envelope.caps.iter().find(|cap| cap.power < POLE_POWER) {
            return Err(Fault::NotLogConcave { at: vec![cap.pole] });
        }
        let gaps = envelope.cells.windows(2).filter(|pair| pair[0].hi[0] < pair[1].lo[0]);
        let mut places: Vec<f64> =
            gaps.map(|pair| pair[0].hi[0] / 2.0 + pair[1].lo[0] / 2.0).collect();
        places.extend(envelope.cells.iter().map(|cell| cell.middle(0)));
        self.inspect(places)?;
        Ok(envelope.landmarks(3).concat())
    }

    fn inspect(&self, mut places: Vec<f64>) -> Result<()> {
        places.sort_by(f64::total_cmp);
        places.dedup_by(|a, b| (*a - *b).abs() <= CROWDED * a.abs());
        let values = self.target.along(&places)?;
        require_concave(self.target, &places.into_iter().zip(values).collect::<Vec<_>>())
    }

    fn evaluate(&self, x: f64) -> Result<Knot> {
        let Some(program) = self.target.program() else {
            return Ok(Knot { x, value: self.target.along(&[x])?[0], slope: f64::NAN });
        };
        let jet = program.jet::<1>(&[Interval::point(x)]);
        let value = if jet.range.is_sharp() { jet.range.middle() } else { program.value(&[x]) };
        let slope = if jet.slopes[0].is_sharp() { jet.slopes[0].middle() } else { f64::NAN };
        Ok(Knot { x, value, slope })
    }

    /// Evaluates the target at `x`, and tightens the hull with what that shows.
    fn refine(&mut self, x: f64) -> Result<f64> {
        let knot = self.evaluate(x)?;
        let knots = &mut self.hull.knots;
        let place = knots.partition_point(|other| other.x < x);
        if (knot.value.is_nan() || knot.value == INF) && self.findings.invalid.is_empty() {
            self.findings.invalid.push(vec![x]);
        }
        if knot.value.is_finite() {
            let crowds = |other: &Knot| {
                other.x == x || (knot.slope.is_nan() && (other.x - x).abs() < CROWDED * x.abs())
            };
            let beside = &knots[place.saturating_sub(1)..knots.len().min(place + 1)];
            if knots.len() < MAX_KNOTS && !beside.iter().any(crowds) {
                knots.insert(place, knot);
                if !self.proven {
                    let around = &knots[place.saturating_sub(2)..knots.len().min(place + 3)];
                    let points: Vec<_> = around.iter().map(|knot| (knot.x, knot.value)).collect();
                    require_concave(self.target, &points)?;
                }
            }
        } else if place > 0 && place < knots.len() {
            return Err(match knot.value.is_nan() {
                true => Fault::Undefined { at: vec![x], edge: None },
                false => Fault::NotLogConcave { at: vec![x] },
            });
        } else if !knots.is_empty() {
            // The support of a log-concave density has no gaps, so it ends before here.
            *(if place == 0 { &mut self.hull.lower } else { &mut self.hull.upper }) = x;
        }
        Ok(if knot.value == INF { f64::NAN } else { knot.value })
    }

    /// Adds knots around the mode.
    fn bracket_mode(&mut self) -> Result<()> {
        for _ in 0..MAX_FIRST_KNOTS {
            let Some(x) = next_knot(&self.hull) else { break };
            self.refine(x)?;
        }
        Ok(())
    }

    /// Adds knots until the hull has finite mass.
    fn bound_mass(&mut self) -> Result<()> {
        /// Strides double, and beyond this span they square, so that any scale is soon reached.
        const SQUARING_SPAN: f64 = 1e6;
        self.hull.rebuild();
        for _ in 0..MAX_KNOTS {
            let Some(open) = self.hull.open_piece() else { return Ok(()) };
            let span = self.hull.knots[self.hull.knots.len() - 1].x - self.hull.knots[0].x;
            let span = span.max(1.0 + MIN_STRIDE * open.knot.x.abs());
            let stride = span * (2.0 + span / SQUARING_SPAN);
            let x = match (open.lo, open.hi) {
                (lo, hi) if lo == -INF => hi - stride,
                (lo, INF) => lo + stride,
                (lo, hi) => cut_point(lo, hi),
            };
            if x.abs() > self.target.domain.horizon() {
                return Err(Fault::Improper { at: vec![INF.copysign(x)] });
            }
            self.refine(x)?;
            self.hull.rebuild();
        }
        Err(Fault::TooIntricate)
    }

    /// Evaluates the target at a trial, which must lie between its piece's squeeze and height.
    fn evaluate_trial(&mut self, x: f64, piece: &Piece) -> Result<f64> {
        if self.target.cost() > SLOW {
            checkpoint()?;
        }
        let value = self.refine(x)?;
        let slack = HULL_SLACK * (1.0 + value.abs());
        if !self.proven && (value > piece.height(x) + slack || value < piece.squeeze(x) - slack) {
            return Err(Fault::NotLogConcave { at: vec![x] });
        }
        Ok(value)
    }

    /// Adds a knot inside a loose piece, and one between its trial `x` and the next knot uphill.
    fn split(&mut self, piece: &Piece, x: f64) -> Result<()> {
        self.refine(cut_point(piece.lo, piece.hi))?;
        let mut knots = self.hull.knots.iter().map(|knot| knot.x);
        let uphill =
            if piece.slope > 0.0 { knots.find(|&k| k > x) } else { knots.rfind(|&k| k < x) };
        if let Some(other) = uphill {
            self.refine(cut_point(other.min(x), other.max(x)))?;
        }
        Ok(())
    }

    /// The first of `wanted` draws.
    fn draw_one(&mut self, rng: &mut Generator, wanted: usize) -> Result<f64> {
        for trials in 1..=MAX_TRIALS {
            let (x, piece) = self.hull.draw(rng);
            let x = self.target.domain.snap(0, x);
            let ceiling = piece.height(x);
            let height = ceiling + ln(uniform(rng));
            let mut accepted = height <= piece.squeeze(x);
            if !accepted {
                let value = self.evaluate_trial(x, &piece)?;
                if value.max(-INF) < ceiling - LOOSE && (piece.hi - piece.lo).is_finite() {
                    self.split(&piece, x)?;
                }
                // After the last draw, a tighter hull would go unused.
                if height > value || wanted > 1 {
                    self.bound_mass()?;
                }
                accepted = height <= value;
            }
            if accepted {
                self.findings.count(trials, 1);
                return Ok(x);
            }
            if self.findings.wants_rejected() {
                self.findings.reject(&Points::on_line(vec![x]), 0, 0.0);
            }
        }
        Err(Fault::TooIntricate)
    }

    pub fn draw(&mut self, rng: &mut Generator, out: &mut [f64]) -> Result<()> {
        let n = out.len();
        for (i, x) in out.iter_mut().enumerate() {
            if (i + 1) % DRAWS_PER_CHECKPOINT == 0 {
                checkpoint()?;
            }
            *x = self.draw_one(rng, n - i)?;
        }
        if self.hull.width() > MAX_WIDTH {
            return Err(Fault::TooWide);
        }
        if self.target.formula.is_none() && out.len() < SEARCHED_DRAWS {
            self.spot_check()?;
        }
        if !self.findings.invalid.is_empty() {
            // Whether a NaN or an overflow hides mass is judged as for any other sampler.
            self.survey()?;
        } else if !self.proven {
            self.judge_ends()?;
        }
        if !self.proven && n > 1 {
            // The chords accepted most draws unseen, and are only as sure as the concavity.
            self.inspect(out[..n.min(CHECKED_DRAWS)].to_vec())?;
        }
        if n > 1 {
            let knots = self.hull.knots.iter().map(|knot| knot.x);
            let ends = [self.hull.lower, self.hull.upper].into_iter().filter(|x| x.is_finite());
            let sides = self.target.branch_points(knots.chain(ends).map(|x| vec![x]));
            self.target.audit(&sides, Calling::Singly)?;
        }
        self.target.audit_draws(out, Calling::Plainly)
    }

    /// Where the hull has found the support to end, that may be a cliff made by overflow.
    fn judge_ends(&self) -> Result<()> {
        let (knots, domain) = (&self.hull.knots, &self.target.domain);
        let (first, last) = (knots[0], knots[knots.len() - 1]);
        let top = self.hull.highest_knot();
        let (log_mass, width) = (self.hull.log_mass(), self.hull.width());
        let extent = vec![(top.x - width, top.x + width)];
        let bulk = Bulk { mode: vec![top.x], peak: top.value, log_mass, extent };
        [(first, self.hull.lower, domain.lower[0]), (last, self.hull.upper, domain.upper[0])]
            .into_iter()
            .filter(|(_, end, bound)| end != bound)
            .try_for_each(|(knot, end, _)| judge_cliff(self.target, &[knot.x], &[end], &bulk))
    }

    /// A cheap look for a second mode or a heavy tail, where a full search would cost too much.
    fn spot_check(&self) -> Result<()> {
        let top = self.hull.highest_knot();
        let width = exp(self.hull.log_mass() - top.value);
        // From a fifth of the hull's width to some 2,000 widths, each half as far again.
        let offsets = (-4..20).map(|k| width * 1.5f64.powi(k));
        let around = offsets.flat_map(|offset| [top.x - offset, top.x + offset]);
        let landmarks = self.target.landmarks.iter().flat_map(|&x| [x, -x]);
        let (places, side) = (around.chain(landmarks).chain([top.x]), self.target.domain.side(0));
        self.inspect(places.filter(|&x| side.lo < x && x < side.hi).collect())
    }
}
