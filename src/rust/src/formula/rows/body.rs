//! The steps of a term that differ from row to row, apart from those that can be done once.

use super::column::Column;
use crate::formula::graph::Graph;
use crate::formula::term::Term;
use crate::operation::{Id, Op};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Operands are places: first the hoisted values, then the columns, then the steps. The last place
/// holds the result.
#[derive(Clone)]
pub struct Body {
    /// The values that are the same in each row: steps of a graph, or registers of a program.
    pub hoisted: Vec<Id>,
    pub columns: Vec<Arc<Column>>,
    pub steps: Vec<Op>,
}

impl Body {
    pub fn of(root: Term) -> Body {
        Body::of_all(root.graph, &[root.id]).0
    }

    /// One body for several results, and the place of each.
    pub fn of_all(graph: &Graph, roots: &[Id]) -> (Body, Vec<Id>) {
        let term = |id| graph.term(id);
        let (mut hoisted, mut columns, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        let mut stack: Vec<_> = roots.iter().map(|&root| (root, false)).collect();
        let mut seen = FxHashSet::default();
        while let Some((id, is_ready)) = stack.pop() {
            match term(id).node().op {
                _ if is_ready => steps.push(id),
                _ if !seen.insert(id) => {}
                _ if !term(id).has_rows() => hoisted.push(id),
                Op::Column(_) => columns.push(id),
                op => {
                    stack.push((id, true));
                    stack.extend(op.operands().rev().map(|operand| (operand, false)));
                }
            }
        }
        let places: FxHashMap<&Id, Id> =
            hoisted.iter().chain(&columns).chain(&steps).zip(0..).collect();
        let steps = steps.iter().map(|&id| term(id).node().op.rename(|id| places[&id])).collect();
        let results = roots.iter().map(|root| places[root]).collect();
        let columns = columns.iter().filter_map(|&id| term(id).column()).collect();
        (Body { hoisted, columns, steps }, results)
    }

    pub fn first_step(&self) -> usize {
        self.hoisted.len() + self.columns.len()
    }

    pub fn places(&self) -> usize {
        self.first_step() + self.steps.len()
    }

    /// The steps in one row, a column counting as one.
    pub fn len(&self) -> usize {
        self.columns.len() + self.steps.len()
    }

    pub fn is_hoisted(&self, place: Id) -> bool {
        (place as usize) < self.hoisted.len()
    }

    pub fn column(&self, place: Id) -> Option<&[f64]> {
        let index = (place as usize).checked_sub(self.hoisted.len())?;
        Some(&self.columns.get(index)?.values)
    }

    /// Copies it into its own graph, with another term for each column.
    pub fn rebuild<'g>(
        &self,
        graph: &'g Graph,
        column: impl Fn(&Arc<Column>) -> Term<'g>,
    ) -> Term<'g> {
        graph.term(self.replay(graph, |id| id, column)[self.places() - 1])
    }

    /// The same in any graph, which has `hoisted` for each hoisted value. Gives every place's step.
    pub fn replay<'g>(
        &self,
        graph: &'g Graph,
        hoisted: impl Fn(Id) -> Id,
        column: impl Fn(&Arc<Column>) -> Term<'g>,
    ) -> Vec<Id> {
        let mut ids = Vec::with_capacity(self.places());
        ids.extend(self.hoisted.iter().map(|&id| hoisted(id)));
        ids.extend(self.columns.iter().map(|data| column(data).id));
        for op in &self.steps {
            ids.push(graph.push(op.rename(|place| ids[place as usize])).id);
        }
        ids
    }
}
