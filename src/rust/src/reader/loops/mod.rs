//! A long `for` stays a loop. Its first step is read as usual, which settles what its variables are.
//! The rest are read at once: the counter is a column, and what a step inherits is unknown until
//! `formula::recurrence` solves for it. If that fails, the function is read again with no loop kept.

mod each_step;
pub mod filling;
mod index;
mod variables;

use super::rows::{LONG, Rows, STEPS_PER_WORK};
use super::scope::contains;
use super::value::Value;
use super::{Exit, Read, Reader, Stop, builtin, unreadable};
use crate::formula::recurrence::solve::solve;
use crate::formula::recurrence::store::{Access, Store};
use crate::formula::rows::gather::Contents;
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use variables::Variable;

/// The steps being read at once. Each term with rows has one for each of them.
pub struct Timeline<'g> {
    rows: usize,
    /// The size of the graph before them.
    first: usize,
    stores: Vec<Store<'g>>,
    /// The stores whose length has been used, and so must not grow.
    measured: Vec<usize>,
}

impl<'g> Timeline<'g> {
    /// The reader's work so far, in a graph that has grown to this size.
    pub fn work(&self, nodes: usize) -> usize {
        (nodes - self.first) * self.rows / STEPS_PER_WORK
    }

    /// A new store of one number, and the unknown that it holds as a step begins.
    fn single(&mut self, initial: Term<'g>) -> Term<'g> {
        let mut store = Store::new(Contents::Each([initial].into()));
        let past = store.read(initial.constant(0.0));
        self.stores.push(store);
        past
    }

    fn set_single(&mut self, store: usize, value: Term<'g>) {
        self.stores[store].writes = vec![Access { place: value.constant(0.0), value }];
    }
}

fn cannot_stay<T>() -> Read<T> {
    unreadable("it has a loop that cannot stay one")
}

impl<'g> Reader<'g> {
    pub(super) fn for_loop(
        &mut self,
        counter: Sexp,
        over: &Value<'g>,
        body: Sexp,
        scope: usize,
    ) -> Read<()> {
        let skip = Sexp::symbol("next");
        let skips =
            contains(body, |part| part == skip) && builtin::is_of_r(self.function(skip, scope)?);
        let body = if skips { builtin::helper("without_next", &[body])? } else { body };
        let may_stay = self.keeps_loops && self.timeline.is_none() && over.length() > Some(LONG);
        let Some(steps) = may_stay.then(|| self.rows(over)).transpose()?.flatten() else {
            let elements = self.elements(over)?;
            if elements.is_empty() {
                self.assign(counter, Value::Known(Sexp::null()), scope)?;
            }
            return elements.into_iter().try_for_each(|element| {
                self.assign(counter, element, scope)?;
                self.evaluate(body, scope).map(drop)
            });
        };
        let first = match *over {
            Value::Known(known) => {
                Value::Known(Sexp::symbol(".subset2").call(&[known, Sexp::of_integer(1)])?)
            }
            _ => Value::single(steps.term.at_rows(&[0]), steps.attributes.mode),
        };
        self.assign(counter, first, scope)?;
        self.evaluate(body, scope)?;
        (self.has_kept_a_loop, self.is_certain) = (true, false);
        let later = Rows {
            term: steps.term.at_rows(&(1..steps.len).collect::<Vec<_>>()),
            len: steps.len - 1,
            ..steps
        };
        let mut variables = self.variables_of(counter, body, scope)?;
        loop {
            let read = self.later_steps(counter, later, body, scope, &mut variables);
            self.timeline = None;
            if read? {
                return Ok(());
            }
        }
    }

    /// False if a variable's attributes had to be widened, so that the steps must be read again.
    fn later_steps(
        &mut self,
        counter: Sexp,
        steps: Rows<'g>,
        body: Sexp,
        scope: usize,
        variables: &mut [Variable<'g>],
    ) -> Read<bool> {
        let (graph, rows) = (self.graph, steps.len);
        self.timeline =
            Some(Timeline { rows, first: graph.len(), stores: Vec::new(), measured: Vec::new() });
        self.begin_step(variables, scope)?;
        self.assign(counter, Value::single(steps.term, steps.attributes.mode), scope)?;
        let before = self.scopes[scope].variables.clone();
        let (outer, earlier) =
            (std::mem::replace(&mut self.path, graph.constant(1.0)), self.exits.len());
        let ending = self.evaluate(body, scope);
        self.path = outer;
        let mut exits = self.exits.split_off(earlier);
        match ending {
            Err(Stop::Returned) => return cannot_stay(),
            ending => ending?,
        };
        if !self.end_step(variables, &before, scope)? {
            return Ok(false);
        }
        // An exit that an earlier one shadows is never taken.
        exits.retain(|(path, _)| !self.exits.iter().any(|exit| exit.0.id == outer.and(*path).id));
        self.count_exits(&exits)?;
        let Some(timeline) = self.timeline.take() else { return cannot_stay() };
        let accesses: usize =
            timeline.stores.iter().map(|store| store.reads.len() + store.writes.len()).sum();
        self.spend(timeline.work(graph.len()) + accesses * rows / STEPS_PER_WORK)?;
        let Some(mut left) = solve(graph, &timeline.stores, rows, LONG) else {
            return cannot_stay();
        };
        if timeline
            .measured
            .iter()
            .any(|&store| left[store].len() != timeline.stores[store].initial.len())
        {
            return cannot_stay();
        }
        let taken = left.pop().map_or(outer, |taken| taken.at(graph, 0).0);
        let numbered = exits.into_iter().zip(1..);
        self.exits.extend(
            numbered.map(|((_, exit), number)| (outer.and(taken.equals(f64::from(number))), exit)),
        );
        self.leave(variables, &left, scope).map(|()| true)
    }

    /// Adds a last store, for the number of the first exit that any step takes, or zero.
    fn count_exits(&mut self, exits: &[(Term<'g>, Exit<'g>)]) -> Read<()> {
        let none = self.graph.constant(0.0);
        if exits
            .iter()
            .any(|exit| matches!(&exit.1, Exit::Return(value) if !self.outlives_step(value)))
        {
            return cannot_stay();
        }
        let now = exits
            .iter()
            .enumerate()
            .rfold(none, |later, (i, (path, _))| path.select((i + 1) as f64, later));
        let timeline = self.timeline()?;
        let past = timeline.single(none);
        timeline.set_single(
            timeline.stores.len() - 1,
            if now.id == none.id { none } else { past.select(past, now) },
        );
        Ok(())
    }

    /// Whether a value is the same in each step, and holds nothing that belongs to one.
    fn outlives_step(&self, value: &Value<'g>) -> bool {
        let first = self.timeline.as_ref().map_or(0, |timeline| timeline.first);
        match value {
            Value::Known(_) => !self.is_local_function(value),
            Value::Traced(tensor) => tensor.terms.iter().all(|term| {
                term.value().is_some() || ((term.id as usize) < first && !term.has_rows())
            }),
            _ => false,
        }
    }

    fn timeline(&mut self) -> Read<&mut Timeline<'g>> {
        self.timeline.as_mut().map_or_else(cannot_stay, Ok)
    }
}
