//! Determinants and general systems, by Gaussian elimination. Each exchange of rows is a test.

use super::triangular::substitute;
use super::{Fallible, Matrix, fold, sum};
use crate::formula::term::Term;

/// Makes the leading square upper triangular, but leaves what is below its diagonal unzeroed. Gives
/// the sign of the rows' permutation.
fn eliminate<'g>(a: &mut Matrix<'g>) -> Term<'g> {
    let mut sign = a.terms[0].constant(1.0);
    for k in 0..a.rows {
        for i in k + 1..a.rows {
            if a[(i, k)].value() == Some(0.0) {
                continue;
            }
            let is_larger = a[(i, k)].abs().above(a[(k, k)].abs());
            sign = is_larger.select(-sign, sign);
            for j in k..a.columns {
                let (top, low) = (a[(k, j)], a[(i, j)]);
                (a[(k, j)], a[(i, j)]) = (is_larger.select(low, top), is_larger.select(top, low));
            }
        }
        // Below a pivot of zero there are only zeros.
        let divisor = a[(k, k)].equals(0.0).select(1.0, a[(k, k)]);
        for i in k + 1..a.rows {
            if a[(i, k)].value() == Some(0.0) {
                continue;
            }
            let factor = a[(i, k)] / divisor;
            for j in k + 1..a.columns {
                a[(i, j)] = a[(i, j)] - factor * a[(k, j)];
            }
        }
    }
    sign
}

/// The log of the determinant's size, and its sign, which is 1 for a singular matrix.
pub fn determinant<'g>(a: &Matrix<'g>) -> (Term<'g>, Term<'g>) {
    let mut u = a.clone();
    let sign = eliminate(&mut u);
    let sign = u.diagonal().fold(sign, |sign, pivot| pivot.below(0.0).select(-sign, sign));
    let is_singular = fold(u.diagonal().map(|pivot| pivot.equals(0.0)), Term::or);
    (sum(u.diagonal().map(|pivot| pivot.abs().ln())), is_singular.select(1.0, sign))
}

/// Solves `a x = b`. R refuses a condition number above 1 / epsilon, though it only estimates it.
pub fn solve<'g>(a: &Matrix<'g>, b: &Matrix<'g>) -> Fallible<'g> {
    let solution = |b: &Matrix<'g>| {
        let terms = [&a.terms[..], &b.terms].concat();
        let mut both = Matrix { rows: a.rows, columns: a.columns + b.columns, terms };
        eliminate(&mut both);
        let right = Matrix { terms: both.terms.split_off(a.terms.len()), ..*b };
        substitute(&Matrix { terms: both.terms, ..*a }, true, &right).matrix
    };
    let condition = norm(a) * norm(&solution(&a.identity()));
    let fails = condition.at_most(1.0 / f64::EPSILON).is_true().negated();
    Fallible { matrix: solution(b), fails }
}

/// The greatest absolute sum of a column.
fn norm<'g>(a: &Matrix<'g>) -> Term<'g> {
    fold(a.each_column().map(|column| sum(column.iter().map(|term| term.abs()))), |a, b| a.max(b))
}
