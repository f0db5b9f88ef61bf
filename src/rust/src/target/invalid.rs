//! Decides what a value that is no density means: NaN, an error, a negative number, an overflow, or
//! rounding noise.
//!
//! Each counts as zero only where it cannot hide mass: at a single point or in a very narrow hole,
//! beyond a tail that has died away, or, for NaN, past an edge at which `f` goes to zero or to
//! infinity, as `sqrt(1 - x^2)` does.

use super::border::Border;
use super::bulk::Bulk;
use super::divergence::{self, FAR, FAR_IF_BLURRED};
use super::{Calling, LEAST_WIDTH, LOG_NEGLIGIBLE, Target};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, largest};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};

/// How many borders of one kind are judged on a line, highest first. One past these is noted.
const MAX_BORDERS: usize = 200;
/// How many directions are tried from the mode of a vector target: the nearest, and as many others.
const DIRECTIONS: usize = 16;
/// How many drops to zero are judged, and how many of the numbers in `f` may explain one.
const MAX_CLIFFS: usize = 2 * DIRECTIONS;
const MAX_MARKS: usize = 20;
/// A relative step that clears the rounding at a point, and passes over no real mass.
const BESIDE: f64 = 1e-9;
/// Far from zero, such a step is taken of this share of the place, so that doubles can show it.
const LEAST_SCALE: f64 = 1e-6;
/// `f` is level at a border if its log moves by less than `LEVEL` over this share of the way there.
const LAST_STRETCH: f64 = 1e-10;
const LEVEL: f64 = 0.05;
/// A cliff is judged from this share of the way back, since a difference such as `x - 2` also loses
/// its digits right at an edge.
const STEP_BACK: f64 = 1e-6;
/// A point this many times further out than its border would puzzle the user, who is shown that.
const REMOTE: f64 = 1e3;
/// A table may end this share of the extent short of where the mass seems to.
const TABLE_SLACK: f64 = 1e-3;
/// Above the size of any double's log, so that zero comes last among the points to show.
const MAX_ODDNESS: f64 = 1e3;

/// A point, and the log density there.
pub struct Evaluation {
    pub at: Vec<f64>,
    pub value: f64,
}

impl Evaluation {
    pub fn of_rows(target: &Target, rows: Vec<Vec<f64>>) -> Result<Vec<Evaluation>> {
        let values = target.at_rows(&rows)?;
        Ok(rows.into_iter().zip(values).map(|(at, value)| Evaluation { at, value }).collect())
    }
}

/// Two points between which a border lies.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    sound: &'a [f64],
    suspect: &'a [f64],
}

/// How far a point is from an everyday size. Messages show the most ordinary point that they can.
fn oddness(point: &[f64]) -> f64 {
    kernel::ln(point[0].abs()).abs()
}

pub fn is_invalid(value: f64) -> bool {
    value.is_nan() || value == INF
}

/// Judges what was seen while building an envelope. On a line the points are in order.
pub fn review(target: &Target, seen: &[Evaluation], bulk: Option<&Bulk>) -> Result<()> {
    let invalid: Vec<Vec<f64>> =
        seen.iter().filter(|point| is_invalid(point.value)).map(|point| point.at.clone()).collect();
    require_nonnegative(target, &invalid, bulk)?;
    let Some(bulk) = bulk else { return explain_absence(target, &invalid, seen.len()) };
    for crossing in crossings(seen, bulk, is_invalid, |value| !is_invalid(value)) {
        judge_edge(target, crossing.sound, crossing.suspect, bulk)?;
    }
    let cliffs = crossings(seen, bulk, |value| value == -INF, f64::is_finite).into_iter();
    cliffs
        .take(MAX_CLIFFS)
        .try_for_each(|cliff| judge_cliff(target, cliff.sound, cliff.suspect, bulk))
}

/// Judges invalid values met while drawing.
pub fn judge(target: &Target, invalid: &[Vec<f64>], bulk: &Bulk) -> Result<()> {
    require_nonnegative(target, invalid, Some(bulk))?;
    let chosen = spread_over(invalid.iter().map(Vec::as_slice).collect(), bulk);
    chosen.into_iter().try_for_each(|point| judge_edge(target, &bulk.mode, point, bulk))
}

/// On a line these are neighbours, highest first. For a vector they lead from the mode.
fn crossings<'a>(
    seen: &'a [Evaluation],
    bulk: &'a Bulk,
    is_suspect: impl Fn(f64) -> bool,
    is_sound: impl Fn(f64) -> bool,
) -> Vec<Crossing<'a>> {
    if bulk.mode.len() > 1 {
        let suspects = seen.iter().filter(|point| is_suspect(point.value));
        let chosen = spread_over(suspects.map(|point| &point.at[..]).collect(), bulk);
        return chosen.into_iter().map(|suspect| Crossing { sound: &bulk.mode, suspect }).collect();
    }
    let both_ways = seen.windows(2).flat_map(|pair| [(&pair[0], &pair[1]), (&pair[1], &pair[0])]);
    let (heights, crossings): (Vec<f64>, Vec<Crossing>) = both_ways
        .filter(|(a, b)| is_sound(a.value) && is_suspect(b.value))
        .map(|(a, b)| (a.value.max(f64::MIN), Crossing { sound: &a.at, suspect: &b.at }))
        .unzip();
    largest(&heights, MAX_BORDERS).into_iter().map(|i| crossings[i]).collect()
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
    let ordinary = arg_max(invalid.iter().map(|point| -oddness(point)));
    let Some(point) = ordinary.map(|i| &invalid[i]) else { return Ok(()) };
    let_error_through(target, point)?;
    let values = target.at_rows(invalid)?;
    match values.iter().position(|&value| value == INF) {
        Some(_) if values.iter().all(|&v| v == INF) => Err(Fault::Overflow { at: point.clone() }),
        Some(i) => Err(Fault::Overflow { at: invalid[i].clone() }),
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
        let oddness = oddness(&points[i]).min(MAX_ODDNESS);
        if sizes[i] > least { sizes[i].min(0.0) - oddness } else { -INF }
    };
    let order = largest(&(0..points.len()).map(clarity).collect::<Vec<_>>(), points.len());
    let negative = order.into_iter().find(|&i| !target.is_noise(&points[i]));
    negative.map_or(Ok(()), |i| Err(Fault::Negative { at: points[i].clone() }))
}

/// Calls `f` so that an error reaches the user. Returns whether it gave `NA`, as a table does past
/// its end.
fn let_error_through(target: &Target, point: &[f64]) -> Result<bool> {
    /// The low bits that tell R's `NA` from other NaNs.
    const NA_PAYLOAD: u32 = 1954;
    if target.formula.is_some() {
        return Ok(false);
    }
    let value = target.call(&Points::from_rows(target.dim(), &[point]), Calling::Strictly)?[0];
    Ok(value.is_nan() && value.to_bits() as u32 == NA_PAYLOAD)
}

/// Where noise begins, the test for it flickers. So a point must be well clear of it.
fn are_usable(target: &Target, rows: &[Vec<f64>]) -> Result<bool> {
    const CLEAR: f64 = 0.25;
    let is_blurred = |point: &[f64]| match target.program() {
        Some(program) => program.errs_by(point, CLEAR),
        None => target.is_noise(point),
    };
    let mut values = rows.iter().zip(target.at_rows(rows)?);
    Ok(values.all(|(point, value)| !is_invalid(value) && !is_blurred(point)))
}

fn is_isolated(target: &Target, point: &[f64], bulk: &Bulk) -> Result<bool> {
    let scale = kernel::exp((bulk.log_mass - bulk.peak) / target.dim() as f64);
    let shifted =
        |by: f64| point.iter().map(|x| x + by * (scale + LEAST_SCALE * x.abs())).collect();
    Ok(!target.domain.discrete && are_usable(target, &[shifted(BESIDE), shifted(-BESIDE)])?)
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
    let far = if is_noise { FAR_IF_BLURRED } else { FAR };
    if has_mass && divergence::is_beyond(target, &border.inside, far) {
        // The tail as a whole is judged afterwards.
        return Ok(());
    }
    if is_noise {
        if has_mass {
            target.caution(Caution::SetAside { at: border.outside });
        }
        return Ok(());
    }
    if has_mass && target.at_point(&border.outside)? == INF {
        return Err(divergence::overflow_or_divergence(target, &border)?);
    }
    judge_undefined(target, valid, invalid, &border, bulk)
}

/// Objects to NaN that cuts `f` off while it is level and has mass, unless the cause is plain: the
/// end of a table, a negative count, or a negative value.
fn judge_undefined(
    target: &Target,
    valid: &[f64],
    invalid: &[f64],
    border: &Border,
    bulk: &Bulk,
) -> Result<()> {
    let discrete = target.domain.discrete;
    let from = if target.dim() == 1 && bulk.mode != border.inside { &bulk.mode } else { valid };
    let before = target.at_point(&border.before(target, from, LAST_STRETCH))?;
    let is_level = discrete || (border.height - before).abs() < LEVEL;
    let beside_mass = is_level && bulk.matters(&border.inside, border.height);
    if !(beside_mass || bulk.is_near(&border.inside)) {
        return Ok(());
    }
    let is_remote =
        target.dim() > 1 && bulk.distance(invalid) > REMOTE * bulk.distance(&border.outside);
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
    let height = target.at_point(from)?;
    let has_mass = target.domain.contains(zero) && bulk.matters(from, height);
    if !has_mass || ends_at_landmark(target, from, zero)? {
        return Ok(());
    }
    let border = Border::find(target, from, zero, |_, value| value == -INF)?;
    let before = border.before(target, &bulk.mode, STEP_BACK);
    let has_mass = bulk.matters(&border.inside, border.height);
    if !has_mass || !target.leaves_range(&before, &border.outside)? {
        return Ok(());
    }
    let past = border.past_narrow_hole(target, bulk).filter(|past| target.domain.contains(past));
    if target.at_point(past.as_ref().unwrap_or(&border.outside))? == -INF {
        target.caution(Caution::Cliff { at: border.outside });
    }
    Ok(())
}

/// Whether the support on a line ends at zero or at a number in `f`, as its writer will have meant.
fn ends_at_landmark(target: &Target, from: &[f64], zero: &[f64]) -> Result<bool> {
    let (&[from], &[zero]) = (from, zero) else { return Ok(false) };
    let least = f64::from(target.domain.discrete);
    let step = |x: f64| (BESIDE * x.abs() + LEAST_WIDTH).max(least).copysign(zero - from);
    let marks = target.landmarks.iter().take(MAX_MARKS).flat_map(|&x| [x, -x]).chain([0.0, 1.0]);
    let marks = marks.filter(|x| (from.min(zero)..=from.max(zero)).contains(x));
    let sides = marks.flat_map(|x| [x - step(x), x + step(x)]).map(|x| target.domain.snap(0, x));
    let values = target.along(&sides.collect::<Vec<_>>())?;
    Ok(values.chunks(2).any(|pair| pair[0] > -INF && pair[1] == -INF))
}

/// Whether no mass lies beyond a point on a line.
fn is_tail(point: &[f64], bulk: &Bulk) -> bool {
    let (lo, hi) = bulk.extent[0];
    let (mode, slack) = (bulk.mode[0], TABLE_SLACK * (hi - lo));
    let beyond = if point[0] > mode { hi } else { lo };
    point.len() == 1 && (beyond - mode).abs() <= (point[0] - mode).abs() + slack
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::testing::on_line;

    fn judged_at_two(log_f: fn(Term) -> Term) -> Result<()> {
        let bulk = Bulk { mode: vec![0.0], peak: 0.0, log_mass: 0.5, extent: vec![(-1.0, 1.0)] };
        judge(&on_line(log_f), &[vec![2.0]], &bulk)
    }

    #[test]
    fn nan_is_zero_only_past_an_edge_where_the_density_dies() {
        assert_eq!(judged_at_two(|x| (1.0 - x.square()).sqrt().ln()), Ok(()));
        let cut_off = judged_at_two(|x| (1.0 - x).sqrt() - x.square());
        assert!(
            matches!(cut_off, Err(Fault::Undefined { edge: Some(x), .. }) if (x - 1.0).abs() < 1e-9)
        );
    }
}
