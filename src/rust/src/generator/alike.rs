//! Draws that share all their parameters, made as for any other target: read with constants, judged
//! in full, and drawn from a table.

use super::call::{Call, Key};
use super::groups::{self, Family};
use super::parameters::Parameters;
use crate::envelope::{Envelope, Purpose};
use crate::quadrature::tabulated::Fingerprint;
use crate::reader::target::{Probing, ReadTarget};
use crate::ready::cache::{Cache, Footprint};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::Plan;
use crate::sampler::Tabled;
use crate::target::{Calling, Target};
use std::rc::Rc;

/// As for any other sampler.
const MAX_REPAIRS: usize = 12;

thread_local! {
    static TABLES: Cache<Prepared> = const { Cache::new() };
}

struct Prepared {
    key: Option<Key>,
    sampler: Tabled,
    fingerprint: Fingerprint,
    cautions: Vec<Caution>,
}

impl Footprint for Prepared {
    fn bytes(&self) -> usize {
        self.sampler.bytes() + self.key.as_ref().map_or(0, |key| key.bytes)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    Full,
    /// A plain case may do without a table. For a function that is read only with constants.
    WhereNeeded,
}

/// Fills `out` with draws at one row's values.
pub fn draw(
    call: &Call,
    row: &[f64],
    care: Care,
    plan: Plan,
    out: &mut [f64],
) -> Result<Vec<Caution>> {
    let function = call.function_at(row);
    let mut read = ReadTarget::new(&function, Probing::Later)?;
    read.run(|target| {
        if care == Care::WhereNeeded && draw_plainly(target, plan, out)? {
            return target.audit_draws(out, Calling::Plainly);
        }
        let mut attempt = |target: &Target| {
            let prepared = prepare(call, row, target, out.len(), plan)?;
            prepared.cautions.iter().for_each(|caution| target.caution(caution.clone()));
            let plan = Plan::new(plan.seed, target.repairs.len(), Some(plan.threads));
            prepared.sampler.draw(target, out.len(), plan, out)?;
            target.audit_draws(out, Calling::Singly)
        };
        loop {
            match attempt(target) {
                Err(Fault::Repair { at }) if target.repairs.len() < MAX_REPAIRS => {
                    target.repairs.push(at)
                }
                outcome => return outcome,
            }
        }
    })?;
    Ok(read.target.cautions.take())
}

fn draw_plainly(target: &Target, plan: Plan, out: &mut [f64]) -> Result<bool> {
    let Some(formula) = &target.formula else { return Ok(false) };
    let columns = vec![target.domain.lower.clone(), target.domain.upper.clone()];
    let parameters = &Parameters { columns, discrete: target.domain.discrete };
    let left = groups::draw(Family { formula, logged: target.logged, parameters }, plan, out)?;
    Ok(left.is_empty())
}

/// A table depends on the row, the size of the job and the function alone, and so can be kept. One
/// that has been repaired depends on earlier trials too.
fn prepare(
    call: &Call,
    row: &[f64],
    target: &Target,
    n: usize,
    plan: Plan,
) -> Result<Rc<Prepared>> {
    let draws = n.next_power_of_two() as f64;
    let numbers = [row, &[draws, f64::from(target.formula.is_some())]].concat();
    let is_wanted =
        |kept: &Prepared| kept.key.as_ref().is_some_and(|key| call.matches(key, &numbers));
    if let Some(kept) =
        TABLES.with(|cache| cache.find(is_wanted)).filter(|_| target.repairs.is_empty())
    {
        if kept.fingerprint.matches(target)? {
            return Ok(kept);
        }
    }
    target.probe()?;
    let envelope = Envelope::new(target, Purpose::drawing(draws, plan.threads))?;
    let (fingerprint, cautions) = (Fingerprint::new(target, &envelope)?, target.cautions.take());
    let key = call.key(&numbers)?.filter(|_| target.repairs.is_empty());
    let prepared = Prepared { key, sampler: Tabled::new(envelope)?, fingerprint, cautions };
    Ok(if prepared.key.is_some() {
        TABLES.with(|cache| cache.keep(prepared))
    } else {
        Rc::new(prepared)
    })
}
