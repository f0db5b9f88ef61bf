//! Threads that live for one call, and the checkpoints at which long loops see interrupts.

use super::fault::{Fault, Result};
use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Lets the host see interrupts. It is told the share of the job that is done.
pub type Poll = fn(f64) -> Result<()>;

thread_local! {
    /// The progress of a stage, which hides that of the loops within it.
    static STAGE: Cell<Option<f64>> = const { Cell::new(None) };
    static POLL: Cell<Option<Poll>> = const { Cell::new(None) };
    static PROGRESS: Cell<f64> = const { Cell::new(0.0) };
    static CANCELLED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

pub fn watch(poll: Poll) {
    POLL.set(Some(poll));
    PROGRESS.set(0.0);
    STAGE.set(None);
}

/// Runs one stage of a long job, of which this share is done.
pub fn in_stage<T>(done: f64, stage: impl FnOnce() -> T) -> T {
    let outer = STAGE.replace(Some(done));
    let result = stage();
    STAGE.set(outer);
    result
}

/// Every long loop calls this, on whichever thread it runs.
pub fn checkpoint() -> Result<()> {
    if let Some(poll) = POLL.get() {
        return poll(STAGE.get().unwrap_or(PROGRESS.get()));
    }
    let cancelled = CANCELLED.with(|flag| flag.get().is_some_and(|flag| flag.load(Relaxed)));
    if cancelled { Err(Fault::Cancelled) } else { Ok(()) }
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
        let unwinding = fault == Fault::Unwinding;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_earliest_fault_wins_on_any_number_of_threads() {
        for threads in 1..5 {
            let outcome = map(threads, 0..100usize, |task| match task {
                40 => {
                    std::thread::sleep(Duration::from_millis(20));
                    Err(Fault::TooWide)
                }
                41.. => Err(Fault::Changed),
                _ => Ok(task),
            });
            assert_eq!(outcome, Err(Fault::TooWide));
        }
    }
}
