//! What an R expression comes to while it is read: its values, type, names, dimensions and times.

use super::{MAX_NODES, Read, Reader, unless_unreadable, unreadable};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'g> {
    /// The same at every point.
    Known(Sexp),
    Traced(Tensor<'g>),
    /// What `determinant()` gives.
    List(Rc<[(&'static str, Value<'g>)]>),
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

    /// The symbol that a single string names.
    pub fn as_name(&self) -> Option<Sexp> {
        let known = self.known().ok().filter(|known| known.len() == 1)?;
        known.text(0).filter(|name| !name.is_empty()).map(Sexp::symbol)
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Value::Known(known) if known.is_function())
    }

    pub fn is_numeric(&self) -> bool {
        match self {
            Value::Known(known) => known.is_numeric(),
            Value::Traced(_) => true,
            Value::List(_) | Value::Mixed => false,
        }
    }

    pub fn is_same(&self, other: &Value<'g>) -> bool {
        match (self, other) {
            (Value::Known(a), Value::Known(b)) => a == b,
            (Value::Traced(a), Value::Traced(b)) => {
                let ids = |tensor: &Tensor| tensor.terms.iter().map(|t| t.id).collect::<Vec<_>>();
                a.attributes == b.attributes && (Rc::ptr_eq(&a.terms, &b.terms) || ids(a) == ids(b))
            }
            (Value::List(a), Value::List(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// In the order of coercion, so that vectors combine to the greatest of their modes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Logical,
    Integer,
    /// Any of the three, according to the point.
    Varying,
    Double,
}

impl Mode {
    pub fn of(vector: Sexp) -> Mode {
        match vector.kind() {
            SEXPTYPE::LGLSXP => Mode::Logical,
            SEXPTYPE::INTSXP => Mode::Integer,
            _ => Mode::Double,
        }
    }

    /// Of a value that is one or the other.
    pub fn either(self, other: Mode) -> Mode {
        if self == other { self } else { Mode::Varying }
    }
}

/// What may differ from R's. Whatever asks for it cannot be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    None,
    Names,
    /// Also whether a single value is a matrix.
    Shape,
}

/// Where a result's names and dimensions come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Inherit {
    /// From any operand of the result's length, as in arithmetic.
    Any,
    /// From the first operand of that length, as in `dnorm()`.
    Longest,
    /// From the first operand, as in `pmax()`.
    First,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Attributes {
    pub mode: Mode,
    /// An R vector with the same names and dimensions, if there are any.
    pub shape: Option<Sexp>,
    pub doubt: Doubt,
    /// The `tsp` of a time series. `NULL` if this may be one, with times that are not known.
    pub times: Option<Sexp>,
}

impl Attributes {
    pub fn bare(mode: Mode) -> Attributes {
        Attributes { mode, shape: None, doubt: Doubt::None, times: None }
    }

    pub fn of(vector: Sexp) -> Attributes {
        let shape = (!vector.names().is_null() || !vector.dim().is_null()).then_some(vector);
        let times = vector.is_object().then(|| vector.attribute("tsp")).filter(|t| !t.is_null());
        Attributes { mode: Mode::of(vector), shape, doubt: Doubt::None, times }
    }

    /// Of an array, or of a plain vector if `dim` is empty.
    pub fn of_dim(dim: &[usize], mode: Mode) -> Read<Attributes> {
        let sizes = || Sexp::of_each(dim.len(), |i| dim[i] as f64);
        let array = || Sexp::symbol("array").call(&[Sexp::of_flag(false), sizes()?]);
        let shape = (!dim.is_empty()).then(array).transpose()?;
        Ok(Attributes { shape, ..Attributes::bare(mode) })
    }

    pub fn doubting(self, doubt: Doubt) -> Attributes {
        Attributes { doubt: self.doubt.max(doubt), ..self }
    }

    /// Empty for a plain vector.
    pub fn dim(self) -> Vec<usize> {
        let dim = self.shape.and_then(|shape| shape.dim().numbers()).unwrap_or_default();
        dim.into_iter().map(|size| size as usize).collect()
    }

    /// Of the result of recycling `operands` to `len` values.
    pub fn recycled(operands: &[Tensor], len: usize, inherit: Inherit) -> Read<Attributes> {
        let mut result = Attributes::bare(Mode::Logical);
        let mut is_first_full = true;
        for (i, operand) in operands.iter().enumerate() {
            let (own, is_full) = (operand.attributes, operand.terms.len() == len);
            result.mode = result.mode.max(own.mode);
            let gives = match inherit {
                Inherit::Any => is_full,
                Inherit::Longest => is_full && is_first_full,
                Inherit::First => is_full && i == 0,
            };
            is_first_full &= !is_full;
            if let Some(times) = own.times.filter(|_| gives || inherit != Inherit::Longest) {
                let differs = |other: Sexp| other.is_null() || !other.is_identical(times);
                let passed_on = if gives { times } else { Sexp::null() };
                if result.times.replace(passed_on).is_some_and(differs) || !is_full {
                    return unreadable("it combines time series that cover different times");
                }
            }
            let (dim, dim_so_far) = (own.dim(), result.dim());
            if inherit == Inherit::Any && !dim.is_empty() {
                let clashes = !dim_so_far.is_empty() && dim != dim_so_far;
                if if is_full { clashes } else { operand.terms.len() > 1 } {
                    return unreadable("it combines arrays that do not conform");
                }
            }
            if gives {
                result = result.doubting(own.doubt);
                match (dim_so_far.is_empty(), dim.is_empty()) {
                    (true, true) => result.shape = result.shape.or(own.shape),
                    (true, false) => result.shape = own.shape,
                    (false, true) => {}
                    (false, false) => result = result.doubting(Doubt::Names),
                }
            }
        }
        // A 1 by 1 matrix passes for a number only beside a plain vector.
        let is_short_array =
            |one: &Tensor| one.terms.len() != len && !one.attributes.dim().is_empty();
        if inherit == Inherit::Any
            && !result.dim().is_empty()
            && operands.iter().any(is_short_array)
        {
            return unreadable("it combines arrays that do not conform");
        }
        let is_series = |operand: &Tensor| operand.attributes.times.is_some();
        let clashes = |one: &Tensor| is_series(one) && one.attributes.dim() != result.dim();
        if inherit != Inherit::Longest && operands.iter().any(clashes) {
            return unreadable("it combines a time series with a matrix");
        }
        Ok(result)
    }

    /// Of a value with `len` elements that is one or the other. `None` if they are too unlike.
    pub fn either(self, other: Attributes, len: usize) -> Option<Attributes> {
        let same = |name| {
            let [a, b] = [self, other].map(|one| one.shape.map(|shape| shape.attribute(name)));
            a.unwrap_or(Sexp::null()).is_identical(b.unwrap_or(Sexp::null()))
        };
        let doubt = match self.shape == other.shape {
            false if !same("dim") => (len == 1).then_some(Doubt::Shape)?,
            false if !same("names") || !same("dimnames") => Doubt::Names,
            _ => Doubt::None,
        };
        let times = if self.times == other.times { self.times } else { Some(Sexp::null()) };
        let mode = self.mode.either(other.mode);
        Some(Attributes { mode, times, ..self }.doubting(doubt.max(other.doubt)))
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
            Value::Known(known) if known.len() < MAX_NODES => *known,
            Value::Known(_) => return unreadable("its formula is too long"),
            Value::List(_) => return unreadable("it computes with a list"),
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
        if !yes.is_numeric() || !no.is_numeric() {
            return Ok(Value::Mixed);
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
