//! Decides what a NaN, a negative value or an error in `f` means.
//!
//! Each counts as zero where it cannot hide mass: at a single point, beyond a tail that has died
//! away, or past an edge at which `f` goes to zero or to infinity, as `sqrt(1 - x^2)` does.

use super::{LOG_NEGLIGIBLE, LOG_UNRESOLVED};
use crate::fault::{Kind, Result};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest};
use crate::target::{Calling, Target};

/// Where a target's mass is.
#[derive(Clone)]
pub struct Bulk {
    pub mode: Vec<f64>,
    /// The log density there.
    pub peak: f64,
    pub log_mass: f64,
    /// For each coordinate, a range that holds nearly all the mass.
    pub extent: Vec<(f64, f64)>,
}

impl Bulk {
    /// Doubles must be able to follow the target: its width, and the changes in its values.
    pub fn require_digits(&self, target: &Target) -> Result<()> {
        if self.extent.iter().any(|(lo, hi)| hi - lo == INF) {
            return Err(Kind::TooWide.into());
        }
        if self.peak.abs() > 1e12 {
            return Err(Kind::Coarse.at(&self.mode).with(self.peak));
        }
        if self.rests_on_one_double(target)? {
            return Err(Kind::TooNarrow.at(&self.mode));
        }
        let faint = target.formula.is_none() && !target.logged && self.peak < -700.0;
        if faint { Err(Kind::Underflow.at(&self.mode)) } else { Ok(()) }
    }

    /// Whether a single double holds real mass, and stands well above the doubles beside it.
    fn rests_on_one_double(&self, target: &Target) -> Result<bool> {
        let [x] = self.mode[..] else { return Ok(false) };
        let log_share = self.peak + kernel::ln(x.next_up() - x) - self.log_mass;
        if target.domain.discrete || log_share < LOG_UNRESOLVED {
            return Ok(false);
        }
        Ok(target.along(&[x.next_down(), x.next_up()])?.iter().any(|&by| by < self.peak - 1.0))
    }

    /// R's discrete densities allow a little fuzz, which a continuous target must not live on.
    pub fn require_breadth(&self, target: &Target) -> Result<()> {
        let whole = |&j: &usize| {
            let k = self.mode[j].round();
            !target.domain.discrete
                && k.abs() < 1e5
                && (self.mode[j] - k).abs() <= 1e-7 * k.abs().max(1.0)
        };
        for j in (0..target.dim()).filter(whole) {
            let moved = |by: f64| {
                let mut point = self.mode.clone();
                point[j] += by;
                point
            };
            let past_fuzz = 1e-6 * (10.0 + self.mode[j].abs());
            let between = target.at_rows(&[-0.1, 0.1, -past_fuzz, past_fuzz].map(moved))?;
            let neighbours = target.at_rows(&[-1.0, 1.0].map(moved))?;
            let any_mass = |values: &[f64]| values.iter().any(|&value| value > -INF);
            if !any_mass(&between) && any_mass(&neighbours) {
                return Err(Kind::OnWholeNumbers.into());
            }
        }
        Ok(())
    }

    fn is_near(&self, point: &[f64]) -> bool {
        point
            .iter()
            .zip(&self.extent)
            .all(|(x, (lo, hi))| (x - x.clamp(*lo, *hi)).abs() <= 0.1 * (hi - lo))
    }

    /// Whether a log density, held over a region as wide as it is far, would be real mass.
    pub fn matters(&self, point: &[f64], value: f64) -> bool {
        let remoteness = |j: usize| {
            let (lo, hi) = self.extent[j];
            kernel::ln(((point[j] - self.mode[j]).abs() / (hi - lo)).max(1.0))
        };
        let around_mode = value + (0..point.len()).map(remoteness).sum::<f64>() - self.peak;
        // Beside a pole the peak is no guide.
        let on_line = value + kernel::ln((point[0] - self.mode[0]).abs()) - self.log_mass;
        around_mode > LOG_NEGLIGIBLE || (point.len() == 1 && on_line > LOG_NEGLIGIBLE)
    }
}

/// Judges the invalid values among those seen while building an envelope. On a line the points
/// are in order.
pub fn review(target: &Target, seen: &[(Vec<f64>, f64)], bulk: Option<&Bulk>) -> Result<()> {
    let invalid: Vec<Vec<f64>> =
        seen.iter().filter(|(_, value)| value.is_nan()).map(|(at, _)| at.clone()).collect();
    if invalid.is_empty() {
        return Ok(());
    }
    require_nonnegative(target, &invalid, bulk)?;
    let Some(bulk) = bulk else {
        let ordinary =
            arg_max(invalid.iter().map(|point| -kernel::ln(point[0].abs()).abs())).unwrap_or(0);
        let_error_through(target, &invalid[ordinary])?;
        let everywhere = invalid.len() == seen.len();
        return if everywhere { Err(Kind::Undefined.at(&invalid[ordinary])) } else { Ok(()) };
    };
    if target.dim() > 1 {
        let nearness: Vec<f64> = invalid.iter().map(|point| -distance(point, bulk)).collect();
        let step = invalid.len().div_ceil(16);
        let chosen = largest(&nearness, 16).into_iter().chain((0..invalid.len()).step_by(step));
        return chosen
            .into_iter()
            .try_for_each(|i| judge_edge(target, &bulk.mode, &invalid[i], bulk));
    }
    let borders = seen.windows(2).filter(|pair| pair[0].1.is_nan() != pair[1].1.is_nan());
    let borders: Vec<_> = borders
        .map(|p| if p[0].1.is_nan() { (&p[1], &p[0].0) } else { (&p[0], &p[1].0) })
        .collect();
    let heights: Vec<f64> = borders.iter().map(|(valid, _)| valid.1.max(f64::MIN)).collect();
    for (valid, invalid) in largest(&heights, 32).into_iter().map(|i| borders[i]) {
        judge_edge(target, &valid.0, invalid, bulk)?;
    }
    Ok(())
}

/// Judges invalid values met while drawing.
pub fn judge(target: &Target, invalid: &[Vec<f64>], bulk: &Bulk) -> Result<()> {
    if !invalid.is_empty() {
        require_nonnegative(target, invalid, Some(bulk))?;
    }
    invalid.iter().take(16).try_for_each(|point| judge_edge(target, &bulk.mode, point, bulk))
}

fn distance(point: &[f64], bulk: &Bulk) -> f64 {
    (0..point.len())
        .map(|j| (point[j] - bulk.mode[j]).abs() / (bulk.extent[j].1 - bulk.extent[j].0))
        .sum()
}

fn require_nonnegative(target: &Target, points: &[Vec<f64>], bulk: Option<&Bulk>) -> Result<()> {
    let sizes = target.log_negative(&Points::from_rows(target.dim(), points))?;
    // Rounding can leave a value just below zero.
    let real =
        |i: usize| sizes[i] > -INF && bulk.is_none_or(|bulk| sizes[i] > bulk.peak + LOG_NEGLIGIBLE);
    let clearest = |i: usize| {
        if real(i) {
            sizes[i].min(0.0) - kernel::ln(points[i][0].abs()).abs().min(1e3)
        } else {
            f64::NAN
        }
    };
    arg_max((0..points.len()).map(clearest)).map_or(Ok(()), |i| Err(Kind::Negative.at(&points[i])))
}

/// Calls `f` again without a net. Returns whether it gave `NA`, as a table does past its end.
fn let_error_through(target: &Target, point: &[f64]) -> Result<bool> {
    const NA_PAYLOAD: u32 = 1954;
    if target.formula.is_some() {
        return Ok(false);
    }
    let value = target.call(&Points::from_rows(target.dim(), &[point]), Calling::Strictly)?[0];
    Ok(value.is_nan() && value.to_bits() as u32 == NA_PAYLOAD)
}

/// Finds where `f` turns invalid between two points, and fails if there is mass right up to there.
fn judge_edge(target: &Target, valid: &[f64], invalid: &[f64], bulk: &Bulk) -> Result<()> {
    let discrete = target.domain.discrete;
    let between = |share: f64| -> Vec<f64> {
        let place = |(j, (a, b)): (usize, (&f64, &f64))| target.domain.snap(j, a + share * (b - a));
        valid.iter().zip(invalid).enumerate().map(place).collect()
    };
    let (mut inside, mut outside) = (0.0, 1.0);
    // The edge may lie any number of orders of magnitude nearer than the invalid point.
    while outside - inside > 1e-15 * outside
        && between(inside) != between(outside)
        && outside > 1e-300
    {
        let shares: Vec<f64> =
            (1..16).map(|i| inside + (outside - inside) * f64::from(i) / 16.0).collect();
        let values =
            target.at_rows(&shares.iter().map(|&share| between(share)).collect::<Vec<_>>())?;
        let first = values.iter().position(|value| value.is_nan()).unwrap_or(shares.len());
        outside = shares.get(first).copied().unwrap_or(outside);
        inside = if first > 0 { shares[first - 1] } else { inside };
    }
    let edge = between(inside);
    let scale = kernel::exp((bulk.log_mass - bulk.peak) / target.dim() as f64);
    let shifted =
        |by: f64| invalid.iter().map(|x| x + by * (scale + 1e-6 * x.abs())).collect::<Vec<_>>();
    let values = target.at_rows(&[
        edge.clone(),
        between(inside * (1.0 - 1e-7)),
        shifted(1e-9),
        shifted(-1e-9),
    ])?;
    if !discrete && !values[2].is_nan() && !values[3].is_nan() {
        return Ok(());
    }
    let level = discrete || (values[0] - values[1]).abs() < 0.05;
    let beside_mass = level && bulk.matters(&edge, values[0]);
    if !(beside_mass || bulk.is_near(&edge)) {
        return Ok(());
    }
    let shown = if discrete || (target.dim() > 1 && outside < 1e-3) {
        between(outside)
    } else {
        invalid.to_vec()
    };
    let past_table = let_error_through(target, &shown)? && is_tail(invalid, bulk);
    let negative_count = discrete && shown.iter().any(|&k| k < 0.0);
    let negative = target.log_negative(&Points::from_rows(target.dim(), &[&shown]))?[0] > -INF;
    if beside_mass && !(past_table || negative_count || negative || target.is_noise(&edge)) {
        return Err(Kind::Undefined.at(&shown).with(edge[0]));
    }
    Ok(())
}

/// Whether no mass lies beyond a point on a line.
fn is_tail(point: &[f64], bulk: &Bulk) -> bool {
    let (lo, hi) = bulk.extent[0];
    let beyond = if point[0] > bulk.mode[0] { hi } else { lo };
    point.len() == 1
        && (beyond - bulk.mode[0]).abs() <= (point[0] - bulk.mode[0]).abs() + 1e-3 * (hi - lo)
}
