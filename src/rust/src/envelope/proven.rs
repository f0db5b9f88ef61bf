//! An envelope proven by interval arithmetic: the box with the most mass between its bounds is
//! halved again and again, as in the Moore rejection sampler.
//!
//! Sainudiin and York (2013), "An auto-validating, trans-dimensional, universal rejection sampler
//! for locally Lipschitz arithmetical expressions", Reliable Computing 18, 15-54.

use super::bisect::{Bisection, cell_cost};
use super::cell::Cell;
use super::{Draft, Envelope, Purpose, heaviest, pole};
use crate::formula::enclose::MAX_BOX_DIM;
use crate::formula::program::Program;
use crate::numeric::{INF, arg_max, kernel, log_sum};
use crate::random::{generator, uniform};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads::in_stage;
use crate::target::bulk::COARSE_LOG;
use crate::target::invalid::Evaluation;
use crate::target::{LOG_NEGLIGIBLE, LOG_SAFETY, Target};

/// The most cells in any envelope, and the fewest that any budget allows.
pub const MAX_CELLS: usize = 200_000;
const MIN_CELLS: usize = 1500;
/// The work allowed, in rough seconds: for a first attempt, in all, and to find hidden mass.
const FIRST_SECONDS: f64 = 0.3;
const UTMOST_SECONDS: f64 = 10.0;
const THOROUGH_SECONDS: f64 = 0.01;
/// A proof that was asked for gets this much work and this many cells, and may be this loose.
pub const INSISTENT_SECONDS: f64 = 60.0;
const INSISTENT_CELLS: usize = 1_000_000;
const INSISTENT_LOOSENESS: f64 = 2000.0;
/// A few poles on a line can be capped. More, or any in a box, end the proof.
const MAX_POLES: usize = 64;
/// The looseness at which a first attempt stops: on a line, and for each coordinate of a box.
const TIGHT_LINE: f64 = 0.25;
const TIGHT_SIDE: f64 = 2.0;
/// The looseness past which so many trials would be rejected that another method serves better.
const TOLERABLE_LINE: f64 = 20.0;
const TOLERABLE_BOX: f64 = 200.0;
/// How many points an abandoned proof hands on.
const LEADS: usize = 64;

pub enum Proof<T> {
    Reached(T),
    /// With the best points seen on the way, from which a search can start.
    Abandoned {
        leads: Vec<Vec<f64>>,
    },
}

pub(super) fn build(target: &Target, purpose: Purpose) -> Result<Proof<Draft>> {
    let dim = target.dim();
    let usable = dim <= MAX_BOX_DIM && target.repairs.is_empty() && !target.absolute;
    // Over very long data, even the fewest boxes would take too long.
    let affordable = |program: &&Program| {
        dim == 1
            || target.must_prove
            || cells_in(cell_cost(program, dim), UTMOST_SECONDS) >= MIN_CELLS
    };
    let Some(program) = target.program().filter(|_| usable).filter(affordable) else {
        return Ok(Proof::Abandoned { leads: Vec::new() });
    };
    let cells = vec![Cell::whole(&target.domain).bounded(program)];
    let mut prover = Prover { target, program, purpose, cell_cost: cell_cost(program, dim), cells };
    prover.tighten()?;
    if target.must_prove {
        prover.insist()?;
    } else if prover.is_loose_line() {
        return prover.finish_without_floors();
    } else if is_hopeless(&prover.cells) || (dim > 1 && looseness(&prover.cells) > TOLERABLE_BOX) {
        return Ok(prover.abandon());
    }
    prover.refine_while_it_pays()?;
    if purpose.thorough {
        prover.expose_hidden_mass()?;
    }
    prover.finish()
}

/// As many cells as fit in some seconds' work. Each costs two bounds, of `cell_cost` nanoseconds.
fn cells_in(cell_cost: f64, seconds: f64) -> usize {
    (seconds * 5e8 / cell_cost) as usize
}

/// The same, within the limits for any envelope.
pub fn budget(cell_cost: f64, seconds: f64) -> usize {
    cells_in(cell_cost, seconds).clamp(MIN_CELLS, MAX_CELLS)
}

struct Prover<'a> {
    target: &'a Target<'a>,
    program: &'a Program,
    purpose: Purpose,
    cell_cost: f64,
    cells: Vec<Cell>,
}

impl Prover<'_> {
    fn bisect(
        &mut self,
        priority: &dyn Fn(&Cell) -> f64,
        allowed: usize,
        done: impl FnMut(&[Cell]) -> bool,
    ) -> Result<()> {
        let (program, cell_cost, threads) = (self.program, self.cell_cost, self.purpose.threads);
        let split = &|cell: &Cell| halve(cell, program);
        let bisection = Bisection { priority, split, cell_cost, threads };
        bisection.run(&mut self.cells, allowed, done).map(drop)
    }

    fn is_loose_line(&self) -> bool {
        let cells = &self.cells;
        self.target.dim() == 1 && !is_hopeless(cells) && looseness(cells) > TOLERABLE_LINE
    }

    /// Cuts until the bounds are close enough to draw from, or until they show that they will not be.
    fn tighten(&mut self) -> Result<()> {
        /// A spike one double wide is this far above its mass, on the log scale. More is no spike.
        const WITHIN_SIGHT: f64 = 40.0;
        let dim = self.target.dim();
        let tight = if dim == 1 { TIGHT_LINE } else { TIGHT_SIDE * dim as f64 };
        let mut is_stuck = watch_for_stuck_boxes();
        // Once there are many boxes, more are only worth the trials that they save.
        let is_for_draws = dim > 1 && self.purpose.draws > 0.0;
        let mut settled = |cells: &[Cell]| {
            let enough =
                if is_for_draws && cells.len() >= MIN_CELLS { TOLERABLE_BOX } else { tight };
            is_hopeless(cells) || looseness(cells) < enough || (dim > 1 && is_stuck(cells))
        };
        // Intervals widen at each step of a recurrence, so its boxes are seldom worth a longer try.
        let is_unlikely = dim > 1 && self.program.has_recurrence();
        let allowed = if is_unlikely { cells_in } else { budget }(self.cell_cost, FIRST_SECONDS);
        self.bisect(&widest_gap, allowed, &mut settled)?;
        // Loose cells that shrink fast are closing in on narrow parts, such as many spikes, that a
        // search would miss. Where intervals are merely pessimistic, the cells stay loose.
        let utmost = budget(self.cell_cost, UTMOST_SECONDS);
        let in_sight = |cells: &[Cell]| log_above(cells) - log_seen(cells) < WITHIN_SIGHT;
        while self.is_loose_line() && self.cells.len() < utmost && in_sight(&self.cells) {
            let before = log_loose_width(&self.cells);
            self.bisect(&widest_gap, utmost.min(2 * self.cells.len()), &mut settled)?;
            if log_loose_width(&self.cells) > before - 1.0 {
                break;
            }
            if self.cells.len() >= utmost && self.is_loose_line() {
                self.target.caution(Caution::Unsettled);
            }
        }
        Ok(())
    }

    /// Goes on cutting, in stages that show as progress, until the bounds serve or all is spent.
    fn insist(&mut self) -> Result<()> {
        const STAGES: usize = 100;
        let most = cells_in(self.cell_cost, INSISTENT_SECONDS).min(INSISTENT_CELLS);
        let serves = if self.target.dim() == 1 { TOLERABLE_LINE } else { TOLERABLE_BOX };
        let ends = |cells: &[Cell]| is_hopeless(cells) || looseness(cells) < serves;
        while !ends(&self.cells) && self.cells.len() < most {
            let count = self.cells.len();
            let next = most.min(count + most / STAGES + 1);
            in_stage(count as f64 / most as f64, || self.bisect(&widest_gap, next, ends))?;
            if self.cells.len() == count {
                break;
            }
        }
        if !is_hopeless(&self.cells) && looseness(&self.cells) < INSISTENT_LOOSENESS {
            return Ok(());
        }
        let loosest = arg_max(self.cells.iter().map(widest_gap)).unwrap_or(0);
        Err(Fault::Unproven { at: self.cells[loosest].centre() })
    }

    /// Doubling the cells shrinks the gap by a known factor: goes on while that saves more time in
    /// rejected trials than it costs.
    fn refine_while_it_pays(&mut self) -> Result<()> {
        /// Rough nanoseconds to place one coordinate of a trial.
        const PLACING: f64 = 15.0;
        /// The gap has stalled if four times the cells, and `GRACE` more, leave this share of it.
        const STALLED: f64 = 0.9;
        const GRACE: usize = 500;
        let (dim, draws, cell_cost) = (self.target.dim(), self.purpose.draws, self.cell_cost);
        let trial_cost = self.target.cost() + PLACING * dim as f64;
        let (mut last_count, mut last_gap) = (self.cells.len(), INF);
        self.bisect(&widest_gap, budget(cell_cost, UTMOST_SECONDS), |cells| {
            let gap = looseness(cells);
            if gap < STALLED * last_gap {
                (last_count, last_gap) = (cells.len(), gap);
            }
            let stalled = cells.len() > 4 * last_count + GRACE;
            stalled || draws * gap * trial_cost < 2.0 * (dim * cells.len()) as f64 * cell_cost
        })
    }

    /// Cuts the cells whose ceilings stand far above their centres, where quadrature may miss mass.
    fn expose_hidden_mass(&mut self) -> Result<()> {
        /// About a factor of two, on the log scale.
        const FAR_ABOVE: f64 = 0.7;
        /// Limits on the cells added: in step with those there, and a second's nanoseconds of bounds.
        const GROWTH: usize = 20;
        const SPARE: usize = 100;
        const MAX_COST: f64 = 1e9;
        let least = log_below(&self.cells) + LOG_NEGLIGIBLE - LOG_SAFETY;
        let hidden = |cell: &Cell| {
            let may_hide =
                cell.ceiling > cell.value.max(-INF) + FAR_ABOVE && cell.log_gap() > least;
            if may_hide { cell.log_gap() } else { -INF }
        };
        let affordable = budget(self.cell_cost, THOROUGH_SECONDS);
        let useful = (self.cells.len() * GROWTH + SPARE).min((MAX_COST / self.cell_cost) as usize);
        self.bisect(&hidden, self.cells.len() + affordable.min(useful), |_| false)
    }

    /// Puts the cells in order, and caps the poles.
    fn finish(mut self) -> Result<Proof<Draft>> {
        /// A pole this close to zero is at zero, where doubles end.
        const AT_ZERO: f64 = 1e-290;
        if self.target.dim() == 1 {
            self.cells.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
        }
        match self.cells.iter().find(|cell| cell.discrete && cell.value == INF) {
            // On a line, a search can tell a pole from an overflow.
            Some(cell) if cell.dim == 1 => return Ok(self.abandon()),
            Some(cell) => return Err(Fault::Improper { at: cell.centre() }),
            None => {}
        }
        // A pole at zero that has shed its mass leaves nothing unproven.
        let mut cells = self.cells;
        let mut poles = cells.iter().filter(|cell| pole::holds_pole(cell));
        let only_at_zero = poles.all(|cell| cell.middle(0).abs() < AT_ZERO);
        let caps = pole::cap(self.target, &mut cells, pole::holds_pole)?;
        let least = log_below(&cells) + LOG_NEGLIGIBLE - LOG_SAFETY;
        let negligible = caps.is_empty() || log_sum(caps.iter().map(|cap| cap.log_mass)) < least;
        let (seen, proven) = (centres(&cells), only_at_zero && negligible);
        Ok(Proof::Reached(Draft { envelope: Envelope { cells, caps, proven }, seen }))
    }

    /// Ceilings prove an envelope however low the floors are, as under a comb. They serve if the
    /// target fills enough of them.
    fn finish_without_floors(self) -> Result<Proof<Draft>> {
        /// A search cannot follow a comb, so there a slow envelope is better than none.
        const LEAST_COMB_SHARE: f64 = 1e-3;
        let may_be_comb = self.program.has_rounding();
        let least = if may_be_comb { LEAST_COMB_SHARE } else { 1.0 / TOLERABLE_LINE };
        let is_bounded = self.cells.iter().all(|cell| cell.ceiling < INF);
        let share = if is_bounded { filled_share(self.target, &self.cells)? } else { 0.0 };
        if share < least {
            if is_bounded && may_be_comb {
                self.target.caution(Caution::Unsettled);
            }
            return Ok(self.abandon());
        }
        let mut cells = self.cells;
        cells.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
        let seen = centres(&cells);
        // One value says little of such a cell, and the share says more.
        for cell in cells.iter_mut().filter(|cell| cell.floor == -INF) {
            cell.value = cell.ceiling + kernel::ln(share);
        }
        let envelope = Envelope { cells, caps: Vec::new(), proven: true };
        Ok(Proof::Reached(Draft { envelope, seen }))
    }

    fn abandon(&self) -> Proof<Draft> {
        Proof::Abandoned { leads: heaviest(&self.cells, LEADS) }
    }
}

/// A cell's priority. Unbounded cells come first, and the deepest of them first of all, so that a
/// pole is soon reached.
fn widest_gap(cell: &Cell) -> f64 {
    const UNBOUNDED: f64 = 1e308;
    const PER_CUT: f64 = 1e300;
    if cell.ceiling < INF { cell.log_gap() } else { UNBOUNDED + PER_CUT * f64::from(cell.depth()) }
}

fn halve(cell: &Cell, program: &Program) -> Option<[Cell; 2]> {
    /// With this gap between the logs of its bounds, a box's slopes mislead.
    const MISLEADING: f64 = 100.0;
    /// A cut empties a half if it lowers the log of its ceiling by this, and by its log volume.
    const EMPTIED: f64 = 30.0;
    let bounded = |halves: [Cell; 2]| halves.map(|half| half.bounded(program));
    let first = bounded(cell.halves()?);
    let mass = |halves: &[Cell]| log_sum(halves.iter().map(|half| half.ceiling + half.log_volume));
    let empty = cell.ceiling - EMPTIED - cell.log_volume.max(0.0);
    let empties_a_half = |[a, b]: &[Cell; 2]| a.ceiling.min(b.ceiling) < empty;
    if cell.dim == 1 || cell.ceiling - cell.floor < MISLEADING || empties_a_half(&first) {
        return Some(first);
    }
    let others = (0..cell.dim).filter(|&j| first[0].hi[j] == cell.hi[j]);
    let others = others.filter_map(|j| cell.halves_across(j)).map(bounded).filter(empties_a_half);
    Some(others.min_by(|a, b| mass(a).total_cmp(&mass(b))).unwrap_or(first))
}

/// Boxes far out can stay astronomically loose however often they are cut. They are stuck if twice
/// the cells, and `GRACE` more, do not halve the log of the mass above.
fn watch_for_stuck_boxes() -> impl FnMut(&[Cell]) -> bool {
    const GRACE: usize = 4000;
    let (mut last_count, mut last_above) = (0, INF);
    move |cells| {
        let above = log_above(cells);
        if above == INF || above < last_above / 2.0 || above < COARSE_LOG {
            (last_count, last_above) = (cells.len(), above);
        }
        cells.len() > 2 * last_count + GRACE
    }
}

fn is_hopeless(cells: &[Cell]) -> bool {
    let allowed = if cells[0].dim == 1 { MAX_POLES } else { 0 };
    let poles = cells.iter().filter(|cell| pole::holds_pole(cell)).count();
    poles > allowed || cells.iter().any(|cell| cell.floor == INF)
}

/// The mass between the floors and the ceilings, as a multiple of that under the floors.
fn looseness(cells: &[Cell]) -> f64 {
    let (above, below) = (log_above(cells), log_below(cells));
    if above == below { 0.0 } else { kernel::exp(above - below) - 1.0 }
}

fn off_poles(cells: &[Cell]) -> impl Iterator<Item = &Cell> + Clone {
    cells.iter().filter(|cell| !pole::holds_pole(cell))
}

fn log_above(cells: &[Cell]) -> f64 {
    log_sum(off_poles(cells).map(|cell| cell.ceiling + cell.log_volume))
}

fn log_below(cells: &[Cell]) -> f64 {
    log_sum(off_poles(cells).map(|cell| cell.floor + cell.log_volume))
}

fn log_seen(cells: &[Cell]) -> f64 {
    log_sum(cells.iter().map(|cell| cell.value + cell.log_volume))
}

/// The log of the width of the cells that may hide real mass far above their centres.
fn log_loose_width(cells: &[Cell]) -> f64 {
    let least = log_seen(cells) + LOG_NEGLIGIBLE / 2.0;
    let may_hide =
        |cell: &&Cell| cell.ceiling > cell.value + 1.0 && cell.ceiling + cell.log_volume > least;
    log_sum(cells.iter().filter(may_hide).map(|cell| cell.log_volume))
}

/// The share of the mass under the ceilings that the target fills, by Monte Carlo.
fn filled_share(target: &Target, cells: &[Cell]) -> Result<f64> {
    /// Enough for some thirty hits at the least share that serves.
    const POINTS: usize = 1 << 15;
    let (above, rng) = (log_above(cells), &mut generator(0, 0));
    let (mut owed, mut xs, mut ceilings) = (0.5, Vec::new(), Vec::new());
    for cell in cells {
        owed += POINTS as f64 * kernel::exp(cell.ceiling + cell.log_volume - above);
        xs.extend((0..owed as usize).map(|_| cell.along(0, uniform(rng))));
        ceilings.resize(xs.len(), cell.ceiling);
        owed = owed.fract();
    }
    let chances = target.along(&xs)?.into_iter().zip(ceilings).map(|(f, top)| kernel::exp(f - top));
    Ok(chances.filter(|chance| *chance <= 1.0).sum::<f64>() / POINTS as f64)
}

fn centres(cells: &[Cell]) -> Vec<Evaluation> {
    cells.iter().map(|cell| Evaluation { at: cell.centre(), value: cell.value }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use crate::target::Domain;
    use crate::target::testing::between;

    fn assert_tiled_and_bounded(target: &Target, volume: f64, log_f: fn(&[f64]) -> f64) {
        let Ok(Proof::Reached(draft)) = build(target, Purpose::drawing(1e4, 1)) else { panic!() };
        let (cells, rng) = (draft.envelope.cells, &mut generator(1, 0));
        let tiled: f64 = cells.iter().map(|cell| cell.log_volume.exp()).sum();
        assert!(draft.envelope.proven && (tiled / volume - 1.0).abs() < 1e-12);
        for cell in cells.iter().cycle().take(20 * cells.len()) {
            let value = log_f(&cell.point(|| uniform(rng)));
            assert!(cell.floor <= value && value <= cell.ceiling);
        }
    }

    #[test]
    fn cells_tile_a_line_and_contain_the_values() {
        let target = between(-3.0, 4.0, false, |x| x.abs() - (x.square() - 2.0).square());
        assert_tiled_and_bounded(&target, 7.0, |v| v[0].abs() - (v[0] * v[0] - 2.0).powi(2));
    }

    #[test]
    fn boxes_tile_a_plane_and_contain_the_values() {
        let domain = Domain { lower: vec![-3.0, -2.0], upper: vec![3.0, 5.0], discrete: false };
        let graph = domain.graph();
        let (x, y) = (graph.input(0), graph.input(1));
        let formula = Formula::new(-x.square() - (y - x.square()).square(), true);
        let target = Target::of_formula(domain, formula);
        assert_tiled_and_bounded(&target, 42.0, |v| -v[0] * v[0] - (v[1] - v[0] * v[0]).powi(2));
    }
}
