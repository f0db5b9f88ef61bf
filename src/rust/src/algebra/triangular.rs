//! Cholesky factors and triangular systems.

use super::{Fallible, Matrix, fold};
use crate::formula::term::Term;

/// The upper factor of a square matrix, from its upper triangle alone.
pub fn cholesky<'g>(a: &Matrix<'g>) -> Fallible<'g> {
    let mut pivot = a.terms[0];
    let mut r = Matrix::of_each(a.rows, a.rows, |_, _| pivot.constant(0.0));
    for j in 0..a.rows {
        for i in 0..=j {
            pivot = (0..i).fold(a[(i, j)], |rest, k| rest - r[(k, i)] * r[(k, j)]);
            r[(i, j)] = if i == j { pivot.sqrt() } else { pivot / r[(i, i)] };
        }
    }
    // A pivot that is not positive makes each later one NaN or minus infinity.
    Fallible { matrix: r, fails: pivot.above(0.0).is_true().negated() }
}

/// Solves `a x = b`, where only the upper or the lower triangle of `a` counts.
pub fn substitute<'g>(a: &Matrix<'g>, is_upper: bool, b: &Matrix<'g>) -> Fallible<'g> {
    let mut x = b.clone();
    let row = |step| if is_upper { a.rows - 1 - step } else { step };
    for j in 0..b.columns {
        for step in 0..a.rows {
            let i = row(step);
            let rest = (0..step).map(row).fold(b[(i, j)], |rest, k| rest - a[(i, k)] * x[(k, j)]);
            x[(i, j)] = rest / a[(i, i)];
        }
    }
    let zeros = a.diagonal().map(|term| term.equals(0.0).is_true());
    Fallible { matrix: x, fails: fold(zeros, Term::or) }
}

/// The inverse of the matrix whose upper Cholesky factor this is.
pub fn inverse_from_factor<'g>(r: &Matrix<'g>) -> Fallible<'g> {
    let Fallible { matrix: inverse, fails } = substitute(r, true, &r.identity());
    let element = |i: usize, j: usize| {
        let (i, j) = (i.min(j), i.max(j));
        super::sum((j..r.rows).map(|k| inverse[(i, k)] * inverse[(j, k)]))
    };
    Fallible { matrix: Matrix::of_each(r.rows, r.rows, element), fails }
}
