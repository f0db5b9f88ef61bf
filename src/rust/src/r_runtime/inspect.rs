//! Reads R objects. Each `unsafe` here rests on the object being alive, and on what its note adds.

use super::Sexp;
use extendr_ffi as r;
use extendr_ffi::{SEXP, SEXPTYPE};
use std::ffi::CStr;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn R_BytecodeExpr(body: SEXP) -> SEXP;
}

/// The text of a CHARSXP. Nearly all are short and ASCII, for which the full test is slow.
///
/// # Safety
/// The string must stay alive for `'a`.
unsafe fn text_of<'a>(string: SEXP) -> Option<&'a str> {
    // SAFETY: R's strings end in a zero, and ASCII is UTF-8.
    unsafe {
        let bytes = CStr::from_ptr(r::R_CHAR(string)).to_bytes();
        if bytes.is_ascii() {
            Some(std::str::from_utf8_unchecked(bytes))
        } else {
            std::str::from_utf8(bytes).ok()
        }
    }
}

/// The bit that tells a quiet NaN from a signalling one.
const QUIET: u64 = 1 << 51;

/// R's `NA` is a signalling NaN, which `f64::max` need not discard. Its payload is kept.
pub fn quietened(x: f64) -> f64 {
    if x.is_nan() { f64::from_bits(x.to_bits() | QUIET) } else { x }
}

fn is_signalling(x: f64) -> bool {
    x.is_nan() & (x.to_bits() & QUIET == 0)
}

/// The flags with which `R_compute_identical` is R's `identical()` at its defaults.
const AS_IDENTICAL: i32 = 16;

impl Sexp {
    pub fn null() -> Sexp {
        // SAFETY: R sets its global objects at start-up, and never again.
        Sexp(unsafe { r::R_NilValue })
    }

    pub fn missing() -> Sexp {
        // SAFETY: as for `null`.
        Sexp(unsafe { r::R_MissingArg })
    }

    pub fn dots() -> Sexp {
        // SAFETY: as for `null`.
        Sexp(unsafe { r::R_DotsSymbol })
    }

    pub fn empty_env() -> Sexp {
        // SAFETY: as for `null`.
        Sexp(unsafe { r::R_EmptyEnv })
    }

    pub fn base() -> Sexp {
        // SAFETY: as for `null`.
        Sexp(unsafe { r::R_BaseNamespace })
    }

    pub fn kind(self) -> SEXPTYPE {
        // SAFETY: every object has a type.
        unsafe { r::TYPEOF(self.0) }
    }

    pub fn len(self) -> usize {
        // SAFETY: every object has a length.
        unsafe { r::Rf_xlength(self.0) as usize }
    }

    pub fn is_identical(self, other: Sexp) -> bool {
        // SAFETY: R compares objects of any types.
        unsafe { r::R_compute_identical(self.0, other.0, AS_IDENTICAL).into() }
    }

    pub fn is_function(self) -> bool {
        // SAFETY: it reads only the object's header.
        unsafe { r::Rf_isFunction(self.0).into() }
    }

    pub fn is_object(self) -> bool {
        // SAFETY: it reads only the object's header.
        unsafe { r::Rf_isObject(self.0).into() }
    }

    pub fn is_vector(self) -> bool {
        // SAFETY: it reads only the object's header.
        unsafe { r::Rf_isVector(self.0).into() }
    }

    pub fn attribute(self, name: &str) -> Sexp {
        // SAFETY: R gives `NULL` for an attribute that the object lacks.
        Sexp(unsafe { r::Rf_getAttrib(self.0, Sexp::symbol(name).0) })
    }

    pub fn names(self) -> Sexp {
        // SAFETY: as for `attribute` and `null`.
        Sexp(unsafe { r::Rf_getAttrib(self.0, r::R_NamesSymbol) })
    }

    pub fn dim(self) -> Sexp {
        // SAFETY: as for `attribute` and `null`.
        Sexp(unsafe { r::Rf_getAttrib(self.0, r::R_DimSymbol) })
    }

    pub fn class(self) -> Sexp {
        // SAFETY: as for `attribute` and `null`.
        Sexp(unsafe { r::Rf_getAttrib(self.0, r::R_ClassSymbol) })
    }

    /// The first element of a call or a pairlist, or `NULL`.
    pub fn first(self) -> Sexp {
        // SAFETY: it is a pair.
        if self.is_pair() { Sexp(unsafe { r::CAR(self.0) }) } else { Sexp::null() }
    }

    pub fn rest(self) -> Sexp {
        // SAFETY: it is a pair.
        if self.is_pair() { Sexp(unsafe { r::CDR(self.0) }) } else { Sexp::null() }
    }

    /// A symbol's name.
    pub fn name(self) -> Option<&'static str> {
        // SAFETY: it is a symbol, and R never collects one.
        (self.kind() == SEXPTYPE::SYMSXP).then(|| unsafe { text_of(r::PRINTNAME(self.0)) })?
    }

    pub fn text(&self, i: usize) -> Option<&str> {
        let present = self.kind() == SEXPTYPE::STRSXP && i < self.len();
        // SAFETY: the vector has this string, and keeps it alive.
        present.then(|| unsafe { text_of(r::STRING_ELT(self.0, i as isize)) })?
    }

    pub fn element(self, i: usize) -> Sexp {
        let present = self.kind() == SEXPTYPE::VECSXP && i < self.len();
        // SAFETY: the list has this element.
        if present { Sexp(unsafe { r::VECTOR_ELT(self.0, i as isize) }) } else { Sexp::null() }
    }

    /// A double vector's values as R holds them, signalling NaNs and all.
    fn raw_doubles(&self) -> Option<&[f64]> {
        // SAFETY: it holds `len` doubles. An empty one's pointer may be unaligned, so is not used.
        let values = |len| unsafe { std::slice::from_raw_parts(r::REAL(self.0), len) };
        let len = (self.kind() == SEXPTYPE::REALSXP).then(|| self.len())?;
        Some(if len == 0 { &[] } else { values(len) })
    }

    /// A double vector's values, copied only if one is a signalling NaN.
    pub fn doubles(&self) -> Option<&[f64]> {
        let values = self.raw_doubles()?;
        if !values.iter().fold(false, |found, &x| found | is_signalling(x)) {
            return Some(values);
        }
        let copy = Sexp::of_each(values.len(), |i| quietened(values[i])).ok()?;
        // SAFETY: the session keeps the copy, as it would an object that the caller had made.
        Some(unsafe { &*std::ptr::from_ref(copy.raw_doubles()?) })
    }

    /// The values of a double, integer or logical vector that is not a factor.
    pub fn numbers(self) -> Option<Vec<f64>> {
        let element = match self.kind() {
            // SAFETY: it reads only the type and the class.
            SEXPTYPE::INTSXP if !bool::from(unsafe { r::Rf_isFactor(self.0) }) => r::INTEGER_ELT,
            SEXPTYPE::LGLSXP => r::LOGICAL_ELT,
            _ => return Some(self.raw_doubles()?.iter().copied().map(quietened).collect()),
        };
        // SAFETY: `element` suits the type, and `i` is below the length.
        let number = |i| match unsafe { element(self.0, i) } {
            // SAFETY: as for `null`.
            i32::MIN => quietened(unsafe { r::R_NaReal }),
            value => f64::from(value),
        };
        Some((0..self.len() as isize).map(number).collect())
    }

    /// A closure's formals, body and environment.
    pub fn closure(self) -> Option<[Sexp; 3]> {
        // SAFETY: it is a closure. A body that is not byte code comes back as it is.
        (self.kind() == SEXPTYPE::CLOSXP).then(|| unsafe {
            let body = R_BytecodeExpr(r::get_closure_body(self.0));
            [r::get_closure_formals(self.0), body, r::get_closure_env(self.0)].map(Sexp)
        })
    }

    pub fn enclosure(self) -> Option<Sexp> {
        let has_parent = self.kind() == SEXPTYPE::ENVSXP && self != Sexp::empty_env();
        // SAFETY: it is an environment with a parent.
        has_parent.then(|| Sexp(unsafe { r::get_parent_env(self.0) }))
    }

    pub fn is_null(self) -> bool {
        self == Sexp::null()
    }

    /// The value of one double with no dimensions or class.
    pub fn as_plain_number(self) -> Option<f64> {
        match self.doubles() {
            Some(&[number]) if self.dim().is_null() && self.class().is_null() => Some(number),
            _ => None,
        }
    }

    /// The same, if it is a whole number of draws.
    pub fn as_count(self) -> Option<usize> {
        let is_integer = self.kind() == SEXPTYPE::INTSXP && self.len() == 1 && !self.is_object();
        let number =
            if is_integer { self.numbers()?.first().copied() } else { self.as_plain_number() };
        number.filter(|&n| n == f64::from((n as i32).max(0))).map(|n| n as usize)
    }

    pub fn is_numeric(self) -> bool {
        matches!(self.kind(), SEXPTYPE::REALSXP | SEXPTYPE::INTSXP | SEXPTYPE::LGLSXP)
    }

    pub fn is_true(self) -> bool {
        self.numbers().is_some_and(|numbers| numbers == [1.0])
    }

    /// One `TRUE` or `FALSE`.
    pub fn is_flag(self) -> bool {
        let is_known = || self.numbers().is_some_and(|numbers| !numbers[0].is_nan());
        self.kind() == SEXPTYPE::LGLSXP && self.len() == 1 && is_known()
    }

    pub fn has_class(self, name: &str) -> bool {
        let class = self.class();
        (0..class.len()).any(|i| class.text(i) == Some(name))
    }

    /// Whether evaluating this could give anything but itself.
    pub fn is_code(self) -> bool {
        matches!(self.kind(), SEXPTYPE::LANGSXP | SEXPTYPE::SYMSXP) && self != Sexp::missing()
    }

    /// Whether this is `...`, or one of its elements such as `..1`.
    pub fn is_dots(self) -> bool {
        // SAFETY: a symbol's name ends in a zero, so a byte follows its first dot.
        self.kind() == SEXPTYPE::SYMSXP
            && unsafe {
                let name = r::R_CHAR(r::PRINTNAME(self.0)).cast::<u8>();
                *name == b'.' && *name.add(1) == b'.'
            }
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn na_is_quietened_and_keeps_its_payload() {
        let na = f64::from_bits(0x7FF0_0000_0000_0000 | 1954);
        assert!(is_signalling(na) && !is_signalling(quietened(na)));
        assert_eq!(quietened(na).to_bits() as u32, 1954);
        assert_eq!(quietened(na).max(1.0), 1.0);
        for x in [0.0, -1.5, f64::INFINITY, f64::MIN_POSITIVE] {
            assert!(!is_signalling(x) && quietened(x) == x);
        }
    }
}
