//! Searches a line for the highest value of `f / g`, and tells a high peak from no bound at all.
//!
//! The bulk is searched on a grid. Toward each end the ratio is followed along a geometric path,
//! and if it is still rising there, the rest of its rise is summed as a geometric series.

use super::ends::{End, NEGLIGIBLE_DEPTH, Outline, UNDERFLOW_DEPTH};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, largest};
use crate::optimise::{Bracket, Peak, SAME_HEIGHT, grid_search};
use crate::runtime::fault::{Fault, Result};
use crate::target::Reference;

/// The grid over the bulk gets about this many nanoseconds, within limits on its size.
const GRID_BUDGET: f64 = 1e6;
const LEAST_GRID: f64 = 300.0;
const MAX_GRID: f64 = 1500.0;
/// How many of a grid's local maxima are refined.
const REFINED: usize = 5;
/// Within this relative distance of an end, rounding the distance spoils the values.
const UNRESOLVED: f64 = 1e-9;
/// An end counts as no larger than this many widths, so that a narrow bulk is not all passed over.
const MAX_END_SIZE: f64 = 1e3;
/// Formulas do not underflow, but past this depth their logs have lost their digits.
const FORMULA_DEPTH: f64 = 1e5;
/// The last two rises are each measured over this share of a path's orders of magnitude, and over
/// no larger a factor than this, so that they show the end and not the bulk.
const RISE_SHARE: f64 = 0.2;
const MAX_RISE_SPAN: f64 = 1e3;
/// Rises that shrink more slowly than by this factor are taken to have no finite sum.
const MAX_DECAY: f64 = 0.7;
/// The sum is raised by this factor, since the rises shrink only roughly geometrically.
const SAFETY: f64 = 1.5;
/// An end whose log ratio is this far above the bulk's may be high only where there is no mass.
const FAR_ABOVE: f64 = 5.0;
/// A point within this share of the bulk's width from an end is beside it.
const BESIDE: f64 = 1e-2;
/// One step toward a finite end, and toward infinity, as a factor on the distance from the origin.
const STEP_IN: f64 = 0.5;
const STEP_OUT: f64 = 1.2;

/// What is seen at one point.
#[derive(Clone, Copy)]
struct Probe {
    at: f64,
    /// NaN where `f` is zero or invalid.
    log_ratio: f64,
    depth: f64,
}

struct Line<'a> {
    outline: &'a Outline<'a>,
    proposal: &'a dyn Reference,
    ends: &'a [End],
}

/// The least upper bound of `log(f / g)`, and where it is reached. The `leads` are tried too.
pub fn highest_ratio(outline: &Outline, g: &dyn Reference, leads: &[Vec<f64>]) -> Result<Peak> {
    let line = Line { outline, proposal: g, ends: &outline.ends()? };
    let in_bulk = line.maximum(&line.probe(&line.grid(leads))?, NEGLIGIBLE_DEPTH)?;
    if in_bulk.value == INF {
        return Err(Fault::MissedSupport { at: vec![in_bulk.at], share: None });
    }
    let mut best = in_bulk;
    // A drawn point is never negligible, however near an end.
    let drawn: Vec<f64> = outline.target.repairs.iter().map(|point| point[0]).collect();
    for probe in (Line { ends: &[], ..line }).probe(&drawn)? {
        best.raise(Peak { at: probe.at, value: probe.log_ratio });
    }
    for &end in line.ends {
        let supremum = line.supremum_toward(end)?;
        // An end that rises only where there is no mass does not count against the proposal.
        if supremum.value > in_bulk.value + FAR_ABOVE && !line.rises_toward(end, in_bulk)? {
            continue;
        }
        if supremum.value == INF {
            return Err(line.unbounded(end)?);
        }
        best.raise(supremum);
    }
    Ok(best.map(|&x| vec![x]))
}

/// How much farther a sequence will rise, given its last three values.
fn remaining_rise([first, second, last]: [f64; 3]) -> f64 {
    let rise = last - second;
    match rise / (second - first) {
        _ if rise.is_nan() || rise < SAME_HEIGHT => rise.max(0.0),
        decay if (0.0..MAX_DECAY).contains(&decay) => SAFETY * rise * decay / (1.0 - decay),
        _ => INF,
    }
}

impl Line<'_> {
    fn probe(&self, xs: &[f64]) -> Result<Vec<Probe>> {
        let (Outline { target, envelope, .. }, points) =
            (self.outline, Points::on_line(xs.to_vec()));
        let (log_f, log_g) = (target.at(&points)?, self.proposal.log_density_at(&points)?);
        let gap = |end: &End| UNRESOLVED * end.at.abs().min(MAX_END_SIZE * self.outline.width());
        let probe = |(i, &at): (usize, &f64)| {
            let is_unresolved = self.ends.iter().any(|end| (at - end.at).abs() < gap(end));
            // Under a proof, noise is bounded like any other value.
            let is_noise = || !envelope.proven && target.is_noise(&[at]);
            let is_sound = log_f[i].is_finite() && !is_unresolved && !is_noise();
            let log_ratio = if is_sound { log_f[i] - log_g[i].max(-INF) } else { f64::NAN };
            Probe { at, log_ratio, depth: self.outline.depth(at, log_f[i], self.ends) }
        };
        Ok(xs.iter().enumerate().map(probe).collect())
    }

    /// Points in each cell of the envelope, the leads, and the path to each end, in order.
    fn grid(&self, leads: &[Vec<f64>]) -> Vec<f64> {
        let (outline, cells) = (self.outline, &self.outline.envelope.cells);
        let size = (GRID_BUDGET / outline.target.cost()).clamp(LEAST_GRID, MAX_GRID) as usize;
        let per_cell = size.div_ceil(cells.len());
        let shares = (0..per_cell).map(|i| (i as f64 + 0.5) / per_cell as f64);
        let inside = cells.iter().flat_map(|cell| shares.clone().map(|share| cell.along(0, share)));
        let mut xs: Vec<f64> = inside.map(|x| outline.snap(x)).collect();
        xs.extend(leads.iter().map(|lead| lead[0]));
        xs.extend(self.ends.iter().flat_map(|&end| outline.path(end)));
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs
    }

    /// The highest ratio no deeper than `depth`, from probes in order along the line.
    fn maximum(&self, probes: &[Probe], depth: f64) -> Result<Peak<f64>> {
        let height = |at: &Probe| if at.depth <= depth { at.log_ratio.max(-INF) } else { -INF };
        let objective = |xs: &[f64]| Ok(self.probe(xs)?.iter().map(height).collect());
        let around = |i: usize| [i.saturating_sub(1), i, (i + 1).min(probes.len() - 1)];
        let if_highest = |i: usize| {
            let [left, own, right] = around(i).map(|k| height(&probes[k]));
            if own >= left.max(right) { own } else { -INF }
        };
        let maxima: Vec<f64> = (0..probes.len()).map(if_highest).collect();
        let mut best = Peak { at: self.outline.bulk.mode[0], value: -INF };
        for i in largest(&maxima, REFINED) {
            let [lo, at, hi] = around(i).map(|k| probes[k].at);
            let bracket = Bracket { lo, hi, discrete: self.outline.target.domain.discrete };
            best.raise(grid_search(&objective, bracket, Peak { at, value: maxima[i] })?);
        }
        Ok(best)
    }

    /// The least upper bound of the ratio on the way to an end, which may be infinite.
    fn supremum_toward(&self, end: End) -> Result<Peak<f64>> {
        let formulas = self.outline.target.formula.is_some() && self.proposal.program().is_some();
        let depth = if formulas { FORMULA_DEPTH } else { UNDERFLOW_DEPTH };
        let mut path = self.probe(&self.outline.path(end))?;
        path.retain(|probe| probe.log_ratio.is_finite() && probe.depth < depth);
        let Some(highest) = arg_max(path.iter().map(|probe| probe.log_ratio)) else {
            return Ok(Peak { at: end.at, value: -INF });
        };
        let (first, highest, last) = (path[0], path[highest], path[path.len() - 1]);
        if last.log_ratio < highest.log_ratio - SAME_HEIGHT {
            path.sort_by(|a, b| a.at.total_cmp(&b.at));
            return self.maximum(&path, depth);
        }
        let origin = self.outline.origin(end);
        let span = ((first.at - origin) / (last.at - origin)).abs().powf(RISE_SHARE);
        let span = span.clamp(1.0 / MAX_RISE_SPAN, MAX_RISE_SPAN);
        let back = |by: f64| self.outline.snap(origin + (last.at - origin) * by);
        let earlier = self.probe(&[back(span * span), back(span)])?;
        let rise = remaining_rise([earlier[0], earlier[1], last].map(|probe| probe.log_ratio));
        Ok(Peak { at: highest.at, value: highest.log_ratio + rise })
    }

    /// Whether the bulk's highest ratio lies where the bulk gives out toward this end, and is
    /// still rising there.
    fn rises_toward(&self, end: End, peak: Peak<f64>) -> Result<bool> {
        let (outline, origin) = (self.outline, self.outline.origin(end));
        let is_beside = |end: &End| (peak.at - end.at).abs() < BESIDE * outline.width();
        let offset = peak.at - origin;
        let (step, is_on_the_way) = match end.at.is_finite() {
            true => (STEP_IN, offset * end.inward > 0.0 && is_beside(&end)),
            false => (STEP_OUT, offset * end.inward < 0.0 && !self.ends.iter().any(is_beside)),
        };
        // Among whole numbers, a short step would round back to where it began.
        let least_step = if outline.target.domain.discrete { end.inward } else { 0.0 };
        let next = self.probe(&[outline.snap(origin + offset * step - least_step)])?[0];
        let rises = next.log_ratio > peak.value && next.depth > NEGLIGIBLE_DEPTH;
        Ok(is_on_the_way && (rises || next.log_ratio.is_nan()))
    }

    /// Why the ratio has no bound at an end: `f` rises there, or else `g` falls too fast.
    fn unbounded(&self, end: End) -> Result<Fault> {
        let mut log_f = self.outline.target.along(&self.outline.path(end))?;
        log_f.retain(|value| value.is_finite());
        let rises = matches!(log_f[..], [.., before, last] if last > before + SAME_HEIGHT);
        let (at, is_pole) = (vec![end.at], end.at.is_finite() && rises);
        Ok(if is_pole { Fault::UncoveredPole { at } } else { Fault::LightTails { at } })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rise_is_bounded_only_if_it_slackens() {
        // 1, 1 + 1/2, 1 + 1/2 + 1/4 has a quarter still to come.
        assert!((0.25..0.5).contains(&remaining_rise([1.0, 1.5, 1.75])));
        assert_eq!(remaining_rise([1.0, 2.0, 3.0]), INF);
        assert_eq!(remaining_rise([1.0, 2.0, 2.0]), 0.0);
    }
}
