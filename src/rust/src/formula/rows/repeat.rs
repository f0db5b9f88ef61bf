//! A fold in a finished program: a loop over rows, for values, slopes and single steps.

use super::body::Body;
use super::stages::{BLOCK, Stage, add_products, fold, pass_back, stages};
use super::unroll::{UNROLLED, Unroller};
use crate::formula::program::Step;
use crate::numeric::matrix::dot;
use crate::numeric::{kernel, times};
use crate::operation::binary::Binary;
use crate::operation::{Id, Op};
use std::ops::Range;

/// Every point takes its turn with this many rows, while they are in the cache. A power of two.
const SPAN: usize = 8 * BLOCK;
/// A pairwise fold keeps a partial result for each bit of a row's number.
const PARTIALS: usize = 33;

#[derive(Clone)]
pub struct Loop {
    pub body: Body,
    pub join: Binary,
    pub rows: usize,
    stages: Vec<(Stage, Id)>,
    /// The hoisted values that some stage needs a copy of in each row.
    broadcast: Vec<Id>,
}

/// A block of values for each place of a body.
struct Block<'a> {
    repeat: &'a Loop,
    hoisted: Vec<f64>,
    held: Vec<Vec<f64>>,
    products: Vec<(&'a [f64], f64)>,
}

impl<'a> Block<'a> {
    fn new(repeat: &'a Loop) -> Block<'a> {
        let held = vec![Vec::new(); repeat.body.places()];
        Block { repeat, hoisted: Vec::new(), held, products: Vec::new() }
    }

    fn move_to(&mut self, register: impl Fn(Id) -> f64) {
        self.hoisted.clear();
        self.hoisted.extend(self.repeat.body.hoisted.iter().map(|&id| register(id)));
        for &place in &self.repeat.broadcast {
            let copies = &mut self.held[place as usize];
            copies.clear();
            copies.resize(BLOCK.min(self.repeat.rows), self.hoisted[place as usize]);
        }
    }

    fn at(&self, place: Id, rows: &Range<usize>) -> &[f64] {
        match self.repeat.body.column(place) {
            Some(data) => &data[rows.clone()],
            None => &self.held[place as usize][..rows.len()],
        }
    }

    /// The body's value in each of these rows.
    fn run(&mut self, rows: &Range<usize>, register: impl Fn(Id) -> f64) -> &[f64] {
        let Loop { body, stages, .. } = self.repeat;
        for (stage, to) in stages {
            let mut out = std::mem::take(&mut self.held[*to as usize]);
            out.resize(rows.len(), 0.0);
            match stage {
                Stage::Step(Op::Recall(memory, slots, _)) => {
                    let first = body.hoisted[*memory as usize];
                    out.iter_mut()
                        .zip(self.at(*slots, rows))
                        .for_each(|(out, &slot)| *out = register(first + slot as Id));
                }
                Stage::Step(op) => op.batch(|place| self.at(place, rows), &mut out),
                Stage::Linear { start, terms } => {
                    out.copy_from_slice(self.at(*start, rows));
                    self.products.clear();
                    self.products.extend(terms.iter().filter_map(|&(data, by)| {
                        Some((&body.column(data)?[rows.clone()], self.hoisted[by as usize]))
                    }));
                    add_products(&self.products, &mut out);
                }
            }
            self.held[*to as usize] = out;
        }
        self.at(body.places() as Id - 1, rows)
    }
}

fn pieces(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(size).map(move |first| first..rows.end.min(first + size))
}

impl Loop {
    pub fn new(body: Body, join: Binary, rows: usize) -> Loop {
        let stages = stages(&body);
        let mut broadcast: Vec<Id> =
            stages.iter().flat_map(|(stage, _)| stage.operands()).collect();
        broadcast.retain(|&place| body.is_hoisted(place));
        broadcast.sort_unstable();
        broadcast.dedup();
        Loop { body, join, rows, stages, broadcast }
    }

    /// The registers that its unrolled steps need, beyond the program's own.
    pub fn registers(&self) -> usize {
        self.body.len() + PARTIALS
    }

    /// The fold at each of several points. `register` gives a hoisted value at a point.
    pub fn values(&self, register: impl Fn(Id, usize) -> f64, out: &mut [f64]) {
        let (mut block, spans) = (Block::new(self), self.rows.div_ceil(SPAN));
        let (mut totals, mut values) = (vec![0.0; spans * out.len()], Vec::new());
        for (i, span) in pieces(0..self.rows, SPAN).enumerate() {
            for point in 0..out.len() {
                block.move_to(|id| register(id, point));
                values.clear();
                pieces(span.clone(), BLOCK)
                    .for_each(|rows| values.extend(block.run(&rows, |id| register(id, point))));
                totals[point * spans + i] = fold(self.join, &mut values);
            }
        }
        out.iter_mut()
            .zip(totals.chunks_mut(spans))
            .for_each(|(out, all)| *out = fold(self.join, all));
    }

    pub fn value(&self, register: impl Fn(Id) -> f64) -> f64 {
        let mut out = [0.0];
        self.values(|id, _| register(id), &mut out);
        out[0]
    }

    /// The derivative of the fold, whose value is `total`, by each register that it reads.
    pub fn slopes(&self, register: impl Fn(Id) -> f64, total: f64) -> Vec<(Id, f64)> {
        let mut is_top_taken = false;
        let mut by_row = |value: f64| match self.join {
            Binary::Add => 1.0,
            Binary::Mul => times(total, 1.0 / value),
            Binary::LogAdd => kernel::exp(value - total),
            Binary::Max => f64::from(value == total && !std::mem::replace(&mut is_top_taken, true)),
            _ => 0.0,
        };
        let (mut block, mut slopes) = (Block::new(self), vec![0.0; self.body.hoisted.len()]);
        let mut adjoints = vec![0.0; self.body.places() * BLOCK];
        let mut recalled = Vec::new();
        block.move_to(&register);
        for rows in pieces(0..self.rows, BLOCK) {
            let span = |place: Id| place as usize * BLOCK..place as usize * BLOCK + rows.len();
            let seeds = adjoints[span(self.body.places() as Id - 1)].iter_mut();
            seeds.zip(block.run(&rows, &register)).for_each(|(seed, &value)| *seed = by_row(value));
            for (stage, to) in self.stages.iter().rev() {
                let (earlier, own) = adjoints.split_at_mut(span(*to).start);
                let own = &mut own[..rows.len()];
                match stage {
                    Stage::Step(Op::Recall(memory, slots, _)) => {
                        let first = self.body.hoisted[*memory as usize];
                        let registers =
                            block.at(*slots, &rows).iter().map(|&slot| first + slot as Id);
                        recalled.extend(registers.zip(own.iter().copied()));
                    }
                    Stage::Step(op) => {
                        let mut operands = [block.at(*to, &rows); 4];
                        operands
                            .iter_mut()
                            .zip(op.operands())
                            .for_each(|(to, id)| *to = block.at(id, &rows));
                        for (k, place) in op
                            .operands()
                            .enumerate()
                            .filter(|&(_, place)| self.body.column(place).is_none())
                        {
                            pass_back(*op, k, operands, own, &mut earlier[span(place)]);
                        }
                    }
                    Stage::Linear { start, terms } => {
                        earlier[span(*start)].iter_mut().zip(&*own).for_each(|(sum, x)| *sum += x);
                        for &(data, by) in terms {
                            slopes[by as usize] += dot(own, block.at(data, &rows));
                        }
                    }
                }
                own.fill(0.0);
            }
        }
        for (slope, by_rows) in slopes.iter_mut().zip(adjoints.chunks(BLOCK)) {
            *slope += by_rows.iter().sum::<f64>();
        }
        self.body.hoisted.iter().copied().zip(slopes).chain(recalled).collect()
    }

    /// Hands on single steps that fold the first `rows` rows into the register `to`, and round as
    /// `values` does. They are free to use the registers from `spare` on.
    pub fn unroll(&self, rows: usize, spare: Id, to: Id, visit: &mut dyn FnMut(&[Step])) {
        let unroller = Unroller::new(&self.body, spare, 0, &[self.body.places() as Id - 1]);
        let (mut unrolled, first) = (Vec::new(), spare + self.body.len() as Id);
        let mut top = first;
        for row in 0..rows {
            unroller.push(row, &mut unrolled);
            let (last, is_last) = (unrolled.len() - 1, row + 1 == rows);
            unrolled[last].1 = top;
            for _ in 0..if is_last { top - first } else { row.trailing_ones() } {
                top -= 1;
                let ends = is_last && top == first;
                unrolled.push((Op::Binary(self.join, top, top + 1), if ends { to } else { top }));
            }
            top += 1;
            if is_last || unrolled.len() > UNROLLED {
                visit(&unrolled);
                unrolled.clear();
            }
        }
    }
}
