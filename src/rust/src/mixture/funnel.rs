//! A funnel: as one coordinate, a log scale, goes one way, others are squeezed together and the
//! density soars. Climbs end in its neck, which holds no mass. A ladder along the scale leads from
//! there to its mouth, which does.

use super::free::{Free, FreePoints, FreeTarget};
use super::modes::Mode;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::{Frame, Point, dot};
use crate::optimise::Peak;
use crate::runtime::fault::Result;

/// Rungs are 1 apart. A shorter ladder is a mere skew, which a mixture can follow.
const LEAST_RUNGS: usize = 6;
const MAX_RUNGS: usize = 750;
/// The log volume grows by 1 a rung for each coordinate under a standard deviation, and by a half
/// under a variance.
const LEAST_WIDENING: f64 = 0.2;
/// So the log density falls by about that much. A far steeper fall is the side of a plain mode.
const STEEPEST_FALL: f64 = 3.0;
/// A direction is squeezed if it has this much of the curvature that the scale brings.
const LEAST_CURVATURE: f64 = 0.01;
/// The squeezed directions are known to about 1e-8, so a stretch cannot go much farther below the
/// mouth than this, as the log of a width.
const LOG_NARROWEST: f64 = 12.0;

/// A point on the ladder, and each coordinate's standard deviation while the others are held.
struct Rung {
    point: Peak<Free>,
    widths: Vec<f64>,
}

impl Rung {
    fn new(free: &FreeTarget, point: Peak<Free>, scale: usize, guess: &[f64]) -> Result<Rung> {
        /// A normal's width comes in one step, and others near enough in a few.
        const MAX_STEPS: usize = 8;
        const NEAR_ENOUGH: f64 = 0.1;
        let (Peak { at, value }, mut widths) = (&point, guess.to_vec());
        widths[scale] = 1.0;
        for _ in 0..MAX_STEPS {
            let sides = |j: usize| [at.shifted(j, widths[j]), at.shifted(j, -widths[j])];
            let values = free.log_density(&(0..at.dim()).flat_map(sides).collect::<Vec<_>>())?;
            let mut change: f64 = 0.0;
            for (j, pair) in values.chunks(2).enumerate().filter(|(j, _)| *j != scale) {
                let root = (2.0 * value - pair[0] - pair[1]).sqrt();
                if root.is_normal() {
                    (widths[j], change) = (widths[j] / root, change.max((root - 1.0).abs()));
                }
            }
            if change < NEAR_ENOUGH {
                break;
            }
        }
        Ok(Rung { point, widths })
    }

    fn log_volume(&self) -> f64 {
        self.widths.iter().map(|&width| ln(width)).sum()
    }

    /// Row `i` of the Hessian, with the coordinates in `units`.
    fn bends(&self, free: &FreeTarget, i: usize, units: &[f64]) -> Result<Vec<f64>> {
        let corners = |j: usize| {
            [(0.5, 0.5), (0.5, -0.5), (-0.5, 0.5), (-0.5, -0.5)]
                .map(|(a, b)| self.point.at.shifted(i, a * units[i]).shifted(j, b * units[j]))
        };
        let values = free.log_density(&(0..units.len()).flat_map(corners).collect::<Vec<_>>())?;
        Ok(values.chunks(4).map(|v| v[0] - v[1] - v[2] + v[3]).collect())
    }
}

/// Goes along the scale for as long as the other coordinates widen, and hold more mass.
fn ladder(free: &FreeTarget, neck: &Mode, scale: usize, way: f64) -> Result<Vec<Rung>> {
    let foot = Peak { at: neck.frame.centre.clone(), value: neck.value };
    let mut rungs: Vec<Rung> = Vec::new();
    while rungs.len() < MAX_RUNGS {
        let from = rungs.last().map_or(&foot, |rung| &rung.point);
        let lowest = from.value - STEEPEST_FALL * foot.at.dim() as f64;
        let next = free.evaluate(vec![from.at.shifted(scale, way)])?.pop();
        let Some(next) = next.filter(|next| next.value > lowest) else { break };
        let guess = rungs.last().map_or_else(|| neck.frame.scales(), |rung| rung.widths.clone());
        let rung = Rung::new(free, next, scale, &guess)?;
        let widens = |last: &Rung| {
            let widening = rung.log_volume() - last.log_volume();
            widening > LEAST_WIDENING && widening > last.point.value - rung.point.value
        };
        if !rungs.last().is_none_or(widens) {
            break;
        }
        rungs.push(rung);
    }
    Ok(rungs)
}

/// Adds to an orthonormal basis whichever vector sticks out of it most, while any does.
fn extend_basis(basis: &mut Vec<Vec<f64>>, mut vectors: Vec<Vec<f64>>) {
    loop {
        for vector in &mut vectors {
            for unit in basis.iter() {
                let along = dot(vector, unit);
                *vector = vector.map(|j, x| x - along * unit[j]);
            }
        }
        let length = |vector: &Vec<f64>| dot(vector, vector).sqrt();
        let left = vectors.iter().filter(|vector| length(vector).is_finite());
        let longest = left.max_by(|a, b| length(a).total_cmp(&length(b)));
        let Some(next) = longest.filter(|next| length(next) > LEAST_CURVATURE) else { return };
        basis.push(next.map(|_, x| x / length(next)));
    }
}

pub struct Funnel {
    /// The index of the coordinate that sets the width.
    pub scale: usize,
    pub neck: Peak<Free>,
    pub(super) mouth: Mode,
    /// The log of the width grows by this much for each unit of the scale.
    power: f64,
    /// The squeezed directions, which are orthonormal with the coordinates in `units`.
    squeezed: Vec<Vec<f64>>,
    units: Vec<f64>,
}

impl Funnel {
    /// The funnels in whose neck a climb has ended.
    pub(super) fn around(free: &FreeTarget, end: &Mode) -> Result<Vec<Funnel>> {
        let mut funnels = Vec::new();
        for (scale, way) in (0..end.frame.dim()).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let rungs = ladder(free, end, scale, way)?;
            if rungs.len() >= LEAST_RUNGS {
                funnels.push(Funnel::new(free, end, &rungs, scale, way)?);
            }
        }
        Ok(funnels)
    }

    /// The shape is taken halfway up, clear of rounding below and of the data above. There, only
    /// the squeezed directions change their curvature from one rung to the next.
    fn new(
        free: &FreeTarget,
        end: &Mode,
        rungs: &[Rung],
        scale: usize,
        way: f64,
    ) -> Result<Funnel> {
        let (low, high) = (&rungs[rungs.len() / 2 - 1], &rungs[rungs.len() / 2]);
        let growth = high.widths.iter().zip(&low.widths).map(|(high, low)| ln(high / low));
        let mut steps = low.widths.clone();
        steps[scale] = 0.0;
        let change = |i: usize| {
            let above = high.bends(free, i, &steps)?;
            Ok(low.bends(free, i, &steps)?.map(|j, bend| bend - above[j]))
        };
        let mut squeezed = Vec::new();
        extend_basis(&mut squeezed, (0..steps.len()).map(change).collect::<Result<_>>()?);
        squeezed.iter_mut().for_each(|unit| unit[scale] = 0.0);
        let Rung { point, widths } = &rungs[rungs.len() - 1];
        Ok(Funnel {
            scale,
            neck: Peak { at: end.frame.centre.clone(), value: end.value },
            mouth: Mode { frame: Frame::diagonal(point.at.clone(), widths), value: point.value },
            power: way * growth.fold(0.0, f64::max),
            squeezed,
            units: low.widths.clone(),
        })
    }

    /// Moves each point's scale by its step, and the squeezed directions in proportion, as a step
    /// of the scale alone would in a non-centred form. Returns each move's log Jacobian.
    pub fn stretch(&self, points: &mut FreePoints, steps: &[f64]) -> Vec<f64> {
        let growth: Vec<f64> = steps.iter().map(|step| exp(self.power * step) - 1.0).collect();
        for unit in &self.squeezed {
            let mut along = vec![0.0; steps.len()];
            for (j, centre) in self.neck.at.0.iter().enumerate() {
                let (weight, column) = (unit[j] / self.units[j], points.0.column(j));
                along.iter_mut().zip(column).for_each(|(sum, z)| *sum += weight * (z - centre));
            }
            for (j, weight) in unit.map(|j, x| x * self.units[j]).into_iter().enumerate() {
                let column = points.0.column_mut(j).iter_mut().zip(&along).zip(&growth);
                column.for_each(|((z, along), growth)| *z += weight * along * growth);
            }
        }
        points.0.column_mut(self.scale).iter_mut().zip(steps).for_each(|(z, step)| *z += step);
        steps.iter().map(|step| self.power * step * self.squeezed.len() as f64).collect()
    }

    /// The directions in which squeezed coordinates can move together, as with their common mean.
    pub fn open_directions(&self) -> Vec<Vec<f64>> {
        let is_squeezed =
            |&j: &usize| self.squeezed.iter().any(|unit| unit[j].abs() > LEAST_CURVATURE);
        let axes = (0..self.units.len()).filter(is_squeezed);
        let mut basis = self.squeezed.clone();
        extend_basis(&mut basis, axes.map(|j| self.units.map(|i, _| f64::from(i == j))).collect());
        basis[self.squeezed.len()..].iter().map(|unit| unit.map(|j, x| x * self.units[j])).collect()
    }

    /// Whether a value of the scale is so far down the neck that moves may not get past it.
    pub fn is_too_deep(&self, z: f64) -> bool {
        self.power * (self.mouth.frame.centre.0[self.scale] - z) > LOG_NARROWEST
    }
}
