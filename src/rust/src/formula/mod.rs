//! A density as a program, and its readings: values, intervals and slopes.

mod branches;
pub mod concave;
pub mod difference;
pub mod enclose;
mod gradient;
pub mod graph;
mod log_scale;
pub mod program;
pub mod recurrence;
pub mod rows;
pub mod term;
#[cfg(test)]
mod tests;
pub mod trace;

use crate::numeric::INF;
use log_scale::Rewriter;
use program::Program;
use term::Term;

/// The programs made from one function.
pub struct Formula {
    /// Step for step as it was typed, to be compared with R.
    pub as_typed: Program,
    /// NaN where the function is negative or undefined.
    pub log_density: Program,
    /// For a function that may be negative.
    pub signed: Option<Signed>,
    /// In the first input, whatever the others are.
    pub log_concave: bool,
}

pub struct Signed {
    /// The log of minus the function, or minus infinity where it is not negative.
    pub log_negative: Program,
    pub value: Program,
}

impl Formula {
    /// From a term that gives a density, or its log if `logged`.
    pub fn new(typed: Term, logged: bool) -> Formula {
        let rewrite = |guards_sums| {
            let mut rewriter = Rewriter::new(typed.graph, guards_sums);
            let steady = rewriter.stabilise(typed);
            let form = (!logged).then(|| rewriter.log_form(steady));
            (form, form.map_or(steady, |form| form.ln()), rewriter.met_overflow.get())
        };
        // An overflow does harm only if it can make the density infinite.
        let (form, log_density, _) = match rewrite(false) {
            (_, log_density, true) if log_density.node().range.hi == INF => rewrite(true),
            plain => plain,
        };
        let log_density = rows::sums::reduce(log_density);
        let signed =
            form.filter(|form| form.ln_negative().value() != Some(-INF)).map(|form| Signed {
                log_negative: Program::new(form.ln_negative()),
                value: Program::new(form.value()),
            });
        let as_typed = Program::new(typed);
        let program =
            if log_density.id == typed.id { as_typed.clone() } else { Program::new(log_density) };
        Formula {
            as_typed,
            log_density: program,
            signed,
            log_concave: concave::is_concave(log_density, 1),
        }
    }

    /// See [`Program::bind`].
    pub fn bind(&self, values: &[f64]) -> Formula {
        let signed = self.signed.as_ref().map(|signed| Signed {
            log_negative: signed.log_negative.bind(values),
            value: signed.value.bind(values),
        });
        let (as_typed, log_density) = (self.as_typed.bind(values), self.log_density.bind(values));
        Formula { as_typed, log_density, signed, log_concave: self.log_concave }
    }

    pub fn bytes(&self) -> usize {
        let signed = self.signed.iter().flat_map(|signed| [&signed.log_negative, &signed.value]);
        let programs = signed.chain([&self.as_typed, &self.log_density]);
        programs.map(Program::bytes).sum()
    }
}
