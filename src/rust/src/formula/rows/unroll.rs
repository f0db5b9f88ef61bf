//! A body as single steps, one row at a time, which every reading of a program can follow.

use super::body::Body;
use crate::formula::program::Step;
use crate::operation::{Id, Op};

/// Unrolled steps are handed on about this many at a time.
pub const UNROLLED: usize = 1000;

pub struct Unroller<'a> {
    body: &'a Body,
    spare: Id,
    steps: Vec<Step>,
    /// The steps that differ from row to row, each with its numbers or its slots.
    varying: Vec<(usize, &'a [f64])>,
}

impl<'a> Unroller<'a> {
    /// It uses the registers from `spare` on, and leaves each of `results` in its own. `memory` is
    /// the first register of a recurrence's own memory.
    pub fn new(body: &'a Body, spare: Id, memory: Id, results: &[Id]) -> Unroller<'a> {
        let mut unroller = Unroller { body, spare, steps: Vec::new(), varying: Vec::new() };
        // A column that only numbers slots needs no register.
        let mut is_needed = vec![false; body.places()];
        let computing =
            body.steps.iter().filter(|op| !matches!(op, Op::Recall(..) | Op::Earlier(..)));
        for place in computing.flat_map(|op| op.operands()).chain(results.iter().copied()) {
            is_needed[place as usize] = true;
        }
        for (place, is_needed) in is_needed.into_iter().enumerate().skip(body.hoisted.len()) {
            let register = |place| unroller.register(place);
            let (op, data) = match place.checked_sub(body.first_step()).map(|i| body.steps[i]) {
                None if !is_needed => continue,
                None => (Op::Constant(0), body.column(place as Id)),
                Some(Op::Earlier(slots, sign)) => (Op::Recall(memory, 0, sign), body.column(slots)),
                Some(Op::Recall(of, slots, sign)) => {
                    (Op::Recall(register(of), 0, sign), body.column(slots))
                }
                Some(op) => (op.rename(register), None),
            };
            let step = (op, register(place as Id));
            unroller.varying.extend(data.map(|data| (unroller.steps.len(), data)));
            unroller.steps.push(step);
        }
        unroller
    }

    pub fn register(&self, place: Id) -> Id {
        let hoisted = &self.body.hoisted;
        hoisted
            .get(place as usize)
            .copied()
            .unwrap_or_else(|| self.spare + place - hoisted.len() as Id)
    }

    #[inline(always)]
    pub fn push(&self, row: usize, unrolled: &mut Vec<Step>) {
        let first = unrolled.len();
        unrolled.extend_from_slice(&self.steps);
        for &(step, data) in &self.varying {
            let op = &mut unrolled[first + step].0;
            *op = match *op {
                Op::Recall(memory, _, sign) => {
                    let from = memory + data[row] as Id;
                    Op::Recall(from, from, sign)
                }
                _ => Op::Constant(data[row].to_bits()),
            };
        }
    }
}
