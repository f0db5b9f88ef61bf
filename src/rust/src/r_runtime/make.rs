//! Makes R objects, which the session keeps alive.

use super::Sexp;
use super::session::{guard, keep, quietly};
use crate::runtime::fault::Result;
use crate::runtime::memory;
use extendr_ffi as r;
use extendr_ffi::{SEXP, SEXPTYPE};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ffi::CString;

/// From this length on, running out of memory is likely enough to repay a handler, which is slow.
const MAY_NOT_FIT: usize = 1 << 20;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn MARK_NOT_MUTABLE(object: SEXP);
}

/// An object that is kept alive from one call to the next, until this is dropped.
pub struct Preserved(pub Sexp);

impl Preserved {
    pub fn new(object: Sexp) -> Preserved {
        Preserved(object.preserved())
    }
}

impl Drop for Preserved {
    fn drop(&mut self) {
        // SAFETY: it was preserved when this was made. Caches are never dropped while R exits.
        unsafe { r::R_ReleaseObject(self.0.0) };
    }
}

impl Sexp {
    pub fn symbol(name: &str) -> Sexp {
        let name = CString::new(name).unwrap_or_default();
        // SAFETY: the name is a C string.
        Sexp(unsafe { r::Rf_install(name.as_ptr()) })
    }

    /// Keeps an object alive for good, so that it can be held from one call to the next.
    pub fn preserved(self) -> Sexp {
        // SAFETY: the object is alive.
        unsafe { r::R_PreserveObject(self.0) };
        self
    }

    pub fn copy(self) -> Result<Sexp> {
        // SAFETY: guarded.
        Ok(keep(guard(|| unsafe { r::Rf_duplicate(self.0) })?.0))
    }

    /// Becomes a new double vector, and lends its values, which are yet to be written.
    pub fn allocate(&mut self, len: usize) -> Result<&mut [f64]> {
        // SAFETY: guarded.
        let make = move || unsafe { r::Rf_allocVector(SEXPTYPE::REALSXP, len as isize) };
        *self = keep(if len > MAY_NOT_FIT { guard(move || quietly(make)) } else { guard(make) }?.0);
        if self.kind() != SEXPTYPE::REALSXP {
            return Err(memory::out_of_memory(len));
        }
        // SAFETY: the vector is new, and its only handle stays borrowed while the values are lent.
        let lend = || unsafe { std::slice::from_raw_parts_mut(r::REAL(self.0), len) };
        let values = if len == 0 { &mut [] } else { lend() };
        memory::advise_huge_pages(values);
        Ok(values)
    }

    /// A double vector, of any length, from its value at each position.
    pub fn of_each(len: usize, value: impl Fn(usize) -> f64) -> Result<Sexp> {
        let mut vector = Sexp::null();
        vector.allocate(len)?.iter_mut().enumerate().for_each(|(i, to)| *to = value(i));
        Ok(vector)
    }

    pub fn of_many_numbers(numbers: &[f64]) -> Result<Sexp> {
        let mut vector = Sexp::null();
        vector.allocate(numbers.len())?.copy_from_slice(numbers);
        Ok(vector)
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

    pub fn of_integer(integer: i32) -> Sexp {
        // SAFETY: the call allocates one small vector.
        keep(unsafe { r::Rf_ScalarInteger(integer) })
    }

    pub fn of_texts<'t>(texts: impl ExactSizeIterator<Item = &'t str>) -> Sexp {
        // SAFETY: each string is stored before the next is made.
        unsafe {
            let vector = keep(r::Rf_allocVector(SEXPTYPE::STRSXP, texts.len() as isize));
            for (i, text) in texts.enumerate() {
                let (start, len) = (text.as_ptr().cast(), text.len() as i32);
                let text = r::Rf_mkCharLenCE(start, len, r::cetype_t::CE_UTF8);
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
            let vector = Sexp::of_texts(texts.iter().copied()).preserved();
            // SAFETY: the vector is alive. R copies an immutable one before changing it.
            unsafe { MARK_NOT_MUTABLE(vector.0) };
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

    /// A list of values, each under the name at its own place in `names`.
    pub fn of_named(names: Sexp, values: &[(usize, Sexp)]) -> Sexp {
        // SAFETY: the list has room for every value.
        let list = keep(unsafe { r::Rf_allocVector(SEXPTYPE::VECSXP, values.len() as isize) });
        for (i, (_, value)) in values.iter().enumerate() {
            // SAFETY: likewise.
            unsafe { r::SET_VECTOR_ELT(list.0, i as isize, value.0) };
        }
        let chosen = values.iter().map(|&(place, _)| names.text(place).unwrap_or_default());
        let names = if values.len() == names.len() { names } else { Sexp::of_texts(chosen) };
        // SAFETY: there is a name for each value.
        unsafe { r::Rf_setAttrib(list.0, r::R_NamesSymbol, names.0) };
        list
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
}
