//! Importance sampling: draws from `g`, each with the weight `f / g`.

use super::{pareto, relative, source, sum_of};
use crate::constant::Survey;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd, top};
use crate::proposal::Proposal;
use crate::quadrature::{Stretch, log_constant};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::memory::Output;
use crate::runtime::plan::{BATCH, COSTLY, Plan, chunk_lengths, split_rows};
use crate::runtime::threads::{self, checkpoint};
use crate::table::Findings;
use crate::target::bulk::LOG_RANGE;
use crate::target::{Calling, Reference, Target, invalid};

/// What is known besides the draws and their weights.
pub struct Weighted<'a> {
    pub proposal: Proposal<'a>,
    /// The log of the target's integral, from its survey.
    pub log_mass: f64,
    pub profile: Option<Vec<Stretch>>,
    /// Whether real mass lies where a fitted proposal does not follow it, as in a funnel.
    pub funnel: bool,
}

pub fn sample<'a>(
    target: &Target,
    given: Option<Proposal<'a>>,
    n: usize,
    plan: Plan,
    sample: Output,
    log_weights: Output,
) -> Result<Weighted<'a>> {
    let survey = Survey::new(target, plan.threads)?;
    let proposal = source::covering(target, Some(&survey), given, n)?;
    let rows = plan.share_of(n, draws_per_chunk(target)).1;
    let sample = sample.allocate(rows * target.dim())?;
    let log_weights = log_weights.allocate(rows)?;
    let findings = draw(target, &proposal, n, plan, sample, log_weights)?;
    if target.formula.is_some() {
        let weighty = proposal.is_fitted().then(|| weighty_draws(sample, log_weights));
        target.audit_draws(weighty.as_deref().unwrap_or(sample), Calling::Singly)?;
    }
    invalid::judge(target, &findings.invalid, &survey.bulk)?;
    let profile = source::profile(target, Some(&survey), &proposal)?;
    let funnel = match survey.fit.as_ref().filter(|_| proposal.is_fitted()) {
        Some(fit) => fit.has_heavy_funnel() || fit.misses_mass(target)?,
        None => false,
    };
    Ok(Weighted { proposal, log_mass: log_constant(target, &survey)?, profile, funnel })
}

/// Those of the first draws whose weight is not zero in doubles. A fitted mixture's Cauchy tails
/// reach scales of 0 and infinity, where the formula need not give what R gives.
fn weighty_draws(sample: &[f64], log_weights: &[f64]) -> Vec<f64> {
    const SCANNED: usize = 1 << 16;
    let first = &log_weights[..log_weights.len().min(SCANNED)];
    let least = top(first) - LOG_RANGE;
    let columns = sample.chunks(log_weights.len().max(1));
    let pairs = columns.flat_map(|column| column.iter().zip(first));
    pairs.filter(|(_, log)| **log > least).map(|(x, _)| *x).collect()
}

pub fn log_weights_at(target: &Target, proposal: &Proposal, points: &Points) -> Result<Vec<f64>> {
    let logs = target.at(points)?.into_iter().zip(proposal.log_density_at(points)?);
    Ok(logs.map(|(log_f, log_g)| (log_f - log_g).max(-INF)).collect())
}

fn draws_per_chunk(target: &Target) -> usize {
    if target.cost() < COSTLY { 1 << 14 } else { 1 << 9 }
}

/// Fills `sample`, a column-major matrix, and `log_weights` with this plan's share of `n` draws.
pub(super) fn draw(
    target: &Target,
    proposal: &Proposal,
    n: usize,
    plan: Plan,
    sample: &mut [f64],
    log_weights: &mut [f64],
) -> Result<Findings> {
    let per_chunk = draws_per_chunk(target);
    let (chunks, rows) = plan.share_of(n, per_chunk);
    let tasks = chunks
        .zip(split_rows(sample, target.dim(), chunk_lengths(rows, per_chunk)))
        .zip(log_weights.chunks_mut(per_chunk));
    let threads = plan.threaded_if(target.is_thread_safe() && proposal.is_thread_safe()).threads;
    let findings = threads::map(threads, tasks, |((chunk, mut rows), log_weights)| {
        let (rng, mut findings) = (&mut proposal.begin(plan.seed, chunk)?, Findings::default());
        let (mut points, mut log_g) = (Points::zeros(target.dim(), 0), Vec::new());
        for (batch, log_weights) in log_weights.chunks_mut(BATCH).enumerate() {
            checkpoint()?;
            points.reshape(log_weights.len());
            log_g.resize(log_weights.len(), 0.0);
            proposal.draw(rng, &mut points, &mut log_g)?;
            target.log_density(&points, log_weights)?;
            if !are_usable(log_weights, &log_g) {
                for (i, (log_f, &log_g)) in log_weights.iter().zip(&log_g).enumerate() {
                    if log_f.is_nan() || *log_f == INF {
                        findings.note_invalid(&points, i);
                    } else if *log_f > -INF && log_g.max(-INF) == -INF {
                        return Err(Fault::BadProposal { at: points.row(i) });
                    }
                }
            }
            divide(log_weights, &log_g);
            discard_noise(target, &points, log_weights, &mut findings);
            for (j, column) in rows.iter_mut().enumerate() {
                column[batch * BATCH..][..log_weights.len()].copy_from_slice(points.column(j));
            }
        }
        Ok(findings)
    })?;
    Ok(Findings::total(findings))
}

simd! {
    fn are_usable(log_f: &[f64], log_g: &[f64]) -> bool {
        log_f.iter().zip(log_g).fold(true, |usable, (&f, &g)| usable & ((f == -INF) | (f - g < INF)))
    }
}

simd! {
    fn divide(log_f: &mut [f64], log_g: &[f64]) {
        log_f.iter_mut().zip(log_g).for_each(|(f, g)| *f = if *f - g < INF { *f - g } else { -INF });
    }
}

/// Rounding noise far out in a tail would otherwise take all the weight. It is judged later.
fn discard_noise(
    target: &Target,
    points: &Points,
    log_weights: &mut [f64],
    findings: &mut Findings,
) {
    loop {
        let top = top(log_weights);
        match log_weights.iter().position(|&log| log == top) {
            Some(i) if top > -INF && target.is_noise(&points.row(i)) => {
                findings.note_invalid(points, i);
                log_weights[i] = -INF;
            }
            _ => return,
        }
    }
}

pub struct Diagnostics {
    pub ess: f64,
    pub pareto_k: f64,
    /// Whether the largest weight is a real part of their spread.
    pub dominated: bool,
    pub log_z: f64,
    pub log_z_se: f64,
}

pub fn diagnose(log_weights: &[f64]) -> Result<Diagnostics> {
    let (weights, top) = relative(log_weights)?;
    let (n, total, squares) =
        (weights.len() as f64, sum_of(&weights, |w| w), sum_of(&weights, |w| w * w));
    checkpoint()?;
    let (mean, pareto_k) = (total / n, pareto::Tail::fit(&weights).shape);
    checkpoint()?;
    Ok(Diagnostics {
        ess: if total > 0.0 { total * total / squares } else { 0.0 },
        pareto_k,
        dominated: pareto::dominates(1.0, squares),
        log_z: top + kernel::ln(mean),
        log_z_se: (sum_of(&weights, |w| (w - mean) * (w - mean)) / (n * (n - 1.0))).sqrt() / mean,
    })
}
