//! The normal distribution.

use super::*;
use crate::formula::unary::Unary::LnNormalCdf;
use crate::numeric::special::LN_SQRT_2PI;

pub const FAMILY: Family = Family {
    name: "norm",
    parameters: &[("mean", 0.0), ("sd", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: REAL_LINE,
    log_density: |x, p| -0.5 * standard(x, p, false).square() - (p[1].ln() + LN_SQRT_2PI),
    log_tail: |x, p, upper| Some(standard(x, p, upper).apply(LnNormalCdf)),
    draw: |p, rng, out| fill_from(rand_distr::Normal::new(p[0], p[1]).ok()?, rng, out),
};
