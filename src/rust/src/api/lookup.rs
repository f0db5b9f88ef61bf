//! Small questions: the families, densities at given points, and a highest point.

use super::arguments::{RProposal, RTarget, points_of};
use super::reply::Reply;
use super::serve;
use crate::family::{self, FAMILIES};
use crate::r_runtime::Sexp;
use crate::r_runtime::callback::UserFunction;
use crate::reader::target::Probing;
use crate::reader::{self, Reading};
use crate::runtime::fault::Fault;
use crate::target::Reference;
use extendr_api::{Robj, extendr, extendr_module};

extendr_module! {
    mod lookup;
    fn rust_families;
    fn rust_margin;
    fn rust_log_density;
    fn rust_proposal_density;
    fn rust_maximum;
    fn rust_formula;
}

/// Each family's parameters, with the other name that its last one may go by.
#[extendr]
fn rust_families() -> Robj {
    serve(|| {
        Ok(FAMILIES.iter().fold(Reply::new(), |reply, family| {
            let names = family.parameters.iter().map(|parameter| parameter.0);
            let names: Vec<&str> = names.chain(family.alias.map(|alias| alias.0)).collect();
            reply.with(family.name, Sexp::of_texts(names.into_iter()))
        }))
    })
}

/// A family's parameters in full, whether they can be drawn from, and the support.
#[extendr]
fn rust_margin(family: &str, names: Vec<String>, values: &[f64]) -> Robj {
    serve(|| {
        let family = family::find(family).ok_or(Fault::Malformed)?;
        let given = names.iter().map(String::as_str).zip(values.iter().copied());
        let Some(values) = family.complete(given) else {
            return Ok(Reply::new().flag("valid", false));
        };
        let (lower, upper) = (family.support)(&values);
        Ok(Reply::new()
            .flag("valid", family.has_density(&values))
            .flag("discrete", family.discrete)
            .numbers("values", &values)
            .number("lower", lower)
            .number("upper", upper))
    })
}

/// A target's log density at each row of `x`.
#[extendr]
fn rust_log_density(target: RTarget, x: &[f64]) -> Robj {
    serve(|| {
        target.run(Probing::Before, |target| {
            let values = target.at(&points_of(target.dim(), x))?;
            Ok(Reply::new().with("values", Sexp::of_many_numbers(&values)?))
        })
    })
}

/// A proposal's log density at each row of `x`, within the target's bounds.
#[extendr]
fn rust_proposal_density(target: RTarget, proposal: RProposal, x: &[f64]) -> Robj {
    serve(|| {
        let domain = UserFunction::new(target.0).domain()?;
        let values = proposal.run(&domain, |proposal| {
            proposal.ok_or(Fault::Malformed)?.log_density_at(&points_of(domain.dim(), x))
        })?;
        Ok(Reply::new().with("values", Sexp::of_many_numbers(&values)?))
    })
}

/// The highest `place` found by climbing from the best row of `starts`, or `NULL`.
#[extendr]
fn rust_maximum(target: RTarget, starts: &[f64], scales: &[f64]) -> Robj {
    serve(|| {
        target.run(Probing::Before, |target| {
            let peak = target.maximum(&points_of(target.dim(), starts).rows(), scales)?;
            Ok(Reply::new()
                .with("place", peak.map_or(Sexp::null(), |top| Sexp::of_numbers(&top.at))))
        })
    })
}

/// What the reader makes of a function, with no audit: at each row of `x`, its value as typed, that
/// value's rounding bounds, its log density, and its bounds within `reach` of the point.
#[extendr]
fn rust_formula(target: RTarget, x: &[f64], reach: f64) -> Robj {
    serve(|| {
        let function = UserFunction::new(target.0);
        let domain = function.domain()?;
        let formula = match reader::formula(&function, &domain)? {
            Reading::Read(formula) => formula,
            Reading::Declined(why) => return Ok(Reply::new().optional_text("unread", Some(&why))),
        };
        let (rows, typed) = (points_of(domain.dim(), x).rows(), &formula.as_typed);
        let names = ["value", "log_density", "lo", "hi", "box_lo", "box_hi", "box_nan"];
        let reply = Reply::new().number("size", formula.log_density.size() as f64);
        Ok(reply.table("points", &rows, names, |point| {
            let (at, over) = (typed.range_at(point), typed.range(&domain.around(point, reach)));
            let log_density = formula.log_density.value(point);
            [typed.value(point), log_density, at.lo, at.hi, over.lo, over.hi, f64::from(over.nan)]
        }))
    })
}
