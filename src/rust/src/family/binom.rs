//! The binomial distribution.

use super::*;

pub const FAMILY: Family = Family {
    name: "binom",
    parameters: &[("size", 10.0), ("prob", 0.5)],
    alias: None,
    discrete: true,
    slow: true,
    valid: |p| counts::is_count(p[0]).and(is_probability(p[1])),
    support: |p| (0.0, p[0]),
    log_density,
    log_tail,
    draw,
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    counts::binomial(x, p[0] - x, p[0], p[1]).only_where(counts::is_count(x).and(x.at_most(p[0])))
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let hits = x.constant(x.value()?.floor());
    (beta::FAMILY.log_tail)(p[1], &[hits + 1.0, p[0] - hits], !upper)
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    let binomial = rand_distr::Binomial::new(p[0] as u64, p[1]).ok()?;
    fill(out, || binomial.sample(rng) as f64)
}
