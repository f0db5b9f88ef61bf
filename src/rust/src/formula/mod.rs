//! A density as a program, and its readings: values, intervals and slopes.

mod branches;
mod concave;
pub mod difference;
pub mod enclose;
pub mod graph;
mod log_scale;
pub mod program;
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
            log_concave: concave::is_concave(log_density),
        }
    }
}
