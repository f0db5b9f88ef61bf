//! A finished formula, and its first reading: values, a block of points at a time.

use super::graph::Graph;
use super::rows::body::Body;
use super::rows::repeat::Loop;
use super::term::Term;
use crate::numeric::points::Points;
use crate::numeric::simd;
use crate::operation::{Id, Op};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cell::RefCell;

/// The most steps, over all its points, in one block. An interrupt waits for the block to end.
const BLOCK_STEPS: usize = 20_000_000;
/// The most values that a block holds at once, which bounds a thread's memory.
const BLOCK_VALUES: usize = 1_000_000;

/// An operation whose operands are registers, with the register that it writes.
pub type Step = (Op, Id);

#[derive(Clone)]
pub struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) loops: Vec<Loop>,
    /// With those that the loops need when they are unrolled.
    pub(super) registers: usize,
    len: usize,
}

thread_local! {
    static REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub fn new(root: Term) -> Program {
        let graph = root.graph;
        let (mut order, mut bodies) = (graph.needed_by(root.id), FxHashMap::default());
        order.retain(|&id| graph.node(id).rows == 0);
        let mut uses = vec![0u32; root.id as usize + 1];
        for &id in &order {
            let mut count = |operand: Id| uses[operand as usize] += 1;
            match graph.node(id).op {
                Op::Fold(_, row, _) => {
                    let body = bodies.entry(id).or_insert(Body::of(graph.term(row)));
                    body.hoisted.iter().copied().for_each(&mut count);
                }
                op => op.operands().for_each(count),
            }
        }
        let mut home = vec![0; uses.len()];
        let (mut free, mut registers) = (Vec::with_capacity(8), 0);
        let (mut steps, mut loops) = (Vec::with_capacity(order.len()), Vec::new());
        for id in order {
            let to = free.pop().unwrap_or_else(|| {
                registers += 1;
                registers - 1
            });
            home[id as usize] = to;
            let mut consume = |operand: Id| {
                uses[operand as usize] -= 1;
                if uses[operand as usize] == 0 {
                    free.push(home[operand as usize]);
                }
                home[operand as usize]
            };
            let op = match (graph.node(id).op, bodies.remove(&id)) {
                (Op::Fold(join, _, rows), Some(mut body)) => {
                    body.hoisted.iter_mut().for_each(|id| *id = consume(*id));
                    loops.push(Loop::new(body, join, rows as usize));
                    Op::Fold(join, loops.len() as Id - 1, rows)
                }
                (op, _) => op.rename(consume),
            };
            steps.push((op, to));
        }
        let spare = loops.iter().map(Loop::registers).max().unwrap_or(0);
        let looped: usize = loops.iter().map(|each| each.rows * (each.body.len() + 1)).sum();
        Program { len: steps.len() + looped, steps, loops, registers: registers as usize + spare }
    }

    /// The steps that one value takes, counting a loop's in every row.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        let data = self.loops.iter().map(|each| each.rows * each.body.columns.len());
        size_of_val(&self.steps[..]) + size_of::<f64>() * data.sum::<usize>()
    }

    /// Hands on the steps in order, with each loop unrolled as it goes.
    #[inline(always)]
    pub(super) fn unroll(&self, mut visit: impl FnMut(&[Step])) {
        self.unroll_first(usize::MAX, &mut visit);
    }

    fn unroll_first(&self, most_rows: usize, visit: &mut dyn FnMut(&[Step])) {
        let Some(spare) = self.loops.iter().map(Loop::registers).max() else {
            return visit(&self.steps);
        };
        for stretch in self.steps.split_inclusive(|(op, _)| matches!(op, Op::Fold(..))) {
            match *stretch {
                [ref plain @ .., (Op::Fold(_, index, rows), to)] => {
                    visit(plain);
                    let (rows, spare) =
                        (most_rows.min(rows as usize), (self.registers - spare) as Id);
                    self.loops[index as usize].unroll(rows, spare, to, visit);
                }
                _ => visit(stretch),
            }
        }
    }

    /// The steps over just the first rows of the data, which show what kinds of step there are.
    pub(super) fn outline(&self) -> Cow<'_, [Step]> {
        const ROWS: usize = 200;
        if self.loops.is_empty() {
            return Cow::Borrowed(&self.steps);
        }
        let mut all = Vec::new();
        self.unroll_first(ROWS, &mut |steps| all.extend_from_slice(steps));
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
                    let (body, hoisted) =
                        (&self.loops[index as usize].body, |id| held[id as usize]);
                    body.replay(graph, hoisted, |data| graph.column(data.clone()))
                        .fold(join, rows as usize)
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
        Program { steps: self.steps.iter().map(bind).collect(), loops: self.loops.clone(), ..*self }
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        let mut held = vec![0.0; self.registers];
        for &(op, to) in &self.steps {
            held[to as usize] = self.step_value(op, point, &held);
        }
        held[self.result()]
    }

    #[inline(always)]
    pub(super) fn step_value(&self, op: Op, point: &[f64], held: &[f64]) -> f64 {
        let register = |register: Id| held[register as usize];
        match op {
            Op::Fold(_, index, _) => self.loops[index as usize].value(register),
            _ => op.value(point, register),
        }
    }

    pub fn values(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        // Wide enough to amortise dispatch; narrower for a long program, to see interrupts.
        let lanes =
            (BLOCK_STEPS / self.len()).min(BLOCK_VALUES / self.registers).clamp(8, 256) / 8 * 8;
        let mut held = REGISTERS.take();
        held.resize(self.registers, Vec::new());
        for (block, out) in out.chunks_mut(lanes).enumerate() {
            if block % 64 == 0 || self.len() > 1000 {
                checkpoint()?;
            }
            self.run(points, block * lanes, out.len(), &mut held);
            out.copy_from_slice(&held[self.result()]);
        }
        held.truncate(64);
        REGISTERS.set(held);
        Ok(())
    }

    fn run(&self, points: &Points, first: usize, lanes: usize, held: &mut [Vec<f64>]) {
        for &(op, to) in &self.steps {
            let mut out = std::mem::take(&mut held[to as usize]);
            out.resize(lanes, 0.0);
            let from = |register: Id| &held[register as usize][..];
            match op {
                Op::Constant(bits) => fill(f64::from_bits(bits), &mut out),
                Op::Input(j) => out.copy_from_slice(&points.column(j)[first..first + lanes]),
                Op::Fold(_, index, _) => {
                    self.loops[index as usize]
                        .values(|register, lane| from(register)[lane], &mut out);
                }
                _ => op.batch(from, &mut out),
            }
            held[to as usize] = out;
        }
    }
}

simd! {
    fn fill(value: f64, out: &mut [f64]) {
        out.fill(value);
    }
}
