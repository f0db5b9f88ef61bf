//! Calls: matching arguments as R does, and reading the user's own functions in place.

use super::builtin::{self, Builtin};
use super::fixed::Trust;
use super::value::{Argument, Value};
use super::{Exit, Read, Reader, Stop, unreadable};
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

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
    let mut is_ambiguous = false;
    for (fits, by_name) in [
        (&exact as &dyn Fn(usize, Option<&str>) -> bool, true),
        (&partial, true),
        (&positional, false),
    ] {
        let free_before: Vec<bool> = match by_name && arguments.iter().any(|a| a.0.is_some()) {
            true => values.iter().map(Option::is_none).collect(),
            false if by_name => continue,
            false => Vec::new(),
        };
        arguments.retain(|(name, value)| {
            let name = name.and_then(Sexp::name);
            let place = (0..formals.len()).find(|&i| values[i].is_none() && fits(i, name));
            let claims = (0..free_before.len()).filter(|&i| free_before[i] && fits(i, name));
            is_ambiguous |= by_name && claims.count() != usize::from(place.is_some());
            place.map(|i| values[i] = Some(value.clone())).is_none()
        });
    }
    if is_ambiguous || (dots.is_none() && !arguments.is_empty()) {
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
        let is_special = function.kind() == SEXPTYPE::SPECIALSXP && builtin.is_none();
        if is_special || matches!(builtin, Some(Builtin::Control(_) | Builtin::Refused)) {
            return unreadable(format!("it uses `{name}`"));
        }
        let is_known = arguments.iter().all(|(_, value)| matches!(value, Value::Known(_)));
        let captures = || {
            self.is_local_function(&Value::Known(function))
                || arguments.iter().any(|(_, value)| self.is_local_function(value))
        };
        let is_opaque = matches!(builtin, None | Some(Builtin::Fixed(_) | Builtin::Quoting))
            && builtin::is_of_r(function);
        let is_fixed = is_known && (is_opaque || !captures());
        let read = |reader: &mut Self, arguments| match builtin {
            _ if is_opaque => unreadable(format!("it uses `{name}`")),
            Some(builtin) => reader.builtin(builtin, function, arguments),
            None => reader.inline(function, name, arguments),
        };
        if !is_fixed {
            return read(self, arguments);
        }
        let known: Vec<_> = arguments
            .iter()
            .map(|(name, value)| Ok((*name, value.known()?)))
            .collect::<Read<_>>()?;
        // An error here would show the values in place of the user's code.
        let trust = Trust::of(builtin).min(Trust::Pure);
        let value = self.ask_r(function.call_on(known.into_iter()), self.caller, trust, name)?;
        self.keeping_scale(value, |reader| read(reader, arguments))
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
        if env.enclosure() == Some(Sexp::base()) {
            let parts = builtin::helper("vectorized_parts", &[function])?;
            if !parts.is_null() {
                return self.vectorized(parts.element(0), parts.element(1), formals, arguments);
            }
        }
        let (values, dots) = match_arguments(&formal_names(formals), arguments)?;
        let scope = self.open_scope(env);
        for ((symbol, default), value) in formals.pairs().zip(values) {
            let Some(symbol) = symbol else { continue };
            match value {
                _ if symbol == Sexp::dots() => self.scopes[scope].dots = Some(dots.clone()),
                Some(Value::Known(known)) if known == Sexp::missing() => {
                    return unreadable("it leaves an argument empty");
                }
                Some(value) => self.bind(symbol, value, scope),
                None if default.is_code() => {
                    self.bind(symbol, Value::Mixed, scope);
                    self.scopes[scope].defaults.push((symbol, default));
                }
                None if default == Sexp::missing() => self.bind(symbol, Value::Mixed, scope),
                None => self.bind(symbol, Value::Known(default), scope),
            }
        }
        for (symbol, code) in self.scopes[scope].defaults.clone() {
            let value = self.default(symbol, code, scope)?;
            self.bind(symbol, value, scope);
        }
        self.run_body(body, scope)
    }

    /// A wrapper made by `Vectorize()`: a call of `inner` for each element of those named in `over`.
    fn vectorized(
        &mut self,
        inner: Sexp,
        over: Sexp,
        formals: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let (values, dots) = match_arguments(&formal_names(formals), arguments)?;
        let (mut columns, mut whole) = (Vec::new(), dots);
        for ((tag, _), value) in formals.pairs().zip(values) {
            let Some(value) = value else { continue };
            if (0..over.len()).any(|i| over.text(i) == tag.and_then(Sexp::name)) {
                columns.push((tag, self.elements(&value)?));
            } else {
                whole.push((tag, value));
            }
        }
        let lengths = || columns.iter().map(|column| column.1.len());
        let len = if lengths().any(|len| len == 0) { 0 } else { lengths().max().unwrap_or(0) };
        let call = |i: usize| {
            let own = columns.iter().map(|(tag, column)| (*tag, column[i % column.len()].clone()));
            own.chain(whole.iter().cloned()).collect()
        };
        self.simplified(inner, (0..len).map(call)).map(Value::Traced)
    }

    /// The value of a function's body: that of its first exit whose path holds.
    pub(super) fn run_body(&mut self, body: Sexp, scope: usize) -> Read<Value<'g>> {
        let outer = (
            std::mem::replace(&mut self.path, self.graph.constant(1.0)),
            std::mem::take(&mut self.exits),
        );
        let ending = self.evaluate(body, scope);
        self.path = outer.0;
        let exits = std::mem::replace(&mut self.exits, outer.1);
        let mut later = match ending {
            Err(Stop::Returned) => None,
            value => Some(value?),
        };
        for (path, exit) in exits.into_iter().rev() {
            later = match (exit, later) {
                (Exit::Return(value), None) => Some(value),
                (Exit::Return(value), Some(later)) => Some(self.choose(path, &value, &later)?),
                (Exit::Error, Some(later)) if later.is_numeric() => {
                    let later = self.tensor(&later)?;
                    let terms = later.terms.iter().map(|&term| path.select(f64::NAN, term));
                    Some(Value::traced(terms, later.attributes))
                }
                (Exit::Error, _) => return unreadable("it may test a missing value"),
            };
        }
        let value = later.unwrap_or(Value::Mixed);
        if value.is_numeric() || matches!(value, Value::Known(known) if known.is_null()) {
            // Nothing can refer to a finished call's variables, unless it returned a function.
            self.scopes.truncate(scope);
        }
        Ok(value)
    }
}
