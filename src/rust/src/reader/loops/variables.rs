//! The variables that a loop assigns: as it starts, within a step, and when it has ended.

use super::cannot_stay;
use super::filling::Filling;
use crate::formula::recurrence::store::Store;
use crate::formula::rows::gather::Contents;
use crate::r_runtime::Sexp;
use crate::reader::attributes::Attributes;
use crate::reader::rows::{LONG, Rows};
use crate::reader::value::Value;
use crate::reader::{Read, Reader, unless_unreadable};

pub struct Variable<'g> {
    symbol: Sexp,
    /// Whether it is only ever assigned in part. It is then one store, and otherwise one for each
    /// element.
    is_filled: bool,
    /// After the first step. `None` if a step may not inherit it.
    start: Option<(Contents<'g>, Attributes)>,
    first_store: usize,
}

/// Each name that some code assigns, and whether it is only ever assigned in part.
fn assigned(counter: Sexp, code: Sexp) -> Vec<(Sexp, bool)> {
    let (mut names, mut waiting) = (vec![(counter, false)], vec![code]);
    while let Some(code) = waiting.pop() {
        let (form, place) = (code.first().name(), code.rest().first());
        if matches!(form, Some("<-" | "=" | "for")) {
            let is_part = place.name().is_none();
            let symbol = if is_part { place.rest().first() } else { place };
            match names.iter_mut().find(|name| name.0 == symbol) {
                Some(name) => name.1 &= is_part,
                None => names.extend(symbol.name().map(|_| (symbol, is_part))),
            }
        }
        if form != Some("function") {
            waiting.extend(code.pairs().map(|pair| pair.1));
        }
    }
    names
}

impl<'g> Reader<'g> {
    pub(super) fn variables_of(
        &mut self,
        counter: Sexp,
        body: Sexp,
        scope: usize,
    ) -> Read<Vec<Variable<'g>>> {
        let variable = |(symbol, is_filled)| {
            let value = self.scopes[scope].get(symbol).cloned();
            let start = match value
                .filter(|value| value.length().is_some_and(|len| is_filled || len < LONG))
            {
                Some(value) if is_filled => unless_unreadable(self.contents(&value))?,
                Some(value) => unless_unreadable(self.tensor(&value))?
                    .map(|tensor| (Contents::Each(tensor.terms), tensor.attributes)),
                None => None,
            };
            Ok(Variable { symbol, is_filled, start, first_store: 0 })
        };
        assigned(counter, body).into_iter().map(variable).collect()
    }

    pub(super) fn begin_step(&mut self, variables: &mut [Variable<'g>], scope: usize) -> Read<()> {
        for variable in variables {
            let timeline = self.timeline()?;
            variable.first_store = timeline.stores.len();
            let value = match &variable.start {
                Some((contents, attributes)) if variable.is_filled => {
                    timeline.stores.push(Store::new(contents.clone()));
                    Value::Filling(Filling::new(variable.first_store, contents.len(), *attributes))
                }
                Some((Contents::Each(terms), attributes)) => {
                    Value::traced(terms.iter().map(|&term| timeline.single(term)), *attributes)
                }
                _ => Value::Mixed,
            };
            self.assign(variable.symbol, value, scope)?;
        }
        Ok(())
    }

    /// Notes what the step wrote. Tells whether each variable's attributes allowed for it.
    pub(super) fn end_step(
        &mut self,
        variables: &mut [Variable<'g>],
        before: &[(Sexp, Value<'g>)],
        scope: usize,
    ) -> Read<bool> {
        let after = self.scopes[scope].variables.clone();
        let is_listed = |symbol| variables.iter().any(|variable| variable.symbol == symbol);
        if after.len() != before.len()
            || after
                .iter()
                .zip(before)
                .any(|(now, then)| !is_listed(now.0) && !now.1.is_same(&then.1))
        {
            return cannot_stay();
        }
        let mut is_settled = true;
        for Variable { symbol, is_filled, start, first_store } in variables {
            let Some((contents, attributes)) = start else { continue };
            let now = match self.scopes[scope].get(*symbol).cloned() {
                Some(Value::Filling(filling)) if *is_filled && filling.store == *first_store => {
                    self.timeline()?.stores[filling.store].writes = filling.writes;
                    filling.attributes
                }
                Some(value) if !*is_filled && value.length() == Some(contents.len()) => {
                    let tensor = self.tensor(&value)?;
                    for (store, &term) in (*first_store..).zip(tensor.terms.iter()) {
                        self.timeline()?.set_single(store, term);
                    }
                    tensor.attributes
                }
                _ => return cannot_stay(),
            };
            let Some(both) = attributes.either(now, contents.len()) else { return cannot_stay() };
            is_settled &= std::mem::replace(attributes, both) == both;
        }
        Ok(is_settled)
    }

    /// Gives each variable its last value, from what is `left` in each store.
    pub(super) fn leave(
        &mut self,
        variables: &[Variable<'g>],
        left: &[Contents<'g>],
        scope: usize,
    ) -> Read<()> {
        for &Variable { symbol, is_filled, ref start, first_store } in variables {
            let value = match *start {
                _ if self.scopes[scope]
                    .get(symbol)
                    .is_some_and(|last| self.outlives_step(last)) =>
                {
                    continue;
                }
                None => Value::Mixed,
                Some((_, attributes)) if is_filled => match left[first_store] {
                    Contents::Rows(term, len) => Value::Rows(Rows { term, len, attributes }),
                    Contents::Each(ref terms) => Value::traced(terms.iter().copied(), attributes),
                },
                Some((ref contents, attributes)) => {
                    let own = &left[first_store..][..contents.len()];
                    Value::traced(own.iter().map(|one| one.at(self.graph, 0).0), attributes)
                }
            };
            self.assign(symbol, value, scope)?;
        }
        Ok(())
    }
}
