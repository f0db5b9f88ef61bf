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
    log_density: |x, p| counts::at_count(x, |x| counts::poisson(x, p[0])).fixed_at(p[0], INF, -INF),
    log_tail,
    draw,
};

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let shape = counts::counts_up_to(x);
    (gamma::FAMILY.log_tail)(p[0], &[shape, x.constant(1.0)], !upper)
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    match p[0] {
        0.0 => fill(out, || 0.0),
        mean => fill_from(rand_distr::Poisson::new(mean).ok()?, rng, out),
    }
}
