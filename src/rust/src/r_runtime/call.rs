//! Calls R functions, and evaluates R code.

use super::Sexp;
use super::session::{Rf_eval, guard, keep};
use crate::runtime::fault::Result;
use extendr_ffi as r;
use extendr_ffi::SEXP;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn R_MakeActiveBinding(symbol: SEXP, function: SEXP, env: SEXP);
    fn R_removeVarFromFrame(symbol: SEXP, env: SEXP);
}

impl Sexp {
    /// A call of this function on values, each with its name if it has one.
    pub fn call_on(self, arguments: impl DoubleEndedIterator<Item = (Option<Sexp>, Sexp)>) -> Sexp {
        // SAFETY: each cell is kept before the next is made.
        let call = |head: Sexp, rest: Sexp| keep(unsafe { r::Rf_lcons(head.0, rest.0) });
        // SAFETY: likewise.
        let cons = |first: Sexp, rest: Sexp| keep(unsafe { r::Rf_cons(first.0, rest.0) });
        let quoted = |code: Sexp| call(Sexp::symbol("quote"), cons(code, Sexp::null()));
        let add = |rest: Sexp, (tag, value): (Option<Sexp>, Sexp)| {
            let cell = cons(if value.is_code() { quoted(value) } else { value }, rest);
            // SAFETY: the cell is a new pair, and a tag is a symbol.
            unsafe { r::SET_TAG(cell.0, tag.unwrap_or(Sexp::null()).0) };
            cell
        };
        call(self, arguments.rev().fold(Sexp::null(), add))
    }

    /// Calls this function. Its conditions reach the user's handlers.
    pub fn call(self, arguments: &[Sexp]) -> Result<Sexp> {
        self.call_on(arguments.iter().map(|&value| (None, value))).eval(Sexp::base())
    }

    pub fn eval(self, env: Sexp) -> Result<Sexp> {
        // SAFETY: guarded.
        Ok(keep(guard(|| unsafe { Rf_eval(self.0, env.0) })?.0))
    }

    /// The function that a symbol names.
    pub fn find_function(self, env: Sexp) -> Result<Sexp> {
        // SAFETY: guarded. The environment keeps the function alive.
        guard(|| unsafe { r::Rf_findFun(self.0, env.0) })
    }

    pub fn new_child(self) -> Sexp {
        // SAFETY: `self` is an environment.
        keep(unsafe { r::R_NewEnv(self.0, 0, 0) })
    }

    /// Binds a symbol in an environment of our own, where no binding is locked.
    pub fn define(self, symbol: Sexp, value: Sexp) {
        // SAFETY: with no binding locked, R raises no error.
        unsafe { r::Rf_defineVar(symbol.0, value.0, self.0) };
    }

    /// Binds a new symbol so that reading or writing it calls `function`.
    pub fn define_active(self, symbol: Sexp, function: Sexp) {
        // SAFETY: as for `define`. The symbol has no ordinary binding here.
        unsafe { R_MakeActiveBinding(symbol.0, function.0, self.0) };
    }

    pub fn remove(self, symbol: Sexp) {
        // SAFETY: as for `define`.
        unsafe { R_removeVarFromFrame(symbol.0, self.0) };
    }

    /// Calls one of the package's R functions.
    pub fn helper(name: &str, arguments: &[Sexp]) -> Result<Sexp> {
        Sexp::symbol(name).find_function(Sexp::namespace("exactdraw")?)?.call(arguments)
    }

    pub fn namespace(name: &str) -> Result<Sexp> {
        Sexp::symbol("asNamespace").call(&[Sexp::of_texts([name].into_iter())])
    }
}
