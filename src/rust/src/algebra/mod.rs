//! Linear algebra on matrices of terms, unrolled into single steps.

pub mod elliptical;
pub mod pivoted;
pub mod triangular;

use crate::formula::term::{Term, fold_pairwise};

/// Stored by column, as in R, and never empty.
#[derive(Clone)]
pub struct Matrix<'g> {
    pub rows: usize,
    pub columns: usize,
    pub terms: Vec<Term<'g>>,
}

/// A result, and a test for the points at which R raises an error in its place.
pub struct Fallible<'g> {
    pub matrix: Matrix<'g>,
    pub fails: Term<'g>,
}

/// Of at least one term.
pub fn fold<'g>(
    terms: impl IntoIterator<Item = Term<'g>>,
    join: fn(Term<'g>, Term<'g>) -> Term<'g>,
) -> Term<'g> {
    fold_pairwise(&terms.into_iter().collect::<Vec<_>>(), join).expect("a matrix is never empty")
}

pub fn sum<'g>(terms: impl IntoIterator<Item = Term<'g>>) -> Term<'g> {
    fold(terms, |a, b| a + b)
}

impl<'g> Matrix<'g> {
    pub fn of_each(rows: usize, columns: usize, term: impl Fn(usize, usize) -> Term<'g>) -> Self {
        let terms = (0..rows * columns).map(|k| term(k % rows, k / rows)).collect();
        Matrix { rows, columns, terms }
    }

    /// With `diagonal` recycled along its diagonal.
    pub fn of_diagonal(rows: usize, columns: usize, diagonal: &[Term<'g>]) -> Self {
        let zero = diagonal[0].constant(0.0);
        Self::of_each(
            rows,
            columns,
            |i, j| if i == j { diagonal[i % diagonal.len()] } else { zero },
        )
    }

    /// With as many rows as this one.
    pub fn identity(&self) -> Self {
        Self::of_diagonal(self.rows, self.rows, &[self.terms[0].constant(1.0)])
    }

    pub fn column(&self, j: usize) -> &[Term<'g>] {
        &self.terms[j * self.rows..][..self.rows]
    }

    pub fn each_column(&self) -> impl Iterator<Item = &[Term<'g>]> {
        self.terms.chunks(self.rows)
    }

    pub fn diagonal(&self) -> impl Iterator<Item = Term<'g>> {
        (0..self.rows.min(self.columns)).map(|i| self[(i, i)])
    }

    pub fn transposed(&self) -> Self {
        Self::of_each(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn times(&self, other: &Self) -> Self {
        let element = |i, j| sum((0..self.columns).map(|k| self[(i, k)] * other[(k, j)]));
        Self::of_each(self.rows, other.columns, element)
    }
}

impl<'g> std::ops::Index<(usize, usize)> for Matrix<'g> {
    type Output = Term<'g>;
    fn index(&self, (i, j): (usize, usize)) -> &Term<'g> {
        &self.terms[i + j * self.rows]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Matrix<'_> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Self::Output {
        &mut self.terms[i + j * self.rows]
    }
}
