//! The difference of two formulas, with the parts they share cancelled. Intervals cannot see
//! that `x^2 - x^2` is zero, and a target often shares its proposal's shape.

use super::term::Term;
use crate::operation::Op;
use crate::operation::binary::Binary::{Add, Div, Mul, Outweigh, Sub};
use crate::operation::unary::Unary::Neg;

/// A long sum is left as it is.
const MAX_STEPS: usize = 256;

/// A term as a weighted sum of its operands, if it is one.
fn summands(term: Term) -> Option<Vec<(Term, f64)>> {
    let at = |id| term.graph.term(id);
    let number = |id| at(id).value().filter(|number| number.is_normal());
    let shifts_input = |a, b| matches!(at(a).node().op, Op::Input(_)) && number(b).is_some();
    Some(match term.node().op {
        // Opening `x - 1e9` would trade a small difference for two large parts.
        Op::Binary(Add | Sub, a, b) if shifts_input(a, b) || shifts_input(b, a) => return None,
        Op::Unary(Neg, a) => vec![(at(a), -1.0)],
        Op::Binary(Add, a, b) => vec![(at(a), 1.0), (at(b), 1.0)],
        Op::Binary(Sub | Outweigh, a, b) => vec![(at(a), 1.0), (at(b), -1.0)],
        Op::Binary(Mul, a, b) => {
            vec![number(a).map(|by| (at(b), by)).or(number(b).map(|by| (at(a), by)))?]
        }
        Op::Binary(Div, a, b) => vec![(at(a), 1.0 / number(b)?)],
        _ => return None,
    })
}

pub fn difference<'g>(left: Term<'g>, right: Term<'g>) -> Term<'g> {
    let mut parts: Vec<(Term, f64)> = Vec::new();
    let mut waiting = vec![(right, -1.0), (left, 1.0)];
    for _ in 0..MAX_STEPS {
        let Some((term, weight)) = waiting.pop() else {
            // Constants first, so that they fold into one.
            parts.retain(|(_, weight)| *weight != 0.0);
            parts.sort_by_key(|(part, _)| part.value().is_none());
            return parts
                .into_iter()
                .fold(left.constant(0.0), |sum, (part, weight)| sum + weight * part);
        };
        if let Some(summands) = summands(term) {
            waiting.extend(summands.into_iter().map(|(part, share)| (part, weight * share)));
        } else if let Some((_, total)) = parts.iter_mut().find(|(part, _)| part.id == term.id) {
            *total += weight;
        } else {
            parts.push((term, weight));
        }
    }
    left - right
}
