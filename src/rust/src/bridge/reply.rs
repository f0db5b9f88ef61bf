//! Builds the lists that go back to R.

use super::sexp::Sexp;
use crate::caution::Caution;
use crate::envelope::{Envelope, Findings};
use crate::fault::Fault;

#[derive(Default)]
pub struct Reply {
    names: Vec<&'static str>,
    values: Vec<Sexp>,
    class: &'static [&'static str],
}

impl Reply {
    pub fn new() -> Reply {
        Reply { names: Vec::with_capacity(12), values: Vec::with_capacity(12), class: &[] }
    }

    pub fn of_fault(fault: &Fault) -> Reply {
        Reply::new()
            .with("fault", Sexp::of_texts([format!("{:?}", fault.kind).as_str()].into_iter()))
            .numbers("at", &fault.at)
            .number("value", fault.value)
    }

    pub fn with(mut self, name: &'static str, value: Sexp) -> Reply {
        self.names.push(name);
        self.values.push(value);
        self
    }

    pub fn numbers(self, name: &'static str, values: &[f64]) -> Reply {
        self.with(name, Sexp::of_numbers(values))
    }

    pub fn number(self, name: &'static str, value: f64) -> Reply {
        self.numbers(name, &[value])
    }

    pub fn flag(self, name: &'static str, value: bool) -> Reply {
        self.with(name, Sexp::of_flag(value))
    }

    pub fn text(self, name: &'static str, value: &'static str) -> Reply {
        self.with(name, Sexp::of_constants(&[value]))
    }

    /// A list of columns, from a row for each item.
    pub fn table<T, const N: usize>(
        self,
        name: &'static str,
        items: &[T],
        names: [&'static str; N],
        row: impl Fn(&T) -> [f64; N],
    ) -> Reply {
        let column =
            |j: usize| Sexp::of_numbers(&items.iter().map(|item| row(item)[j]).collect::<Vec<_>>());
        self.with(name, Sexp::of_fields(&names, &std::array::from_fn::<_, N, _>(column)))
    }

    /// Of a target on a line.
    pub fn envelope(self, envelope: &Envelope) -> Reply {
        let names = ["lo", "hi", "floor", "ceiling", "value"];
        self.table("cells", &envelope.cells, names, |c| {
            [c.lo[0], c.hi[0], c.floor, c.ceiling, c.value]
        })
        .table("caps", &envelope.caps, ["pole", "reach", "power", "log_mass"], |c| {
            [c.pole, c.reach, c.power, c.log_mass]
        })
    }

    pub fn draws(self, sample: Sexp, findings: &Findings) -> Reply {
        self.with("sample", sample)
            .number("trials", findings.trials)
            .numbers("rejected", &findings.rejected)
    }

    /// Adds no field where there are none, since a reply may be a finished result.
    pub fn cautions(self, cautions: &[Caution]) -> Reply {
        let add = |all: Reply, caution: &Caution| {
            let (name, fields) = caution.fields();
            let one = fields.iter().fold(Reply::new(), |one, (key, data)| one.numbers(key, data));
            all.with(name, one.into_list())
        };
        match cautions {
            [] => self,
            _ => self.with("cautions", cautions.iter().fold(Reply::new(), add).into_list()),
        }
    }

    pub fn classed(self, class: &'static [&'static str]) -> Reply {
        Reply { class, ..self }
    }

    pub fn into_list(self) -> Sexp {
        Sexp::of_fields(&self.names, &self.values).with_class(self.class)
    }
}
