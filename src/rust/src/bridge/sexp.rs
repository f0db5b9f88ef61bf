//! R objects, and safe ways to call R. All the bridge's `unsafe` is here.
//!
//! extendr's own handles take a lock and a table entry each, which the formula reader cannot
//! afford in a Gibbs step. These are bare pointers, sound because of two rules: they are used only
//! on R's thread, and each is reachable from the request or kept by the session.

use crate::fault::{Kind, Result};
use crate::memory;
use extendr_api::{GetSexp, Robj};
use extendr_ffi as r;
use extendr_ffi::{SEXP, SEXPTYPE};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_void};

type Code = unsafe extern "C" fn(*mut c_void) -> SEXP;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn exactdraw_guard(code: Code, data: *mut c_void, token: SEXP) -> SEXP;
    fn Rf_eval(expression: SEXP, env: SEXP) -> SEXP;
    fn R_CheckUserInterrupt();
    fn unif_rand() -> f64;
    fn MARK_NOT_MUTABLE(object: SEXP);
    fn R_BytecodeExpr(body: SEXP) -> SEXP;
    fn R_tryCatchError(
        code: Code,
        data: *mut c_void,
        handler: Option<unsafe extern "C" fn(SEXP, *mut c_void) -> SEXP>,
        handler_data: *mut c_void,
    ) -> SEXP;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Sexp(SEXP);

// SAFETY: threads share targets that hold these, but use one only if it is a formula, which never
// touches R. `Session::current` panics off R's thread.
unsafe impl Sync for Sexp {}
// SAFETY: likewise.
unsafe impl Send for Sexp {}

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
    pub fn begin(token: Sexp) -> Session {
        // SAFETY: protected until the session is dropped.
        let kept = Sexp(unsafe { r::Rf_protect(r::Rf_cons(r::R_NilValue, r::R_NilValue)) });
        Session { outer: STATE.replace(Some(State { token, kept, unwinding: false })) }
    }

    fn current() -> State {
        STATE.get().expect("R is used only on its own thread")
    }

    pub fn is_unwinding(&self) -> bool {
        Session::current().unwinding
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

fn keep(object: SEXP) -> Sexp {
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
fn guard<F: Fn() -> SEXP + Copy>(mut code: F) -> Result<Sexp> {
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
    Err(Kind::Unwinding.into())
}

pub fn check_interrupt() -> Result<()> {
    // SAFETY: guarded.
    guard(|| unsafe {
        R_CheckUserInterrupt();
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

impl From<&Robj> for Sexp {
    fn from(object: &Robj) -> Sexp {
        // SAFETY: the arguments of a `.Call` outlive it.
        Sexp(unsafe { object.get() })
    }
}

impl From<Sexp> for Robj {
    fn from(object: Sexp) -> Robj {
        // SAFETY: the object is alive.
        unsafe { Robj::from_sexp(object.0) }
    }
}

/// The text of a live CHARSXP. Nearly all are short and ASCII, for which the full test is slow.
unsafe fn text_of(string: SEXP) -> Option<&'static str> {
    // SAFETY: R's strings end in a zero, and ASCII is UTF-8.
    unsafe {
        let bytes = CStr::from_ptr(r::R_CHAR(string)).to_bytes();
        if bytes.is_ascii() {
            Some(str::from_utf8_unchecked(bytes))
        } else {
            str::from_utf8(bytes).ok()
        }
    }
}

/// Defines methods whose bodies only read a live object, after testing its type where R needs one.
macro_rules! readers {
    ($($(#[$doc:meta])* fn $name:ident($($argument:tt)*) -> $result:ty $body:block)*) => {
        impl Sexp {
            // SAFETY: see above.
            $($(#[$doc])* pub fn $name($($argument)*) -> $result { unsafe { $body } })*
        }
    };
}

readers! {
    fn null() -> Sexp { Sexp(r::R_NilValue) }
    fn missing() -> Sexp { Sexp(r::R_MissingArg) }
    fn dots() -> Sexp { Sexp(r::R_DotsSymbol) }
    fn empty_env() -> Sexp { Sexp(r::R_EmptyEnv) }
    fn base() -> Sexp { Sexp(r::R_BaseNamespace) }
    fn kind(self) -> SEXPTYPE { r::TYPEOF(self.0) }
    fn len(self) -> usize { r::Rf_xlength(self.0) as usize }
    fn is_identical(self, other: Sexp) -> bool { r::R_compute_identical(self.0, other.0, 16).into() }
    fn is_function(self) -> bool { r::Rf_isFunction(self.0).into() }
    /// The first element of a call or a pairlist, or `NULL`.
    fn first(self) -> Sexp { if self.is_pair() { Sexp(r::CAR(self.0)) } else { Sexp::null() } }
    fn rest(self) -> Sexp { if self.is_pair() { Sexp(r::CDR(self.0)) } else { Sexp::null() } }
    fn names(self) -> Sexp { Sexp(r::Rf_getAttrib(self.0, r::R_NamesSymbol)) }
    fn dim(self) -> Sexp { Sexp(r::Rf_getAttrib(self.0, r::R_DimSymbol)) }
    fn class(self) -> Sexp { Sexp(r::Rf_getAttrib(self.0, r::R_ClassSymbol)) }
    /// A symbol's name. Symbols are never collected.
    fn name(self) -> Option<&'static str> {
        (self.kind() == SEXPTYPE::SYMSXP).then(|| text_of(r::PRINTNAME(self.0)))?
    }
    /// Valid until the session ends.
    fn text(self, i: usize) -> Option<&'static str> {
        let present = self.kind() == SEXPTYPE::STRSXP && i < self.len();
        present.then(|| text_of(r::STRING_ELT(self.0, i as isize)))?
    }
    fn element(self, i: usize) -> Sexp {
        if self.kind() == SEXPTYPE::VECSXP && i < self.len() { Sexp(r::VECTOR_ELT(self.0, i as isize)) } else { Sexp::null() }
    }
    /// A double vector's values, valid until the session ends.
    fn doubles(self) -> Option<&'static [f64]> {
        let values = || if self.len() == 0 { &[][..] } else { std::slice::from_raw_parts(r::REAL(self.0), self.len()) };
        (self.kind() == SEXPTYPE::REALSXP).then(values)
    }
    /// The values of a double, integer or logical vector that is not a factor.
    fn numbers(self) -> Option<Vec<f64>> {
        if !matches!(self.kind(), SEXPTYPE::INTSXP | SEXPTYPE::LGLSXP) || bool::from(r::Rf_isFactor(self.0)) {
            return self.doubles().map(<[f64]>::to_vec);
        }
        let element = if self.kind() == SEXPTYPE::INTSXP { r::INTEGER_ELT } else { r::LOGICAL_ELT };
        let widen = |value: i32| if value == i32::MIN { r::R_NaReal } else { f64::from(value) };
        Some((0..self.len() as isize).map(|i| widen(element(self.0, i))).collect())
    }
    /// A closure's formals, body and environment.
    fn closure(self) -> Option<[Sexp; 3]> {
        let parts = || [r::get_closure_formals(self.0), R_BytecodeExpr(r::get_closure_body(self.0)), r::get_closure_env(self.0)];
        (self.kind() == SEXPTYPE::CLOSXP).then(|| parts().map(Sexp))
    }
    fn enclosure(self) -> Option<Sexp> {
        (self.kind() == SEXPTYPE::ENVSXP && self != Sexp::empty_env()).then(|| Sexp(r::get_parent_env(self.0)))
    }
}

impl Sexp {
    pub fn is_null(self) -> bool {
        self == Sexp::null()
    }

    fn is_pair(self) -> bool {
        matches!(self.kind(), SEXPTYPE::LANGSXP | SEXPTYPE::LISTSXP)
    }

    /// The tags and values of a call or a pairlist.
    pub fn pairs(self) -> impl Iterator<Item = (Option<Sexp>, Sexp)> + Clone {
        let mut cell = self;
        // SAFETY: each cell is read only once it is known to be a pair.
        std::iter::from_fn(move || unsafe {
            cell.is_pair().then(|| {
                let (tag, value) = (Sexp(r::TAG(cell.0)), Sexp(r::CAR(cell.0)));
                cell = Sexp(r::CDR(cell.0));
                ((!tag.is_null()).then_some(tag), value)
            })
        })
    }

    /// A list's element by name, or `NULL`.
    pub fn field(self, name: &str) -> Sexp {
        let names = self.names();
        // SAFETY: names are strings, which end in a zero that no byte of `name` matches.
        let is_named = |i: usize| unsafe {
            let text = r::R_CHAR(r::STRING_ELT(names.0, i as isize)).cast::<u8>();
            name.bytes().chain([0]).enumerate().all(|(k, byte)| *text.add(k) == byte)
        };
        (0..names.len()).find(|&i| is_named(i)).map_or(Sexp::null(), |i| self.element(i))
    }

    pub fn symbol(name: &str) -> Sexp {
        let name = CString::new(name).unwrap_or_default();
        // SAFETY: the name is a C string.
        Sexp(unsafe { r::Rf_install(name.as_ptr()) })
    }

    /// A double vector whose contents are yet to be written.
    pub fn allocate(len: usize) -> Result<(Sexp, &'static mut [f64])> {
        fn quietly<F: Fn() -> SEXP + Copy>(mut code: F) -> SEXP {
            // SAFETY: the trampoline is the one for `F`. With no handler, an error gives `NULL`.
            unsafe {
                R_tryCatchError(trampoline::<F>, (&raw mut code).cast(), None, std::ptr::null_mut())
            }
        }
        // SAFETY: guarded.
        let allocate = move || unsafe { r::Rf_allocVector(SEXPTYPE::REALSXP, len as isize) };
        let vector =
            keep(if len > 1 << 20 { guard(move || quietly(allocate)) } else { guard(allocate) }?.0);
        if vector.kind() != SEXPTYPE::REALSXP {
            return Err(memory::out_of_memory(len));
        }
        // SAFETY: the vector is new, so nothing else refers to its values.
        let values = if len == 0 {
            &mut []
        } else {
            unsafe { std::slice::from_raw_parts_mut(r::REAL(vector.0), len) }
        };
        memory::advise_huge_pages(values);
        Ok((vector, values))
    }

    pub fn of_numbers(numbers: &[f64]) -> Sexp {
        // SAFETY: the vector has room for every number. Only small ones are made this way.
        unsafe {
            let vector = keep(r::Rf_allocVector(SEXPTYPE::REALSXP, numbers.len() as isize));
            numbers.iter().enumerate().for_each(|(i, &number)| *r::REAL(vector.0).add(i) = number);
            vector
        }
    }

    pub fn of_flag(flag: bool) -> Sexp {
        // SAFETY: the vector has one element.
        unsafe {
            let vector = keep(r::Rf_allocVector(SEXPTYPE::LGLSXP, 1));
            *r::LOGICAL(vector.0) = i32::from(flag);
            vector
        }
    }

    pub fn of_texts<'t>(texts: impl ExactSizeIterator<Item = &'t str>) -> Sexp {
        // SAFETY: each string is stored before the next is made.
        unsafe {
            let vector = keep(r::Rf_allocVector(SEXPTYPE::STRSXP, texts.len() as isize));
            for (i, text) in texts.enumerate() {
                let text = r::Rf_mkCharLenCE(
                    text.as_ptr().cast(),
                    text.len() as i32,
                    r::cetype_t::CE_UTF8,
                );
                r::SET_STRING_ELT(vector.0, i as isize, text);
            }
            vector
        }
    }

    /// Made once and shared, as R shares the constants in a function.
    pub fn of_constants(texts: &[&'static str]) -> Sexp {
        thread_local! {
            static MADE: RefCell<FxHashMap<Vec<&'static str>, Sexp>> = RefCell::default();
        }
        MADE.with_borrow(|made| made.get(texts).copied()).unwrap_or_else(|| {
            let vector = Sexp::of_texts(texts.iter().copied());
            // SAFETY: the vector is alive. R copies an immutable one before changing it.
            unsafe {
                r::R_PreserveObject(vector.0);
                MARK_NOT_MUTABLE(vector.0);
            }
            MADE.with_borrow_mut(|made| made.insert(texts.to_vec(), vector));
            vector
        })
    }

    pub fn of_fields(names: &[&'static str], values: &[Sexp]) -> Sexp {
        let names = Sexp::of_constants(names);
        // SAFETY: the list has room for every field.
        unsafe {
            let list = keep(r::Rf_allocVector(SEXPTYPE::VECSXP, values.len() as isize));
            for (i, value) in values.iter().enumerate() {
                r::SET_VECTOR_ELT(list.0, i as isize, value.0);
            }
            r::Rf_setAttrib(list.0, r::R_NamesSymbol, names.0);
            list
        }
    }

    /// Gives a new list a class, if one is named.
    pub fn with_class(self, class: &[&'static str]) -> Sexp {
        if !class.is_empty() {
            let class = Sexp::of_constants(class);
            // SAFETY: R refuses a list no class but "factor".
            unsafe { r::Rf_setAttrib(self.0, r::R_ClassSymbol, class.0) };
        }
        self
    }

    /// Gives a new vector the dimensions and names of another of its length.
    pub fn shaped_like(self, model: Sexp) -> Result<Sexp> {
        if model.names().is_null() && model.dim().is_null() {
            return Ok(self);
        }
        // SAFETY: guarded.
        guard(|| unsafe {
            for attribute in [r::R_DimSymbol, r::R_DimNamesSymbol, r::R_NamesSymbol] {
                r::Rf_setAttrib(self.0, attribute, r::Rf_getAttrib(model.0, attribute));
            }
            self.0
        })
    }

    /// A call of this function on values, each with its name if it has one.
    pub fn call_on(self, arguments: impl DoubleEndedIterator<Item = (Option<Sexp>, Sexp)>) -> Sexp {
        // SAFETY: each cell is kept before the next is made.
        let call = |head: Sexp, rest: Sexp| keep(unsafe { r::Rf_lcons(head.0, rest.0) });
        let cons = |first: Sexp, rest: Sexp| keep(unsafe { r::Rf_cons(first.0, rest.0) });
        let add = |rest: Sexp, (tag, value): (Option<Sexp>, Sexp)| {
            let is_code = matches!(value.kind(), SEXPTYPE::LANGSXP | SEXPTYPE::SYMSXP)
                && value != Sexp::missing();
            let cell = cons(
                if is_code {
                    call(Sexp::symbol("quote"), cons(value, Sexp::null()))
                } else {
                    value
                },
                rest,
            );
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

    /// `None` if the evaluation fails. The user's handlers see nothing.
    pub fn try_eval(self, env: Sexp) -> Option<Sexp> {
        let mut failed = 0;
        // SAFETY: this does not jump.
        let result = unsafe { r::R_tryEvalSilent(self.0, env.0, &mut failed) };
        (failed == 0).then(|| keep(result))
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
        // SAFETY: see above.
        unsafe { r::Rf_defineVar(symbol.0, value.0, self.0) };
    }

    /// Calls one of the package's R functions.
    pub fn helper(name: &str, arguments: &[Sexp]) -> Result<Sexp> {
        Sexp::symbol(name).find_function(Sexp::namespace("exactdraw")?)?.call(arguments)
    }

    pub fn namespace(name: &str) -> Result<Sexp> {
        Sexp::symbol("asNamespace").call(&[Sexp::of_texts([name].into_iter())])
    }
}
