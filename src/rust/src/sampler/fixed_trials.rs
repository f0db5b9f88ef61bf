//! Rejection for a number of trials. The count of draws is known only at the end, so each thread
//! keeps its own until they can be copied out in order.

use super::rejection::{Batch, Rejection};
use crate::runtime::fault::Result;
use crate::runtime::plan::{BATCH, Plan, chunk_lengths, split_rows};
use crate::runtime::{memory, threads};
use crate::table::Findings;
use std::ops::Range;

/// Pages that are never written cost nothing, so a thread reserves this many times its share.
const HEADROOM: f64 = 1.3;
/// Fewer values than this are copied before another thread could start.
const THREADED_COPY: usize = 1 << 18;

/// Where a chunk's draws wait: in these rows of one thread's columns.
struct Run {
    chunk: usize,
    thread: usize,
    rows: Range<usize>,
}

/// Draws that wait for a place.
pub struct Accepted {
    /// The columns of each thread.
    columns: Vec<Vec<Vec<f64>>>,
    runs: Vec<Run>,
    threads: usize,
}

impl Rejection<'_> {
    /// Runs this plan's share of a number of trials.
    pub fn trials(&self, trials: usize, plan: Plan) -> Result<(Accepted, Findings)> {
        let (per_chunk, threads) = (self.trials_per_chunk(), self.threads(plan, trials as f64));
        let (chunks, ours) = plan.share_of(trials, per_chunk);
        let expected = (ours as f64 * self.rate * HEADROOM / threads as f64) as usize + per_chunk;
        let start = || (Batch::default(), vec![Vec::new(); self.target.dim()], Vec::new());
        let states = threads::for_each(threads, chunks, start, |(batch, columns, done), chunk| {
            let rng = &mut self.proposal.begin(plan.seed, chunk)?;
            let (mut findings, space) = (Findings::for_chunk(chunk), &mut [0.0; BATCH]);
            let first = columns[0].len();
            for len in chunk_lengths(per_chunk.min(trials - chunk * per_chunk), BATCH) {
                self.run(rng, batch, len, &mut findings)?;
                let before = columns[0].len();
                for (j, column) in columns.iter_mut().enumerate() {
                    memory::reserve(column, if before == 0 { expected } else { len })?;
                    column.extend_from_slice(batch.gather(j, space));
                }
                batch.note(len, columns[0].len() - before, &mut findings);
            }
            done.push((chunk, first..columns[0].len(), findings));
            Ok(())
        })?;
        let (mut columns, mut runs) = (Vec::new(), Vec::new());
        for (thread, (_, own, done)) in states.into_iter().enumerate() {
            columns.push(own);
            let run = |(chunk, rows, findings)| (Run { chunk, thread, rows }, findings);
            runs.extend(done.into_iter().map(run));
        }
        runs.sort_by_key(|(run, _)| run.chunk);
        let (runs, findings): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        Ok((Accepted { columns, runs, threads }, Findings::total(findings)))
    }
}

impl Accepted {
    pub fn copy_to(&self, out: &mut [f64]) -> Result<()> {
        let threads = if out.len() > THREADED_COPY { self.threads } else { 1 };
        let lengths = self.runs.iter().map(|run| run.rows.len());
        let tasks = self.runs.iter().zip(split_rows(out, self.columns[0].len(), lengths));
        threads::map(threads, tasks, |(run, place)| {
            for (to, from) in place.into_iter().zip(&self.columns[run.thread]) {
                to.copy_from_slice(&from[run.rows.clone()]);
            }
            threads::checkpoint()
        })?;
        Ok(())
    }
}
