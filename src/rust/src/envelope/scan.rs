//! The first look at a target on a line: at every scale, at the numbers in `f`, and along its tails.

use super::knots::Knots;
use crate::numeric::{INF, kernel};
use crate::runtime::fault::Result;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// The horizon, as a power of ten.
const LAST_DECADE: i32 = 300;
/// A range wider than this has no even grid.
const VAST: f64 = 1e290;

fn decades(from: i32, to: i32, per_decade: i32) -> impl Iterator<Item = f64> + Clone {
    (from * per_decade..=to * per_decade)
        .map(move |k| libm::exp10(f64::from(k) / f64::from(per_decade)))
}

fn either_side(anchor: f64, distances: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    distances.flat_map(move |distance| [anchor - distance, anchor + distance])
}

fn grid(lo: f64, hi: f64, count: usize) -> impl Iterator<Item = f64> {
    (0..=count).map(move |i| i as f64 / count as f64).map(move |u| lo * (1.0 - u) + hi * u)
}

/// How far out a target is evaluated with no sign of mass on the way, as powers of ten. R's cost
/// may grow with the point, as for `1:k` or the order of `besselI()`, until R itself fails.
struct Reach {
    usual: i32,
    /// When nothing has been found nearer.
    utmost: i32,
}

impl Reach {
    fn of(target: &Target) -> Reach {
        let sizes = target.landmarks.iter().filter(|x| **x != 0.0).map(|x| x.abs().log10());
        let largest = sizes.clone().fold(0.0, f64::max).ceil() as i32;
        let widest = sizes.map(f64::abs).fold(0.0, f64::max).ceil() as i32;
        match (&target.formula, target.domain.discrete) {
            (Some(_), _) => Reach { usual: 12, utmost: LAST_DECADE },
            (None, true) => Reach { usual: 4, utmost: (widest + 1).clamp(7, 15) },
            (None, false) => Reach {
                usual: (largest + 1).clamp(6, 12),
                utmost: (widest + 3).clamp(9, LAST_DECADE),
            },
        }
    }
}

impl Knots<'_> {
    pub fn scan(&mut self, leads: impl Iterator<Item = f64>) -> Result<()> {
        let (target, reach) = (self.target, Reach::of(self.target));
        let side = target.domain.side(0);
        let ends =
            [side.lo, side.hi, 0.0].into_iter().filter(|x| x.abs() < target.domain.horizon());
        self.add(leads.chain(ends).chain(target.landmarks.iter().flat_map(|&x| [x, -x])))?;
        self.add_at_distances(decades(-4, 4, 24).chain(decades(-12, reach.usual, 4)))?;
        self.add_likely_places()?;
        if side.width() < VAST {
            self.add(grid(side.lo, side.hi, 500))?;
        }
        let reached = self.follow_tails(&reach)?;
        self.look_harder(reached)
    }

    /// Adds points at these distances from zero and from each bound.
    fn add_at_distances(&mut self, distances: impl Iterator<Item = f64> + Clone) -> Result<()> {
        let anchors = [0.0, self.target.domain.lower[0], self.target.domain.upper[0]];
        self.add(anchors.into_iter().flat_map(|anchor| either_side(anchor, distances.clone())))
    }

    /// Looks closely where a narrow part is likely: at everyday sizes, up to the numbers in `f`, and
    /// beside them. A shifted density is often zero at its own shift.
    fn add_likely_places(&mut self) -> Result<()> {
        let discrete = self.target.domain.discrete;
        let sizes = self.target.landmarks.iter().map(|x| x.abs());
        let sizes = sizes.filter(|&size| !discrete || size <= 1e7).take(40);
        let furthest = sizes.clone().fold(if discrete { 1e3 } else { 1e4 }, f64::max);
        let dense = decades(-1, 7, 300).take_while(|&distance| distance <= furthest);
        let marks = sizes.flat_map(|x| [x, -x]);
        let beside = marks.flat_map(|x| either_side(x, decades(-6, -1, 6).map(move |u| u * x)));
        self.add(beside.chain(either_side(0.0, dense)))
    }

    /// Goes outward for as long as a tail still holds mass. Returns the power of ten reached.
    fn follow_tails(&mut self, reach: &Reach) -> Result<i32> {
        let mut reached = reach.usual;
        while reached < LAST_DECADE {
            let least = self.log_mass() + LOG_NEGLIGIBLE - 12.0;
            let is_alive = |i: usize| self.height(i) + kernel::ln(self.seen[i].x.abs()) > least;
            let outermost = |way: f64| {
                let within =
                    |i: &usize| self.seen[*i].x.abs() <= 1.01 * libm::exp10(f64::from(reached));
                let mut inner = (0..self.seen.len()).filter(within);
                let last = if way > 0.0 { self.seen.len() - 1 } else { 0 };
                [last].into_iter().chain(if way > 0.0 { inner.next_back() } else { inner.next() })
            };
            // A function that has failed on the way is not pressed further.
            let has_failed = |way: f64| {
                let failed = |x: f64, value: f64| x * way > 1.0 && !(value < INF);
                self.target.formula.is_none() && self.seen.iter().any(|k| failed(k.x, k.value))
            };
            let goes_on = |way: &f64| match self.has_mass() {
                true => outermost(*way).any(is_alive),
                false => reached < reach.utmost && !has_failed(*way),
            };
            let side = self.target.domain.side(0);
            let has_room =
                |way: &f64| (way * side.lo).max(way * side.hi) > libm::exp10(f64::from(reached));
            let ways: Vec<f64> = [-1.0, 1.0].into_iter().filter(has_room).filter(goes_on).collect();
            if ways.is_empty() {
                break;
            }
            let limit = if self.has_mass() { LAST_DECADE } else { reach.utmost };
            let next = (reached + 1 + reached / 2).min(limit);
            let anchors = [0.0, self.target.domain.lower[0], self.target.domain.upper[0]];
            let from =
                |anchor: f64, way: f64| decades(reached, next, 4).map(move |by| anchor + way * by);
            self.add(
                ways.into_iter()
                    .flat_map(|way| anchors.into_iter().flat_map(move |a| from(a, way))),
            )?;
            reached = next;
        }
        Ok(reached)
    }

    /// Ever denser scans, for a target that has been zero at every point so far.
    fn look_harder(&mut self, reached: i32) -> Result<()> {
        let side = self.target.domain.side(0);
        for (from, to, per_decade) in [(-300, 0, 2), (-12, 12, 200), (-3, 9, 4000)] {
            if self.has_mass() || !self.seen.iter().any(|knot| knot.value == -INF) {
                break;
            }
            self.add_at_distances(decades(from, to.min(reached), per_decade))?;
            if side.width() < VAST {
                self.add(grid(side.lo, side.hi, 20 * per_decade as usize))?;
            }
            self.thin_zeros();
        }
        Ok(())
    }

    /// Forgets the inside of each run of zeros.
    fn thin_zeros(&mut self) {
        let is_zero = |i: usize| self.seen.get(i).is_some_and(|knot| knot.value == -INF);
        let is_inner = |i: usize| is_zero(i.wrapping_sub(1)) && is_zero(i) && is_zero(i + 1);
        self.seen = (0..self.seen.len()).filter(|&i| !is_inner(i)).map(|i| self.seen[i]).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::testing::on_line;

    fn furthest(log_f: fn(Term) -> Term) -> (f64, f64) {
        let target = on_line(log_f);
        let mut knots = Knots { target: &target, seen: Vec::new() };
        knots.scan([].into_iter()).unwrap();
        (knots.seen[0].x, knots.seen[knots.seen.len() - 1].x)
    }

    #[test]
    fn only_a_tail_with_mass_is_followed() {
        assert_eq!(furthest(|x| -x.square()), (-1e12, 1e12));
        let (left, right) = furthest(|x| (-1.2 * x.ln()).only_where(x.above(1.0)));
        assert!(left == -1e12 && right > 1e70);
    }
}
