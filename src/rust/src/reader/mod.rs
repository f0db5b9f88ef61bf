//! Reads an R closure as a formula, by running it on a point that stands for every point.
//!
//! R itself evaluates each part that does not depend on the point, afresh on every call, and
//! finds every name. Only the rest is translated, and only where its meaning in R is certain.

mod array;
mod attributes;
mod builtin;
mod call;
mod control;
mod fixed;
mod loops;
mod maths;
mod rearrange;
mod rows;
mod scope;
pub mod target;
mod value;
mod vector;

use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::formula::term::Term;
use crate::numeric::interval::Interval;
use crate::operation::Id;
use crate::r_runtime::Sexp;
use crate::r_runtime::callback::UserFunction;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads::checkpoint;
use crate::target::Domain;
use attributes::{Attributes, Mode};
use builtin::Builtin;
use extendr_ffi::SEXPTYPE;
use loops::Timeline;
use rustc_hash::FxHashMap;
use scope::{Scope, Timing};
use std::rc::Rc;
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

/// For code that the function can do without.
fn unless_unreadable<T>(read: Read<T>) -> Read<Option<T>> {
    match read {
        Err(Stop::Unreadable(_)) => Ok(None),
        read => read.map(Some),
    }
}

/// How a function is left early.
enum Exit<'g> {
    Return(Value<'g>),
    /// R raises an error, for which the formula gives NaN.
    Error,
}

struct Reader<'g> {
    graph: &'g Graph,
    scopes: Vec<Scope<'g>>,
    /// The tests that lead to the code being read, within the current function.
    path: Term<'g>,
    /// The current function's early exits, each with its path.
    exits: Vec<(Term<'g>, Exit<'g>)>,
    /// Whether R too would evaluate the code being read, at every point. If so, an error in it is
    /// the user's to see.
    is_certain: bool,
    /// The environment of the latest call, in which R looks for methods.
    caller: Sexp,
    /// Classes that have been found to change nothing.
    plain_classes: Vec<Sexp>,
    /// Fixed values that underflowed or overflowed in R, each with the steps that made it.
    out_of_range: FxHashMap<Sexp, Rc<[Term<'g>]>>,
    /// While reading the right side of `y[mask] <- ...`, that mask.
    mask: Option<Id>,
    /// Single values of which a sum, a mean or an extreme was taken.
    reduced: Vec<Id>,
    /// Whether one was then divided by that, or had it subtracted.
    rescaled: bool,
    /// Whether a long `for` may stay a loop, and whether one has.
    keeps_loops: bool,
    has_kept_a_loop: bool,
    /// While reading the steps of such a loop.
    timeline: Option<Timeline<'g>>,
    depth: usize,
    work: usize,
}

pub enum Reading {
    Read(Box<Formula>),
    /// Why not, as a clause.
    Declined(String),
}

pub fn formula(function: &UserFunction, domain: &Domain) -> Result<Reading> {
    read(function, &domain.graph().keeping_scale(), domain.dim(), &[])
}

/// An argument of one number that becomes an input of the formula.
pub struct Slot {
    /// Its place among the function's further arguments.
    pub argument: usize,
    pub range: Interval,
}

/// A formula in a point on a line, and then in each slot.
pub fn with_slots(function: &UserFunction, domain: &Domain, slots: &[Slot]) -> Result<Reading> {
    let sides = [domain.side(0)].into_iter().chain(slots.iter().map(|slot| slot.range));
    let graph = Graph::new(sides.collect(), domain.discrete).with_slots().keeping_scale();
    read(function, &graph, 1, slots)
}

fn read(function: &UserFunction, graph: &Graph, dim: usize, slots: &[Slot]) -> Result<Reading> {
    let attempt = |keeps_loops| {
        let mut reader = Reader::new(graph, keeps_loops);
        (reader.run(function, dim, slots), reader)
    };
    let (mut result, mut reader) = attempt(true);
    if reader.has_kept_a_loop && matches!(result, Err(Stop::Unreadable(_))) {
        (result, reader) = attempt(false);
    }
    if result.is_ok() && graph.edges.drops_nan.get() && graph.edges.has_untested.get() {
        (result, reader) = attempt(reader.keeps_loops);
    }
    if dim == 1 && !reader.reduced.is_empty() {
        Sexp::helper("require_pointwise", &[function.target.0, Sexp::of_flag(reader.rescaled)])?;
    }
    match result {
        Ok(term) => {
            let fails = control::failure::failure_among(&reader.exits);
            let term = fails.map_or(term, |fails| fails.select(f64::NAN, term));
            Ok(Reading::Read(Box::new(Formula::new(term, function.is_logged()))))
        }
        Err(Stop::Fault(fault)) => Err(fault),
        Err(Stop::Unreadable(why)) => Ok(Reading::Declined(why)),
        Err(Stop::Returned) => Ok(Reading::Declined("it returns from an odd place".into())),
    }
}

impl<'g> Reader<'g> {
    fn new(graph: &'g Graph, keeps_loops: bool) -> Reader<'g> {
        Reader {
            graph,
            scopes: Vec::new(),
            path: graph.constant(1.0),
            exits: Vec::new(),
            is_certain: true,
            caller: Sexp::base(),
            plain_classes: Vec::new(),
            out_of_range: FxHashMap::default(),
            mask: None,
            reduced: Vec::new(),
            rescaled: false,
            keeps_loops,
            has_kept_a_loop: false,
            timeline: None,
            depth: 0,
            work: 0,
        }
    }

    fn run(&mut self, function: &UserFunction, dim: usize, slots: &[Slot]) -> Read<Term<'g>> {
        let (graph, shape) = (self.graph, Attributes::of(function.shape));
        let point = Value::traced((0..dim).map(|j| graph.input(j)), shape);
        let further = function.arguments.iter().enumerate().map(|(i, &(name, value))| {
            let slot = slots.iter().position(|slot| slot.argument == i);
            let traced = slot.map(|slot| Value::single(graph.input(dim + slot), Mode::of(value)));
            (name, traced.unwrap_or(Value::Known(value)))
        });
        let arguments = [(None, point)].into_iter().chain(further).collect();
        let value = self.apply(function.f, "f", arguments)?;
        self.scalar(&value)
    }

    fn spend(&mut self, work: usize) -> Read<()> {
        /// A look for an interrupt calls R, so a short function should need none.
        const WORK_PER_CHECKPOINT: usize = 1 << 12;
        if (self.work + work) / WORK_PER_CHECKPOINT != self.work / WORK_PER_CHECKPOINT {
            checkpoint()?;
        }
        self.work += work;
        let in_steps = self.timeline.as_ref().map_or(0, |timeline| timeline.work(self.graph.len()));
        if self.work + in_steps > MAX_WORK || self.graph.len() > MAX_NODES {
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
        let trust = if self.is_fixed(code, scope) { self.trust(code, scope)? } else { None };
        let Some(trust) = trust else {
            return match self.translate(code, scope) {
                Err(Stop::Unreadable(why)) => {
                    self.at_each_step(code, scope)?.ok_or(Stop::Unreadable(why))
                }
                value => value,
            };
        };
        let name = code.first().name().unwrap_or("function");
        let value = self.ask_r(code, self.scopes[scope].env, trust, name)?;
        self.keeping_scale(value, |reader| {
            let function = reader.function(code.first(), scope)?;
            match builtin::find(function)? {
                None if builtin::is_of_r(function) => Ok(Value::Known(value)),
                Some(Builtin::Array(_)) => Ok(Value::Known(value)),
                _ => reader.translate(code, scope),
            }
        })
    }

    fn translate(&mut self, code: Sexp, scope: usize) -> Read<Value<'g>> {
        let name = code.first().name().unwrap_or("function");
        let function = self.function(code.first(), scope)?;
        let builtin = builtin::find(function)?;
        let timing = match builtin {
            Some(Builtin::Control(form)) => return self.control(form, code, scope),
            Some(Builtin::Refused | Builtin::Quoting) => {
                return unreadable(format!("it uses `{name}`"));
            }
            _ if builtin.is_none_or(Builtin::is_lazy) => {
                self.is_certain = false;
                Timing::Perhaps
            }
            // Only a primitive of this kind evaluates its arguments at once and in order.
            _ if function.kind() == SEXPTYPE::BUILTINSXP => Timing::Now,
            _ => Timing::Later,
        };
        let arguments =
            self.lazily(scope, timing, |reader| reader.arguments(code.rest(), scope))?;
        self.caller = self.scopes[scope].env;
        let scopes = self.scopes.len();
        let value = self.apply(function, name, arguments)?;
        // A call's scope outlives it only if its value may refer to it.
        if self.scopes.len() > scopes {
            self.scopes[scope].promises.push(code.rest());
        }
        Ok(value)
    }

    fn arguments(&mut self, list: Sexp, scope: usize) -> Read<Vec<Argument<'g>>> {
        let mut arguments = Vec::with_capacity(4);
        for (name, code) in list.pairs() {
            if code == Sexp::dots() {
                arguments.extend(self.dots(scope)?);
            } else {
                arguments.push((name, self.promise(|reader| reader.evaluate(code, scope))?));
            }
        }
        Ok(arguments)
    }
}
