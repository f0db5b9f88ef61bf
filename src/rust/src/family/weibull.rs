//! The Weibull distribution.

use super::*;
use crate::operation::binary::Binary::Pow;

pub const FAMILY: Family = Family {
    name: "weibull",
    parameters: &[("shape", 2.0), ("scale", 1.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: HALF_LINE,
    log_density,
    log_tail,
    draw: |p, rng, out| fill_from(rand_distr::Weibull::new(p[1], p[0]).ok()?, rng, out),
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let z = x / p[1];
    let log = (p[0] / p[1]).ln() + (p[0] - 1.0).weigh(z.ln()) - z.combine(Pow, p[0]);
    unless_zero(log.only_where(x.at_least(0.0)), p)
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    from_upper(unless_zero(-(x.max(0.0) / p[1]).combine(Pow, p[0]), p), upper)
}

fn unless_zero<'g>(log: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    log.fixed_at(p[0], 0.0, f64::NAN).fixed_at(p[1], 0.0, f64::NAN)
}
