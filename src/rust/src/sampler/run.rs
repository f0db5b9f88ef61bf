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
use crate::table::{Findings, Table, chunks};
use crate::target::bulk::Bulk;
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

/// A table, and where its target's mass is.
pub struct Tabled {
    pub table: Table,
    bulk: Bulk,
}

impl Tabled {
    pub fn new(envelope: Envelope) -> Result<Tabled> {
        Ok(Tabled {
            bulk: envelope.bulk().ok_or(Fault::ZeroEverywhere)?,
            table: Table::new(envelope),
        })
    }

    /// Roughly: the cells, and the rectangles that are cut from them.
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.table.envelope.cells[..])
    }

    /// Fills `out` with this plan's share of `n` draws, which are yet to be audited.
    pub fn draw(&self, target: &Target, n: usize, plan: Plan, out: &mut [f64]) -> Result<Findings> {
        let findings = chunks::draw(target, &self.table, n, plan, out)?;
        if !findings.invalid.is_empty() {
            invalid::judge(target, &findings.invalid, &self.bulk)?;
        }
        Ok(findings)
    }
}

pub fn from_table(
    target: &Target,
    envelope: Envelope,
    n: usize,
    plan: Plan,
    out: Output,
) -> Result<Drawn> {
    let sampler = Tabled::new(envelope)?;
    let rows = plan.share_of(n, chunks::draws_per_chunk(target, n)).1;
    let sample = out.allocate(rows * target.dim())?;
    let findings = sampler.draw(target, n, plan, sample)?;
    target.audit_draws(sample, Calling::Singly)?;
    let Tabled { table: Table { envelope, .. }, bulk } = sampler;
    let cover = Cover { log_c: envelope.log_mass_above(), proven: envelope.proven };
    let log_z = if target.dim() == 1 { bulk.log_mass } else { f64::NAN };
    Ok(Drawn { method: Method::Table(envelope), cover, log_z, findings, uncovered: None })
}
