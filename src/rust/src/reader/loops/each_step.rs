//! Code that depends on the step but not on the point, and that only R can evaluate, such as
//! `d[t, "y"]` or `site[t] == "a"`. R evaluates it for each step, and the results are columns.

use crate::formula::rows::column::Column;
use crate::r_runtime::Sexp;
use crate::reader::attributes::{Attributes, Doubt, Mode};
use crate::reader::fixed::Trust;
use crate::reader::value::{Tensor, Value};
use crate::reader::{Read, Reader, builtin, unless_unreadable};

/// Whether R can be given its exact value in each step.
fn is_data(tensor: &Tensor) -> bool {
    let mode = tensor.attributes.mode;
    mode != Mode::Varying
        && tensor.attributes == Attributes::bare(mode)
        && tensor.terms.iter().all(|term| term.is_fixed())
}

impl<'g> Reader<'g> {
    pub(in crate::reader) fn at_each_step(
        &mut self,
        code: Sexp,
        scope: usize,
    ) -> Read<Option<Value<'g>>> {
        let Some(rows) = self.timeline.as_ref().map(|timeline| timeline.rows) else {
            return Ok(None);
        };
        let mut variables: Vec<(Sexp, Tensor)> = Vec::new();
        let is_fixed = self.is_fixed_but(code, scope, 0, &mut |symbol, value| match value {
            Value::Traced(tensor) if is_data(tensor) => {
                variables.retain(|variable| variable.0 != symbol);
                variables.push((symbol, tensor.clone()));
                true
            }
            _ => false,
        });
        let Some(trust) = (is_fixed && !variables.is_empty())
            .then(|| self.trust(code, scope))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        let mut given = Vec::new();
        for (symbol, Tensor { terms, attributes }) in variables {
            let numbers: Vec<f64> =
                terms.iter().filter_map(|term| term.fixed_values(rows)).flatten().collect();
            let conversion = match attributes.mode {
                Mode::Logical => "as.logical",
                Mode::Integer => "as.integer",
                _ => "as.double",
            };
            given.push((
                Some(symbol),
                Sexp::symbol(conversion).call(&[Sexp::of_many_numbers(&numbers)?])?,
            ));
        }
        let env = self.scopes[scope].env;
        let values = Sexp::symbol("list").call_on(given.into_iter()).eval(Sexp::base())?;
        let arguments = [code, values, Sexp::of_numbers(&[rows as f64]), env];
        let call = builtin::helper_named("eval_each_step")
            .call_on(arguments.into_iter().map(|value| (None, value)));
        let results = unless_unreadable(self.ask_r(call, env, trust.min(Trust::Pure), "for"))?;
        let Some(results) = results.filter(|results| !results.is_null()) else { return Ok(None) };
        let (model, numbers) = (results.element(0), results.element(1));
        let column = |values: &[f64]| self.graph.column(Column::new(values.to_vec()));
        let attributes = Attributes::of(model).doubting(if results.element(2).is_true() {
            Doubt::Names
        } else {
            Doubt::None
        });
        Ok(numbers
            .numbers()
            .map(|numbers| Value::traced(numbers.chunks(rows).map(column), attributes)))
    }
}
