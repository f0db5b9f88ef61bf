//! Long vectors that stay arrays: one term for all of a vector's elements. Whatever is not done
//! here unrolls such a vector into a term for each element.

use super::attributes::{Attributes, Doubt, Mode};
use super::builtin::Builtin;
use super::value::{Argument, Tensor, Value, require_no_overflow};
use super::{Read, Reader, unless_unreadable};
use crate::formula::rows::body::Body;
use crate::formula::rows::column::Column;
use crate::formula::rows::gather::Contents;
use crate::formula::term::Term;
use crate::numeric::INF;
use crate::operation::binary::Binary::{Add, And, Max, Mul};
use crate::operation::unary::Unary::IsNan;
use crate::r_runtime::Sexp;

/// Shorter data are unrolled at once, since they have little to gain from being summed up.
pub const LEAST_ROWS: usize = 24;
/// From this length on, a `for` stays a loop, and a vector made from a few others stays one term.
pub const LONG: usize = 128;
/// This many steps in a loop count as one unit of the reader's work.
pub const STEPS_PER_WORK: usize = 8;

#[derive(Clone, Copy)]
pub struct Rows<'g> {
    pub term: Term<'g>,
    pub len: usize,
    pub attributes: Attributes,
}

impl<'g> Rows<'g> {
    /// Whether it is a plain vector, or a matrix of these dimensions.
    fn fits(self, dim: [usize; 2]) -> bool {
        self.attributes.dim().is_empty() || self.attributes.dim() == dim
    }
}

impl<'g> Reader<'g> {
    pub(super) fn unrolled(&mut self, rows: Rows<'g>) -> Read<Tensor<'g>> {
        /// Rows between two looks at the size of the formula.
        const BATCH: usize = 4096;
        let (places, mut terms): (Vec<usize>, _) = ((0..rows.len).collect(), Vec::new());
        for batch in places.chunks(BATCH) {
            self.spend(batch.len() * Body::of(rows.term).len().max(1))?;
            terms.extend(rows.term.at_rows(batch).unrolled(batch.len()));
        }
        Ok(Tensor { terms: terms.into(), attributes: rows.attributes })
    }

    /// The numbers of some long data.
    fn data(&mut self, value: &Value<'g>) -> Read<Option<(Vec<f64>, Attributes)>> {
        let Value::Known(known) = *value else { return Ok(None) };
        if known.len() < LEAST_ROWS || self.out_of_range.contains_key(&known) {
            return Ok(None);
        }
        self.spend(known.len() / STEPS_PER_WORK)?;
        self.require_plain_data(known)?;
        Ok(known.numbers().map(|numbers| (numbers, Attributes::of(known))))
    }

    pub(super) fn rows(&mut self, value: &Value<'g>) -> Read<Option<Rows<'g>>> {
        if let Value::Rows(rows) = *value {
            return self.spend(rows.len / STEPS_PER_WORK / 8).map(|()| Some(rows));
        }
        Ok(self.data(value)?.map(|(numbers, attributes)| {
            let len = numbers.len();
            Rows { term: self.graph.column(Column::new(numbers)), len, attributes }
        }))
    }

    /// A vector's elements. A long one is not unrolled.
    pub(super) fn contents(&mut self, value: &Value<'g>) -> Read<(Contents<'g>, Attributes)> {
        let is_long = matches!(value, Value::Rows(_)) || value.length() >= Some(LONG);
        Ok(match is_long.then(|| self.rows(value)).transpose()?.flatten() {
            Some(Rows { term, len, attributes }) => (Contents::Rows(term, len), attributes),
            None => self
                .tensor(value)
                .map(|tensor| (Contents::Each(tensor.terms), tensor.attributes))?,
        })
    }

    /// Reads an element-wise function of long vectors and single values. Each long vector stands in
    /// as two equal elements, so that the rules for short ones give the result's attributes.
    pub(super) fn each_row(
        &mut self,
        values: &[&Value<'g>],
        read: impl FnOnce(&mut Self, Vec<Value<'g>>) -> Read<Value<'g>>,
    ) -> Read<Option<Value<'g>>> {
        let len = values.iter().filter_map(|value| value.length()).max().unwrap_or(0);
        let is_long = |value: &Value| value.length() == Some(len);
        // Within a loop, the rows are its steps.
        if len < LEAST_ROWS
            || self.timeline.is_some()
            || !values.iter().all(|value| is_long(value) || value.length() == Some(1))
        {
            return Ok(None);
        }
        let (mut stand_ins, mut series) = (Vec::new(), 0);
        for &value in values {
            let long = if is_long(value) { self.rows(value)? } else { None };
            let stand_in = match long {
                Some(rows) => Value::traced([rows.term; 2], rows.attributes),
                None if is_long(value) => return Ok(None),
                None => value.clone(),
            };
            series += usize::from(self.tensor(&stand_in)?.attributes.times.is_some());
            stand_ins.push(stand_in);
        }
        // Two time series are cut to the times that they share.
        let result = if series < 2 { unless_unreadable(read(self, stand_ins))? } else { None };
        Ok(match result {
            Some(Value::Traced(Tensor { terms, attributes })) if terms.len() == 2 => {
                Some(Value::Rows(Rows { term: terms[0], len, attributes }))
            }
            _ => None,
        })
    }

    /// A call of one of R's functions, if it can be read without unrolling.
    pub(super) fn by_rows(
        &mut self,
        builtin: Builtin,
        function: Sexp,
        arguments: &[Argument<'g>],
    ) -> Read<Option<Value<'g>>> {
        if self.timeline.is_some()
            || !arguments.iter().any(|(_, value)| value.length() >= Some(LEAST_ROWS))
        {
            return Ok(None);
        }
        match (builtin, arguments) {
            (
                Builtin::Elementwise(_)
                | Builtin::Density(_)
                | Builtin::Tail(_)
                | Builtin::Vector("ifelse" | "pmax" | "pmin"),
                _,
            ) => {
                let (tags, values): (Vec<_>, Vec<_>) =
                    arguments.iter().map(|a| (a.0, &a.1)).unzip();
                self.each_row(&values, |reader, values| {
                    reader.builtin(builtin, function, tags.into_iter().zip(values).collect())
                })
            }
            (Builtin::Vector("%*%"), [(None, a), (None, b)]) if a.length() == b.length() => {
                self.inner_product(a, b, false)
            }
            (Builtin::Vector("%*%"), [(None, a), (None, b)]) => self.linear_predictor(a, b),
            (Builtin::Vector("crossprod"), [(None, a), (None, b)]) => {
                self.inner_product(a, b, true)
            }
            (Builtin::Vector("crossprod"), [(None, a)]) => self.inner_product(a, a, true),
            (Builtin::Vector("diff"), [(None, Value::Rows(rows))]) => self.differences(*rows),
            (Builtin::Vector(name), [(None, Value::Rows(rows))]) => self.total(name, *rows, false),
            (
                Builtin::Vector(name),
                [(None, Value::Rows(rows)), (Some(tag), Value::Known(flag))],
            ) if tag.name() == Some("na.rm") && Mode::of(*flag) == Mode::Logical => {
                self.total(name, *rows, arguments[1].1.flag()?)
            }
            _ => Ok(None),
        }
    }

    fn total(&mut self, name: &str, rows: Rows<'g>, skips_na: bool) -> Read<Option<Value<'g>>> {
        let Rows { term, len, attributes: Attributes { mode, .. } } = rows;
        let fold = |term: Term<'g>, join, empty: f64| {
            if skips_na { term.is_missing().select(empty, term) } else { term }.fold(join, len)
        };
        let one = term.constant(1.0);
        let (total, mode) = match name {
            "sum" => (fold(term, Add, 0.0), mode.max(Mode::Integer)),
            "mean" => {
                self.require_default_method(name)?;
                let count = if skips_na { term.apply(IsNan).negated() } else { one };
                (fold(term, Add, 0.0) / count.fold(Add, len), Mode::Double)
            }
            "prod" => (fold(term, Mul, 1.0), Mode::Double),
            "max" => (fold(term, Max, -INF), mode.max(Mode::Integer)),
            "min" => (-fold(-term, Max, -INF), mode.max(Mode::Integer)),
            "all" => (fold(term, And, 1.0).and(one), Mode::Logical),
            "any" => (fold(term.negated(), And, 1.0).negated(), Mode::Logical),
            _ => return Ok(None),
        };
        self.spend(len * Body::of(term).len() / STEPS_PER_WORK)?;
        require_no_overflow(&[total], mode)?;
        Ok(Some(Value::single(total, mode)))
    }

    fn differences(&mut self, rows: Rows<'g>) -> Read<Option<Value<'g>>> {
        if rows.attributes != Attributes::bare(Mode::Double) || rows.len <= LEAST_ROWS {
            return Ok(None);
        }
        self.require_default_method("diff")?;
        self.spend(rows.len * Body::of(rows.term).len() / STEPS_PER_WORK)?;
        let places: Vec<usize> = (0..rows.len).collect();
        let term = rows.term.at_rows(&places[1..]) - rows.term.at_rows(&places[..rows.len - 1]);
        Ok(Some(Value::Rows(Rows { term, len: rows.len - 1, ..rows })))
    }

    /// `a %*% b` for two long vectors, or `crossprod(a, b)` if `transposes`.
    fn inner_product(
        &mut self,
        a: &Value<'g>,
        b: &Value<'g>,
        transposes: bool,
    ) -> Read<Option<Value<'g>>> {
        let Some((a, b)) = self.rows(a)?.zip(self.rows(b)?) else { return Ok(None) };
        let (column, row) = ([a.len, 1], [1, a.len]);
        if a.len != b.len || !a.fits(if transposes { column } else { row }) || !b.fits(column) {
            return Ok(None);
        }
        let products = a.term * b.term;
        self.spend(a.len * Body::of(products).len() / STEPS_PER_WORK)?;
        let attributes = Attributes::of_dim(&[1, 1], Mode::Double)?.doubting(Doubt::Names);
        Ok(Some(Value::traced([products.fold(Add, a.len)], attributes)))
    }

    /// A long matrix of data times one column of coefficients.
    fn linear_predictor(&mut self, data: &Value<'g>, by: &Value<'g>) -> Read<Option<Value<'g>>> {
        let Some((numbers, attributes)) = self.data(data)? else { return Ok(None) };
        let [len @ (LEAST_ROWS..), columns] = attributes.dim()[..] else { return Ok(None) };
        let by = self.tensor(by)?;
        let dim = by.attributes.dim();
        if by.terms.len() != columns || !(dim.is_empty() || dim == [columns, 1]) {
            return Ok(None);
        }
        let column = |numbers: &[f64]| self.graph.column(Column::new(numbers.to_vec()));
        let products = numbers.chunks(len).zip(&*by.terms).map(|(data, &by)| column(data) * by);
        let attributes = Attributes::of_dim(&[len, 1], Mode::Double)?.doubting(Doubt::Names);
        Ok(products
            .reduce(|sum, term| sum + term)
            .map(|term| Value::Rows(Rows { term, len, attributes })))
    }
}
