//! Adaptive rejection for a log-concave target: tangents above, chords below, and a new knot
//! wherever the target had to be evaluated.

use super::first_knots::next_knot;
use super::hull::{Hull, Knot};
use crate::envelope::{Envelope, Purpose};
use crate::numeric::interval::Interval;
use crate::numeric::kernel::ln;
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, cut_point};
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
const MAX_AIMED: usize = 7;
/// From this many draws on, an unreadable target gets a full search for other modes.
const SEARCHED_DRAWS: usize = 100;
/// So many draws are evaluated afterwards, where concavity is not proven.
const CHECKED_DRAWS: usize = 10_000;
/// Slopes are known only to within 1e-300, which must not tilt a tangent across the mass.
const MAX_WIDTH: f64 = 1e290;

pub struct Adaptive<'a> {
    target: &'a Target<'a>,
    pub hull: Hull,
    pub proven: bool,
    pub findings: Findings,
}

/// Fails if any point lies below the chord of its neighbours. The points are in order.
fn require_concave(target: &Target, points: &[(f64, f64)]) -> Result<()> {
    let top = points.iter().map(|point| point.1).filter(|value| *value < INF).fold(-INF, f64::max);
    // Far below the top, values that R has rounded toward zero prove nothing.
    let (floor, noise) = if target.formula.is_some() {
        (top - 600.0, 1e-9)
    } else {
        ((top - 600.0).max(if target.logged { -INF } else { -690.0 }), 1e-7)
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
        first.unwrap_or_default().iter().try_for_each(|&x| sampler.learn(x).map(drop))?;
        for share in [0.6, 0.4, 0.53, 0.8] {
            if sampler.hull.knots.is_empty() {
                sampler.learn(target.domain.typical(0, share))?;
            }
        }
        if sampler.hull.knots.is_empty() {
            sampler.survey()?.into_iter().try_for_each(|x| sampler.learn(x).map(drop))?;
        }
        if sampler.hull.knots.is_empty() {
            return Err(Fault::ZeroEverywhere);
        }
        if start.is_empty() {
            sampler.aim()?;
        }
        sampler.close()?;
        Ok(sampler)
    }

    /// Looks over the whole target for a dip, and returns places where its mass is.
    fn survey(&self) -> Result<Vec<f64>> {
        let envelope = Envelope::new(self.target, Purpose::drawing(1e3, 1))?;
        if let Some(cap) = envelope.caps.iter().find(|cap| cap.power < 0.999) {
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
        // A chord between near neighbours would be mostly rounding error.
        places.dedup_by(|a, b| (*a - *b).abs() <= 1e-11 * a.abs());
        let values = self.target.along(&places)?;
        require_concave(self.target, &places.into_iter().zip(values).collect::<Vec<_>>())
    }

    fn evaluate(&self, x: f64) -> Result<Knot> {
        let Some(program) = self.target.program() else {
            return Ok(Knot { x, value: self.target.along(&[x])?[0], slope: f64::NAN });
        };
        let jet = program.jet::<1>(&[Interval::point(x)]);
        let sharp = |range: Interval| {
            range.is_finite() && range.width() <= 1e-9 * (1.0 + range.magnitude())
        };
        let value = if sharp(jet.range) { jet.range.middle() } else { program.value(&[x]) };
        Ok(Knot {
            x,
            value,
            slope: if sharp(jet.slopes[0]) { jet.slopes[0].middle() } else { f64::NAN },
        })
    }

    /// Evaluates the target at `x`, and tightens the hull with what that shows.
    fn learn(&mut self, x: f64) -> Result<f64> {
        let knot = self.evaluate(x)?;
        let knots = &mut self.hull.knots;
        let place = knots.partition_point(|other| other.x < x);
        if (knot.value.is_nan() || knot.value == INF) && self.findings.invalid.is_empty() {
            self.findings.invalid.push(vec![x]);
        }
        if knot.value.is_finite() {
            // A chord between near neighbours would be mostly rounding error.
            let crowds = |other: &Knot| {
                other.x == x || (knot.slope.is_nan() && (other.x - x).abs() < 1e-11 * x.abs())
            };
            if knots.len() < MAX_KNOTS
                && !knots[place.saturating_sub(1)..knots.len().min(place + 1)].iter().any(crowds)
            {
                knots.insert(place, knot);
                if !self.proven {
                    let around = &knots[place.saturating_sub(2)..knots.len().min(place + 3)];
                    require_concave(
                        self.target,
                        &around.iter().map(|knot| (knot.x, knot.value)).collect::<Vec<_>>(),
                    )?;
                }
            }
        } else if place > 0 && place < knots.len() {
            let (at, is_undefined) = (vec![x], knot.value.is_nan());
            return Err(match is_undefined {
                true => Fault::Undefined { at, edge: None },
                false => Fault::NotLogConcave { at },
            });
        } else if !knots.is_empty() {
            // The support of a log-concave density has no gaps, so it ends before here.
            *(if place == 0 { &mut self.hull.lower } else { &mut self.hull.upper }) = x;
        }
        Ok(if knot.value == INF { f64::NAN } else { knot.value })
    }

    /// Adds knots around the mode.
    fn aim(&mut self) -> Result<()> {
        for _ in 0..MAX_AIMED {
            let Some(x) = next_knot(&self.hull) else { break };
            self.learn(x)?;
        }
        Ok(())
    }

    /// Adds knots until the hull has finite mass.
    fn close(&mut self) -> Result<()> {
        self.hull.rebuild();
        for _ in 0..MAX_KNOTS {
            let Some(open) = self.hull.open_piece() else { return Ok(()) };
            let (first, last) =
                (self.hull.knots[0].x, self.hull.knots[self.hull.knots.len() - 1].x);
            let span = (last - first).max(1.0 + 1e-6 * open.knot.x.abs());
            let stride = span * (2.0 + span / 1e6);
            let x = match (open.lo, open.hi) {
                (lo, hi) if lo == -INF => hi - stride,
                (lo, INF) => lo + stride,
                (lo, hi) => cut_point(lo, hi),
            };
            if x.abs() > self.target.domain.horizon() {
                return Err(Fault::Improper { at: vec![INF.copysign(x)] });
            }
            self.learn(x)?;
            self.hull.rebuild();
        }
        Err(Fault::TooIntricate)
    }

    fn draw_one(&mut self, rng: &mut Generator, more_to_come: bool) -> Result<f64> {
        for trials in 1..=10_000 {
            let (x, piece) = self.hull.draw(rng);
            let x = self.target.domain.snap(0, x);
            let (ceiling, squeeze) = (piece.height(x), piece.squeeze(x));
            let height = ceiling + ln(uniform(rng));
            let accepted = height <= squeeze || {
                if self.target.cost() > 100.0 {
                    checkpoint()?;
                }
                let value = self.learn(x)?;
                let slack = 1e-6 * (1.0 + value.abs());
                if !self.proven && (value > ceiling + slack || value < squeeze - slack) {
                    return Err(Fault::NotLogConcave { at: vec![x] });
                }
                // So loose a piece puts its trials all at one end, and would shrink only slowly.
                if value.max(-INF) < ceiling - 30.0 && (piece.hi - piece.lo).is_finite() {
                    self.learn(cut_point(piece.lo, piece.hi))?;
                    let beside =
                        self.hull.knots.iter().filter(|knot| knot.x != x).map(|knot| knot.x);
                    let towards = if piece.slope > 0.0 {
                        beside.filter(|&other| other > x).reduce(f64::min)
                    } else {
                        beside.filter(|&other| other < x).reduce(f64::max)
                    };
                    if let Some(other) = towards {
                        self.learn(cut_point(other.min(x), other.max(x)))?;
                    }
                }
                if height > value || more_to_come {
                    self.close()?;
                }
                height <= value
            };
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
            if i % 65536 == 65535 {
                checkpoint()?;
            }
            *x = self.draw_one(rng, i + 1 < n)?;
        }
        if self.hull.width() > MAX_WIDTH {
            return Err(Fault::TooWide);
        }
        if self.target.formula.is_none() && out.len() < SEARCHED_DRAWS {
            self.glance_around()?;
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
        let top = knots[arg_max(knots.iter().map(|knot| knot.value)).unwrap_or(0)];
        let (log_mass, width) = (self.hull.log_mass(), self.hull.width());
        let extent = vec![(top.x - width, top.x + width)];
        let bulk = Bulk { mode: vec![top.x], peak: top.value, log_mass, extent };
        [(first, self.hull.lower, domain.lower[0]), (last, self.hull.upper, domain.upper[0])]
            .into_iter()
            .filter(|(_, end, bound)| end != bound)
            .try_for_each(|(knot, end, _)| judge_cliff(self.target, &[knot.x], &[end], &bulk))
    }

    /// A cheap look for a second mode or a heavy tail, where a full search would cost too much.
    fn glance_around(&self) -> Result<()> {
        let Some(top) =
            arg_max(self.hull.knots.iter().map(|knot| knot.value)).map(|i| self.hull.knots[i])
        else {
            return Ok(());
        };
        let scale = crate::numeric::kernel::exp(self.hull.log_mass() - top.value);
        let offsets = (-4..20)
            .map(|k| scale * 1.5f64.powi(k))
            .flat_map(|offset| [top.x - offset, top.x + offset]);
        let landmarks = self.target.landmarks.iter().flat_map(|&x| [x, -x]);
        let side = self.target.domain.side(0);
        self.inspect(
            offsets
                .chain(landmarks)
                .chain([top.x])
                .filter(|&x| side.lo < x && x < side.hi)
                .collect(),
        )
    }
}
