//! The distribution whose log is normal.

use super::*;

pub const FAMILY: Family = Family {
    name: "lnorm",
    parameters: &[("meanlog", 0.0), ("sdlog", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: HALF_LINE,
    log_density: |x, p| ((norm::FAMILY.log_density)(x.ln(), p) - x.ln()).only_where(x.above(0.0)),
    log_tail: |x, p, upper| (norm::FAMILY.log_tail)(x.max(0.0).ln(), p, upper),
    draw: |p, rng, out| fill_from(rand_distr::LogNormal::new(p[0], p[1]).ok()?, rng, out),
};
