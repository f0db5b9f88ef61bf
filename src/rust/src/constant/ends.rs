//! The ways out of a target's bulk on a line, along which a ratio may grow without bound.

use crate::envelope::Envelope;
use crate::numeric::kernel;
use crate::runtime::fault::Result;
use crate::target::bulk::Bulk;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// A point is deep when about `exp(-DEEP)` of the mass lies beyond it.
pub const DEEP: f64 = -LOG_NEGLIGIBLE + 3.0;
/// Past this depth, calls to R underflow.
pub const DEAD: f64 = 500.0;

/// A bound, a pole, an edge of the support or infinity, approached from one side.
#[derive(Clone, Copy)]
pub struct End {
    pub at: f64,
    pub inward: f64,
}

/// Where a target's mass lies on a line.
pub struct Outline<'a> {
    pub target: &'a Target<'a>,
    pub envelope: &'a Envelope,
    pub bulk: &'a Bulk,
}

impl Outline<'_> {
    /// The width of the bulk.
    pub fn width(&self) -> f64 {
        self.bulk.extent[0].1 - self.bulk.extent[0].0
    }

    pub fn ends(&self) -> Result<Vec<End>> {
        let (cells, domain) = (&self.envelope.cells, &self.target.domain);
        let poles = self.envelope.caps.iter();
        let mut ends: Vec<End> =
            poles.map(|cap| End { at: cap.pole, inward: cap.reach.signum() }).collect();
        // A target that starts at zero without saying so ends there all the same.
        if cells.iter().all(|cell| cell.lo[0] > -1e-9) != cells.iter().all(|cell| cell.hi[0] < 1e-9)
            && domain.contains(&[0.0])
        {
            ends.push(End { at: 0.0, inward: self.bulk.mode[0].signum() });
        }
        for (at, inward) in [(domain.lower[0], 1.0), (domain.upper[0], -1.0)] {
            let at = self.edge_before(End { at, inward })?.unwrap_or(at);
            let same =
                |end: &End| end.inward == inward && (end.at - at).abs() < 1e-12 * self.width();
            if !ends.iter().any(same) {
                ends.push(End { at, inward });
            }
        }
        ends.retain(|end| !domain.discrete || end.at.is_infinite());
        Ok(ends)
    }

    /// Minus the log of the share of the mass that lies around `x`, roughly.
    pub fn depth(&self, x: f64, log_f: f64, ends: &[End]) -> f64 {
        let remoteness = (x - self.bulk.mode[0]).abs().max(self.width() / 10.0);
        let room = ends.iter().map(|end| (x - end.at).abs()).fold(remoteness, f64::min);
        self.bulk.log_mass - log_f - kernel::ln(room)
    }

    fn depths(&self, xs: &[f64], end: End) -> Result<Vec<f64>> {
        let values = self.target.along(xs)?;
        Ok(xs.iter().zip(values).map(|(&x, log_f)| self.depth(x, log_f, &[end])).collect())
    }

    /// Where the mass stops short of a bound, if it stops with no tail to follow.
    fn edge_before(&self, bound: End) -> Result<Option<f64>> {
        let (path, mode) = (self.path(bound), self.bulk.mode[0]);
        let depths = self.depths(&path, bound)?;
        let last = depths.iter().rposition(|&depth| depth < DEAD);
        if last.is_some_and(|i| depths[i] > DEEP) {
            return Ok(None);
        }
        let snap = |x: f64| self.target.domain.snap(0, x);
        let mut inside = last.map_or(mode, |i| path[i]);
        let mut outside = snap(if bound.at.is_finite() {
            bound.at + (inside - bound.at) / 16.0
        } else {
            inside - 16.0 * bound.inward * ((inside - mode).abs() + self.width())
        });
        if self.depths(&[outside], bound)?[0] < DEAD {
            return Ok(None);
        }
        for _ in 0..16 {
            let step = (outside - inside) / 16.0;
            let xs: Vec<f64> = (1..16).map(|i| snap(inside + step * f64::from(i))).collect();
            let last = self.depths(&xs, bound)?.iter().rposition(|&depth| depth < DEAD);
            inside = last.map_or(inside, |i| xs[i]);
            outside = xs.get(last.map_or(0, |i| i + 1)).copied().unwrap_or(outside);
        }
        Ok(Some(inside))
    }

    /// Points that close in on an end, each a fixed factor nearer than the last.
    pub fn path(&self, end: End) -> Vec<f64> {
        let (width, mode, cells) = (self.width(), self.bulk.mode[0], &self.envelope.cells);
        let growth = |k: i32| {
            libm::exp2(if k < 160 { f64::from(k) / 8.0 } else { 20.0 + f64::from(k - 160) * 4.0 })
        };
        let place = |k| match end.at.is_finite() {
            true => end.at + end.inward * width.max((mode - end.at).abs()) / growth(k),
            false => mode - end.inward * width / 64.0 * growth(k),
        };
        // Calls to R stay near the mass, where the function is known to be cheap and to work.
        let known = cells[0].lo[0]..=cells[cells.len() - 1].hi[0];
        let usable = |x: &f64| {
            self.target.domain.side(0).contains(*x) && known.contains(x) && x.abs() > 1e-290
        };
        let mut path: Vec<f64> =
            (0..420).map(place).filter(usable).map(|x| self.target.domain.snap(0, x)).collect();
        path.dedup();
        path
    }
}
