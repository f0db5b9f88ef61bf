//! Jobs that give exact draws.

use crate::bridge::reply::Reply;
use crate::bridge::request::{Request, seed_from};
use crate::bridge::sexp::{self, Sexp};
use crate::envelope::cover::{Cover, Search, Survey};
use crate::envelope::fit::Fit;
use crate::envelope::squeeze::Squeeze;
use crate::envelope::table::Table;
use crate::envelope::{Envelope, Proof, Purpose, invalid};
use crate::fault::{Kind, Result, forgive};
use crate::integral;
use crate::numeric::kernel;
use crate::proposal::Proposal;
use crate::proposal::histogram::Histogram;
use crate::proposal::ratio_box::RatioBox;
use crate::sample::adaptive::Adaptive;
use crate::sample::rejection::{Rejection, require_feasible};
use crate::sample::table;
use crate::stream::generator;
use crate::target::{Calling, Target};

/// The reply is the finished result, since R would take a tenth of a Gibbs step to add to it.
pub fn adaptive(request: Request, target: &mut Target) -> Result<Reply> {
    let n = request.count("n")?;
    let mut sampler = Adaptive::new(target, &request.numbers("start").unwrap_or_default(), n)?;
    let (sample, out) = Sexp::allocate(n)?;
    sampler.draw(&mut generator(seed_from(&sexp::two_uniforms()?), 0), out)?;
    let (hull, names) = (&sampler.hull, ["lo", "hi", "x", "value", "slope"]);
    let reply = Reply::new()
        .draws(sample, &sampler.findings)
        .number("accept_ratio", n as f64 / sampler.findings.trials)
        .number("c", kernel::exp(hull.log_mass()))
        .number("log_c", hull.log_mass())
        .text("guarantee", if sampler.proven { "proven" } else { "checked" })
        .text("method", "adaptive")
        .with("target", request.0.field("target"))
        .with("format", request.0.field("format"))
        .classed(&["exactdraw_draws", "exactdraw_sample"]);
    Ok(reply.table("hull", &hull.pieces, names, |piece| {
        [piece.lo, piece.hi, piece.knot.x, piece.knot.value, piece.slope]
    }))
}

pub fn rejection(request: Request, target: &mut Target) -> Result<Reply> {
    let threads = request.plan()?.threads;
    if request.has("proposal") {
        let survey = Survey::new(target, threads)?;
        return request
            .with_proposal(&target.domain, |proposal| under(request, target, &survey, proposal));
    }
    let purpose = Purpose::drawing(request.number("n")?, threads);
    let envelope = match target.dim() {
        1 => Proof::Reached(Envelope::new(target, purpose)?),
        _ => Envelope::of_boxes(target, purpose)?,
    };
    let leads = match envelope {
        Proof::Reached(envelope) if request.flag("counts_trials") => {
            return under_ceilings(request, target, envelope);
        }
        Proof::Reached(envelope) => return from_table(request, target, envelope),
        Proof::Abandoned { leads } => leads,
    };
    let survey = Survey::of_fit(target, Fit::new(target, &leads)?.tightened(target)?)?;
    let fitted = Proposal::automatic(target, &survey)?;
    let found = find_cover(request, target, &survey, &fitted)?;
    // A flat target with sharp edges, such as a ball, can be better off under a plain box.
    let boxed = Proposal::over_bounds(&target.domain)
        .filter(|(_, log_volume)| survey.bulk.peak + log_volume < found.0.log_c - 0.5);
    if let Some((flat, _)) = boxed
        && let Some(lower) = forgive(find_cover(request, target, &survey, &flat))?
        && lower.0.log_c < found.0.log_c
    {
        return Ok(reject(request, target, &survey, flat, lower)?.text("method", "box"));
    }
    Ok(reject(request, target, &survey, fitted, found)?.text("method", "mixture"))
}

/// A table cannot stop at a count of trials, so its ceilings serve as an ordinary proposal.
fn under_ceilings(request: Request, target: &Target, envelope: Envelope) -> Result<Reply> {
    let proposal = Proposal::Histogram(Histogram::of_ceilings(target, &envelope)?);
    let cover = Cover { log_c: envelope.log_mass_above(), proven: envelope.proven };
    let survey = Survey {
        bulk: envelope.bulk().ok_or(Kind::ZeroEverywhere)?,
        envelope: Some(envelope),
        fit: None,
    };
    let reply = reject(request, target, &survey, proposal, (cover, None))?;
    Ok(survey.envelope.iter().fold(reply, describe_table))
}

fn describe_table(reply: Reply, envelope: &Envelope) -> Reply {
    let reply = reply.text("method", "table").number("pieces", envelope.cells.len() as f64);
    if envelope.cells[0].dim == 1 { reply.envelope(envelope) } else { reply }
}

pub fn ratio_of_uniforms(request: Request, target: &mut Target) -> Result<Reply> {
    let survey = Survey::new(target, request.plan()?.threads)?;
    let region = RatioBox::new(target, &survey, request.optional("r"))?;
    let (power, sides, frame) = (region.power, region.sides.clone(), region.frame.clone());
    let scales: Vec<f64> = (0..frame.dim()).map(|j| frame.covariance(j, j).sqrt()).collect();
    let reply = under(request, target, &survey, Proposal::RatioBox(region))?;
    Ok(reply.number("r", power).numbers("mode", &frame.centre).numbers("scale", &scales).table(
        "box",
        &sides,
        ["lower", "upper"],
        |side| [side.0, side.1],
    ))
}

pub fn cover(request: Request, target: &mut Target) -> Result<Reply> {
    let survey = Survey::new(target, request.plan()?.threads)?;
    request.with_proposal(&target.domain, |proposal| {
        let (cover, _) = find_cover(request, target, &survey, &proposal)?;
        Ok(Reply::new()
            .number("log_c", cover.log_c)
            .number("log_z", integral::log_constant(target, &survey)?))
    })
}

/// The cover to draw under; and, if the user would rather see the damage, what was wrong with it.
fn find_cover(
    request: Request,
    target: &Target,
    survey: &Survey,
    proposal: &Proposal,
) -> Result<(Cover, Option<Reply>)> {
    let mut search = Search::new(target, proposal, survey, request.plan()?.threads);
    if request.flag("rough") {
        search = search.without_proof();
    }
    let given = request.optional("log_c");
    let found = survey.require_support(target, proposal).and_then(|()| match given {
        Some(log_c) => search.check(log_c),
        None => search.smallest().map(|(cover, _)| cover),
    });
    let forgivable = [Kind::Uncovered, Kind::LightTails, Kind::UncoveredPole, Kind::MissedSupport];
    match (found, given) {
        (Err(fault), Some(log_c))
            if request.flag("draw_uncovered") && forgivable.contains(&fault.kind) =>
        {
            Ok((Cover { log_c, proven: false }, Some(Reply::of_fault(&fault))))
        }
        (found, _) => Ok((found?, None)),
    }
}

fn under(request: Request, target: &Target, survey: &Survey, proposal: Proposal) -> Result<Reply> {
    let found = find_cover(request, target, survey, &proposal)?;
    reject(request, target, survey, proposal, found)
}

fn reject(
    request: Request,
    target: &Target,
    survey: &Survey,
    mut proposal: Proposal,
    (cover, uncovered): (Cover, Option<Reply>),
) -> Result<Reply> {
    let (plan, n, log_z) =
        (request.plan()?, request.count("n")?, integral::log_constant(target, survey)?);
    // Under too small a `c` the true rate is lower than this, by an unknown factor.
    let rate = kernel::exp(
        log_z - cover.log_c - request.part("proposal").optional("log_mass").unwrap_or(0.0),
    )
    .min(1.0)
        * if uncovered.is_some() { 0.25 } else { 1.0 };
    let counts_trials = request.flag("counts_trials");
    let trials = if counts_trials { n as f64 } else { n as f64 / rate };
    proposal.prepare(trials)?;
    let squeezable = cover.proven && proposal.families().is_some();
    let squeeze = if squeezable {
        Squeeze::new(target, &proposal, &survey.bulk, cover.log_c, trials)?
    } else {
        None
    };
    let sampler = Rejection {
        target,
        proposal: &proposal,
        cover,
        uncovered: uncovered.is_some(),
        rate,
        squeeze,
    };
    let (sample, findings) = if counts_trials {
        let (accepted, findings) = sampler.trials(n, plan)?;
        let (sample, out) = Sexp::allocate(findings.draws as usize * target.dim())?;
        accepted.copy_to(out)?;
        (sample, findings)
    } else {
        require_feasible(n as f64, rate, sampler.cost(), request.optional("max_trials"))?;
        let (sample, out) =
            Sexp::allocate(plan.share_of(n, sampler.draws_per_chunk()).1 * target.dim())?;
        (sample, sampler.draws(n, plan, out)?)
    };
    target.audit_draws(sample.doubles().unwrap_or_default(), Calling::Singly)?;
    invalid::judge(target, &findings.invalid, &survey.bulk)?;
    let reply =
        Reply::new().draws(sample, &findings).number("log_c", cover.log_c).number("log_z", log_z);
    Ok(reply
        .flag("proven", cover.proven)
        .with("uncovered", uncovered.map_or(Sexp::null(), Reply::into_list)))
}

pub fn from_table(request: Request, target: &Target, envelope: Envelope) -> Result<Reply> {
    let (plan, n) = (request.plan()?, request.count("n")?);
    let bulk = envelope.bulk().ok_or(Kind::ZeroEverywhere)?;
    let table = Table::new(envelope);
    let (sample, out) =
        Sexp::allocate(plan.share_of(n, table::draws_per_chunk(target, n)).1 * target.dim())?;
    let findings = table::draw(target, &table, n, plan, out)?;
    // A stored table was audited when it was made.
    if !request.has("cells") {
        target.audit_draws(out, Calling::Singly)?;
    }
    invalid::judge(target, &findings.invalid, &bulk)?;
    let envelope = &table.envelope;
    let reply = Reply::new()
        .draws(sample, &findings)
        .flag("proven", envelope.proven)
        .number("log_c", envelope.log_mass_above());
    let reply = reply.number("log_z", if target.dim() == 1 { bulk.log_mass } else { f64::NAN });
    Ok(if request.has("cells") { reply } else { describe_table(reply, envelope) })
}
