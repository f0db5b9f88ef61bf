//! Student's t distribution. With infinite `df` it is the normal.

use super::*;
use crate::operation::Cdf;
use crate::operation::binary::Binary::LnBeta;
use crate::operation::unary::Unary::{Ln1mExp, Ln1pSquare};
use std::f64::consts::LN_2;

pub const FAMILY: Family = Family {
    name: "t",
    parameters: &[("df", 3.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: REAL_LINE,
    log_density,
    log_tail,
    draw,
};

/// Large enough to stand for infinity.
const MOST_DF: f64 = 1e305;

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let df = p[0];
    if df.value() == Some(INF) {
        return (norm::FAMILY.log_density)(x, &[x.constant(0.0), x.constant(1.0)]);
    }
    let df = df.capped(MOST_DF);
    let constant = 0.5 * df.ln() + (0.5 * df).combine(LnBeta, 0.5);
    -0.5 * (df + 1.0) * (x / df.sqrt()).apply(Ln1pSquare) - constant
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let (x, df) = (if upper { -x } else { x }, p[0]);
    let log_odds = df.ln() - 2.0 * x.abs().ln();
    let smaller = log_odds.cdf(Cdf::Beta, 0.5 * df, x.constant(0.5))? - LN_2;
    Some(x.below(0.0).select(smaller, smaller.apply(Ln1mExp)))
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    match p[0] {
        INF => fill_from(rand_distr::StandardNormal, rng, out),
        df => fill_from(rand_distr::StudentT::new(df).ok()?, rng, out),
    }
}
