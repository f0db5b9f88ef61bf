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

/// Whether a square matrix differs from its transpose by more than rounding.
pub fn is_asymmetric<'g>(a: &Matrix<'g>) -> Term<'g> {
    /// As a share of the diagonal: well above rounding, and well below the 1.5e-8 of mvtnorm.
    const ROUNDING: f64 = 1e-12;
    let pairs = (0..a.rows).flat_map(|j| (0..j).map(move |i| (i, j)));
    let differs = |(i, j): (usize, usize)| {
        let size = a[(i, i)].abs() + a[(j, j)].abs();
        (a[(i, j)] - a[(j, i)]).abs().above(ROUNDING * size).is_true()
    };
    let tests = pairs.filter(|&(i, j)| a[(i, j)].id != a[(j, i)].id).map(differs);
    tests.reduce(Term::or).unwrap_or(a.terms[0].constant(0.0))
}
