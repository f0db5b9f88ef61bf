//! The functions of R's own that can be read. They are known by identity, not by name, so a
//! user's own `gamma` is never mistaken for R's.

use super::call::{formal_names, match_arguments};
use super::value::{Argument, Value};
use super::{Read, Reader, control, unreadable, vector};
use crate::bridge::sexp::Sexp;
use crate::family::{FAMILIES, Family};
use crate::fault::Result;
use crate::formula::maths::ELEMENTWISE;
use crate::formula::term::Term;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub enum Builtin {
    Control(&'static str),
    Elementwise(&'static str),
    Vector(&'static str),
    Density(&'static Family),
    Tail(&'static Family),
    /// It has an effect that reading would lose.
    Refused,
}

struct Known {
    functions: FxHashMap<Sexp, Builtin>,
    stats: Sexp,
}

thread_local! {
    static KNOWN: OnceCell<Known> = const { OnceCell::new() };
}

fn gather() -> Result<Known> {
    let stats = Sexp::namespace("stats")?;
    let mut functions = FxHashMap::default();
    let mut add = |name: &str, builtin| -> Result<()> {
        functions.insert(Sexp::symbol(name).find_function(stats)?, builtin);
        Ok(())
    };
    control::FORMS.iter().try_for_each(|name| add(name, Builtin::Control(name)))?;
    ELEMENTWISE.iter().try_for_each(|entry| add(entry.name, Builtin::Elementwise(entry.name)))?;
    vector::NAMES
        .iter()
        .copied()
        .flatten()
        .try_for_each(|name| add(name, Builtin::Vector(name)))?;
    ["cat", "print", "stop", "warning", "message"]
        .iter()
        .try_for_each(|name| add(name, Builtin::Refused))?;
    for family in FAMILIES.iter().filter(|family| family.name != "laplace") {
        add(&format!("d{}", family.name), Builtin::Density(family))?;
        add(&format!("p{}", family.name), Builtin::Tail(family))?;
    }
    Ok(Known { functions, stats })
}

pub fn find(function: Sexp) -> Result<Option<Builtin>> {
    KNOWN.with(|known| {
        if known.get().is_none() {
            known.set(gather()?).ok();
        }
        let Some(Known { functions, .. }) = known.get() else { return Ok(None) };
        // One of R's functions that was saved and loaded again is a copy.
        let original = || {
            function.closure().filter(|[.., env]| is_r_namespace(*env))?;
            functions.iter().find(|entry| entry.0.is_identical(function)).map(|entry| entry.1)
        };
        Ok(functions.get(&function).or_else(original).copied())
    })
}

pub fn is_r_namespace(env: Sexp) -> bool {
    env == Sexp::base() || KNOWN.with(|known| known.get().is_some_and(|known| known.stats == env))
}

impl<'g> Reader<'g> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        match builtin {
            Builtin::Elementwise(name) => self.maths(name, arguments),
            Builtin::Vector(name) => self.vector(name, function, arguments),
            Builtin::Density(family) => self.distribution(family, false, function, arguments),
            Builtin::Tail(family) => self.distribution(family, true, function, arguments),
            Builtin::Control(_) | Builtin::Refused => {
                unreadable("it passes a control function as a value")
            }
        }
    }

    fn maths(&mut self, name: &str, arguments: Vec<Argument<'g>>) -> Read<Value<'g>> {
        let entry = ELEMENTWISE
            .iter()
            .find(|entry| entry.arguments.len() == arguments.len() && entry.name == name);
        let Some(entry) = entry else {
            return unreadable(format!("it passes further arguments to `{name}`"));
        };
        // Most steps are on single numbers, which need neither matching nor recycling.
        let single =
            |argument: &Argument<'g>| self.as_single(&argument.1).filter(|_| argument.0.is_none());
        if let Some((x, y)) = single(&arguments[0]).zip(single(&arguments[arguments.len() - 1])) {
            self.rescaled |= matches!(name, "-" | "/")
                && arguments.len() == 2
                && x.id == y.id
                && self.reduced.contains(&x.id);
            return Ok(Value::single((entry.build)(&[x, y][..arguments.len()])));
        }
        let (values, _) = match_arguments(entry.arguments, arguments)?;
        self.elementwise(&values.iter().flatten().collect::<Vec<_>>(), |terms| {
            Some((entry.build)(terms))
        })
    }

    fn distribution(
        &mut self,
        family: &Family,
        tail: bool,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let formals =
            formal_names(function.closure().map_or(Sexp::null(), |[formals, ..]| formals));
        let (values, _) = match_arguments(&formals, arguments)?;
        let (mut logged, mut upper) = (false, false);
        let (mut names, mut operands) = (Vec::new(), Vec::new());
        for (name, value) in
            formals.iter().zip(&values).filter_map(|(name, value)| Some((*name, value.as_ref()?)))
        {
            match name {
                "log" | "log.p" => logged = value.flag()?,
                "lower.tail" => upper = !value.flag()?,
                _ => {
                    names.push(name);
                    operands.push(value);
                }
            }
        }
        if values[0].is_none() {
            return unreadable("it calls a density without a point");
        }
        self.elementwise(&operands, |terms| {
            let given: Vec<(&str, Term)> =
                names.iter().copied().zip(terms.iter().copied()).skip(1).collect();
            let (x, parameters) = (terms[0], family.arrange(terms[0], &given)?);
            let log = if tail {
                family.log_tail(x, &parameters, upper)?
            } else {
                family.log_density(x, &parameters)
            };
            Some(if logged { log } else { natural(log) })
        })
    }
}

/// `exp(log)`. A logistic keeps its own form, so that `1 - plogis(z)` can be made exact.
fn natural(log: Term) -> Term {
    use crate::formula::unary::Unary::{Logistic, Neg, Softplus};
    log.undo(Neg)
        .and_then(|rest| rest.undo(Softplus))
        .map_or_else(|| log.exp(), |z| (-z).apply(Logistic))
}
