//! Resampling, then Metropolis moves, for a vector target whose weights are poor.
//!
//! Each run resamples a pool of its own, and moves its particles until they have forgotten where
//! they began. Runs share no random numbers, so their disagreement measures the error.

use super::importance;
use super::metropolis::Particles;
use super::resample::{Scheme, resample};
use crate::constant::Survey;
use crate::mixture::fit::Fit;
use crate::numeric::arg_max;
use crate::numeric::matrix::{Point, dot};
use crate::numeric::points::Points;
use crate::proposal::Proposal;
use crate::random::{Generator, generator};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::memory::{self, Output};
use crate::runtime::plan::{BATCH, Plan, split_rows};
use crate::runtime::threads;
use crate::target::{Calling, Target};

/// Enough runs to know their spread to about an eighth. A large job has more, of a batch each.
const LEAST_RUNS: usize = 32;
/// Enough particles in a run to tune its steps, and to measure a correlation to 0.1.
const LEAST_PARTICLES: usize = 128;
/// A run's pool has this many trials for each particle.
const POOL_RATIO: usize = 8;
/// The sweeps of the first stage. Each later stage is twice as long.
const FIRST_SWEEPS: usize = 4;
/// A stage is long enough if its end has less than this correlation with its start. Two more of
/// that length follow, and leave under 3% of whatever was wrong before it.
const FORGOTTEN: f64 = 0.3;
/// The values of the target that one particle may take: about a millisecond's worth, in limits.
const PARTICLE_NANOSECONDS: f64 = 1e6;
const LEAST_VALUES: f64 = 1000.0;
const MOST_VALUES: f64 = 10000.0;
/// A mean that the last stage moved by this many standard errors is still on its way.
const MAX_DRIFT: f64 = 5.0;
/// The share of the particles that may be deeper in a funnel than moves can follow.
const MAX_LOST: f64 = 1e-3;

pub struct Rejuvenated {
    /// The sample has the runs one after another, all of one size.
    pub runs: usize,
    /// Whether the particles have stopped drifting, forgotten their starts, and can reach the mass.
    pub settled: bool,
    /// The weights that the particles would have had as trials.
    pub log_weights: Vec<f64>,
}

struct Run {
    forgot: bool,
    /// How far the last stage moved the mean of each trait.
    drifts: Vec<f64>,
    lost: usize,
}

/// At least `n` particles. `effort` multiplies the limit on their moves.
pub fn sample(
    target: &Target,
    n: usize,
    effort: f64,
    plan: Plan,
    out: Output,
) -> Result<Rejuvenated> {
    let survey = Survey::new(target, plan.threads)?;
    let fit = survey.fit.as_ref().ok_or(Fault::Malformed)?;
    let proposal = Proposal::automatic(target, &survey)?;
    let warp = fit.warp(plan.threads)?;
    let count = LEAST_RUNS.max(n.div_ceil(BATCH));
    let size = LEAST_PARTICLES.max(n.div_ceil(count));
    let budget = effort * (PARTICLE_NANOSECONDS / target.cost()).clamp(LEAST_VALUES, MOST_VALUES);
    let out = out.allocate(count * size * target.dim())?;
    let tasks = split_rows(out, target.dim(), std::iter::repeat_n(size, count)).into_iter();
    let threads = plan.threaded_if(target.is_thread_safe()).threads;
    let runs = threads::map(threads, tasks.enumerate(), |(index, mut rows)| {
        let rng = &mut generator(plan.seed, index);
        let starts = starts(target, &proposal, size, plan.branch(index).threaded_if(false), rng)?;
        let mut particles = Particles::new(target, fit, warp.as_ref(), starts)?;
        let (forgot, drifts) = mix(&mut particles, budget as usize, rng)?;
        let places = particles.places();
        rows.iter_mut().enumerate().for_each(|(j, to)| to.copy_from_slice(places.column(j)));
        let run = Run { forgot, drifts, lost: count_lost(target, fit, &particles) };
        Ok((run, importance::log_weights_at(target, &proposal, &places)?))
    })?;
    if target.formula.is_some() {
        target.audit_draws(out, Calling::Singly)?;
    }
    let mut log_weights = memory::with_room(count * size)?;
    let runs: Vec<Run> = runs
        .into_iter()
        .map(|(run, logs)| {
            log_weights.extend(logs);
            run
        })
        .collect();
    let settled = have_settled(&runs, size) && !fit.loses_thin_ridge(target)?;
    Ok(Rejuvenated { runs: count, settled, log_weights })
}

fn starts(
    target: &Target,
    proposal: &Proposal,
    size: usize,
    plan: Plan,
    rng: &mut Generator,
) -> Result<Points> {
    let trials = POOL_RATIO * size;
    let (mut pool, mut log_weights) = (Points::zeros(target.dim(), trials), vec![0.0; trials]);
    importance::draw(target, proposal, trials, plan, &mut pool.data, &mut log_weights)?;
    Ok(pool.select(&resample(&log_weights, size, Scheme::Stratified, rng)?.positions))
}

/// What is watched of each particle: its coordinates, and its log density.
fn traits(particles: &Particles) -> Vec<Vec<f64>> {
    let columns = particles.points.0.data.chunks(particles.values.len());
    columns.chain([&particles.values[..]]).map(<[f64]>::to_vec).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (centred(a), centred(b));
    dot(&a, &b) / (dot(&a, &a).sqrt() * dot(&b, &b).sqrt())
}

/// Returns whether the particles forgot their starts within the budget, and the last drifts.
fn mix(particles: &mut Particles, budget: usize, rng: &mut Generator) -> Result<(bool, Vec<f64>)> {
    // The stages so far, and the two to follow, come to four times the present one.
    let longest = budget / particles.moves_per_sweep() / 4;
    let mut stage = |sweeps: usize, tune: bool| {
        let before = traits(particles);
        (0..sweeps).try_for_each(|_| particles.sweep(tune, rng))?;
        Ok(before.into_iter().zip(traits(particles)).collect::<Vec<_>>())
    };
    stage(FIRST_SWEEPS, true)?;
    let (mut sweeps, mut forgot) = (FIRST_SWEEPS, false);
    while !forgot && (sweeps == FIRST_SWEEPS || 2 * sweeps <= longest) {
        sweeps *= 2;
        forgot = stage(sweeps, true)?.iter().all(|(from, to)| correlation(from, to) < FORGOTTEN);
    }
    stage(sweeps, false)?;
    Ok((forgot, stage(sweeps, false)?.iter().map(|(from, to)| mean(to) - mean(from)).collect()))
}

/// The particles that are too deep in a funnel; or all, if the highest sits on rounding noise.
fn count_lost(target: &Target, fit: &Fit, particles: &Particles) -> usize {
    let highest = arg_max(particles.values.iter().copied()).unwrap_or(0);
    if target.formula.is_some() && target.is_noise(&particles.places().row(highest)) {
        return particles.values.len();
    }
    let deep = fit.funnels.iter().map(|funnel| {
        particles.points.0.column(funnel.scale).iter().filter(|&&z| funnel.is_too_deep(z)).count()
    });
    deep.sum()
}

/// One run's correlations are rough, so most of them must agree, and not all.
fn have_settled(runs: &[Run], size: usize) -> bool {
    let count = runs.len() as f64;
    let is_still = |j: usize| {
        let drifts: Vec<f64> = runs.iter().map(|run| run.drifts[j]).collect();
        let spread = centred(&drifts);
        mean(&drifts).abs() <= MAX_DRIFT * (dot(&spread, &spread) / (count * (count - 1.0))).sqrt()
    };
    let lost: usize = runs.iter().map(|run| run.lost).sum();
    2 * runs.iter().filter(|run| run.forgot).count() > runs.len()
        && (0..runs[0].drifts.dim()).all(is_still)
        && lost as f64 <= MAX_LOST * count * size as f64
}
