//! Builds a distribution on a line, and answers questions about a built one.

use super::arguments::{RPlan, RTable, RTarget, RVector};
use super::reply::Reply;
use super::serve;
use crate::quadrature;
use crate::quadrature::distribution::Distribution;
use crate::quadrature::moments::moments;
use crate::quadrature::tabulated::Tabulated;
use crate::r_runtime::Sexp;
use crate::reader::target::Probing;
use crate::runtime::fault::Result;
use crate::sampler::{Audit, from_table};
use extendr_api::{Robj, extendr, extendr_module};

extendr_module! {
    mod distribution;
    fn rust_tabulate;
    fn rust_table_draws;
    fn rust_table_log_density;
    fn rust_log_cdf;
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

/// `n` draws from a stored table.
#[extendr]
fn rust_table_draws(target: RTarget, table: RTable, plan: RPlan, n: usize) -> Robj {
    serve(|| {
        target.run(Probing::Later, |target| {
            table.fingerprint()?.require_match(target)?;
            let (envelope, mut sample) = (table.envelope(target.domain.discrete)?, RVector::new());
            from_table(target, envelope, n, plan.read(), &mut sample, Audit::Done)?;
            Ok(Reply::new().with("sample", sample.0))
        })
    })
}

fn query(
    target: RTarget,
    table: RTable,
    answer: impl Fn(&Distribution) -> Result<Vec<f64>>,
) -> Robj {
    serve(|| {
        target.run(Probing::Later, |target| {
            table.fingerprint()?.require_match(target)?;
            let answers = answer(&Distribution::new(target, &table.segments()?, &table.caps()?))?;
            Ok(Reply::new().with("values", Sexp::of_many_numbers(&answers)?))
        })
    })
}

/// The log density, not normalised, of the function that a table was made for.
#[extendr]
fn rust_table_log_density(target: RTarget, table: RTable, x: &[f64]) -> Robj {
    query(target, table, |distribution| distribution.target.along(x))
}

/// The logs of a tail at `q`, of which none is missing.
#[extendr]
fn rust_log_cdf(target: RTarget, table: RTable, q: &[f64], upper_tail: bool) -> Robj {
    query(target, table, |distribution| distribution.log_cdf(q, upper_tail))
}

/// The quantiles at the logs of a tail, of which none is missing.
#[extendr]
fn rust_quantiles(target: RTarget, table: RTable, log_p: &[f64], upper_tail: bool) -> Robj {
    query(target, table, |distribution| distribution.quantiles(log_p, upper_tail))
}

/// The mean and the variance.
#[extendr]
fn rust_moments(target: RTarget, table: RTable) -> Robj {
    query(target, table, |distribution| Ok(moments(distribution)?.to_vec()))
}
