//! The exponential distribution.

use super::*;

pub const FAMILY: Family = Family {
    name: "exp",
    parameters: &[("rate", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: HALF_LINE,
    log_density: |x, p| (p[0].ln() - p[0] * x).only_where(x.at_least(0.0)),
    log_tail: |x, p, upper| {
        let hazard = (p[0] * x.max(0.0)).or_at(p[0], INF, || x.above(0.0).select(INF, 0.0));
        from_upper(-hazard, upper)
    },
    draw: |p, rng, out| fill_from(rand_distr::Exp::new(p[0]).ok()?, rng, out),
};
