//! Runs a sampler whose envelope is settled, and has its draws audited.

use super::fixed_draws::require_feasible;
use super::rejection::Rejection;
use super::squeeze::Squeeze;
use super::{Drawn, Method, Order, Size};
use crate::constant::{Cover, Survey};
use crate::envelope::Envelope;
use crate::numeric::kernel;
use crate::proposal::Proposal;
use crate::quadrature;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::memory::Output;
use crate::runtime::plan::Plan;
use crate::table::{Table, chunks};
use crate::target::{Calling, Target, invalid};

/// Under too small a `c` the acceptance ratio is lower than `Z / c`. This is a guess at how much.
const UNCOVERED_RATE: f64 = 0.25;

/// A proposal, and the constant that lifts it over the target.
pub struct Covered<'a> {
    pub proposal: Proposal<'a>,
    pub log_mass: f64,
    pub cover: Cover,
    pub uncovered: Option<Fault>,
}

impl<'a> Covered<'a> {
    pub fn new(proposal: Proposal<'a>, cover: Cover) -> Covered<'a> {
        Covered { proposal, log_mass: 0.0, cover, uncovered: None }
    }

    pub fn draw(
        self,
        target: &Target,
        survey: &Survey,
        order: Order,
        out: Output,
    ) -> Result<Drawn> {
        let Covered { mut proposal, log_mass, cover, uncovered } = self;
        let log_z = quadrature::log_constant(target, survey)?;
        let discount = if uncovered.is_some() { UNCOVERED_RATE } else { 1.0 };
        let rate = kernel::exp(log_z - cover.log_c - log_mass).min(1.0) * discount;
        let trials = match order.size {
            Size::Draws(n) => n as f64 / rate,
            Size::Trials(trials) => trials as f64,
        };
        proposal.prepare(trials)?;
        let squeeze = match proposal.families() {
            Some(_) if cover.proven => {
                Squeeze::new(target, &proposal, &survey.bulk, cover.log_c, trials)?
            }
            _ => None,
        };
        let (proposal, is_uncovered) = (&proposal, uncovered.is_some());
        let sampler = Rejection { target, proposal, cover, uncovered: is_uncovered, rate, squeeze };
        let (findings, sample) = match order.size {
            Size::Draws(n) => {
                require_feasible(n as f64, rate, sampler.cost(), order.max_trials)?;
                let rows = order.plan.share_of(n, sampler.draws_per_chunk()).1;
                let sample = out.allocate(rows * target.dim())?;
                (sampler.draws(n, order.plan, sample)?, sample)
            }
            Size::Trials(trials) => {
                let (accepted, findings) = sampler.trials(trials, order.plan)?;
                let sample = out.allocate(findings.draws as usize * target.dim())?;
                accepted.copy_to(sample)?;
                (findings, sample)
            }
        };
        target.audit_draws(sample, Calling::Singly)?;
        invalid::judge(target, &findings.invalid, &survey.bulk)?;
        Ok(Drawn { method: Method::Given, cover, log_z, findings, uncovered })
    }
}

/// Whether R has yet to confirm the formula at the draws.
#[derive(PartialEq)]
pub enum Audit {
    Due,
    /// A stored table was audited when it was made.
    Done,
}

pub fn from_table(
    target: &Target,
    envelope: Envelope,
    n: usize,
    plan: Plan,
    out: Output,
    audit: Audit,
) -> Result<Drawn> {
    let bulk = envelope.bulk().ok_or(Fault::ZeroEverywhere)?;
    let table = Table::new(envelope);
    let rows = plan.share_of(n, chunks::draws_per_chunk(target, n)).1;
    let sample = out.allocate(rows * target.dim())?;
    let findings = chunks::draw(target, &table, n, plan, sample)?;
    if audit == Audit::Due {
        target.audit_draws(sample, Calling::Singly)?;
    }
    invalid::judge(target, &findings.invalid, &bulk)?;
    let cover = Cover { log_c: table.envelope.log_mass_above(), proven: table.envelope.proven };
    let log_z = if target.dim() == 1 { bulk.log_mass } else { f64::NAN };
    Ok(Drawn { method: Method::Table(table.envelope), cover, log_z, findings, uncovered: None })
}
