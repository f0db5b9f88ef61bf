//! The logistic distribution.

use super::*;
use crate::numeric::kernel::ln;
use crate::operation::unary::Unary::Softplus;
use crate::random::uniform;

pub const FAMILY: Family = Family {
    name: "logis",
    parameters: &[("location", 0.0), ("scale", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: REAL_LINE,
    log_density,
    log_tail: |x, p, upper| {
        Some((-standard(x, p, !upper).apply(Softplus)).fixed_at(p[1], 0.0, f64::NAN))
    },
    draw,
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let z = standard(x, p, false);
    -z.apply(Softplus) - (-z).apply(Softplus) - p[1].ln()
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    fill(out, || {
        let u = uniform(rng);
        p[0] + p[1] * ln(u / (1.0 - u))
    })
}
