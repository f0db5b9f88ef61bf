//! Builds a distribution on a line, and answers questions about a built one.

use super::arguments::{RPlan, RTable, RTarget, points_of};
use super::reply::Reply;
use super::serve;
use crate::quadrature;
use crate::quadrature::distribution::Distribution;
use crate::quadrature::lookup::{Question, Scale};
use crate::quadrature::moments::moments;
use crate::quadrature::tabulated::Tabulated;
use crate::r_runtime::Sexp;
use crate::reader::target::Probing;
use crate::ready::distribution::Ready;
use crate::runtime::fault::Result;
use crate::target::{Calling, Target};
use extendr_api::{Robj, extendr, extendr_module};

extendr_module! {
    mod distribution;
    fn rust_tabulate;
    fn rust_table_log_density;
    fn rust_probabilities;
    fn rust_quantiles;
    fn rust_moments;
}

/// A distribution's table, constant and mode.
#[extendr]
fn rust_tabulate(target: RTarget, plan: RPlan) -> Robj {
    serve(|| {
        target.run(Probing::Before, |target| {
            let table = Tabulated::new(target, plan.read())?;
            let log_z = Distribution::new(target, &table.segments, &table.envelope.caps).log_z;
            Ok(Reply::new()
                .with("table", Reply::new().tabulated(&table).into_list())
                .flag("proven", table.envelope.proven)
                .number("log_z", log_z)
                .number("mode", quadrature::mode(target, &table.envelope)?.x))
        })
    })
}

/// The reply has the `len` values that `answer` writes.
fn query(
    target: RTarget,
    table: RTable,
    len: usize,
    answer: impl Fn(&Ready, &Target, &mut [f64]) -> Result<()>,
) -> Robj {
    serve(|| {
        let (ready, mut values) = (table.ready(target)?, Sexp::null());
        let out = values.allocate(len)?;
        let ((), cautions) = ready.run(target.0, |target| answer(&ready, target, out))?;
        Ok(Reply::new().with("values", values).cautions(&cautions))
    })
}

/// The log density, not normalised, of the function that a table was made for.
#[extendr]
fn rust_table_log_density(target: RTarget, table: RTable, x: &[f64]) -> Robj {
    query(target, table, x.len(), |_, target, out| {
        target.log_density(&points_of(1, x), out)?;
        target.audit_draws(x, Calling::Singly)
    })
}

/// The probability of a tail at each of `q`.
#[extendr]
fn rust_probabilities(
    target: RTarget,
    table: RTable,
    q: &[f64],
    upper: bool,
    log: bool,
    plan: RPlan,
) -> Robj {
    query(target, table, q.len(), |ready, target, out| {
        let question =
            Question { values: q, scale: Scale { upper, log }, threads: plan.read().threads };
        ready.lookup(target, q.len())?.probabilities(question, || ready.exact(target), out)
    })
}

/// The quantile at each of `p`, or NaN for one that is no probability.
#[extendr]
fn rust_quantiles(
    target: RTarget,
    table: RTable,
    p: &[f64],
    upper: bool,
    log: bool,
    plan: RPlan,
) -> Robj {
    query(target, table, p.len(), |ready, target, out| {
        let question =
            Question { values: p, scale: Scale { upper, log }, threads: plan.read().threads };
        ready.lookup(target, p.len())?.quantiles(question, || ready.exact(target), out)
    })
}

/// The mean and the variance.
#[extendr]
fn rust_moments(target: RTarget, table: RTable) -> Robj {
    query(target, table, 2, |ready, target, out| {
        out.copy_from_slice(&moments(&ready.exact(target))?);
        Ok(())
    })
}
