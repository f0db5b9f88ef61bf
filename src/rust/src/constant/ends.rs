//! The ways out of a target's bulk on a line, along which a ratio may grow without bound.

use crate::envelope::Envelope;
use crate::numeric::kernel;
use crate::runtime::fault::Result;
use crate::target::bulk::Bulk;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// Past this depth the mass is negligible, with room for the roughness of a depth.
pub const NEGLIGIBLE_DEPTH: f64 = -LOG_NEGLIGIBLE + 3.0;
/// Past this depth, calls to R underflow.
pub const UNDERFLOW_DEPTH: f64 = 500.0;
/// Cells that cross zero by less than this lie on one side of it.
const NEAR_ZERO: f64 = 1e-9;
/// Ends that differ by less than this share of the bulk's width are one.
const SAME_END: f64 = 1e-12;
/// A point near the mode stands for at least one of this many parts of the bulk's width.
const BULK_PARTS: f64 = 10.0;
/// An edge is bracketed by one step of a path, and the bracket cut into this many parts this many
/// times, which uses up a double's digits.
const EDGE_PARTS: i32 = 16;
/// A path takes fine steps where a ratio may still peak, and then coarse ones through the doubles.
const FINE_STEPS: i32 = 160;
const COARSE_STEPS: i32 = 260;
/// Their factors, as powers of two.
const FINE_POWER: f64 = 0.125;
const COARSE_POWER: f64 = 4.0;
/// A path to infinity starts this share of the bulk's width from the mode.
const FIRST_DISTANCE: f64 = 1.0 / 64.0;
/// A path to zero stops here, before its points lose digits to underflow.
const LEAST_SIZE: f64 = 1e-290;

/// A bound, a pole, an edge of the support or infinity, approached from one side.
#[derive(Clone, Copy)]
pub struct End {
    pub at: f64,
    /// 1 if the mass lies above it, and -1 if below.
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

    pub fn snap(&self, x: f64) -> f64 {
        self.target.domain.snap(0, x)
    }

    /// The place from which distances are measured on the way to an end.
    pub fn origin(&self, end: End) -> f64 {
        if end.at.is_finite() { end.at } else { self.bulk.mode[0] }
    }

    pub fn ends(&self) -> Result<Vec<End>> {
        let (Envelope { cells, caps, .. }, domain) = (self.envelope, &self.target.domain);
        let mut ends: Vec<End> =
            caps.iter().map(|cap| End { at: cap.pole, inward: cap.reach.signum() }).collect();
        // A target that starts at zero without saying so ends there all the same.
        let is_above = cells.iter().all(|cell| cell.lo[0] > -NEAR_ZERO);
        let is_below = cells.iter().all(|cell| cell.hi[0] < NEAR_ZERO);
        if is_above != is_below && domain.contains(&[0.0]) {
            ends.push(End { at: 0.0, inward: self.bulk.mode[0].signum() });
        }
        for (bound, inward) in [(domain.lower[0], 1.0), (domain.upper[0], -1.0)] {
            let at = self.edge_before(End { at: bound, inward })?.unwrap_or(bound);
            let is_near = |end: &End| (end.at - at).abs() < SAME_END * self.width();
            if !ends.iter().any(|end| end.inward == inward && is_near(end)) {
                ends.push(End { at, inward });
            }
        }
        ends.retain(|end| !domain.discrete || end.at.is_infinite());
        Ok(ends)
    }

    /// Minus the log of the share of the mass that lies around `x`, roughly.
    pub fn depth(&self, x: f64, log_f: f64, ends: &[End]) -> f64 {
        let from_mode = (x - self.bulk.mode[0]).abs().max(self.width() / BULK_PARTS);
        let room = ends.iter().map(|end| (x - end.at).abs()).fold(from_mode, f64::min);
        self.bulk.log_mass - log_f - kernel::ln(room)
    }

    /// Where the mass stops short of a bound, if it stops with no tail to follow.
    fn edge_before(&self, bound: End) -> Result<Option<f64>> {
        let (path, mode, parts) = (self.path(bound), self.bulk.mode[0], f64::from(EDGE_PARTS));
        let depths = |xs: &[f64]| -> Result<Vec<f64>> {
            let values = xs.iter().zip(self.target.along(xs)?);
            Ok(values.map(|(&x, log_f)| self.depth(x, log_f, &[bound])).collect())
        };
        let last_positive = |depths: &[f64]| depths.iter().rposition(|&at| at < UNDERFLOW_DEPTH);
        let on_path = depths(&path)?;
        let mut inside = match last_positive(&on_path) {
            Some(last) if on_path[last] > NEGLIGIBLE_DEPTH => return Ok(None),
            Some(last) => path[last],
            None => mode,
        };
        let mut outside = self.snap(match bound.at.is_finite() {
            true => bound.at + (inside - bound.at) / parts,
            false => inside - parts * bound.inward * ((inside - mode).abs() + self.width()),
        });
        if depths(&[outside])?[0] < UNDERFLOW_DEPTH {
            return Ok(None);
        }
        for _ in 0..EDGE_PARTS {
            let step = (outside - inside) / parts;
            let xs: Vec<_> = (1..EDGE_PARTS).map(|i| self.snap(inside + step * i as f64)).collect();
            let last = last_positive(&depths(&xs)?);
            inside = last.map_or(inside, |i| xs[i]);
            outside = xs.get(last.map_or(0, |i| i + 1)).copied().unwrap_or(outside);
        }
        Ok(Some(inside))
    }

    /// Points that close in on an end geometrically.
    pub fn path(&self, end: End) -> Vec<f64> {
        let (width, mode, cells) = (self.width(), self.bulk.mode[0], &self.envelope.cells);
        let fine = |k: i32| f64::from(k) * FINE_POWER;
        let coarse = |k: i32| fine(FINE_STEPS) + f64::from(k) * COARSE_POWER;
        let powers = (0..FINE_STEPS).map(fine).chain((0..COARSE_STEPS).map(coarse));
        let place = |factor: f64| match end.at.is_finite() {
            true => end.at + end.inward * width.max((mode - end.at).abs()) / factor,
            false => mode - end.inward * width * FIRST_DISTANCE * factor,
        };
        // Calls to R stay near the mass, where the function is known to be cheap and to work.
        let (known, side) =
            (cells[0].lo[0]..=cells[cells.len() - 1].hi[0], self.target.domain.side(0));
        let usable = |x: &f64| side.contains(*x) && known.contains(x) && x.abs() > LEAST_SIZE;
        let places = powers.map(libm::exp2).map(place).filter(usable);
        let mut path: Vec<f64> = places.map(|x| self.snap(x)).collect();
        path.dedup();
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::Purpose;
    use crate::target::testing::on_line;

    #[test]
    fn a_shifted_exponential_ends_at_its_shift_and_at_infinity() {
        let target = &on_line(|x| x.above(-3.0).select(-1.0 * x, f64::NEG_INFINITY));
        let envelope = &Envelope::new(target, Purpose::survey(1)).unwrap();
        let ends = Outline { target, envelope, bulk: &envelope.bulk().unwrap() }.ends().unwrap();
        assert!(ends.len() == 2 && (ends[0].at + 3.0).abs() < 1e-12 && ends[1].at == f64::INFINITY);
    }
}
