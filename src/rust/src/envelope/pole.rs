//! The last stretch before a pole, where doubles are too coarse for cells. There the density is
//! taken to follow the power law that it shows just outside.

use super::cell::{Cell, VAST};
use crate::numeric::interval::Interval;
use crate::numeric::{INF, arg_max, kernel, log_sum, next_down, next_up};
use crate::optimise::{Bracket, Peak, grid_search};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::target::{LOG_NEGLIGIBLE, LOG_UNRESOLVED, NOISY_SIZE, Target};

/// By how much the log of a cap's mass may fall short of what is seen in it. This is for rounding,
/// which is large so near a pole.
const LOG_MARGIN: f64 = 2.0;
/// A power is measured at least this many doubles from the pole, so that distances have digits.
const LEAST_DOUBLES: f64 = 4096.0;
/// The ratio of the two distances that it is measured between. A wider one is less local, and a
/// narrower one feels more rounding.
const SPAN: f64 = 64.0;
/// From overflow or noise the distance grows by this factor, often enough to leave the least double.
const RETREAT: f64 = 1e4;
const MAX_RETREATS: usize = 80;
/// A smaller power cannot be told from zero, at which the integral diverges.
const LEAST_POWER: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Cap {
    pub pole: f64,
    /// From the pole to the far end: negative on the pole's left.
    pub reach: f64,
    /// The mass within `t` of the pole grows as `t` to this power.
    pub power: f64,
    pub log_mass: f64,
}

impl Cap {
    /// The point with a share `u` of the cap's mass between it and the pole.
    pub fn point(&self, u: f64) -> f64 {
        self.pole + self.reach * libm::pow(u, 1.0 / self.power)
    }

    pub fn ends(&self) -> (f64, f64) {
        let end = self.pole + self.reach;
        (self.pole.min(end), self.pole.max(end))
    }
}

pub fn holds_pole(cell: &Cell) -> bool {
    cell.ceiling == INF && (0..cell.dim).any(|j| cell.is_at_pole_width(j))
}

/// Replaces each run of singular cells, on a line, by a cap on either side of its pole.
pub fn cap(
    target: &Target,
    cells: &mut Vec<Cell>,
    singular: impl Fn(&Cell) -> bool,
) -> Result<Vec<Cap>> {
    let (mut caps, mut spikes) = (Vec::new(), Vec::new());
    let regular = cells.iter().filter(|cell| !singular(cell));
    let in_cells = log_sum(regular.map(|cell| cell.value.max(-INF) + cell.log_volume));
    for run in cells.chunk_by(|a, b| singular(a) && singular(b)).filter(|run| singular(&run[0])) {
        let (lo, hi) = (run[0].lo[0], run[run.len() - 1].hi[0]);
        let pole = locate(target, run)?;
        for reach in [lo - pole, hi - pole].into_iter().filter(|reach| *reach != 0.0) {
            let cap = match measure(target, pole, reach) {
                Err(Fault::Improper { .. })
                    if is_bounded(target, pole, reach)
                        || is_faint_noise(target, pole, reach, in_cells)? =>
                {
                    None
                }
                cap => cap?,
            };
            let seen = log_mass_seen(target, pole, reach)?;
            if seen > cap.map_or(-INF, |cap| cap.log_mass + LOG_MARGIN) {
                spikes.push((pole, seen));
            }
            caps.extend(cap);
        }
    }
    cells.retain(|cell| !singular(cell));
    let total = log_sum(caps.iter().map(|cap| cap.log_mass).chain([in_cells]));
    caps.iter().try_for_each(|cap| judge_power(target, cap, total))?;
    let spike = spikes.into_iter().find(|&(_, seen)| seen > total + LOG_UNRESOLVED);
    spike.map_or(Ok(caps), |(at, _)| Err(Fault::TooNarrow { at: vec![at] }))
}

/// The distance from a pole at which its power is measured.
fn nearest(pole: f64, reach: f64) -> f64 {
    reach.abs().max(LEAST_DOUBLES * f64::EPSILON * pole.abs())
}

/// Objects to a cap with real mass whose power drifts, as a factor of `log(x)^-a` makes it. The
/// power then changes by `1 / a` of itself as the mass falls by a factor of e, and that is about
/// the cap's relative error. At 1, the integral diverges.
fn judge_power(target: &Target, cap: &Cap, log_total: f64) -> Result<()> {
    /// Less may come from a second, weaker pole.
    const LEAST_DRIFT: f64 = 0.05;
    const DIVERGENT_DRIFT: f64 = 0.99;
    let near = nearest(cap.pole, cap.reach);
    let places = [-1, 0, 1, 2].map(|k| cap.pole + (16f64.powi(k) * near).copysign(cap.reach));
    let (values, logs) = (target.along(&places)?, places.map(|x| kernel::ln((x - cap.pole).abs())));
    let power = |i: usize| 1.0 + (values[i + 1] - values[i]) / (logs[i + 1] - logs[i]);
    let [inner, drift] =
        [0, 1].map(|i| 2.0 * (1.0 / power(i) - 1.0 / power(i + 1)) / (logs[i + 2] - logs[i]));
    // Rounding would show far more in the inner of the two, and a smooth factor in the outer.
    let is_real = drift.abs() > LEAST_DRIFT && (0.8..1.25).contains(&(inner / drift));
    if !is_real || cap.log_mass + kernel::ln(drift.abs()) < log_total + LOG_UNRESOLVED {
        return Ok(());
    }
    if drift > DIVERGENT_DRIFT {
        return Err(Fault::Improper { at: vec![cap.pole] });
    }
    target.caution(Caution::BentPole { at: vec![cap.pole] });
    Ok(())
}

/// Whether the formula shows that there is no pole, however steep a cusp looks.
fn is_bounded(target: &Target, pole: f64, reach: f64) -> bool {
    let beside = Interval::point(pole).hull(Interval::point(pole + reach));
    pole.abs() <= NOISY_SIZE
        && target.program().is_some_and(|program| program.range(&[beside]).hi < INF)
}

/// Whether the values near a supposed pole are negligible, and do not rise steadily toward it. Such
/// is the rounding noise beside a covariance that is nearly singular.
fn is_faint_noise(target: &Target, pole: f64, reach: f64, log_mass: f64) -> Result<bool> {
    /// Noise is in order at so many distances less than once in 1e13 times.
    const DOUBLINGS: i32 = 16;
    let near = nearest(pole, reach).copysign(reach);
    let places: Vec<f64> = (0..DOUBLINGS).map(|i| pole + near * 2f64.powi(i - 4)).collect();
    let values = target.along(&places)?;
    let faint = log_mass + LOG_NEGLIGIBLE - kernel::ln(pole.abs().max(1.0));
    let is_steady = values.is_sorted_by(|inner, outer| inner >= outer);
    Ok(!is_steady && !values.iter().any(|&value| value >= faint))
}

/// The least mass that values inside a cap show. A narrow spike has more than its power law gives.
fn log_mass_seen(target: &Target, pole: f64, reach: f64) -> Result<f64> {
    let offsets = std::iter::successors(Some(reach), |offset| Some(offset / 4.0));
    let places: Vec<f64> = offsets.map(|by| pole + by).take_while(|&x| x != pole).collect();
    let values = target.along(&places)?;
    let sound = places.iter().zip(values).filter(|(x, _)| !target.is_noise(&[**x]));
    let masses = sound.map(|(x, value)| value + kernel::ln((x - pole).abs()));
    Ok(masses.filter(|&mass| mass < INF).fold(-INF, f64::max))
}

fn locate(target: &Target, run: &[Cell]) -> Result<f64> {
    let (side, lo, hi) = (target.domain.side(0), run[0].lo[0], run[run.len() - 1].hi[0]);
    if let Some(natural) = [0.0, side.lo, side.hi].into_iter().find(|x| (lo..=hi).contains(x)) {
        return Ok(natural);
    }
    // A spike that was seen at a cell's edge may lie between the points of any other grid.
    let heights = target.along(&run.iter().map(|cell| cell.lo[0]).collect::<Vec<_>>())?;
    let highest = arg_max(heights.iter().copied());
    let (at, value) = highest.map_or((lo, -INF), |i| (run[i].lo[0], heights[i]));
    let bracket = Bracket { lo, hi, discrete: false };
    let top = grid_search(&|xs| target.along(xs), bracket, Peak { at, value })?.at;
    // At the pole itself a formula may give NaN, or be guarded to give zero.
    let beside = [top, next_down(top), next_up(top)];
    let values = target.along(&beside)?;
    let singular = beside.into_iter().zip(values).find(|(_, value)| !value.is_finite());
    Ok(singular.map_or(top, |(x, _)| x.clamp(lo, hi)))
}

/// Fits a power law to two values on one side of a pole. `None` if there is no pole on that side.
fn measure(target: &Target, pole: f64, reach: f64) -> Result<Option<Cap>> {
    // Far out, a wave's rounding noise looks like a pole. The fault is then in the tail.
    let in_tail = pole.abs() > NOISY_SIZE && target.domain.side(0).magnitude() > VAST;
    let improper = Fault::Improper { at: vec![if in_tail { INF.copysign(pole) } else { pole }] };
    let place = |distance: f64| pole + distance.copysign(reach);
    let log_distance = |distance: f64| kernel::ln((place(distance) - pole).abs());
    let mut near = nearest(pole, reach);
    for _ in 0..MAX_RETREATS {
        let values = target.along(&[near, SPAN * near].map(place))?;
        let (inner, outer, log_near) = (values[0], values[1], log_distance(near));
        if values.contains(&INF) || (!in_tail && target.is_noise(&[place(near)])) {
            near *= RETREAT;
            continue;
        }
        if !(inner.is_finite() && outer.is_finite()) {
            return Ok(None);
        }
        let power = 1.0 + (outer - inner) / (log_distance(SPAN * near) - log_near);
        if power < LEAST_POWER {
            // At a sixteenth of the distance, a power law has risen again by two thirds as much.
            // A jump or a steep flank levels off.
            let levels_off =
                target.at_point(&[place(near / 16.0)])? - inner < (inner - outer) / 8.0;
            return if levels_off && !in_tail { Ok(None) } else { Err(improper) };
        }
        let growth = power * (kernel::ln(reach.abs()) - log_near);
        let log_mass = inner + log_near + growth - kernel::ln(power);
        return Ok(Some(Cap { pole, reach, power, log_mass }));
    }
    Err(improper)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::testing::on_line;

    #[test]
    fn a_cap_has_the_mass_and_the_median_of_a_known_pole() {
        let target = on_line(|x| -0.75 * (x - 2.0).abs().ln());
        for reach in [1e-4, -1e-4] {
            // The mass within `t` of the pole is `4 t^(1/4)`.
            let cap = measure(&target, 2.0, reach).unwrap().unwrap();
            assert!((cap.power - 0.25).abs() < 1e-9 && (cap.log_mass.exp() - 0.4).abs() < 1e-9);
            assert!((cap.point(0.5) - (2.0 + reach / 16.0)).abs() < 1e-12);
        }
    }

    #[test]
    fn a_divergent_pole_is_told_from_a_jump() {
        let divergent = measure(&on_line(|x| -x.abs().ln()), 0.0, 1e-9);
        assert_eq!(divergent.unwrap_err(), Fault::Improper { at: vec![0.0] });
        let jump = measure(&on_line(|x| -50.0 * x.above(1e-8)), 0.0, 1e-9);
        assert!(jump.unwrap().is_none());
    }
}
