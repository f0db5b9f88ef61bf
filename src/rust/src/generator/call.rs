//! One call of a generator: its arguments, sorted into columns and whole values, and the R function
//! that each draw has.

use super::parameters::Parameters;
use crate::r_runtime::callback::UserFunction;
use crate::r_runtime::{Fields, Preserved, Sexp};
use crate::runtime::fault::{Fault, Result};
use extendr_ffi::SEXPTYPE::{self, INTSXP, LGLSXP, VECSXP};

#[derive(Clone, Copy)]
pub enum Argument {
    /// Left to `f`'s default.
    Absent,
    Whole(Sexp),
    /// The next column, whose numbers R is given as this type.
    Slot(SEXPTYPE),
}

pub struct Call {
    /// As from `as_generator()`: a target, whose `args` give the names of the arguments. Its `symbols`
    /// are `f` and then those names, and its `home` is an environment that has `f`.
    pub generator: Fields,
    pub logged: bool,
    pub arguments: Vec<Argument>,
    pub parameters: Parameters,
}

impl Call {
    /// `given` has a value for each argument, or the generator itself for none; then the bounds.
    /// Anything amiss is left for R to put into words.
    pub fn new(generator: Fields, given: Sexp, n: usize) -> Result<Call> {
        let (count, discrete) = (given.len().saturating_sub(2), generator.flag("discrete"));
        let mut columns = Vec::with_capacity(given.len());
        let mut column = |value: Sexp, round: fn(f64) -> f64| {
            let mut numbers = value.numbers().ok_or(Fault::Irregular)?;
            numbers.truncate(n);
            numbers.iter_mut().for_each(|x| *x = round(*x));
            columns.push(numbers);
            Ok(())
        };
        let mut sort = |value: Sexp| {
            Ok(match value {
                _ if value == generator.0 => Argument::Absent,
                _ if value.has_class("AsIs") => {
                    Argument::Whole(Sexp::helper("as_it_was", &[value])?)
                }
                _ if !value.is_vector() || value.kind() == VECSXP => Argument::Whole(value),
                // One name or one flag chooses among the ways of `f`, and need not be a number.
                _ if value.len() == 1 && (!value.is_numeric() || value.is_flag()) => {
                    Argument::Whole(value)
                }
                _ => column(value, |x| x).map(|()| Argument::Slot(value.kind()))?,
            })
        };
        let arguments = (0..count).map(|i| sort(given.element(i))).collect::<Result<_>>()?;
        column(given.element(count), if discrete { f64::ceil } else { |x| x })?;
        column(given.element(count + 1), if discrete { f64::floor } else { |x| x })?;
        let parameters = Parameters { columns, discrete };
        let call = Call { generator, logged: generator.flag("log"), arguments, parameters };
        if call.parameters.are_sound(n) { Ok(call) } else { Err(Fault::Irregular) }
    }

    /// The arguments of a draw whose columns have these values, each with its place.
    fn arguments_at(&self, row: &[f64]) -> Vec<(usize, Sexp)> {
        let mut values = row.iter();
        let mut value_of = |argument: &Argument| match *argument {
            Argument::Absent => None,
            Argument::Whole(value) => Some(value),
            Argument::Slot(LGLSXP) => values.next().map(|&x| Sexp::of_flag(x != 0.0)),
            Argument::Slot(INTSXP) => values.next().map(|&x| Sexp::of_integer(x as i32)),
            Argument::Slot(_) => values.next().map(|&x| Sexp::of_numbers(&[x])),
        };
        let given = self.arguments.iter().enumerate();
        given.filter_map(|(i, argument)| Some((i, value_of(argument)?))).collect()
    }

    /// `f` at a point and then its columns, as the user would call it. NaN unless it is one double.
    pub fn value_at(&self, point: &[f64]) -> Result<f64> {
        let names = self.generator.0.field("symbols");
        let named = self
            .arguments_at(&point[1..])
            .into_iter()
            .map(|(i, value)| (Some(names.element(i + 1)), value));
        let call = names
            .element(0)
            .call_on([(None, Sexp::of_numbers(&point[..1]))].into_iter().chain(named));
        Ok(call.eval(self.generator.0.field("home"))?.as_plain_number().unwrap_or(f64::NAN))
    }

    /// The target of a draw.
    pub fn function_at(&self, row: &[f64]) -> UserFunction {
        let (names, args) = (self.generator.0.field("args").names(), self.arguments_at(row));
        let field = |name| self.generator.0.field(name);
        let bound = |side: usize| Sexp::of_numbers(&[row[self.parameters.slots() + side]]);
        UserFunction::new(Fields(Sexp::of_fields(
            &["f", "args", "lower", "upper", "log", "discrete"],
            &[
                field("f"),
                Sexp::of_named(names, &args),
                bound(0),
                bound(1),
                field("log"),
                field("discrete"),
            ],
        )))
    }

    /// What a cache must know of this call, besides some numbers. `None` if an argument could change
    /// unseen, as an environment can.
    pub fn key(&self, numbers: &[f64]) -> Result<Option<Key>> {
        let (mut arguments, mut data, mut bytes) = (self.arguments.clone(), Vec::new(), 0);
        for argument in &mut arguments {
            if let Argument::Whole(value) = argument {
                let Some(size) = size_of_data(*value) else { return Ok(None) };
                // A copy, since some packages change their data in place.
                (*value, bytes) = (value.copy()?, bytes + size);
                data.push(Preserved::new(*value));
            }
        }
        let (generator, numbers) = (Preserved::new(self.generator.0), numbers.to_vec());
        Ok(Some(Key { generator, arguments, numbers, _data: data, bytes }))
    }

    pub fn matches(&self, key: &Key, numbers: &[f64]) -> bool {
        let is_same = |pair| match pair {
            (&Argument::Absent, &Argument::Absent) => true,
            (&Argument::Whole(a), &Argument::Whole(b)) => a.is_identical(b),
            (&Argument::Slot(kind), &Argument::Slot(other)) => kind == other,
            _ => false,
        };
        key.generator.0 == self.generator.0
            && key.numbers.iter().map(|x| x.to_bits()).eq(numbers.iter().map(|x| x.to_bits()))
            && self.arguments.iter().zip(&key.arguments).all(is_same)
    }
}

pub struct Key {
    generator: Preserved,
    arguments: Vec<Argument>,
    numbers: Vec<f64>,
    _data: Vec<Preserved>,
    pub bytes: usize,
}

/// Roughly, in bytes. `None` unless it is made of vectors and lists alone.
fn size_of_data(value: Sexp) -> Option<usize> {
    match value.kind() {
        VECSXP => (0..value.len()).map(|i| size_of_data(value.element(i))).sum(),
        _ => (value.is_vector() || value.is_null()).then(|| 64 + 8 * value.len()),
    }
}
