//! The number of failures before the first success.

use super::*;
use crate::formula::unary::Unary::Floor;
use crate::numeric::kernel::{ln, ln_1p};
use crate::stream::uniform;

pub const FAMILY: Family = Family {
    name: "geom",
    parameters: &[("prob", 0.5)],
    alias: None,
    discrete: true,
    slow: false,
    valid: |p| is_probability(p[0]),
    support: HALF_LINE,
    log_density: |x, p| (p[0].ln() + x.weigh((-p[0]).ln_1p())).only_where(counts::is_count(x)),
    log_tail,
    draw,
};

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    from_upper((x.apply(Floor) + 1.0).max(0.0).weigh((-p[0]).ln_1p()), upper)
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    let log_failure = ln_1p(-p[0]);
    fill(out, || (ln(uniform(rng)) / log_failure).floor())
}
