//! From one step of a loop, with unknowns for the past, to what the loop leaves behind.
//!
//! A value that does not feed on itself is a plain term with rows, and a running total is a fold.
//! Only what is left goes into a recurrence.

use super::shape::increment;
use super::store::{Source, Sources, Store};
use crate::formula::graph::Graph;
use crate::formula::rows::gather::{Contents, gather};
use crate::formula::term::{Term, replaced};
use crate::operation::Id;
use rustc_hash::FxHashMap;

/// Each store's contents after `rows` steps. A vector of at least `long` elements is one term.
/// `None` if some value would come from too many terms.
pub fn solve<'g>(
    graph: &'g Graph,
    stores: &[Store<'g>],
    rows: usize,
    long: usize,
) -> Option<Vec<Contents<'g>>> {
    let sources = stores.iter().map(|store| store.sources(rows)).collect::<Option<_>>()?;
    let written = |store: &Store<'g>| store.writes.iter().map(|write| write.value).collect();
    let mut steps =
        Steps { graph, rows, stores, sources, written: stores.iter().map(written).collect() };
    while steps.resolve_acyclic()? {}
    let totals: Vec<_> = (0..stores.len()).map(|store| steps.take_total(store)).collect();
    steps.recur();
    let left = |(store, total): (usize, Option<Term<'g>>)| {
        let at_end = &steps.sources[store].at_end;
        Some(match total {
            Some(total) => Contents::Each([total].into()),
            None if at_end.len() >= long => {
                Contents::Rows(steps.pick(store, at_end)?, at_end.len())
            }
            None => Contents::Each(
                at_end.iter().map(|&one| steps.pick(store, &[one])).collect::<Option<_>>()?,
            ),
        })
    };
    totals.into_iter().enumerate().map(left).collect()
}

pub(super) struct Steps<'a, 'g> {
    pub graph: &'g Graph,
    pub rows: usize,
    pub stores: &'a [Store<'g>],
    sources: Vec<Sources>,
    /// Each store's writes, with the unknowns that are left.
    pub written: Vec<Vec<Term<'g>>>,
}

/// One of a store's reads.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    pub store: usize,
    pub unknown: Id,
    pub sources: &'a [Source],
}

impl<'g> Steps<'_, 'g> {
    /// The reads that these terms wait for.
    pub fn awaited(&self, terms: &[Term]) -> Vec<Past<'_>> {
        let reads = self.stores.iter().zip(&self.sources).enumerate().flat_map(
            |(store, (own, sources))| {
                let reads = own.reads.iter().zip(&sources.of_reads);
                reads.map(move |(read, sources)| Past { store, unknown: read.value.id, sources })
            },
        );
        let first = reads.clone().map(|read| read.unknown).min().unwrap_or(Id::MAX);
        let mut needed =
            self.graph.needed_since(first, &terms.iter().map(|term| term.id).collect::<Vec<_>>());
        needed.sort_unstable();
        reads.filter(|read| needed.binary_search(&read.unknown).is_ok()).collect()
    }

    pub fn written_with(&self, terms: &FxHashMap<Id, Term<'g>>) -> Vec<Vec<Term<'g>>> {
        let mut all = replaced(&self.written.concat(), terms).into_iter();
        self.written.iter().map(|own| all.by_ref().take(own.len()).collect()).collect()
    }

    fn pick(&self, store: usize, sources: &[Source]) -> Option<Term<'g>> {
        let element = |&source: &Source| match source {
            Source::Initial { place } => self.stores[store].initial.at(self.graph, place),
            Source::Written { write, row } => (self.written[store][write], row),
        };
        gather(self.graph, &sources.iter().map(element).collect::<Vec<_>>())
    }

    /// Replaces each read whose sources wait for nothing. Tells whether there was one.
    fn resolve_acyclic(&mut self) -> Option<bool> {
        let waits =
            |own: &Vec<Term>| own.iter().map(|&write| !self.awaited(&[write]).is_empty()).collect();
        let waits: Vec<Vec<bool>> = self.written.iter().map(waits).collect();
        let mut terms = FxHashMap::default();
        for Past { store, unknown, sources } in self.awaited(&self.written.concat()) {
            if !sources.iter().any(
                |source| matches!(*source, Source::Written { write, .. } if waits[store][write]),
            ) {
                terms.insert(unknown, self.pick(store, sources)?);
            }
        }
        self.written = self.written_with(&terms);
        Some(!terms.is_empty())
    }

    /// The end of a running total that feeds on nothing else, and that nothing else looks at.
    fn take_total(&mut self, store: usize) -> Option<Term<'g>> {
        let own = Some(&self.stores[store]).filter(|own| own.is_single())?;
        let (join, increment) = increment(self.written[store][0], own.reads[0].value)?;
        let others = [self.written[..store].concat(), self.written[store + 1..].concat()].concat();
        if !self.awaited(&[increment]).is_empty()
            || self.awaited(&others).iter().any(|read| read.store == store)
        {
            return None;
        }
        self.written[store].clear();
        Some(self.initial(store, 0).combine(join, increment.fold(join, self.rows)))
    }

    pub fn initial(&self, store: usize, place: usize) -> Term<'g> {
        let (term, row) = self.stores[store].initial.at(self.graph, place);
        term.at_rows(&[row])
    }
}
