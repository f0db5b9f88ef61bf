//! The binomial distribution.

use super::*;
use crate::operation::unary::Unary::Round;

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
    let size = p[0].apply(Round);
    counts::at_count(x, |x| counts::binomial(x, size - x, size, p[1]).only_where(x.at_most(size)))
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let count = counts::counts_up_to(x);
    (beta::FAMILY.log_tail)(p[1], &[count, p[0].apply(Round) - count + 1.0], !upper)
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    let binomial = rand_distr::Binomial::new(p[0] as u64, p[1]).ok()?;
    fill(out, || binomial.sample(rng) as f64)
}
