//! Weighted draws, estimates and integrals.

use super::arguments::{RPlan, RProposal, RTarget, RVector, points_of};
use super::reply::Reply;
use super::serve;
use crate::monte_carlo::estimate::Estimator;
use crate::monte_carlo::importance;
use crate::monte_carlo::integrate::{self, Design, Round, Tally};
use crate::monte_carlo::rejuvenate;
use crate::monte_carlo::resample::{Scheme, resample};
use crate::monte_carlo::terms::term_range;
use crate::numeric::INF;
use crate::quadrature::Stretch;
use crate::r_runtime::Sexp;
use crate::random::generator;
use crate::reader::target::Probing;
use extendr_api::{Robj, extendr, extendr_module};

extendr_module! {
    mod weighted;
    fn rust_importance;
    fn rust_diagnose;
    fn rust_estimate;
    fn rust_resample;
    fn rust_rejuvenate;
    fn rust_integrate;
    fn rust_term_range;
}

fn with_profile(reply: Reply, profile: Option<Vec<Stretch>>) -> Reply {
    let Some(profile) = profile else { return reply };
    let names = ["log_mass", "least", "greatest"];
    reply.table("profile", &profile, names, |s| [s.log_mass, s.least, s.greatest])
}

/// `n` weighted draws; and the weights that the rows of `draws` would have had.
#[extendr]
fn rust_importance(
    target: RTarget,
    #[extendr(default = "NULL")] proposal: RProposal,
    plan: RPlan,
    n: usize,
    #[extendr(default = "NULL")] draws: Option<Vec<f64>>,
) -> Robj {
    serve(|| {
        target.run(Probing::Before, |target| {
            proposal.run(&target.domain, |given| {
                let (mut sample, mut logs) = (RVector::new(), RVector::new());
                let found =
                    importance::sample(target, given, n, plan.read(), &mut sample, &mut logs)?;
                let mut reply = Reply::new().with("sample", sample.0).with("log_weights", logs.0);
                if let Some(draws) = &draws {
                    let draws = points_of(target.dim(), draws);
                    let logs = importance::log_weights_at(target, &found.proposal, &draws)?;
                    reply = reply.with("log_weights_of_draws", Sexp::of_many_numbers(&logs)?);
                }
                let reply = reply.number("log_mass", found.log_mass).flag("funnel", found.funnel);
                Ok(with_profile(reply, found.profile))
            })
        })
    })
}

/// The effective size, the Pareto shape and the mean of some weights.
#[extendr]
fn rust_diagnose(log_weights: &[f64]) -> Robj {
    serve(|| {
        let found = importance::diagnose(log_weights)?;
        Ok(Reply::new()
            .number("ess", found.ess)
            .number("pareto_k", found.pareto_k)
            .flag("dominated", found.dominated)
            .number("log_z", found.log_z)
            .number("log_z_se", found.log_z_se))
    })
}

/// The weighted mean of each column of `values`.
#[extendr]
fn rust_estimate(log_weights: &[f64], values: &[f64], normalize: bool, smooth: bool) -> Robj {
    serve(|| {
        let estimator = Estimator::new(log_weights, normalize, smooth)?;
        let columns = values.chunks(log_weights.len());
        let estimates: Vec<_> = columns.map(|h| estimator.estimate(h)).collect();
        let names =
            ["estimate", "se", "log_unit", "pareto_k", "second", "third", "fourth", "constant"];
        let reply = Reply::new().table("columns", &estimates, names, |e| {
            let [second, third, fourth] = e.powers;
            [e.value, e.se, e.log_unit, e.pareto_k, second, third, fourth, f64::from(e.constant)]
        });
        Ok(if smooth { reply.numbers("log_weights", &estimator.log_weights()) } else { reply })
    })
}

/// `n` rows of a pool, chosen by their weights.
#[extendr]
fn rust_resample(log_weights: &[f64], n: usize, scheme: &str, plan: RPlan) -> Robj {
    let scheme = match scheme {
        "multinomial" => Scheme::Multinomial,
        "stratified" => Scheme::Stratified,
        _ => Scheme::WithoutReplacement,
    };
    serve(|| {
        let chosen = resample(log_weights, n, scheme, &mut generator(plan.read().seed, 0))?;
        let rows = Sexp::of_each(n, |i| (chosen.positions[i] + 1) as f64)?;
        let reply = Reply::new().with("rows", rows).number("distinct", chosen.distinct as f64);
        Ok(match chosen.log_corrections {
            Some(logs) => reply.with("log_corrections", Sexp::of_many_numbers(&logs)?),
            None => reply,
        })
    })
}

/// At least `n` particles, from independent runs that resample and then make Metropolis moves.
#[extendr]
fn rust_rejuvenate(target: RTarget, plan: RPlan, n: usize, effort: f64) -> Robj {
    serve(|| {
        target.run(Probing::Before, |target| {
            let mut sample = RVector::new();
            let found = rejuvenate::sample(target, n, effort, plan.read(), &mut sample)?;
            Ok(Reply::new()
                .with("sample", sample.0)
                .with("log_weights", Sexp::of_many_numbers(&found.log_weights)?)
                .number("runs", found.runs as f64)
                .flag("settled", found.settled))
        })
    })
}

/// The moments of each chunk of `n` terms, from `first_chunk` on.
#[extendr]
fn rust_integrate(
    target: RTarget,
    #[extendr(default = "NULL")] proposal: RProposal,
    plan: RPlan,
    design: &str,
    n: usize,
    per_chunk: usize,
    first_chunk: usize,
    survey: bool,
) -> Robj {
    let design = match design {
        "sobol" => Design::Sobol,
        "antithetic" => Design::Antithetic,
        _ => Design::Plain,
    };
    let round = Round { design, terms: n, per_chunk, first_chunk, surveyed: survey };
    let names = [
        "count",
        "log_unit",
        "mean",
        "mean_size",
        "second",
        "third",
        "fourth",
        "pareto_k",
        "stepped",
    ];
    let row = |Tally { moments: m, pareto_k, stepped }: &Tally| {
        let [second, third, fourth] = m.powers;
        let stepped = f64::from(*stepped);
        [m.count, m.log_unit, m.mean, m.mean_size, second, third, fourth, *pareto_k, stepped]
    };
    serve(|| {
        target.run(Probing::Before, |integrand| {
            integrand.take_absolute();
            proposal.run(&integrand.domain, |given| {
                let found = integrate::run(integrand, given, round, plan.read())?;
                let reply = Reply::new().table("chunks", &found.tallies, names, row);
                let log_mass = found.log_mass.unwrap_or(f64::NAN);
                Ok(with_profile(reply.number("log_mass", log_mass), found.profile))
            })
        })
    })
}

/// Bounds on `h / g`, or on `h` if there is no proposal. They are infinite where nothing is known.
#[extendr]
fn rust_term_range(target: RTarget, proposal: RProposal) -> Robj {
    serve(|| {
        target.run(Probing::Before, |integrand| {
            let ends =
                proposal.run(&integrand.domain, |g| Ok(term_range(integrand, g.as_ref())))?;
            Ok(Reply::new()
                .numbers("range", &ends.map_or([-INF, INF], |range| [range.lo, range.hi])))
        })
    })
}
