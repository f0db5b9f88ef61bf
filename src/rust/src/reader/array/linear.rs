//! Factors, systems, determinants and the densities that are made of them.

use super::{MISFIT, array, of_matrix};
use crate::algebra::{Fallible, Matrix, elliptical, pivoted, triangular};
use crate::operation::unary::Unary::IsNan;
use crate::r_runtime::Sexp;
use crate::reader::attributes::Mode;
use crate::reader::call::Given;
use crate::reader::value::Value;
use crate::reader::{Read, Reader, unreadable};

/// Past this many rows, the exchanges of an elimination make a formula slower than calls to R.
const MAX_PIVOTED: usize = 8;

impl<'g> Reader<'g> {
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

    pub(super) fn cholesky(&mut self, name: &str, x: &Value<'g>) -> Read<Value<'g>> {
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

    pub(super) fn substitute(
        &mut self,
        formal: &str,
        upper: bool,
        given: &mut Given<'g>,
    ) -> Read<Value<'g>> {
        let (mut a, _) = self.matrix(&given.required(formal)?)?;
        let mut is_upper = given.flag("upper.tri", upper)?;
        if given.flag("transpose", false)? {
            (a, is_upper) = (a.transposed(), !is_upper);
        }
        self.solution(&a, &given.required("x")?, |b| triangular::substitute(&a, is_upper, b))
    }

    /// `solve(a, b)` or `solve(a)`, for an `a` that depends on the point.
    pub(in crate::reader) fn solve(
        &mut self,
        a: &Value<'g>,
        b: Option<&Value<'g>>,
    ) -> Read<Value<'g>> {
        let a = self.pivotable(a)?;
        let b = b.map_or_else(|| of_matrix(a.identity()), |b| Ok(b.clone()))?;
        self.solution(&a, &b, |b| pivoted::solve(&a, b))
    }

    pub(super) fn determinant(&mut self, name: &str, given: &mut Given<'g>) -> Read<Value<'g>> {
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

    pub(super) fn tcrossprod(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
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

    pub(super) fn mahalanobis(&mut self, given: &mut Given<'g>) -> Read<Value<'g>> {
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
    pub(super) fn elliptical(&mut self, is_t: bool, given: &mut Given<'g>) -> Read<Value<'g>> {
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
        self.fail_where(df.apply(IsNan));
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
