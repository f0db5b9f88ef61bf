//! The normal distribution.

use super::*;
use crate::numeric::special::LN_SQRT_2PI;
use crate::operation::unary::Unary::LnNormalCdf;

pub const FAMILY: Family = Family {
    name: "norm",
    parameters: &[("mean", 0.0), ("sd", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: REAL_LINE,
    log_density,
    log_tail,
    draw: |p, rng, out| fill_from(rand_distr::Normal::new(p[0], p[1]).ok()?, rng, out),
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let log = -0.5 * standard(x, p, false).square() - (p[1].ln() + LN_SQRT_2PI);
    log.or_at(p[1], 0.0, || atom(x, p[0]))
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let log = standard(x, p, upper).apply(LnNormalCdf);
    Some(log.or_at(p[1], 0.0, || certain(x.at_least(p[0]), upper)))
}
