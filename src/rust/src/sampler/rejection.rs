//! Plain rejection: a trial from `g` is kept with probability `f / (c g)`.

use super::squeeze::{LEVELS, Squeeze};
use crate::constant::{Cover, tolerance};
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use crate::proposal::Proposal;
use crate::random::lanes::fill_words;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::memory;
use crate::runtime::plan::{Plan, chunk_lengths, split_rows};
use crate::runtime::threads::{self, checkpoint};
use crate::table::Findings;
use crate::target::Target;
use std::ops::Range;

const BATCH: usize = 2048;

pub struct Rejection<'a> {
    pub target: &'a Target<'a>,
    pub proposal: &'a Proposal<'a>,
    pub cover: Cover,
    /// Whether the user chose to draw under a `c` that is too small.
    pub uncovered: bool,
    /// The expected share of trials that are accepted.
    pub rate: f64,
    pub squeeze: Option<Squeeze>,
}

/// Trials that are being decided by evaluating both densities.
#[derive(Default)]
struct Tests {
    points: Points,
    log_g: Vec<f64>,
    log_f: Vec<f64>,
    levels: Vec<u16>,
    /// Positive where the trial is accepted.
    margins: Vec<f64>,
}

impl Tests {
    fn reshape(&mut self, dim: usize, len: usize) {
        self.points.dim = dim;
        self.points.reshape(len);
        [&mut self.log_f, &mut self.log_g, &mut self.margins]
            .into_iter()
            .for_each(|buffer| buffer.resize(len, 0.0));
    }
}

/// Space for one batch of trials.
#[derive(Default)]
struct Batch {
    all: Tests,
    accepted: Vec<bool>,
    bins: Vec<u16>,
    /// Those that the squeeze left in doubt, and where they are in `all`.
    doubtful: Tests,
    places: Vec<usize>,
}

simd! {
    /// Returns whether any trial needs a closer look.
    fn compare(log_f: &[f64], log_g: &[f64], log_c: f64, levels: &[u16], margins: &mut [f64]) -> bool {
        let (mut doubtful, slack) = (false, tolerance(log_c));
        for (((margin, &f), &g), &level) in margins.iter_mut().zip(log_f).zip(log_g).zip(levels) {
            let excess = if f == -INF { -INF } else { f - g - log_c };
            *margin = LEVELS * kernel::exp(excess) - f64::from(level);
            doubtful |= excess.is_nan() | (excess > slack) | ((*margin > 0.0) & (*margin < 1.0));
        }
        doubtful
    }
}

/// Gathers the accepted values at the front of `kept`, and returns them.
fn keep_accepted<'k>(values: &[f64], accepted: &[bool], kept: &'k mut [f64; BATCH]) -> &'k [f64] {
    let mut count = 0;
    for (&value, &accepted) in values.iter().zip(accepted) {
        kept[count % BATCH] = value;
        count += usize::from(accepted);
    }
    &kept[..count]
}

fn draw_levels(rng: &mut Generator, len: usize, levels: &mut Vec<u16>) {
    let words = &mut [0; BATCH / 4][..len.div_ceil(4)];
    fill_words(rng, words);
    levels.resize(4 * words.len(), 0);
    for (levels, word) in levels.as_chunks_mut::<4>().0.iter_mut().zip(words) {
        *levels = [0, 16, 32, 48].map(|shift| (*word >> shift) as u16);
    }
}

impl Rejection<'_> {
    /// Rough nanoseconds for one trial.
    pub fn cost(&self) -> f64 {
        self.target.cost() + self.proposal.cost(self.target.dim())
    }

    fn trials_per_chunk(&self) -> usize {
        if self.cost() < 500.0 { 1 << 15 } else { 1 << 10 }
    }

    pub fn draws_per_chunk(&self) -> usize {
        // A power of two, so that the last digits of the rate cannot move a boundary.
        ((self.trials_per_chunk() as f64 * self.rate * 0.7) as usize).next_power_of_two()
    }

    fn threads(&self, plan: Plan, trials: f64) -> usize {
        // Under a few milliseconds of work, starting a thread costs more than it saves.
        let repays = trials * self.cost() > 3e6;
        plan.threaded_if(repays && self.target.is_thread_safe() && self.proposal.is_thread_safe())
            .threads
    }

    fn run(
        &self,
        rng: &mut Generator,
        batch: &mut Batch,
        len: usize,
        findings: &mut Findings,
    ) -> Result<()> {
        checkpoint()?;
        let Batch { all, accepted, bins, doubtful, places } = batch;
        all.reshape(self.target.dim(), len);
        accepted.resize(len, false);
        draw_levels(rng, len, &mut all.levels);
        let Some((squeeze, families)) = self.squeeze.as_ref().zip(self.proposal.families()) else {
            self.proposal.draw(rng, &mut all.points, &mut all.log_g)?;
            self.decide(rng, all, findings)?;
            accepted
                .iter_mut()
                .zip(&all.margins)
                .for_each(|(accepted, margin)| *accepted = *margin > 0.0);
            return Ok(());
        };
        families.draw(rng, &mut all.points)?;
        squeeze.sort(&all.points.data, &all.levels, bins, accepted, places);
        doubtful.reshape(1, places.len());
        doubtful.levels.resize(places.len(), 0);
        for (k, &i) in places.iter().enumerate() {
            (doubtful.points.data[k], doubtful.levels[k]) = (all.points.data[i], all.levels[i]);
        }
        families.density.log_density(&doubtful.points, &mut doubtful.log_g)?;
        self.decide(rng, doubtful, findings)?;
        places.iter().zip(&doubtful.margins).for_each(|(&i, margin)| accepted[i] = *margin > 0.0);
        Ok(())
    }

    fn decide(
        &self,
        rng: &mut Generator,
        tests: &mut Tests,
        findings: &mut Findings,
    ) -> Result<()> {
        self.target.log_density(&tests.points, &mut tests.log_f)?;
        if compare(&tests.log_f, &tests.log_g, self.cover.log_c, &tests.levels, &mut tests.margins)
        {
            (0..tests.points.len()).try_for_each(|i| self.look_closer(rng, tests, i, findings))?;
        }
        Ok(())
    }

    fn look_closer(
        &self,
        rng: &mut Generator,
        tests: &mut Tests,
        i: usize,
        findings: &mut Findings,
    ) -> Result<()> {
        let (log_f, log_g, margin) = (tests.log_f[i], tests.log_g[i], &mut tests.margins[i]);
        if log_f.is_nan() {
            findings.note_invalid(&tests.points, i);
        } else if log_f > -INF && log_g.max(-INF) == -INF {
            return Err(Fault::BadProposal { at: tests.points.row(i) });
        } else if *margin > 0.0 && *margin < 1.0 {
            *margin -= uniform(rng);
        } else if log_f - log_g - self.cover.log_c > tolerance(self.cover.log_c)
            && !(self.cover.proven || self.uncovered)
        {
            // A proof has already shown that such points hold no mass to speak of.
            let point = tests.points.row(i);
            if log_f < INF && !self.target.is_noise(&point) {
                return Err(Fault::Repair { at: point.clone() });
            }
            findings.note_invalid(&tests.points, i);
            *margin = 0.0;
        }
        Ok(())
    }

    fn note(batch: &Batch, trials: usize, draws: usize, findings: &mut Findings) {
        findings.count(trials, draws);
        if findings.wants_rejected() && batch.all.points.dim == 1 {
            let rejected = (0..trials).filter(|&i| !batch.accepted[i]);
            rejected.for_each(|i| findings.reject(&batch.all.points, i, 0.0));
        }
    }

    /// Fills `out`, a column-major matrix, with this plan's share of `n` draws.
    pub fn draws(&self, n: usize, plan: Plan, out: &mut [f64]) -> Result<Findings> {
        let per_chunk = self.draws_per_chunk();
        let (chunks, rows) = plan.share_of(n, per_chunk);
        let tasks = chunks.zip(split_rows(out, self.target.dim(), chunk_lengths(rows, per_chunk)));
        let findings =
            threads::map(self.threads(plan, n as f64 / self.rate), tasks, |(chunk, mut rows)| {
                let (rng, batch) =
                    (&mut self.proposal.begin(plan.seed, chunk)?, &mut Batch::default());
                let (mut findings, wanted, mut filled) =
                    (Findings::for_chunk(chunk), rows[0].len(), 0);
                let space = &mut [0.0; BATCH];
                while filled < wanted {
                    let len = (((wanted - filled) as f64 / self.rate) as usize)
                        .saturating_add(16)
                        .next_power_of_two()
                        .min(BATCH);
                    self.run(rng, batch, len, &mut findings)?;
                    let mut draws = 0;
                    for (j, column) in rows.iter_mut().enumerate() {
                        let kept =
                            keep_accepted(batch.all.points.column(j), &batch.accepted, space);
                        draws = kept.len().min(wanted - filled);
                        column[filled..filled + draws].copy_from_slice(&kept[..draws]);
                    }
                    // Trials after the last draw that was needed do not count.
                    let last = || (0..len).filter(|&i| batch.accepted[i]).nth(draws - 1);
                    let trials =
                        if filled + draws < wanted { len } else { last().map_or(len, |i| i + 1) };
                    Self::note(batch, trials, draws, &mut findings);
                    filled += draws;
                    if findings.trials * self.rate > 1000.0 * (filled + 1) as f64 {
                        return Err(Fault::Collapsed { rate: filled as f64 / findings.trials });
                    }
                }
                Ok(findings)
            })?;
        Ok(Findings::total(findings))
    }

    /// Runs this plan's share of a number of trials.
    pub fn trials(&self, trials: usize, plan: Plan) -> Result<(Accepted, Findings)> {
        let (per_chunk, dim, threads) =
            (self.trials_per_chunk(), self.target.dim(), self.threads(plan, trials as f64));
        let (chunks, ours) = plan.share_of(trials, per_chunk);
        // Pages that are never written cost nothing, so each thread reserves more than its share.
        let expected = (ours as f64 * self.rate * 1.3 / threads as f64) as usize + per_chunk;
        let start =
            || (Batch::default(), Kept { columns: vec![Vec::new(); dim], chunks: Vec::new() });
        let states = threads::for_each(threads, chunks, start, |(batch, kept), chunk| {
            let (rng, mut findings) =
                (&mut self.proposal.begin(plan.seed, chunk)?, Findings::for_chunk(chunk));
            let (first, space) = (kept.columns[0].len(), &mut [0.0; BATCH]);
            for len in chunk_lengths(per_chunk.min(trials - chunk * per_chunk), BATCH) {
                self.run(rng, batch, len, &mut findings)?;
                let before = kept.columns[0].len();
                for (j, column) in kept.columns.iter_mut().enumerate() {
                    memory::reserve(column, if before == 0 { expected } else { len })?;
                    column.extend_from_slice(keep_accepted(
                        batch.all.points.column(j),
                        &batch.accepted,
                        space,
                    ));
                }
                Self::note(batch, len, kept.columns[0].len() - before, &mut findings);
            }
            kept.chunks.push((chunk, first..kept.columns[0].len(), findings));
            Ok(())
        })?;
        let (mut columns, mut chunks) = (Vec::new(), Vec::new());
        for (thread, (_, kept)) in states.into_iter().enumerate() {
            columns.push(kept.columns);
            chunks.extend(
                kept.chunks
                    .into_iter()
                    .map(|(chunk, rows, findings)| (chunk, (thread, rows), findings)),
            );
        }
        chunks.sort_by_key(|(chunk, ..)| *chunk);
        let (runs, findings): (Vec<_>, Vec<_>) =
            chunks.into_iter().map(|(_, run, findings)| (run, findings)).unzip();
        Ok((Accepted { columns, runs, threads }, Findings::total(findings)))
    }
}

/// One thread's draws, and which rows each of its chunks gave.
struct Kept {
    columns: Vec<Vec<f64>>,
    chunks: Vec<(usize, Range<usize>, Findings)>,
}

/// Draws whose number was not known beforehand, waiting for a place.
pub struct Accepted {
    columns: Vec<Vec<Vec<f64>>>,
    /// The thread and the rows of each chunk, in order.
    runs: Vec<(usize, Range<usize>)>,
    threads: usize,
}

impl Accepted {
    pub fn copy_to(&self, out: &mut [f64]) -> Result<()> {
        let threads = if out.len() > 1 << 18 { self.threads } else { 1 };
        let places =
            split_rows(out, self.columns[0].len(), self.runs.iter().map(|(_, rows)| rows.len()));
        threads::for_each(
            threads,
            self.runs.iter().zip(places),
            || (),
            |(), ((thread, rows), mut place)| {
                place
                    .iter_mut()
                    .zip(&self.columns[*thread])
                    .for_each(|(to, from)| to.copy_from_slice(&from[rows.clone()]));
                checkpoint()
            },
        )?;
        Ok(())
    }
}

/// Fails at once for a job whose trials would nearly all be wasted, and would take long.
pub fn require_feasible(n: f64, rate: f64, cost: f64, max_trials: Option<f64>) -> Result<()> {
    let trials = n / rate;
    let hopeless = max_trials
        .map_or(trials > 1e12 || (rate < 1e-3 && trials * cost > 1e10), |most| trials > most);
    if hopeless { Err(Fault::Collapsed { rate }) } else { Ok(()) }
}
