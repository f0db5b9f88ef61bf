//! Long data stay arrays. A term with a column in it has a value in each row, and a fold joins
//! those values into one, so the size of a formula does not grow with its data.

pub mod body;
pub mod column;
pub mod gather;
mod least_squares;
pub mod repeat;
mod stages;
pub mod sums;
#[cfg(test)]
mod tests;
pub mod unroll;

use super::term::{Term, fold_pairwise};
use crate::operation::Op;
use crate::operation::binary::Binary;
use body::Body;
use column::Column;
use std::sync::Arc;

impl<'g> Term<'g> {
    pub fn has_rows(self) -> bool {
        self.node().rows > 0
    }

    pub fn column(self) -> Option<Arc<Column>> {
        let Op::Column(index) = self.node().op else { return None };
        Some(self.graph.column_at(index))
    }

    /// Whether it is a constant or a column, and so the same at every point.
    pub fn is_fixed(self) -> bool {
        matches!(self.node().op, Op::Constant(_) | Op::Column(_))
    }

    /// The value in each row of a fixed term.
    pub fn fixed_values(self, rows: usize) -> Option<Vec<f64>> {
        self.column().map(|data| data.values.clone()).or_else(|| Some(vec![self.value()?; rows]))
    }

    /// Its values in each of `rows` rows, joined.
    pub fn fold(self, join: Binary, rows: usize) -> Self {
        self.graph.push(Op::Fold(join, self.id, rows as u32))
    }

    /// The same, if that needs no loop.
    pub(super) fn closed_fold(self, join: Binary, rows: usize) -> Option<Self> {
        if let Some(data) = self.column() {
            let total = stages::fold(join, &mut data.values.clone());
            // A product that leaves the range of doubles may still have a log.
            return (join != Binary::Mul || total.is_normal()).then(|| self.constant(total));
        }
        let count = rows as f64;
        (!self.has_rows()).then(|| match join {
            Binary::Add => count * self,
            Binary::Mul => self.combine(Binary::Pow, count),
            Binary::LogAdd => self + self.constant(count).ln(),
            _ => self.combine(join, self),
        })
    }

    /// The same fold, with a step for each row.
    fn unrolled_fold(self, join: Binary, rows: usize) -> Self {
        fold_pairwise(&self.unrolled(rows), |a, b| a.combine(join, b)).unwrap_or(self)
    }

    /// A term for each row.
    pub fn unrolled(self, rows: usize) -> Vec<Self> {
        let body = Body::of(self);
        (0..rows)
            .map(|row| body.rebuild(self.graph, |data| self.constant(data.values[row])))
            .collect()
    }

    /// The term whose rows are those at `places`.
    pub fn at_rows(self, places: &[usize]) -> Self {
        if !self.has_rows() || places.iter().copied().eq(0..self.node().rows as usize) {
            return self;
        }
        let picked = |data: &Arc<Column>| places.iter().map(|&row| data.values[row]).collect();
        Body::of(self).rebuild(self.graph, |data| self.graph.column(Column::new(picked(data))))
    }
}
