//! Best-first bisection: the branch and bound of interval analysis, and the loop behind every proof.
//!
//! Moore (1966), Interval Analysis, Prentice-Hall.

use crate::formula::program::Program;
use crate::runtime::fault::Result;
use crate::runtime::threads::{self, checkpoint};
use std::collections::BinaryHeap;

/// Boxes that take over this many nanoseconds each are split in batches, on threads.
const COSTLY_CELL: f64 = 5e4;
const BATCH: usize = 4;
/// Cheap pieces look for an interrupt once in this many splits.
const CHECK_EVERY: usize = 16;

/// Rough nanoseconds to bound a program over one box: an overhead, then each step and its slopes.
pub fn cell_cost(program: &Program, dim: usize) -> f64 {
    300.0 + program.len() as f64 * (25.0 + 10.0 * dim as f64)
}

pub struct Bisection<'a, T> {
    /// Pieces with the highest priority are split first; minus infinity means never.
    pub priority: &'a dyn Fn(&T) -> f64,
    pub split: &'a (dyn Fn(&T) -> Option<[T; 2]> + Sync),
    pub cell_cost: f64,
    pub threads: usize,
}

impl<T: Send + Sync> Bisection<'_, T> {
    /// Splits until `done`, or until there are `budget` pieces or none left to split.
    /// Returns whether it is done.
    pub fn run(
        &self,
        pieces: &mut Vec<T>,
        budget: usize,
        mut done: impl FnMut(&[T]) -> bool,
    ) -> Result<bool> {
        let entry = |index: usize, piece: &T| {
            let priority = (self.priority)(piece);
            // Integers that sort as the floats do. Among equals the newest goes first.
            let bits = priority.to_bits() as i64;
            let key = if bits < 0 { bits ^ i64::MAX } else { bits };
            (priority > f64::NEG_INFINITY).then_some((key, index))
        };
        let mut queue: BinaryHeap<_> =
            pieces.iter().enumerate().filter_map(|(i, piece)| entry(i, piece)).collect();
        // The batch does not depend on the threads, so neither does the result.
        let batch = if self.cell_cost > COSTLY_CELL { BATCH } else { 1 };
        while !done(pieces) {
            if queue.is_empty() || pieces.len() >= budget {
                return Ok(false);
            }
            // `done` reads every piece, so it is asked only once they have grown by a sixth.
            let goal = pieces.len() + 4 + pieces.len() / 6;
            while pieces.len() < goal && !queue.is_empty() {
                if batch > 1 || pieces.len() % CHECK_EVERY == 0 {
                    checkpoint()?;
                }
                let chosen: Vec<usize> = (0..batch).filter_map(|_| Some(queue.pop()?.1)).collect();
                let split = self.split;
                let halves = match chosen[..] {
                    [only] => vec![split(&pieces[only])],
                    _ => threads::map(self.threads, chosen.iter(), |&i| {
                        checkpoint().map(|()| split(&pieces[i]))
                    })?,
                };
                for (index, halves) in chosen.into_iter().zip(halves) {
                    let Some([left, right]) = halves else { continue };
                    queue.extend(entry(index, &left));
                    queue.extend(entry(pieces.len(), &right));
                    pieces[index] = left;
                    pieces.push(right);
                }
            }
        }
        Ok(true)
    }
}
