//! Matrices that are built from vectors, and functions of their rows and columns.

use super::{MISFIT, array, size};
use crate::algebra::Matrix;
use crate::r_runtime::Sexp;
use crate::reader::attributes::{Attributes, Doubt, Mode};
use crate::reader::call::Given;
use crate::reader::value::{Tensor, Value};
use crate::reader::vector::total;
use crate::reader::{Read, Reader, unreadable};

fn is_by_row(margin: &Value) -> Read<bool> {
    let margin = margin.known()?;
    match margin.numbers().filter(|_| Mode::of(margin) != Mode::Logical).as_deref() {
        Some(&[margin]) if margin == 1.0 || margin == 2.0 => Ok(margin == 1.0),
        _ => unreadable("it uses a margin other than rows or columns"),
    }
}

impl<'g> Reader<'g> {
    pub(super) fn diag(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let x = given.required("x")?;
        let (mode, (x, is_matrix)) = (self.tensor(&x)?.attributes.mode, self.matrix(&x)?);
        let is_alone = given.is_spent();
        given.flag("names", true)?;
        if is_matrix {
            return array(x.diagonal().collect(), &[], mode);
        }
        if is_alone && x.rows == 1 {
            return unreadable("it lets the point set the size of `diag`");
        }
        let rows = size(given.take("nrow"))?.unwrap_or(x.rows);
        let columns = size(given.take("ncol"))?.unwrap_or(rows);
        self.reserve(&[rows, columns])?;
        array(Matrix::of_diagonal(rows, columns, &x.terms).terms, &[rows, columns], mode)
    }

    pub(super) fn outer(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let (x, y) = (self.shaped(&given.required("X")?)?, self.shaped(&given.required("Y")?)?);
        let (rows, columns) = (x.terms.len(), y.terms.len());
        self.reserve(&[rows, columns])?;
        let extent = |side: &Tensor| match side.attributes.dim() {
            dim if dim.is_empty() => vec![side.terms.len()],
            dim => dim,
        };
        let dim = [extent(&x), extent(&y)].concat();
        let is_star = |function: &Value| function.as_name() == Some(Sexp::symbol("*"));
        let Some(function) = given.take("FUN").filter(|function| !is_star(function)) else {
            let products = Matrix::of_each(rows, columns, |i, j| x.terms[i] * y.terms[j]);
            return array(products.terms, &dim, Mode::Double);
        };
        let spread = |side: &Tensor<'g>, each: usize| {
            let terms = (0..rows * columns).map(|k| side.terms[k / each % side.terms.len()]);
            (
                None,
                Value::traced(terms, Attributes::bare(side.attributes.mode).doubting(Doubt::Names)),
            )
        };
        let arguments = [spread(&x, 1), spread(&y, rows)].into_iter().chain(given.dots()).collect();
        let function = self.match_fun(&function)?;
        let values = self.apply(function, "FUN", arguments)?;
        let Tensor { terms, attributes } = self.shaped(&values)?;
        if terms.len() != rows * columns {
            return unreadable("it gives `outer` a function that is not vectorised");
        }
        array(terms.to_vec(), &dim, attributes.mode)
    }

    /// The rows of a matrix, or its columns, as columns.
    fn slices(&mut self, x: &Value<'g>, are_rows: bool) -> Read<Matrix<'g>> {
        let (x, true) = self.matrix(x)? else { return unreadable(MISFIT) };
        self.spend(x.terms.len())?;
        Ok(if are_rows { x.transposed() } else { x })
    }

    pub(super) fn margin_totals(&mut self, name: &str, given: &mut Given<'g>) -> Read<Value<'g>> {
        let slices = self.slices(&given.required("x")?, name.starts_with("row"))?;
        let kind = if name.ends_with("Means") { "mean" } else { "sum" };
        let skips_na = given.flag("na.rm", false)?;
        let totals = slices.each_column().map(|slice| total(self.graph, kind, slice, skips_na));
        array(totals.collect(), &[], Mode::Double)
    }

    pub(super) fn over_margin(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let (x, are_rows) = (given.required("X")?, is_by_row(&given.required("MARGIN")?)?);
        let (function, further) = (self.match_fun(&given.required("FUN")?)?, given.dots());
        let slices = self.slices(&x, are_rows)?;
        // Each slice has the names of the first, which `[` may drop from a single value.
        let mut index = [Sexp::of_integer(1), Sexp::missing()].map(|i| (None, Value::Known(i)));
        index.rotate_left(usize::from(!are_rows));
        let subset = Sexp::symbol("[").find_function(Sexp::base())?;
        let first = self.rearrange("[", subset, [(None, x)].into_iter().chain(index).collect())?;
        let doubt = if slices.rows == 1 { Doubt::Names } else { Doubt::None };
        let attributes = self.tensor(&first)?.attributes.doubting(doubt);
        let calls = slices.each_column().map(|slice| {
            let slice = (None, Value::traced(slice.iter().copied(), attributes));
            [slice].into_iter().chain(further.clone()).collect()
        });
        self.simplified(function, calls).map(Value::Traced)
    }

    pub(super) fn sweep(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let (x, are_rows) = (given.required("x")?, is_by_row(&given.required("MARGIN")?)?);
        let (shape, true) = self.matrix(&x)? else { return unreadable(MISFIT) };
        let Tensor { terms, attributes } = self.shaped(&given.required("STATS")?)?;
        let extent = if are_rows { shape.rows } else { shape.columns };
        // R warns of other shapes.
        let is_flat = attributes.dim().iter().filter(|&&size| size > 1).count() <= 1;
        if !is_flat || ![1, extent].contains(&terms.len()) {
            return unreadable(MISFIT);
        }
        let place = |i, j| if are_rows { i } else { j } % terms.len();
        let spread = Matrix::of_each(shape.rows, shape.columns, |i, j| terms[place(i, j)]);
        let dim = Attributes::of_dim(&[shape.rows, shape.columns], attributes.mode)?;
        let minus = || Value::Known(Sexp::of_constants(&["-"]));
        let function = self.match_fun(&given.take("FUN").unwrap_or_else(minus))?;
        given.flag("check.margin", true)?;
        let operands = [(None, x), (None, Value::traced(spread.terms, dim))];
        self.apply(function, "FUN", operands.into_iter().chain(given.dots()).collect())
    }

    /// As `sapply()` joins values: in a vector if they are single, and otherwise a column each.
    pub(in crate::reader) fn side_by_side(&mut self, values: &[Value<'g>]) -> Read<Tensor<'g>> {
        let (mut terms, mut mode, mut rows) = (Vec::new(), Mode::Logical, None);
        for value in values {
            let value = self.tensor(value)?;
            let len = value.terms.len();
            if len == 0 || *rows.get_or_insert(len) != len {
                return unreadable("it applies a function whose values differ in length");
            }
            mode = mode.max(value.attributes.mode);
            terms.extend_from_slice(&value.terms);
        }
        let dim = match rows {
            None => return unreadable("it applies a function to an empty vector"),
            Some(1) => Vec::new(),
            Some(rows) => vec![rows, values.len()],
        };
        let attributes = Attributes::of_dim(&dim, mode)?.doubting(Doubt::Names);
        Ok(Tensor { terms: terms.into(), attributes })
    }
}
