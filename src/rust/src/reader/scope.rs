//! The variables of the functions being read. Each scope is mirrored in a real environment, so
//! that R can evaluate whatever does not depend on the point.

use super::fixed::Trust;
use super::value::{Argument, Value};
use super::{Read, Reader, builtin, unless_unreadable, unreadable};
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

/// When R evaluates the code being read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timing {
    Now,
    /// An argument that is certain to be used, but in an order that is not modelled.
    Later,
    /// An argument that may never be used.
    Perhaps,
}

pub struct Scope<'g> {
    pub env: Sexp,
    enclosure: Sexp,
    parent: Option<usize>,
    pub variables: Vec<(Sexp, Value<'g>)>,
    pub dots: Option<Vec<Argument<'g>>>,
    pub timing: Timing,
    /// The formals that took a default which is not a constant, each with its code.
    pub defaults: Vec<(Sexp, Sexp)>,
    /// Calls that returned a function, whose arguments R may not have evaluated yet.
    pub promises: Vec<Sexp>,
    /// The variables that may hold a function on some path.
    functions: Vec<Sexp>,
}

pub fn contains(code: Sexp, is_wanted: impl Fn(Sexp) -> bool) -> bool {
    let mut waiting = vec![code];
    while let Some(code) = waiting.pop() {
        if is_wanted(code) {
            return true;
        }
        waiting.extend(code.pairs().map(|pair| pair.1));
    }
    false
}

impl<'g> Reader<'g> {
    pub(super) fn scope_of(&self, env: Sexp) -> Option<usize> {
        self.scopes.iter().rposition(|scope| scope.env == env)
    }

    pub(super) fn open_scope(&mut self, enclosure: Sexp) -> usize {
        let parent = self.scope_of(enclosure);
        self.scopes.push(Scope {
            env: enclosure.new_child(),
            enclosure,
            parent,
            variables: Vec::with_capacity(8),
            dots: None,
            timing: Timing::Now,
            defaults: Vec::new(),
            promises: Vec::new(),
            functions: Vec::new(),
        });
        self.scopes.len() - 1
    }

    fn chain(&self, scope: usize) -> impl Iterator<Item = &Scope<'g>> {
        std::iter::successors(Some(&self.scopes[scope]), |scope| Some(&self.scopes[scope.parent?]))
    }

    pub(super) fn lookup(&self, symbol: Sexp, scope: usize) -> Option<&Value<'g>> {
        self.chain(scope).find_map(|scope| scope.get(symbol))
    }

    pub(super) fn variable(&mut self, symbol: Sexp, scope: usize) -> Read<Value<'g>> {
        let name = || symbol.name().unwrap_or_default();
        match self.lookup(symbol, scope) {
            // It may be a default that fails, or has an effect, as soon as it is touched.
            Some(Value::Mixed) if self.scopes[scope].timing != Timing::Perhaps => {
                return unreadable(format!("the value of its `{}` is not certain", name()));
            }
            Some(value) => return Ok(self.force(value.clone())),
            None => {}
        }
        let name = name();
        if symbol.is_dots() {
            return unreadable(format!("it uses `{name}`"));
        }
        self.ask_r(symbol, self.scopes[scope].env, Trust::Plain, name).map(Value::Known)
    }

    /// The function at the head of a call. As in R, a variable that is no function is passed over.
    pub(super) fn function(&mut self, head: Sexp, scope: usize) -> Read<Sexp> {
        if head.kind() != SEXPTYPE::SYMSXP {
            return self.evaluate(head, scope)?.known();
        }
        let name = || head.name().unwrap_or_default();
        let mut outside = Sexp::base();
        for scope in self.chain(scope) {
            outside = scope.enclosure;
            match scope.functions.contains(&head).then(|| scope.get(head)).flatten() {
                Some(value) if value.is_function() => return value.known(),
                Some(Value::Mixed) => {
                    return unreadable(format!("its `{}` changes from point to point", name()));
                }
                _ => {}
            }
        }
        if builtin::is_name(head) {
            return Ok(head.find_function(outside)?);
        }
        let arguments =
            [Sexp::of_texts([name()].into_iter()), outside, Sexp::of_constants(&["function"])];
        match Sexp::symbol("get0").call(&arguments)? {
            function if function.is_null() => unreadable(format!("it uses `{}`", name())),
            function => Ok(function),
        }
    }

    pub(super) fn dots(&self, scope: usize) -> Read<Vec<Argument<'g>>> {
        self.chain(scope)
            .find_map(|scope| scope.dots.clone())
            .map_or_else(|| unreadable("it uses another function's `...`"), Ok)
    }

    /// Reads code that R may evaluate later or never. It must not assign or return.
    pub(super) fn lazily<T>(
        &mut self,
        scope: usize,
        timing: Timing,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scopes[scope].timing;
        self.scopes[scope].timing = outer.max(timing);
        let result = read(self);
        self.scopes[scope].timing = outer;
        result
    }

    /// R is lazy: a default that cannot be read matters only if it is used.
    pub(super) fn default(&mut self, symbol: Sexp, code: Sexp, scope: usize) -> Read<Value<'g>> {
        self.is_certain = false;
        let value = unless_unreadable(self.promise(|reader| {
            reader.lazily(scope, Timing::Perhaps, |reader| reader.evaluate(code, scope))
        }))?;
        self.scopes[scope].may_hold_function(symbol);
        Ok(value.unwrap_or(Value::Mixed))
    }

    /// An assignment in the user's code. A default that it would change can no longer be read,
    /// because its value depends on when it is first used.
    pub(super) fn assign(&mut self, symbol: Sexp, value: Value<'g>, scope: usize) -> Read<()> {
        let Scope { timing, promises, .. } = &self.scopes[scope];
        if *timing != Timing::Now {
            return unreadable("it assigns inside an argument");
        }
        if promises.iter().any(|&call| contains(call, |part| part == symbol)) {
            return unreadable("it changes a variable that a function may not have read yet");
        }
        // A function may hold promises of its own, which can lead back to the default.
        let is_function = value.is_function();
        self.bind(symbol, value, scope);
        // A string may name the variable, as in `get()` or `do.call()`.
        let may_name = |part: Sexp| part == symbol || part.kind() == SEXPTYPE::STRSXP;
        if !self.scopes[scope].defaults.iter().any(|default| contains(default.1, may_name)) {
            return Ok(());
        }
        for (formal, code) in self.scopes[scope].defaults.clone() {
            let now = self.default(formal, code, scope)?;
            let is_unchanged = match (self.scopes[scope].get(formal), &now) {
                (Some(Value::Known(before)), Value::Known(now)) => before.is_identical(*now),
                (before, now) => before.is_some_and(|before| before.is_same(now)),
            };
            let calls_it = is_function && contains(code, |part| part == symbol);
            if (calls_it || !is_unchanged) && formal != symbol {
                self.bind(formal, Value::Mixed, scope);
            }
        }
        Ok(())
    }

    /// In the mirror, a variable that depends on the point is one that R cannot touch unseen.
    pub(super) fn bind(&mut self, symbol: Sexp, value: Value<'g>, scope: usize) {
        let scope = &mut self.scopes[scope];
        if value.is_function() {
            scope.may_hold_function(symbol);
        }
        let is_known = |value: &Value| matches!(value, Value::Known(_));
        let variable = scope.variables.iter_mut().find(|variable| variable.0 == symbol);
        let changes_kind =
            variable.as_ref().is_some_and(|old| is_known(&old.1) != is_known(&value));
        if changes_kind {
            scope.env.remove(symbol);
        }
        match value {
            Value::Known(known) => scope.env.define(symbol, known),
            _ if changes_kind || variable.is_none() => {
                scope.env.define_active(symbol, builtin::refuse_access());
            }
            _ => {}
        }
        match variable {
            Some(variable) => variable.1 = value,
            None => scope.variables.push((symbol, value)),
        }
    }

    /// Whether R has left the variables as they were, which `<<-` or `assign()` would not.
    pub(super) fn mirrors_are_intact(&self) -> Read<bool> {
        for scope in &self.scopes {
            if scope.env.len() != scope.variables.len() {
                return Ok(false);
            }
            for (symbol, value) in &scope.variables {
                if matches!(value, Value::Known(known) if *known != symbol.eval(scope.env)?) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether a value is a function made while reading, which may have captured the point.
    pub(super) fn is_local_function(&self, value: &Value) -> bool {
        let is_local = |[.., env]: [Sexp; 3]| self.scope_of(env).is_some();
        matches!(value, Value::Known(known) if known.closure().is_some_and(is_local))
    }
}

impl<'g> Scope<'g> {
    pub fn get(&self, symbol: Sexp) -> Option<&Value<'g>> {
        self.variables.iter().find(|variable| variable.0 == symbol).map(|variable| &variable.1)
    }

    fn may_hold_function(&mut self, symbol: Sexp) {
        if !self.functions.contains(&symbol) {
            self.functions.push(symbol);
        }
    }
}
