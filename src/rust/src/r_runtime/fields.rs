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

    /// What `read` borrows from a field, for as long as the list is borrowed.
    fn lend<T: ?Sized>(&self, name: &str, read: impl Fn(&Sexp) -> Option<&T>) -> Option<&T> {
        // SAFETY: `read` lends R's memory, not the handle's, and a list keeps its fields alive.
        read(&self.0.field(name)).map(|part| unsafe { &*std::ptr::from_ref(part) })
    }

    /// Without a copy, for long vectors.
    pub fn doubles(&self, name: &str) -> Result<&[f64]> {
        self.lend(name, Sexp::doubles).ok_or(Fault::Malformed)
    }

    pub fn number(self, name: &str) -> Option<f64> {
        let field = self.0.field(name);
        let widened = || field.numbers()?.first().copied();
        field.doubles().map_or_else(widened, |values| values.first().copied())
    }

    pub fn flag(self, name: &str) -> bool {
        self.number(name) == Some(1.0)
    }

    pub fn text(&self, name: &str) -> &str {
        self.lend(name, |field| field.text(0)).unwrap_or_default()
    }

    /// The rows of a list of columns.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> Result<impl Iterator<Item = [f64; N]>> {
        let columns: Vec<&[f64]> =
            names.iter().map(|name| self.doubles(name)).collect::<Result<_>>()?;
        Ok((0..columns[0].len()).map(move |i| std::array::from_fn(|j| columns[j][i])))
    }
}
