//! The lists that go back to R. extendr's own would allocate outside a guard, and are too slow for
//! a Gibbs step.

use crate::r_runtime::Sexp;
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};

#[derive(Default)]
pub struct Reply {
    names: Vec<&'static str>,
    values: Vec<Sexp>,
    class: &'static [&'static str],
}

/// The name of an enum's variant, by which R words it.
fn variant_name(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}").chars().take_while(char::is_ascii_alphabetic).collect()
}

impl Reply {
    pub fn new() -> Reply {
        Reply { names: Vec::with_capacity(12), values: Vec::with_capacity(12), class: &[] }
    }

    pub fn of_fault(fault: &Fault) -> Reply {
        use Fault::*;
        let reply = Reply::new().optional_text("fault", Some(&variant_name(fault)));
        let known = |number: &Option<f64>| number.unwrap_or(f64::NAN);
        match fault {
            Unwinding => reply.with("jump", crate::r_runtime::Session::parked_jump()),
            OfDraw { index, cause } => Reply::of_fault(cause).number("index", (index + 1) as f64),
            Undefined { at, edge } => reply.numbers("at", at).number("edge", known(edge)),
            Uncovered { at, log_c } => reply.numbers("at", at).number("log_c", *log_c),
            MissedSupport { at, share } => reply.numbers("at", at).number("share", known(share)),
            Funnel { at, scale } => reply.numbers("at", at).number("scale", (scale + 1) as f64),
            Collapsed { rate } => reply.numbers("at", &[]).number("rate", *rate),
            TooFewWeights { count } => reply.numbers("at", &[]).number("count", *count as f64),
            Memory { bytes } => reply.numbers("at", &[]).number("bytes", *bytes),
            Repair { at }
            | Unproven { at }
            | Negative { at }
            | Overflow { at }
            | HeavyTail { at }
            | Underflow { at }
            | Coarse { at }
            | TooNarrow { at }
            | Improper { at }
            | LightTails { at }
            | UncoveredPole { at }
            | NotLogConcave { at }
            | BadProposal { at } => reply.numbers("at", at),
            Cancelled | Misread | Changed | ZeroEverywhere | OnWholeNumbers | TooWide
            | TooIntricate | Irregular | Malformed => reply.numbers("at", &[]),
        }
    }

    fn of_caution(caution: &Caution) -> Reply {
        use Caution::*;
        let reply = Reply::new().optional_text("caution", Some(&variant_name(caution)));
        match caution {
            Atom { at } | BentPole { at } | Cliff { at } | Unconfirmed { at } | SetAside { at } => {
                reply.numbers("at", at)
            }
            Extrapolated { error } | Unconverged { error } => reply.number("error", *error),
            ManyModes { kept, at } => reply.number("kept", *kept as f64).numbers("at", at),
            Unsettled => reply,
        }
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

    pub fn optional_text(self, name: &'static str, value: Option<&str>) -> Reply {
        self.with(name, value.map_or(Sexp::null(), |text| Sexp::of_texts([text].into_iter())))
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

    /// Adds no field where there are none, since a reply may be a finished result.
    pub fn cautions(self, cautions: &[Caution]) -> Reply {
        let add = |all: Reply, caution| all.with("", Reply::of_caution(caution).into_list());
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

    /// The bare draws, unless there is something to tell.
    pub fn of_draws(outcome: Result<(Sexp, Vec<Caution>)>) -> Sexp {
        match outcome {
            Ok((sample, cautions)) if cautions.is_empty() => sample,
            Ok((sample, cautions)) => {
                Reply::new().with("sample", sample).cautions(&cautions).into_list()
            }
            Err(fault) => Reply::of_fault(&fault).into_list(),
        }
    }

    pub fn of_outcome(outcome: Result<Reply>) -> Sexp {
        outcome.unwrap_or_else(|fault| Reply::of_fault(&fault)).into_list()
    }
}
