//! What R knows of a vector besides its values: its type, names, dimensions and times.

use super::value::{Tensor, Value};
use super::{Read, Reader, builtin, unreadable};
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;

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

impl<'g> Reader<'g> {
    /// If an operator's two operands are time series, cuts them to the times that they share.
    pub(super) fn align(&mut self, operands: &mut [Option<Value<'g>>]) -> Read<()> {
        let times_of = |value: &Value| {
            let attributes = match value {
                Value::Known(known) => Attributes::of(*known),
                Value::Rows(rows) => rows.attributes,
                Value::Traced(tensor) => tensor.attributes,
                _ => return None,
            };
            attributes.times.filter(|times| !times.is_null() && attributes.shape.is_none())
        };
        let [Some(a), Some(b)] = operands else { return Ok(()) };
        let Some((first, second)) = times_of(a).zip(times_of(b)) else { return Ok(()) };
        let shared = builtin::helper("shared_times", &[first, second])?;
        for (i, operand) in [a, b].into_iter().enumerate() {
            let (whole, places) = (self.tensor(operand)?, shared.element(i));
            let Some(kept) = places.numbers() else {
                return unreadable("it combines time series that share no times");
            };
            let attributes = Attributes { times: Attributes::of(places).times, ..whole.attributes };
            *operand = Value::traced(kept.iter().map(|&k| whole.terms[k as usize - 1]), attributes);
        }
        Ok(())
    }
}
