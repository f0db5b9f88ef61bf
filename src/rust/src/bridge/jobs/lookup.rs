//! Small questions: the families, and densities at given points.

use crate::bridge::host::UserFunction;
use crate::bridge::read;
use crate::bridge::reply::Reply;
use crate::bridge::request::Request;
use crate::bridge::sexp::Sexp;
use crate::envelope::Reference;
use crate::family::{self, FAMILIES};
use crate::fault::{Kind, Result};
use crate::formula::graph::Graph;
use crate::numeric::interval::Interval;
use crate::numeric::points::Points;
use crate::stream::generator;
use crate::target::{Domain, Target};

/// Each family's parameters, with the other name that its last one may go by.
pub fn families() -> Result<Reply> {
    Ok(FAMILIES.iter().fold(Reply::new(), |reply, family| {
        let names: Vec<&str> = family
            .parameters
            .iter()
            .map(|p| p.0)
            .chain(family.alias.map(|alias| alias.0))
            .collect();
        reply.with(family.name, Sexp::of_texts(names.into_iter()))
    }))
}

/// A family's parameters in full, whether they can be drawn from, and the support.
pub fn margin(request: Request) -> Result<Reply> {
    let family = family::find(request.text("family")).ok_or(Kind::Malformed)?;
    let (graph, names) = (Graph::new(Vec::new(), false), request.0.field("given").names());
    let named =
        |(i, value): (usize, f64)| (names.text(i).unwrap_or_default(), graph.constant(value));
    let given: Vec<_> = request.numbers("given")?.into_iter().enumerate().map(named).collect();
    let Some(parameters) = family.arrange(graph.constant(0.0), &given) else {
        return Ok(Reply::new().flag("valid", false));
    };
    let values: Vec<f64> = parameters.iter().filter_map(|term| term.value()).collect();
    // A family that has collapsed to a point, or spread to nothing, has no density at its draws.
    let mut trial = [0.0; 9];
    let drawn = (family.valid)(&parameters).value() == Some(1.0)
        && (family.draw)(&values, &mut generator(0, 0), &mut trial).is_some();
    let (lower, upper) = (family.support)(&values);
    let inside = |x: f64| {
        if family.discrete || lower >= upper {
            x
        } else {
            x.max(lower.next_up()).min(upper.next_down())
        }
    };
    let has_density = |&x: &f64| {
        family
            .log_density(graph.constant(inside(x)), &parameters)
            .value()
            .is_some_and(f64::is_finite)
    };
    let reply = Reply::new()
        .flag("valid", drawn && trial.iter().any(has_density))
        .flag("discrete", family.discrete);
    Ok(reply.numbers("values", &values).number("lower", lower).number("upper", upper))
}

pub fn log_density(request: Request, target: &mut Target) -> Result<Reply> {
    let points = Points { dim: target.dim(), data: request.numbers("x")? };
    let (values, out) = Sexp::allocate(points.len())?;
    target.log_density(&points, out)?;
    Ok(Reply::new().with("values", values))
}

/// What the reader makes of a function, with no comparison against R: at each point, its value as
/// typed, that value's rounding bounds, its log density, and its bounds over a box around the point.
pub fn formula(request: Request) -> Result<Reply> {
    let target = request.part("target");
    let (lower, upper) = (target.numbers("lower")?, target.numbers("upper")?);
    let domain = Domain { lower, upper, discrete: target.flag("discrete") };
    let formula = match read::formula(&UserFunction::new(target.0), &domain, target.flag("log"))? {
        Ok(formula) => formula,
        Err(why) => return Ok(Reply::new().with("unread", Sexp::of_texts([&*why].into_iter()))),
    };
    let points = Points { dim: domain.dim(), data: request.numbers("x")? };
    let rows: Vec<Vec<f64>> = (0..points.len()).map(|i| points.row(i)).collect();
    let reach = request.number("reach")?;
    let names = ["value", "log_density", "lo", "hi", "box_lo", "box_hi", "box_nan"];
    Ok(Reply::new().table("points", &rows, names, |point| {
        let around = |(j, &x): (usize, &f64)| {
            let side = domain.side(j);
            Interval::new((x - reach).max(side.lo), (x + reach).min(side.hi))
        };
        let sides: Vec<Interval> = point.iter().enumerate().map(around).collect();
        let typed = &formula.as_typed;
        let (at, over) = (typed.range_at(point), typed.range(&sides));
        let log_density = formula.log_density.value(point);
        [typed.value(point), log_density, at.lo, at.hi, over.lo, over.hi, f64::from(over.nan)]
    }))
}

pub fn proposal_density(request: Request, target: &mut Target) -> Result<Reply> {
    let points = Points { dim: target.dim(), data: request.numbers("x")? };
    request.with_proposal(&target.domain, |proposal| {
        Ok(Reply::new().numbers("values", &proposal.log_density_at(&points)?))
    })
}
