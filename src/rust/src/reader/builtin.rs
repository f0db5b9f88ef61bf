//! The functions of R's own that can be read. They are known by identity, not by name, so a
//! user's own `gamma` is never mistaken for R's.

use super::attributes::{Attributes, Inherit, Mode};
use super::call::{formal_names, match_arguments};
use super::maths::ELEMENTWISE;
use super::value::{Argument, Value, require_no_overflow};
use super::{Read, Reader, array, control, unreadable, vector};
use crate::family::{FAMILIES, Family};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use crate::runtime::fault::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

#[derive(Clone, Copy)]
pub enum Builtin {
    Control(&'static str),
    Elementwise(&'static str),
    Vector(&'static str),
    /// On fixed values it is left to R, since a fixed matrix may be too large to unroll.
    Array(&'static str),
    Density(&'static Family),
    Tail(&'static Family),
    /// It has no effects, but only R can evaluate it.
    Fixed(&'static str),
    /// It looks at its arguments' code, so R must be given the call as it was typed.
    Quoting,
    /// It has an effect that reading would lose, or asks about a call that is never made.
    Refused,
}

#[rustfmt::skip]
const FIXED: &[&str] = &[":", "::", "numeric", "seq_len", "list", "var", "sd"];
#[rustfmt::skip]
const QUOTING: &[&str] = &["subset", "transform", "within", "replicate", "local", "bquote"];
#[rustfmt::skip]
const REFUSED: &[&str] = &[
    "cat", "print", "stop", "warning", "message", "<<-", "while", "repeat", "break", "next",
    "on.exit", "assign", "delayedAssign", "makeActiveBinding", "rm", "set.seed", "eval", "evalq",
    "eval.parent", "environment", "exists", "ls", "missing", "nargs", "substitute", "match.arg",
    "match.call", "parent.frame", "sys.call", "sys.calls", "sys.frame", "sys.frames",
    "sys.function", "sys.nframe", "sys.parent", "...length", "...elt", "...names", "Recall",
    "UseMethod", "NextMethod", "standardGeneric", "Sys.time", "Sys.Date", "date", "proc.time",
];
/// Those in `R/reader.R`.
#[rustfmt::skip]
const HELPERS: &[&str] = &[
    "eval_pure", "eval_untrusted", "is_plain_data", "has_method_for_numbers", "vectorized_parts",
    "refuse_access", "shared_times", "is_from_package", "eval_each_step",
    "without_next",
];

/// Everything here outlives a call from R, and so is preserved.
struct Known {
    functions: FxHashMap<Sexp, Builtin>,
    names: FxHashSet<Sexp>,
    helpers: Vec<Sexp>,
    stats: Sexp,
}

thread_local! {
    static KNOWN: OnceCell<Known> = const { OnceCell::new() };
}

fn gather() -> Result<Known> {
    let stats = Sexp::namespace("stats")?.preserved();
    let (mut functions, mut names) = (FxHashMap::default(), FxHashSet::default());
    let mut add = |name: &str, builtin| -> Result<()> {
        let symbol = Sexp::symbol(name);
        functions.insert(symbol.find_function(stats)?.preserved(), builtin);
        names.insert(symbol);
        Ok(())
    };
    control::FORMS.iter().try_for_each(|name| add(name, Builtin::Control(name)))?;
    ELEMENTWISE.iter().try_for_each(|entry| add(entry.name, Builtin::Elementwise(entry.name)))?;
    vector::NAMES
        .iter()
        .copied()
        .flatten()
        .try_for_each(|name| add(name, Builtin::Vector(name)))?;
    array::NAMES.iter().try_for_each(|name| add(name, Builtin::Array(name)))?;
    FIXED.iter().try_for_each(|name| add(name, Builtin::Fixed(name)))?;
    QUOTING.iter().try_for_each(|name| add(name, Builtin::Quoting))?;
    REFUSED.iter().try_for_each(|name| add(name, Builtin::Refused))?;
    for family in FAMILIES.iter().filter(|family| family.name != "laplace") {
        add(&format!("d{}", family.name), Builtin::Density(family))?;
        add(&format!("p{}", family.name), Builtin::Tail(family))?;
    }
    let home = Sexp::namespace("exactdraw")?;
    let helper = |name: &&str| Ok(Sexp::symbol(name).find_function(home)?.preserved());
    let helpers = HELPERS.iter().map(helper).collect::<Result<_>>()?;
    Ok(Known { functions, names, helpers, stats })
}

pub fn find(function: Sexp) -> Result<Option<Builtin>> {
    KNOWN.with(|known| {
        if known.get().is_none() {
            known.set(gather()?).ok();
        }
        let Some(Known { functions, .. }) = known.get() else { return Ok(None) };
        // One of R's functions that was saved and loaded again is a copy.
        let original = || {
            function.closure().filter(|[.., env]| is_r_namespace(*env))?;
            functions.iter().find(|entry| entry.0.is_identical(function)).map(|entry| entry.1)
        };
        let found = functions.get(&function).or_else(original);
        found.map_or_else(|| array::find_in_packages(function), |&builtin| Ok(Some(builtin)))
    })
}

fn is_r_namespace(env: Sexp) -> bool {
    env == Sexp::base() || KNOWN.with(|known| known.get().is_some_and(|known| known.stats == env))
}

pub fn is_of_r(function: Sexp) -> bool {
    function.closure().is_none_or(|[.., env]| is_r_namespace(env))
}

/// Whether R has a function of this name that is known here.
pub fn is_name(symbol: Sexp) -> bool {
    KNOWN.with(|known| known.get().is_some_and(|known| known.names.contains(&symbol)))
}

/// The functions that are translated, for any of which a class might have a method.
pub fn generics() -> impl Iterator<Item = &'static str> {
    let vector = vector::NAMES.iter().copied().flatten().copied();
    ELEMENTWISE.iter().map(|entry| entry.name).chain(vector).chain(array::NAMES.iter().copied())
}

pub fn helper_named(name: &str) -> Sexp {
    let place = HELPERS.iter().position(|&helper| helper == name);
    KNOWN.with(|known| Some(known.get()?.helpers[place?])).expect("`find` is called first")
}

/// Calls one of the reader's R functions, without the cost of looking for it.
pub fn helper(name: &str, arguments: &[Sexp]) -> Result<Sexp> {
    helper_named(name).call(arguments)
}

pub fn refuse_access() -> Sexp {
    helper_named("refuse_access")
}

/// The type of an element-wise function's result, from the greatest of its operands'.
fn result_mode(name: &str, operands: Mode) -> Mode {
    match name {
        "<" | "<=" | ">" | ">=" | "==" | "!=" | "!" | "&" | "|" | "xor" => Mode::Logical,
        "is.na" | "is.nan" | "is.finite" | "is.infinite" => Mode::Logical,
        "+" | "-" | "*" | "%%" | "%/%" | "abs" => operands.max(Mode::Integer),
        "as.integer" => Mode::Integer,
        "identity" => operands,
        // Versions of R differ on these.
        "floor" | "ceiling" | "trunc" | "round" | "sign" => operands.max(Mode::Varying),
        _ => Mode::Double,
    }
}

impl<'g> Reader<'g> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        if let Some(value) = self.by_step(builtin, function, &arguments)? {
            return Ok(value);
        }
        if let Some(value) = self.by_rows(builtin, function, &arguments)? {
            return Ok(value);
        }
        match builtin {
            Builtin::Elementwise(name) => self.maths(name, function, arguments),
            Builtin::Vector(name) => self.vector(name, function, arguments),
            Builtin::Array(name) => self.array_function(name, function, arguments),
            Builtin::Density(family) => self.distribution(family, false, function, arguments),
            Builtin::Tail(family) => self.distribution(family, true, function, arguments),
            _ => unreadable("it passes a control function as a value"),
        }
    }

    fn maths(
        &mut self,
        name: &str,
        function: Sexp,
        mut arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let entry = ELEMENTWISE
            .iter()
            .find(|entry| entry.arguments.len() == arguments.len() && entry.name == name);
        let Some(entry) = entry else {
            return unreadable(format!("it passes further arguments to `{name}`"));
        };
        // Most steps are on single numbers, which need neither matching nor recycling.
        let single =
            |argument: &Argument<'g>| self.as_single(&argument.1).filter(|_| argument.0.is_none());
        let is_integer = name == "as.integer";
        if let Some((x, y)) = single(&arguments[0])
            .zip(single(&arguments[arguments.len() - 1]))
            .filter(|_| !is_integer)
        {
            self.rescaled |= matches!(name, "-" | "/")
                && arguments.len() == 2
                && x.id == y.id
                && self.reduced.contains(&x.id);
            let term = (entry.build)(&[x, y][..arguments.len()]);
            return Ok(Value::single(term, result_mode(name, Mode::Double)));
        }
        let is_operator = !name.starts_with(char::is_alphabetic);
        if is_operator && function.closure().is_none() {
            // Operators take no notice of their arguments' names.
            arguments.iter_mut().for_each(|argument| argument.0 = None);
        }
        let (mut values, _) = match_arguments(entry.arguments, arguments)?;
        let inherit = if is_operator || name == "xor" { Inherit::Any } else { Inherit::Longest };
        if inherit == Inherit::Any {
            self.align(&mut values)?;
        }
        let operands: Vec<_> = values.iter().flatten().collect();
        let mut result = self.elementwise(&operands, inherit, |terms| {
            let term = (entry.build)(terms);
            // A single value is tested to refuse the point, and a vector to mend its elements.
            if matches!(name, "is.na" | "is.finite") && operands[0].length() > Some(1) {
                terms[0].is_missing();
            }
            let fits = || term.abs().at_most(f64::from(i32::MAX));
            Some(if is_integer { fits().select(term, f64::NAN) } else { term })
        })?;
        let mode = result_mode(name, result.attributes.mode);
        // Only arithmetic takes a 1 by 1 matrix for a number.
        for operand in operands.iter().filter(|_| mode == Mode::Logical && result.terms.len() > 1) {
            let operand = self.tensor(operand)?;
            if operand.terms.len() == 1 && !operand.attributes.dim().is_empty() {
                return unreadable("it combines arrays that do not conform");
            }
        }
        if is_integer {
            result.attributes = Attributes::bare(mode);
        } else if matches!(name, "+" | "-" | "*" | "%/%") && operands.len() == 2 {
            require_no_overflow(&result.terms, mode)?;
        }
        Ok(result.of_mode(mode))
    }

    fn distribution(
        &mut self,
        family: &Family,
        tail: bool,
        function: Sexp,
        arguments: Vec<Argument<'g>>,
    ) -> Read<Value<'g>> {
        let formals =
            formal_names(function.closure().map_or(Sexp::null(), |[formals, ..]| formals));
        let (values, _) = match_arguments(&formals, arguments)?;
        let (mut logged, mut upper) = (false, false);
        let (mut names, mut operands) = (Vec::new(), Vec::new());
        for (name, value) in
            formals.iter().zip(&values).filter_map(|(name, value)| Some((*name, value.as_ref()?)))
        {
            match name {
                "log" | "log.p" => logged = value.flag()?,
                "lower.tail" => upper = !value.flag()?,
                _ => {
                    names.push(name);
                    operands.push(value);
                }
            }
        }
        if values[0].is_none() {
            return unreadable("it calls a density without a point");
        }
        // A proposal has defaults where R has none.
        let formal_codes = function.closure().map_or(Sexp::null(), |[formals, ..]| formals).pairs();
        let lacking = formal_codes.zip(&formals).filter(|((_, default), name)| {
            *default == Sexp::missing()
                && family.parameters.iter().any(|p| p.0 == **name)
                && !names.contains(name)
        });
        if lacking.count() > usize::from(family.alias.is_some_and(|alias| names.contains(&alias.0)))
        {
            return unreadable("it calls a density without its parameters");
        }
        let result = self.elementwise(&operands, Inherit::Longest, |terms| {
            let given: Vec<(&str, Term)> =
                names.iter().copied().zip(terms.iter().copied()).skip(1).collect();
            let (x, parameters) = (terms[0], family.arrange(terms[0], &given)?);
            let log = if tail {
                family.log_tail(x, &parameters, upper)?
            } else {
                family.log_density(x, &parameters)
            };
            Some(if logged { log } else { natural(log) })
        })?;
        Ok(result.of_mode(Mode::Double))
    }
}

/// `exp(log)`. A logistic keeps its own form, so that `1 - plogis(z)` can be made exact.
fn natural(log: Term) -> Term {
    use crate::operation::unary::Unary::{Logistic, Neg, Softplus};
    log.undo(Neg)
        .and_then(|rest| rest.undo(Softplus))
        .map_or_else(|| log.exp(), |z| (-z).apply(Logistic))
}
