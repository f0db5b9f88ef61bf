//! A job is cut into fixed chunks, each with its own generator, so the draws do not depend on who
//! runs which chunk.

use std::ops::Range;
use std::sync::OnceLock;

/// From this many nanoseconds an item, chunks are short, so that a small job still has several.
pub const COSTLY: f64 = 500.0;
/// Under this many nanoseconds of work, starting a thread costs more than it saves.
pub const THREAD_WORK: f64 = 3e6;
/// The points evaluated together: enough to amortise a call, and few enough to stay in the cache.
pub const BATCH: usize = 2048;

/// How a job is run: its seed, its threads, and which share of the chunks is ours.
#[derive(Clone, Copy)]
pub struct Plan {
    pub seed: u64,
    pub threads: usize,
    pub part: usize,
    pub parts: usize,
}

/// From two of R's uniforms, of which 32 bits each can be relied on.
pub fn seed_from(uniforms: &[f64]) -> u64 {
    uniforms.iter().fold(0, |seed, u| seed << 32 | (u * 4_294_967_296.0) as u64)
}

impl Plan {
    /// All of a job, on every core unless `threads` are given. Each `attempt` has its own seed.
    pub fn new(seed: u64, attempt: usize, threads: Option<usize>) -> Plan {
        const GOLDEN_STEP: u64 = 0x9E37_79B9_7F4A_7C15;
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = threads.unwrap_or_else(|| *CORES.get_or_init(cores));
        let seed = seed.wrapping_add((attempt as u64).wrapping_mul(GOLDEN_STEP));
        Plan { seed, threads, part: 0, parts: 1 }
    }

    /// For a job within this one, with streams of its own.
    pub fn branch(self, index: usize) -> Plan {
        Plan::new(self.seed.rotate_left(32), index + 1, Some(self.threads))
    }

    pub fn share(&self, chunks: Range<usize>) -> Range<usize> {
        let boundary = |part: usize| chunks.start + chunks.len() * part / self.parts;
        boundary(self.part)..boundary(self.part + 1)
    }

    /// Our chunks of a job of `total` items, and the number of items in them.
    pub fn share_of(&self, total: usize, per_chunk: usize) -> (Range<usize>, usize) {
        let chunks = self.share(0..total.div_ceil(per_chunk));
        let items = total.min(chunks.end * per_chunk) - total.min(chunks.start * per_chunk);
        (chunks, items)
    }

    /// R may only be called from the thread it runs on.
    pub fn threaded_if(self, thread_safe: bool) -> Plan {
        Plan { threads: if thread_safe { self.threads } else { 1 }, ..self }
    }
}

/// Some rows of a column-major matrix: a slice for each column.
pub type Rows<'a> = Vec<&'a mut [f64]>;

/// Cuts a column-major matrix into runs of rows with the given lengths.
pub fn split_rows(
    matrix: &mut [f64],
    columns: usize,
    lengths: impl Iterator<Item = usize>,
) -> Vec<Rows<'_>> {
    let rows = matrix.len() / columns;
    let mut rest: Rows = matrix.chunks_mut(rows.max(1)).collect();
    let cut = |len| {
        let run = rest.iter_mut().filter_map(|column| {
            let (run, later) = std::mem::take(column).split_at_mut_checked(len)?;
            *column = later;
            Some(run)
        });
        run.collect()
    };
    lengths.map(cut).collect()
}

/// The lengths of the chunks of `total` items.
pub fn chunk_lengths(total: usize, per_chunk: usize) -> impl Iterator<Item = usize> {
    (0..total).step_by(per_chunk).map(move |start| per_chunk.min(total - start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_cover_every_item_once() {
        let items = |part| Plan { seed: 0, threads: 1, part, parts: 7 }.share_of(1001, 100).1;
        assert_eq!((0..7).map(items).sum::<usize>(), 1001);
    }
}
