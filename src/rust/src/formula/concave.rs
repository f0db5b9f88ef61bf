//! Proves a formula concave from the shapes of its parts. It says no whenever it is unsure.

use super::term::Term;
use crate::numeric::INF;
use crate::numeric::interval::Interval;
use crate::operation::Op;
use crate::operation::binary::Binary::*;
use crate::operation::unary::Unary::*;

/// Which bends a term is known not to have: a straight line is both convex and concave.
#[derive(Clone, Copy)]
struct Shape {
    convex: bool,
    concave: bool,
}

const STRAIGHT: Shape = Shape { convex: true, concave: true };
const CONVEX: Shape = Shape { convex: true, concave: false };
const CONCAVE: Shape = Shape { convex: false, concave: true };
const UNKNOWN: Shape = Shape { convex: false, concave: false };

impl Shape {
    fn and(self, other: Shape) -> Shape {
        Shape { convex: self.convex && other.convex, concave: self.concave && other.concave }
    }

    fn flipped_if(self, flip: bool) -> Shape {
        if flip { Shape { convex: self.concave, concave: self.convex } } else { self }
    }

    /// The shape of `outer(self)`, where `outer` need not be monotone.
    fn inside(self, outer: Shape) -> Shape {
        if self.convex && self.concave { outer } else { UNKNOWN }
    }
}

/// Shapes hold where a term is defined, which is a convex set. A test's shape is kept apart, and
/// is "convex" if it is true on a convex set, and "concave" if it is false on one.
/// Only the first `inputs` vary.
pub fn is_concave(root: Term, inputs: usize) -> bool {
    let graph = root.graph;
    let mut shapes = vec![UNKNOWN; root.id as usize + 1];
    let mut tests = shapes.clone();
    let mut varies = vec![false; shapes.len()];
    for id in graph.needed_by(root.id) {
        let op = graph.node(id).op;
        varies[id as usize] =
            matches!(op, Op::Input(j) if j < inputs) || op.operands().any(|a| varies[a as usize]);
        let shape = |id: u32| shapes[id as usize];
        let is = |id, value: f64| graph.term(id).value() == Some(value);
        tests[id as usize] = match graph.node(id).op {
            _ if !varies[id as usize] => STRAIGHT,
            Op::Binary(Less | AtMost, a, b) => shape(a).and(shape(b).flipped_if(true)),
            Op::Binary(And, a, b) => tests[a as usize].and(tests[b as usize]).and(CONVEX),
            Op::Fold(And, a, _) => tests[a as usize].and(CONVEX),
            Op::Binary(Equal, a, b) if is(b, 0.0) => tests[a as usize].flipped_if(true),
            _ => UNKNOWN,
        };
        let constant = |id: u32| {
            let range = graph.node(id).range;
            (!varies[id as usize] && range.lo < INF && range.hi > -INF).then_some(range)
        };
        let at_least = |id, least: f64| graph.node(id).range.lo >= least;
        let scaled = |term, by| {
            let has_one_sign = |factor: Interval| factor.lo >= 0.0 || factor.hi <= 0.0;
            constant(by).map(|factor| match has_one_sign(factor) {
                true => shape(term).flipped_if(factor.lo < 0.0),
                false => shape(term).inside(STRAIGHT),
            })
        };
        shapes[id as usize] = match graph.node(id).op {
            Op::Input(_) => STRAIGHT,
            _ if !varies[id as usize] => STRAIGHT,
            Op::Unary(Neg, a) => shape(a).flipped_if(true),
            Op::Binary(Add, a, b) => shape(a).and(shape(b)),
            Op::Fold(Add, a, _) => shape(a),
            Op::Fold(Max | LogAdd, a, _) => shape(a).and(CONVEX),
            Op::Binary(Sub | Outweigh, a, b) => shape(a).and(shape(b).flipped_if(true)),
            Op::Binary(Mul | Weigh, a, b) => scaled(a, b).or(scaled(b, a)).unwrap_or(UNKNOWN),
            Op::Binary(Div, a, b) => scaled(a, b).unwrap_or(UNKNOWN),
            Op::Binary(Max | LogAdd, a, b) => shape(a).and(shape(b)).and(CONVEX),
            Op::Binary(Pow, a, b) if at_least(a, 0.0) => match constant(b) {
                Some(power) if power.lo >= 1.0 => shape(a).and(CONVEX),
                Some(power) if power.lo > 0.0 && power.hi <= 1.0 => shape(a).and(CONCAVE),
                _ => UNKNOWN,
            },
            Op::Unary(Exp | Expm1 | Softplus, a) => shape(a).and(CONVEX),
            Op::Unary(Square, a) if at_least(a, 0.0) => shape(a).and(CONVEX),
            Op::Unary(Square | Abs | Cosh, a) => shape(a).inside(CONVEX),
            Op::Unary(LnGamma, a) if at_least(a, 0.0) => shape(a).inside(CONVEX),
            Op::Unary(Ln | Ln1p | Sqrt | LnNormalCdf, a) => shape(a).and(CONCAVE),
            Op::Binary(Log, a, b) if constant(b).is_some_and(|base| base.lo > 1.0) => {
                shape(a).and(CONCAVE)
            }
            Op::Select(test, a, b) if !varies[test as usize] => shape(a).and(shape(b)),
            Op::Select(test, a, b) if is(b, -INF) && tests[test as usize].convex => {
                shape(a).and(CONCAVE)
            }
            Op::Select(test, a, b) if is(a, -INF) && tests[test as usize].concave => {
                shape(b).and(CONCAVE)
            }
            _ => UNKNOWN,
        };
    }
    shapes[root.id as usize].concave
}
