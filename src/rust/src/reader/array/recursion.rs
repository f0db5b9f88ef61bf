//! Functions that carry a value along a vector.

use super::{MISFIT, array};
use crate::algebra::{fold, sum};
use crate::formula::term::Term;
use crate::operation::binary::Binary::LogAdd;
use crate::operation::unary::Unary::IsNan;
use crate::r_runtime::Sexp;
use crate::reader::attributes::{Attributes, Doubt, Mode};
use crate::reader::call::Given;
use crate::reader::value::{Tensor, Value};
use crate::reader::{Read, Reader, unreadable};

/// Each value plus the weighted values before it. `before` runs back in time.
fn autoregress<'g>(x: &[Term<'g>], weights: &[Term<'g>], before: &[Term<'g>]) -> Vec<Term<'g>> {
    let mut y: Vec<_> = before.iter().rev().copied().collect();
    for &term in x {
        let past = y.iter().rev().zip(weights);
        y.push(past.fold(term, |total, (&earlier, &weight)| total + earlier * weight));
    }
    y.split_off(before.len())
}

/// Weighted sums that reach `lead` places ahead, and are missing where they pass an end.
fn convolve<'g>(x: &[Term<'g>], weights: &[Term<'g>], lead: usize) -> Vec<Term<'g>> {
    let at = |last: usize| match (weights.len() - 1..x.len()).contains(&last) {
        true => sum(weights.iter().enumerate().map(|(j, &weight)| weight * x[last - j])),
        false => x[0].constant(f64::NAN),
    };
    (lead..lead + x.len()).map(at).collect()
}

impl<'g> Reader<'g> {
    /// R's `Reduce()`.
    pub(super) fn fold_along(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let function = self.match_fun(&given.required("f")?)?;
        let mut elements = self.elements(&given.required("x")?)?;
        let is_from_right = given.flag("right", false)?;
        let accumulates = given.flag("accumulate", false)?;
        // Versions of R differ on this.
        if elements.is_empty() {
            return unreadable("it applies a function to an empty vector");
        }
        if is_from_right {
            elements.reverse();
        }
        let first = given.take("init").unwrap_or_else(|| elements.remove(0));
        let (mut latest, mut values) = (self.force(first), Vec::new());
        for element in elements {
            values.extend(accumulates.then(|| latest.clone()));
            let mut arguments = vec![(None, latest), (None, element)];
            arguments.rotate_left(usize::from(is_from_right));
            latest = self.apply(function, "f", arguments)?;
        }
        if !accumulates {
            return Ok(latest);
        }
        values.push(latest);
        if is_from_right {
            values.reverse();
        }
        match self.side_by_side(&values)? {
            all if all.terms.len() == values.len() => Ok(Value::Traced(all)),
            _ => unreadable("it uses `Reduce` to make a list"),
        }
    }

    pub(super) fn cumprod(&mut self, x: &Value<'g>) -> Read<Value<'g>> {
        let mut terms = self.shaped(x)?.terms.to_vec();
        self.spend(terms.len())?;
        for i in 1..terms.len() {
            terms[i] = terms[i - 1] * terms[i];
        }
        array(terms, &[], Mode::Double)
    }

    /// matrixStats' `logSumExp()`.
    pub(super) fn log_sum_exp(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let logs = self.shaped(&given.required("lx")?)?.terms;
        self.spend(logs.len())?;
        let skips_na = given.flag("na.rm", false)?;
        let kept = |&log: &Term<'g>| match skips_na {
            true => log.is_missing().select(f64::NEG_INFINITY, log),
            false => log,
        };
        Ok(Value::single(fold(logs.iter().map(kept), |a, b| a.combine(LogAdd, b)), Mode::Double))
    }

    /// `stats::filter()`, of one series.
    pub(super) fn filter(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        self.require_default_method("as.ts")?;
        let Tensor { terms: x, attributes } = self.tensor(&given.required("x")?)?;
        let weights = self.shaped(&given.required("filter")?)?.terms;
        if x.is_empty() || !attributes.dim().is_empty() || attributes.doubt == Doubt::Shape {
            return unreadable(MISFIT);
        }
        self.reserve(&[x.len(), weights.len()])?;
        self.fail_where(fold(weights.iter().map(|weight| weight.apply(IsNan)), Term::or));
        let method = given.take("method").map_or(Some("c"), |method| method.as_name()?.name());
        let is = |name: &str| method.is_some_and(|start| name.starts_with(start));
        let terms = if is("recursive") {
            let before = match given.take("init") {
                Some(init) => self.matrix(&init)?.0,
                None => self.matrix(&Value::Known(Sexp::of_each(weights.len(), |_| 0.0)?))?.0,
            };
            if [before.rows, before.columns] != [weights.len(), 1] {
                return unreadable(MISFIT);
            }
            autoregress(&x, &weights, &before.terms)
        } else {
            let sides = super::size(given.take("sides"))?.unwrap_or(2);
            if !is("convolution") || sides > 2 || weights.len() > x.len() {
                return unreadable("it passes options to `filter`");
            }
            convolve(&x, &weights, if sides == 2 { weights.len() / 2 } else { 0 })
        };
        let from_one = || Sexp::of_numbers(&[1.0, x.len() as f64, 1.0]);
        let times = Some(attributes.times.unwrap_or_else(from_one));
        Ok(Value::traced(terms, Attributes { times, ..Attributes::bare(Mode::Double) }))
    }
}
