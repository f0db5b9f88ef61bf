//! The piecewise-exponential envelope of adaptive rejection, and its squeeze.
//!
//! Where a knot has no slope, its neighbours' chords are extended in place of a tangent: Gilks
//! (1992), "Derivative-free adaptive rejection sampling for Gibbs sampling", in Bayesian Statistics
//! 4.

use crate::numeric::kernel::{exp, ln, ln_1p};
use crate::numeric::{INF, LOST, arg_max};
use crate::random::{Generator, uniform};

/// The relative rounding error allowed for in a knot's value.
const ROUNDING: f64 = 1e-14;
/// A piece whose log falls by less than this is flat. Inverting it would divide by nearly zero.
const FLAT: f64 = 1e-12;
/// A piece whose log is this far below the highest has a mass close to underflow.
const NEGLIGIBLE: f64 = 700.0;

enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy)]
pub struct Knot {
    pub x: f64,
    pub value: f64,
    /// The tangent's slope, or NaN where chords must stand in for it.
    pub slope: f64,
}

/// A stretch of the envelope: the line through `knot` with this slope.
#[derive(Clone, Copy)]
pub struct Piece {
    pub lo: f64,
    pub hi: f64,
    pub knot: Knot,
    pub slope: f64,
    /// The slope of the squeeze, which also passes through `knot`. NaN outside the knots.
    chord: f64,
}

impl Piece {
    /// Lifted by its own rounding error, which can be large when the knot is far out in a tail.
    pub fn height(&self, x: f64) -> f64 {
        let rise = if x == self.knot.x { 0.0 } else { self.slope * (x - self.knot.x) };
        self.knot.value + rise + ROUNDING * self.knot.value.abs()
    }

    pub fn squeeze(&self, x: f64) -> f64 {
        (self.knot.value + self.chord * (x - self.knot.x) - ROUNDING * self.knot.value.abs())
            .max(-INF)
    }

    fn top(&self) -> f64 {
        if self.slope > 0.0 { self.hi } else { self.lo }
    }

    fn fall(&self) -> f64 {
        self.slope.abs() * (self.hi - self.lo)
    }

    /// The highest value, or infinity if the mass is infinite.
    fn peak(&self) -> f64 {
        let peak = self.height(self.top());
        if peak.is_nan() || (self.slope == 0.0 && self.hi - self.lo == INF) { INF } else { peak }
    }

    /// The mass, over `exp(log_scale)`.
    fn mass(&self, log_scale: f64) -> f64 {
        let (fall, height) = (self.fall(), self.peak() - log_scale);
        if height < -NEGLIGIBLE {
            return 0.0;
        }
        let width = match fall {
            ..FLAT => self.hi - self.lo,
            ..LOST => -libm::expm1(-fall) / self.slope.abs(),
            _ => 1.0 / self.slope.abs(),
        };
        exp(height) * width
    }

    fn point(&self, u: f64) -> f64 {
        if self.fall() < FLAT {
            return self.lo + u * (self.hi - self.lo);
        }
        (self.top() + ln_1p(u * libm::expm1(-self.fall())) / self.slope).clamp(self.lo, self.hi)
    }
}

pub struct Hull {
    pub knots: Vec<Knot>,
    pub lower: f64,
    pub upper: f64,
    pub pieces: Vec<Piece>,
    /// The running mass of the pieces, relative to `log_scale`.
    cumulative: Vec<f64>,
    log_scale: f64,
}

fn chord(a: &Knot, b: &Knot) -> f64 {
    (b.value - a.value) / (b.x - a.x)
}

impl Hull {
    pub fn new(lower: f64, upper: f64) -> Hull {
        // Enough for one draw, and under 1 KB each, which malloc serves fastest.
        let (knots, pieces, cumulative) =
            (Vec::with_capacity(16), Vec::with_capacity(18), Vec::with_capacity(18));
        Hull { knots, lower, upper, pieces, cumulative, log_scale: INF }
    }

    /// The slope of a line through a knot that is above the target on one side of it.
    fn slope_from(&self, i: usize, side: Side) -> f64 {
        let (behind, vertical) = match side {
            Side::Left => (self.knots.get(i + 1), -INF),
            Side::Right => (self.knots[..i].last(), INF),
        };
        let knot = &self.knots[i];
        if knot.slope.is_nan() { behind.map_or(vertical, |b| chord(b, knot)) } else { knot.slope }
    }

    pub fn rebuild(&mut self) {
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.clear();
        let (mut lo, mut behind) = (self.lower, f64::NAN);
        for (i, &knot) in self.knots.iter().enumerate() {
            let slope = self.slope_from(i, Side::Left);
            pieces.push(Piece { lo, hi: knot.x, knot, slope, chord: behind });
            let slope = self.slope_from(i, Side::Right);
            (lo, behind) = self.knots.get(i + 1).map_or((self.upper, f64::NAN), |next| {
                // Either line is above the target throughout, so any meeting point is safe.
                let (chord, other) = (chord(&knot, next), self.slope_from(i + 1, Side::Left));
                let share = if other == -INF { 1.0 } else { (chord - other) / (slope - other) };
                let share = if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) };
                let meeting = (knot.x + share * (next.x - knot.x)).min(next.x);
                (if share == 1.0 { next.x } else { meeting }, chord)
            });
            pieces.push(Piece { lo: knot.x, hi: lo, knot, slope, chord: behind });
        }
        pieces.retain(|piece| piece.lo < piece.hi);
        self.cumulative.clear();
        self.log_scale = pieces.iter().map(Piece::peak).fold(-INF, f64::max);
        let mut running = 0.0;
        for piece in pieces.iter().filter(|_| self.log_scale < INF) {
            running += piece.mass(self.log_scale);
            self.cumulative.push(running);
        }
        self.pieces = pieces;
    }

    pub fn highest_knot(&self) -> Knot {
        self.knots[arg_max(self.knots.iter().map(|knot| knot.value)).unwrap_or(0)]
    }

    /// The mass over the greatest height.
    pub fn width(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(INF)
    }

    pub fn log_mass(&self) -> f64 {
        self.log_scale + ln(self.width())
    }

    /// A piece of infinite mass, which needs another knot before anything can be drawn.
    /// It is the widest, since a knot at the edge of the support has a side that never yields one.
    pub fn open_piece(&self) -> Option<Piece> {
        let open = self.pieces.iter().copied().filter(|piece| piece.peak() == INF);
        (self.log_scale == INF)
            .then(|| open.max_by(|a, b| (a.hi - a.lo).total_cmp(&(b.hi - b.lo))))?
    }

    pub fn draw(&self, rng: &mut Generator) -> (f64, Piece) {
        let u = uniform(rng) * self.cumulative[self.pieces.len() - 1];
        let piece =
            self.pieces[self.cumulative.partition_point(|&end| end < u).min(self.pieces.len() - 1)];
        (piece.point(uniform(rng)), piece)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Over the log density `-x^2 / 2`.
    fn normal_hull(places: &[f64], slope: fn(f64) -> f64) -> Hull {
        let mut hull = Hull::new(-INF, INF);
        hull.knots.extend(places.iter().map(|&x| Knot { x, value: -x * x / 2.0, slope: slope(x) }));
        hull.rebuild();
        hull
    }

    #[test]
    fn a_concave_function_lies_between_the_squeeze_and_the_hull() {
        for slope in [|x: f64| -x, |_| f64::NAN] {
            let hull = normal_hull(&[-2.5, -1.0, 0.3, 0.9, 3.0], slope);
            for x in (-600..600).map(|i| f64::from(i) / 100.0 + 0.003) {
                let piece = hull.pieces.iter().find(|p| p.lo <= x && x <= p.hi).unwrap();
                assert!(piece.squeeze(x) <= -x * x / 2.0 && -x * x / 2.0 <= piece.height(x), "{x}");
            }
            assert!(hull.open_piece().is_none());
        }
    }

    #[test]
    fn two_tangents_have_the_mass_of_a_laplace_density() {
        // The tangents at -a and a make `exp(a^2 / 2 - a |x|)`.
        for a in [0.1, 1.0, 7.0] {
            let truth = a * a / 2.0 + f64::ln(2.0 / a);
            assert!((normal_hull(&[-a, a], |x| -x).log_mass() - truth).abs() < 1e-12);
        }
    }

    #[test]
    fn knots_on_one_side_of_the_mode_leave_the_other_open() {
        assert_eq!(normal_hull(&[1.0, 2.0], |x| -x).open_piece().unwrap().lo, -INF);
    }
}
