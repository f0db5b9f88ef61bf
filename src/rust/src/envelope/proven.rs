//! An envelope proven by interval arithmetic.

use super::bisect::{Bisection, cell_cost};
use super::cell::Cell;
use super::{Envelope, Purpose, heaviest, pole};
use crate::formula::enclose::MAX_BOX_DIM;
use crate::formula::program::Program;
use crate::numeric::{INF, kernel, log_sum};
use crate::random::{generator, uniform};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::target::invalid::Sighting;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// The most cells in any envelope.
pub const MAX_CELLS: usize = 200_000;

/// A spike one double wide is this far above its mass, on the log scale. More is no spike.
const WITHIN_SIGHT: f64 = 40.0;
/// How many points an abandoned proof hands on.
const LEADS: usize = 64;

/// As many cells as fit in some seconds' work.
pub fn budget(cell_cost: f64, seconds: f64) -> usize {
    ((seconds * 5e8 / cell_cost) as usize).clamp(1500, MAX_CELLS)
}

/// The masses under the ceilings and the floors, leaving out cells at a pole.
fn totals(cells: &[Cell]) -> (f64, f64) {
    let counted = cells.iter().filter(|cell| !pole::holds_pole(cell));
    let above = log_sum(counted.clone().map(|cell| cell.ceiling + cell.log_volume));
    (above, log_sum(counted.map(|cell| cell.floor + cell.log_volume)))
}

fn log_mass_seen(cells: &[Cell]) -> f64 {
    log_sum(cells.iter().map(|cell| cell.value + cell.log_volume))
}

/// How far the mass under the ceilings is above the mass seen at the centres.
fn log_excess(cells: &[Cell]) -> f64 {
    totals(cells).0 - log_mass_seen(cells)
}

/// The log of the width of the cells that may hide real mass far above their centres.
fn log_loose_width(cells: &[Cell]) -> f64 {
    let least = log_mass_seen(cells) + LOG_NEGLIGIBLE / 2.0;
    let may_hide =
        |cell: &&Cell| cell.ceiling > cell.value + 1.0 && cell.ceiling + cell.log_volume > least;
    log_sum(cells.iter().filter(may_hide).map(|cell| cell.log_volume))
}

fn halve(cell: &Cell, program: &Program) -> Option<[Cell; 2]> {
    let bounded = |halves: [Cell; 2]| halves.map(|half| half.bounded(program));
    let first = bounded(cell.halves()?);
    let mass =
        |halves: &[Cell; 2]| log_sum(halves.iter().map(|half| half.ceiling + half.log_volume));
    let helped = |halves: &[Cell; 2]| {
        halves[0].ceiling.min(halves[1].ceiling) < cell.ceiling - 30.0 - cell.log_volume.max(0.0)
    };
    if cell.dim == 1 || cell.ceiling - cell.floor < 100.0 || helped(&first) {
        return Some(first);
    }
    // On a box this loose the slopes mislead, so see whether another cut empties a half outright.
    let others = (0..cell.dim).filter(|&j| first[0].hi[j] == cell.hi[j]);
    let others = others.filter_map(|j| cell.halves_across(j)).map(bounded).filter(helped);
    Some(others.min_by(|a, b| mass(a).total_cmp(&mass(b))).unwrap_or(first))
}

pub enum Proof<T> {
    Reached(T),
    /// With the best points seen on the way, from which a search can start.
    Abandoned {
        leads: Vec<Vec<f64>>,
    },
}

/// The share of the mass under the ceilings that the target fills, by Monte Carlo.
fn filled_share(target: &Target, cells: &[Cell]) -> Result<f64> {
    const POINTS: usize = 1 << 15;
    let (above, rng) = (totals(cells).0, &mut generator(0, 0));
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

/// Ceilings prove an envelope however low the floors are, as under a comb. They serve if the target
/// fills enough of them.
fn without_floors(
    target: &Target,
    program: &Program,
    mut cells: Vec<Cell>,
) -> Result<Proof<(Envelope, Vec<Sighting>)>> {
    // A search cannot follow a comb, so there a slow envelope is better than none.
    let least = if program.has_rounding() { 1e-3 } else { 0.05 };
    let is_bounded = cells.iter().all(|cell| cell.ceiling < INF);
    let share = if is_bounded { filled_share(target, &cells)? } else { 0.0 };
    if share < least {
        if is_bounded && program.has_rounding() {
            target.caution(Caution::Unsettled);
        }
        return Ok(Proof::Abandoned { leads: heaviest(&cells, LEADS) });
    }
    cells.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
    let seen = centres(&cells);
    // One value says little of such a cell, and the share says more.
    for cell in cells.iter_mut().filter(|cell| cell.floor == -INF) {
        cell.value = cell.ceiling + kernel::ln(share);
    }
    Ok(Proof::Reached((Envelope { cells, caps: Vec::new(), proven: true }, seen)))
}

fn centres(cells: &[Cell]) -> Vec<Sighting> {
    cells.iter().map(|cell| (cell.centre(), cell.value)).collect()
}

/// The envelope, and the points that were evaluated for it.
pub fn build(target: &Target, purpose: Purpose) -> Result<Proof<(Envelope, Vec<Sighting>)>> {
    let dim = target.dim();
    let usable = dim <= MAX_BOX_DIM && target.repairs.is_empty() && !target.absolute;
    let Some(program) = target.program().filter(|_| usable) else {
        return Ok(Proof::Abandoned { leads: Vec::new() });
    };
    let cell_cost = cell_cost(program, dim);
    let mut bisection = Bisection {
        priority: &|cell: &Cell| {
            if cell.ceiling < INF {
                cell.log_gap()
            } else {
                1e308 + 1e300 * f64::from(cell.depth())
            }
        },
        split: &|cell| halve(cell, program),
        cell_cost,
        threads: purpose.threads,
    };
    let mut cells = vec![Cell::whole(&target.domain).bounded(program)];

    // A few poles on a line can be capped. More, or any in a box, end the proof.
    let hopeless = |cells: &[Cell]| {
        let poles = cells.iter().filter(|cell| pole::holds_pole(cell)).count();
        poles > if dim == 1 { 64 } else { 0 } || cells.iter().any(|cell| cell.floor == INF)
    };
    let looseness = |cells: &[Cell]| {
        let (above, below) = totals(cells);
        if above == below { 0.0 } else { kernel::exp(above - below) - 1.0 }
    };
    let (enough, tolerable) = if dim == 1 { (0.25, 20.0) } else { (2.0 * dim as f64, 200.0) };
    let patience = budget(cell_cost, 0.3);
    // Boxes far out can stay astronomically loose however often they are cut.
    let mut progress = (0, INF);
    let mut stuck = |cells: &[Cell]| {
        let above = totals(cells).0;
        if above == INF || above < progress.1 / 2.0 || above < 1e12 {
            progress = (cells.len(), above);
        }
        cells.len() > 2 * progress.0 + 4000
    };
    let mut settled =
        |cells: &[Cell]| hopeless(cells) || looseness(cells) < enough || (dim > 1 && stuck(cells));
    bisection.run(&mut cells, patience, &mut settled)?;
    // Loose cells that shrink fast are closing in on narrow parts, such as many spikes, that a
    // search would miss. Where intervals are merely pessimistic, the cells stay loose as they split.
    let is_loose = |cells: &[Cell]| dim == 1 && !hopeless(cells) && looseness(cells) > tolerable;
    let utmost = budget(cell_cost, 10.0);
    while is_loose(&cells) && cells.len() < utmost && log_excess(&cells) < WITHIN_SIGHT {
        let (before, allowed) = (log_loose_width(&cells), utmost.min(2 * cells.len()));
        bisection.run(&mut cells, allowed, &mut settled)?;
        if log_loose_width(&cells) > before - 1.0 {
            break;
        }
        if cells.len() >= utmost && is_loose(&cells) {
            target.caution(Caution::Unsettled);
        }
    }
    if is_loose(&cells) {
        return without_floors(target, program, cells);
    }
    if hopeless(&cells) || looseness(&cells) > tolerable {
        return Ok(Proof::Abandoned { leads: heaviest(&cells, LEADS) });
    }

    // Doubling the cells shrinks the gap by a known factor: go on while that saves more than it costs.
    let trial_cost = target.cost() + 15.0 * dim as f64;
    let mut progress = (cells.len(), INF);
    let repaid = |cells: &[Cell]| {
        let gap = looseness(cells);
        if gap < 0.9 * progress.1 {
            progress = (cells.len(), gap);
        }
        let stalled = cells.len() > 4 * progress.0 + 500;
        stalled || purpose.draws * gap * trial_cost < 2.0 * (dim * cells.len()) as f64 * cell_cost
    };
    bisection.run(&mut cells, budget(cell_cost, 10.0), repaid)?;

    if purpose.thorough {
        // Quadrature can miss what stands far above the centre of a cell.
        let least = totals(&cells).1 + LOG_NEGLIGIBLE - 3.0;
        let hiding = |cell: &Cell| {
            let unexplained = cell.ceiling > cell.value.max(-INF) + 0.7 && cell.log_gap() > least;
            if unexplained { cell.log_gap() } else { -INF }
        };
        bisection.priority = &hiding;
        let allowed = cells.len()
            + budget(cell_cost, 0.01).min(cells.len() * 20 + 100).min((1e9 / cell_cost) as usize);
        bisection.run(&mut cells, allowed, |_| false)?;
    }

    if dim == 1 {
        cells.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
    }
    if let Some(infinite) = cells.iter().find(|cell| cell.discrete && cell.value == INF) {
        // On a line, a search can tell a pole from an overflow.
        return match dim {
            1 => Ok(Proof::Abandoned { leads: heaviest(&cells, LEADS) }),
            _ => Err(Fault::Improper { at: infinite.centre() }),
        };
    }
    // Doubles end at zero, so a pole there that has shed its mass leaves nothing unproven.
    let only_at_zero = cells
        .iter()
        .filter(|cell| pole::holds_pole(cell))
        .all(|cell| cell.middle(0).abs() < 1e-290);
    let caps = pole::cap(target, &mut cells, pole::holds_pole)?;
    let negligible =
        log_sum(caps.iter().map(|cap| cap.log_mass)) < totals(&cells).1 + LOG_NEGLIGIBLE - 3.0;
    let proven = only_at_zero && (caps.is_empty() || negligible);
    let seen = centres(&cells);
    Ok(Proof::Reached((Envelope { cells, caps, proven }, seen)))
}
