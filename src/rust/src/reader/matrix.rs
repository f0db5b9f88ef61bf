//! R's functions of matrices: their arguments and shapes. The arithmetic is in `algebra/`.

use super::call::Given;
use super::value::{Argument, Attributes, Doubt, Mode, Tensor, Value};
use super::vector::total;
use super::{MAX_NODES, Read, Reader, unreadable};
use crate::algebra::{Fallible, Matrix, elliptical, pivoted, triangular};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;

#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "diag", "outer", "%o%", "chol", "backsolve", "forwardsolve", "chol2inv", "det", "determinant",
    "tcrossprod", "mahalanobis", "rowSums", "colSums", "rowMeans", "colMeans", "apply",
];

/// Past this many rows, the exchanges of an elimination make a formula slower than calls to R.
const MAX_PIVOTED: usize = 8;

const MISFIT: &str = "it uses a matrix whose shape does not fit";

/// An array, or a plain vector if `dim` is empty. R's would often have names.
fn array<'g>(terms: Vec<Term<'g>>, dim: &[usize], mode: Mode) -> Read<Value<'g>> {
    Ok(Value::traced(terms, Attributes::of_dim(dim, mode)?.doubting(Doubt::Names)))
}

fn of_matrix(matrix: Matrix) -> Read<Value> {
    array(matrix.terms, &[matrix.rows, matrix.columns], Mode::Double)
}

/// A number of rows or columns, if it is given.
fn size(value: Option<Value>) -> Read<Option<usize>> {
    let Some(value) = value else { return Ok(None) };
    let known = value.known()?;
    match known.numbers().as_deref() {
        Some(&[size]) if known.is_numeric() && !known.is_object() && size >= 1.0 => {
            Ok(Some(size as usize))
        }
        _ => unreadable(MISFIT),
    }
}

impl<'g> Reader<'g> {
    pub(super) fn matrix_function(
        &mut self,
        name: &str,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let mut given = Given::new(function, arguments)?;
        let value = match name {
            "diag" => self.diag(&mut given),
            "outer" | "%o%" => self.outer(&mut given),
            "apply" => self.over_margin(&mut given),
            "chol" | "chol2inv" => self.cholesky(name, &given.required("x")?),
            "backsolve" => self.substitute("r", true, &mut given),
            "forwardsolve" => self.substitute("l", false, &mut given),
            "det" | "determinant" => self.determinant(name, &mut given),
            "tcrossprod" => self.tcrossprod(&mut given),
            "mahalanobis" => self.mahalanobis(&mut given),
            "dmvnorm" | "dmvt" => self.elliptical(name == "dmvt", &mut given),
            _ => self.margin_totals(name, &mut given),
        }?;
        if given.is_spent() {
            Ok(value)
        } else {
            unreadable(format!("it passes further arguments to `{name}`"))
        }
    }

    /// Declines, before it is built, a formula of the product of these sizes that is too long.
    fn reserve(&mut self, sizes: &[usize]) -> Read<()> {
        let steps = sizes.iter().fold(1, |steps: usize, &size| steps.saturating_mul(size));
        if steps > MAX_NODES { unreadable("its formula is too long") } else { self.spend(steps) }
    }

    /// Some numbers, of which it is certain whether they are an array.
    fn shaped(&mut self, value: &Value<'g>) -> Read<Tensor<'g>> {
        let tensor = self.tensor(value)?;
        let Attributes { doubt, times, .. } = tensor.attributes;
        let is_sure = doubt != Doubt::Shape && times.is_none() && !tensor.terms.is_empty();
        if is_sure { Ok(tensor) } else { unreadable(MISFIT) }
    }

    /// As `as.matrix()` makes it, and whether it was one already.
    fn matrix(&mut self, value: &Value<'g>) -> Read<(Matrix<'g>, bool)> {
        let Tensor { terms, attributes } = self.shaped(value)?;
        let terms = terms.to_vec();
        match attributes.dim()[..] {
            [] => Ok((Matrix { rows: terms.len(), columns: 1, terms }, false)),
            [rows, columns] => Ok((Matrix { rows, columns, terms }, true)),
            _ => unreadable(MISFIT),
        }
    }

    /// A matrix that is about to be factorised.
    fn square(&mut self, value: &Value<'g>) -> Read<Matrix<'g>> {
        let (matrix, _) = self.matrix(value)?;
        self.reserve(&[matrix.rows, matrix.columns, matrix.columns])?;
        if matrix.rows == matrix.columns { Ok(matrix) } else { unreadable(MISFIT) }
    }

    fn pivotable(&mut self, value: &Value<'g>) -> Read<Matrix<'g>> {
        let matrix = self.square(value)?;
        if matrix.rows > MAX_PIVOTED {
            return unreadable("it takes a large inverse or determinant without `chol`");
        }
        Ok(matrix)
    }

    fn unless_failed(&mut self, result: Fallible<'g>) -> Matrix<'g> {
        self.fail_where(result.fails);
        result.matrix
    }

    fn diag(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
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

    fn outer(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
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

    fn margin_totals(&mut self, name: &str, given: &mut Given<'g>) -> Read<Value<'g>> {
        let slices = self.slices(&given.required("x")?, name.starts_with("row"))?;
        let kind = if name.ends_with("Means") { "mean" } else { "sum" };
        let skips_na = given.flag("na.rm", false)?;
        let totals = slices.each_column().map(|slice| total(self.graph, kind, slice, skips_na));
        array(totals.collect(), &[], Mode::Double)
    }

    fn over_margin(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let (x, margin) = (given.required("X")?, given.required("MARGIN")?.known()?);
        let are_rows = match margin.numbers().filter(|_| Mode::of(margin) != Mode::Logical) {
            Some(margin) if margin == [1.0] || margin == [2.0] => margin == [1.0],
            _ => return unreadable("it uses `apply` on something other than rows or columns"),
        };
        let (function, further) = (self.match_fun(&given.required("FUN")?)?, given.dots());
        let slices = self.slices(&x, are_rows)?;
        // Each slice has the names of the first, which `[` may drop from a single value.
        let mut index = [Sexp::of_integer(1), Sexp::missing()].map(|i| (None, Value::Known(i)));
        index.rotate_left(usize::from(!are_rows));
        let subset = Sexp::symbol("[").find_function(Sexp::base())?;
        let first = self.rearrange("[", subset, [(None, x)].into_iter().chain(index).collect())?;
        let doubt = if slices.rows == 1 { Doubt::Names } else { Doubt::None };
        let attributes = self.tensor(&first)?.attributes.doubting(doubt);
        let (mut terms, mut mode, mut len) = (Vec::new(), Mode::Logical, None);
        for slice in slices.each_column() {
            let slice = (None, Value::traced(slice.iter().copied(), attributes));
            let arguments = [slice].into_iter().chain(further.clone()).collect();
            let value = self.apply(function, "FUN", arguments)?;
            let value = self.tensor(&value)?;
            if value.terms.is_empty() || *len.get_or_insert(value.terms.len()) != value.terms.len()
            {
                return unreadable("it gives `apply` a function whose values differ in length");
            }
            mode = mode.max(value.attributes.mode);
            terms.extend_from_slice(&value.terms);
        }
        let dim = [terms.len() / slices.columns, slices.columns];
        array(terms, if dim[0] == 1 { &[] } else { &dim }, mode)
    }

    fn cholesky(&mut self, name: &str, x: &Value<'g>) -> Read<Value<'g>> {
        let x = self.square(x)?;
        let result = if name == "chol" {
            self.require_default_method(name)?;
            triangular::cholesky(&x)
        } else {
            triangular::inverse_from_factor(&x)
        };
        of_matrix(self.unless_failed(result))
    }

    /// Has `solve` work on the right side of a system, and gives the solution that side's shape.
    fn solution(
        &mut self,
        a: &Matrix<'g>,
        b: &Value<'g>,
        solve: impl Fn(&Matrix<'g>) -> Fallible<'g>,
    ) -> Read<Value<'g>> {
        let (b, is_matrix) = self.matrix(b)?;
        if a.rows != a.columns || b.rows != a.rows {
            return unreadable(MISFIT);
        }
        self.reserve(&[a.terms.len(), b.columns])?;
        let x = self.unless_failed(solve(&b));
        if is_matrix { of_matrix(x) } else { array(x.terms, &[], Mode::Double) }
    }

    fn substitute(&mut self, formal: &str, upper: bool, given: &mut Given<'g>) -> Read<Value<'g>> {
        let (mut a, _) = self.matrix(&given.required(formal)?)?;
        let mut is_upper = given.flag("upper.tri", upper)?;
        if given.flag("transpose", false)? {
            (a, is_upper) = (a.transposed(), !is_upper);
        }
        self.solution(&a, &given.required("x")?, |b| triangular::substitute(&a, is_upper, b))
    }

    /// `solve(a, b)` or `solve(a)`, for an `a` that depends on the point.
    pub(super) fn solve(&mut self, a: &Value<'g>, b: Option<&Value<'g>>) -> Read<Value<'g>> {
        let a = self.pivotable(a)?;
        let b = b.map_or_else(|| of_matrix(a.identity()), |b| Ok(b.clone()))?;
        self.solution(&a, &b, |b| pivoted::solve(&a, b))
    }

    fn determinant(&mut self, name: &str, given: &mut Given<'g>) -> Read<Value<'g>> {
        self.require_default_method("determinant")?;
        let x = given.required("x")?;
        let (_, true) = self.matrix(&x)? else { return unreadable(MISFIT) };
        let (log, sign) = pivoted::determinant(&self.pivotable(&x)?);
        if name == "det" {
            return Ok(Value::single(sign * log.exp(), Mode::Double));
        }
        let modulus = if given.flag("logarithm", true)? { log } else { log.exp() };
        let (modulus, sign) =
            (Value::single(modulus, Mode::Double), Value::single(sign, Mode::Integer));
        Ok(Value::List([("modulus", modulus), ("sign", sign)].into()))
    }

    fn tcrossprod(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let x = given.required("x")?;
        let y = given.take("y").filter(|y| !matches!(y, Value::Known(y) if y.is_null()));
        let ((a, a_is_matrix), (b, b_is_matrix)) =
            (self.matrix(&x)?, self.matrix(y.as_ref().unwrap_or(&x))?);
        // Beside a matrix, a vector may be a row or a column.
        if a_is_matrix != b_is_matrix || a.columns != b.columns {
            return unreadable(MISFIT);
        }
        self.reserve(&[a.terms.len(), b.rows])?;
        of_matrix(a.times(&b.transposed()))
    }

    /// Each point less the centre, as a column. A vector is one point, and a matrix has one a row.
    fn offsets(&mut self, x: &Value<'g>, centre: Option<Value<'g>>) -> Read<Matrix<'g>> {
        let (x, is_matrix) = self.matrix(x)?;
        let x = if is_matrix { x.transposed() } else { x };
        self.reserve(&[x.terms.len(), x.rows])?;
        let Some(centre) = centre else { return Ok(x) };
        let centre = self.shaped(&centre)?.terms;
        if centre.len() != x.rows {
            return unreadable(MISFIT);
        }
        Ok(Matrix::of_each(x.rows, x.columns, |i, j| x[(i, j)] - centre[i]))
    }

    fn mahalanobis(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
        let centre = given.required("center")?;
        let is_false = matches!(centre, Value::Known(flag) if flag.is_flag() && !flag.is_true());
        let offsets = self.offsets(&given.required("x")?, (!is_false).then_some(centre))?;
        let mut precision = given.required("cov")?;
        if !given.flag("inverted", false)? {
            let solve = Sexp::symbol("solve").find_function(Sexp::base())?;
            precision = self.apply(solve, "solve", vec![(None, precision)])?;
        }
        let (precision, _) = self.matrix(&precision)?;
        if [precision.rows, precision.columns] != [offsets.rows; 2] {
            return unreadable(MISFIT);
        }
        array(elliptical::distances(&offsets, &precision), &[], Mode::Double)
    }

    /// mvtnorm's `dmvt()`, or else its `dmvnorm()`.
    fn elliptical(&mut self, is_t: bool, given: &mut Given<'g>) -> Read<Value<'g>> {
        let centre = given.take(if is_t { "delta" } else { "mean" });
        let offsets = self.offsets(&given.required("x")?, centre)?;
        let scale = match given.take("sigma").map(|sigma| self.matrix(&sigma)).transpose()? {
            None => offsets.identity(),
            Some((scale, true)) if [scale.rows, scale.columns] == [offsets.rows; 2] => scale,
            Some(_) => return unreadable(MISFIT),
        };
        self.reserve(&[scale.rows; 3])?;
        if given.flag("checkSymmetry", true)? {
            self.fail_where(elliptical::is_asymmetric(&scale));
        }
        let df = given.take("df").map_or(Ok(self.graph.constant(1.0)), |df| self.scalar(&df))?;
        // A t with 0 degrees of freedom stands for the normal.
        let is_normal = df.equals(0.0).or(df.equals(f64::INFINITY));
        let mut logs = elliptical::log_densities(&offsets, &scale, None);
        if is_t {
            let t = elliptical::log_densities(&offsets, &scale, Some(df));
            logs = logs.iter().zip(t).map(|(&normal, t)| is_normal.select(normal, t)).collect();
        }
        let is_logged = given.flag("log", is_t)?;
        let values = logs.into_iter().map(|log| if is_logged { log } else { log.exp() });
        array(values.collect(), &[], Mode::Double)
    }
}
