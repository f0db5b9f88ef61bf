//! Reads R objects.

use super::Sexp;
use extendr_ffi as r;
use extendr_ffi::{SEXP, SEXPTYPE};
use std::ffi::CStr;

#[allow(improper_ctypes, reason = "a SEXP is only ever passed as a pointer")]
unsafe extern "C" {
    fn R_BytecodeExpr(body: SEXP) -> SEXP;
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

/// The bit that tells a quiet NaN from a signalling one.
const QUIET: u64 = 1 << 51;

/// R's `NA` is a signalling NaN, which `f64::max` need not discard. Its payload is kept.
pub fn quietened(x: f64) -> f64 {
    if x.is_nan() { f64::from_bits(x.to_bits() | QUIET) } else { x }
}

fn is_signalling(x: f64) -> bool {
    x.is_nan() & (x.to_bits() & QUIET == 0)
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
    fn is_object(self) -> bool { r::Rf_isObject(self.0).into() }
    fn is_vector(self) -> bool { r::Rf_isVector(self.0).into() }
    fn attribute(self, name: &str) -> Sexp { Sexp(r::Rf_getAttrib(self.0, Sexp::symbol(name).0)) }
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
    /// A double vector's values as R holds them, signalling NaNs and all.
    fn raw_doubles(self) -> Option<&'static [f64]> {
        let values = || if self.len() == 0 { &[][..] } else { std::slice::from_raw_parts(r::REAL(self.0), self.len()) };
        (self.kind() == SEXPTYPE::REALSXP).then(values)
    }
    /// The values of a double, integer or logical vector that is not a factor.
    fn numbers(self) -> Option<Vec<f64>> {
        if !matches!(self.kind(), SEXPTYPE::INTSXP | SEXPTYPE::LGLSXP) || bool::from(r::Rf_isFactor(self.0)) {
            return self.raw_doubles().map(|values| values.iter().copied().map(quietened).collect());
        }
        let element = if self.kind() == SEXPTYPE::INTSXP { r::INTEGER_ELT } else { r::LOGICAL_ELT };
        let widen = |value: i32| if value == i32::MIN { quietened(r::R_NaReal) } else { f64::from(value) };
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

    /// A double vector's values, valid until the session ends.
    pub fn doubles(self) -> Option<&'static [f64]> {
        let values = self.raw_doubles()?;
        if !values.iter().fold(false, |found, &x| found | is_signalling(x)) {
            return Some(values);
        }
        let (_, copy) = Sexp::allocate(values.len()).ok()?;
        copy.iter_mut().zip(values).for_each(|(to, &from)| *to = quietened(from));
        Some(copy)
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
        self.as_plain_number().filter(|&n| n == f64::from((n as i32).max(0))).map(|n| n as usize)
    }

    pub fn is_numeric(self) -> bool {
        matches!(self.kind(), SEXPTYPE::REALSXP | SEXPTYPE::INTSXP | SEXPTYPE::LGLSXP)
    }

    pub fn is_true(self) -> bool {
        self.numbers().is_some_and(|numbers| numbers == [1.0])
    }

    pub fn is_data_frame(self) -> bool {
        let class = self.class();
        (0..class.len()).any(|i| class.text(i) == Some("data.frame"))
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
