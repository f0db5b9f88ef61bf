//! Decides what a value that is no density means: NaN, an error, a negative number, an overflow, or
//! rounding noise.
//!
//! Each counts as zero only where it cannot hide mass: at a single point or in a very narrow hole,
//! beyond a tail that has died away, or, for NaN, past an edge at which `f` goes to zero or to
//! infinity, as `sqrt(1 - x^2)` does.

use super::border::Border;
use super::bulk::Bulk;
use super::{Calling, LOG_NEGLIGIBLE, Target, divergence};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};

/// How many borders of one kind are judged on a line, highest first. One past these is noted.
const MAX_BORDERS: usize = 200;
/// How many directions are tried from the mode of a vector target: the nearest, and as many others.
const DIRECTIONS: usize = 16;

/// A point, and the log density there.
pub type Sighting = (Vec<f64>, f64);

fn is_invalid(value: f64) -> bool {
    value.is_nan() || value == INF
}

/// Judges what was seen while building an envelope. On a line the points are in order.
pub fn review(target: &Target, seen: &[Sighting], bulk: Option<&Bulk>) -> Result<()> {
    let invalid: Vec<Vec<f64>> =
        seen.iter().filter(|(_, value)| is_invalid(*value)).map(|(at, _)| at.clone()).collect();
    require_nonnegative(target, &invalid, bulk)?;
    let Some(bulk) = bulk else { return explain_absence(target, &invalid, seen.len()) };
    for (valid, invalid) in crossings(seen, bulk, is_invalid, |value| !is_invalid(value)) {
        judge_edge(target, valid, invalid, bulk)?;
    }
    let is_zero = |value| value == -INF;
    let cliffs = crossings(seen, bulk, is_zero, f64::is_finite).into_iter();
    cliffs.take(2 * DIRECTIONS).try_for_each(|(from, zero)| judge_cliff(target, from, zero, bulk))
}

/// Judges invalid values met while drawing.
pub fn judge(target: &Target, invalid: &[Vec<f64>], bulk: &Bulk) -> Result<()> {
    require_nonnegative(target, invalid, Some(bulk))?;
    let chosen = spread_over(invalid.iter().map(Vec::as_slice).collect(), bulk);
    chosen.into_iter().try_for_each(|point| judge_edge(target, &bulk.mode, point, bulk))
}

/// Pairs of a sound point and a suspect one, between which a border lies.
fn crossings<'a>(
    seen: &'a [Sighting],
    bulk: &'a Bulk,
    is_suspect: impl Fn(f64) -> bool,
    is_sound: impl Fn(f64) -> bool,
) -> Vec<(&'a [f64], &'a [f64])> {
    if bulk.mode.len() > 1 {
        let suspects = seen.iter().filter(|(_, value)| is_suspect(*value)).map(|(at, _)| &at[..]);
        let chosen = spread_over(suspects.collect(), bulk);
        return chosen.into_iter().map(|suspect| (&bulk.mode[..], suspect)).collect();
    }
    let both_ways = seen.windows(2).flat_map(|pair| [(&pair[0], &pair[1]), (&pair[1], &pair[0])]);
    let pairs: Vec<_> = both_ways.filter(|(a, b)| is_sound(a.1) && is_suspect(b.1)).collect();
    let heights: Vec<f64> = pairs.iter().map(|(sound, _)| sound.1.max(f64::MIN)).collect();
    largest(&heights, MAX_BORDERS)
        .into_iter()
        .map(|i| (&pairs[i].0.0[..], &pairs[i].1.0[..]))
        .collect()
}

fn spread_over<'a>(points: Vec<&'a [f64]>, bulk: &Bulk) -> Vec<&'a [f64]> {
    if points.len() <= 2 * DIRECTIONS {
        return points;
    }
    let nearness: Vec<f64> = points.iter().map(|point| -bulk.distance(point)).collect();
    let others = (0..points.len()).step_by(points.len().div_ceil(DIRECTIONS));
    largest(&nearness, DIRECTIONS).into_iter().chain(others).map(|i| points[i]).collect()
}

/// No mass was seen. Fails if the invalid values say why.
fn explain_absence(target: &Target, invalid: &[Vec<f64>], seen: usize) -> Result<()> {
    let ordinary = arg_max(invalid.iter().map(|point| -kernel::ln(point[0].abs()).abs()));
    let Some(point) = ordinary.map(|i| &invalid[i]) else { return Ok(()) };
    let_error_through(target, point)?;
    let values = target.at_rows(invalid)?;
    match values.iter().position(|&value| value == INF) {
        Some(i) => Err(Fault::Overflow {
            at: invalid[if values.iter().all(|&v| v == INF) { ordinary.unwrap_or(i) } else { i }]
                .clone(),
        }),
        None if invalid.len() == seen => Err(Fault::Undefined { at: point.to_vec(), edge: None }),
        None => Ok(()),
    }
}

fn require_nonnegative(target: &Target, points: &[Vec<f64>], bulk: Option<&Bulk>) -> Result<()> {
    if points.is_empty() {
        return Ok(());
    }
    let sizes = target.log_negative(&Points::from_rows(target.dim(), points))?;
    // Rounding can leave a value just below zero.
    let least = bulk.map_or(-INF, |bulk| bulk.peak + LOG_NEGLIGIBLE);
    let clarity = |i: usize| {
        let oddness = kernel::ln(points[i][0].abs()).abs().min(1e3);
        if sizes[i] > least { sizes[i].min(0.0) - oddness } else { -INF }
    };
    let order = largest(&(0..points.len()).map(clarity).collect::<Vec<_>>(), points.len());
    let negative = order.into_iter().find(|&i| !target.is_noise(&points[i]));
    negative.map_or(Ok(()), |i| Err(Fault::Negative { at: points[i].clone() }))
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

fn is_unusable(target: &Target, point: &[f64], value: f64) -> bool {
    is_invalid(value) || target.is_noise(point)
}

fn are_usable(target: &Target, rows: &[Vec<f64>]) -> Result<bool> {
    let values = target.at_rows(rows)?;
    Ok(rows.iter().zip(values).all(|(point, value)| !is_unusable(target, point, value)))
}

fn is_isolated(target: &Target, point: &[f64], bulk: &Bulk) -> Result<bool> {
    let scale = kernel::exp((bulk.log_mass - bulk.peak) / target.dim() as f64);
    let shifted = |by: f64| point.iter().map(|x| x + by * (scale + 1e-6 * x.abs())).collect();
    Ok(!target.domain.discrete && are_usable(target, &[shifted(1e-9), shifted(-1e-9)])?)
}

/// Finds where `f` turns invalid between two points, and objects if there is mass right up to there.
fn judge_edge(target: &Target, valid: &[f64], invalid: &[f64], bulk: &Bulk) -> Result<()> {
    if is_isolated(target, invalid, bulk)? {
        return Ok(());
    }
    let mut border = Border::find(target, valid, invalid, |_, value| is_invalid(value))?;
    // Noise is dear to test for, and comes before the invalid values if it comes at all.
    let is_noise = target.is_noise(&border.inside) || target.is_noise(&border.outside);
    if is_noise {
        border = Border::find(target, valid, &border.outside, |point, _| target.is_noise(point))?;
    }
    if let Some(past) = border.past_narrow_hole(target, bulk) {
        if are_usable(target, std::slice::from_ref(&past))? {
            let is_inside = (past[0] - valid[0]).abs() >= (invalid[0] - valid[0]).abs();
            return if is_inside { Ok(()) } else { judge_edge(target, &past, invalid, bulk) };
        }
    }
    let has_mass = bulk.matters(&border.inside, border.height);
    if has_mass && divergence::is_far(target, &border.inside, is_noise) {
        // The tail as a whole is judged afterwards.
        return Ok(());
    }
    if is_noise {
        if has_mass {
            target.caution(Caution::SetAside { at: border.outside });
        }
        return Ok(());
    }
    if has_mass && target.at_rows(std::slice::from_ref(&border.outside))?[0] == INF {
        return Err(divergence::overflow_or_divergence(target, &border)?);
    }
    judge_undefined(target, valid, invalid, &border, bulk)
}

fn judge_undefined(
    target: &Target,
    valid: &[f64],
    invalid: &[f64],
    border: &Border,
    bulk: &Bulk,
) -> Result<()> {
    let discrete = target.domain.discrete;
    let from = if target.dim() == 1 && bulk.mode != border.inside { &bulk.mode } else { valid };
    let before = target.at_rows(&[border.before(target, from, 1e-10)])?[0];
    let is_level = discrete || (border.height - before).abs() < 0.05;
    let beside_mass = is_level && bulk.matters(&border.inside, border.height);
    if !(beside_mass || bulk.is_near(&border.inside)) {
        return Ok(());
    }
    let is_remote =
        target.dim() > 1 && bulk.distance(invalid) > 1e3 * bulk.distance(&border.outside);
    let shown = if discrete || is_remote { &border.outside } else { invalid };
    let past_table = let_error_through(target, shown)? && is_tail(invalid, bulk);
    let negative_count = discrete && shown.iter().any(|&k| k < 0.0);
    let negative = target.log_negative(&Points::from_rows(target.dim(), &[shown]))?[0] > -INF;
    if beside_mass && !(past_table || negative_count || negative) {
        return Err(Fault::Undefined { at: shown.to_vec(), edge: Some(border.inside[0]) });
    }
    Ok(())
}

/// Finds where `f` drops to zero between two points, and warns if overflow made it drop from mass.
pub fn judge_cliff(target: &Target, from: &[f64], zero: &[f64], bulk: &Bulk) -> Result<()> {
    let height = target.at_rows(&[from.to_vec()])?[0];
    if !target.domain.contains(zero) || !bulk.matters(from, height) {
        return Ok(());
    }
    if ends_at_landmark(target, from, zero)? {
        return Ok(());
    }
    let border = Border::find(target, from, zero, |_, value| value == -INF)?;
    // A step back, since a difference such as `x - 2` also loses its digits right at an edge.
    let before = border.before(target, &bulk.mode, 1e-6);
    if !bulk.matters(&border.inside, border.height)
        || !target.leaves_range(&before, &border.outside)?
    {
        return Ok(());
    }
    let past = border.past_narrow_hole(target, bulk).filter(|past| target.domain.contains(past));
    if target.at_rows(&[past.unwrap_or(border.outside.clone())])?[0] == -INF {
        target.caution(Caution::Cliff { at: border.outside });
    }
    Ok(())
}

/// Whether the support on a line ends at zero or at a number in `f`, as its writer will have meant.
fn ends_at_landmark(target: &Target, from: &[f64], zero: &[f64]) -> Result<bool> {
    let (&[from], &[zero]) = (from, zero) else { return Ok(false) };
    let step = |x: f64| {
        (1e-9 * x.abs() + 1e-300).max(f64::from(target.domain.discrete)).copysign(zero - from)
    };
    let marks = target.landmarks.iter().take(20).flat_map(|&x| [x, -x]).chain([0.0, 1.0]);
    let marks = marks.filter(|x| (from.min(zero)..=from.max(zero)).contains(x));
    let sides = marks.flat_map(|x| [x - step(x), x + step(x)]).map(|x| target.domain.snap(0, x));
    let values = target.along(&sides.collect::<Vec<_>>())?;
    Ok(values.chunks(2).any(|pair| pair[0] > -INF && pair[1] == -INF))
}

/// Whether no mass lies beyond a point on a line.
fn is_tail(point: &[f64], bulk: &Bulk) -> bool {
    let (lo, hi) = bulk.extent[0];
    let beyond = if point[0] > bulk.mode[0] { hi } else { lo };
    point.len() == 1
        && (beyond - bulk.mode[0]).abs() <= (point[0] - bulk.mode[0]).abs() + 1e-3 * (hi - lo)
}
