//! R's element-wise operators and maths functions, under R's names, as formulas.

use crate::formula::term::{Term, ln_choose};
use crate::numeric::INF;
use crate::operation::binary::Binary;
use crate::operation::unary::Unary::*;
use std::f64::consts::E;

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
    "%/%"(x, y) => x.combine(Binary::Quotient, y),
    "%%"(x, y) => x.combine(Binary::Modulo, y),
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
    "as.integer"(x) => x.abs().below(-f64::from(i32::MIN)).select(truncate(x), f64::NAN),
    "abs"(x) => x.abs(),
    "sign"(x) => x.apply(Sign),
    "floor"(x) => x.apply(Floor),
    "ceiling"(x) => -(-x).apply(Floor),
    "trunc"(x) => truncate(x),
    "round"(x) => x.apply(Round),
    "sqrt"(x) => x.sqrt(),
    "exp"(x) => x.exp(),
    "expm1"(x) => x.apply(Expm1),
    "log"(x) => natural_log(x),
    "log"(x, base) => log(x, base),
    "log2"(x) => log(x, x.constant(2.0)),
    "log10"(x) => log(x, x.constant(10.0)),
    "log1p"(x) => x.ln_1p(),
    "sin"(x) => x.apply(Sin),
    "cos"(x) => x.apply(Cos),
    "tan"(x) => x.apply(Tan),
    "sinpi"(x) => x.apply(SinPi),
    "cospi"(x) => x.apply(CosPi),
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
    "choose"(n, k) => choose(n, k),
    "lchoose"(n, k) => ln_choose(n, k),
    "qlogis"(p) => p.ln() - (-p).ln_1p(),
};

fn truncate(x: Term) -> Term {
    x.below(0.0).select(-(-x).apply(Floor), x.apply(Floor))
}

/// A count's log has R's last digit, on which `floor(log(k) / log(2))` depends.
fn natural_log(x: Term) -> Term {
    let is_plain_count = x.node().whole && x.node().swing <= 1 && x.value() != Some(0.0);
    if is_plain_count { x.combine(Binary::Log, E) } else { x.ln() }
}

fn log<'g>(x: Term<'g>, base: Term<'g>) -> Term<'g> {
    if x.node().swing == 1 {
        return x.combine(Binary::Log, base);
    }
    // The cap keeps an interval finite where it holds both branches.
    let exact = x.min(f64::MAX).combine(Binary::Log, base);
    // Only the natural log is taken early, where a product would overflow or underflow.
    x.at_least(f64::MIN_POSITIVE).and(x.below(INF)).select(exact, x.ln() / base.ln())
}

fn choose<'g>(n: Term<'g>, k: Term<'g>) -> Term<'g> {
    // A little under the log of the largest double.
    const LARGEST_LOG: f64 = 700.0;
    let (log, k) = (ln_choose(n, k), k.apply(Round));
    let size = log.below(LARGEST_LOG).select(n.combine(Binary::ChooseSize, k), log.exp());
    // Of the factors `n`, `n - 1` and so on. With a whole `n >= 0`, a zero comes before them.
    let negative_factors = (k - n.apply(Floor) - 1.0).min(k).max(0.0);
    let positive = n.at_least(k - 1.0).or(n.apply(IsWhole).and(n.at_least(0.0)));
    positive.select(1.0, 1.0 - 2.0 * negative_factors.combine(Binary::Modulo, 2.0)) * size
}
