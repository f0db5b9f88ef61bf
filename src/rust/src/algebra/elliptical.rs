//! Mahalanobis distances, and the normal and t densities that are made of them.

use super::triangular::{cholesky, substitute};
use super::{Matrix, fold, sum};
use crate::formula::term::Term;
use crate::numeric::INF;
use crate::operation::unary::Unary::LnGamma;
use std::f64::consts::{PI, TAU};

/// The squared distance of each column of `offsets`.
pub fn distances<'g>(offsets: &Matrix<'g>, precision: &Matrix<'g>) -> Vec<Term<'g>> {
    let scaled = precision.transposed().times(offsets);
    let distance = |j| sum((0..offsets.rows).map(|i| scaled[(i, j)] * offsets[(i, j)]));
    (0..offsets.columns).map(distance).collect()
}

/// The log density at each column of `offsets`: a t if it has `df`, and otherwise a normal. As in
/// mvtnorm, a scale that is not positive definite puts all the mass at the centre.
pub fn log_densities<'g>(
    offsets: &Matrix<'g>,
    scale: &Matrix<'g>,
    df: Option<Term<'g>>,
) -> Vec<Term<'g>> {
    let (factor, p) = (cholesky(scale), scale.rows as f64);
    let log_volume = sum(factor.matrix.diagonal().map(Term::ln));
    let standard = substitute(&factor.matrix.transposed(), false, offsets).matrix;
    let log_density = |j| {
        let distance = sum(standard.column(j).iter().map(|z| z.square()));
        let log = df.map_or_else(
            || -0.5 * distance - 0.5 * p * TAU.ln(),
            |df| {
                let (half, power) = (0.5 * df, 0.5 * (df + p));
                let constant =
                    power.apply(LnGamma) - half.apply(LnGamma) - 0.5 * p * (PI * df).ln();
                constant - power * (distance / df).ln_1p()
            },
        );
        let is_centre = fold(offsets.column(j).iter().map(|x| x.equals(0.0)), Term::and);
        factor.fails.select(is_centre.is_true().select(INF, -INF), log - log_volume)
    };
    (0..offsets.columns).map(log_density).collect()
}

/// Whether `isSymmetric()` objects to a square matrix, at mvtnorm's tolerance. It compares the
/// whole with its transpose, and more loosely the first and last two rows with their columns.
pub fn is_asymmetric<'g>(a: &Matrix<'g>) -> Term<'g> {
    const ROW_SLACK: f64 = 8.0;
    let (n, b, tolerance) = (a.rows, a.transposed(), f64::EPSILON.sqrt());
    let rows = (0..n).filter(|&i| i < 2 || i + 2 >= n);
    let by_row = rows.map(|i| differs(b.column(i), a.column(i), ROW_SLACK * tolerance));
    by_row.fold(differs(&a.terms, &b.terms, tolerance), Term::or)
}

/// As in `all.equal()`: by the mean difference of the elements that differ, which is relative
/// unless they are tiny.
fn differs<'g>(target: &[Term<'g>], current: &[Term<'g>], tolerance: f64) -> Term<'g> {
    let [mut count, mut size, mut gap] = [target[0].constant(0.0); 3];
    for (&a, &b) in target.iter().zip(current).filter(|(a, b)| a.id != b.id) {
        let distance = (a - b).abs();
        let counts = distance.above(0.0).is_true();
        count = count + counts;
        size = size + counts.select(a.abs(), 0.0);
        gap = gap + counts.select(distance, 0.0);
    }
    gap.above(tolerance * size.above(tolerance * count).select(size, count))
}
