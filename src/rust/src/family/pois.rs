//! The Poisson distribution.

use super::*;


pub const FAMILY: Family = Family {
    name: "pois",
    parameters: &[("lambda", 1.0)],
    alias: None,
    discrete: true,
    slow: true,
    valid: all_are_valid,
    support: HALF_LINE,
    log_density: |x, p| counts::poisson(x, p[0]).only_where(counts::is_count(x)),
    log_tail: |x, p, upper| { let shape = x.constant(x.value()?.floor() + 1.0); (gamma::FAMILY.log_tail)(p[0], &[shape, x.constant(1.0)], !upper) },
    draw: |p, rng, out| match p[0] { 0.0 => fill(out, || 0.0), mean => fill_from(rand_distr::Poisson::new(mean).ok()?, rng, out), },
};
