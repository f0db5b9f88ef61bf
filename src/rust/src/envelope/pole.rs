//! The last stretch before a pole, where doubles are too coarse for cells. There the density is
//! taken to follow the power law that it shows just outside.

use super::cell::Cell;
use crate::numeric::{INF, arg_max, kernel, log_sum};
use crate::optimise::zoom;
use crate::runtime::fault::{Fault, Result};
use crate::target::{LOG_UNRESOLVED, Target};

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
    for run in cells.chunk_by(|a, b| singular(a) && singular(b)).filter(|run| singular(&run[0])) {
        let (lo, hi) = (run[0].lo[0], run[run.len() - 1].hi[0]);
        let pole = locate(target, run)?;
        for reach in [lo - pole, hi - pole].into_iter().filter(|reach| *reach != 0.0) {
            let cap = measure(target, pole, reach)?;
            let seen = log_mass_seen(target, pole, reach)?;
            // The margin is for rounding, which is large so near a pole.
            if seen > cap.map_or(-INF, |cap| cap.log_mass + 2.0) {
                spikes.push((pole, seen));
            }
            caps.extend(cap);
        }
    }
    cells.retain(|cell| !singular(cell));
    let in_cells = cells.iter().map(|cell| cell.value.max(-INF) + cell.log_volume);
    let total = log_sum(in_cells.chain(caps.iter().map(|cap| cap.log_mass)));
    let spike = spikes.into_iter().find(|&(_, seen)| seen > total + LOG_UNRESOLVED);
    spike.map_or(Ok(caps), |(at, _)| Err(Fault::TooNarrow { at: vec![at] }))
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
    let start = arg_max(heights.iter().copied()).map_or((lo, -INF), |i| (run[i].lo[0], heights[i]));
    let (top, _) = zoom(|xs| target.along(&xs), (lo, hi), start, false)?;
    // At the pole itself a formula may give NaN, or be guarded to give zero.
    let beside = [top, top.next_down(), top.next_up()];
    let values = target.along(&beside)?;
    Ok(beside
        .into_iter()
        .zip(values)
        .find(|(_, value)| !value.is_finite())
        .map_or(top, |(x, _)| x.clamp(lo, hi)))
}

fn measure(target: &Target, pole: f64, reach: f64) -> Result<Option<Cap>> {
    let mut near = reach.abs().max(4096.0 * f64::EPSILON * pole.abs());
    // Far out, a wave's rounding noise looks like a pole. The fault is then in the tail.
    let in_tail = pole.abs() > 1e9 && target.domain.side(0).magnitude() > 1e290;
    // Step back from values that overflow, and from noise.
    for _ in 0..80 {
        let places = [near, 64.0 * near].map(|distance| pole + distance.copysign(reach));
        let (values, distances) =
            (target.along(&places)?, places.map(|x| kernel::ln((x - pole).abs())));
        if values[0] == INF || values[1] == INF || (!in_tail && target.is_noise(&places[..1])) {
            near *= 1e4;
            continue;
        }
        if !(values[0].is_finite() && values[1].is_finite()) {
            return Ok(None);
        }
        let power = 1.0 + (values[1] - values[0]) / (distances[1] - distances[0]);
        if power < 1e-4 {
            // A power law goes on rising inward. A jump or a steep flank levels off.
            let rise = target.along(&[pole + (near / 16.0).copysign(reach)])?[0] - values[0];
            if rise < (values[0] - values[1]) / 8.0 && !in_tail {
                return Ok(None);
            }
            break;
        }
        let log_mass = values[0] + distances[0] + power * (kernel::ln(reach.abs()) - distances[0])
            - kernel::ln(power);
        return Ok(Some(Cap { pole, reach, power, log_mass }));
    }
    Err(Fault::Improper { at: vec![if in_tail { INF.copysign(pole) } else { pole }] })
}
