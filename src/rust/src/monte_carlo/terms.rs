//! The terms `h / g` of an integral: their values at any scale, and what a formula says of them.

use super::moments::{Moments, conversion};
use super::sum_of;
use crate::constant::ratio_program;
use crate::formula::enclose::MAX_BOX_DIM;
use crate::numeric::interval::Interval;
use crate::numeric::{INF, kernel, simd};
use crate::proposal::Proposal;
use crate::target::{Domain, Reference, Target};
use std::ops::Range;

/// Sizes whose fourth powers can be summed as they are. Others go by way of their logs.
const ORDINARY: Range<f64> = 1e-50..1e50;

/// Numbers in units of `exp(log_unit)`.
pub struct Terms {
    pub values: Vec<f64>,
    pub log_unit: f64,
}

impl Terms {
    pub const EMPTY: Terms = Terms { values: Vec::new(), log_unit: -INF };

    /// Brings both to the larger of their units.
    pub fn align(&mut self, other: &mut Terms) {
        let log_unit = self.log_unit.max(other.log_unit);
        for terms in [self, other].into_iter().filter(|terms| terms.log_unit != log_unit) {
            let factor = conversion(terms.log_unit, log_unit);
            terms.values.iter_mut().for_each(|value| *value *= factor);
            terms.log_unit = log_unit;
        }
    }

    fn mean_size(&self) -> f64 {
        sum_of(&self.values, f64::abs) / self.values.len() as f64
    }

    pub fn are_tied(&self) -> bool {
        let mut distinct = self.values.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        2 * distinct.len() <= self.values.len().max(2)
    }
}

simd! {
    /// Returns whether the values and the quotients are both of ordinary size.
    pub fn divide(values: &[f64], log_g: &[f64], quotients: &mut [f64]) -> bool {
        let size = sum_of(values, f64::abs);
        // A box has one density throughout, which spares an `exp` for each point.
        if log_g.iter().fold(true, |same, &other| same & (other == log_g[0])) {
            let volume = kernel::exp(-log_g[0]);
            quotients.iter_mut().zip(values).for_each(|(out, value)| *out = value * volume);
            return ORDINARY.contains(&size) && ORDINARY.contains(&(size * volume));
        }
        for ((out, &value), log_g) in quotients.iter_mut().zip(values).zip(log_g) {
            *out = if value == 0.0 { 0.0 } else { value * kernel::exp(-log_g) };
        }
        ORDINARY.contains(&size) && ORDINARY.contains(&sum_of(quotients, f64::abs))
    }
}

/// Leaves each pair's mean in `terms`. The mean size is still that of the single values.
pub fn average_pairs(terms: &mut Terms, mirrored: &mut Terms) -> Moments {
    terms.align(mirrored);
    let mean_size = (terms.mean_size() + mirrored.mean_size()) / 2.0;
    terms.values.iter_mut().zip(&mirrored.values).for_each(|(a, b)| *a = (*a + b) / 2.0);
    Moments { mean_size, ..Moments::of(&terms.values, terms.log_unit) }
}

/// The bounds themselves hold no mass, unless they are whole numbers.
fn inner_sides(domain: &Domain) -> Vec<Interval> {
    (0..domain.dim()).map(|j| Interval::new(domain.snap(j, -INF), domain.snap(j, INF))).collect()
}

/// Whether a slope of the formula has no bound either way. On an infinite range that says nothing.
pub fn may_jump(integrand: &Target) -> bool {
    let domain = &integrand.domain;
    let is_box = domain.lower.iter().chain(&domain.upper).all(|bound| bound.is_finite());
    integrand.formula.as_ref().filter(|_| is_box).is_some_and(|formula| {
        let jet = formula.as_typed.jet::<MAX_BOX_DIM>(&inner_sides(domain));
        jet.range.is_finite() && jet.slopes.iter().any(|slope| (slope.lo, slope.hi) == (-INF, INF))
    })
}

/// Bounds on `h / g` over the whole domain, or on `h` if there is no `g`.
pub fn term_range(integrand: &Target, proposal: Option<&Proposal>) -> Option<Interval> {
    let (formula, sides) = (integrand.formula.as_ref()?, inner_sides(&integrand.domain));
    let range = match proposal {
        None => formula.as_typed.range(&sides),
        Some(proposal) if formula.signed.is_none() => {
            ratio_program(integrand, proposal)?.range(&sides).exp()
        }
        Some(proposal) => {
            formula.as_typed.range(&sides) * (-proposal.program()?.range(&sides)).exp()
        }
    };
    (!range.is_empty()).then_some(range)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use crate::formula::term::Term;

    fn on_unit_interval(h: impl Fn(Term) -> Term) -> Target<'static> {
        let domain = Domain { lower: vec![0.0], upper: vec![1.0], discrete: false };
        let formula = Formula::new(h(domain.graph().input(0)), false);
        Target::of_formula(domain, formula)
    }

    #[test]
    fn the_range_holds_every_value_and_a_smooth_formula_has_no_jump() {
        let square = on_unit_interval(|x| 3.0 * x.square());
        let range = term_range(&square, None).unwrap();
        assert!(range.lo.abs() < 1e-12 && (range.hi - 3.0).abs() < 1e-12);
        assert!(!may_jump(&square));
    }

    #[test]
    fn only_ordinary_sizes_are_divided_directly() {
        let mut quotients = [0.0; 2];
        assert!(divide(&[1.0, -3.0], &[0.0, 0.0], &mut quotients) && quotients == [1.0, -3.0]);
        for (value, log_g) in [(1e-200, 0.0), (1e200, 0.0), (1.0, 800.0), (1e-320, -700.0)] {
            assert!(!divide(&[value; 2], &[log_g; 2], &mut quotients));
            assert!(!divide(&[value; 2], &[log_g, log_g + 1.0], &mut quotients));
        }
    }

    #[test]
    fn a_pair_is_averaged_in_the_larger_unit() {
        let mut terms = Terms { values: vec![1.0], log_unit: -1000.0 };
        let mut mirrored = Terms { values: vec![-1.0], log_unit: -1000.0 + 4f64.ln() };
        let pair = average_pairs(&mut terms, &mut mirrored);
        assert!((pair.mean + 0.375).abs() < 1e-12 && (pair.mean_size - 0.625).abs() < 1e-12);
    }
}
