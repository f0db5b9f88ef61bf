//! The first look at a target on a line: at every scale, at the numbers in `f`, and along its tails.

use super::cell::VAST;
use super::knots::{Knot, Knots};
use crate::numeric::{INF, kernel};
use crate::runtime::fault::Result;
use crate::target::invalid::is_invalid;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// The horizon, as a power of ten.
const LAST_DECADE: i32 = 300;
/// Close steps over everyday sizes, and wider ones over all the sizes that are usual.
const EVERYDAY: Decades = Decades::new(-4, 4, 24);
const USUAL: Decades = Decades::new(-12, 12, 4);
/// Very close steps, taken up to the largest number in `f`.
const DENSE: Decades = Decades::new(-1, 7, 300);
/// Distances from a number in `f`, as shares of it.
const BESIDE_MARK: Decades = Decades::new(-6, -1, 6);
/// Ever denser scans, for a target that has been zero at every point so far.
const LAST_RESORTS: [Decades; 3] =
    [Decades::new(-300, 0, 2), Decades::new(-12, 12, 200), Decades::new(-3, 9, 4000)];
/// The steps of the even grid over a bounded range: at first, and for each step of a last resort.
const GRID: usize = 500;
const GRID_PER_STEP: usize = 20;
/// How many of the numbers in `f` get a close look.
const MAX_MARKS: usize = 40;
/// A tail is followed until its log mass is this far below negligible, as one knot tells little.
const TAIL_MARGIN: f64 = 12.0;

/// Sizes from one power of ten to another, with `steps` even steps to each on the log scale.
struct Decades {
    from: i32,
    to: i32,
    steps: i32,
}

impl Decades {
    const fn new(from: i32, to: i32, steps: i32) -> Decades {
        Decades { from, to, steps }
    }

    fn sizes(self) -> impl Iterator<Item = f64> + Clone {
        let Decades { from, to, steps } = self;
        (from * steps..=to * steps).map(move |k| libm::exp10(f64::from(k) / f64::from(steps)))
    }
}

fn either_side(anchor: f64, distances: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    distances.flat_map(move |distance| [anchor - distance, anchor + distance])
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
        // A formula is cheap anywhere. R goes a little past the numbers in `f`, and least for counts.
        match (&target.formula, target.domain.discrete) {
            (Some(_), _) => Reach { usual: USUAL.to, utmost: LAST_DECADE },
            (None, true) => Reach { usual: 4, utmost: (widest + 1).clamp(7, 15) },
            (None, false) => Reach {
                usual: (largest + 1).clamp(6, USUAL.to),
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
        self.add_at_distances(
            EVERYDAY.sizes().chain(Decades { to: reach.usual, ..USUAL }.sizes()),
        )?;
        self.add_likely_places()?;
        self.add_grid(GRID)?;
        let reached = self.follow_tails(&reach)?;
        self.look_harder(reached)
    }

    /// The places that distances are taken from.
    fn anchors(&self) -> [f64; 3] {
        [0.0, self.target.domain.lower[0], self.target.domain.upper[0]]
    }

    fn add_at_distances(&mut self, distances: impl Iterator<Item = f64> + Clone) -> Result<()> {
        self.add(self.anchors().into_iter().flat_map(|from| either_side(from, distances.clone())))
    }

    /// Adds evenly spaced points, if the range is bounded.
    fn add_grid(&mut self, steps: usize) -> Result<()> {
        let side = self.target.domain.side(0);
        let place = |share: f64| side.lo * (1.0 - share) + side.hi * share;
        let grid = (0..=steps).map(|i| place(i as f64 / steps as f64));
        if side.width() < VAST { self.add(grid) } else { Ok(()) }
    }

    /// Looks closely where a narrow part is likely: at everyday sizes, up to the numbers in `f`, and
    /// beside them. A shifted density is often zero at its own shift.
    fn add_likely_places(&mut self) -> Result<()> {
        /// R's cost may grow with a count, so larger numbers in a discrete `f` are passed over.
        const LARGEST_COUNT: f64 = 1e7;
        /// The dense steps go at least this far, for counts and otherwise.
        const EVERYDAY_COUNT: f64 = 1e3;
        const EVERYDAY_SIZE: f64 = 1e4;
        let discrete = self.target.domain.discrete;
        let least = if discrete { EVERYDAY_COUNT } else { EVERYDAY_SIZE };
        let sizes = self.target.landmarks.iter().map(|x| x.abs());
        let sizes = sizes.filter(|&size| !discrete || size <= LARGEST_COUNT).take(MAX_MARKS);
        let furthest = sizes.clone().fold(least, f64::max);
        let dense = DENSE.sizes().take_while(|&distance| distance <= furthest);
        let marks = sizes.flat_map(|x| [x, -x]);
        let beside = marks.flat_map(|x| either_side(x, BESIDE_MARK.sizes().map(move |u| u * x)));
        self.add(beside.chain(either_side(0.0, dense)))
    }

    /// Goes outward for as long as a tail still holds mass. Returns the power of ten reached.
    fn follow_tails(&mut self, reach: &Reach) -> Result<i32> {
        let (side, mut reached) = (self.target.domain.side(0), reach.usual);
        while reached < LAST_DECADE {
            let (size, has_mass) = (libm::exp10(f64::from(reached)), self.has_mass());
            let has_room = |sign: &f64| (sign * side.lo).max(sign * side.hi) > size;
            let goes_on = |&sign: &f64| match has_mass {
                true => self.tail_has_mass(sign, size),
                false => reached < reach.utmost && !self.has_failed(sign),
            };
            let signs: Vec<f64> =
                [-1.0, 1.0].into_iter().filter(has_room).filter(goes_on).collect();
            if signs.is_empty() {
                break;
            }
            let limit = if has_mass { LAST_DECADE } else { reach.utmost };
            let next = (reached + 1 + reached / 2).min(limit);
            let (anchors, sizes) =
                (self.anchors(), Decades::new(reached, next, USUAL.steps).sizes());
            let offsets = signs.iter().flat_map(|sign| sizes.clone().map(move |size| sign * size));
            self.add(offsets.flat_map(|offset| anchors.map(|anchor| anchor + offset)))?;
            reached = next;
        }
        Ok(reached)
    }

    /// Whether there is mass at the outermost knot on one side, or at the outermost within `size`.
    fn tail_has_mass(&self, sign: f64, size: f64) -> bool {
        /// Lets in the knot that was put at `size` from a bound near zero.
        const SLACK: f64 = 1.01;
        let least = self.log_mass() + LOG_NEGLIGIBLE - TAIL_MARGIN;
        let last = self.seen.len() - 1;
        let mut within = (0..=last).filter(|&i| self.seen[i].x.abs() <= SLACK * size);
        let ends =
            if sign > 0.0 { [Some(last), within.next_back()] } else { [Some(0), within.next()] };
        ends.into_iter()
            .flatten()
            .any(|i| self.height(i) + kernel::ln(self.seen[i].x.abs()) > least)
    }

    /// Whether R has failed on the way out on one side, where it is then not pressed further.
    fn has_failed(&self, sign: f64) -> bool {
        let failed = |knot: &Knot| knot.x * sign > 1.0 && is_invalid(knot.value);
        self.target.formula.is_none() && self.seen.iter().any(failed)
    }

    fn look_harder(&mut self, reached: i32) -> Result<()> {
        for scan in LAST_RESORTS {
            if self.has_mass() || !self.seen.iter().any(|knot| knot.value == -INF) {
                break;
            }
            self.add_at_distances(Decades { to: scan.to.min(reached), ..scan }.sizes())?;
            self.add_grid(GRID_PER_STEP * scan.steps as usize)?;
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
