//! R's element-wise operators and maths functions, under R's names, as formulas.

use super::binary::Binary;
use super::term::Term;
use super::unary::Unary::*;
use crate::numeric::INF;
use std::f64::consts::{LN_2, LN_10, PI};

pub struct Elementwise {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    pub build: for<'g> fn(&[Term<'g>]) -> Term<'g>,
}

macro_rules! table {
    ($($name:literal ($($argument:ident),*) => $body:expr,)*) => {
        &[$(Elementwise {
            name: $name,
            arguments: &[$(stringify!($argument)),*],
            build: |terms| {
                let &[$($argument),*] = terms else { unreachable!("arguments are matched first") };
                $body
            },
        }),*]
    };
}

/// A name stands once for each number of arguments it takes.
pub const ELEMENTWISE: &[Elementwise] = table! {
    "+"(x) => x,
    "-"(x) => -x,
    "identity"(x) => x,
    "+"(x, y) => x + y,
    "-"(x, y) => x - y,
    "*"(x, y) => x * y,
    "/"(x, y) => x / y,
    "^"(x, y) => x.combine(Binary::Pow, y),
    "%/%"(x, y) => (x / y).apply(Floor),
    "%%"(x, y) => (x - (x / y).apply(Floor) * y).max(y.min(0.0)).min(y.max(0.0)),
    "<"(x, y) => x.below(y),
    "<="(x, y) => x.at_most(y),
    ">"(x, y) => x.above(y),
    ">="(x, y) => x.at_least(y),
    "=="(x, y) => x.equals(y),
    "!="(x, y) => x.equals(y).negated(),
    "!"(x) => x.negated(),
    "&"(x, y) => x.and(y),
    "|"(x, y) => x.or(y),
    "xor"(x, y) => x.negated().equals(y.negated()).negated(),
    "is.na"(x) => x.apply(IsNan),
    "is.finite"(x) => x.apply(IsNan).negated().and(x.abs().below(INF)),
    "is.infinite"(x) => x.apply(IsNan).negated().and(x.abs().equals(INF)),
    "as.integer"(x) => truncate(x),
    "abs"(x) => x.abs(),
    "sign"(x) => x.apply(Sign),
    "floor"(x) => x.apply(Floor),
    "ceiling"(x) => -(-x).apply(Floor),
    "trunc"(x) => truncate(x),
    "round"(x) => x.apply(Round),
    "sqrt"(x) => x.sqrt(),
    "exp"(x) => x.exp(),
    "expm1"(x) => x.apply(Expm1),
    "log"(x) => x.ln(),
    "log"(x, base) => x.ln() / base.ln(),
    "log2"(x) => x.ln() / LN_2,
    "log10"(x) => x.ln() / LN_10,
    "log1p"(x) => x.ln_1p(),
    "sin"(x) => x.apply(Sin),
    "cos"(x) => x.apply(Cos),
    "tan"(x) => x.apply(Sin) / x.apply(Cos),
    "sinpi"(x) => (PI * x).apply(Sin),
    "cospi"(x) => (PI * x).apply(Cos),
    "asin"(x) => x.apply(Asin),
    "acos"(x) => x.apply(Acos),
    "atan"(x) => x.apply(Atan),
    "sinh"(x) => x.apply(Sinh),
    "cosh"(x) => x.apply(Cosh),
    "tanh"(x) => x.apply(Tanh),
    "asinh"(x) => x.apply(Asinh),
    "acosh"(x) => ((x - 1.0).sqrt() * (x + 1.0).sqrt()).apply(Asinh),
    "atanh"(x) => 0.5 * (x.ln_1p() - (-x).ln_1p()),
    "gamma"(x) => x.apply(Gamma),
    "lgamma"(x) => x.apply(LnGamma),
    "factorial"(x) => (x + 1.0).apply(Gamma),
    "lfactorial"(x) => (x + 1.0).apply(LnGamma),
    "beta"(a, b) => a.combine(Binary::LnBeta, b).exp(),
    "lbeta"(a, b) => a.combine(Binary::LnBeta, b),
    "choose"(n, k) => ln_choose(n, k).exp(),
    "lchoose"(n, k) => ln_choose(n, k),
    "qlogis"(p) => p.ln() - (-p).ln_1p(),
};

fn truncate(x: Term) -> Term {
    x.below(0.0).select(-(-x).apply(Floor), x.apply(Floor))
}

/// NaN where R would use the reflection formula; the probes then send the job to R.
pub fn ln_choose<'g>(n: Term<'g>, k: Term<'g>) -> Term<'g> {
    let k = k.apply(Round);
    let inside = -n.ln_1p() - (n - k + 1.0).combine(Binary::LnBeta, k + 1.0);
    let none = k.below(0.0).or(n.apply(IsWhole).and(n.at_least(0.0)).and(n.below(k)));
    none.select(-INF, inside)
}
