//! A sum of squared linear residuals, as one square for each coefficient and one more.
//!
//! The squares come from a QR factorisation by modified Gram-Schmidt. They are written about the
//! least-squares fit, so that data far from zero lose no digits.

use super::stages::fold;
use crate::formula::term::{Term, fold_pairwise};
use crate::operation::Op;
use crate::operation::binary::Binary::{self, *};
use crate::operation::unary::Unary::Neg;

/// The most coefficients, and the most steps of a residual that are opened to find them.
const MAX_COEFFICIENTS: usize = 64;
const MAX_OPENED: usize = 8 * MAX_COEFFICIENTS;
/// A column of which the others leave less than this share takes no part in the fit.
const COLLINEAR: f64 = 1e-10;

/// The sum over the rows of `weight * residual^2`. `None` if it has no such form.
pub fn sum_of_squares<'g>(residual: Term<'g>, weight: Term<'g>, rows: usize) -> Option<Term<'g>> {
    let range = weight.node().range;
    if range.lo < 0.0 && range.hi <= 0.0 {
        return Some(-sum_of_squares(residual, -weight, rows)?);
    }
    // A scale is kept out of the residual, so that the difference inside stays exact.
    let (mut residual, mut root, mut scales) = (residual, weight.sqrt(), Vec::new());
    while let Some((scaling, inner, by)) = without_scale(residual) {
        if by.is_fixed() {
            root = root.combine(scaling, by);
        } else {
            scales.push((scaling, by));
        }
        residual = inner;
    }
    let linear = Linear::of(residual, rows).filter(|linear| linear.terms.len() + 2 < rows)?;
    let residuals = linear.reduced(&root.fixed_values(rows)?, residual)?;
    let scaled =
        |term: Term<'g>| scales.iter().rev().fold(term, |term, &(f, by)| term.combine(f, by));
    let squares: Vec<Term> = residuals.into_iter().map(|term| scaled(term).square()).collect();
    fold_pairwise(&squares, |a, b| a + b)
}

/// A product or quotient, as the operation, what it scales, and a factor that is fixed or the same
/// in each row.
fn without_scale(term: Term) -> Option<(Binary, Term, Term)> {
    let at = |id| term.graph.term(id);
    let scales = |inner, by| at(inner).has_rows() && (at(by).is_fixed() || !at(by).has_rows());
    match term.node().op {
        Op::Binary(f @ (Mul | Div), inner, by) if scales(inner, by) => Some((f, at(inner), at(by))),
        Op::Binary(Mul, by, inner) if scales(inner, by) => Some((Mul, at(inner), at(by))),
        _ => None,
    }
}

/// Data, plus a column of data times each of some terms that are the same in each row.
struct Linear<'g> {
    offset: Vec<f64>,
    terms: Vec<(Term<'g>, Vec<f64>)>,
}

impl<'g> Linear<'g> {
    fn of(residual: Term<'g>, rows: usize) -> Option<Linear<'g>> {
        let (at, one) = (|id| residual.graph.term(id), residual.constant(1.0));
        let mut linear = Linear { offset: vec![0.0; rows], terms: Vec::new() };
        // Each term waits with a fixed factor, and one that is the same in each row.
        let mut waiting = vec![(residual, one, one)];
        for _ in 0..MAX_OPENED {
            let Some((term, data, single)) = waiting.pop() else { return Some(linear) };
            match (term.node().op, without_scale(term)) {
                _ if term.is_fixed() => linear.add(single, (data * term).fixed_values(rows)?)?,
                _ if !term.has_rows() => linear.add(single * term, data.fixed_values(rows)?)?,
                (Op::Unary(Neg, a), _) => waiting.push((at(a), -data, single)),
                (Op::Binary(f @ (Add | Sub), a, b), _) => {
                    waiting.push((at(b), if f == Sub { -data } else { data }, single));
                    waiting.push((at(a), data, single));
                }
                (_, Some((f, inner, by))) if by.is_fixed() => {
                    waiting.push((inner, data.combine(f, by), single));
                }
                (_, Some((f, inner, by))) => waiting.push((inner, data, single.combine(f, by))),
                _ => return None,
            }
        }
        None
    }

    fn add(&mut self, term: Term<'g>, data: Vec<f64>) -> Option<()> {
        let known = self.terms.iter_mut().find(|known| known.0.id == term.id);
        match (term.value(), known) {
            (Some(by), _) => add_multiple(&mut self.offset, by, &data),
            (None, Some((_, sum))) => add_multiple(sum, 1.0, &data),
            (None, None) => self.terms.push((term, data)),
        }
        (self.terms.len() <= MAX_COEFFICIENTS).then_some(())
    }

    /// A few residuals with the same sum of squares as these have, each times its `root`.
    fn reduced(&self, root: &[f64], like: Term<'g>) -> Option<Vec<Term<'g>>> {
        let weighted = |data: &[f64]| data.iter().zip(root).map(|(x, by)| x * by).collect();
        let (mut basis, mut triangle) = (Vec::new(), Vec::new());
        for (_, data) in &self.terms {
            let (coordinates, direction) = orthogonalise(weighted(data), &basis);
            triangle.push(coordinates);
            basis.push(direction);
        }
        let fit = solve(&triangle, orthogonalise(weighted(&self.offset), &basis).0);
        let mut at_fit = self.offset.clone();
        self.terms
            .iter()
            .zip(&fit)
            .for_each(|((_, data), &by)| add_multiple(&mut at_fit, by, data));
        let (left, _) = orthogonalise(weighted(&at_fit), &basis);
        let residual = |i: usize| {
            let terms = (i..fit.len()).filter(|&j| triangle[j][i] != 0.0);
            let terms = terms.map(|j| triangle[j][i] * (self.terms[j].0 - fit[j]));
            terms.fold(like.constant(left[i]), |sum, term| sum + term)
        };
        let is_finite = triangle.iter().flatten().chain(&left).all(|entry| entry.is_finite());
        is_finite.then(|| (0..left.len()).map(residual).collect())
    }
}

fn add_multiple(sum: &mut [f64], by: f64, data: &[f64]) {
    sum.iter_mut().zip(data).for_each(|(sum, x)| *sum += by * x);
}

fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    fold(Add, &mut a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>())
}

/// A vector's coordinates along the basis and then along what is left, and that last direction.
fn orthogonalise(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
    let mut coordinates = Vec::new();
    for direction in basis {
        coordinates.push(inner_product(&vector, direction));
        add_multiple(&mut vector, -coordinates[coordinates.len() - 1], direction);
    }
    // Scaled first, so that no square underflows or overflows.
    let size = vector.iter().fold(f64::MIN_POSITIVE, |size, x| x.abs().max(size));
    vector.iter_mut().for_each(|x| *x /= size);
    let length = inner_product(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|x| *x /= length.max(f64::MIN_POSITIVE));
    coordinates.push(size * length);
    (coordinates, vector)
}

/// The coefficients that bring `offset` nearest to zero. `triangle` is by columns.
fn solve(triangle: &[Vec<f64>], mut offset: Vec<f64>) -> Vec<f64> {
    let mut fit = vec![0.0; triangle.len()];
    for (j, column) in triangle.iter().enumerate().rev() {
        if column.iter().all(|entry| column[j] > COLLINEAR * entry.abs()) {
            fit[j] = -offset[j] / column[j];
            add_multiple(&mut offset, fit[j], column);
        }
    }
    fit
}
