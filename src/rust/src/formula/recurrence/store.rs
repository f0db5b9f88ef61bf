//! What one step of a loop reads from a vector and writes to it, and so where each value comes from.

use crate::formula::rows::gather::Contents;
use crate::formula::term::Term;

/// A vector that a loop changes. Places count from zero, and are fixed terms with a row a step.
pub struct Store<'g> {
    pub initial: Contents<'g>,
    /// An unknown for what the vector holds at some place, as a step begins.
    pub reads: Vec<Access<'g>>,
    /// In order.
    pub writes: Vec<Access<'g>>,
}

#[derive(Clone, Copy)]
pub struct Access<'g> {
    pub place: Term<'g>,
    pub value: Term<'g>,
}

#[derive(Clone, Copy)]
pub enum Source {
    Initial { place: usize },
    Written { write: usize, row: usize },
}

pub struct Sources {
    /// Of each read, in each row.
    pub of_reads: Vec<Vec<Source>>,
    /// Of each element, when the loop has ended.
    pub at_end: Vec<Source>,
}

impl<'g> Store<'g> {
    pub fn new(initial: Contents<'g>) -> Store<'g> {
        Store { initial, reads: Vec::new(), writes: Vec::new() }
    }

    pub fn read(&mut self, place: Term<'g>) -> Term<'g> {
        self.reads
            .iter()
            .find(|read| read.place.id == place.id)
            .copied()
            .unwrap_or_else(|| {
                self.reads.push(Access { place, value: place.graph.unknown() });
                self.reads[self.reads.len() - 1]
            })
            .value
    }

    /// Whether it is one number, which each step reads and then writes.
    pub(super) fn is_single(&self) -> bool {
        let is_first = |all: &[Access]| matches!(all, [only] if only.place.value() == Some(0.0));
        self.initial.len() == 1 && is_first(&self.reads) && is_first(&self.writes)
    }

    /// Runs the loop on the places alone. A write past the end makes the vector longer.
    pub(super) fn sources(&self, rows: usize) -> Option<Sources> {
        let places = |all: &[Access]| -> Option<Vec<_>> {
            all.iter().map(|each| each.place.fixed_values(rows)).collect()
        };
        let (reads, writes) = (places(&self.reads)?, places(&self.writes)?);
        let len = writes
            .iter()
            .flatten()
            .fold(self.initial.len(), |len, &place| len.max(place as usize + 1));
        let mut held: Vec<Source> = (0..len).map(|place| Source::Initial { place }).collect();
        let mut of_reads = vec![Vec::new(); reads.len()];
        for row in 0..rows {
            for (sources, places) in of_reads.iter_mut().zip(&reads) {
                let place = places[row] as usize;
                sources.push(held.get(place).copied().unwrap_or(Source::Initial { place }));
            }
            for (write, places) in writes.iter().enumerate() {
                held[places[row] as usize] = Source::Written { write, row };
            }
        }
        Some(Sources { of_reads, at_end: held })
    }
}
