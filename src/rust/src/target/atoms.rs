//! Point masses written into a continuous target, as in `ifelse(x == 0, 0.3, ...)`. A single point
//! has no mass, so they are never drawn, and the user must hear of it.

use super::bulk::Bulk;
use super::domain::past_fuzz;
use super::{LEAST_WIDTH, Target, WHOLE_FUZZ};
use crate::numeric::special::log_add;
use crate::numeric::{INF, kernel};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};

/// Logs this close are the same value.
const ALIKE: f64 = 0.01;
/// The log of the least share, 1e-6, that a point's value must be of the mass along its line.
const LOG_VISIBLE: f64 = -13.8;
/// The distances at which a limit is looked for, as shares of the width of the mass.
const APPROACHES: [f64; 6] = [0.0, 1e-100, 1e-12, BESIDE, 1e-7, 1e-5];
/// At this share, a value is clear of rounding and still stands for the limit.
const BESIDE: f64 = 1e-9;
/// Newer versions of R allow a count less fuzz.
const NEWER_FUZZ: f64 = 1e-9;
/// R is not asked about places further than this from the mass, since its cost may grow with them.
const FURTHEST: f64 = 1e6;
/// How many of the numbers in `f` are tried: on a line, along each axis of a vector, and for a comb.
const LINE_MARKS: usize = 200;
const AXIS_MARKS: usize = 8;
const COMB_MARKS: usize = 6;

/// The target along one coordinate, through some point.
struct Line<'a> {
    target: &'a Target<'a>,
    through: &'a [f64],
    axis: usize,
}

impl Line<'_> {
    fn point(&self, x: f64) -> Vec<f64> {
        let mut point = self.through.to_vec();
        point[self.axis] = x;
        point
    }

    fn at(&self, xs: impl IntoIterator<Item = f64>) -> Result<Vec<f64>> {
        self.target.at_rows(&xs.into_iter().map(|x| self.point(x)).collect::<Vec<_>>())
    }

    /// Whether the value at `x` is the limit from neither side. The limit is looked for at many
    /// distances, since rounding may spoil the nearest values, and a narrow peak the furthest.
    fn is_atom(&self, x: f64, value: f64, width: f64) -> Result<bool> {
        let is_alike = |other: f64| (other - value).abs() < ALIKE;
        let sides = |by: f64| self.at([x - by, x + by]);
        // A few doubles away, unless the value holds to just inside R's fuzz and ends just outside.
        let mut least = (4.0 * f64::EPSILON * x.abs()).max(LEAST_WIDTH);
        let fuzzes = [WHOLE_FUZZ, NEWER_FUZZ].map(|fuzz| [fuzz, fuzz * x.abs().max(1.0)]);
        for fuzz in fuzzes.into_iter().flatten().filter(|_| x.fract() == 0.0) {
            let is_apart = |other: f64| (other - value).abs() > 10.0 * ALIKE;
            if sides(0.99 * fuzz)?.into_iter().any(is_alike)
                && sides(1.01 * fuzz)?.into_iter().all(is_apart)
            {
                least = 1.01 * fuzz;
            }
        }
        let distance = |share: f64| (share * width).max(least);
        let nearby = APPROACHES.map(distance).into_iter().flat_map(|by| [x - by, x + by]);
        if self.at(nearby)?.into_iter().any(is_alike) {
            return Ok(false);
        }
        // Where two pieces meet, both may be counted, or each by half.
        let beside = sides(distance(BESIDE))?;
        let (lower, higher) = (beside[0].min(beside[1]), beside[0].max(beside[1]));
        let sum = log_add(lower, higher);
        let jumps = higher - lower > ALIKE;
        let overlaps = is_alike(sum) || (jumps && higher < value && value < sum);
        Ok(!(overlaps || (jumps && is_alike(sum - std::f64::consts::LN_2))))
    }

    fn find_atom(&self, marks: &[f64], bulk: &Bulk) -> Result<Option<Vec<f64>>> {
        let side = self.target.domain.side(self.axis);
        let bounds = [self.target.domain.lower[self.axis], self.target.domain.upper[self.axis]];
        let written = marks.iter().flat_map(|&x| [x, -x]);
        let mut places: Vec<f64> = [0.0, 1.0].into_iter().chain(bounds).chain(written).collect();
        let (lo, hi) = bulk.extent[self.axis];
        // R is not asked about places that are absurdly far from the mass.
        places.retain(|&x| side.contains(x) && x.abs() <= FURTHEST + lo.abs().max(hi.abs()));
        places.sort_by(f64::total_cmp);
        places.dedup();
        // Along one axis of a vector, the mass is about the peak times a tenth of the extent.
        let log_mass = match self.through.len() {
            1 => bulk.log_mass,
            _ => bulk.peak + kernel::ln((hi - lo) / 10.0),
        };
        let inward = |&x: &f64| {
            x + (BESIDE * (hi - lo) + 2.0 * WHOLE_FUZZ * x.abs().max(1.0))
                .copysign(self.through[self.axis] - x)
        };
        let (values, beside) = (self.at(places.clone())?, self.at(places.iter().map(inward))?);
        for (i, &x) in places.iter().enumerate() {
            let is_visible = values[i] < INF && values[i] > log_mass + LOG_VISIBLE;
            let is_level = (values[i] - beside[i]).abs() < ALIKE;
            if is_visible && !is_level && self.is_atom(x, values[i], hi - lo)? {
                return Ok(Some(self.point(x)));
            }
        }
        Ok(None)
    }
}

/// Looks at the bounds and at the numbers in `f`, along each coordinate through the mode.
pub fn note_atoms(target: &Target, bulk: &Bulk) -> Result<()> {
    let is_smooth = target.formula.as_ref().is_some_and(|formula| !formula.as_typed.has_tests());
    if target.domain.discrete || is_smooth {
        return Ok(());
    }
    let most = if target.dim() == 1 { LINE_MARKS } else { AXIS_MARKS };
    let marks = &target.landmarks[..target.landmarks.len().min(most)];
    for axis in 0..target.dim() {
        if let Some(at) = (Line { target, through: &bulk.mode, axis }).find_atom(marks, bulk)? {
            target.caution(Caution::Atom { at });
            break;
        }
    }
    Ok(())
}

/// R's discrete densities allow a little fuzz, so on the real line they look like a comb.
pub fn require_continuous(target: &Target) -> Result<()> {
    if target.domain.discrete {
        return Ok(());
    }
    let marks =
        target.landmarks.iter().take(COMB_MARKS).map(|x| x.round()).filter(|x| x.abs() < FURTHEST);
    let mut whole: Vec<_> = marks.flat_map(|k| [k, k + 1.0]).chain([0.0, 1.0, 2.0, 5.0]).collect();
    whole.retain(|&k| target.domain.snap(0, k) == k || target.formula.is_some());
    whole.sort_by(f64::total_cmp);
    whole.dedup();
    let beside = |k: f64| [k, k - past_fuzz(k), k + past_fuzz(k)];
    let values = target.along(&whole.into_iter().flat_map(beside).collect::<Vec<_>>())?;
    let mut teeth = values.chunks(3).filter(|three| three[0].is_finite());
    let isolated = teeth.clone().count() >= 2 && teeth.all(|three| three[1].max(three[2]) == -INF);
    if isolated { Err(Fault::OnWholeNumbers) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::testing::on_line;

    fn has_atom(log_f: fn(Term) -> Term) -> bool {
        let target = on_line(log_f);
        let bulk = Bulk { mode: vec![0.5], peak: 0.0, log_mass: 0.0, extent: vec![(-5.0, 5.0)] };
        note_atoms(&target, &bulk).unwrap();
        !target.cautions.take().is_empty()
    }

    #[test]
    fn an_atom_is_told_from_a_jump_and_from_a_filled_gap() {
        assert!(has_atom(|x| x.equals(0.0).select(-1.0, -x.square())));
        assert!(!has_atom(|x| x.equals(0.0).select(0.0, -x.square())));
        assert!(!has_atom(|x| x.at_most(0.0).select(-1.0, -x.square())));
        assert!(!has_atom(|x| (x.at_most(1.0) + 2.0 * x.at_least(1.0)).ln() - x.square()));
    }
}
