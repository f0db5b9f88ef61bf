//! The jobs that a Gibbs sampler calls for one draw, which `entrypoint.c` registers. They can afford
//! neither R's checks of their arguments nor extendr's `Robj`, each of which is entered in a table
//! that R's collector must scan. So they take plain arguments as they are, and for any others reply
//! `Irregular`, before they draw a random number.

use super::arguments::{RPlan, RTable, RTarget};
use super::draws::adaptive;
use super::reply::Reply;
use crate::generator::call::Call;
use crate::generator::generate;
use crate::r_runtime::callback::UserFunction;
use crate::r_runtime::{Fields, Session, Sexp, two_uniforms};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{Plan, seed_from};

/// A larger job needs a plan from R, which has the user's limit on threads.
const UNPLANNED_DRAWS: usize = 1 << 15;

fn count(n: Sexp, plan: Sexp) -> Result<usize> {
    n.as_count().filter(|&n| n <= UNPLANNED_DRAWS || !plan.is_null()).ok_or(Fault::Irregular)
}

fn seeded(plan: Sexp) -> Result<Plan> {
    let threads = if plan.is_null() { 1 } else { RPlan(Fields(plan)).read().threads };
    Ok(Plan::new(seed_from(&two_uniforms()?), 0, Some(threads)))
}

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn exactdraw_adaptive(target: Sexp, n: Sexp, format: Sexp) -> Sexp {
    let job = || match n.as_count().filter(|_| UserFunction::is_plain(Fields(target))) {
        Some(n) => adaptive(RTarget(Fields(target)), n, &[], format),
        None => Err(Fault::Irregular),
    };
    Session::run(job, Reply::of_outcome)
}

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn exactdraw_table_draws(target: Sexp, table: Sexp, n: Sexp, plan: Sexp) -> Sexp {
    let job = || {
        let (n, target, mut sample) = (count(n, plan)?, Fields(target), Sexp::null());
        let (ready, plan) = (RTable(Fields(table)).ready(RTarget(target))?, seeded(plan)?);
        let out = sample.allocate(n)?;
        let (_, cautions) = ready.run(target, |target| ready.sampler.draw(target, n, plan, out))?;
        Ok((sample, cautions))
    };
    Session::run(job, Reply::of_draws)
}

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn exactdraw_generate(generator: Sexp, given: Sexp, n: Sexp, plan: Sexp) -> Sexp {
    let job = || {
        let (n, mut sample) = (count(n, plan)?, Sexp::null());
        if n == 0 {
            return Ok((Sexp::of_numbers(&[]), Vec::new()));
        }
        let call = Call::new(Fields(generator), given, n)?;
        let cautions = generate(&call, seeded(plan)?, sample.allocate(n)?)?;
        Ok((sample, cautions))
    };
    Session::run(job, Reply::of_draws)
}
