//! Calls: matching arguments as R does, and reading the user's own functions in place.

use super::builtin::{self, Builtin, is_of_r};
use super::control::failure::failure_among;
use super::fixed::Trust;
use super::value::{Argument, Value};
use super::{Exit, Read, Reader, Stop, unreadable};
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

impl Value<'_> {
    /// The symbol that a single string names.
    pub fn as_name(&self) -> Option<Sexp> {
        let known = self.known().ok().filter(|known| known.len() == 1)?;
        known.text(0).filter(|name| !name.is_empty()).map(Sexp::symbol)
    }
}

impl Builtin {
    /// Whether it may leave an argument unused.
    pub fn is_lazy(self) -> bool {
        matches!(
            self,
            Builtin::Vector("ifelse" | "sapply" | "vapply" | "stopifnot")
                | Builtin::Array("outer" | "apply" | "sweep" | "Reduce")
        )
    }
}

/// A value or nothing for each formal, and what is left for `...`.
pub type Matched<'g> = (Vec<Option<Value<'g>>>, Vec<Argument<'g>>);

const UNMATCHED: &str = "it passes an argument that cannot be read";

/// How a function's effect on the point is found.
#[derive(Clone, Copy)]
enum Callee {
    Builtin(Builtin),
    /// The user's own, whose body is read in place.
    Closure,
    /// One of R's that has no formula, and so can take only fixed values.
    Opaque,
}

fn name_of(argument: &Argument) -> Option<&'static str> {
    argument.0.and_then(Sexp::name)
}

/// R's three passes: whole names, then the starts of names, then positions. The last two stop at
/// `...`.
pub fn match_arguments<'g>(formals: &[&str], mut left: Vec<Argument<'g>>) -> Read<Matched<'g>> {
    let dots = formals.iter().position(|&formal| formal == "...");
    let before_dots = &formals[..dots.unwrap_or(formals.len())];
    let mut values = vec![None; formals.len()];
    match_names(formals, |formal, name| formal == name, &mut values, &mut left)?;
    match_names(before_dots, |formal, name| formal.starts_with(name), &mut values, &mut left)?;
    let mut free = values[..before_dots.len()].iter_mut().filter(|value| value.is_none());
    left.retain(|argument| {
        let place = if name_of(argument).is_none() { free.next() } else { None };
        place.map(|place| *place = Some(argument.1.clone())).is_none()
    });
    if dots.is_none() && !left.is_empty() { unreadable(UNMATCHED) } else { Ok((values, left)) }
}

/// Moves each argument whose name `fits` a free formal into its place. As in R, a name may fit only
/// one formal, and a formal only one name.
fn match_names<'g>(
    formals: &[&str],
    fits: fn(&str, &str) -> bool,
    values: &mut [Option<Value<'g>>],
    left: &mut Vec<Argument<'g>>,
) -> Read<()> {
    if left.iter().all(|argument| argument.0.is_none()) {
        return Ok(());
    }
    let was_free: &[bool] = &values.iter().map(Option::is_none).collect::<Vec<_>>();
    let places = |name| (0..formals.len()).filter(move |&i| was_free[i] && fits(formals[i], name));
    for argument in std::mem::take(left) {
        let mut places = name_of(&argument).into_iter().flat_map(places);
        match (places.next(), places.next()) {
            (None, _) => left.push(argument),
            (Some(i), None) if values[i].is_none() => values[i] = Some(argument.1),
            _ => return unreadable(UNMATCHED),
        }
    }
    Ok(())
}

pub fn formal_names(formals: Sexp) -> Vec<&'static str> {
    formals.pairs().map(|(name, _)| name.and_then(Sexp::name).unwrap_or_default()).collect()
}

/// The arguments of one of R's functions, to be taken by name. Any that is left was not read.
pub struct Given<'g> {
    named: Vec<(&'static str, Value<'g>)>,
    dots: Vec<Argument<'g>>,
}

impl<'g> Given<'g> {
    pub fn new(function: Sexp, arguments: Vec<Argument<'g>>) -> Read<Self> {
        // `tcrossprod()` is a primitive in later versions of R.
        let formals = function.closure().map_or(vec!["x", "y"], |[all, ..]| formal_names(all));
        let (values, dots) = match_arguments(&formals, arguments)?;
        let named =
            formals.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)));
        Ok(Given { named: named.collect(), dots })
    }

    pub fn take(&mut self, name: &str) -> Option<Value<'g>> {
        let place = self.named.iter().position(|argument| argument.0 == name)?;
        Some(self.named.swap_remove(place).1)
    }

    pub fn required(&mut self, name: &str) -> Read<Value<'g>> {
        self.take(name).map_or_else(|| unreadable(format!("it leaves out `{name}`")), Ok)
    }

    pub fn flag(&mut self, name: &str, default: bool) -> Read<bool> {
        self.take(name).map_or(Ok(default), |value| value.flag())
    }

    pub fn dots(&mut self) -> Vec<Argument<'g>> {
        std::mem::take(&mut self.dots)
    }

    pub fn is_spent(&self) -> bool {
        self.named.is_empty() && self.dots.is_empty()
    }
}

impl<'g> Reader<'g> {
    /// A function, or the name of one of R's that the caller has not masked.
    pub(super) fn match_fun(&mut self, function: &Value<'g>) -> Read<Sexp> {
        let name = function.as_name().filter(|&name| builtin::is_name(name));
        match name.zip(self.scope_of(self.caller)) {
            Some((name, scope))
                if self.function(name, scope)? == name.find_function(Sexp::base())? =>
            {
                self.function(name, scope)
            }
            _ if function.is_function() => function.known(),
            _ => unreadable("it names a function that cannot be read"),
        }
    }

    pub(super) fn apply(
        &mut self,
        function: Sexp,
        name: &str,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let builtin = builtin::find(function)?;
        let refuse = || unreadable(format!("it uses `{name}`"));
        let callee = match builtin {
            Some(Builtin::Control(_) | Builtin::Refused) => return refuse(),
            None if function.kind() == SEXPTYPE::SPECIALSXP => return refuse(),
            None | Some(Builtin::Fixed(_) | Builtin::Quoting) if is_of_r(function) => {
                Callee::Opaque
            }
            Some(builtin) => Callee::Builtin(builtin),
            None => Callee::Closure,
        };
        let is_lazy = builtin.is_none_or(Builtin::is_lazy);
        let arguments = if is_lazy { arguments } else { self.force_all(arguments) };
        let read = |reader: &mut Self, arguments| match callee {
            Callee::Builtin(builtin) => reader.builtin(builtin, function, arguments),
            Callee::Closure => reader.inline(function, name, arguments),
            Callee::Opaque => refuse(),
        };
        let is_array = matches!(callee, Callee::Builtin(Builtin::Array(_)));
        // A local function may have captured the point, so R is given one only where that is the
        // sole way, or saves unrolling a matrix.
        let asks_first = is_array || matches!(callee, Callee::Opaque);
        let varies = |value: &Value| {
            !matches!(value, Value::Known(_)) || (!asks_first && self.is_local_function(value))
        };
        if varies(&Value::Known(function)) || arguments.iter().any(|(_, value)| varies(value)) {
            return read(self, arguments);
        }
        let known: Vec<_> = arguments
            .iter()
            .map(|(name, value)| Ok((*name, value.known()?)))
            .collect::<Read<_>>()?;
        // An error here would show the values in place of the user's code.
        let trust = Trust::of(builtin).min(Trust::Pure);
        match self.ask_r(function.call_on(known.into_iter()), self.caller, trust, name) {
            Ok(value) if is_array => Ok(Value::Known(value)),
            Err(Stop::Unreadable(_))
                if is_array && arguments.iter().any(|(_, value)| self.is_local_function(value)) =>
            {
                read(self, arguments)
            }
            value => self.keeping_scale(value?, |reader| read(reader, arguments)),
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

    /// A wrapper made by `Vectorize()`: a call of `inner` for each element of those in `over`.
    fn vectorized(
        &mut self,
        inner: Sexp,
        over: Sexp,
        formals: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let (values, dots) = match_arguments(&formal_names(formals), self.force_all(arguments))?;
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
        if let Some(fails) = failure_among(&exits) {
            self.fail_where(fails);
        }
        for (path, exit) in exits.into_iter().rev() {
            later = match (exit, later) {
                (Exit::Return(value), None) => Some(value),
                (Exit::Return(value), Some(later)) => Some(self.choose(path, &value, &later)?),
                (Exit::Error, later) => later,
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
