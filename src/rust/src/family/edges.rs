//! Values at a zero or infinite argument, where a family's formula gives NaN and R gives a limit.
//!
//! An edge is tested only if the argument can rest on it. One that varies smoothly meets the edge
//! at single points, which have no mass, and a test there would cost time and hide concavity.

use crate::formula::graph::is_test;
use crate::formula::term::Term;
use crate::numeric::INF;
use crate::operation::Op;
use crate::operation::binary::Binary::{Max, Modulo, Quotient};
use crate::operation::unary::Unary::{Floor, Round, Sign};

/// How many steps back to look for a flat stretch. It keeps reading linear in the data.
const LOOK_BACK: u32 = 5;

/// Whether a term is made from a count, a step or a branch, and so may be flat somewhere.
fn has_steps(term: Term, depth: u32) -> bool {
    match term.node().op {
        Op::Input(_) => term.node().whole,
        Op::Select(..) | Op::Unary(Floor | Round | Sign, _) => true,
        Op::Binary(Max | Modulo | Quotient, ..) => true,
        op if is_test(op) => true,
        op => depth > 0 && op.operands().any(|id| has_steps(term.graph.term(id), depth - 1)),
    }
}

impl<'g> Term<'g> {
    /// This term, but `limit` where `argument` is at `edge`.
    pub(super) fn or_at(self, argument: Self, edge: f64, limit: impl FnOnce() -> Self) -> Self {
        let rests = argument.node().range.contains(edge)
            && (argument.is_fixed() || has_steps(argument, LOOK_BACK));
        if rests { argument.equals(edge).select(limit(), self) } else { self }
    }

    /// The same for a limit that is a number.
    pub(super) fn fixed_at(self, argument: Self, edge: f64, limit: f64) -> Self {
        self.or_at(argument, edge, || self.constant(limit))
    }

    /// For a parameter such as `df`, whose limit is reached long before `most`.
    pub(super) fn capped(self, most: f64) -> Self {
        if self.node().range.hi == INF { self.min(most) } else { self }
    }

    /// The larger of this and zero.
    pub(super) fn positive_part(self) -> Self {
        if self.node().range.lo >= 0.0 { self } else { self.max(0.0) }
    }
}

/// R's log density for all the mass at one place.
pub fn atom<'g>(x: Term<'g>, place: Term<'g>) -> Term<'g> {
    x.equals(place).select(INF, -INF)
}

/// The log of a tail that is all or nothing.
pub fn certain(is_all_below: Term, upper: bool) -> Term {
    if upper { is_all_below.select(-INF, 0.0) } else { is_all_below.select(0.0, -INF) }
}
