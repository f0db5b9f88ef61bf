//! The automatic importance proposal on a line: the target's envelope, with a tenth of the mass
//! spread like a Cauchy distribution so that the tails are heavy.
//!
//! This is a defensive mixture: Hesterberg (1995), "Weighted average importance sampling and
//! defensive mixture distributions", Technometrics 37, 185-194.

use crate::envelope::cell::Cell;
use crate::envelope::{Envelope, Quartiles};
use crate::numeric::points::Points;
use crate::numeric::special::log_add;
use crate::numeric::{INF, kernel, log_sum};
use crate::runtime::fault::Result;
use crate::target::Target;

/// A larger share bounds the weights more tightly, and puts fewer points in the bulk.
const TAIL_SHARE: f64 = 0.1;
/// Bins are halved to follow the Cauchy density out to this many scales from the median.
const FARTHEST_SPLIT: f64 = 1e9;

pub struct Histogram {
    /// Each cell's `value` is its log density here.
    bins: Vec<Cell>,
    /// The probability up to the end of each bin.
    cumulative: Vec<f64>,
}

impl Histogram {
    /// The envelope itself, with no heavier tails.
    pub fn of_ceilings(target: &Target, envelope: &Envelope) -> Result<Histogram> {
        let mut bins = envelope.cells.clone();
        for cap in &envelope.caps {
            // One point stands for a whole cap, as wide as gives it the cap's mass.
            let x = cap.pole + cap.reach;
            let ceiling = target.along(&[x])?[0];
            let mut bin = Cell::on_line(x, x, false);
            (bin.ceiling, bin.log_volume) = (ceiling, cap.log_mass - ceiling);
            bins.extend(ceiling.is_finite().then_some(bin));
        }
        Ok(Histogram::of_masses(bins, |bin| bin.ceiling + bin.log_volume))
    }

    pub fn heavy_tailed(target: &Target, envelope: &Envelope) -> Result<Histogram> {
        let plain = Histogram::of_ceilings(target, envelope)?;
        if target.dim() > 1 {
            return Ok(plain);
        }
        let mut bins = plain.bins;
        let Quartiles { median, half_range: scale } = envelope.quartiles();
        let angle = |x: f64| libm::atan((x - median) / scale);
        let mut narrow = Vec::new();
        while let Some(bin) = bins.pop() {
            let near = (bin.lo[0] - median).abs().min((bin.hi[0] - median).abs());
            let is_wide = bin.hi[0] - bin.lo[0] > (near + scale) / 2.0;
            match bin.halves().filter(|_| is_wide && near < FARTHEST_SPLIT * scale) {
                Some(halves) => bins.extend(halves),
                None => narrow.push(bin),
            }
        }
        narrow.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
        let tail = |bin: &Cell| kernel::ln(angle(bin.hi[0]) - angle(bin.lo[0])).max(-INF);
        let tail_weight =
            kernel::ln(TAIL_SHARE / (1.0 - TAIL_SHARE)) - log_sum(narrow.iter().map(tail));
        let total = envelope.log_mass_above();
        Ok(Histogram::of_masses(narrow, |bin| {
            log_add(bin.ceiling + bin.log_volume - total, tail_weight + tail(bin))
        }))
    }

    fn of_masses(mut bins: Vec<Cell>, log_mass: impl Fn(&Cell) -> f64) -> Histogram {
        let total = log_sum(bins.iter().map(&log_mass));
        let mut running = 0.0;
        let mut advance = |bin: &mut Cell| {
            let log_share = log_mass(bin) - total;
            bin.value = log_share - bin.log_volume;
            running += kernel::exp(log_share);
            running
        };
        Histogram { cumulative: bins.iter_mut().map(&mut advance).collect(), bins }
    }

    pub fn invert(&self, uniforms: &Points, points: &mut Points, log_g: &mut [f64]) {
        let total = self.cumulative[self.bins.len() - 1];
        for (i, log_g) in log_g.iter_mut().enumerate() {
            let u = uniforms.data[i] * total;
            let k = self.cumulative.partition_point(|&end| end < u).min(self.bins.len() - 1);
            let start = if k == 0 { 0.0 } else { self.cumulative[k - 1] };
            points.data[i] = self.bins[k].along(0, (u - start) / (self.cumulative[k] - start));
            for j in 1..points.dim {
                points.column_mut(j)[i] = self.bins[k].along(j, uniforms.column(j)[i]);
            }
            *log_g = self.bins[k].value;
        }
    }
}
