//! The fields of an R list, by name. One that is missing or misshapen is a fault, never a crash,
//! since a user may have edited a result by hand.

use super::Sexp;
use crate::runtime::fault::{Fault, Result};

#[derive(Clone, Copy)]
pub struct Fields(pub Sexp);

impl Fields {
    pub fn part(self, name: &str) -> Fields {
        Fields(self.0.field(name))
    }

    pub fn numbers(self, name: &str) -> Result<Vec<f64>> {
        self.0.field(name).numbers().ok_or(Fault::Malformed)
    }

    /// Without a copy, for long vectors.
    pub fn doubles(self, name: &str) -> Result<&'static [f64]> {
        self.0.field(name).doubles().ok_or(Fault::Malformed)
    }

    pub fn number(self, name: &str) -> Option<f64> {
        let field = self.0.field(name);
        let widened = || field.numbers()?.first().copied();
        field.doubles().map_or_else(widened, |values| values.first().copied())
    }

    pub fn flag(self, name: &str) -> bool {
        self.number(name) == Some(1.0)
    }

    pub fn text(self, name: &str) -> &'static str {
        self.0.field(name).text(0).unwrap_or_default()
    }

    /// The rows of a list of columns.
    pub fn rows<const N: usize>(self, names: [&str; N]) -> Result<impl Iterator<Item = [f64; N]>> {
        let columns: Vec<&[f64]> =
            names.iter().map(|name| self.doubles(name)).collect::<Result<_>>()?;
        Ok((0..columns[0].len()).map(move |i| std::array::from_fn(|j| columns[j][i])))
    }
}
