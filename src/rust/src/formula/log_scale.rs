//! Rewrites a formula so that products, powers and sums of densities stay on the log scale,
//! where they neither underflow nor overflow.

use super::graph::Graph;
use super::term::Term;
use crate::numeric::INF;
use crate::operation::binary::Binary::{self, *};
use crate::operation::unary::Unary::*;
use crate::operation::{Id, Op};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::f64::consts::LN_2;

/// A value as `sign * exp(size)` where `guard` holds, and zero elsewhere. A guard such as
/// `(x > 0) *` wins over a NaN in the other factors, as its writer meant it to.
#[derive(Clone, Copy)]
pub struct Logged<'g> {
    pub size: Term<'g>,
    pub sign: Term<'g>,
    pub guard: Term<'g>,
}

impl<'g> Logged<'g> {
    fn positive(size: Term<'g>) -> Self {
        Logged { size, sign: size.constant(1.0), guard: size.constant(1.0) }
    }

    /// The log of the value: NaN where the value is negative.
    pub fn ln(self) -> Term<'g> {
        let negative = self.sign.below(0.0).and(self.size.above(-INF));
        negative.select(f64::NAN, self.size).only_where(self.guard)
    }

    /// The log of minus the value, and minus infinity where it is not negative.
    pub fn ln_negative(self) -> Term<'g> {
        self.size.only_where(self.guard.and(self.sign.below(0.0)))
    }

    pub fn value(self) -> Term<'g> {
        self.guard.select(self.sign * self.size.exp(), 0.0)
    }

    fn guarded_size(self) -> Term<'g> {
        self.size.only_where(self.guard)
    }
}

/// From this swing on, a term of a sum is worth its own logarithm.
const STEEP: u8 = 16;

pub struct Rewriter<'g> {
    graph: &'g Graph,
    logged: FxHashMap<Id, Logged<'g>>,
    /// Whether to bound the log of a sum that may overflow by the logs of its terms. It costs time.
    guards_sums: bool,
    /// Whether such a sum has been met.
    pub met_overflow: Cell<bool>,
}

impl<'g> Rewriter<'g> {
    pub fn new(graph: &'g Graph, guards_sums: bool) -> Self {
        Rewriter { graph, logged: FxHashMap::default(), guards_sums, met_overflow: false.into() }
    }

    /// The same function, with each log taken early and each `1 - p` computed without cancelling.
    pub fn stabilise(&mut self, root: Term<'g>) -> Term<'g> {
        let mut renamed = vec![0; root.id as usize + 1];
        for id in self.graph.needed_by(root.id) {
            let written = self.graph.node(id).op;
            let op = written.rename(|operand| renamed[operand as usize]);
            let unchanged =
                || if op == written { self.graph.term(id) } else { self.graph.push(op) };
            let plain = unchanged();
            renamed[id as usize] = self.steadier(plain).unwrap_or(plain).id;
        }
        self.graph.term(renamed[root.id as usize])
    }

    fn steadier(&mut self, step: Term<'g>) -> Option<Term<'g>> {
        let graph = self.graph;
        let term = |id| graph.term(id);
        let is_one = |id| term(id).value() == Some(1.0);
        match step.node().op {
            Op::Unary(Ln, a) => self.ln(term(a)),
            Op::Unary(Ln1p, a)
                if term(a).node().range.lo >= 0.0
                    && (is_steep(term(a)) || self.must_guard(term(a))) =>
            {
                Some(self.ln(term(a))?.apply(Softplus))
            }
            Op::Unary(Ln1p, a) => {
                let p = term(a).undo(Neg)?;
                let plain_exp = p.undo(Exp).filter(|z| z.undo(LnNormalCdf).is_none());
                plain_exp.map(|z| z.apply(Ln1mExp)).or_else(|| self.ln(complement(p)?))
            }
            Op::Binary(Sub, a, b) if is_one(a) => complement(term(b)),
            Op::Binary(Sub, a, b) if is_one(b) => Some(-complement(term(a))?),
            Op::Binary(Sub, a, b) => gamma_ratio(term(a), term(b)),
            Op::Binary(Div, top, bottom) => {
                let Op::Binary(Add, a, b) = term(bottom).node().op else { return None };
                let odds = if is_one(a) { b } else { Some(a).filter(|_| is_one(b))? };
                let z = term(odds).undo(Exp)?;
                if top == odds {
                    Some(z.apply(Logistic))
                } else {
                    is_one(top).then(|| (-z).apply(Logistic))
                }
            }
            _ => None,
        }
    }

    /// The log of a term, if there is a better way than to take it last.
    fn ln(&mut self, term: Term<'g>) -> Option<Term<'g>> {
        let has_own_form =
            matches!(term.node().op, Op::Unary(Exp | Expm1 | Logistic | Gamma | Cosh | Sinh, _));
        (has_own_form || !self.factors(term).is_empty()).then(|| self.log_form(term).ln())
    }

    fn must_guard(&self, term: Term) -> bool {
        let overflows = term.node().range.magnitude() == INF;
        self.met_overflow.set(self.met_overflow.get() || overflows);
        self.guards_sums && overflows
    }

    /// The operands from whose logs this term's log is made.
    fn factors(&self, term: Term<'g>) -> Vec<Term<'g>> {
        let operand = |id| self.graph.term(id);
        match term.node().op {
            Op::Unary(Neg | Abs | Square | Sqrt, a)
            | Op::Binary(Pow, a, _)
            | Op::Fold(Mul, a, _) => vec![operand(a)],
            Op::Fold(Add | Max, a, _) if adds_logs(term) || self.must_guard(term) => {
                vec![operand(a)]
            }
            Op::Binary(Mul | Div, a, b) | Op::Select(_, a, b) => vec![operand(a), operand(b)],
            Op::Binary(Add | Sub | Max, a, b) if adds_logs(term) || self.must_guard(term) => {
                vec![operand(a), operand(b)]
            }
            _ => Vec::new(),
        }
    }

    /// Without recursion, because a loop in R makes a long chain of products.
    pub fn log_form(&mut self, root: Term<'g>) -> Logged<'g> {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            let waiting = stack.len();
            stack.extend(
                self.factors(term)
                    .into_iter()
                    .filter(|factor| !self.logged.contains_key(&factor.id)),
            );
            if stack.len() == waiting {
                let form = self.assemble(term);
                let never_negative = term.node().range.lo >= 0.0 && !term.node().range.nan;
                let sign = if never_negative { term.constant(1.0) } else { form.sign };
                self.logged.insert(term.id, Logged { sign, ..form });
                stack.pop();
            }
        }
        self.logged[&root.id]
    }

    fn assemble(&self, term: Term<'g>) -> Logged<'g> {
        let operand = |id| self.graph.term(id);
        let parts: Vec<Logged> =
            self.factors(term).iter().map(|factor| self.logged[&factor.id]).collect();
        let nonnegative = |id| operand(id).node().range.lo >= 0.0;
        match (term.node().op, &parts[..]) {
            (Op::Binary(Mul, ..), &[a, b]) => {
                Logged { size: a.size + b.size, sign: a.sign * b.sign, guard: a.guard.and(b.guard) }
            }
            (Op::Binary(Div, ..), &[a, b]) => {
                let sign = a.sign * b.sign;
                Logged { size: a.size - b.guarded_size(), sign, guard: a.guard }
            }
            (Op::Binary(Add | Sub | Max, ..), &[a, b]) if !adds_logs(term) => {
                // The bound is reached only where the sum overflows, as `1 + x^2` does far out.
                let bound = a.guarded_size().max(b.guarded_size()) + 1.0;
                Logged { sign: sign_of(term), ..Logged::positive(term.abs().ln().min(bound)) }
            }
            (Op::Binary(Add, ..), &[a, b]) => Logged::positive(a.ln().combine(LogAdd, b.ln())),
            (Op::Binary(Max, ..), &[a, b]) => Logged::positive(a.ln().max(b.ln())),
            (Op::Fold(join, _, rows), &[a]) => {
                let fold = |term: Term<'g>, join| term.fold(join, rows as usize);
                if join == Mul {
                    Logged {
                        size: fold(a.size, Add),
                        sign: fold(a.sign, Mul),
                        guard: fold(a.guard, And),
                    }
                } else if adds_logs(term) {
                    Logged::positive(fold(a.ln(), if join == Add { LogAdd } else { Max }))
                } else {
                    let bound = fold(a.guarded_size(), Max) + f64::from(rows.ilog2() + 1);
                    Logged { sign: sign_of(term), ..Logged::positive(term.abs().ln().min(bound)) }
                }
            }
            (Op::Binary(Pow, _, power), &[a]) => {
                let (power, sign) = (operand(power), a.guard.select(a.sign, 1.0));
                let sign =
                    if sign.value() == Some(1.0) { sign } else { sign.combine(Binary::Pow, power) };
                Logged { sign, ..Logged::positive(power.weigh(a.guarded_size())) }
            }
            (Op::Select(test, ..), &[a, b]) => {
                let choose = |yes, no| operand(test).select(yes, no);
                let guard = choose(a.guard, b.guard);
                Logged { size: choose(a.size, b.size), sign: choose(a.sign, b.sign), guard }
            }
            (Op::Unary(Neg, _), &[a]) => Logged { sign: -a.sign, ..a },
            (Op::Unary(Abs, _), &[a]) => Logged { sign: a.sign.abs(), ..a },
            (Op::Unary(Square, _), &[a]) => Logged { size: 2.0 * a.size, sign: a.sign.abs(), ..a },
            (Op::Unary(Sqrt, _), &[a]) => Logged::positive(0.5 * a.ln()),
            (Op::Unary(Exp, z), _) => Logged::positive(operand(z)),
            (Op::Unary(Logistic, z), _) => Logged::positive(-(-operand(z)).apply(Softplus)),
            (Op::Unary(Cosh, z), _) => {
                Logged::positive(operand(z).combine(LogAdd, -operand(z)) - LN_2)
            }
            (Op::Unary(Sinh, z), _) => {
                let size = operand(z).abs() + (-2.0 * operand(z).abs()).apply(Ln1mExp) - LN_2;
                Logged { sign: sign_of(operand(z)), ..Logged::positive(size) }
            }
            (Op::Unary(Expm1, z), _) => {
                let size = operand(z).max(0.0) + (-operand(z).abs()).apply(Ln1mExp);
                Logged { sign: sign_of(operand(z)), ..Logged::positive(size) }
            }
            (Op::Binary(ChooseSize, n, k), _) => {
                Logged::positive(super::term::ln_choose(operand(n), operand(k)))
            }
            (Op::Unary(Gamma, z), _) => {
                let sign = if nonnegative(z) { term.constant(1.0) } else { sign_of(term) };
                Logged { sign, ..Logged::positive(operand(z).apply(LnGamma)) }
            }
            _ if term.is_logical() => {
                Logged { guard: term, ..Logged::positive(term.constant(0.0)) }
            }
            _ => Logged { sign: sign_of(term), ..Logged::positive(term.abs().ln()) },
        }
    }
}

/// Zero counts as positive, so that a term that only touches zero has one sign.
fn sign_of(term: Term) -> Term {
    if term.node().range.lo >= 0.0 { term.constant(1.0) } else { term.below(0.0).select(-1.0, 1.0) }
}

fn is_steep(term: Term) -> bool {
    term.node().swing >= STEEP
}

/// Whether a sum or a maximum is made wholly from its operands' logs.
fn adds_logs(term: Term) -> bool {
    let nonnegative = |id| term.graph.node(id).range.lo >= 0.0;
    let op = term.node().op;
    matches!(op, Op::Binary(Add | Max, ..) | Op::Fold(Add | Max, ..))
        && is_steep(term)
        && op.operands().all(nonnegative)
}

/// `left - right`, where these are `lgamma()` at points a constant apart, as in a rising factorial.
/// For large points they cancel, and the beta function does not. `left` may add its own to a sum.
fn gamma_ratio<'g>(left: Term<'g>, right: Term<'g>) -> Option<Term<'g>> {
    let term = |id| left.graph.term(id);
    let (rest, top) = match left.node().op {
        Op::Binary(Add, rest, last) => (term(rest), term(last)),
        _ => (left.constant(0.0), left),
    };
    let (top, bottom) = (top.undo(LnGamma)?, right.undo(LnGamma)?);
    // The log of `gamma(low) / gamma(high)`.
    let falling = |low: Term<'g>, high: Term<'g>| {
        let Op::Binary(Add, a, b) = high.node().op else { return None };
        let gap = term(if a == low.id { b } else { Some(a).filter(|_| b == low.id)? });
        let range = gap.node().range;
        let is_sound =
            gap.is_fixed() && range.is_finite() && range.lo >= 0.0 && low.node().range.lo >= 0.0;
        is_sound.then(|| gap.above(0.0).select(low.combine(LnBeta, gap) - gap.apply(LnGamma), 0.0))
    };
    Some(rest + falling(top, bottom).or_else(|| Some(-falling(bottom, top)?))?)
}

/// `1 - p`, where `p` has a form whose complement can be computed directly.
fn complement(p: Term) -> Option<Term> {
    if let Some(z) = p.undo(Logistic) {
        return Some((-z).apply(Logistic));
    }
    let exponent = p.undo(Exp)?;
    Some(match exponent.undo(LnNormalCdf) {
        Some(z) => (-z).apply(LnNormalCdf).exp(),
        None => -exponent.apply(Expm1),
    })
}
