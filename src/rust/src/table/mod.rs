//! Exact draws from an envelope. Most fall under the floor, where one random word gives a draw
//! with no test and no call of `f`. Only the sliver between floor and ceiling needs rejection.
//!
//! This is table rejection with a squeeze: the ceilings are the hat, and the floors the squeeze.
//! Ahrens (1995), "A one-table method for sampling from continuous and discrete distributions",
//! Computing 54, 127-146. Hörmann, Leydold and Derflinger (2004), Automatic Nonuniform Random
//! Variate Generation, Springer.

pub mod chunks;
mod findings;
mod rectangles;

pub use findings::Findings;

use crate::constant::tolerance;
use crate::envelope::Envelope;
use crate::envelope::cell::Cell;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, log_sum};
use crate::random::alias::Alias;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads::checkpoint;
use crate::target::Target;
use rand::Rng;
use rectangles::Rectangles;

/// Rough nanoseconds a value, past which a stand-in is cheaper than the value itself.
pub const COSTLY: f64 = 100.0;
/// Trials in the sliver are evaluated this many at a time, which bounds the memory they take.
const BATCH: usize = 4096;
/// Drawing gives up at this many trials a draw. A short job is allowed those of some more draws.
const MAX_TRIALS_PER_DRAW: usize = 10_000;
const SPARE_DRAWS: usize = 100;

pub struct Table {
    pub envelope: Envelope,
    /// Over the cells' floors, then the whole sliver as one entry.
    floors: Alias,
    /// Over the cells' slivers, then the caps.
    slivers: Alias,
    /// Each cell's floor over its ceiling.
    floor_shares: Vec<f64>,
    /// The same choice as `floors`, made faster, for the first trials on a continuous line.
    rectangles: Option<Rectangles>,
}

/// A trial that fell between a cell's floor and its ceiling.
struct Trial<'a> {
    row: usize,
    cell: &'a Cell,
    /// As a share of the ceiling.
    height: f64,
}

impl Trial<'_> {
    fn is_under(&self, log_density: f64) -> bool {
        self.height <= kernel::exp(log_density - self.cell.ceiling)
    }

    /// A value that decides the trial as the log density at `x` would, if the cell's slopes tell.
    fn stand_in(&self, x: f64) -> Option<f64> {
        let bound = self.cell.wedge?.at(x);
        let decided = bound.is_finite() && self.is_under(bound.lo) == self.is_under(bound.hi);
        decided.then(|| bound.lo.max(self.cell.floor))
    }
}

fn strays(cell: &Cell, log_density: f64) -> bool {
    let slack = tolerance(cell.ceiling);
    log_density > cell.ceiling + slack || log_density.max(-INF) < cell.floor - slack
}

/// The log density at each trial. A costly target is evaluated only where no stand-in will do.
fn evaluate(target: &Target, trials: &[Trial], points: &Points, out: &mut [f64]) -> Result<()> {
    if target.cost() < COSTLY {
        return target.log_density(points, out);
    }
    let mut open = Vec::new();
    for (i, trial) in trials.iter().enumerate() {
        match trial.stand_in(points.column(0)[i]) {
            Some(value) => out[i] = value,
            None => open.push(i),
        }
    }
    let values = target.at(&points.select(&open))?;
    open.into_iter().zip(values).for_each(|(i, value)| out[i] = value);
    Ok(())
}

impl Table {
    pub fn new(envelope: Envelope) -> Table {
        let cells = &envelope.cells;
        let caps = envelope.caps.iter().map(|cap| cap.log_mass);
        let slivers: Vec<f64> = cells.iter().map(Cell::log_gap).chain(caps).collect();
        let log_sliver = log_sum(slivers.iter().copied());
        let floors = cells.iter().map(|cell| cell.floor + cell.log_volume);
        let floors = Alias::new(&floors.chain([log_sliver]).collect::<Vec<_>>());
        let on_line = cells[0].dim == 1 && !cells[0].discrete;
        let rectangles = on_line.then(|| Rectangles::new(cells, log_sliver));
        let floor_shares =
            cells.iter().map(|cell| kernel::exp(cell.floor - cell.ceiling)).collect();
        Table { floor_shares, slivers: Alias::new(&slivers), floors, rectangles, envelope }
    }

    fn place(cell: &Cell, rng: &mut Generator, out: &mut [&mut [f64]], row: usize) {
        for (j, column) in out.iter_mut().enumerate() {
            column[row] = cell.along(j, uniform(rng));
        }
    }

    /// One trial for a row. Returns whether it fell under a floor, and so is a draw.
    fn try_floor(&self, rng: &mut Generator, out: &mut [&mut [f64]], row: usize) -> bool {
        let cell = self.envelope.cells.get(self.floors.pick(rng.next_u64()));
        cell.map(|cell| Table::place(cell, rng, out, row)).is_some()
    }

    /// Fails if the target strays from its cell's bounds at any of these draws on a line.
    pub fn check_floors(&self, target: &Target, draws: &[f64]) -> Result<()> {
        let cells = &self.envelope.cells;
        let guessed = |&x: &f64| {
            let cell = cells.get(cells.partition_point(|cell| cell.hi[0] <= x))?;
            (cell.lo[0] < x && -INF < cell.floor && cell.floor < cell.ceiling).then_some((x, cell))
        };
        let (xs, cells): (Vec<f64>, Vec<&Cell>) = draws.iter().filter_map(guessed).unzip();
        let values = target.along(&xs)?;
        let stray = (0..xs.len()).find(|&i| strays(cells[i], values[i]));
        stray.map_or(Ok(()), |i| Err(Fault::Repair { at: vec![xs[i]] }))
    }

    /// Fills every row of `out`, a slice for each coordinate.
    pub fn fill(
        &self,
        target: &Target,
        rng: &mut Generator,
        out: &mut [&mut [f64]],
        findings: &mut Findings,
    ) -> Result<()> {
        let (rows, cells) = (out[0].len(), &self.envelope.cells);
        let mut holes = Vec::new();
        match &self.rectangles {
            Some(rectangles) => rectangles.fill(rng, out[0], &mut holes),
            None => holes.extend((0..rows).filter(|&row| !self.try_floor(rng, out, row))),
        }
        let mut trials = rows;
        let (mut points, mut values) = (Points::zeros(out.len(), 0), Vec::new());
        let mut pending: Vec<Trial> = Vec::with_capacity(holes.len().min(BATCH));
        while !holes.is_empty() {
            checkpoint()?;
            for row in holes.drain(holes.len().saturating_sub(BATCH)..) {
                let entry = self.slivers.pick(rng.next_u64());
                if let Some(cell) = cells.get(entry) {
                    Table::place(cell, rng, out, row);
                    let floor = self.floor_shares[entry];
                    pending.push(Trial { row, cell, height: floor + uniform(rng) * (1.0 - floor) });
                } else {
                    out[0][row] = self.envelope.caps[entry - cells.len()].point(uniform(rng));
                }
            }
            points.data.clear();
            for column in out.iter() {
                points.data.extend(pending.iter().map(|trial| column[trial.row]));
            }
            values.resize(pending.len(), 0.0);
            evaluate(target, &pending, &points, &mut values)?;
            for (i, trial) in pending.drain(..).enumerate() {
                let Trial { row, cell, .. } = trial;
                let mut value = values[i];
                if strays(cell, value) {
                    if !target.is_noise(&points.row(i)) {
                        return Err(Fault::Repair { at: points.row(i) });
                    }
                    value = f64::NAN;
                }
                if trial.is_under(value) {
                    continue;
                }
                findings.reject(&points, i, value);
                trials += 1;
                if !self.try_floor(rng, out, row) {
                    holes.push(row);
                }
            }
            if trials > MAX_TRIALS_PER_DRAW * (rows + SPARE_DRAWS) {
                return Err(Fault::Collapsed { rate: (rows - holes.len()) as f64 / trials as f64 });
            }
        }
        findings.count(trials, rows);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::envelope::Purpose;
    use crate::formula::Formula;
    use crate::formula::term::Term;
    use crate::random::generator;
    use crate::target::Domain;
    use crate::target::testing::between;

    fn draws(target: &Target, wedges: bool) -> (Vec<f64>, f64) {
        let mut envelope = Envelope::new(target, Purpose::survey(1)).unwrap();
        assert!(target.cost() > COSTLY && envelope.cells.iter().any(|cell| cell.wedge.is_some()));
        envelope.cells.iter_mut().for_each(|cell| cell.wedge = cell.wedge.filter(|_| wedges));
        let (mut out, mut findings) = (vec![0.0; 50_000], Findings::default());
        let rng = &mut generator(1, 0);
        Table::new(envelope).fill(target, rng, &mut [&mut out], &mut findings).unwrap();
        (out, findings.trials)
    }

    #[test]
    fn stand_ins_change_no_draw() {
        let losses: [fn(Term) -> Term; 4] = [
            |z| z.square(),
            |z| z.square().ln_1p(),
            |z| z.abs(),
            |z| z.square().min(z.abs()) + z.above(0.0),
        ];
        for (loss, discrete) in losses.into_iter().flat_map(|loss| [(loss, false), (loss, true)]) {
            let domain = Domain { lower: vec![-1e3], upper: vec![1e3], discrete };
            let graph = domain.graph();
            let terms = (0..150).map(|i| loss(graph.input(0) / 200.0 - f64::from(i).sin()));
            let formula = Formula::new(-terms.reduce(|sum, term| sum + term).unwrap(), true);
            let target = Target::of_formula(domain, formula);
            assert!(draws(&target, true) == draws(&target, false));
        }
    }

    /// A coarse table, its draws in order, and the trials for each draw.
    fn sorted_draws(target: &Target) -> (Table, Vec<f64>, f64) {
        let table = Table::new(Envelope::new(target, Purpose::survey(1)).unwrap());
        let (mut out, mut findings) = (vec![0.0; 100_000], Findings::default());
        table.fill(target, &mut generator(2, 0), &mut [&mut out], &mut findings).unwrap();
        out.sort_by(f64::total_cmp);
        (table, out, findings.trials / findings.draws)
    }

    /// The Kolmogorov-Smirnov test, at a level of about 0.001.
    fn fits(sorted: &[f64], cdf: impl Fn(f64) -> f64) -> bool {
        let n = sorted.len() as f64;
        sorted.iter().enumerate().all(|(i, &x)| (cdf(x) - i as f64 / n).abs() < 1.95 / n.sqrt())
    }

    #[test]
    fn draws_fit_an_exponential_at_the_cost_of_the_area_above() {
        let (table, draws, trials) = sorted_draws(&between(0.0, INF, false, |x| -x));
        assert!(fits(&draws, |x| 1.0 - (-x).exp()));
        assert!(!fits(&draws, |x| 1.0 - (-1.03 * x).exp()));
        assert!((trials - table.envelope.log_mass_above().exp()).abs() < 0.005);
    }

    #[test]
    fn draws_fit_a_density_with_a_pole() {
        let (table, draws, _) = sorted_draws(&between(1.0, 2.0, false, |x| -0.8 * (x - 1.0).ln()));
        assert!(!table.envelope.caps.is_empty() && fits(&draws, |x| (x - 1.0).powf(0.2)));
    }
}
