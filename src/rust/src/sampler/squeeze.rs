//! Proven bounds on the chance of acceptance, in equal bins along a line. They decide nearly every
//! trial without evaluating either density.
//!
//! This is a squeeze, as in Marsaglia (1977), "The squeeze method for generating gamma variates",
//! Computers & Mathematics with Applications 3, 321-325.

use crate::constant::ratio_program;
use crate::envelope::bisect::cell_cost;
use crate::numeric::interval::Interval;
use crate::numeric::simd;
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use crate::target::bulk::Bulk;
use crate::target::{Reference, Target};

/// A trial's uniform is first drawn to this many levels, which nearly always decides it.
pub const LEVELS: f64 = 65536.0;
/// Fewer trials than this do not repay the bounds.
const MIN_TRIALS: f64 = 2e4;
/// Rough nanoseconds that a trial in doubt costs, besides the target.
const DOUBT_COST: f64 = 20.0;

pub struct Squeeze {
    origin: f64,
    bins_per_unit: f64,
    /// For each bin, the first level that is in doubt and how many more are. The first and the
    /// last stand for everything outside.
    doubts: Vec<[u16; 2]>,
}

simd! {
    fn locate(xs: &[f64], origin: f64, bins_per_unit: f64, last: f64, bins: &mut [u16]) {
        const ROUNDER: f64 = (1u64 << 52) as f64;
        for (bin, x) in bins.iter_mut().zip(xs) {
            let place = (x - origin) * bins_per_unit + 0.5;
            let place = if place > 0.0 { if place < last { place } else { last } } else { 0.0 };
            *bin = (place + ROUNDER).to_bits() as u16;
        }
    }
}

impl Squeeze {
    /// `None` where there is no formula, or too few trials to repay it.
    pub fn new(
        target: &Target,
        proposal: &dyn Reference,
        bulk: &Bulk,
        log_c: f64,
        trials: f64,
    ) -> Result<Option<Squeeze>> {
        let on_line = target.dim() == 1 && !target.domain.discrete && trials >= MIN_TRIALS;
        let Some(ratio) = on_line.then(|| ratio_program(target, proposal)).flatten() else {
            return Ok(None);
        };
        let (lo, hi) = bulk.extent[0];
        // More bins cost more to bound, but leave less in doubt. They must fit in the cache.
        let balanced = (trials * (DOUBT_COST + target.cost()) / cell_cost(&ratio, 1)).sqrt();
        let count = balanced.clamp(32.0, 4096.0).floor();
        let width = (hi - lo) / count;
        // Bins overlap by the rounding error of `locate`.
        let slack = 1e-9 * width + 4.0 * f64::EPSILON * lo.abs().max(hi.abs());
        let mut doubts = vec![[0, u16::MAX]; count as usize + 2];
        for (i, doubt) in doubts.iter_mut().enumerate().skip(1).take(count as usize) {
            checkpoint()?;
            let bin =
                Interval::new(lo + (i - 1) as f64 * width - slack, lo + i as f64 * width + slack);
            let side = target.domain.side(0);
            let inside = bin.clip(side.lo, side.hi);
            let chance =
                (ratio.enclose(&[inside], &[inside.middle()]).range - Interval::point(log_c)).exp();
            if !chance.nan {
                let first = if inside == bin { (LEVELS * chance.lo) as u16 } else { 0 };
                *doubt = [first, (LEVELS * chance.hi) as u16 - first];
            }
        }
        Ok(Some(Squeeze { origin: lo, bins_per_unit: 1.0 / width, doubts }))
    }

    /// Marks the trials that are surely accepted, and lists those in doubt.
    pub fn sort(
        &self,
        xs: &[f64],
        levels: &[u16],
        bins: &mut Vec<u16>,
        accepted: &mut [bool],
        doubtful: &mut Vec<usize>,
    ) {
        bins.resize(xs.len(), 0);
        locate(xs, self.origin, self.bins_per_unit, (self.doubts.len() - 1) as f64, bins);
        doubtful.clear();
        for (i, ((accepted, &bin), &level)) in
            accepted.iter_mut().zip(&*bins).zip(levels).enumerate()
        {
            let [first, more] = self.doubts[usize::from(bin)];
            *accepted = level < first;
            if u32::from(level).wrapping_sub(first.into()) <= more.into() {
                doubtful.push(i);
            }
        }
    }
}
