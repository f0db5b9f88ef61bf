//! The Cauchy distribution.

use super::*;
use crate::operation::unary::Unary::{Atan, Ln1pSquare};
use std::f64::consts::PI;

pub const FAMILY: Family = Family {
    name: "cauchy",
    parameters: &[("location", 0.0), ("scale", 1.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: scale_is_valid,
    support: REAL_LINE,
    log_density: |x, p| -standard(x, p, false).apply(Ln1pSquare) - (PI * p[1]).ln(),
    log_tail,
    draw: |p, rng, out| fill_from(rand_distr::Cauchy::new(p[0], p[1]).ok()?, rng, out),
};

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let z = standard(x, p, upper);
    // A zero may be negative, and its reciprocal with it.
    let smaller = (1.0 / z.abs().max(f64::MIN_POSITIVE)).apply(Atan) / PI;
    Some(z.below(0.0).select(smaller.ln(), (-smaller).ln_1p()).fixed_at(p[1], 0.0, f64::NAN))
}
