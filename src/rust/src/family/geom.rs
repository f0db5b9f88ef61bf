//! The number of failures before the first success.

use super::*;
use crate::numeric::kernel::{ln, ln_1p};
use crate::random::uniform;

pub const FAMILY: Family = Family {
    name: "geom",
    parameters: &[("prob", 0.5)],
    alias: None,
    discrete: true,
    slow: false,
    valid: |p| is_probability(p[0]),
    support: HALF_LINE,
    log_density,
    log_tail,
    draw,
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    counts::at_count(x, |x| p[0].ln() + x.weigh((-p[0]).ln_1p())).fixed_at(p[0], 0.0, f64::NAN)
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let log_upper = counts::counts_up_to(x).weigh((-p[0]).ln_1p());
    from_upper(log_upper.fixed_at(p[0], 0.0, f64::NAN), upper)
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    let log_failure = ln_1p(-p[0]);
    fill(out, || (ln(uniform(rng)) / log_failure).floor())
}
