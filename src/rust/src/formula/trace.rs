//! Every step's value at one point, and what they tell: the rounding error of the result, which way
//! each test went, and whether a value came near the ends of the range of doubles.
//!
//! The error is the first-order bound from one reverse sweep: Linnainmaa (1976), "Taylor expansion
//! of the accumulated rounding error", BIT 16, 146-160.

use super::graph::is_test;
use super::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::{INF, times};
use crate::operation::binary::Binary;
use crate::operation::unary::Unary;
use crate::operation::{Id, Op};

/// A size beyond this, or below its reciprocal, is about to overflow or is losing its digits.
pub const EXTREME: f64 = 1e290;

pub struct Trace {
    /// Each step, with earlier steps as its operands, and its value.
    steps: Vec<(Op, f64)>,
}

impl Program {
    pub fn trace(&self, point: &[f64]) -> Trace {
        let mut writer: Vec<Id> = vec![0; self.registers];
        let mut steps: Vec<(Op, f64)> = Vec::with_capacity(self.len());
        self.unroll(|unrolled| {
            for &(op, to) in unrolled {
                let op = op.rename(|register| writer[register as usize]);
                writer[to as usize] = steps.len() as Id;
                steps.push((op, op.value(point, |step| steps[step as usize].1)));
            }
        });
        Trace { steps }
    }

    pub fn has_tests(&self) -> bool {
        self.outline().iter().any(|&(op, _)| is_test(op))
    }

    /// Whether it tests for one value, other than to negate a test.
    pub fn has_equality(&self) -> bool {
        let mut holds_test = vec![false; self.registers];
        self.outline().iter().any(|&(op, to)| {
            let compares = matches!(op, Op::Binary(Binary::Equal, a, _) if !holds_test[a as usize]);
            holds_test[to as usize] = is_test(op);
            compares
        })
    }

    /// A few of the candidates, each with its place, which between them take each side of each test
    /// that any of them takes. Earlier candidates are preferred.
    pub fn branch_cover(
        &self,
        candidates: impl Iterator<Item = Vec<f64>>,
    ) -> Vec<(usize, Vec<f64>)> {
        /// Steps to spend on the choice.
        const BUDGET: usize = 2_000_000;
        /// Each point chosen costs a call of R.
        const MOST: usize = 64;
        let mut taken: Vec<[bool; 2]> = Vec::new();
        let takes_a_new_side = |(_, point): &(usize, Vec<f64>)| {
            let mut new = false;
            for (test, held) in self.trace(point).outcomes().enumerate() {
                taken.resize(taken.len().max(test + 1), [false; 2]);
                new |= !std::mem::replace(&mut taken[test][usize::from(held)], true);
            }
            new
        };
        let tried = if self.has_tests() { 8 + BUDGET / self.len() } else { 0 };
        candidates.take(tried).enumerate().filter(takes_a_new_side).take(MOST).collect()
    }

    /// Whether it rounds to whole numbers, and so may jump without end, as `k %% 2` does.
    pub fn has_rounding(&self) -> bool {
        self.outline().iter().any(|&(op, _)| is_rounding(op))
    }

    /// Whether some test or rounding may come out differently within a box.
    pub fn may_jump(&self, sides: &[Interval]) -> bool {
        let mut held = vec![Interval::ZERO; self.registers];
        let mut is_jump = |&(op, to): &(Op, Id)| {
            let range_of = |op: Op| op.range(sides, |register| held[register as usize]);
            let range = range_of(op);
            let steps = match op {
                Op::Binary(Binary::Modulo, a, b) => range_of(Op::Binary(Binary::Quotient, a, b)),
                _ => range,
            };
            held[to as usize] = range;
            (is_test(op) || is_rounding(op)) && steps.lo < steps.hi
        };
        let mut jumps = false;
        self.unroll(|steps| jumps = jumps || steps.iter().any(&mut is_jump));
        jumps
    }

    /// Whether a log density is mere rounding noise here, as a difference of two huge `lgamma()`
    /// values is.
    pub fn is_noise(&self, point: &[f64]) -> bool {
        self.errs_by(point, 0.5)
    }

    /// Whether rounding may move a log density by this much, and by its sixth digit.
    pub fn errs_by(&self, point: &[f64], least: f64) -> bool {
        let swamps = |error: f64, value: f64| error > least + 1e-6 * value.abs();
        // An interval's width is never less than the error, and is cheaper to find.
        let range = self.range_at(point);
        range.hi.is_finite()
            && swamps(range.width(), range.hi)
            && swamps(self.trace(point).rounding_error(), range.hi)
    }
}

fn is_rounding(op: Op) -> bool {
    matches!(
        op,
        Op::Unary(Unary::Floor | Unary::Round, _)
            | Op::Binary(Binary::Quotient | Binary::Modulo, ..)
    )
}

impl Trace {
    pub fn value(&self) -> f64 {
        self.steps[self.steps.len() - 1].1
    }

    fn at(&self, step: Id) -> f64 {
        self.steps[step as usize].1
    }

    fn is_exact(&self, op: Op, value: f64) -> bool {
        match op {
            Op::Constant(_) | Op::Input(_) | Op::Select(..) | Op::Recall(..) => true,
            Op::Unary(Unary::Neg | Unary::Abs, _) | Op::Binary(Binary::Max, ..) => true,
            _ => is_test(op) || is_rounding(op) || !value.is_finite(),
        }
    }

    /// Epsilon times the sum, over the steps, of the size of the value times its adjoint. Unlike an
    /// interval's width, it shrinks along a recursion that forgets its past.
    pub fn rounding_error(&self) -> f64 {
        let mut adjoints = vec![0.0; self.steps.len()];
        adjoints[self.steps.len() - 1] = 1.0;
        let mut total = 0.0;
        for (step, &(op, value)) in self.steps.iter().enumerate().rev() {
            let adjoint: f64 = adjoints[step];
            if adjoint == 0.0 || is_test(op) {
                continue;
            }
            if !self.is_exact(op, value) {
                total += times(value * f64::EPSILON, adjoint).abs();
            }
            for (operand, partial) in op.operands().zip(op.partials_among(|id| self.at(id), value))
            {
                adjoints[operand as usize] += times(adjoint, partial);
            }
        }
        if total.is_nan() { INF } else { total }
    }

    /// Whether some difference has lost half its digits.
    pub fn is_cancelled(&self) -> bool {
        self.steps.iter().any(|&(op, value)| match op {
            Op::Binary(Binary::Add | Binary::Sub, a, b) => {
                let computed = |step: Id| self.steps[step as usize].0.operands().next().is_some();
                (computed(a) || computed(b)) && value.abs() < f64::EPSILON.sqrt() * self.at(a).abs()
            }
            _ => false,
        })
    }

    /// Whether each test held.
    pub fn outcomes(&self) -> impl Iterator<Item = bool> {
        self.steps.iter().filter(|(op, _)| is_test(*op)).map(|(_, value)| *value == 1.0)
    }

    fn is_strained_at(&self, step: usize) -> bool {
        let (op, value) = self.steps[step];
        let ordinary = |operand| self.at(operand).is_finite() && self.at(operand) != 0.0;
        let computed = op.operands().next().is_some() && op.operands().all(ordinary);
        computed && value != 0.0 && (value.abs() < 1.0 / EXTREME || value.abs() > EXTREME)
    }

    /// Whether some step has overflowed, or nearly over- or underflowed. R and the formula may then
    /// part ways, though both follow the same steps.
    pub fn is_strained(&self) -> bool {
        (0..self.steps.len()).any(|step| self.is_strained_at(step))
    }

    /// Whether a step that is extreme here has become zero or infinite in another trace.
    pub fn leaves_range_in(&self, other: &Trace) -> bool {
        let is_lost = |value: f64| value == 0.0 || value.is_infinite();
        (0..self.steps.len()).any(|step| {
            self.is_strained_at(step)
                && !is_lost(self.steps[step].1)
                && is_lost(other.steps[step].1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::graph::Graph;

    fn line() -> Graph {
        Graph::new(vec![Interval::new(-1e300, 1e300)], false)
    }

    #[test]
    fn cancellation_has_the_error_that_it_shows() {
        let graph = line();
        let x = graph.input(0);
        let program = Program::new((x + 0.1) - x);
        for x in [1.0, 1e6, 1e12, 1e17] {
            let trace = program.trace(&[x]);
            assert!((trace.value() - 0.1).abs() <= trace.rounding_error());
            assert!(trace.rounding_error() < 2.0 * f64::EPSILON * x);
        }
        assert!(program.is_noise(&[1e17]) && !program.is_noise(&[1e6]));
    }

    #[test]
    fn a_stable_recursion_is_not_noise_however_wide_its_interval() {
        let graph = line();
        let x = graph.input(0);
        let (mut earlier, mut last) = (x, x);
        for t in 0..150 {
            (earlier, last) = (last, f64::from(t).sin() - x * last - 0.7 * earlier);
        }
        let program = Program::new(last);
        assert!(program.range_at(&[1.3]).width() > 1e6);
        assert!(program.trace(&[1.3]).rounding_error() < 1e-12);
        assert!(!program.is_noise(&[1.3]));
    }

    #[test]
    fn overflow_is_told_from_a_branch() {
        let graph = line();
        let x = graph.input(0);
        let overflowing = Program::new(-(x.exp() + x).ln());
        assert!(overflowing.trace(&[709.7]).leaves_range_in(&overflowing.trace(&[709.8])));
        let branching = Program::new(x.only_where(x.below(2.0)));
        assert!(!branching.trace(&[1.99]).leaves_range_in(&branching.trace(&[2.0])));
        assert!(branching.trace(&[1.99]).outcomes().eq([true]));
    }

    #[test]
    fn a_jump_is_seen_only_in_a_box_that_holds_it() {
        let graph = line();
        let program = Program::new(graph.input(0).apply(Unary::Floor));
        assert!(program.may_jump(&[Interval::new(0.9, 1.1)]));
        assert!(!program.may_jump(&[Interval::new(1.1, 1.9)]));
    }
}
