//! Reads an R closure as a formula, by running it on a point that stands for every point.
//!
//! R itself evaluates each part that does not depend on the point, afresh on every call, and
//! finds every name. Only the rest is translated.

mod builtin;
mod call;
mod control;
mod scope;
mod value;
mod vector;

use super::host::UserFunction;
use super::sexp::Sexp;
use crate::fault::{Fault, Result};
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::formula::op::Id;
use crate::formula::term::Term;
use crate::stream::checkpoint;
use crate::target::Domain;
use builtin::Builtin;
use extendr_ffi::SEXPTYPE;
use scope::Scope;
use value::{Argument, Value};

/// Past any of these, the function is left to R.
const MAX_DEPTH: usize = 500;
const MAX_NODES: usize = 4_000_000;
const MAX_WORK: usize = 20_000_000;

enum Stop {
    /// Why the function cannot be read, as a clause.
    Unreadable(String),
    /// This path has left the function through `return()`.
    Returned,
    Fault(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(fault)
    }
}

type Read<T> = std::result::Result<T, Stop>;

fn unreadable<T>(why: impl Into<String>) -> Read<T> {
    Err(Stop::Unreadable(why.into()))
}

struct Reader<'g> {
    graph: &'g Graph,
    scopes: Vec<Scope<'g>>,
    /// The tests that lead to the code being read, within the current function.
    path: Term<'g>,
    /// The current function's early exits, each with its path.
    exits: Vec<(Term<'g>, Value<'g>)>,
    /// While reading the right side of `y[mask] <- ...`, that mask.
    mask: Option<Id>,
    /// Single values of which a sum, a mean or an extreme was taken.
    reduced: Vec<Id>,
    /// Whether one was then divided by that, or had it subtracted.
    rescaled: bool,
    depth: usize,
    work: usize,
}

/// The formula, or why there is none.
pub fn formula(
    function: &UserFunction,
    domain: &Domain,
    logged: bool,
) -> Result<std::result::Result<Formula, String>> {
    let graph = &domain.graph();
    let (scopes, exits, reduced) = (Vec::new(), Vec::new(), Vec::new());
    let mut reader = Reader {
        graph,
        scopes,
        path: graph.constant(1.0),
        exits,
        mask: None,
        reduced,
        rescaled: false,
        depth: 0,
        work: 0,
    };
    let shape = Value::shape_of(function.shape);
    let point = Value::traced((0..domain.dim()).map(|j| graph.input(j)), shape);
    let further = function.arguments.iter().map(|&(name, value)| (name, Value::Known(value)));
    let arguments = [(None, point)].into_iter().chain(further).collect();
    let result = reader.apply(function.f, "f", arguments).and_then(|value| reader.scalar(&value));
    if domain.dim() == 1 && !reader.reduced.is_empty() {
        Sexp::helper("require_pointwise", &[function.target, Sexp::of_flag(reader.rescaled)])?;
    }
    match result {
        Ok(term) => Ok(Ok(Formula::new(term, logged))),
        Err(Stop::Fault(fault)) => Err(fault),
        Err(Stop::Unreadable(why)) => Ok(Err(why)),
        Err(Stop::Returned) => Ok(Err("it returns from an odd place".into())),
    }
}

impl<'g> Reader<'g> {
    fn spend(&mut self, work: usize) -> Read<()> {
        if (self.work + work) >> 12 != self.work >> 12 {
            checkpoint()?;
        }
        self.work += work;
        if self.work > MAX_WORK || self.graph.len() > MAX_NODES {
            unreadable("its formula is too long")
        } else {
            Ok(())
        }
    }

    fn evaluate(&mut self, code: Sexp, scope: usize) -> Read<Value<'g>> {
        match code.kind() {
            SEXPTYPE::SYMSXP if code != Sexp::missing() => self.variable(code, scope),
            SEXPTYPE::LANGSXP => {
                self.spend(8)?;
                if self.depth >= MAX_DEPTH {
                    return unreadable("its formula is nested too deeply");
                }
                self.depth += 1;
                let value = self.evaluate_call(code, scope);
                self.depth -= 1;
                value
            }
            _ => Ok(Value::Known(code)),
        }
    }

    fn evaluate_call(&mut self, code: Sexp, scope: usize) -> Read<Value<'g>> {
        let (head, env) = (code.first(), self.scopes[scope].env);
        let name = head.name().unwrap_or("function");
        if let Some(plain) = self.independent(code, scope, 0) {
            return self.ask_r(code, env, plain, name);
        }
        let function = match head.name() {
            Some(_) => head.find_function(env)?,
            None => self.evaluate(head, scope)?.known()?,
        };
        if let Some(Builtin::Control(form)) = builtin::find(function)? {
            return self.control(form, code, scope);
        }
        let arguments = self.arguments(code.rest(), scope)?;
        self.apply(function, name, arguments)
    }

    fn arguments(&mut self, list: Sexp, scope: usize) -> Read<Vec<Argument<'g>>> {
        let mut arguments = Vec::with_capacity(4);
        for (name, code) in list.pairs() {
            if code == Sexp::dots() {
                arguments.extend(self.dots(scope)?);
            } else {
                arguments.push((name, self.evaluate(code, scope)?));
            }
        }
        Ok(arguments)
    }

    /// Has R evaluate some code. Unless it is plain, a warning or a message from it also makes the
    /// function unreadable, so that the user meets it where R would raise it.
    fn ask_r(&mut self, code: Sexp, env: Sexp, plain: bool, name: &str) -> Read<Value<'g>> {
        let value = match plain {
            true => code.try_eval(env),
            false => Some(Sexp::helper("eval_quietly", &[code, env])?)
                .filter(|boxed| !boxed.is_null())
                .map(|boxed| boxed.element(0)),
        };
        let Some(value) = value else { return unreadable(format!("it uses `{name}`")) };
        self.spend(value.len() / 8)?;
        Ok(Value::Known(value))
    }
}
