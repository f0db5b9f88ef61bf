//! The chi-squared distribution: a gamma with rate 1/2.

use super::*;

pub const FAMILY: Family = Family {
    name: "chisq",
    parameters: &[("df", 3.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: HALF_LINE,
    log_density: |x, p| (gamma::FAMILY.log_density)(x, &[0.5 * p[0], x.constant(0.5)]),
    log_tail: |x, p, upper| (gamma::FAMILY.log_tail)(x, &[0.5 * p[0], x.constant(0.5)], upper),
    draw: |p, rng, out| (gamma::FAMILY.draw)(&[0.5 * p[0], 0.5], rng, out),
};
