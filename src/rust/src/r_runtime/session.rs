//! One call from R: what it keeps alive, and how R's errors are held while Rust unwinds.

use super::Sexp;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::threads;
use extendr_ffi as r;
use extendr_ffi::SEXP;
use std::cell::Cell;
use std::ffi::{CStr, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

type Code = unsafe extern "C" fn(*mut c_void) -> SEXP;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn exactdraw_guard(code: Code, data: *mut c_void, token: SEXP) -> SEXP;
    fn R_CheckUserInterrupt();
    fn Rf_lang2(function: SEXP, argument: SEXP) -> SEXP;
    fn Rf_mkString(text: *const std::ffi::c_char) -> SEXP;
    fn Rf_ScalarReal(x: f64) -> SEXP;
    pub fn Rf_eval(expression: SEXP, env: SEXP) -> SEXP;
    fn unif_rand() -> f64;
    fn R_tryCatchError(
        code: Code,
        data: *mut c_void,
        handler: Option<unsafe extern "C" fn(SEXP, *mut c_void) -> SEXP>,
        handler_data: *mut c_void,
    ) -> SEXP;
}

/// One call from R. Calls nest when a user's function calls the package.
#[derive(Clone, Copy)]
struct State {
    token: Sexp,
    /// A pairlist of the objects made so far.
    kept: Sexp,
    unwinding: bool,
}

thread_local! {
    static STATE: Cell<Option<State>> = const { Cell::new(None) };
}

pub struct Session {
    outer: Option<State>,
}

impl Session {
    /// Runs a job for R. `finish` makes the result, while all that the job made is still alive.
    pub fn run<T>(job: impl FnOnce() -> Result<T>, finish: fn(Result<T>) -> Sexp) -> Sexp {
        static QUIET_PANICS: Once = Once::new();
        QUIET_PANICS.call_once(|| std::panic::set_hook(Box::new(|_| {})));
        let _session = Session::begin();
        threads::watch(super::callback::poll);
        finish(match catch_unwind(AssertUnwindSafe(job)) {
            _ if Session::current().unwinding => Err(Fault::Unwinding),
            outcome => outcome.unwrap_or(Err(Fault::Malformed)),
        })
    }

    fn begin() -> Session {
        // SAFETY: the list holds the token, and is protected until the session is dropped.
        let kept = Sexp(unsafe { r::Rf_protect(r::Rf_cons(r::R_MakeUnwindCont(), r::R_NilValue)) });
        let state = State { token: kept.first(), kept, unwinding: false };
        Session { outer: STATE.replace(Some(state)) }
    }

    fn current() -> State {
        STATE.get().expect("R is used only on its own thread")
    }

    /// What R needs to go on unwinding, once Rust has returned.
    pub fn parked_jump() -> Sexp {
        Session::current().token
    }

    /// Lets go of whatever `work` made. It must return no R object.
    pub fn scoped<T>(work: impl FnOnce() -> T) -> T {
        let kept = Session::current().kept;
        let before = kept.rest();
        let result = work();
        // SAFETY: `before` is still a tail of the list.
        unsafe { r::SETCDR(kept.0, before.0) };
        result
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        STATE.set(self.outer);
        // SAFETY: matches `begin`.
        unsafe { r::Rf_unprotect(1) };
    }
}

pub fn keep(object: SEXP) -> Sexp {
    let kept = Session::current().kept;
    // SAFETY: `Rf_cons` protects its arguments while it allocates.
    unsafe { r::SETCDR(kept.0, r::Rf_cons(object, kept.rest().0)) };
    Sexp(object)
}

unsafe extern "C" fn trampoline<F: Fn() -> SEXP + Copy>(code: *mut c_void) -> SEXP {
    // SAFETY: callers pass a pointer to an `F`. Being `Copy`, it has no destructor to jump over.
    unsafe { (*code.cast::<F>())() }
}

/// Runs code that may raise an R error or an interrupt. Handlers run as usual; a jump is parked.
pub fn guard<F: Fn() -> SEXP + Copy>(mut code: F) -> Result<Sexp> {
    let state = Session::current();
    if !state.unwinding {
        // SAFETY: the trampoline is the one for `F`.
        let result =
            unsafe { exactdraw_guard(trampoline::<F>, (&raw mut code).cast(), state.token.0) };
        if !result.is_null() {
            return Ok(Sexp(result));
        }
        STATE.set(Some(State { unwinding: true, ..state }));
    }
    Err(Fault::Unwinding)
}

/// Runs code whose error the user's handlers should not see. It belongs inside a `guard`.
pub fn quietly<F: Fn() -> SEXP + Copy>(mut code: F) -> SEXP {
    // SAFETY: the trampoline is the one for `F`. With no handler, an error gives `NULL`.
    unsafe { R_tryCatchError(trampoline::<F>, (&raw mut code).cast(), None, std::ptr::null_mut()) }
}

pub fn check_interrupt() -> Result<()> {
    // SAFETY: guarded.
    guard(|| unsafe {
        R_CheckUserInterrupt();
        r::R_NilValue
    })
    .map(drop)
}

/// Other threads may be running, so every allocation is inside the guard.
pub fn report_progress(done: f64) -> Result<()> {
    // SAFETY: guarded. R keeps a namespace alive, the rest is protected, and a jump unprotects.
    guard(|| unsafe {
        let call = |function: &CStr, argument: SEXP, env: SEXP| {
            let argument = r::Rf_protect(argument);
            let call = r::Rf_protect(Rf_lang2(r::Rf_install(function.as_ptr()), argument));
            let value = Rf_eval(call, env);
            r::Rf_unprotect(2);
            value
        };
        let package = call(c"asNamespace", Rf_mkString(c"exactdraw".as_ptr()), r::R_BaseEnv);
        call(c"report_progress", Rf_ScalarReal(done), package);
        r::R_NilValue
    })
    .map(drop)
}

/// The same as `runif(2)`.
pub fn two_uniforms() -> Result<[f64; 2]> {
    let drawn = &Cell::new([0.0; 2]);
    // SAFETY: guarded.
    guard(|| unsafe {
        r::GetRNGstate();
        drawn.set([unif_rand(), unif_rand()]);
        r::PutRNGstate();
        r::R_NilValue
    })?;
    Ok(drawn.get())
}
