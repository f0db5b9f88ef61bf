//! Puts the values that feed on themselves in a recurrence's memory.

use super::shape::scales_with;
use super::solve::{Past, Steps};
use super::store::Source;
use crate::formula::rows::column::Column;
use crate::formula::term::Term;
use crate::operation::{Id, Op, Sign};
use rustc_hash::FxHashMap;

/// How a store's values are held there.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    /// No step waits for them.
    Not,
    Signed,
    NotNegative,
    /// As logs, so that a long product neither underflows nor overflows.
    Logged,
}

impl Held {
    fn put(self, value: Term) -> Id {
        if self == Held::Logged { value.ln() } else { value }.id
    }

    fn take<'g>(self, recall: impl Fn(Sign) -> Term<'g>) -> Term<'g> {
        match self {
            Held::NotNegative => recall(Sign::NotNegative),
            Held::Logged => recall(Sign::Any).exp(),
            _ => recall(Sign::Any),
        }
    }
}

impl<'g> Steps<'_, 'g> {
    /// Afterwards each write is a term with no unknowns, which may recall the memory.
    pub fn recur(&mut self) {
        let (graph, rows, past) = (self.graph, self.rows, self.awaited(&self.written.concat()));
        if past.is_empty() {
            return;
        }
        let held = self.holding(&past);
        // The writes that each row adds to the memory, in the order of their slots.
        let added: Vec<(usize, usize)> = (0..held.len())
            .filter(|&store| held[store] != Held::Not)
            .flat_map(|store| (0..self.written[store].len()).map(move |write| (store, write)))
            .collect();
        let column = |slots: &mut dyn Iterator<Item = usize>| {
            graph.column(Column::new(slots.map(|slot| slot as f64).collect()))
        };
        let (mut initial, mut initial_slots) = (Vec::new(), FxHashMap::default());
        let mut slot = |store: usize, source: Source| match source {
            Source::Written { write, row } => {
                row * added.len() + added.partition_point(|&other| other < (store, write))
            }
            Source::Initial { place } => {
                let value = held[store].put(self.initial(store, place));
                *initial_slots.entry(value).or_insert_with(|| {
                    initial.push(value);
                    rows * added.len() + initial.len() - 1
                })
            }
        };
        let slots_of =
            |read: &Past| column(&mut read.sources.iter().map(|&source| slot(read.store, source)));
        let slots: Vec<Term> = past.iter().map(slots_of).collect();
        let recalling = |recall: &dyn Fn(Term<'g>, Sign) -> Term<'g>| {
            let term = |(read, &slots): (&Past, _)| {
                (read.unknown, held[read.store].take(|sign| recall(slots, sign)))
            };
            self.written_with(&past.iter().zip(&slots).map(term).collect())
        };
        let within = recalling(&|slots, sign| graph.push(Op::Earlier(slots.id, sign)));
        let values: Vec<Id> =
            added.iter().map(|&(store, write)| held[store].put(within[store][write])).collect();
        let memory = graph.recurrence(&values, &initial, rows);
        self.written = recalling(&|slots, sign| memory.recall(slots, sign));
        for (first, &(store, write)) in added.iter().enumerate() {
            let slots = column(&mut (first..).step_by(added.len()).take(rows));
            self.written[store][write] = held[store].take(|sign| memory.recall(slots, sign));
        }
    }

    /// A store is never negative if it starts so, and if no step makes it negative while all such
    /// stores are not.
    fn holding(&self, past: &[Past]) -> Vec<Held> {
        let may_be_negative = |term: &Term| term.node().range.lo < 0.0;
        let starts_negative = |read: &&Past| {
            read.sources.iter().any(|source| match *source {
                Source::Initial { place } => may_be_negative(&self.initial(read.store, place)),
                Source::Written { .. } => false,
            })
        };
        let mut held = vec![Held::Not; self.stores.len()];
        past.iter().for_each(|read| held[read.store] = Held::NotNegative);
        past.iter().filter(starts_negative).for_each(|read| held[read.store] = Held::Signed);
        let assumed = |held: &[Held]| -> Vec<Id> {
            let reads = past.iter().filter(|read| held[read.store] == Held::NotNegative);
            reads.map(|read| read.unknown).collect()
        };
        let mut unknowns = Vec::new();
        while unknowns != assumed(&held) {
            unknowns = assumed(&held);
            // Any term of which just the sign is known will do.
            let bounded = |&id: &Id| (id, self.graph.push(Op::Earlier(id, Sign::NotNegative)));
            let written = self.written_with(&unknowns.iter().map(bounded).collect());
            revise(&mut held, &written, may_be_negative, Held::Signed);
        }
        revise(&mut held, &self.written, |&write| scales_with(write, &unknowns), Held::Logged);
        held
    }
}

/// Changes how a store that is never negative is held, if one of its writes passes a test.
fn revise(held: &mut [Held], written: &[Vec<Term>], test: impl Fn(&Term) -> bool, to: Held) {
    for (held, writes) in held.iter_mut().zip(written) {
        if *held == Held::NotNegative && writes.iter().any(&test) {
            *held = to;
        }
    }
}
