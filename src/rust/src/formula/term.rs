//! A handle on one step of a graph, so that formulas can be written as arithmetic.

use super::graph::{Graph, Node, is_test};
use crate::numeric::INF;
use crate::numeric::incomplete::TRUSTED_SHAPES;
use crate::operation::binary::Binary;
use crate::operation::unary::Unary;
use crate::operation::{Cdf, Id, Op};
use rustc_hash::FxHashMap;
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Term<'g> {
    pub graph: &'g Graph,
    pub id: Id,
}

/// A term, or a number that can become one.
pub trait Operand<'g> {
    fn in_graph(self, graph: &'g Graph) -> Id;
}

impl<'g> Operand<'g> for Term<'g> {
    fn in_graph(self, _: &'g Graph) -> Id {
        self.id
    }
}

impl<'g> Operand<'g> for f64 {
    fn in_graph(self, graph: &'g Graph) -> Id {
        graph.constant(self).id
    }
}

impl<'g> Term<'g> {
    pub fn node(self) -> Node {
        self.graph.node(self.id)
    }

    pub fn value(self) -> Option<f64> {
        match self.node().op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn is_logical(self) -> bool {
        is_test(self.node().op)
    }

    pub fn constant(self, value: f64) -> Self {
        self.graph.constant(value)
    }

    pub fn apply(self, f: Unary) -> Self {
        self.graph.push(Op::Unary(f, self.id))
    }

    /// The argument, if this term is `f` of something.
    pub fn undo(self, f: Unary) -> Option<Self> {
        match self.node().op {
            Op::Unary(applied, argument) if applied == f => Some(self.graph.term(argument)),
            _ => None,
        }
    }

    pub fn combine(self, f: Binary, other: impl Operand<'g>) -> Self {
        self.graph.push(Op::Binary(f, self.id, other.in_graph(self.graph)))
    }

    pub fn select(self, yes: impl Operand<'g>, no: impl Operand<'g>) -> Self {
        self.graph.push(Op::Select(self.id, yes.in_graph(self.graph), no.in_graph(self.graph)))
    }

    /// The log of a tail. `None` unless both shapes are constants at which the function is trusted.
    pub fn cdf(self, f: Cdf, a: Self, b: Self) -> Option<Self> {
        let trusted = |shape: Self| shape.value().is_some_and(|s| TRUSTED_SHAPES.contains(&s));
        (trusted(a) && trusted(b)).then(|| self.graph.push(Op::Cdf(f, self.id, a.id, b.id)))
    }

    pub fn exp(self) -> Self {
        self.apply(Unary::Exp)
    }

    pub fn ln(self) -> Self {
        self.apply(Unary::Ln)
    }

    pub fn ln_1p(self) -> Self {
        self.apply(Unary::Ln1p)
    }

    pub fn abs(self) -> Self {
        self.apply(Unary::Abs)
    }

    pub fn square(self) -> Self {
        self.apply(Unary::Square)
    }

    pub fn sqrt(self) -> Self {
        self.apply(Unary::Sqrt)
    }

    /// `self * other`, but zero whenever `self` is.
    pub fn weigh(self, other: Self) -> Self {
        self.combine(Binary::Weigh, other)
    }

    /// `self - other`, but minus infinity whenever `other` is infinite.
    pub fn outweighed_by(self, other: Self) -> Self {
        let may_clash = self.node().range.hi == INF && other.node().range.hi == INF;
        self.combine(if may_clash { Binary::Outweigh } else { Binary::Sub }, other)
    }

    pub fn max(self, other: impl Operand<'g>) -> Self {
        self.combine(Binary::Max, other)
    }

    pub fn min(self, other: impl Operand<'g>) -> Self {
        -(-self).max(-self.graph.term(other.in_graph(self.graph)))
    }

    pub fn below(self, other: impl Operand<'g>) -> Self {
        self.combine(Binary::Less, other)
    }

    pub fn at_most(self, other: impl Operand<'g>) -> Self {
        self.combine(Binary::AtMost, other)
    }

    pub fn above(self, other: impl Operand<'g>) -> Self {
        self.graph.term(other.in_graph(self.graph)).below(self)
    }

    pub fn at_least(self, other: impl Operand<'g>) -> Self {
        self.graph.term(other.in_graph(self.graph)).at_most(self)
    }

    pub fn equals(self, other: impl Operand<'g>) -> Self {
        self.combine(Binary::Equal, other)
    }

    pub fn and(self, other: Self) -> Self {
        self.combine(Binary::And, other)
    }

    pub fn or(self, other: Self) -> Self {
        self.negated().and(other.negated()).negated()
    }

    pub fn negated(self) -> Self {
        self.equals(0.0)
    }

    /// Whether it is NaN, for code that then drops or replaces it.
    pub fn is_missing(self) -> Self {
        let test = self.apply(Unary::IsNan);
        self.graph.edges.drops_nan.set(self.graph.edges.drops_nan.get() || !test.is_fixed());
        test
    }

    /// Whether a test holds, with NaN taken as false.
    pub fn is_true(self) -> Self {
        self.apply(Unary::IsNan).negated().and(self)
    }

    /// A log density that is `self` where `inside` holds, and minus infinity elsewhere.
    pub fn only_where(self, inside: Self) -> Self {
        inside.select(self, -INF)
    }
}

impl std::ops::Neg for Term<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.undo(Unary::Neg).unwrap_or_else(|| self.apply(Unary::Neg))
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<'g, T: Operand<'g>> std::ops::$operator<T> for Term<'g> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.combine(Binary::$operator, other)
            }
        }

        impl<'g> std::ops::$operator<Term<'g>> for f64 {
            type Output = Term<'g>;
            fn $method(self, other: Term<'g>) -> Term<'g> {
                other.constant(self).combine(Binary::$operator, other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

/// The log of `|choose(n, k)|`.
pub fn ln_choose<'g>(n: Term<'g>, k: Term<'g>) -> Term<'g> {
    let k = k.apply(Unary::Round);
    let ln_beta = |a: Term<'g>, b: Term<'g>| a.combine(Binary::LnBeta, b);
    let mut log = -n.ln_1p() - ln_beta(n - k + 1.0, k + 1.0);
    if !n.node().whole {
        let reflected = ln_beta(n + 1.0, k - n) + (n.apply(Unary::SinPi).abs() / PI).ln();
        log = n.at_least(k - 1.0).select(log, reflected);
    }
    let none = n.apply(Unary::IsWhole).and(n.below(k - 0.5));
    let log = n.below(0.0).select(-(k - n).ln() - ln_beta(-n, k + 1.0), none.select(-INF, log));
    k.below(0.0).select(-INF, log)
}

/// The terms, with another term in the place of each of some steps.
pub fn replaced<'g>(terms: &[Term<'g>], by: &FxHashMap<Id, Term<'g>>) -> Vec<Term<'g>> {
    let Some((&first, Term { graph, .. })) = by.iter().min_by_key(|each| each.0) else {
        return terms.to_vec();
    };
    let mut copies = by.clone();
    for id in graph.needed_since(first, &terms.iter().map(|term| term.id).collect::<Vec<_>>()) {
        let op = graph.node(id).op;
        let renamed = op.rename(|id| copies.get(&id).map_or(id, |copy| copy.id));
        if renamed != op {
            copies.entry(id).or_insert_with(|| graph.push(renamed));
        }
    }
    terms.iter().map(|term| *copies.get(&term.id).unwrap_or(term)).collect()
}

/// Combines terms as a balanced tree, which keeps the rounding error of a long sum small.
pub fn fold_pairwise<'g>(
    terms: &[Term<'g>],
    join: impl Fn(Term<'g>, Term<'g>) -> Term<'g> + Copy,
) -> Option<Term<'g>> {
    if terms.len() < 2 {
        return terms.first().copied();
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    Some(join(fold_pairwise(left, join)?, fold_pairwise(right, join)?))
}
