//! R objects, and safe ways to call R. All the bridge's `unsafe` code is in this module.
//!
//! extendr's own handles take a lock and a table entry each, which the formula reader cannot
//! afford in a Gibbs step. These are bare pointers, sound because of two rules: they are used only
//! on R's thread, and each is reachable from the request or kept by the session. A borrowed
//! slice or string lasts only as long as the handle that lent it.
//!
//! "Guarded", beside an `unsafe`, means that it runs inside `session::guard`, so that an R error
//! cannot jump over Rust's frames.

mod call;
pub mod callback;
mod fields;
mod inspect;
mod make;
mod session;

pub use fields::Fields;
pub use inspect::quietened;
pub use make::Preserved;
pub use session::{Session, two_uniforms};

use extendr_api::{GetSexp, Robj};
use extendr_ffi::SEXP;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Sexp(SEXP);

// SAFETY: threads share targets that hold these, but use one only if it is a formula, which never
// touches R. `Session::current` panics off R's thread.
unsafe impl Sync for Sexp {}
// SAFETY: likewise.
unsafe impl Send for Sexp {}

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
