//! Seeds, chunks and threads. A job is cut into fixed chunks, each with its own generator,
//! so the draws do not depend on who runs which chunk.

use crate::fault::{Fault, Kind, Result};
use crate::numeric::lanes::unit;
use rand::{Rng, SeedableRng};
use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub type Generator = rand_pcg::Pcg64Dxsm;

pub fn generator(seed: u64, chunk: usize) -> Generator {
    let mut mixer = Generator::seed_from_u64(seed);
    mixer.advance(4 * chunk as u128);
    Generator::from_rng(&mut mixer)
}

#[inline(always)]
pub fn uniform(rng: &mut Generator) -> f64 {
    unit(rng.next_u64())
}

/// How a job is run: its seed, its threads, and which share of the chunks is ours.
#[derive(Clone, Copy)]
pub struct Plan {
    pub seed: u64,
    pub threads: usize,
    pub part: usize,
    pub parts: usize,
}

impl Plan {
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

/// Lets the host see interrupts. It is told the share of the job that is done.
pub type Poll = fn(f64) -> Result<()>;

thread_local! {
    static POLL: Cell<Option<Poll>> = const { Cell::new(None) };
    static PROGRESS: Cell<f64> = const { Cell::new(0.0) };
    static CANCELLED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

pub fn watch(poll: Poll) {
    POLL.set(Some(poll));
    PROGRESS.set(0.0);
}

/// Every long loop calls this, on whichever thread it runs.
pub fn checkpoint() -> Result<()> {
    if let Some(poll) = POLL.get() {
        return poll(PROGRESS.get());
    }
    let cancelled = CANCELLED.with(|flag| flag.get().is_some_and(|flag| flag.load(Relaxed)));
    if cancelled { Err(Kind::Cancelled.into()) } else { Ok(()) }
}

/// Runs `work` on every task, and returns each thread's state.
///
/// The fault reported is that of the earliest task, as it would be on one thread. Threads live
/// for one call only, because a pool would hang in a forked child.
pub fn for_each<T: Send, S: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = T> + Send,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let total = tasks.len();
    let queue = Mutex::new(tasks.enumerate());
    let first_fault: Mutex<Option<(usize, Fault)>> = Mutex::new(None);
    let cancelled = Arc::new(AtomicBool::new(false));
    let fail = |index: usize, fault: Fault| {
        let unwinding = fault.kind == Kind::Unwinding;
        cancelled.fetch_or(unwinding, Relaxed);
        let mut first = first_fault.lock().unwrap();
        let earliest = first.as_ref().is_none_or(|(earlier, _)| index < *earlier);
        if unwinding || earliest {
            *first = Some((if unwinding { 0 } else { index }, fault));
        }
    };
    let drain = || {
        let mut state = start();
        while first_fault.lock().unwrap().is_none() {
            let Some((index, task)) = queue.lock().unwrap().next() else { break };
            PROGRESS.set(index as f64 / total as f64);
            if let Err(fault) = work(&mut state, task) {
                fail(index, fault);
            }
        }
        state
    };

    let finished = AtomicUsize::new(0);
    let main = std::thread::current();
    let states = std::thread::scope(|scope| {
        let help = || {
            CANCELLED.with(|flag| flag.set(cancelled.clone()).ok());
            let state = drain();
            finished.fetch_add(1, Relaxed);
            main.unpark();
            state
        };
        // A thread that cannot be had only makes the job slower.
        let helpers: Vec<_> = (1..threads.min(total))
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, help).ok())
            .collect();
        let mut states = vec![drain()];
        while finished.load(Relaxed) < helpers.len() && !helpers.iter().all(|h| h.is_finished()) {
            std::thread::park_timeout(Duration::from_millis(10));
            if !cancelled.load(Relaxed) {
                checkpoint().unwrap_or_else(|fault| fail(0, fault));
            }
        }
        states.extend(helpers.into_iter().map(|helper| helper.join().expect("a thread failed")));
        states
    });
    PROGRESS.set(0.0);
    first_fault.into_inner().unwrap().map_or(Ok(states), |(_, fault)| Err(fault))
}

/// Runs `work` on every task, and returns the results in order.
pub fn map<T: Send, R: Send>(
    threads: usize,
    tasks: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let states = for_each(threads, tasks.enumerate(), Vec::new, |done, (index, task)| {
        done.push((index, work(task)?));
        Ok(())
    })?;
    let mut done: Vec<(usize, R)> = states.into_iter().flatten().collect();
    done.sort_by_key(|(index, _)| *index);
    Ok(done.into_iter().map(|(_, result)| result).collect())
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
    lengths
        .map(|len| rest.iter_mut().filter_map(|column| column.split_off_mut(..len)).collect())
        .collect()
}

/// The lengths of the chunks of `total` items.
pub fn chunk_lengths(total: usize, per_chunk: usize) -> impl Iterator<Item = usize> {
    (0..total).step_by(per_chunk).map(move |start| per_chunk.min(total - start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_earliest_fault_wins_on_any_number_of_threads() {
        for threads in 1..5 {
            let outcome = map(threads, 0..100usize, |task| match task {
                40 => {
                    std::thread::sleep(Duration::from_millis(20));
                    Err(Kind::Negative.into())
                }
                41.. => Err(Kind::Undefined.into()),
                _ => Ok(task),
            });
            assert_eq!(outcome.unwrap_err().kind, Kind::Negative);
        }
    }

    #[test]
    fn shares_cover_every_item_once() {
        let items = |part| Plan { seed: 0, threads: 1, part, parts: 7 }.share_of(1001, 100).1;
        assert_eq!((0..7).map(items).sum::<usize>(), 1001);
    }
}
