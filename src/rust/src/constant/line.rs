//! Searches for the highest value of `f / g`, and tells a high peak from no bound at all.

use super::ends::{DEAD, DEEP, End, Outline};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, largest};
use crate::optimise::{Peak, zoom};
use crate::runtime::fault::{Fault, Result};
use crate::target::Reference;

pub struct Line<'a> {
    pub outline: Outline<'a>,
    pub proposal: &'a dyn Reference,
}

impl Line<'_> {
    /// The log ratio and the depth at each point. The ratio is NaN where `f` is zero or invalid.
    fn look(&self, xs: &[f64], ends: &[End]) -> Result<Vec<(f64, f64)>> {
        let points = Points::on_line(xs.to_vec());
        let (log_f, log_g) =
            (self.outline.target.at(&points)?, self.proposal.log_density_at(&points)?);
        let look = |i: usize| {
            let x = xs[i];
            // So near a bound that rounding the distance spoils the values.
            let blurred = ends.iter().any(|end| {
                (x - end.at).abs() < 1e-9 * end.at.abs().min(1e3 * self.outline.width())
            });
            // Under a proof, noise is bounded like any other value.
            let is_noise = || !self.outline.envelope.proven && self.outline.target.is_noise(&[x]);
            let ratio = if log_f[i].is_finite() && !blurred && !is_noise() {
                log_f[i] - log_g[i].max(-INF)
            } else {
                f64::NAN
            };
            (ratio, self.outline.depth(x, log_f[i], ends))
        };
        Ok((0..xs.len()).map(look).collect())
    }

    /// The highest point among those that `counts`, with the best few summits polished.
    fn summit(
        &self,
        xs: &[f64],
        seen: &[(f64, f64)],
        ends: &[End],
        depth: f64,
    ) -> Result<(f64, f64)> {
        let counted =
            |&(ratio, deep): &(f64, f64)| if deep <= depth { ratio.max(-INF) } else { -INF };
        let heights: Vec<f64> = seen.iter().map(counted).collect();
        let around = |i: usize| (i.saturating_sub(1), (i + 1).min(xs.len() - 1));
        let is_summit = |i: usize| heights[i] >= heights[around(i).0].max(heights[around(i).1]);
        let summits: Vec<f64> =
            (0..xs.len()).map(|i| if is_summit(i) { heights[i] } else { -INF }).collect();
        let mut best = (self.outline.bulk.mode[0], -INF);
        for i in largest(&summits, 5) {
            let objective =
                |grid: Vec<f64>| Ok(self.look(&grid, ends)?.iter().map(counted).collect());
            let bracket = (xs[around(i).0], xs[around(i).1]);
            let top =
                zoom(objective, bracket, (xs[i], heights[i]), self.outline.target.domain.discrete)?;
            best = if top.1 > best.1 { top } else { best };
        }
        Ok(best)
    }

    /// The least upper bound of the ratio along a path: infinite if it is still rising at a pace
    /// that does not slacken.
    fn limit(&self, end: End, ends: &[End]) -> Result<(f64, f64)> {
        let path = self.outline.path(end);
        let seen = self.look(&path, ends)?;
        // Formulas do not underflow, but their logs lose their digits far down.
        let depth = if self.outline.target.formula.is_some() && self.proposal.program().is_some() {
            1e5
        } else {
            DEAD
        };
        let kept = |&i: &usize| seen[i].0.is_finite() && seen[i].1 < depth;
        let (path, seen): (Vec<f64>, Vec<(f64, f64)>) =
            (0..path.len()).filter(kept).map(|i| (path[i], seen[i])).unzip();
        let Some(highest) = arg_max(seen.iter().map(|look| look.0)) else {
            return Ok((end.at, -INF));
        };
        let last = path.len() - 1;
        if seen[last].0 < seen[highest].0 - 1e-6 {
            let mut order: Vec<usize> = (0..=last).collect();
            order.sort_by(|&a, &b| path[a].total_cmp(&path[b]));
            let (xs, seen): (Vec<f64>, Vec<_>) =
                order.into_iter().map(|i| (path[i], seen[i])).unzip();
            return self.summit(&xs, &seen, ends, depth);
        }
        let origin = if end.at.is_finite() { end.at } else { self.outline.bulk.mode[0] };
        let span = ((path[0] - origin) / (path[last] - origin)).abs().powf(0.2).clamp(1e-3, 1e3);
        let back = [span * span, span]
            .map(|by| self.outline.target.domain.snap(0, origin + (path[last] - origin) * by));
        let earlier = self.look(&back, ends)?;
        let (before, latest) = (earlier[1].0 - earlier[0].0, seen[last].0 - earlier[1].0);
        let to_come = match latest / before {
            _ if latest.is_nan() || latest < 1e-6 => latest.max(0.0),
            pace if (0.0..0.7).contains(&pace) => 1.5 * latest * pace / (1.0 - pace),
            _ => INF,
        };
        Ok((path[highest], seen[highest].0 + to_come))
    }

    pub fn highest_ratio(&self, leads: &[Vec<f64>]) -> Result<Peak> {
        let (ends, domain, cells) =
            (self.outline.ends()?, &self.outline.target.domain, &self.outline.envelope.cells);
        let per_cell = ((1e6 / self.outline.target.cost()).clamp(300.0, 1500.0) as usize)
            .div_ceil(cells.len());
        let shares = (0..per_cell).map(|i| (i as f64 + 0.5) / per_cell as f64);
        let inside = cells.iter().flat_map(|cell| shares.clone().map(|share| cell.along(0, share)));
        let mut xs: Vec<f64> = inside.map(|x| domain.snap(0, x)).collect();
        xs.extend(
            leads
                .iter()
                .map(|lead| lead[0])
                .chain(ends.iter().flat_map(|&end| self.outline.path(end))),
        );
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        let seen = self.look(&xs, &ends)?;
        let mut best = self.summit(&xs, &seen, &ends, DEEP)?;
        if best.1 == INF {
            return Err(Fault::MissedSupport { at: vec![best.0], share: None });
        }
        let in_bulk = best;
        // A drawn point is never negligible.
        let drawn: Vec<f64> = self.outline.target.repairs.iter().map(|point| point[0]).collect();
        for (&x, (ratio, _)) in drawn.iter().zip(self.look(&drawn, &[])?) {
            best = if ratio > best.1 { (x, ratio) } else { best };
        }
        for &end in &ends {
            let limit = self.limit(end, &ends)?;
            // An end that rises only where there is no mass does not count against the proposal.
            if limit.1 > in_bulk.1 + 5.0 && !self.decides(end, in_bulk, &ends)? {
                continue;
            }
            if limit.1 == INF {
                return Err(self.unbounded(end)?);
            }
            best = if limit.1 > best.1 { limit } else { best };
        }
        Ok(Peak { at: vec![best.0], value: best.1 })
    }

    /// Whether the ratio was still climbing toward this end where the bulk gave out.
    fn decides(&self, end: End, (x, ratio): (f64, f64), ends: &[End]) -> Result<bool> {
        let origin = if end.at.is_finite() { end.at } else { self.outline.bulk.mode[0] };
        let onward = origin + (x - origin) * if end.at.is_finite() { 0.5 } else { 1.2 };
        let facing = (x - origin) * end.inward * if end.at.is_finite() { 1.0 } else { -1.0 } > 0.0;
        let (further, depth) = self.look(
            &[self
                .outline
                .target
                .domain
                .snap(0, onward - end.inward * f64::from(self.outline.target.domain.discrete))],
            ends,
        )?[0];
        Ok(facing
            && (further.is_nan() || (further > ratio && depth > DEEP))
            && (x - origin).abs() != 0.0
            && self.is_nearest(end, x, ends))
    }

    fn is_nearest(&self, end: End, x: f64, ends: &[End]) -> bool {
        let close = |end: &End| (x - end.at).abs() < 1e-2 * self.outline.width();
        if end.at.is_finite() { close(&end) } else { !ends.iter().any(close) }
    }

    fn unbounded(&self, end: End) -> Result<Fault> {
        let path = self.outline.path(end);
        let values: Vec<f64> = self
            .outline
            .target
            .along(&path)?
            .into_iter()
            .filter(|value| value.is_finite())
            .collect();
        let pole =
            end.at.is_finite() && matches!(values[..], [.., before, last] if last > before + 1e-6);
        let at = vec![end.at];
        Ok(if pole { Fault::UncoveredPole { at } } else { Fault::LightTails { at } })
    }
}
