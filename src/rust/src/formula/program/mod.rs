//! A finished formula: steps on registers, among which are loops over long data.

mod compile;
mod values;

use super::graph::Graph;
use super::recurrence::Recurrence;
use super::rows::body::Body;
use super::rows::repeat::Loop;
use super::term::Term;
use crate::operation::{Id, Op};
use std::borrow::Cow;

/// An operation whose operands are registers, with the register that it writes.
pub type Step = (Op, Id);

#[derive(Clone)]
pub struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) loops: Vec<Loop>,
    recurrences: Vec<Recurrence>,
    /// With those that the loops need when they are unrolled.
    pub(super) registers: usize,
    /// The first of those.
    spare: Id,
    len: usize,
}

impl Program {
    /// The steps that one value takes, counting a loop's in every row.
    pub fn len(&self) -> usize {
        self.len
    }

    /// The steps that it holds, counting a loop's once.
    pub fn size(&self) -> usize {
        self.steps.len() + self.bodies().map(|(body, _)| body.len()).sum::<usize>()
    }

    /// Each loop's, with its rows.
    fn bodies(&self) -> impl Iterator<Item = (&Body, usize)> {
        let folds = self.loops.iter().map(|each| (&each.body, each.rows));
        folds.chain(self.recurrences.iter().map(|each| (&each.body, each.rows)))
    }

    pub fn bytes(&self) -> usize {
        let data = self.bodies().map(|(body, rows)| rows * body.columns.len());
        size_of_val(&self.steps[..]) + size_of::<f64>() * data.sum::<usize>()
    }

    /// Hands on the steps in order, with each loop unrolled as it goes.
    #[inline(always)]
    pub(super) fn unroll(&self, mut visit: impl FnMut(&[Step])) {
        self.unroll_first(usize::MAX, true, &mut visit);
    }

    /// The same, but a fold stays one step, which runs across its rows.
    #[inline(always)]
    pub(super) fn sweep(&self, mut visit: impl FnMut(&[Step])) {
        if !self.has_recurrence() {
            return visit(&self.steps);
        }
        self.unroll_first(usize::MAX, false, &mut visit);
    }

    pub fn has_recurrence(&self) -> bool {
        !self.recurrences.is_empty()
    }

    fn has_loops(&self) -> bool {
        !self.loops.is_empty() || self.has_recurrence()
    }

    fn unroll_first(&self, most_rows: usize, unrolls_folds: bool, visit: &mut dyn FnMut(&[Step])) {
        if !self.has_loops() {
            return visit(&self.steps);
        }
        let is_loop = |(op, _): &Step| matches!(op, Op::Fold(..) | Op::Recurrence(..));
        for stretch in self.steps.split_inclusive(is_loop) {
            match *stretch {
                [ref plain @ .., (Op::Fold(_, index, rows), to)] if unrolls_folds => {
                    visit(plain);
                    self.loops[index as usize].unroll(
                        most_rows.min(rows as usize),
                        self.spare,
                        to,
                        visit,
                    );
                }
                [ref plain @ .., (Op::Recurrence(index, _, rows), _)] => {
                    visit(plain);
                    self.recurrences[index as usize].unroll(
                        most_rows.min(rows as usize),
                        self.spare,
                        visit,
                    );
                }
                _ => visit(stretch),
            }
        }
    }

    /// The steps over just the first rows of the data, which show what kinds of step there are.
    pub(super) fn outline(&self) -> Cow<'_, [Step]> {
        const ROWS: usize = 200;
        if !self.has_loops() {
            return Cow::Borrowed(&self.steps);
        }
        let mut all = Vec::new();
        self.unroll_first(ROWS, true, &mut |steps| all.extend_from_slice(steps));
        Cow::Owned(all)
    }

    /// The first numbers that appear in it, other than zero and the infinities.
    pub fn constants(&self, most: usize) -> Vec<f64> {
        let number = |&(op, _): &Step| match op {
            Op::Constant(bits) => Some(f64::from_bits(bits)).filter(|x| x.is_normal()),
            _ => None,
        };
        self.outline().iter().filter_map(number).take(most).collect()
    }

    pub(super) fn result(&self) -> usize {
        self.steps[self.steps.len() - 1].1 as usize
    }

    /// Copies the program into a graph, to be part of a larger formula.
    pub fn replay<'g>(&self, graph: &'g Graph) -> Term<'g> {
        self.substitute(graph, |j| graph.input(j))
    }

    /// The same, with a term in place of each input.
    pub fn substitute<'g>(&self, graph: &'g Graph, input: impl Fn(usize) -> Term<'g>) -> Term<'g> {
        let mut held = vec![0; self.registers];
        for &(op, to) in &self.steps {
            let term = match op {
                Op::Input(j) => input(j),
                Op::Fold(join, index, rows) => {
                    let body = &self.loops[index as usize].body;
                    let ids = body.replay(
                        graph,
                        |id| held[id as usize],
                        |data| graph.column(data.clone()),
                    );
                    graph.term(ids[ids.len() - 1]).fold(join, rows as usize)
                }
                Op::Recurrence(index, ..) => {
                    self.recurrences[index as usize].replay(graph, |id| held[id as usize])
                }
                Op::Recall(from, _, sign) => {
                    let mut memories = self.recurrences.iter().map(Recurrence::memory);
                    let first = memories.find(|all| all.contains(&from)).expect("a memory").start;
                    graph
                        .term(held[first as usize])
                        .recall(graph.constant(f64::from(from - first)), sign)
                }
                _ => graph.push(op.rename(|register| held[register as usize])),
            };
            held[to as usize] = term.id;
        }
        graph.term(held[self.result()])
    }

    /// A program in its first input alone, with `values` for the others. Nothing is folded.
    pub fn bind(&self, values: &[f64]) -> Program {
        let bind = |&(op, to): &Step| match op {
            Op::Input(j @ 1..) => (Op::Constant(values[j - 1].to_bits()), to),
            _ => (op, to),
        };
        let (loops, recurrences) = (self.loops.clone(), self.recurrences.clone());
        Program { steps: self.steps.iter().map(bind).collect(), loops, recurrences, ..*self }
    }
}
