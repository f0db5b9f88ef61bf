//! Calls: matching arguments as R does, and reading the user's own functions in place.

use super::builtin::{self, Builtin};
use super::value::{Argument, Value};
use super::{Read, Reader, Stop, unreadable};
use crate::bridge::sexp::Sexp;

/// A value or nothing for each formal, and what is left for `...`.
pub type Matched<'g> = (Vec<Option<Value<'g>>>, Vec<Argument<'g>>);

pub fn match_arguments<'g>(
    formals: &[&str],
    mut arguments: Vec<Argument<'g>>,
) -> Read<Matched<'g>> {
    let dots = formals.iter().position(|&formal| formal == "...");
    let before_dots = dots.unwrap_or(formals.len());
    let mut values: Vec<Option<Value>> = vec![None; formals.len()];
    let exact = |i: usize, name: Option<&str>| name == Some(formals[i]);
    let partial = |i: usize, name: Option<&str>| {
        i < before_dots && name.is_some_and(|name| formals[i].starts_with(name))
    };
    let positional = |i: usize, name: Option<&str>| i < before_dots && name.is_none();
    for fits in [&exact as &dyn Fn(usize, Option<&str>) -> bool, &partial, &positional] {
        arguments.retain(|(name, value)| {
            let name = name.and_then(Sexp::name);
            let place = (0..formals.len()).find(|&i| values[i].is_none() && fits(i, name));
            place.map(|i| values[i] = Some(value.clone())).is_none()
        });
    }
    if dots.is_none() && !arguments.is_empty() {
        return unreadable("it passes an argument that cannot be read");
    }
    Ok((values, arguments))
}

pub fn formal_names(formals: Sexp) -> Vec<&'static str> {
    formals.pairs().map(|(name, _)| name.and_then(Sexp::name).unwrap_or_default()).collect()
}

impl<'g> Reader<'g> {
    pub(super) fn apply(
        &mut self,
        function: Sexp,
        name: &str,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let builtin = builtin::find(function)?;
        if matches!(builtin, Some(Builtin::Control(_) | Builtin::Refused))
            || function.kind() == extendr_ffi::SEXPTYPE::SPECIALSXP && builtin.is_none()
        {
            return unreadable(format!("it uses `{name}`"));
        }
        if let (Some(builtin), true) =
            (builtin, arguments.iter().any(|(_, value)| matches!(value, Value::Traced(_))))
        {
            return self.builtin(builtin, function, arguments);
        }
        let of_r = function.closure().is_none_or(|[.., env]| builtin::is_r_namespace(env));
        let fixed = arguments.iter().all(|(_, value)| matches!(value, Value::Known(_)));
        let captures = arguments.iter().any(|(_, value)| self.is_local_function(value));
        match builtin {
            Some(builtin) if captures => self.builtin(builtin, function, arguments),
            _ if fixed
                && (of_r || !(captures || self.is_local_function(&Value::Known(function)))) =>
            {
                let known: Vec<_> = arguments
                    .iter()
                    .map(|(name, value)| Ok((*name, value.known()?)))
                    .collect::<Read<_>>()?;
                self.ask_r(
                    function.call_on(known.into_iter()),
                    Sexp::base(),
                    function.closure().is_none(),
                    name,
                )
            }
            _ if of_r => unreadable(format!("it uses `{name}`")),
            _ => self.inline(function, name, arguments),
        }
    }

    fn inline(
        &mut self,
        function: Sexp,
        name: &str,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let Some([formals, body, env]) = function.closure() else {
            return unreadable(format!("it uses `{name}`"));
        };
        if let Some(inner) = vectorized(env) {
            return self.apply(inner, name, arguments);
        }
        let (values, dots) = match_arguments(&formal_names(formals), arguments)?;
        let scope = self.open_scope(env);
        let mut defaults = Vec::new();
        for ((symbol, default), value) in formals.pairs().zip(values) {
            let Some(symbol) = symbol else { continue };
            match value {
                _ if symbol.name() == Some("...") => self.scopes[scope].dots = Some(dots.clone()),
                Some(value) => self.assign(symbol, value, scope),
                None => {
                    self.assign(symbol, Value::Mixed, scope);
                    defaults.extend((default != Sexp::missing()).then_some((symbol, default)));
                }
            }
        }
        for (symbol, default) in defaults {
            // R is lazy: a default that cannot be read matters only if it is used.
            match self.evaluate(default, scope) {
                Ok(value) => self.assign(symbol, value, scope),
                Err(Stop::Fault(fault)) => return Err(fault.into()),
                Err(_) => {}
            }
        }
        let value = self.run_body(body, scope)?;
        if matches!(value, Value::Traced(_)) {
            // Nothing can refer to a finished call's variables, unless it returned a function.
            self.scopes.truncate(scope);
        }
        Ok(value)
    }

    /// The value of a function's body: that of its first exit whose path holds.
    fn run_body(&mut self, body: Sexp, scope: usize) -> Read<Value<'g>> {
        let outer = (
            std::mem::replace(&mut self.path, self.graph.constant(1.0)),
            std::mem::take(&mut self.exits),
        );
        let ending = self.evaluate(body, scope);
        self.path = outer.0;
        let mut exits = std::mem::replace(&mut self.exits, outer.1);
        let last = match ending {
            Err(Stop::Returned) => exits.pop().map_or(Value::Mixed, |exit| exit.1),
            value => value?,
        };
        exits.iter().rev().try_fold(last, |later, (path, value)| self.choose(*path, value, &later))
    }
}

/// The function inside a wrapper made by `Vectorize()`, which at one point is the same function.
fn vectorized(env: Sexp) -> Option<Sexp> {
    env.enclosure().filter(|&enclosure| enclosure == Sexp::base())?;
    Sexp::symbol("vectorize.args").try_eval(env)?;
    Sexp::symbol("FUN").try_eval(env).filter(|inner| inner.is_function())
}
