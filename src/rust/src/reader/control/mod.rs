//! R's control flow. A test that depends on the point reads both branches and joins them.

pub mod failure;

use super::attributes::{Attributes, Mode};
use super::fixed::Trust;
use super::scope::Timing;
use super::value::Value;
use super::{Exit, Read, Reader, Stop, unreadable};
use crate::formula::term::Term;
use crate::operation::unary::Unary::IsNan;
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

pub const FORMS: &[&str] =
    &["{", "(", "<-", "=", "if", "for", "return", "function", "&&", "||", "$", "switch", "with"];

/// The variables that a branch leaves and its value, unless it returned.
type Outcome<'g> = Option<(Vec<(Sexp, Value<'g>)>, Value<'g>)>;

impl<'g> Reader<'g> {
    pub(super) fn control(&mut self, form: &str, code: Sexp, scope: usize) -> Read<Value<'g>> {
        let operands = code.rest();
        let (first, second, third) =
            (operands.first(), operands.rest().first(), operands.rest().rest().first());
        let env = self.scopes[scope].env;
        match form {
            "{" | "(" => operands
                .pairs()
                .try_fold(Value::Known(Sexp::null()), |_, (_, code)| self.evaluate(code, scope)),
            "<-" | "=" => self.assignment(first, second, scope),
            "function" => Ok(Value::Known(code.eval(env)?)),
            "if" => {
                let test = self.evaluate(first, scope)?;
                let test = self.scalar(&test)?;
                self.branch(test, second, third, scope)
            }
            "return" if self.scopes[scope].timing != Timing::Now => {
                unreadable("it returns inside an argument")
            }
            "return" => {
                let value = self.evaluate(first, scope)?;
                self.exits.push((self.path, Exit::Return(value)));
                Err(Stop::Returned)
            }
            "for" => {
                let over = self.evaluate(second, scope)?;
                self.for_loop(first, &over, third, scope)?;
                Ok(Value::Known(Sexp::null()))
            }
            "&&" | "||" => self.short_circuit(form == "&&", first, second, scope),
            "$" => {
                let list = self.evaluate(first, scope)?;
                if let (Value::List(fields), Some(name)) = (&list, second.name()) {
                    let field = fields.iter().find(|field| field.0.starts_with(name));
                    return Ok(field.map_or(Value::Known(Sexp::null()), |field| field.1.clone()));
                }
                let list = list.known()?;
                let name = second.name().map_or(second, |name| Sexp::of_texts([name].into_iter()));
                let call = code.first().call_on([(None, list), (None, name)].into_iter());
                self.ask_r(call, env, Trust::Pure, form).map(Value::Known)
            }
            _ if operands.pairs().any(|(tag, code)| {
                code == Sexp::dots()
                    || tag.and_then(Sexp::name).is_some_and(|tag| "EXPR".starts_with(tag))
            }) =>
            {
                unreadable(format!("it passes further arguments to `{form}`"))
            }
            "with" if operands.pairs().any(|pair| pair.0.is_some()) => {
                unreadable("it names the arguments of `with`")
            }
            "with" => self.with(first, second, scope),
            _ => self.switch(first, operands.rest(), scope),
        }
    }

    fn with(&mut self, data: Sexp, code: Sexp, scope: usize) -> Read<Value<'g>> {
        let data =
            self.lazily(scope, Timing::Later, |reader| reader.evaluate(data, scope))?.known()?;
        let names = data.names();
        let is_list =
            data.kind() == SEXPTYPE::VECSXP && (!data.is_object() || data.has_class("data.frame"));
        if !is_list || names.len() != data.len() {
            return unreadable("it uses `with` on something other than a named list");
        }
        let inner = self.open_scope(self.scopes[scope].env);
        // Of two elements with one name, the first wins.
        for i in (0..data.len()).rev() {
            if let Some(name) = names.text(i).filter(|name| !name.is_empty()) {
                self.bind(Sexp::symbol(name), Value::Known(data.element(i)), inner);
            }
        }
        // A `return()` in here leaves only `with()`.
        self.run_body(code, inner)
    }

    fn switch(&mut self, choice: Sexp, cases: Sexp, scope: usize) -> Read<Value<'g>> {
        let choice = self.evaluate(choice, scope)?.known()?;
        let Some(name) = choice.text(0).filter(|&name| choice.len() == 1 && name != "NA") else {
            return unreadable("it uses `switch` on something other than a name");
        };
        let mut defaults = cases.pairs().filter(|case| case.0.is_none());
        let mut from_match =
            cases.pairs().skip_while(|case| case.0.and_then(Sexp::name) != Some(name)).peekable();
        let chosen = match from_match.peek() {
            Some(_) => from_match.find(|case| case.1 != Sexp::missing()),
            None => defaults.clone().next(),
        };
        if defaults.nth(1).is_some() {
            return unreadable("it gives `switch` several defaults");
        }
        self.evaluate(chosen.map_or(Sexp::null(), |case| case.1), scope)
    }

    fn short_circuit(
        &mut self,
        all: bool,
        left: Sexp,
        right: Sexp,
        scope: usize,
    ) -> Read<Value<'g>> {
        let left = self.evaluate(left, scope)?;
        let left = self.scalar(&left)?;
        if left.value().is_some_and(|value| !value.is_nan() && (value != 0.0) != all) {
            return Ok(Value::single(left.constant(f64::from(!all)), Mode::Logical));
        }
        self.is_certain = false;
        let right = self.promise(|reader| {
            reader.lazily(scope, Timing::Perhaps, |reader| reader.evaluate(right, scope))
        })?;
        let decides = if all { left.negated() } else { left };
        let right = self.force_where(decides.is_true().negated(), right);
        let right = self.scalar(&right)?;
        Ok(Value::single(if all { left.and(right) } else { left.or(right) }, Mode::Logical))
    }

    fn assignment(&mut self, place: Sexp, code: Sexp, scope: usize) -> Read<Value<'g>> {
        if place.name().is_some() {
            let value = self.evaluate(code, scope)?;
            self.assign(place, value.clone(), scope)?;
            return Ok(value);
        }
        let (Some(accessor), symbol) = (place.first().name(), place.rest().first()) else {
            return unreadable("it assigns to an odd place");
        };
        if symbol.name().is_none() || accessor == "$" {
            return unreadable("it assigns to a part of a list");
        }
        let mut arguments =
            self.lazily(scope, Timing::Later, |reader| reader.arguments(place.rest(), scope))?;
        arguments = self.force_all(arguments);
        if matches!(arguments[0].1, Value::Known(known) if known.kind() == SEXPTYPE::ENVSXP) {
            return unreadable("it assigns to a part of an environment");
        }
        let replace = format!("{accessor}<-");
        let function = self.function(Sexp::symbol(&replace), scope)?;
        let mask = match &arguments[..] {
            [_, (None, Value::Traced(index))]
                if accessor == "[" && function.closure().is_none() =>
            {
                let is_mask = index.terms.len() == 1 && index.attributes.mode == Mode::Logical;
                is_mask.then(|| index.terms[0])
            }
            _ => None,
        };
        let outer = std::mem::replace(&mut self.mask, mask.map(|mask| mask.id));
        let value = self.lazily(scope, Timing::Later, |reader| reader.evaluate(code, scope));
        self.mask = outer;
        let value = value?;
        let whole = if let Some(mask) = mask {
            let (new, old) = (self.tensor(&value)?, self.tensor(&arguments[0].1)?);
            // An index of NA replaces nothing.
            let replaces = mask.is_true();
            let term = replaces.select(self.scalar(&value)?, self.scalar(&arguments[0].1)?);
            let mode = old.attributes.mode.max(new.attributes.mode);
            Value::traced([term], Attributes { mode, ..old.attributes })
        } else {
            arguments.push((Some(Sexp::symbol("value")), value.clone()));
            self.caller = self.scopes[scope].env;
            self.apply(function, &replace, arguments)?
        };
        self.assign(symbol, whole, scope)?;
        Ok(value)
    }

    fn branch(&mut self, test: Term<'g>, yes: Sexp, no: Sexp, scope: usize) -> Read<Value<'g>> {
        match test.value() {
            Some(value) if value.is_nan() => return unreadable("it tests a missing value"),
            Some(value) => return self.evaluate(if value != 0.0 { yes } else { no }, scope),
            None => {}
        }
        self.is_certain = false;
        if test.node().range.nan {
            self.fail_where(test.apply(IsNan));
        }
        let before = self.scopes[scope].variables.clone();
        let taken = self.explore(test, yes, scope)?;
        self.restore(&before, scope)?;
        let (variables, value) = match (taken, self.explore(test.negated(), no, scope)?) {
            (None, None) => return Err(Stop::Returned),
            (Some(only), None) | (None, Some(only)) => only,
            (Some((taken, yes)), Some((mut variables, no))) => {
                for (i, (symbol, value)) in variables.iter_mut().enumerate() {
                    // Variables are only ever appended, so the two lists agree as far as both go.
                    *value = match taken.get(i).filter(|other| other.0 == *symbol) {
                        Some((_, other)) => self.choose(test, other, value)?,
                        None => Value::Mixed,
                    };
                }
                (variables, self.choose(test, &yes, &no)?)
            }
        };
        self.restore(&variables, scope)?;
        Ok(value)
    }

    fn explore(&mut self, test: Term<'g>, code: Sexp, scope: usize) -> Read<Outcome<'g>> {
        let outer = self.path;
        self.path = outer.and(test);
        let value = self.evaluate(code, scope);
        self.path = outer;
        match value {
            Err(Stop::Returned) => Ok(None),
            value => Ok(Some((self.scopes[scope].variables.clone(), value?))),
        }
    }

    /// Goes back to an earlier state. A variable made since then can no longer be read.
    fn restore(&mut self, variables: &[(Sexp, Value<'g>)], scope: usize) -> Read<()> {
        for i in 0..self.scopes[scope].variables.len() {
            let symbol = self.scopes[scope].variables[i].0;
            self.bind(
                symbol,
                variables.get(i).map_or(Value::Mixed, |variable| variable.1.clone()),
                scope,
            );
        }
        self.spend(variables.len())
    }
}
