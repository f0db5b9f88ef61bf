//! The piecewise-exponential envelope of adaptive rejection, and its squeeze.

use crate::numeric::INF;
use crate::numeric::kernel::{exp, ln, ln_1p};
use crate::random::{Generator, uniform};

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
        self.knot.value + rise + 1e-14 * self.knot.value.abs()
    }

    pub fn squeeze(&self, x: f64) -> f64 {
        (self.knot.value + self.chord * (x - self.knot.x) - 1e-14 * self.knot.value.abs()).max(-INF)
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
        if height < -700.0 {
            return 0.0;
        }
        let width = match fall {
            ..1e-12 => self.hi - self.lo,
            ..40.0 => -libm::expm1(-fall) / self.slope.abs(),
            _ => 1.0 / self.slope.abs(),
        };
        exp(height) * width
    }

    fn point(&self, u: f64) -> f64 {
        if self.fall() < 1e-12 {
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
    fn slope_from(&self, i: usize, rightward: bool) -> f64 {
        let behind = if rightward { i.checked_sub(1) } else { Some(i + 1) }
            .and_then(|other| self.knots.get(other));
        match behind {
            _ if !self.knots[i].slope.is_nan() => self.knots[i].slope,
            Some(behind) => chord(behind, &self.knots[i]),
            None if rightward => INF,
            None => -INF,
        }
    }

    pub fn rebuild(&mut self) {
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces.clear();
        let (mut lo, mut behind) = (self.lower, f64::NAN);
        for (i, &knot) in self.knots.iter().enumerate() {
            pieces.push(Piece {
                lo,
                hi: knot.x,
                knot,
                slope: self.slope_from(i, false),
                chord: behind,
            });
            let slope = self.slope_from(i, true);
            (lo, behind) = self.knots.get(i + 1).map_or((self.upper, f64::NAN), |next| {
                // Either line is above the target throughout, so any meeting point is safe.
                let (chord, other) = (chord(&knot, next), self.slope_from(i + 1, false));
                let share = if other == -INF { 1.0 } else { (chord - other) / (slope - other) };
                let share = if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) };
                (
                    if share == 1.0 {
                        next.x
                    } else {
                        (knot.x + share * (next.x - knot.x)).min(next.x)
                    },
                    chord,
                )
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
