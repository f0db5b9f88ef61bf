//! How a step's new value depends on the unknowns that stand for the past.

use crate::formula::term::{Term, replaced};
use crate::operation::binary::Binary::{self, *};
use crate::operation::unary::Unary::{Abs, Sqrt, Square};
use crate::operation::{Id, Op};
use rustc_hash::{FxHashMap, FxHashSet};

/// If `next` only adds to `past`, or only multiplies it: which of the two, and by what.
pub fn increment<'g>(next: Term<'g>, past: Term<'g>) -> Option<(Binary, Term<'g>)> {
    let accumulates = |join, inverse| {
        let mut totals = FxHashSet::from_iter([past.id]);
        next.graph.needed_since(past.id, &[next.id]).into_iter().all(|id| {
            let (op, is_total) = (next.graph.node(id).op, |id| totals.contains(&id));
            let is_new_total = match op {
                _ if !op.operands().any(is_total) => return true,
                Op::Binary(f, a, b) if f == join => is_total(a) != is_total(b),
                Op::Binary(f, _, b) => f == inverse && !is_total(b),
                Op::Select(test, a, b) => !is_total(test) && is_total(a) && is_total(b),
                _ => false,
            };
            is_new_total && totals.insert(id)
        }) && totals.contains(&next.id)
    };
    let joins = [(Add, Sub, 0.0), (Mul, Div, 1.0)];
    let (join, _, nothing) =
        joins.into_iter().find(|&(join, inverse, _)| accumulates(join, inverse))?;
    Some((join, replaced(&[next], &FxHashMap::from_iter([(past.id, past.constant(nothing))]))[0]))
}

/// Whether each summand of `next` has a factor from the past, as in the forward pass of a hidden
/// Markov model. Such a value can shrink or grow without end.
pub fn scales_with(next: Term, past: &[Id]) -> bool {
    let mut scaled = FxHashSet::from_iter(past.iter().copied());
    for id in next.graph.needed_since(past.iter().copied().min().unwrap_or(0), &[next.id]) {
        let scales = |id| scaled.contains(&id);
        let vanishes = |id| scales(id) || next.graph.term(id).value() == Some(0.0);
        if match next.graph.node(id).op {
            Op::Binary(Mul, a, b) => scales(a) || scales(b),
            Op::Binary(Div | Pow, a, _) | Op::Unary(Abs | Sqrt | Square, a) => scales(a),
            Op::Binary(Add | Max, a, b) | Op::Select(_, a, b) => vanishes(a) && vanishes(b),
            _ => false,
        } {
            scaled.insert(id);
        }
    }
    scaled.contains(&next.id)
}
