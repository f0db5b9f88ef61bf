//! A finished formula, and its first reading: values, a block of points at a time.

use super::graph::Graph;
use super::term::Term;
use crate::numeric::points::Points;
use crate::numeric::simd;
use crate::operation::{Id, Op, select};
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use std::cell::RefCell;

/// The most steps, over all its points, in one block. An interrupt waits for the block to end.
const BLOCK_STEPS: usize = 20_000_000;
/// The most values that a block holds at once, which bounds a thread's memory.
const BLOCK_VALUES: usize = 1_000_000;

/// Steps whose operands are registers, each with the register it writes.
#[derive(Clone)]
pub struct Program {
    pub(super) steps: Vec<(Op, Id)>,
    pub(super) registers: usize,
}

thread_local! {
    static REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub fn new(root: Term) -> Program {
        let graph = root.graph;
        let order = graph.needed_by(root.id);
        let mut uses = vec![0u32; root.id as usize + 1];
        for operand in order.iter().flat_map(|&id| graph.node(id).op.operands()) {
            uses[operand as usize] += 1;
        }
        let mut home = vec![0; uses.len()];
        let (mut free, mut registers) = (Vec::with_capacity(8), 0);
        let mut steps = Vec::with_capacity(order.len());
        for id in order {
            let op = graph.node(id).op;
            home[id as usize] = free.pop().unwrap_or_else(|| {
                registers += 1;
                registers - 1
            });
            steps.push((op.rename(|operand| home[operand as usize]), home[id as usize]));
            for operand in op.operands().map(|operand| operand as usize) {
                uses[operand] -= 1;
                if uses[operand] == 0 {
                    free.push(home[operand]);
                }
            }
        }
        Program { steps, registers: registers as usize }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The numbers that appear in it.
    pub fn constants(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().filter_map(|(op, _)| {
            if let Op::Constant(bits) = op { Some(f64::from_bits(*bits)) } else { None }
        })
    }

    pub(super) fn result(&self) -> usize {
        self.steps[self.len() - 1].1 as usize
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
                _ => graph.push(op.rename(|register| held[register as usize])),
            };
            held[to as usize] = term.id;
        }
        graph.term(held[self.result()])
    }

    /// A program in its first input alone, with `values` for the others. Nothing is folded.
    pub fn bind(&self, values: &[f64]) -> Program {
        let bind = |&(op, to): &(Op, Id)| match op {
            Op::Input(j @ 1..) => (Op::Constant(values[j - 1].to_bits()), to),
            _ => (op, to),
        };
        Program { steps: self.steps.iter().map(bind).collect(), registers: self.registers }
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        let mut held = vec![0.0; self.registers];
        for &(op, to) in &self.steps {
            held[to as usize] = op.value(point, |register| held[register as usize]);
        }
        held[self.result()]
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
                Op::Unary(f, a) => (f.rules().batch)(from(a), &mut out),
                Op::Binary(f, a, b) => (f.rules().batch)(from(a), from(b), &mut out),
                Op::Select(test, yes, no) => select_all(from(test), from(yes), from(no), &mut out),
                Op::Cdf(f, x, a, b) => {
                    out.iter_mut()
                        .zip(from(x))
                        .for_each(|(out, &x)| *out = f.value(x, from(a)[0], from(b)[0]));
                }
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

simd! {
    fn select_all(test: &[f64], yes: &[f64], no: &[f64], out: &mut [f64]) {
        for (((out, test), yes), no) in out.iter_mut().zip(test).zip(yes).zip(no) {
            *out = select(*test, *yes, *no);
        }
    }
}
