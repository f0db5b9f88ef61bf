//! Looks for a place where a formula is below zero. Beside a root the ceilings are low, so a proof
//! does not refine there, and its centres can miss a negative stretch.

use super::bisect::{Bisection, cell_cost};
use super::cell::Cell;
use crate::numeric::INF;
use crate::runtime::fault::Result;
use crate::target::bulk::Bulk;
use crate::target::{LOG_NEGLIGIBLE, Target};

/// Enough to close in on a few roots. Past it, a negative value is found only if a trial meets it.
const EXTRA_CELLS: usize = 200;

/// A point on a line at which `f` is negative by more than rounding, if one is found.
pub fn find(target: &Target, cells: &[Cell], bulk: &Bulk) -> Result<Option<Vec<f64>>> {
    let signed = target.formula.as_ref().and_then(|formula| formula.signed.as_ref());
    let Some(signed) = signed.filter(|_| target.dim() == 1 && !target.absolute) else {
        return Ok(None);
    };
    let (program, least) = (&signed.log_negative, bulk.peak + LOG_NEGLIGIBLE);
    let bounded =
        |cell: Cell| Cell::on_line(cell.lo[0], cell.hi[0], cell.discrete).bounded(program);
    let is_near = |cell: &&Cell| cell.floor == -INF && bulk.is_near(&cell.centre());
    let mut suspects: Vec<Cell> = cells.iter().filter(is_near).map(|&cell| bounded(cell)).collect();
    let bisection = Bisection {
        priority: &|cell: &Cell| if cell.ceiling > least { cell.ceiling } else { -INF },
        split: &|cell| Some(cell.halves()?.map(bounded)),
        cell_cost: cell_cost(program, 1),
        threads: 1,
    };
    let witness = |cells: &[Cell]| cells.iter().find(|cell| cell.value > least).map(Cell::centre);
    let budget = suspects.len() + EXTRA_CELLS;
    bisection.run(&mut suspects, budget, |cells| witness(cells).is_some())?;
    Ok(witness(&suspects))
}
