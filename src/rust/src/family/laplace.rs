//! The double exponential distribution, which R lacks.

use super::*;
use crate::numeric::kernel::ln;
use crate::random::uniform;

pub const FAMILY: Family = Family {
    name: "laplace",
    parameters: &[("location", 0.0), ("rate", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: scale_is_valid,
    support: REAL_LINE,
    log_density: |x, p| (0.5 * p[1]).ln() - p[1] * (x - p[0]).abs(),
    log_tail: |_, _, _| None,
    draw,
};

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    fill(out, || {
        let u = 2.0 * uniform(rng) - 1.0;
        p[0] + ln(u.abs()).copysign(u) / p[1]
    })
}
