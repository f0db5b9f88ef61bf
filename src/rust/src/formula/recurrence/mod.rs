//! A `for` over time stays a loop. Its steps are rows, and each row may recall what earlier ones
//! left in a memory. The slots that it recalls are a column of data, so any lag is allowed.

mod memory;
mod shape;
pub mod solve;
pub mod store;
#[cfg(test)]
mod tests;

use super::graph::Graph;
use super::program::Step;
use super::rows::body::Body;
use super::rows::unroll::{UNROLLED, Unroller};
use super::term::Term;
use crate::operation::{Id, Op, Sign};
use std::ops::Range;

impl Graph {
    /// See [`Op::Recurrence`]. Neither list is empty.
    fn recurrence(&self, added: &[Id], initial: &[Id], rows: usize) -> Term<'_> {
        let list = |items: &[Id]| {
            let pair = |rest, head| self.push(Op::Pair(head, rest)).id;
            items.iter().copied().rev().reduce(pair).expect("a list has items")
        };
        self.push(Op::Recurrence(list(added), list(initial), rows as u32))
    }

    pub(super) fn items(&self, mut list: Id) -> Vec<Id> {
        let mut items = Vec::new();
        while let Op::Pair(head, rest) = self.node(list).op {
            items.push(head);
            list = rest;
        }
        items.push(list);
        items
    }
}

impl Term<'_> {
    /// What this memory holds in the given slots.
    pub(super) fn recall(self, slots: Self, sign: Sign) -> Self {
        self.graph.push(Op::Recall(self.id, slots.id, sign))
    }
}

/// A recurrence in a finished program. It has a register for each slot of its memory.
#[derive(Clone)]
pub struct Recurrence {
    pub body: Body,
    pub rows: usize,
    /// Places in the body.
    added: Vec<Id>,
    initial: Vec<Id>,
    first_register: Id,
}

impl Recurrence {
    pub fn new(
        body: Body,
        added: Vec<Id>,
        initial: Vec<Id>,
        rows: usize,
        first_register: Id,
    ) -> Recurrence {
        Recurrence { body, rows, added, initial, first_register }
    }

    pub fn memory(&self) -> Range<Id> {
        let slots = self.rows * self.added.len() + self.initial.len();
        self.first_register..self.first_register + slots as Id
    }

    /// The steps in all its rows.
    pub fn len(&self) -> usize {
        self.rows * self.body.len() + self.memory().len()
    }

    /// Hands on the single steps of the first `rows` rows, which use the registers from `spare` on.
    pub fn unroll(&self, rows: usize, spare: Id, visit: &mut dyn FnMut(&[Step])) {
        let unroller = Unroller::new(&self.body, spare, self.first_register, &self.added);
        let copies = |places: &[Id]| -> Vec<Op> {
            let registers = places.iter().map(|&place| unroller.register(place));
            registers.map(|from| Op::Recall(from, from, Sign::Any)).collect()
        };
        let (added, mut slots) = (copies(&self.added), self.memory());
        let mut unrolled: Vec<Step> =
            copies(&self.initial).into_iter().rev().zip(self.memory().rev()).collect();
        for row in 0..rows {
            unroller.push(row, &mut unrolled);
            unrolled.extend(added.iter().copied().zip(&mut slots));
            if row + 1 == rows || unrolled.len() > UNROLLED {
                visit(&unrolled);
                unrolled.clear();
            }
        }
    }

    /// Copies it into a graph, which has `hoisted` for each hoisted value.
    pub fn replay<'g>(&self, graph: &'g Graph, hoisted: impl Fn(Id) -> Id) -> Term<'g> {
        let ids = self.body.replay(graph, hoisted, |data| graph.column(data.clone()));
        let at =
            |places: &[Id]| places.iter().map(|&place| ids[place as usize]).collect::<Vec<_>>();
        graph.recurrence(&at(&self.added), &at(&self.initial), self.rows)
    }
}
