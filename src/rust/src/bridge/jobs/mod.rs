//! The jobs that R can ask for. Each reads a request, calls the crate, and writes a reply.

mod distribution;
mod draws;
mod lookup;
mod weighted;

use super::reply::Reply;
use super::request::{Probing, Request};
use crate::fault::{Kind, Result};

pub fn run(name: &str, request: Request) -> Result<Reply> {
    let on_target = |probing, job: fn(Request, &mut crate::target::Target) -> Result<Reply>| {
        request.with_target(probing, |target| job(request, target))
    };
    match name {
        "ars" if !request.is_plain() => Err(Kind::Irregular.into()),
        "ars" => on_target(Probing::Later, draws::adaptive),
        "rejection" => on_target(Probing::Before, draws::rejection),
        "ratio_of_uniforms" => on_target(Probing::Before, draws::ratio_of_uniforms),
        "cover" => on_target(Probing::Before, draws::cover),
        "distribution" => on_target(Probing::Before, distribution::build),
        "distribution_draws" => on_target(Probing::Later, distribution::draws),
        "distribution_query" => on_target(Probing::Later, distribution::query),
        "maximum" => on_target(Probing::Before, distribution::maximum),
        "importance" => on_target(Probing::Before, weighted::importance),
        "integrate" => on_target(Probing::Before, weighted::integrate),
        "log_density" => on_target(Probing::Before, lookup::log_density),
        "proposal_density" => on_target(Probing::Later, lookup::proposal_density),
        "diagnose" => weighted::diagnose(request),
        "estimate" => weighted::estimate(request),
        "resample" => weighted::resample(request),
        "formula" => lookup::formula(request),
        "families" => lookup::families(),
        "margin" => lookup::margin(request),
        _ => Err(Kind::Malformed.into()),
    }
}
