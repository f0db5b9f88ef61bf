//! The distribution and quantile functions of a target on a line.

use super::lobatto::{Integrand, Segment, log_total};
use crate::envelope::pole::Cap;
use crate::numeric::special::{ln_1m_exp, log_add};
use crate::numeric::{INF, cut_point, kernel, log_sum};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use crate::target::Target;
use std::f64::consts::LN_2;

/// The stored masses are good to about 1e-12 of the whole. Smaller tails than this log are
/// integrated afresh, to keep their relative accuracy.
const LOG_FAR_TAIL: f64 = -11.5;
pub const TOLERANCE: f64 = 1e-11;

pub struct Distribution<'a> {
    pub target: &'a Target<'a>,
    /// In order. A piece with a cap follows its power law.
    pub pieces: Vec<(Segment, Option<Cap>)>,
    pub log_z: f64,
    /// The log mass before each piece and after the last; and the same from the other end.
    before: Vec<f64>,
    from: Vec<f64>,
}

/// A search for the point where one tail has a given log mass.
struct Root {
    goal: f64,
    upper: bool,
    bracket: (f64, f64),
    x: f64,
}

impl<'a> Distribution<'a> {
    pub fn new(target: &'a Target<'a>, segments: &[Segment], caps: &[Cap]) -> Distribution<'a> {
        let capped = |cap: &Cap| {
            (
                Segment {
                    lo: cap.ends().0,
                    hi: cap.ends().1,
                    log_mass: cap.log_mass,
                    log_error: -INF,
                },
                Some(*cap),
            )
        };
        let mut pieces: Vec<_> = segments
            .iter()
            .map(|&segment| (segment, None))
            .chain(caps.iter().map(capped))
            .collect();
        pieces.sort_by(|a, b| a.0.lo.total_cmp(&b.0.lo));
        let log_z = log_sum(pieces.iter().map(|piece| piece.0.log_mass));
        let running = |sum: &mut f64, piece: &(Segment, Option<Cap>)| {
            *sum += kernel::exp(piece.0.log_mass - log_z);
            Some(kernel::ln(*sum))
        };
        let before = [-INF].into_iter().chain(pieces.iter().scan(0.0, running)).collect();
        let mut from: Vec<f64> =
            [-INF].into_iter().chain(pieces.iter().rev().scan(0.0, running)).collect();
        from.reverse();
        Distribution { target, pieces, log_z, before, from }
    }

    /// The part of a piece on one side of `x`.
    fn clipped(segment: &Segment, x: f64, upper: bool) -> (f64, f64) {
        let x = x.clamp(segment.lo, segment.hi);
        if upper { (x, segment.hi) } else { (segment.lo, x) }
    }

    fn cap_share(cap: &Cap, x: f64, upper: bool) -> f64 {
        let toward_pole = cap.power * kernel::ln(((x - cap.pole) / cap.reach).clamp(0.0, 1.0));
        cap.log_mass + if upper == (cap.reach < 0.0) { toward_pole } else { ln_1m_exp(toward_pole) }
    }

    fn far_tail(&self, x: f64, upper: bool) -> Result<f64> {
        let plain = self.pieces.iter().filter(|piece| piece.1.is_none());
        // On a vast piece, even the rule's first node may lie beyond all of this tail's mass.
        let near = x + (1e3 * (1.0 + x.abs())).floor() * if upper { 1.0 } else { -1.0 };
        let ranges: Vec<_> = plain
            .map(|piece| Self::clipped(&piece.0, x, upper))
            .flat_map(|(lo, hi)| [(lo, near.min(hi)), (near.max(lo), hi)])
            .filter(|(lo, hi)| lo < hi)
            .collect();
        let caps = self
            .pieces
            .iter()
            .filter_map(|piece| piece.1.as_ref())
            .map(|cap| Self::cap_share(cap, x, upper));
        Ok(log_sum(
            caps.chain([log_total(&Integrand::plain(self.target).integrate(&ranges, TOLERANCE)?)]),
        ) - self.log_z)
    }

    fn piece_at(&self, x: f64) -> usize {
        self.pieces.partition_point(|piece| piece.0.hi <= x).min(self.pieces.len() - 1)
    }

    /// The log probability below each cut, or from it on if `upper`.
    fn tails(&self, cuts: &[(f64, bool)]) -> Result<Vec<f64>> {
        let range =
            |&(x, upper): &(f64, bool)| Self::clipped(&self.pieces[self.piece_at(x)].0, x, upper);
        let parts =
            Integrand::plain(self.target).estimate(&cuts.iter().map(range).collect::<Vec<_>>())?;
        let tail = |(&(x, upper), part): (&(f64, bool), Segment)| {
            let i = self.piece_at(x);
            let part =
                self.pieces[i].1.map_or(part.log_mass, |cap| Self::cap_share(&cap, x, upper));
            let tail =
                log_add(part - self.log_z, if upper { self.from[i + 1] } else { self.before[i] });
            if tail < LOG_FAR_TAIL { self.far_tail(x, upper) } else { Ok(tail.min(0.0)) }
        };
        cuts.iter().zip(parts).map(tail).collect()
    }

    fn cut_after(&self, x: f64) -> f64 {
        if self.target.domain.discrete { (x + 1e-7).floor() + 1.0 } else { x }
    }

    /// The log of `P(X <= q)`, or of `P(X > q)` if `upper`.
    pub fn log_cdf(&self, qs: &[f64], upper: bool) -> Result<Vec<f64>> {
        // The smaller tail is computed, and the larger taken from it.
        let smaller =
            |&q: &f64| (self.cut_after(q), self.before[self.piece_at(self.cut_after(q))] > -LN_2);
        let mut answers = Vec::with_capacity(qs.len());
        for cuts in qs.chunks(8192).map(|qs| qs.iter().map(smaller).collect::<Vec<_>>()) {
            let wanted = |(tail, cut): (f64, &(f64, bool))| {
                if cut.1 == upper { tail } else { ln_1m_exp(tail) }
            };
            answers.extend(self.tails(&cuts)?.into_iter().zip(&cuts).map(wanted));
        }
        Ok(answers)
    }

    /// Where the support begins, or ends if `upper`.
    fn edge(&self, upper: bool) -> Result<f64> {
        let domain = &self.target.domain;
        let mut alive =
            self.pieces.iter().map(|piece| piece.0).filter(|segment| segment.log_mass > -INF);
        let bound = if upper { domain.upper[0] } else { domain.lower[0] };
        let Some(outer) = (if upper { alive.next_back() } else { alive.next() }) else {
            return Ok(bound);
        };
        let last = outer.hi - f64::from(domain.discrete);
        let (mut inside, mut outside) = if upper { (outer.lo, last) } else { (last, outer.lo) };
        let mut height = self.target.along(&[outside])?[0];
        if height > -INF || outside == bound {
            inside = outside;
        }
        for _ in 0..80 {
            let between = domain.snap(0, cut_point(inside.min(outside), inside.max(outside)));
            if inside == outside || between == inside || between == outside {
                break;
            }
            match self.target.along(&[between])?[0] {
                value if value > -INF => (inside, height) = (between, value),
                _ => outside = between,
            }
        }
        // A tail that merely underflows, or that was followed no further, has no edge.
        let step =
            if upper { 1.0 } else { -1.0 } * (f64::from(domain.discrete) + 1e-9 * inside.abs());
        let goes_on = self.target.along(&[domain.snap(0, inside + step)])?[0] > -INF
            && outer.log_mass < self.log_z - 25.0;
        let fades = height < self.log_z.min(0.0) - 690.0 && height > -INF && inside.abs() > 1e-100;
        Ok(if fades || goes_on { bound } else { inside })
    }

    fn bracket(&self, goal: f64, upper: bool) -> Root {
        let last = self.pieces.len() - 1;
        let level = goal.max(LOG_FAR_TAIL + 1.0);
        let i = match upper {
            true => self.from.partition_point(|&tail| tail > level).saturating_sub(1),
            false => self.before.partition_point(|&tail| tail < level - 1e-13).saturating_sub(1),
        }
        .min(last);
        let (mut lo, mut hi) = (self.pieces[i].0.lo, self.pieces[i].0.hi);
        let x = lo + (hi - lo) / 2.0;
        if self.target.domain.discrete {
            (lo, hi) = (self.pieces[i.saturating_sub(1)].0.lo, self.pieces[(i + 1).min(last)].0.hi);
        }
        if goal < level {
            (lo, hi) = if upper { (lo, self.pieces[last].0.hi) } else { (self.pieces[0].0.lo, hi) };
        }
        Root {
            goal,
            upper,
            bracket: (lo, hi),
            x: if self.target.domain.discrete { x.ceil() } else { x },
        }
    }

    /// Narrows a root by Newton's method on the log of the tail, or else by halving.
    /// Returns whether it is found.
    fn advance(&self, root: &mut Root, tail: f64, log_density: f64) -> bool {
        let discrete = self.target.domain.discrete;
        let excess = if root.upper { root.goal - tail } else { tail - root.goal };
        let fuzz = 1e-12 * root.goal.abs().max(1.0);
        let (lo, hi) = &mut root.bracket;
        *(if excess >= if discrete { -fuzz } else { 0.0 } { &mut *hi } else { &mut *lo }) = root.x;
        let halfway = cut_point(*lo, *hi);
        if discrete {
            root.x = halfway.floor().max(*lo + 1.0);
            let found = root.x >= *hi || root.x <= *lo;
            root.x = if found { *hi - 1.0 } else { root.x };
            return found;
        }
        let newton = root.x - excess * kernel::exp(tail + self.log_z - log_density);
        let inside = *lo < newton && newton < *hi;
        let found = excess.abs() < fuzz || newton == root.x || halfway <= *lo || halfway >= *hi;
        root.x = if inside && excess.abs() < 8.0 + 0.5 * root.goal.abs() {
            newton
        } else if found {
            root.x
        } else {
            halfway
        };
        found
    }

    /// The quantiles at log probabilities, which are of the upper tail if `upper`.
    pub fn quantiles(&self, log_ps: &[f64], upper: bool) -> Result<Vec<f64>> {
        let mut answers = Vec::with_capacity(log_ps.len());
        for log_ps in log_ps.chunks(8192) {
            let smaller = |&p: &f64| {
                if p <= -LN_2 { self.bracket(p, upper) } else { self.bracket(ln_1m_exp(p), !upper) }
            };
            let mut roots: Vec<Root> = log_ps.iter().map(smaller).collect();
            let mut open: Vec<usize> = (0..roots.len()).filter(|&i| roots[i].goal > -INF).collect();
            for _ in 0..300 {
                checkpoint()?;
                let cuts: Vec<_> = open.iter().map(|&i| (roots[i].x, roots[i].upper)).collect();
                let densities = self.target.along(
                    &cuts.iter().map(|cut| self.target.domain.snap(0, cut.0)).collect::<Vec<_>>(),
                )?;
                let mut readings = self.tails(&cuts)?.into_iter().zip(densities);
                open.retain(|&i| {
                    readings
                        .next()
                        .is_some_and(|(tail, density)| !self.advance(&mut roots[i], tail, density))
                });
                if open.is_empty() {
                    break;
                }
            }
            for root in roots {
                answers.push(if root.goal > -INF { root.x } else { self.edge(root.upper)? });
            }
        }
        Ok(answers)
    }
}
