//! One step of a formula.

pub mod binary;
mod exact_range;
#[cfg(test)]
mod tests;
pub mod unary;

use crate::numeric::incomplete::{Tail, beta_tail, gamma_tail};
use crate::numeric::interval::{Interval, Margin};
use crate::numeric::special::{logistic, softplus_all};
use crate::numeric::{INF, simd};
use binary::Binary;
use unary::Unary;

/// Where a step finds an operand: a place in a graph, or a register of a program.
pub type Id = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The bits of a number, so that steps can be hashed.
    Constant(u64),
    Input(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// If the first, the second, else the third.
    Select(Id, Id, Id),
    /// The log of a tail at the first operand. The other two are constants.
    Cdf(Cdf, Id, Id, Id),
    /// One of a graph's columns of data.
    Column(u32),
    /// The operand's values in so many rows, joined pairwise. In a program, it names a loop.
    Fold(Binary, Id, u32),
    /// The head of a list of terms, and the rest of it.
    Pair(Id, Id),
    /// A memory. Each of so many rows adds the terms of the first list to it, in turn. Those of the
    /// second are there from the start, in the last slots. In a program, it names a recurrence.
    Recurrence(Id, Id, u32),
    /// What a memory holds in a slot. In a program, both operands are the register to be copied.
    Recall(Id, Id, Sign),
    /// The same from within a recurrence, of its own memory.
    Earlier(Id, Sign),
}

/// All that a graph knows of what is recalled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Any,
    NotNegative,
}

impl Sign {
    pub fn range(self) -> Interval {
        Interval { lo: if self == Sign::Any { -INF } else { 0.0 }, ..Interval::UNKNOWN }
    }
}

/// The gamma's tails take the log of the point, and the beta's lower tail its log odds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cdf {
    GammaBelow,
    GammaAbove,
    Beta,
}

impl Cdf {
    fn tail(self, x: f64, a: f64, b: f64) -> Tail {
        match self {
            Cdf::GammaBelow => gamma_tail(x, a, false),
            Cdf::GammaAbove => gamma_tail(x, a, true),
            Cdf::Beta => beta_tail(x, a, b),
        }
    }

    pub fn value(self, x: f64, a: f64, b: f64) -> f64 {
        self.tail(x, a, b).log
    }

    /// The derivative over the range of the first operand.
    pub fn slope(self, x: Interval, a: f64, b: f64) -> Interval {
        x.map(|x| self.tail(x, a, b).slope, Margin::ITERATED)
    }
}

#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    let chosen = if condition == 0.0 { no } else { yes };
    if condition.is_nan() { condition } else { chosen }
}

simd! {
    fn select_all(test: &[f64], yes: &[f64], no: &[f64], out: &mut [f64]) {
        for (((out, test), yes), no) in out.iter_mut().zip(test).zip(yes).zip(no) {
            *out = select(*test, *yes, *no);
        }
    }
}

/// A pairwise fold has a subtree for each bit of the number of rows.
fn fold_range(join: Binary, row: Interval, rows: u32) -> Interval {
    let range = join.rules().range;
    let trees = std::iter::successors(Some(row), |&tree| Some(range(tree, tree)));
    let used = (0..=rows.ilog2()).zip(trees).filter(|(bit, _)| rows >> bit & 1 == 1);
    used.map(|(_, tree)| tree).reduce(|later, earlier| range(earlier, later)).unwrap_or(row)
}

impl Op {
    pub fn operands(self) -> impl DoubleEndedIterator<Item = Id> {
        let (ids, count) = match self {
            Op::Constant(_) | Op::Input(_) | Op::Column(_) => ([0; 3], 0),
            Op::Unary(_, a) | Op::Fold(_, a, _) | Op::Earlier(a, _) => ([a; 3], 1),
            Op::Binary(_, a, b) | Op::Pair(a, b) => ([a, b, b], 2),
            Op::Recurrence(a, b, _) | Op::Recall(a, b, _) => ([a, b, b], 2),
            Op::Select(a, b, c) | Op::Cdf(_, a, b, c) => ([a, b, c], 3),
        };
        ids.into_iter().take(count)
    }

    pub fn rename(self, mut name: impl FnMut(Id) -> Id) -> Op {
        match self {
            Op::Constant(_) | Op::Input(_) | Op::Column(_) => self,
            Op::Fold(join, a, rows) => Op::Fold(join, name(a), rows),
            Op::Pair(a, b) => Op::Pair(name(a), name(b)),
            Op::Recurrence(a, b, rows) => Op::Recurrence(name(a), name(b), rows),
            Op::Recall(a, b, sign) => Op::Recall(name(a), name(b), sign),
            Op::Earlier(a, sign) => Op::Earlier(name(a), sign),
            Op::Unary(f, a) => Op::Unary(f, name(a)),
            Op::Binary(f, a, b) => Op::Binary(f, name(a), name(b)),
            Op::Select(a, b, c) => Op::Select(name(a), name(b), name(c)),
            Op::Cdf(f, a, b, c) => Op::Cdf(f, name(a), name(b), name(c)),
        }
    }

    #[inline(always)]
    pub fn value(self, inputs: &[f64], operand: impl Fn(Id) -> f64) -> f64 {
        match self {
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Input(j) => inputs[j],
            // The commonest steps are worth sparing a call.
            Op::Binary(Binary::Add, a, b) => operand(a) + operand(b),
            Op::Binary(Binary::Sub, a, b) => operand(a) - operand(b),
            Op::Binary(Binary::Mul, a, b) => operand(a) * operand(b),
            Op::Unary(f, a) => (f.rules().value)(operand(a)),
            Op::Binary(f, a, b) => (f.rules().value)(operand(a), operand(b)),
            Op::Select(a, b, c) => select(operand(a), operand(b), operand(c)),
            Op::Cdf(f, x, a, b) => f.value(operand(x), operand(a), operand(b)),
            Op::Recall(a, ..) => operand(a),
            _ => unreachable!("a loop evaluates its own rows"),
        }
    }

    /// The value in each lane, of a step that has operands.
    #[inline(always)]
    pub fn batch<'a>(self, operand: impl Fn(Id) -> &'a [f64], out: &mut [f64]) {
        match self {
            Op::Unary(Unary::Softplus, a) => softplus_all(operand(a), out),
            Op::Unary(f, a) => (f.rules().batch)(operand(a), out),
            Op::Binary(f, a, b) => (f.rules().batch)(operand(a), operand(b), out),
            Op::Select(test, yes, no) => select_all(operand(test), operand(yes), operand(no), out),
            Op::Recall(a, ..) => out.copy_from_slice(operand(a)),
            _ => {
                (0..out.len()).for_each(|lane| out[lane] = self.value(&[], |id| operand(id)[lane]))
            }
        }
    }

    /// The derivative of a step, whose result is `value`, by its first, second and third operand.
    #[inline(always)]
    pub fn partials(self, operand: impl Fn(usize) -> f64, value: f64) -> [f64; 3] {
        let (point, result) = (|k| Interval::point(operand(k)), Interval::point(value));
        let size = |slope: Interval| if slope.is_finite() { slope.middle() } else { INF };
        match self {
            // The commonest steps are worth sparing the intervals.
            Op::Binary(Binary::Add, ..) => [1.0, 1.0, 0.0],
            Op::Binary(Binary::Sub, ..) => [1.0, -1.0, 0.0],
            Op::Binary(Binary::Mul, ..) => [operand(1), operand(0), 0.0],
            Op::Binary(Binary::Div, ..) => [1.0 / operand(1), -value / operand(1), 0.0],
            Op::Unary(Unary::Neg, _) => [-1.0, 0.0, 0.0],
            Op::Unary(Unary::Square, _) => [2.0 * operand(0), 0.0, 0.0],
            Op::Unary(Unary::Sqrt, _) => [0.5 / value, 0.0, 0.0],
            Op::Unary(Unary::Exp, _) => [value, 0.0, 0.0],
            Op::Unary(Unary::Ln, _) => [1.0 / operand(0), 0.0, 0.0],
            Op::Unary(Unary::Softplus, _) => [logistic(operand(0)), 0.0, 0.0],
            Op::Unary(f, _) => [size((f.rules().slope)(point(0), result)), 0.0, 0.0],
            Op::Binary(f, ..) => {
                let [by_a, by_b] = (f.rules().slopes)(point(0), point(1), result);
                [size(by_a), size(by_b), 0.0]
            }
            Op::Select(..) if operand(0) == 0.0 => [0.0, 0.0, 1.0],
            Op::Select(..) => [0.0, 1.0, 0.0],
            Op::Cdf(f, ..) => [size(f.slope(point(0), operand(1), operand(2))), 0.0, 0.0],
            Op::Recall(..) => [1.0, 0.0, 0.0],
            _ => [0.0; 3],
        }
    }

    /// The same, given the value of each step.
    #[inline(always)]
    pub fn partials_among(self, step: impl Fn(Id) -> f64, value: f64) -> [f64; 3] {
        let mut operands = [f64::NAN; 3];
        operands.iter_mut().zip(self.operands()).for_each(|(to, id)| *to = step(id));
        self.partials(|k| operands[k], value)
    }

    #[inline(always)]
    pub fn range(self, inputs: &[Interval], operand: impl Fn(Id) -> Interval) -> Interval {
        match self {
            Op::Constant(bits) => Interval::point(f64::from_bits(bits)),
            Op::Input(j) => inputs[j],
            Op::Unary(f, a) => (f.rules().range)(operand(a)),
            // The commonest steps are worth sparing a call.
            Op::Binary(Binary::Add, a, b) => operand(a) + operand(b),
            Op::Binary(Binary::Sub, a, b) => operand(a) - operand(b),
            Op::Binary(Binary::Mul, a, b) => operand(a) * operand(b),
            Op::Binary(f, a, b) => (f.rules().range)(operand(a), operand(b)),
            Op::Select(condition, yes, no) => {
                let condition = operand(condition);
                let neither = Interval { nan: condition.nan, ..Interval::NAN };
                let range =
                    if condition.may_be_true() { neither.hull(operand(yes)) } else { neither };
                if condition.contains(0.0) { range.hull(operand(no)) } else { range }
            }
            Op::Cdf(f, x, a, b) => {
                let at = |x| f.value(x, operand(a).lo, operand(b).lo);
                operand(x).map(at, Margin::ITERATED).clip(-INF, 0.0)
            }
            Op::Recall(a, ..) => operand(a),
            Op::Column(_) | Op::Pair(..) | Op::Recurrence(..) | Op::Earlier(..) => {
                Interval::UNKNOWN
            }
            Op::Fold(join, a, rows) => fold_range(join, operand(a), rows),
        }
    }
}
