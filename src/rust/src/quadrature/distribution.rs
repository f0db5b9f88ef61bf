//! The distribution and quantile functions of a target on a line. A tail is a sum of stored masses
//! and one part of a piece. A quantile is found by Newton's method, safeguarded by bisection.

use super::lobatto::{Integrand, Segment, log_total};
use crate::envelope::Knot;
use crate::envelope::pole::Cap;
use crate::numeric::special::{ln_1m_exp, log_add};
use crate::numeric::{INF, cut_point, kernel, log_sum};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use crate::target::{LOG_SMALLEST, Target, WHOLE_FUZZ};
use std::f64::consts::LN_2;

/// The stored masses are good to about 1e-12 of the whole. Smaller tails than this log are
/// integrated afresh, to keep their relative accuracy.
const LOG_FAR_TAIL: f64 = -11.5;
/// The relative error asked of quadrature, whose estimate of it is a cautious one.
pub const TOLERANCE: f64 = 1e-11;
/// The questions that are answered together, which bounds the memory they take.
const BATCH: usize = 8192;
/// Enough steps for bisection alone to go from the horizon to the last digit.
const MAX_STEPS: usize = 300;

pub struct Distribution<'a> {
    pub target: &'a Target<'a>,
    /// In order.
    pub pieces: Vec<Piece>,
    pub log_z: f64,
    /// The log probability before each piece and after the last; and the same from the other end.
    before: Vec<f64>,
    from: Vec<f64>,
    /// Smaller tails than this are integrated afresh.
    log_far_tail: f64,
}

pub struct Piece {
    pub lo: f64,
    pub hi: f64,
    log_mass: f64,
    /// The power law that it follows, beside a pole.
    cap: Option<Cap>,
}

/// The part of the line below `x`, or from `x` on if `upper`.
#[derive(Clone, Copy)]
struct Tail {
    x: f64,
    upper: bool,
}

impl Tail {
    fn outward(self, distance: f64) -> f64 {
        if self.upper { self.x + distance } else { self.x - distance }
    }

    fn range_in(self, piece: &Piece) -> (f64, f64) {
        let x = self.x.clamp(piece.lo, piece.hi);
        if self.upper { (x, piece.hi) } else { (piece.lo, x) }
    }

    fn log_mass_in(self, cap: Cap) -> f64 {
        let inner = cap.power * kernel::ln(((self.x - cap.pole) / cap.reach).clamp(0.0, 1.0));
        let log_share = if self.upper == (cap.reach < 0.0) { inner } else { ln_1m_exp(inner) };
        cap.log_mass + log_share
    }
}

/// A search, between `lo` and `hi`, for the tail whose log probability is `goal`.
struct Root {
    goal: f64,
    guess: Tail,
    lo: f64,
    hi: f64,
}

impl Root {
    /// Logs of probabilities that differ by this little are equal but for rounding.
    fn fuzz(&self) -> f64 {
        const ROUNDING: f64 = 1e-12;
        ROUNDING * self.goal.abs().max(1.0)
    }

    /// How far a guess with this log probability is past the goal: positive if it lies to the right.
    fn excess(&self, log_p: f64) -> f64 {
        if self.guess.upper { self.goal - log_p } else { log_p - self.goal }
    }

    /// Moves one end to the guess, and returns the place at which to bisect.
    fn narrow(&mut self, is_past: bool) -> f64 {
        let end = if is_past { &mut self.hi } else { &mut self.lo };
        *end = self.guess.x;
        cut_point(self.lo, self.hi)
    }

    /// One step among whole numbers. Returns whether the guess is now the quantile.
    fn bisect(&mut self, log_p: f64) -> bool {
        let next = self.narrow(self.excess(log_p) >= -self.fuzz()).floor().max(self.lo + 1.0);
        let found = next >= self.hi || next <= self.lo;
        self.guess.x = if found { self.hi - 1.0 } else { next };
        found
    }

    /// One step of Newton's method on the log of the tail, or else of bisection. `run` is one over
    /// the slope of that log. Returns whether the guess is now the quantile.
    fn newton(&mut self, log_p: f64, run: f64) -> bool {
        /// The tangent is trusted within this of the goal, and half the goal's size.
        const TRUSTED: f64 = 8.0;
        let (x, excess) = (self.guess.x, self.excess(log_p));
        let (halfway, next) = (self.narrow(excess >= 0.0), x - excess * run);
        let is_closed = halfway <= self.lo || halfway >= self.hi;
        let is_trusted = excess.abs() < TRUSTED + 0.5 * self.goal.abs();
        let found = excess.abs() < self.fuzz() || (is_trusted && next == x) || is_closed;
        if self.lo < next && next < self.hi && is_trusted {
            self.guess.x = next;
        } else if !found {
            self.guess.x = halfway;
        }
        found
    }
}

impl<'a> Distribution<'a> {
    pub fn new(target: &'a Target<'a>, segments: &[Segment], caps: &[Cap]) -> Distribution<'a> {
        let plain =
            |&Segment { lo, hi, log_mass, .. }: &Segment| Piece { lo, hi, log_mass, cap: None };
        let capped = |&cap: &Cap| {
            let (lo, hi) = cap.ends();
            Piece { lo, hi, log_mass: cap.log_mass, cap: Some(cap) }
        };
        let mut pieces: Vec<_> =
            segments.iter().map(plain).chain(caps.iter().map(capped)).collect();
        pieces.sort_by(|a, b| a.lo.total_cmp(&b.lo));
        let log_z = log_sum(pieces.iter().map(|piece| piece.log_mass));
        let running = |sum: &mut f64, piece: &Piece| {
            *sum += kernel::exp(piece.log_mass - log_z);
            Some(kernel::ln(*sum))
        };
        let before = [-INF].into_iter().chain(pieces.iter().scan(0.0, running)).collect();
        let mut from: Vec<f64> =
            [-INF].into_iter().chain(pieces.iter().rev().scan(0.0, running)).collect();
        from.reverse();
        Distribution { target, pieces, log_z, before, from, log_far_tail: LOG_FAR_TAIL }
    }

    /// The same, with ever smaller tails integrated again, each to its own relative accuracy, so
    /// that the stored masses serve far out. It stops at a tail that does not converge.
    pub fn deepened(mut self) -> Result<Distribution<'a>> {
        /// Each tail is a hundredth of the last, down to 1e-14.
        const STEP: f64 = -4.6;
        const STEPS: i32 = 7;
        let caps: Vec<Cap> = self.caps().collect();
        for level in (1..=STEPS).map(|step| STEP * f64::from(step)) {
            let (mut segments, mut tails) = (Vec::new(), [Vec::new(), Vec::new()]);
            for (i, &Piece { lo, hi, log_mass, cap }) in self.pieces.iter().enumerate() {
                match [self.before[i + 1], self.from[i]].iter().position(|&tail| tail < level) {
                    _ if cap.is_some() => {}
                    Some(side) => tails[side].push((lo, hi)),
                    None => segments.push(Segment { lo, hi, log_mass, log_error: -INF }),
                }
            }
            for ranges in tails.iter().filter(|ranges| !ranges.is_empty()) {
                segments.extend(Integrand::plain(self.target).integrate(ranges, TOLERANCE)?);
            }
            if !self.target.cautions.take().is_empty() {
                break;
            }
            let log_far_tail = LOG_FAR_TAIL.min(level + STEP);
            self =
                Distribution { log_far_tail, ..Distribution::new(self.target, &segments, &caps) };
        }
        Ok(self)
    }

    /// A tail that the stored masses can still place.
    pub fn log_least_tail(&self) -> f64 {
        self.log_far_tail + 2.0
    }

    pub(super) fn uncapped(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| piece.cap.is_none())
    }

    pub(super) fn caps(&self) -> impl Iterator<Item = Cap> + Clone {
        self.pieces.iter().filter_map(|piece| piece.cap)
    }

    fn piece_at(&self, x: f64) -> usize {
        self.pieces.partition_point(|piece| piece.hi <= x).min(self.pieces.len() - 1)
    }

    fn integrate_afresh(&self, tail: Tail) -> Result<f64> {
        /// On a vast piece, even the rule's first node may lie beyond all of this tail's mass. So
        /// pieces are cut this many times further out than the tail starts.
        const NEAR: f64 = 1e3;
        let near = tail.outward((NEAR * (1.0 + tail.x.abs())).floor());
        let ranges = self.uncapped().map(|piece| tail.range_in(piece));
        let ranges = ranges.flat_map(|(lo, hi)| [(lo, near.min(hi)), (near.max(lo), hi)]);
        let ranges: Vec<_> = ranges.filter(|(lo, hi)| lo < hi).collect();
        let plain = log_total(&Integrand::plain(self.target).integrate(&ranges, TOLERANCE)?);
        Ok(log_sum(self.caps().map(|cap| tail.log_mass_in(cap)).chain([plain])) - self.log_z)
    }

    fn log_probabilities(&self, tails: &[Tail]) -> Result<Vec<f64>> {
        let ranges = tails.iter().map(|tail| tail.range_in(&self.pieces[self.piece_at(tail.x)]));
        let parts = Integrand::plain(self.target).estimate(&ranges.collect::<Vec<_>>())?;
        let log_p = |(&tail, part): (&Tail, Segment)| {
            let i = self.piece_at(tail.x);
            let part = self.pieces[i].cap.map_or(part.log_mass, |cap| tail.log_mass_in(cap));
            let beyond = if tail.upper { self.from[i + 1] } else { self.before[i] };
            let log_p = log_add(part - self.log_z, beyond);
            if log_p < self.log_far_tail { self.integrate_afresh(tail) } else { Ok(log_p.min(0.0)) }
        };
        tails.iter().zip(parts).map(log_p).collect()
    }

    /// The log of `P(X <= q)`, or of `P(X > q)` if `upper`.
    pub fn log_cdf(&self, qs: &[f64], upper: bool) -> Result<Vec<f64>> {
        // The smaller tail is computed, and the larger taken from it.
        let smaller = |&q: &f64| {
            let x = if self.target.domain.discrete { (q + WHOLE_FUZZ).floor() + 1.0 } else { q };
            Tail { x, upper: self.before[self.piece_at(x)] > -LN_2 }
        };
        let mut answers = Vec::with_capacity(qs.len());
        for tails in qs.chunks(BATCH).map(|qs| qs.iter().map(smaller).collect::<Vec<_>>()) {
            for (tail, log_p) in tails.iter().zip(self.log_probabilities(&tails)?) {
                answers.push(if tail.upper == upper { log_p } else { ln_1m_exp(log_p) });
            }
        }
        Ok(answers)
    }

    /// Where the support begins, or ends if `upper`.
    fn edge(&self, upper: bool) -> Result<f64> {
        /// A relative step that clears the rounding at an edge.
        const BESIDE: f64 = 1e-9;
        /// A last piece with less than this log share of the mass may be just where following stopped.
        const LOG_FAINT: f64 = -25.0;
        /// A density that underflows this near zero, as a power of `x` does, has its edge there.
        const AT_ZERO: f64 = 1e-100;
        let (domain, unit) = (&self.target.domain, f64::from(self.target.domain.discrete));
        let mut alive = self.pieces.iter().filter(|piece| piece.log_mass > -INF);
        let (sign, outer) = if upper { (1.0, alive.next_back()) } else { (-1.0, alive.next()) };
        let bound = domain.bound_toward(0, sign);
        let Some(outer) = outer else { return Ok(bound) };
        let (first, last) = (outer.lo, outer.hi - unit);
        let (inside, outside) = if upper { (first, last) } else { (last, first) };
        let Knot { x, value } = self.last_with_mass(inside, outside, bound)?;
        // A tail that merely underflows, or that was followed no further, has no edge.
        let past = domain.snap(0, x + sign * (unit + BESIDE * x.abs()));
        let goes_on =
            self.target.at_point(&[past])? > -INF && outer.log_mass < self.log_z + LOG_FAINT;
        let fades = value < self.log_z.min(0.0) + LOG_SMALLEST && value > -INF && x.abs() > AT_ZERO;
        Ok(if fades || goes_on { bound } else { x })
    }

    /// Bisects for the last place with mass on the way to `outside`, which is that place if a bound.
    fn last_with_mass(&self, inside: f64, mut outside: f64, bound: f64) -> Result<Knot> {
        /// More than the digits of a double, for a piece that spans orders of magnitude.
        const HALVINGS: usize = 80;
        let mut last = Knot { x: inside, value: self.target.at_point(&[outside])? };
        if last.value > -INF || outside == bound {
            return Ok(Knot { x: outside, ..last });
        }
        for _ in 0..HALVINGS {
            let x = self.target.domain.snap(0, cut_point(last.x.min(outside), last.x.max(outside)));
            if last.x == outside || x == last.x || x == outside {
                break;
            }
            match self.target.at_point(&[x])? {
                value if value > -INF => last = Knot { x, value },
                _ => outside = x,
            }
        }
        Ok(last)
    }

    /// Starts a search for the smaller tail, in the piece that the stored masses point to.
    fn bracket(&self, log_p: f64, upper: bool) -> Root {
        /// A goal within rounding of a stored sum belongs to the piece that ends there.
        const TIE: f64 = 1e-13;
        let (goal, upper) =
            if log_p <= -LN_2 { (log_p, upper) } else { (ln_1m_exp(log_p), !upper) };
        let (pieces, last) = (&self.pieces, self.pieces.len() - 1);
        let level = goal.max(self.log_far_tail + 1.0);
        let next = match upper {
            true => self.from.partition_point(|&tail| tail > level),
            false => self.before.partition_point(|&tail| tail < level - TIE),
        };
        let i = next.saturating_sub(1).min(last);
        let Piece { mut lo, mut hi, .. } = pieces[i];
        let mut x = lo + (hi - lo) / 2.0;
        if self.target.domain.discrete {
            (lo, x, hi) = (pieces[i.saturating_sub(1)].lo, x.ceil(), pieces[(i + 1).min(last)].hi);
        }
        // The stored masses cannot place a far tail, which may lie anywhere further out.
        if goal < level {
            (lo, hi) = if upper { (lo, pieces[last].hi) } else { (pieces[0].lo, hi) };
        }
        Root { goal, guess: Tail { x, upper }, lo, hi }
    }

    /// Steps all the searches together, since a call of R costs more than the points in it.
    fn solve(&self, mut open: Vec<&mut Root>) -> Result<()> {
        let domain = &self.target.domain;
        for _ in 0..MAX_STEPS {
            checkpoint()?;
            let tails: Vec<Tail> = open.iter().map(|root| root.guess).collect();
            let places: Vec<f64> = tails.iter().map(|tail| domain.snap(0, tail.x)).collect();
            let mut readings =
                self.target.along(&places)?.into_iter().zip(self.log_probabilities(&tails)?);
            open.retain_mut(|root| match readings.next() {
                Some((_, log_p)) if domain.discrete => !root.bisect(log_p),
                Some((log_f, log_p)) => {
                    !root.newton(log_p, kernel::exp(log_p + self.log_z - log_f))
                }
                None => false,
            });
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// The quantiles at log probabilities, which are of the upper tail if `upper`.
    pub fn quantiles(&self, log_ps: &[f64], upper: bool) -> Result<Vec<f64>> {
        let mut answers = Vec::with_capacity(log_ps.len());
        for log_ps in log_ps.chunks(BATCH) {
            let mut roots: Vec<Root> = log_ps.iter().map(|&p| self.bracket(p, upper)).collect();
            self.solve(roots.iter_mut().filter(|root| root.goal > -INF).collect())?;
            // Only the answers' own tails need to have converged, not those of guesses on the way.
            if !self.target.cautions.take().is_empty() {
                let found = roots.iter().filter(|root| root.goal > -INF).map(|root| root.guess);
                self.log_probabilities(&found.collect::<Vec<_>>())?;
            }
            for Root { goal, guess, .. } in roots {
                answers.push(if goal > -INF { guess.x } else { self.edge(guess.upper)? });
            }
        }
        Ok(answers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::{Envelope, Purpose};
    use crate::target::testing::{between, on_line};

    const LOWER: bool = false;
    const UPPER: bool = true;

    fn tabulate<'a>(target: &'a Target<'a>) -> Distribution<'a> {
        let envelope = Envelope::new(target, Purpose::survey(1)).unwrap();
        let segments = Integrand::plain(target).over(&envelope, TOLERANCE).unwrap();
        Distribution::new(target, &segments, &envelope.caps)
    }

    fn assert_close(found: Result<Vec<f64>>, truth: &[f64]) {
        for (found, truth) in found.unwrap().iter().zip(truth) {
            assert!((found / truth - 1.0).abs() < 1e-8, "{found} against {truth}");
        }
    }

    #[test]
    fn tails_and_quantiles_of_an_exponential_keep_their_digits_far_out() {
        let target = between(0.0, INF, false, |x| -x);
        let (exponential, xs) = (tabulate(&target), [1e-9, 0.1, 1.0, 7.0, 300.0]);
        assert_close(exponential.log_cdf(&xs, UPPER), &xs.map(|x| -x));
        assert_close(exponential.quantiles(&xs.map(|x| -x), UPPER), &xs);
    }

    #[test]
    fn a_geometric_quantile_is_the_least_count_that_reaches_its_probability() {
        let target = between(0.0, INF, true, |k| -LN_2 * k);
        let (geometric, ps) = (tabulate(&target), [0.2, 0.5, 0.51, 0.75, 0.76, 0.999]);
        let counts = geometric.quantiles(&ps.map(f64::ln), LOWER).unwrap();
        assert_eq!(counts, [0.0, 0.0, 1.0, 1.0, 2.0, 9.0]);
        assert_close(geometric.log_cdf(&[1.0, 1.9], LOWER), &[0.75f64.ln(); 2]);
    }

    #[test]
    fn the_extreme_quantiles_are_the_ends_of_the_support() {
        let target = on_line(|x| (-x).only_where(x.above(2.5)));
        let ends = tabulate(&target).quantiles(&[-INF, 0.0], LOWER).unwrap();
        assert!((ends[0] - 2.5).abs() < 1e-12 && ends[1] == INF);
    }
}
