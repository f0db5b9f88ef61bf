//! Rejection under a shared envelope. Each trial is judged at its own draw's parameters, within that
//! draw's own bounds.

use super::parameters::Parameters;
use super::shared::{LOG_DOUBT, LOG_LEAST_SHARE, Shared};
use crate::numeric::kernel::{exp, ln};
use crate::numeric::points::Points;
use crate::numeric::{INF, simd};
use crate::random::Generator;
use crate::random::lanes::fill_uniform;
use crate::runtime::fault::Result;

/// A draw that has failed this often is badly served here. Starting afresh elsewhere is exact.
const MAX_ROUNDS: usize = 40;
const BATCH: usize = 1024;

/// A draw that is waiting, and the part of the envelope within its bounds.
#[derive(Clone, Copy)]
struct Waiting {
    row: u32,
    range: [f64; 2],
    mass_before: f64,
    mass: f64,
}

/// The envelope as running sums.
struct Steps {
    /// Each cell's ends and ceiling.
    cells: Vec<[f64; 3]>,
    /// The mass before each cell, and after the last, in units of `exp(log_unit)`.
    before: Vec<f64>,
    log_unit: f64,
}

impl Steps {
    fn new(shared: &Shared) -> Steps {
        let logs = || shared.cells.iter().map(|cell| cell.ceiling + cell.log_volume);
        let log_unit = logs().fold(-INF, f64::max);
        let running = logs().scan(0.0, |sum, log| {
            *sum += exp(log - log_unit);
            Some(*sum)
        });
        let cells = shared.cells.iter().map(|cell| [cell.lo[0], cell.hi[0], cell.ceiling]);
        Steps {
            cells: cells.collect(),
            before: [0.0].into_iter().chain(running).collect(),
            log_unit,
        }
    }

    fn mass_before(&self, x: f64) -> f64 {
        let i = self.cells.partition_point(|&[_, hi, _]| hi <= x);
        self.cells.get(i).map_or(self.before[i], |&[lo, hi, _]| {
            self.before[i] + (self.before[i + 1] - self.before[i]) * ((x - lo) / (hi - lo)).max(0.0)
        })
    }

    /// A point and the ceiling there, from two uniforms.
    #[inline(always)]
    fn trial(&self, draw: &Waiting, choice: f64, share: f64, discrete: bool) -> (f64, f64) {
        let mass = draw.mass_before + choice * draw.mass;
        let place = self.before[1..self.cells.len()].partition_point(|&before| before < mass);
        let [lo, hi, ceiling] = self.cells[place];
        let (lo, hi) = (lo.max(draw.range[0]), hi.min(draw.range[1]));
        let x = lo + share * (hi - lo);
        let x = if discrete { x.floor().min(hi - 1.0) } else { x.min(hi) };
        // Rounding can pick a cell just outside the bounds, whose trial must fail.
        (x, if lo < hi { ceiling } else { INF })
    }
}

simd! {
    /// Leaves in `heights` how far each trial is under the density, as a log.
    fn margins(log_f: &[f64], ceilings: &[f64], heights: &mut [f64]) {
        for ((height, log_f), ceiling) in heights.iter_mut().zip(log_f).zip(ceilings) {
            *height = log_f - ceiling - ln(*height);
        }
    }
}

impl Shared {
    /// Hands each draw to `keep`, and returns the rows that got none.
    pub fn draw(
        &self,
        parameters: &Parameters,
        rows: &[u32],
        rng: &mut Generator,
        mut keep: impl FnMut(u32, f64),
    ) -> Result<Vec<u32>> {
        let (steps, discrete) = (Steps::new(self), parameters.discrete);
        let total = steps.before[steps.cells.len()];
        let least =
            (total * exp(LOG_LEAST_SHARE)).max(exp(self.log_doubt - LOG_DOUBT - steps.log_unit));
        let (mut left, mut points) = (Vec::new(), Points::zeros(1 + self.varying.len(), 0));
        let (mut uniforms, mut ceilings, mut log_f) = (Vec::new(), Vec::new(), Vec::new());
        let mut latest = Waiting { row: 0, range: [f64::NAN; 2], mass_before: 0.0, mass: 0.0 };
        for batch in rows.chunks(BATCH) {
            let mut waiting = Vec::with_capacity(batch.len());
            for &row in batch {
                let bound = |side: usize| parameters.at(parameters.slots() + side, row as usize);
                let range = [bound(0), bound(1) + f64::from(discrete)];
                if range != latest.range {
                    let [before, through] = range.map(|x| steps.mass_before(x));
                    latest = Waiting { row, range, mass_before: before, mass: through - before };
                }
                if latest.mass >= least {
                    waiting.push(Waiting { row, ..latest })
                } else {
                    left.push(row)
                }
            }
            for _ in 0..MAX_ROUNDS {
                let len = waiting.len();
                if len == 0 {
                    break;
                }
                points.reshape(len);
                uniforms.resize(3 * len, 0.0);
                ceilings.resize(len, 0.0);
                log_f.resize(len, 0.0);
                fill_uniform(rng, 0.0, 1.0, &mut uniforms);
                let (heights, places) = uniforms.split_at_mut(len);
                for (i, draw) in waiting.iter().enumerate() {
                    (points.data[i], ceilings[i]) =
                        steps.trial(draw, places[i], places[len + i], discrete);
                }
                for (j, &column) in self.varying.iter().enumerate() {
                    let values = points.column_mut(j + 1).iter_mut().zip(&waiting);
                    values.for_each(|(value, draw)| {
                        *value = parameters.at(column, draw.row as usize)
                    });
                }
                self.program.values(&points, &mut log_f)?;
                margins(&log_f, &ceilings, heights);
                let mut rejected = 0;
                for i in 0..len {
                    // A rejected trial is written too, to spare a branch. A later one replaces it.
                    keep(waiting[i].row, points.data[i]);
                    waiting[rejected] = waiting[i];
                    rejected += 1 - usize::from(heights[i] >= 0.0);
                }
                waiting.truncate(rejected);
            }
            left.extend(waiting.iter().map(|draw| draw.row));
        }
        Ok(left)
    }
}
