//! Values at a zero or infinite argument, where a family's formula gives NaN and R gives a limit.
//!
//! An edge is tested only if the argument can rest on it. One that varies smoothly meets the edge
//! at single points, which have no mass, and a test there would cost time and hide concavity.
//! But every edge is tested in a function that drops NaN: see [`Edges`].

use crate::formula::graph::{Edges, is_test};
use crate::formula::term::Term;
use crate::numeric::INF;
use crate::operation::Op;
use crate::operation::binary::Binary::{Max, Modulo, Quotient};
use crate::operation::unary::Unary::{Floor, Round, Sign};

/// How many steps back to look for a flat stretch. It keeps reading linear in the data.
const LOOK_BACK: u32 = 5;

/// Whether a term is made from a count, a step or a branch, and so may be flat somewhere.
fn has_steps(term: Term, depth: u32) -> bool {
    let at = |id| term.graph.term(id);
    match term.node().op {
        Op::Input(_) => term.node().whole,
        // Data choose the same arm at every point.
        Op::Select(test, a, b) if at(test).is_fixed() => [a, b]
            .into_iter()
            .any(|arm| at(arm).is_fixed() || (depth > 0 && has_steps(at(arm), depth - 1))),
        Op::Recall(..) => false,
        Op::Select(..) | Op::Unary(Floor | Round | Sign, _) => true,
        Op::Binary(Max | Modulo | Quotient, ..) => true,
        op if is_test(op) => true,
        op => depth > 0 && op.operands().any(|id| has_steps(at(id), depth - 1)),
    }
}

fn may_rest(term: Term, edge: f64, depth: u32) -> bool {
    let at = |id| term.graph.term(id);
    match term.node().op {
        _ if !term.node().range.contains(edge) => false,
        Op::Select(test, a, b) if depth > 0 && at(test).is_fixed() => {
            may_rest(at(a), edge, depth - 1) || may_rest(at(b), edge, depth - 1)
        }
        _ => term.is_fixed() || has_steps(term, LOOK_BACK),
    }
}

impl<'g> Term<'g> {
    /// This term, but `limit` where `argument` is at `edge`.
    pub(super) fn or_at(self, argument: Self, edge: f64, limit: impl FnOnce() -> Self) -> Self {
        let Edges { has_untested, drops_nan } = &self.graph.edges;
        if !argument.node().range.contains(edge) {
            self
        } else if drops_nan.get() || may_rest(argument, edge, LOOK_BACK) {
            argument.equals(edge).select(limit(), self)
        } else {
            has_untested.set(true);
            self
        }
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
