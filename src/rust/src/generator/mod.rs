//! Generators: draws that each have parameters of their own.

mod alike;
pub mod call;
mod groups;
mod parameters;
mod shared;
mod slots;
mod trials;

use crate::r_runtime::Session;
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::Plan;
use crate::runtime::threads::checkpoint;
use alike::Care;
use call::Call;
use groups::Family;
use slots::Slotted;

/// From this many draws with the same parameters, a table is the quickest.
const TABLE_DRAWS: usize = 4096;
/// From this many draws, the full judging of one of them costs little.
const JUDGED_DRAWS: usize = 256;

/// Fills `out`, which is not empty. Most draws come from the formula with slots. The rest are made
/// as for any other target, which is also where a bad parameter gets its message.
pub fn generate(call: &Call, plan: Plan, out: &mut [f64]) -> Result<Vec<Caution>> {
    let (parameters, n) = (&call.parameters, out.len());
    let of_draw = |index: usize| move |cause| Fault::of_draw(index, cause);
    if n >= TABLE_DRAWS && parameters.is_constant() {
        return alike::draw(call, &parameters.row(0), Care::Full, plan, out).map_err(of_draw(0));
    }
    let (slotted, all) = (Slotted::of(call)?, || (0..n as u32).collect());
    let (mut cautions, mut left, mut care) = (Vec::new(), Vec::new(), Care::Full);
    match &slotted.formula {
        None => (left, care) = (all(), Care::WhereNeeded),
        Some(formula) => {
            let family = Family { formula, logged: call.logged, parameters };
            left.extend(groups::draw(family, plan, out)?);
            match slots::audit(call, formula, out) {
                Err(Fault::Misread) => left = all(),
                outcome => cautions = outcome?,
            }
            // Only the full judging finds a branch that the formula wrongly leaves empty, or an atom,
            // whose weight may be a parameter.
            left.extend((n >= JUDGED_DRAWS).then_some(0));
            if !parameters.discrete && formula.as_typed.has_equality() {
                left.extend(parameters.extreme_rows().map(|row| row as u32));
            }
        }
    }
    for rows in parameters.sets_of_alike(left) {
        checkpoint()?;
        let (first, mut draws) = (rows[0] as usize, vec![0.0; rows.len()]);
        let is_judged = first == 0 && n >= JUDGED_DRAWS || rows.len() >= TABLE_DRAWS;
        let (row, care) = (parameters.row(first), if is_judged { Care::Full } else { care });
        let found =
            Session::scoped(|| alike::draw(call, &row, care, plan.branch(first), &mut draws));
        for caution in found.map_err(of_draw(first))? {
            if !cautions.iter().any(|earlier: &Caution| earlier.is_like(&caution)) {
                cautions.push(caution);
            }
        }
        rows.iter().zip(draws).for_each(|(&row, x)| out[row as usize] = x);
    }
    Ok(cautions)
}
