//! Jobs on weighted draws.

use crate::bridge::reply::Reply;
use crate::bridge::request::Request;
use crate::bridge::sexp::Sexp;
use crate::envelope::cover::Survey;
use crate::envelope::{Reference, invalid};
use crate::fault::{Kind, Result};
use crate::integral;
use crate::numeric::INF;
use crate::numeric::points::Points;
use crate::proposal::Proposal;
use crate::stream::generator;
use crate::target::{Calling, Target};
use crate::weights::estimate::Estimator;
use crate::weights::integrate::{Design, Integration};
use crate::weights::moments::Moments;
use crate::weights::resample::Scheme;
use crate::weights::terms::term_range;
use crate::weights::{self, importance};

/// Runs a job on the user's proposal once it is known to reach all the mass, or on our own.
fn with_covering(
    request: Request,
    target: &Target,
    survey: Option<&Survey>,
    job: impl FnOnce(&Proposal) -> Result<Reply>,
) -> Result<Reply> {
    if !request.has("proposal") {
        return job(&Proposal::automatic(target, survey.ok_or(Kind::ZeroEverywhere)?)?);
    }
    request.with_proposal(&target.domain, |mut proposal| {
        survey.map(|survey| survey.require_support(target, &proposal)).transpose()?;
        proposal.prepare(request.number("n")?)?;
        job(&proposal)
    })
}

/// Our own proposal follows the target, and needs no profile.
fn with_profile(
    reply: Reply,
    target: &Target,
    survey: Option<&Survey>,
    proposal: &Proposal,
) -> Result<Reply> {
    let is_wanted = target.dim() == 1 && !matches!(proposal, Proposal::Histogram(_));
    let Some(envelope) = survey.and_then(|survey| survey.envelope.as_ref()).filter(|_| is_wanted)
    else {
        return Ok(reply);
    };
    let profile = integral::ratio_profile(target, envelope, proposal)?;
    let names = ["log_mass", "least", "greatest"];
    Ok(reply.table("profile", &profile, names, |s| [s.log_mass, s.least, s.greatest]))
}

pub fn importance(request: Request, target: &mut Target) -> Result<Reply> {
    let (plan, n) = (request.plan()?, request.count("n")?);
    let survey = Survey::new(target, plan.threads)?;
    with_covering(request, target, Some(&survey), |proposal| {
        let rows = plan.share_of(n, importance::draws_per_chunk(target)).1;
        let ((sample, points), (log_weights, logs)) =
            (Sexp::allocate(rows * target.dim())?, Sexp::allocate(rows)?);
        let findings = importance::draw(target, proposal, n, plan, points, logs)?;
        if target.formula.is_some() {
            target.audit_draws(points, Calling::Singly)?;
        }
        invalid::judge(target, &findings.invalid, &survey.bulk)?;
        let mut reply = Reply::new().with("sample", sample).with("log_weights", log_weights);
        if request.has("draws") {
            let draws = Points { dim: target.dim(), data: request.numbers("draws")? };
            let logs = target.at(&draws)?.into_iter().zip(proposal.log_density_at(&draws)?);
            let logs: Vec<f64> = logs.map(|(log_f, log_g)| (log_f - log_g).max(-INF)).collect();
            reply = reply.numbers("log_weights_of_draws", &logs);
        }
        let reply = with_profile(reply, target, Some(&survey), proposal)?;
        Ok(reply.number("log_mass", integral::log_constant(target, &survey)?))
    })
}

pub fn diagnose(request: Request) -> Result<Reply> {
    let found = importance::diagnose(request.doubles("log_weights")?)?;
    let reply = Reply::new()
        .number("ess", found.ess)
        .number("pareto_k", found.pareto_k)
        .flag("dominated", found.dominated);
    Ok(reply.number("log_z", found.log_z).number("log_z_se", found.log_z_se))
}

pub fn estimate(request: Request) -> Result<Reply> {
    let log_weights = request.doubles("log_weights")?;
    let estimator = Estimator::new(log_weights, request.flag("normalize"), request.flag("smooth"))?;
    let estimates: Vec<_> = request
        .doubles("values")?
        .chunks(log_weights.len())
        .map(|h| estimator.estimate(h))
        .collect();
    let names = ["estimate", "se", "log_unit", "pareto_k", "second", "third", "fourth", "constant"];
    let reply = Reply::new().table("columns", &estimates, names, |e| {
        let [second, third, fourth] = e.powers;
        [e.value, e.se, e.log_unit, e.pareto_k, second, third, fourth, f64::from(e.constant)]
    });
    Ok(if request.flag("smooth") {
        reply.numbers("log_weights", &estimator.log_weights())
    } else {
        reply
    })
}

pub fn resample(request: Request) -> Result<Reply> {
    let scheme = match request.text("scheme") {
        "multinomial" => Scheme::Multinomial,
        "stratified" => Scheme::Stratified,
        _ => Scheme::WithoutReplacement,
    };
    let (n, rng) = (request.count("n")?, &mut generator(request.plan()?.seed, 0));
    let chosen = weights::resample::resample(request.doubles("log_weights")?, n, scheme, rng)?;
    let (rows, out) = Sexp::allocate(n)?;
    out.iter_mut().zip(chosen.positions).for_each(|(out, i)| *out = (i + 1) as f64);
    let reply = Reply::new().with("rows", rows).number("distinct", chosen.distinct as f64);
    Ok(match chosen.log_corrections {
        Some(logs) => reply.numbers("log_corrections", &logs),
        None => reply,
    })
}

/// For an integrand with no survey to audit it.
fn audit_on_trials(integrand: &Target, proposal: &Proposal) -> Result<()> {
    const TRIALS: usize = 4096;
    let mut points = Points::zeros(integrand.dim(), TRIALS);
    proposal.draw(&mut proposal.begin(0, 0)?, &mut points, &mut [0.0; TRIALS])?;
    let inside =
        (0..TRIALS).map(|i| points.row(i)).filter(|point| integrand.domain.contains(point));
    integrand.confirm(&integrand.branch_points(inside), Calling::Singly)?;
    integrand.audit_draws(&points.data, Calling::Singly)
}

/// Bounds on the terms of a mean, where a formula gives them.
fn range_of_terms(request: Request, integrand: &Target) -> Result<Reply> {
    let reply = |proposal: Option<&Proposal>| {
        let ends =
            term_range(integrand, proposal).map_or([-INF, INF], |range| [range.lo, range.hi]);
        Ok(Reply::new().numbers("range", &ends))
    };
    if request.has("proposal") {
        request.with_proposal(&integrand.domain, |proposal| reply(Some(&proposal)))
    } else {
        reply(None)
    }
}

pub fn integrate(request: Request, integrand: &mut Target) -> Result<Reply> {
    if request.flag("range_only") {
        return range_of_terms(request, integrand);
    }
    let plan = request.plan()?;
    integrand.absolute = !integrand.logged
        && integrand.formula.as_ref().is_none_or(|formula| formula.signed.is_some());
    let survey =
        match request.flag("survey").then(|| Survey::new(integrand, plan.threads)).transpose() {
            Err(fault) if fault.kind == Kind::ZeroEverywhere && request.has("proposal") => None,
            survey => survey?,
        };
    let design = match request.text("design") {
        "sobol" => Design::Sobol,
        "antithetic" => Design::Antithetic,
        _ => Design::Plain,
    };
    let (terms, per_chunk) = (request.count("n")?, request.count("per_chunk")?);
    with_covering(request, integrand, survey.as_ref(), |proposal| {
        let integration = Integration { integrand, proposal, design, terms, per_chunk };
        let (tallies, findings) =
            integration.run(request.count("first_chunk")?..terms.div_ceil(per_chunk), plan)?;
        if survey.is_none() {
            audit_on_trials(integrand, proposal)?;
        }
        match (&survey, findings.invalid.first()) {
            (Some(survey), _) => invalid::judge(integrand, &findings.invalid, &survey.bulk)?,
            (None, Some(point)) => {
                let overflows = integrand.at_rows(std::slice::from_ref(point))?[0] == INF;
                return Err(if overflows { Kind::Overflow } else { Kind::Undefined }.at(point));
            }
            (None, None) => {}
        }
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
        let reply = Reply::new().table("chunks", &tallies, names, |t| {
            let Moments { count, log_unit, mean, mean_size, powers: [second, third, fourth] } =
                t.moments;
            [
                count,
                log_unit,
                mean,
                mean_size,
                second,
                third,
                fourth,
                t.pareto_k,
                f64::from(t.stepped),
            ]
        });
        let reply = with_profile(reply, integrand, survey.as_ref(), proposal)?;
        let log_mass = survey
            .as_ref()
            .filter(|_| integrand.dim() == 1)
            .map(|survey| integral::log_constant(integrand, survey));
        Ok(reply.number("log_mass", log_mass.transpose()?.unwrap_or(f64::NAN)))
    })
}
