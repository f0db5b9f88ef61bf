//! A finished formula, and its first reading: values, a block of points at a time.

use super::graph::Graph;
use super::recurrence::Recurrence;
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
/// So many registers keep their space for a thread's next call.
const KEPT_REGISTERS: usize = 1024;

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

thread_local! {
    static REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub fn new(root: Term) -> Program {
        let graph = root.graph;
        let (mut order, mut bodies) = (graph.needed_by(root.id), FxHashMap::default());
        order.retain(|&id| graph.node(id).rows == 0 && !matches!(graph.node(id).op, Op::Pair(..)));
        let mut uses = vec![0u32; root.id as usize + 1];
        for &id in &order {
            let mut count = |operand: Id| uses[operand as usize] += 1;
            let (body, results) = match graph.node(id).op {
                Op::Fold(_, row, _) => Body::of_all(graph, &[row]),
                Op::Recurrence(added, initial, _) => {
                    // A memory's registers are never freed.
                    count(id);
                    Body::of_all(graph, &[graph.items(added), graph.items(initial)].concat())
                }
                op => {
                    op.operands().for_each(count);
                    continue;
                }
            };
            body.hoisted.iter().copied().for_each(count);
            bodies.insert(id, (body, results));
        }
        let mut home = vec![0; uses.len()];
        let (mut free, mut registers) = (Vec::with_capacity(8), 0);
        let (mut steps, mut loops, mut recurrences) =
            (Vec::with_capacity(order.len()), Vec::new(), Vec::new());
        for id in order {
            let op = graph.node(id).op;
            let reused = if matches!(op, Op::Recurrence(..)) { None } else { free.pop() };
            let to = reused.unwrap_or_else(|| {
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
            let mut body = bodies.remove(&id);
            body.iter_mut().flat_map(|body| &mut body.0.hoisted).for_each(|id| *id = consume(*id));
            let op = match (op, body) {
                (Op::Fold(join, _, rows), Some((body, _))) => {
                    loops.push(Loop::new(body, join, rows as usize));
                    Op::Fold(join, loops.len() as Id - 1, rows)
                }
                (Op::Recurrence(added, _, rows), Some((body, mut results))) => {
                    let initial = results.split_off(graph.items(added).len());
                    let recurrence = Recurrence::new(body, results, initial, rows as usize, to);
                    registers = recurrence.memory().end;
                    recurrences.push(recurrence);
                    Op::Recurrence(recurrences.len() as Id - 1, 0, rows)
                }
                (Op::Recall(memory, slot, sign), _) => {
                    consume(slot);
                    let slot = graph.term(slot).value().expect("a single slot is a constant");
                    let from = home[memory as usize] + slot as Id;
                    Op::Recall(from, from, sign)
                }
                _ => op.rename(consume),
            };
            steps.push((op, to));
        }
        let needs = loops.iter().map(Loop::registers);
        let needed = needs.chain(recurrences.iter().map(|each| each.body.len())).max().unwrap_or(0);
        let looped = loops.iter().map(|each| each.rows * (each.body.len() + 1));
        let len =
            steps.len() + looped.chain(recurrences.iter().map(Recurrence::len)).sum::<usize>();
        let (spare, registers) = (registers, registers as usize + needed);
        Program { steps, loops, recurrences, registers, spare, len }
    }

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

    pub fn value(&self, point: &[f64]) -> f64 {
        let mut held = vec![0.0; self.registers];
        self.sweep(|steps| {
            for &(op, to) in steps {
                held[to as usize] = self.step_value(op, point, &held);
            }
        });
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
        /// So few points do not repay a batch's overhead at each step.
        const FEW: usize = 3;
        if out.len() <= FEW {
            checkpoint()?;
            out.iter_mut().enumerate().for_each(|(i, out)| *out = self.value(&points.row(i)));
            return Ok(());
        }
        // Wide enough to amortise dispatch; narrower for a long program, to see interrupts.
        let lanes =
            (BLOCK_STEPS / self.len()).min(BLOCK_VALUES / self.registers).clamp(8, 256) / 8 * 8;
        let mut held = REGISTERS.take();
        held.resize(self.registers + 1, Vec::new());
        for (block, out) in out.chunks_mut(lanes).enumerate() {
            if block % 64 == 0 || self.len() > 1000 {
                checkpoint()?;
            }
            self.run(points, block * lanes, out.len(), &mut held);
            out.copy_from_slice(&held[self.result()]);
        }
        held.truncate(KEPT_REGISTERS);
        REGISTERS.set(held);
        Ok(())
    }

    fn run(&self, points: &Points, first: usize, lanes: usize, held: &mut [Vec<f64>]) {
        // A step may write to one of its operands, so it is worked out in a last, extra register.
        let mut out = std::mem::take(&mut held[self.registers]);
        self.sweep(|steps| {
            for &(op, to) in steps {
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
                std::mem::swap(&mut held[to as usize], &mut out);
            }
        });
        held[self.registers] = out;
    }
}

simd! {
    fn fill(value: f64, out: &mut [f64]) {
        out.fill(value);
    }
}
