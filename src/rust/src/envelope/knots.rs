//! The points at which a target on a line has been evaluated, and their refinement wherever the log
//! density bends.

use super::cell::Cell;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, cut_point, kernel, largest, log_sum};
use crate::runtime::fault::Result;
use crate::target::Target;
use std::ops::Range;

/// How far the log density may stray from a chord before the chord is halved.
const BEND: f64 = 2e-3;
/// A gap whose mass is this far below the total, on the log scale, is left as it is.
const NEGLECTED: f64 = 30.0;
/// A knot this far above its lower neighbour may be the flank of an unseen mode.
const SUMMIT_RISE: f64 = 0.05;
/// Enough halvings to go from the horizon to the last digit, by `cut_point`.
const MAX_ROUNDS: usize = 400;
/// Limits on one round, so that the budget goes to the most urgent gaps first.
const CUTS_PER_ROUND: usize = 20_000;
const SUMMITS_PER_ROUND: usize = 48;
/// A gap this far below the total mass, on the log scale, may bend more, by the cube root of its
/// shortfall.
const LIGHT: f64 = 12.0;
/// The ends of a gap that bends by this much do not describe it.
const UNRESOLVED_BEND: f64 = 0.5;

/// A place on a line, and the target there.
#[derive(Clone, Copy)]
pub struct Knot {
    pub x: f64,
    /// The log density; NaN for rounding noise too.
    pub value: f64,
}

/// In order. Gap `i` lies between knots `i` and `i + 1`.
pub struct Knots<'a> {
    pub target: &'a Target<'a>,
    pub seen: Vec<Knot>,
}

impl Knots<'_> {
    /// The target at those of some places that are in bounds and new, in order.
    pub fn evaluate(&self, places: impl IntoIterator<Item = f64>) -> Result<Vec<Knot>> {
        let domain = &self.target.domain;
        let in_reach = |x: &f64| domain.side(0).contains(*x);
        let mut xs: Vec<f64> =
            places.into_iter().filter(in_reach).map(|x| domain.snap(0, x) + 0.0).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs.retain(|x| self.seen.binary_search_by(|knot| knot.x.total_cmp(x)).is_err());
        let trusted = |(&x, value): (&f64, f64)| {
            // Noise is dear to test for, and does not keep between two sound neighbours.
            let is_noise = !self.is_expected(x, value) && self.target.is_noise(&[x]);
            Knot { x, value: if is_noise { f64::NAN } else { value } }
        };
        Ok(xs.iter().zip(self.target.along(&xs)?).map(trusted).collect())
    }

    fn is_expected(&self, x: f64, value: f64) -> bool {
        self.gap_at(x).is_some_and(|gap| {
            let (a, b) = (self.seen[gap].value, self.seen[gap + 1].value);
            (a + b).is_finite()
                && (a.min(b) - SUMMIT_RISE..=a.max(b) + SUMMIT_RISE).contains(&value)
        })
    }

    pub fn insert(&mut self, fresh: Vec<Knot>) {
        self.seen.extend(fresh);
        self.seen.sort_by(|a, b| a.x.total_cmp(&b.x));
    }

    pub fn add(&mut self, places: impl IntoIterator<Item = f64>) -> Result<()> {
        self.insert(self.evaluate(places)?);
        Ok(())
    }

    pub fn gaps(&self) -> Range<usize> {
        0..self.seen.len().saturating_sub(1)
    }

    pub fn gap_at(&self, x: f64) -> Option<usize> {
        let gap = self.seen.partition_point(|knot| knot.x <= x).checked_sub(1)?;
        self.gaps().contains(&gap).then_some(gap)
    }

    /// The log density at a knot, with anything unusable as zero.
    pub fn height(&self, i: usize) -> f64 {
        Some(self.seen[i].value).filter(|value| *value < INF).unwrap_or(-INF)
    }

    /// The heights at the ends of a gap, the lower first.
    pub fn ends(&self, gap: usize) -> (f64, f64) {
        let (a, b) = (self.height(gap), self.height(gap + 1));
        (a.min(b), a.max(b))
    }

    fn width(&self, gap: usize) -> f64 {
        self.seen[gap + 1].x - self.seen[gap].x
    }

    /// The most mass that a gap seems able to hold.
    fn log_mass_in(&self, gap: usize) -> f64 {
        self.ends(gap).1 + kernel::ln(self.width(gap))
    }

    /// The least mass that the knots show.
    pub fn log_mass(&self) -> f64 {
        let least = |gap: usize| self.ends(gap).0 + kernel::ln(self.width(gap));
        let points =
            (0..self.seen.len()).filter(|_| self.target.domain.discrete).map(|i| self.height(i));
        log_sum(self.gaps().map(least)).max(log_sum(points))
    }

    pub fn has_mass(&self) -> bool {
        self.seen.iter().any(|knot| knot.value.is_finite())
    }

    /// How far the log density may lie from the chord across a gap, by the curvature beside it.
    pub fn bend(&self, gap: usize) -> f64 {
        let slope = |i: usize| (self.height(i + 1) - self.height(i)) / self.width(i);
        let width = self.width(gap);
        let beside = [gap.checked_sub(1), Some(gap + 1).filter(|next| self.gaps().contains(next))];
        let turn = |other: usize| {
            let share = width / (width + self.width(other));
            let turn = ((slope(other) - slope(gap)) * width).abs() * share;
            if turn.is_nan() { INF } else { turn }
        };
        beside.into_iter().flatten().map(turn).fold(0.0, f64::max)
    }

    fn cut(&self, gap: usize) -> Option<f64> {
        let (domain, lo, hi) = (&self.target.domain, self.seen[gap].x, self.seen[gap + 1].x);
        let cut = domain.snap(0, cut_point(lo, hi));
        let cut = if domain.discrete { cut.max(lo + 1.0) } else { cut };
        let is_wide = !Cell::on_line(lo, hi, domain.discrete).is_at_pole_width(0);
        (lo < cut && cut < hi && is_wide).then_some(cut)
    }

    pub fn is_summit(&self, i: usize) -> bool {
        let [a, b] =
            [i.saturating_sub(1), (i + 1).min(self.seen.len() - 1)].map(|k| self.height(k));
        self.height(i) >= a.max(b) && self.height(i) > a.min(b) + SUMMIT_RISE
    }

    /// Whether just one end of a gap is infinite. If the other is zero, no mass leads there.
    fn borders_pole(&self, gap: usize) -> bool {
        (self.seen[gap].value == INF) != (self.seen[gap + 1].value == INF)
    }

    /// How much a gap needs halving: minus infinity if it does not.
    fn urgency(&self, gap: usize, log_total: f64, log_sliver: f64) -> f64 {
        if self.borders_pole(gap) && self.cut(gap).is_some() {
            return INF;
        }
        let (mass, (lower, higher)) = (self.log_mass_in(gap), self.ends(gap));
        let is_steep =
            || log_sub(higher, lower) + kernel::ln(self.width(gap)) > log_total + log_sliver;
        let is_bent =
            || self.bend(gap) > BEND * (1.0 + kernel::exp((log_total - mass - LIGHT) / 3.0));
        let wanted = mass > log_total - NEGLECTED && (is_steep() || is_bent());
        if wanted && self.cut(gap).is_some() { mass } else { -INF }
    }

    /// Halves the gaps that bend, leave too wide a sliver, or lie beside a summit or a pole, until
    /// none does or `extra` knots have been added.
    pub fn refine(&mut self, log_sliver: f64, extra: usize) -> Result<()> {
        let budget = self.seen.len() + extra;
        for _ in 0..MAX_ROUNDS {
            let (total, room) = (self.log_mass(), budget.saturating_sub(self.seen.len()));
            let urgencies: Vec<f64> =
                self.gaps().map(|gap| self.urgency(gap, total, log_sliver)).collect();
            let summit = |i| if self.is_summit(i) { self.height(i) } else { -INF };
            let summits: Vec<f64> = (0..self.seen.len()).map(summit).collect();
            let summits = largest(&summits, room.min(SUMMITS_PER_ROUND));
            let beside_summits = summits.into_iter().flat_map(|i| [i.saturating_sub(1), i]);
            let chosen =
                largest(&urgencies, room.min(CUTS_PER_ROUND)).into_iter().chain(beside_summits);
            let cuts =
                chosen.filter(|gap| self.gaps().contains(gap)).filter_map(|gap| self.cut(gap));
            let fresh = self.evaluate(cuts)?;
            if fresh.is_empty() {
                break;
            }
            self.insert(fresh);
        }
        Ok(())
    }

    /// The log of the share of the mass that lies in gaps too bent for their ends to describe.
    pub fn log_unresolved_share(&self) -> f64 {
        let is_open = |&gap: &usize| self.bend(gap) > UNRESOLVED_BEND && self.cut(gap).is_some();
        log_sum(self.gaps().filter(is_open).map(|gap| self.log_mass_in(gap))) - self.log_mass()
    }

    /// The range outside which each gap has less than a share of the mass, given as a log.
    pub fn extent(&self, log_share: f64) -> Option<(f64, f64)> {
        let least = self.log_mass() + log_share;
        let mut held = self.gaps().filter(|&gap| self.log_mass_in(gap) > least);
        let first = held.next()?;
        Some((self.seen[first].x, self.seen[held.next_back().unwrap_or(first) + 1].x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::testing::on_line;

    #[test]
    fn refinement_climbs_from_a_flank_to_a_narrow_mode() {
        let target = on_line(|x| -((x - 0.3217) * 1e4).square());
        let mut knots = Knots { target: &target, seen: Vec::new() };
        knots.add([-1.0, 0.0, 0.5, 2.0]).unwrap();
        knots.refine(-12.0, 10_000).unwrap();
        let truth = (std::f64::consts::PI.sqrt() / 1e4).ln();
        assert!(knots.log_mass() < truth && truth < knots.log_mass() + 0.01);
        assert!(knots.log_unresolved_share() < -10.0);
    }
}
