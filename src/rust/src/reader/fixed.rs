//! The parts of a function that do not depend on the point, which R evaluates once.

use super::builtin::{self, Builtin};
use super::value::Value;
use super::{MAX_DEPTH, Read, Reader, unless_unreadable, unreadable};
use crate::formula::term::Term;
use crate::r_runtime::Sexp;
use extendr_ffi::SEXPTYPE;
use std::rc::Rc;

/// How closely R must be watched while it evaluates some code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// Any function at all: it may be random, keep a state, or look into its caller.
    None,
    /// One of R's own that has no effects.
    Pure,
    /// A variable, an index or arithmetic. A Gibbs step cannot afford to watch these.
    Plain,
}

impl Trust {
    pub fn of(builtin: Option<Builtin>) -> Trust {
        match builtin {
            Some(
                Builtin::Control("(" | "$")
                | Builtin::Vector("[" | "[[" | "c" | "sum" | "length")
                | Builtin::Elementwise("+" | "-" | "*" | "/" | "^" | "<" | ">" | "==")
                | Builtin::Elementwise("log" | "exp" | "sqrt" | "abs" | "lgamma")
                | Builtin::Fixed(":"),
            ) => Trust::Plain,
            None | Some(Builtin::Vector("sapply" | "vapply") | Builtin::Quoting) => Trust::None,
            Some(Builtin::Array("outer" | "apply" | "sweep" | "Reduce")) => Trust::None,
            Some(_) => Trust::Pure,
        }
    }
}

/// The operands of a call that R evaluates.
fn operands(call: Sexp) -> impl Iterator<Item = Sexp> {
    let is_evaluated = move |&(i, operand): &(usize, Sexp)| {
        operand.kind() != SEXPTYPE::SYMSXP
            || match call.first().name() {
                Some("$" | "@") => i == 0,
                Some("::" | ":::") => false,
                _ => true,
            }
    };
    call.rest().pairs().map(|pair| pair.1).enumerate().filter(is_evaluated).map(|pair| pair.1)
}

impl<'g> Reader<'g> {
    /// Whether this code names nothing that depends on the point, and steers nothing.
    pub(super) fn is_fixed(&self, code: Sexp, scope: usize) -> bool {
        self.is_fixed_but(code, scope, 0, &mut |_, _| false)
    }

    /// The same, apart from the variables that `allows` accepts.
    pub(super) fn is_fixed_but(
        &self,
        code: Sexp,
        scope: usize,
        depth: usize,
        allows: &mut impl FnMut(Sexp, &Value<'g>) -> bool,
    ) -> bool {
        match code.kind() {
            SEXPTYPE::SYMSXP => {
                let varies =
                    |v: &&Value| !matches!(v, Value::Known(_)) || self.is_local_function(v);
                self.lookup(code, scope).filter(varies).is_none_or(|value| allows(code, value))
                    && !code.is_dots()
            }
            SEXPTYPE::LANGSXP => {
                depth < MAX_DEPTH
                    && operands(code)
                        .chain([code.first()])
                        .all(|part| self.is_fixed_but(part, scope, depth + 1, allows))
            }
            _ => true,
        }
    }

    /// The least trust due to any function in fixed code. `None` if R must not be given it whole.
    pub(super) fn trust(&mut self, code: Sexp, scope: usize) -> Read<Option<Trust>> {
        if code.kind() != SEXPTYPE::LANGSXP {
            return Ok(Some(Trust::Plain));
        }
        let head = code.first();
        let function = if head.kind() == SEXPTYPE::SYMSXP || head.first().name() == Some("::") {
            unless_unreadable(self.function(head, scope))?
        } else if self.trust(head, scope)?.is_some() {
            None
        } else {
            return Ok(None);
        };
        let mut least = match function.map(builtin::find).transpose()?.flatten() {
            Some(Builtin::Refused) => return Ok(None),
            Some(Builtin::Control("{" | "<-" | "=" | "if" | "for" | "return" | "function")) => {
                return Ok(None);
            }
            builtin => Trust::of(builtin),
        };
        for operand in operands(code) {
            let Some(trust) = self.trust(operand, scope)? else { return Ok(None) };
            least = least.min(trust);
        }
        Ok(Some(least))
    }

    /// Has R evaluate some code. If it fails, or would not do the same on each call, the function
    /// is unreadable, so that the user meets the fault where R would raise it.
    pub(super) fn ask_r(&mut self, code: Sexp, env: Sexp, trust: Trust, name: &str) -> Read<Sexp> {
        let value = if trust == Trust::Plain && self.is_certain {
            code.eval(env)?
        } else {
            // A promise that R has made may now refer to a variable that depends on the point.
            self.is_certain &= trust != Trust::None;
            let helper = if trust == Trust::None { "eval_untrusted" } else { "eval_pure" };
            let boxed = builtin::helper(helper, &[code, env])?;
            if boxed.is_null() || (trust == Trust::None && !self.mirrors_are_intact()?) {
                return unreadable(format!("it uses `{name}`"));
            }
            boxed.element(0)
        };
        self.spend(value.len() / 8)?;
        Ok(value)
    }

    /// R's value. If it may have underflowed or overflowed, `read` gives the steps that led to it,
    /// and these stand for it in the formula, so that its log can still be taken.
    pub(super) fn keeping_scale(
        &mut self,
        value: Sexp,
        read: impl FnOnce(&mut Self) -> Read<Value<'g>>,
    ) -> Read<Value<'g>> {
        let Some(numbers) = value.doubles().filter(|all| !all.iter().all(|x| x.is_normal())) else {
            return Ok(Value::Known(value));
        };
        self.is_certain = false;
        let (scopes, exits) = (self.scopes.len(), self.exits.len());
        let reading = unless_unreadable(read(self))?;
        self.scopes.truncate(scopes);
        self.exits.truncate(exits);
        let steps = match reading {
            Some(Value::Traced(tensor)) => Some(tensor.terms),
            Some(Value::Known(known)) => self.out_of_range.get(&known).cloned(),
            Some(Value::Rows(rows)) if !rows.term.is_fixed() => Some(self.unrolled(rows)?.terms),
            _ => None,
        };
        let Some(steps) = steps.filter(|steps| {
            steps.len() == numbers.len() && steps.iter().any(|step| step.value().is_none())
        }) else {
            return Ok(Value::Known(value));
        };
        let term = |(&x, &step): (&f64, &Term<'g>)| match x.is_normal() || step.value().is_some() {
            true => step.constant(x),
            false => step,
        };
        let terms: Rc<[_]> = numbers.iter().zip(steps.iter()).map(term).collect();
        // R may share one zero among several expressions.
        let copy = value.copy()?;
        self.out_of_range.insert(copy, terms);
        Ok(Value::Known(copy))
    }

    /// Declines data whose class changes what R's functions do with it.
    pub(super) fn require_plain_data(&mut self, data: Sexp) -> Read<()> {
        if !data.is_object() || self.plain_classes.iter().any(|c| c.is_identical(data.class())) {
            return Ok(());
        }
        let generics = Sexp::of_texts(builtin::generics().collect::<Vec<_>>().into_iter());
        if !builtin::helper("is_plain_data", &[data, generics, self.caller])?.is_true() {
            let classes = data.class();
            let class = classes.text(0).unwrap_or_default();
            return unreadable(format!("it computes with an object of class `{class}`"));
        }
        self.plain_classes.push(data.class());
        Ok(())
    }

    /// Declines a generic, such as `mean()`, for which the user has a method for plain numbers.
    pub(super) fn require_default_method(&self, generic: &str) -> Read<()> {
        let name = Sexp::of_texts([generic].into_iter());
        if builtin::helper("has_method_for_numbers", &[name, self.caller])?.is_true() {
            return unreadable(format!("it uses a method of `{generic}`"));
        }
        Ok(())
    }
}
