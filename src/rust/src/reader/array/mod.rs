//! R's functions of matrices and series: their arguments and shapes. The linear algebra itself is
//! in `algebra/`.

mod linear;
mod margins;
mod recursion;

use super::attributes::{Attributes, Doubt, Mode};
use super::builtin::{Builtin, helper};
use super::call::{Given, formal_names};
use super::value::{Argument, Tensor, Value};
use super::{MAX_NODES, Read, Reader, unreadable};
use crate::algebra::Matrix;
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use crate::runtime::fault::Result;

#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "diag", "outer", "%o%", "chol", "backsolve", "forwardsolve", "chol2inv", "det", "determinant",
    "tcrossprod", "mahalanobis", "rowSums", "colSums", "rowMeans", "colMeans", "apply", "sweep",
    "Reduce", "cumprod", "filter",
];

const MISFIT: &str = "it uses a matrix whose shape does not fit";

/// These packages may not be loaded, so their functions cannot be gathered beforehand.
pub fn find_in_packages(function: Sexp) -> Result<Option<Builtin>> {
    let formals = function.closure().map_or(Vec::new(), |[formals, ..]| formal_names(formals));
    let (package, name) = match formals[..] {
        ["x", "mean", "sigma", "log", ..] => ("mvtnorm", "dmvnorm"),
        ["x", "delta", "sigma", "df", "log", ..] => ("mvtnorm", "dmvt"),
        ["lx", "idxs", "na.rm", ..] => ("matrixStats", "logSumExp"),
        _ => return Ok(None),
    };
    let arguments = [function, Sexp::of_constants(&[package]), Sexp::of_constants(&[name])];
    Ok(helper("is_from_package", &arguments)?.is_true().then_some(Builtin::Array(name)))
}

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
    pub(super) fn array_function(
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
            "sweep" => self.sweep(&mut given),
            "Reduce" => self.fold_along(&mut given),
            "cumprod" => self.cumprod(&given.required("x")?),
            "filter" => self.filter(&mut given),
            "logSumExp" => self.log_sum_exp(&mut given),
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
}
