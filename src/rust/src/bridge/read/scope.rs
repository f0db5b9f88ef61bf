//! The variables of the functions being read. Each scope is mirrored in a real environment, so
//! that R can evaluate whatever does not depend on the point.

use super::value::{Argument, Value};
use super::{MAX_DEPTH, Read, Reader, unreadable};
use crate::bridge::sexp::Sexp;
use extendr_ffi::SEXPTYPE;

pub struct Scope<'g> {
    pub env: Sexp,
    parent: Option<usize>,
    pub variables: Vec<(Sexp, Value<'g>)>,
    pub dots: Option<Vec<Argument<'g>>>,
}

impl<'g> Reader<'g> {
    pub(super) fn scope_of(&self, env: Sexp) -> Option<usize> {
        self.scopes.iter().rposition(|scope| scope.env == env)
    }

    pub(super) fn open_scope(&mut self, enclosure: Sexp) -> usize {
        let parent = self.scope_of(enclosure);
        self.scopes.push(Scope {
            env: enclosure.new_child(),
            parent,
            variables: Vec::with_capacity(8),
            dots: None,
        });
        self.scopes.len() - 1
    }

    fn chain(&self, scope: usize) -> impl Iterator<Item = &Scope<'g>> {
        std::iter::successors(Some(&self.scopes[scope]), |scope| Some(&self.scopes[scope.parent?]))
    }

    fn lookup(&self, symbol: Sexp, scope: usize) -> Option<&Value<'g>> {
        self.chain(scope)
            .flat_map(|scope| &scope.variables)
            .find(|variable| variable.0 == symbol)
            .map(|variable| &variable.1)
    }

    pub(super) fn variable(&mut self, symbol: Sexp, scope: usize) -> Read<Value<'g>> {
        match self.lookup(symbol, scope) {
            Some(value) => Ok(value.clone()),
            None => {
                self.ask_r(symbol, self.scopes[scope].env, true, symbol.name().unwrap_or_default())
            }
        }
    }

    pub(super) fn dots(&self, scope: usize) -> Read<Vec<Argument<'g>>> {
        self.chain(scope)
            .find_map(|scope| scope.dots.clone())
            .map_or_else(|| unreadable("it uses another function's `...`"), Ok)
    }

    pub(super) fn assign(&mut self, symbol: Sexp, value: Value<'g>, scope: usize) {
        let scope = &mut self.scopes[scope];
        // To R, a value that depends on the point is something that no arithmetic accepts.
        scope.env.define(
            symbol,
            if let Value::Known(known) = value { known } else { Sexp::empty_env() },
        );
        match scope.variables.iter_mut().find(|variable| variable.0 == symbol) {
            Some(variable) => variable.1 = value,
            None => scope.variables.push((symbol, value)),
        }
    }

    /// Whether a value is a function made while reading, which may have captured the point.
    pub(super) fn is_local_function(&self, value: &Value) -> bool {
        matches!(value, Value::Known(known) if known.closure().is_some_and(|[.., env]| self.scope_of(env).is_some()))
    }

    /// `Some` if R can evaluate this code alone; `Some(true)` if it is also plain arithmetic.
    pub(super) fn independent(&self, code: Sexp, scope: usize, depth: usize) -> Option<bool> {
        let varies =
            |value: &Value| !matches!(value, Value::Known(_)) || self.is_local_function(value);
        match code.kind() {
            SEXPTYPE::SYMSXP => (!self.lookup(code, scope).is_some_and(varies)
                && code != Sexp::dots())
            .then_some(true),
            SEXPTYPE::LANGSXP if depth < MAX_DEPTH => {
                let (head, mut operands) = (code.first(), code.rest().pairs().map(|pair| pair.1));
                let plain = match head.name() {
                    Some("$" | "@") => return self.independent(operands.next()?, scope, depth + 1),
                    Some("::" | ":::") => return Some(false),
                    Some(
                        "function" | "return" | "<-" | "=" | "<<-" | "for" | "while" | "repeat"
                        | "break" | "next",
                    ) => return None,
                    Some("{" | "if" | "cat" | "print" | "on.exit" | "missing") => return None,
                    Some(_)
                        if self
                            .lookup(head, scope)
                            .is_some_and(|value| self.is_local_function(value)) =>
                    {
                        return None;
                    }
                    Some(
                        "+" | "-" | "*" | "/" | "^" | "(" | "[" | "[[" | ":" | "c" | "<" | ">"
                        | "==",
                    ) => true,
                    Some("log" | "exp" | "sqrt" | "abs" | "lgamma" | "sum" | "length") => true,
                    Some(_) => false,
                    None => self.independent(head, scope, depth + 1).map(|_| false)?,
                };
                operands.try_fold(plain, |plain, operand| {
                    Some(self.independent(operand, scope, depth + 1)? && plain)
                })
            }
            SEXPTYPE::LANGSXP => None,
            _ => Some(true),
        }
    }
}
