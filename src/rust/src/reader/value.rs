//! What an R expression comes to while a function is being read.

use super::attributes::{Attributes, Inherit, Mode};
use super::loops::filling::Filling;
use super::rows::{LONG, Rows};
use super::{MAX_NODES, Read, Reader, unless_unreadable, unreadable};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'g> {
    /// The same at every point.
    Known(Sexp),
    Rows(Rows<'g>),
    Traced(Tensor<'g>),
    Filling(Filling<'g>),
    /// What `determinant()` gives.
    List(Rc<[(&'static str, Value<'g>)]>),
    /// An argument whose use raises an error at the points where the test holds.
    Failing(Term<'g>, Rc<Value<'g>>),
    /// Of a different type or length on different paths. Harmless unless it is used.
    Mixed,
}

/// A numeric vector or matrix with a term for each element.
#[derive(Clone)]
pub struct Tensor<'g> {
    pub terms: Rc<[Term<'g>]>,
    pub attributes: Attributes,
}

/// A value, and the symbol it was passed by.
pub type Argument<'g> = (Option<Sexp>, Value<'g>);

impl<'g> Tensor<'g> {
    pub fn of_mode(mut self, mode: Mode) -> Value<'g> {
        self.attributes.mode = mode;
        Value::Traced(self)
    }
}

impl<'g> Value<'g> {
    pub fn traced(terms: impl IntoIterator<Item = Term<'g>>, attributes: Attributes) -> Self {
        Value::Traced(Tensor { terms: terms.into_iter().collect(), attributes })
    }

    pub fn single(term: Term<'g>, mode: Mode) -> Self {
        Value::traced([term], Attributes::bare(mode))
    }

    pub fn known(&self) -> Read<Sexp> {
        match self {
            Value::Known(value) => Ok(*value),
            _ => unreadable("it uses the point where only fixed values can be read"),
        }
    }

    pub fn flag(&self) -> Read<bool> {
        match self.known()?.numbers().as_deref() {
            Some(&[flag]) if flag == 0.0 || flag == 1.0 => Ok(flag == 1.0),
            _ => unreadable("it passes an option that is not TRUE or FALSE"),
        }
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Value::Known(known) if known.is_function())
    }

    pub fn is_numeric(&self) -> bool {
        match self {
            Value::Known(known) => known.is_numeric(),
            Value::Traced(_) | Value::Rows(_) | Value::Filling(_) => true,
            _ => false,
        }
    }

    /// Of a numeric vector.
    pub fn length(&self) -> Option<usize> {
        match self {
            Value::Known(known) => known.is_numeric().then(|| known.len()),
            Value::Traced(tensor) => Some(tensor.terms.len()),
            Value::Rows(Rows { len, .. }) | Value::Filling(Filling { len, .. }) => Some(*len),
            _ => None,
        }
    }

    pub fn is_same(&self, other: &Value<'g>) -> bool {
        match (self, other) {
            (Value::Known(a), Value::Known(b)) => a == b,
            (Value::Rows(a), Value::Rows(b)) => {
                (a.term.id, a.len) == (b.term.id, b.len) && a.attributes == b.attributes
            }
            (Value::Traced(a), Value::Traced(b)) => {
                let ids = |tensor: &Tensor| tensor.terms.iter().map(|t| t.id).collect::<Vec<_>>();
                a.attributes == b.attributes && (Rc::ptr_eq(&a.terms, &b.terms) || ids(a) == ids(b))
            }
            (Value::Filling(a), Value::Filling(b)) => a.is_same(b),
            (Value::List(a), Value::List(b)) => Rc::ptr_eq(a, b),
            (Value::Failing(s, a), Value::Failing(t, b)) => s.id == t.id && a.is_same(b),
            _ => false,
        }
    }
}

/// Declines whole numbers that may pass the largest integer, where R would give `NA`.
pub fn require_no_overflow(terms: &[Term], mode: Mode) -> Read<()> {
    let overflows = |term: &Term| term.node().range.magnitude() > f64::from(i32::MAX);
    if mode != Mode::Double && terms.iter().any(overflows) {
        return unreadable("its integer arithmetic may overflow");
    }
    Ok(())
}

impl<'g> Reader<'g> {
    pub(super) fn tensor(&mut self, value: &Value<'g>) -> Read<Tensor<'g>> {
        let known = match value {
            Value::Traced(tensor) => return Ok(tensor.clone()),
            _ if self.timeline.is_some() && value.length() >= Some(LONG) => {
                return unreadable("it uses all of a long vector in each step of a loop");
            }
            Value::Rows(rows) => return self.unrolled(*rows),
            Value::Filling(filling) => return self.all_of(filling),
            Value::Known(known) if known.len() < MAX_NODES => *known,
            Value::Known(_) => return unreadable("its formula is too long"),
            Value::List(_) => return unreadable("it computes with a list"),
            Value::Failing(..) => {
                let value = self.force(value.clone());
                return self.tensor(&value);
            }
            Value::Mixed => return unreadable("a value in it changes type from point to point"),
        };
        self.spend(known.len())?;
        self.require_plain_data(known)?;
        let constants =
            |numbers: &[f64]| numbers.iter().map(|&number| self.graph.constant(number)).collect();
        let terms = (self.out_of_range.get(&known).cloned())
            .or_else(|| known.doubles().map(constants))
            .or_else(|| known.numbers().as_deref().map(constants));
        match terms {
            Some(terms) => Ok(Tensor { terms, attributes: Attributes::of(known) }),
            None => unreadable("it computes with something that is not numeric"),
        }
    }

    /// The value as one double with no attributes, if it plainly is one.
    pub(super) fn as_single(&self, value: &Value<'g>) -> Option<Term<'g>> {
        let bare = Attributes::bare(Mode::Double);
        match value {
            Value::Traced(Tensor { terms, attributes }) if terms.len() == 1 => {
                (*attributes == bare).then(|| terms[0])
            }
            Value::Known(known) if known.len() == 1 && !known.is_object() => {
                let number = known.doubles()?[0];
                let is_plain = Attributes::of(*known) == bare
                    && (number.is_normal() || !self.out_of_range.contains_key(known));
                is_plain.then(|| self.graph.constant(number))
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
        inherit: Inherit,
        build: impl Fn(&[Term<'g>]) -> Option<Term<'g>>,
    ) -> Read<Tensor<'g>> {
        let tensors: Vec<Tensor> =
            values.iter().map(|value| self.tensor(value)).collect::<Read<_>>()?;
        let lengths = || tensors.iter().map(|tensor| tensor.terms.len());
        let len = if lengths().any(|len| len == 0) { 0 } else { lengths().max().unwrap_or(0) };
        let attributes = Attributes::recycled(&tensors, len, inherit)?;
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
        Ok(Tensor { terms: terms.into(), attributes })
    }

    /// `yes` where `test` holds, and `no` elsewhere.
    pub(super) fn choose(
        &mut self,
        test: Term<'g>,
        yes: &Value<'g>,
        no: &Value<'g>,
    ) -> Read<Value<'g>> {
        if yes.is_same(no) {
            return Ok(yes.clone());
        }
        if matches!(yes, Value::Failing(..)) || matches!(no, Value::Failing(..)) {
            return self.choose_promise(test, yes, no);
        }
        if let (Value::Filling(yes), Value::Filling(no)) = (yes, no) {
            return self.choose_filling(test, yes, no);
        }
        if !yes.is_numeric() || !no.is_numeric() {
            return Ok(Value::Mixed);
        }
        let choose_rows = |reader: &mut Self, both: Vec<_>| reader.choose(test, &both[0], &both[1]);
        if let Some(rows) = self.each_row(&[yes, no], choose_rows)? {
            return Ok(rows);
        }
        let pair = unless_unreadable(self.tensor(yes))?.zip(unless_unreadable(self.tensor(no))?);
        let Some((yes, no)) = pair.filter(|(yes, no)| yes.terms.len() == no.terms.len()) else {
            return Ok(Value::Mixed);
        };
        self.spend(yes.terms.len())?;
        let terms = yes.terms.iter().zip(no.terms.iter()).map(|(&yes, &no)| test.select(yes, no));
        let attributes = yes.attributes.either(no.attributes, yes.terms.len());
        Ok(attributes.map_or(Value::Mixed, |attributes| Value::traced(terms, attributes)))
    }
}
