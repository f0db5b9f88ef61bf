//! From one step of a loop, with unknowns for the past, to what the loop leaves behind.
//!
//! A value that does not feed on itself is a plain term with rows, and a running total is a fold.
//! Only what is left goes into a recurrence.

use super::shape::{increment, replaced, scales_with};
use super::store::{Source, Sources, Store};
use crate::formula::graph::Graph;
use crate::formula::rows::column::Column;
use crate::formula::rows::gather::{Contents, gather};
use crate::formula::term::Term;
use crate::operation::{Id, Op, Sign};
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

struct Steps<'a, 'g> {
    graph: &'g Graph,
    rows: usize,
    stores: &'a [Store<'g>],
    sources: Vec<Sources>,
    /// Each store's writes, with the unknowns that are left.
    written: Vec<Vec<Term<'g>>>,
}

/// One of a store's reads.
#[derive(Clone, Copy)]
struct Past<'a> {
    store: usize,
    unknown: Id,
    sources: &'a [Source],
}

/// How a store's values are held in a memory.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    Signed,
    NotNegative,
    /// As logs, so that a long product neither underflows nor overflows.
    Logged,
}

impl Held {
    fn put(self, value: Term) -> Term {
        if self == Held::Logged { value.ln() } else { value }
    }

    fn take<'g>(self, recall: impl Fn(Sign) -> Term<'g>) -> Term<'g> {
        match self {
            Held::Signed => recall(Sign::Any),
            Held::NotNegative => recall(Sign::NotNegative),
            Held::Logged => recall(Sign::Any).exp(),
        }
    }
}

impl<'g> Steps<'_, 'g> {
    /// The reads that these terms wait for.
    fn awaited(&self, terms: &[Term]) -> Vec<Past<'_>> {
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

    fn written_with(&self, terms: &FxHashMap<Id, Term<'g>>) -> Vec<Vec<Term<'g>>> {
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

    fn initial(&self, store: usize, place: usize) -> Term<'g> {
        let (term, row) = self.stores[store].initial.at(self.graph, place);
        term.at_rows(&[row])
    }

    /// Puts each store that is still waited for in a memory, and recalls its values from there.
    fn recur(&mut self) {
        let (graph, past) = (self.graph, self.awaited(&self.written.concat()));
        if past.is_empty() {
            return;
        }
        let held = self.holding(&past);
        let kept = |store: usize| if held[store].is_some() { self.written[store].len() } else { 0 };
        let first_slot = |store: usize| (0..store).map(kept).sum::<usize>();
        let width = first_slot(self.stores.len());
        let (mut initial, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut slots_of = |read: &Past, held: Held| {
            let first = first_slot(read.store);
            let slot = |&source: &Source| match source {
                Source::Written { write, row } => row * width + first + write,
                Source::Initial { place } => {
                    let value = held.put(self.initial(read.store, place)).id;
                    self.rows * width
                        + *numbers.entry(value).or_insert_with(|| {
                            initial.push(value);
                            initial.len() - 1
                        })
                }
            };
            graph.column(Column::new(
                read.sources.iter().map(slot).map(|slot| slot as f64).collect(),
            ))
        };
        let reads: Vec<_> = past
            .iter()
            .filter_map(|read| {
                let held = held[read.store]?;
                Some((read.unknown, held, slots_of(read, held)))
            })
            .collect();
        let recalling = |recall: &dyn Fn(Term<'g>, Sign) -> Term<'g>| {
            let terms = reads
                .iter()
                .map(|&(unknown, held, slots)| (unknown, held.take(|sign| recall(slots, sign))));
            self.written_with(&terms.collect())
        };
        let within = recalling(&|slots, sign| graph.push(Op::Earlier(slots.id, sign)));
        let added = within
            .iter()
            .zip(&held)
            .flat_map(|(own, held)| own.iter().filter_map(|&write| Some((*held)?.put(write).id)));
        let memory = graph.recurrence(&added.collect::<Vec<_>>(), &initial, self.rows);
        let mut after = recalling(&|slots, sign| memory.recall(slots, sign));
        let added = after
            .iter_mut()
            .zip(&held)
            .flat_map(|(own, held)| own.iter_mut().filter_map(|write| Some((write, (*held)?))));
        for (slot, (write, held)) in added.enumerate() {
            let slots = graph.column(Column::new(
                (0..self.rows).map(|row| (row * width + slot) as f64).collect(),
            ));
            *write = held.take(|sign| memory.recall(slots, sign));
        }
        self.written = after;
    }

    /// How each store that is waited for is held. One is never negative if it starts so, and if no
    /// step makes it negative while all such stores are not.
    fn holding(&self, past: &[Past]) -> Vec<Option<Held>> {
        let is_not_negative = |term: &Term| term.node().range.lo >= 0.0;
        let mut held = vec![None; self.stores.len()];
        past.iter().for_each(|read| held[read.store] = Some(Held::NotNegative));
        for read in past {
            if read.sources.iter().any(|source| matches!(*source, Source::Initial { place } if !is_not_negative(&self.initial(read.store, place)))) {
                held[read.store] = Some(Held::Signed);
            }
        }
        let assumed = |held: &[Option<Held>]| -> Vec<Id> {
            past.iter()
                .filter(|read| held[read.store] == Some(Held::NotNegative))
                .map(|read| read.unknown)
                .collect()
        };
        loop {
            let before = assumed(&held);
            // Any term of which just the sign is known will do.
            let bounded = |&id: &Id| (id, self.graph.push(Op::Earlier(id, Sign::NotNegative)));
            for (own, held) in
                self.written_with(&before.iter().map(bounded).collect()).iter().zip(&mut held)
            {
                *held = held
                    .map(|held| if own.iter().all(is_not_negative) { held } else { Held::Signed });
            }
            if assumed(&held) == before {
                break;
            }
        }
        let factors = assumed(&held);
        for (own, held) in self.written.iter().zip(&mut held) {
            if *held == Some(Held::NotNegative)
                && own.iter().any(|&write| scales_with(write, &factors))
            {
                *held = Some(Held::Logged);
            }
        }
        held
    }
}
