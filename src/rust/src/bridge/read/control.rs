//! R's control flow. A test that depends on the point reads both branches and joins them.

use super::value::Value;
use super::{Read, Reader, Stop, unreadable};
use crate::bridge::sexp::Sexp;
use crate::formula::term::Term;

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
            "function" => self.ask_r(code, env, true, form),
            "if" => {
                let test = self.evaluate(first, scope)?;
                let test = self.scalar(&test)?;
                self.branch(test, second, third, scope)
            }
            "return" => {
                let value = self.evaluate(first, scope)?;
                self.exits.push((self.path, value));
                Err(Stop::Returned)
            }
            "for" => {
                let range = self.evaluate(second, scope)?;
                for element in self.elements(&range)? {
                    self.assign(first, element, scope);
                    self.evaluate(third, scope)?;
                }
                Ok(Value::Known(Sexp::null()))
            }
            "&&" | "||" => self.short_circuit(form == "&&", first, second, scope),
            "$" => {
                let list = self.evaluate(first, scope)?.known()?;
                let name = second.name().map_or(second, |name| Sexp::of_texts([name].into_iter()));
                self.ask_r(
                    code.first().call_on([(None, list), (None, name)].into_iter()),
                    env,
                    true,
                    form,
                )
            }
            "with" => {
                let data = self.evaluate(first, scope)?.known()?;
                let names = data.names();
                if data.enclosure().is_some() || names.len() != data.len() {
                    return unreadable("it uses `with` on something other than a named list");
                }
                let inner = self.open_scope(env);
                for (i, name) in (0..data.len())
                    .filter_map(|i| Some((i, names.text(i).filter(|name| !name.is_empty())?)))
                {
                    self.assign(Sexp::symbol(name), Value::Known(data.element(i)), inner);
                }
                self.evaluate(second, inner)
            }
            _ => {
                let choice = self.evaluate(first, scope)?.known()?.text(0);
                let cases = operands
                    .rest()
                    .pairs()
                    .skip_while(|(name, _)| name.is_some_and(|name| name.name() != choice));
                match cases
                    .map(|case| case.1)
                    .find(|&code| code != Sexp::missing())
                    .filter(|_| choice.is_some())
                {
                    Some(code) => self.evaluate(code, scope),
                    None => unreadable("it uses `switch` on something other than a name"),
                }
            }
        }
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
            return Ok(Value::single(left.constant(f64::from(!all))));
        }
        let right = self.evaluate(right, scope)?;
        let right = self.scalar(&right)?;
        Ok(Value::single(if all { left.and(right) } else { left.or(right) }))
    }

    fn assignment(&mut self, place: Sexp, code: Sexp, scope: usize) -> Read<Value<'g>> {
        if place.name().is_some() {
            let value = self.evaluate(code, scope)?;
            self.assign(place, value.clone(), scope);
            return Ok(value);
        }
        let (Some(accessor), symbol) = (place.first().name(), place.rest().first()) else {
            return unreadable("it assigns to an odd place");
        };
        if symbol.name().is_none() || accessor == "$" {
            return unreadable("it assigns to a part of a list");
        }
        let mut arguments = self.arguments(place.rest(), scope)?;
        let mask = match &arguments[..] {
            [_, (_, Value::Traced(index))] if index.terms.len() == 1 && accessor == "[" => {
                Some(index.terms[0]).filter(|term| term.is_logical())
            }
            _ => None,
        };
        let outer = std::mem::replace(&mut self.mask, mask.map(|mask| mask.id));
        let value = self.evaluate(code, scope);
        self.mask = outer;
        let value = value?;
        let whole = if let Some(mask) = mask {
            Value::single(mask.select(self.scalar(&value)?, self.scalar(&arguments[0].1)?))
        } else {
            let replace = format!("{accessor}<-");
            arguments.push((Some(Sexp::symbol("value")), value.clone()));
            self.apply(
                Sexp::symbol(&replace).find_function(self.scopes[scope].env)?,
                &replace,
                arguments,
            )?
        };
        self.assign(symbol, whole, scope);
        Ok(value)
    }

    fn branch(&mut self, test: Term<'g>, yes: Sexp, no: Sexp, scope: usize) -> Read<Value<'g>> {
        match test.value() {
            Some(value) if value.is_nan() => return unreadable("it tests a missing value"),
            Some(value) => return self.evaluate(if value != 0.0 { yes } else { no }, scope),
            None => {}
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
            self.assign(
                symbol,
                variables.get(i).map_or(Value::Mixed, |variable| variable.1.clone()),
                scope,
            );
        }
        self.spend(variables.len())
    }
}
