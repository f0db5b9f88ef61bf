//! Draws from a table, in chunks on threads.

use super::{Findings, Table};
use crate::random::generator;
use crate::runtime::fault::Result;
use crate::runtime::plan::{Plan, chunk_lengths, split_rows};
use crate::runtime::threads::{self, checkpoint};
use crate::target::Target;

/// This many draws from under searched floors are evaluated all the same: all of an ordinary job.
/// One that is below its floor brings a repair, after which there are no floors.
pub const CHECKED_DRAWS: usize = 10_000;

/// Past this many nanoseconds a value, chunks are short, so that a small job is still shared out.
const SLOW: f64 = 500.0;
const SLOW_CHUNK: usize = 1 << 13;
/// Otherwise a job is cut into about this many chunks. The longest fill a huge page each, so that
/// two threads do not both clear the same one.
const CHUNKS: usize = 16;
const SHORTEST: usize = 1 << 16;
const LONGEST: usize = 1 << 18;

pub fn draws_per_chunk(target: &Target, n: usize) -> usize {
    let usual = (n / CHUNKS).clamp(SHORTEST, LONGEST).next_power_of_two();
    if target.cost() < SLOW { usual } else { SLOW_CHUNK }
}

/// Fills `out`, a column-major matrix, with this plan's share of `n` draws.
pub fn draw(
    target: &Target,
    table: &Table,
    n: usize,
    plan: Plan,
    out: &mut [f64],
) -> Result<Findings> {
    let per_chunk = draws_per_chunk(target, n);
    let fill = |chunk: usize, rows: &mut [&mut [f64]]| {
        let mut findings = Findings::for_chunk(chunk);
        table.fill(target, &mut generator(plan.seed, chunk), rows, &mut findings)?;
        if target.formula.is_none() {
            let unchecked = CHECKED_DRAWS.saturating_sub(chunk * per_chunk);
            table.check_floors(target, &rows[0][..rows[0].len().min(unchecked)])?;
        }
        Ok(findings)
    };
    // Sharing out the work would take longer than making a few draws.
    if n <= per_chunk && target.dim() == 1 && !out.is_empty() {
        return fill(0, &mut [out]);
    }
    let (chunks, rows) = plan.share_of(n, per_chunk);
    let tasks = chunks.zip(split_rows(out, target.dim(), chunk_lengths(rows, per_chunk)));
    let threads = plan.threaded_if(target.is_thread_safe()).threads;
    let findings = threads::map(threads, tasks, |(chunk, mut rows)| {
        checkpoint()?;
        fill(chunk, &mut rows)
    })?;
    Ok(Findings::total(findings))
}
