//! What an R expression comes to while a function is being read.

use super::{MAX_NODES, Read, Reader, unreadable};
use crate::bridge::sexp::Sexp;
use crate::formula::term::Term;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'g> {
    /// The same at every point.
    Known(Sexp),
    Traced(Tensor<'g>),
    /// Of a different type or length on different paths. Harmless unless it is used.
    Mixed,
}

/// A numeric vector or matrix with a term for each element.
#[derive(Clone)]
pub struct Tensor<'g> {
    pub terms: Rc<[Term<'g>]>,
    /// An R vector with the same names and dimensions, if there are any.
    pub shape: Option<Sexp>,
}

/// A value, and the symbol it was passed by.
pub type Argument<'g> = (Option<Sexp>, Value<'g>);

impl<'g> Value<'g> {
    pub fn traced(terms: impl IntoIterator<Item = Term<'g>>, shape: Option<Sexp>) -> Self {
        Value::Traced(Tensor { terms: terms.into_iter().collect(), shape })
    }

    pub fn single(term: Term<'g>) -> Self {
        Value::traced([term], None)
    }

    pub fn shape_of(vector: Sexp) -> Option<Sexp> {
        (!vector.names().is_null() || !vector.dim().is_null()).then_some(vector)
    }

    pub fn known(&self) -> Read<Sexp> {
        match self {
            Value::Known(value) => Ok(*value),
            _ => unreadable("it uses the point where only fixed values can be read"),
        }
    }

    pub fn flag(&self) -> Read<bool> {
        match self.known()?.numbers().as_deref() {
            Some(&[flag]) if !flag.is_nan() => Ok(flag != 0.0),
            _ => unreadable("it passes an option that is not TRUE or FALSE"),
        }
    }
}

impl<'g> Reader<'g> {
    pub(super) fn tensor(&mut self, value: &Value<'g>) -> Read<Tensor<'g>> {
        let known = match value {
            Value::Traced(tensor) => return Ok(tensor.clone()),
            Value::Known(known) if known.len() < MAX_NODES => *known,
            Value::Known(_) => return unreadable("its formula is too long"),
            Value::Mixed => return unreadable("a value in it changes type from point to point"),
        };
        self.spend(known.len())?;
        let constants =
            |numbers: &[f64]| numbers.iter().map(|&number| self.graph.constant(number)).collect();
        match known.doubles().map(constants).or_else(|| known.numbers().as_deref().map(constants)) {
            Some(terms) => Ok(Tensor { terms, shape: Value::shape_of(known) }),
            None => unreadable("it computes with something that is not numeric"),
        }
    }

    /// The value as one number with no names, if it plainly is one.
    pub(super) fn as_single(&self, value: &Value<'g>) -> Option<Term<'g>> {
        match value {
            Value::Traced(Tensor { terms, shape: None }) if terms.len() == 1 => Some(terms[0]),
            Value::Known(known) if known.len() == 1 && Value::shape_of(*known).is_none() => {
                Some(self.graph.constant(known.doubles()?[0]))
            }
            _ => None,
        }
    }

    pub(super) fn scalar(&mut self, value: &Value<'g>) -> Read<Term<'g>> {
        match *self.tensor(value)?.terms {
            [term] => Ok(term),
            _ => unreadable("it has several values where one is needed"),
        }
    }

    /// Applies `build` element by element, recycling as R does.
    pub(super) fn elementwise(
        &mut self,
        values: &[&Value<'g>],
        build: impl Fn(&[Term<'g>]) -> Option<Term<'g>>,
    ) -> Read<Value<'g>> {
        let tensors: Vec<Tensor> =
            values.iter().map(|value| self.tensor(value)).collect::<Read<_>>()?;
        let lengths = || tensors.iter().map(|tensor| tensor.terms.len());
        let len = if lengths().any(|len| len == 0) { 0 } else { lengths().max().unwrap_or(0) };
        let (mut terms, mut row) = (Vec::with_capacity(len), Vec::with_capacity(tensors.len()));
        for i in 0..len {
            self.spend(1)?;
            row.clear();
            row.extend(tensors.iter().map(|tensor| tensor.terms[i % tensor.terms.len()]));
            let Some(term) = build(&row) else {
                return unreadable(
                    "it gives a distribution function parameters that cannot be read",
                );
            };
            terms.push(term);
        }
        let shapes = || {
            tensors
                .iter()
                .filter(|tensor| tensor.terms.len() == len)
                .filter_map(|tensor| tensor.shape)
        };
        Ok(Value::traced(
            terms,
            shapes().find(|shape| !shape.dim().is_null()).or_else(|| shapes().next()),
        ))
    }

    /// `yes` where `test` holds, and `no` elsewhere.
    pub(super) fn choose(
        &mut self,
        test: Term<'g>,
        yes: &Value<'g>,
        no: &Value<'g>,
    ) -> Read<Value<'g>> {
        let numeric_len = |value: &Value| match value {
            Value::Known(known) => known.numbers().map(|numbers| numbers.len()),
            Value::Traced(tensor) => Some(tensor.terms.len()),
            Value::Mixed => None,
        };
        match (yes, no) {
            (Value::Known(a), Value::Known(b)) if a == b => Ok(yes.clone()),
            (Value::Traced(a), Value::Traced(b)) if Rc::ptr_eq(&a.terms, &b.terms) => {
                Ok(yes.clone())
            }
            _ if numeric_len(yes).is_none() || numeric_len(yes) != numeric_len(no) => {
                Ok(Value::Mixed)
            }
            _ => self.elementwise(&[yes, no], |pair| Some(test.select(pair[0], pair[1]))),
        }
    }
}
