//! Exact draws, and the constant `c`.

use super::arguments::{RPlan, RProposal, RTarget, RVector};
use super::reply::Reply;
use super::serve;
use crate::constant::{Search, Survey};
use crate::numeric::kernel;
use crate::quadrature;
use crate::r_runtime::{Sexp, two_uniforms};
use crate::random::generator;
use crate::reader::target::Probing;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::seed_from;
use crate::sampler::adaptive::Adaptive;
use crate::sampler::{Constant, Drawn, Given, Method, Order, Size, choice};
use crate::table::Findings;
use extendr_api::{Robj, extendr, extendr_module};

extendr_module! {
    mod draws;
    fn rust_rejection;
    fn rust_ratio_of_uniforms;
    fn rust_adaptive;
    fn rust_cover;
}

/// `n` draws by rejection, or the draws of `n` trials.
#[extendr]
fn rust_rejection(
    target: RTarget,
    #[extendr(default = "NULL")] proposal: RProposal,
    plan: RPlan,
    n: usize,
    #[extendr(default = "FALSE")] counts_trials: bool,
    #[extendr(default = "NULL")] log_c: Option<f64>,
    #[extendr(default = "FALSE")] draw_uncovered: bool,
    #[extendr(default = "NULL")] max_trials: Option<f64>,
) -> Robj {
    let size = if counts_trials { Size::Trials(n) } else { Size::Draws(n) };
    let constant = match log_c {
        None => Constant::Smallest,
        Some(log_c) if draw_uncovered => Constant::Forced { log_c },
        Some(log_c) => Constant::Checked { log_c },
    };
    serve(|| {
        let (order, log_mass) =
            (Order { size, plan: plan.read(), max_trials }, proposal.log_mass());
        target.run(Probing::Before, |target| {
            proposal.run(&target.domain, |proposal| {
                let given = proposal.map(|proposal| Given { proposal, log_mass, constant });
                let mut sample = RVector::new();
                Ok(describe(choice::draw(target, given, order, &mut sample)?, sample))
            })
        })
    })
}

/// `n` draws by the ratio of uniforms, with `u` to the power `r`.
#[extendr]
fn rust_ratio_of_uniforms(
    target: RTarget,
    plan: RPlan,
    n: usize,
    r: Option<f64>,
    max_trials: Option<f64>,
) -> Robj {
    serve(|| {
        let order = Order { size: Size::Draws(n), plan: plan.read(), max_trials };
        target.run(Probing::Before, |target| {
            let mut sample = RVector::new();
            Ok(describe(choice::ratio_of_uniforms(target, r, order, &mut sample)?, sample))
        })
    })
}

fn sampled(sample: Sexp, findings: &Findings) -> Reply {
    let reply = Reply::new().with("sample", sample).number("trials", findings.trials);
    reply.numbers("rejected", &findings.rejected)
}

fn describe(drawn: Drawn, sample: RVector) -> Reply {
    let uncovered = drawn.uncovered.map(|fault| Reply::of_fault(&fault).into_list());
    let reply = sampled(sample.0, &drawn.findings)
        .number("log_c", drawn.cover.log_c)
        .flag("proven", drawn.cover.proven)
        .number("log_z", drawn.log_z)
        .with("uncovered", uncovered.unwrap_or(Sexp::null()));
    match drawn.method {
        Method::Given => reply.text("method", "rejection"),
        Method::Mixture => reply.text("method", "mixture"),
        Method::Box => reply.text("method", "box"),
        Method::Table(envelope) if envelope.cells[0].dim > 1 => reply.text("method", "table"),
        Method::Table(envelope) => reply.text("method", "table").envelope(&envelope),
        Method::RatioOfUniforms(region) => reply
            .text("method", "ratio of uniforms")
            .number("r", region.power)
            .numbers("mode", &region.frame.centre)
            .numbers("scale", &region.frame.scales())
            .table("box", &region.sides, ["lower", "upper"], |side| [side.0, side.1]),
    }
}

/// `n` draws by adaptive rejection, as a finished result of this `format`.
#[extendr]
fn rust_adaptive(target: RTarget, n: usize, start: &[f64], format: Robj) -> Robj {
    serve(|| adaptive(target, n, start, (&format).into()))
}

/// R would take a tenth of a Gibbs step to add to the reply, so it lacks no field.
pub fn adaptive(given: RTarget, n: usize, start: &[f64], format: Sexp) -> Result<Reply> {
    given.run(Probing::Later, |target| {
        let mut sampler = Adaptive::new(target, start, n)?;
        let mut sample = Sexp::null();
        let out = sample.allocate(n)?;
        sampler.draw(&mut generator(seed_from(&two_uniforms()?), 0), out)?;
        let (hull, names) = (&sampler.hull, ["lo", "hi", "x", "value", "slope"]);
        let reply = sampled(sample, &sampler.findings)
            .number("accept_ratio", n as f64 / sampler.findings.trials)
            .number("c", kernel::exp(hull.log_mass()))
            .number("log_c", hull.log_mass())
            .text("guarantee", if sampler.proven { "proven" } else { "checked" })
            .text("method", "adaptive")
            .with("target", given.0.0)
            .with("format", format)
            .classed(&["exactdraw_draws", "exactdraw_sample"]);
        Ok(reply.table("hull", &hull.pieces, names, |piece| {
            [piece.lo, piece.hi, piece.knot.x, piece.knot.value, piece.slope]
        }))
    })
}

/// The logs of the smallest `c` and of the target's integral. A `rough` `c` has no proof.
#[extendr]
fn rust_cover(target: RTarget, proposal: RProposal, plan: RPlan, rough: bool) -> Robj {
    serve(|| {
        let threads = plan.read().threads;
        target.run(Probing::Before, |target| {
            let survey = Survey::new(target, threads)?;
            let (cover, _) = proposal.run(&target.domain, |proposal| {
                let proposal = proposal.ok_or(Fault::Malformed)?;
                let search = Search::new(target, &proposal, &survey, threads)?;
                if rough { search.without_proof() } else { search }.smallest()
            })?;
            let log_z = quadrature::log_constant(target, &survey)?;
            Ok(Reply::new().number("log_c", cover.log_c).number("log_z", log_z))
        })
    })
}
