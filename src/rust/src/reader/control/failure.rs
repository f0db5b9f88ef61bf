//! Where R raises an error. The whole formula is NaN there, whatever becomes of the value that
//! failed: `isTRUE()` or `na.rm` would hide a NaN, but R never reaches them.

use crate::formula::term::Term;
use crate::reader::value::{Argument, Value};
use crate::reader::{Exit, Read, Reader, unreadable};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A test for the points at which the first exit to be taken is an error, if there can be any.
pub fn failure_among<'g>(exits: &[(Term<'g>, Exit<'g>)]) -> Option<Term<'g>> {
    let last = exits.iter().rposition(|exit| matches!(exit.1, Exit::Error))?;
    let (mut goes_on, mut seen) = (exits[0].0.constant(1.0), FxHashSet::default());
    let failures = exits[..=last].iter().filter_map(|(path, exit)| match exit {
        Exit::Error => seen.insert(path.id).then(|| goes_on.and(*path)),
        Exit::Return(_) => {
            goes_on = goes_on.and(path.negated());
            None
        }
    });
    failures.reduce(Term::or)
}

impl<'g> Reader<'g> {
    /// Notes that R raises an error here, at the points where `test` holds.
    pub(in crate::reader) fn fail_where(&mut self, test: Term<'g>) {
        let test = self.path.and(test);
        if test.value() != Some(0.0) {
            self.is_certain = false;
            self.exits.push((test, Exit::Error));
        }
    }

    /// Reads code whose errors R raises only if its value is used.
    pub(in crate::reader) fn promise(
        &mut self,
        read: impl FnOnce(&mut Self) -> Read<Value<'g>>,
    ) -> Read<Value<'g>> {
        let before = self.exits.len();
        let value = read(self);
        let exits = self.exits.split_off(before);
        if exits.iter().any(|exit| matches!(exit.1, Exit::Return(_))) {
            return unreadable("it returns inside an argument");
        }
        match (failure_among(&exits), value?) {
            (None, value) => Ok(value),
            (Some(fails), value) if value.is_numeric() => Ok(Value::Failing(fails, Rc::new(value))),
            _ => unreadable("it may stop within the bounds"),
        }
    }

    /// Uses a value, at the points where `is_used` holds.
    pub(in crate::reader) fn force_where(
        &mut self,
        is_used: Term<'g>,
        value: Value<'g>,
    ) -> Value<'g> {
        let Value::Failing(fails, value) = value else { return value };
        self.fail_where(is_used.and(fails));
        Rc::unwrap_or_clone(value)
    }

    pub(in crate::reader) fn force(&mut self, value: Value<'g>) -> Value<'g> {
        self.force_where(self.graph.constant(1.0), value)
    }

    pub(in crate::reader) fn force_all(
        &mut self,
        arguments: Vec<Argument<'g>>,
    ) -> Vec<Argument<'g>> {
        arguments.into_iter().map(|(name, value)| (name, self.force(value))).collect()
    }

    /// `ifelse()` uses a branch if any of its tests leads there.
    pub(in crate::reader) fn force_branches(
        &mut self,
        tests: &[Term<'g>],
        yes: &Value<'g>,
        no: &Value<'g>,
    ) -> [Value<'g>; 2] {
        [(yes, true), (no, false)].map(|(value, side)| {
            if !matches!(value, Value::Failing(..)) {
                return value.clone();
            }
            let leads = |&test: &Term<'g>| if side { test } else { test.negated() }.is_true();
            let is_used = tests.iter().map(leads).reduce(Term::or);
            self.force_where(is_used.unwrap_or(self.graph.constant(0.0)), value.clone())
        })
    }

    /// `choose()`, which must not use either value.
    pub(in crate::reader) fn choose_promise(
        &mut self,
        test: Term<'g>,
        yes: &Value<'g>,
        no: &Value<'g>,
    ) -> Read<Value<'g>> {
        let [(yes_fails, yes), (no_fails, no)] = [yes, no].map(|value| match value {
            Value::Failing(fails, value) => (*fails, &**value),
            sound => (test.constant(0.0), sound),
        });
        let fails = test.and(yes_fails).or(test.negated().and(no_fails));
        Ok(match self.choose(test, yes, no)? {
            Value::Mixed => Value::Mixed,
            value => Value::Failing(fails, Rc::new(value)),
        })
    }
}
