//! The negative binomial distribution, by `prob` or by its mean `mu`.

use super::*;

pub const FAMILY: Family = Family {
    name: "nbinom",
    parameters: &[("size", 1.0), ("prob", 0.5)],
    alias: Some(("mu", |mu, p| p[0] / (p[0] + mu))),
    discrete: true,
    slow: true,
    valid: |p| p[0].at_least(0.0).and(is_probability(p[1])),
    support: HALF_LINE,
    log_density,
    log_tail: |_, _, _| None,
    draw,
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    (counts::binomial(p[0], x, p[0] + x, p[1]) - (x / p[0]).ln_1p()).only_where(counts::is_count(x))
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    if p[1] == 1.0 {
        return fill(out, || 0.0);
    }
    (gamma::FAMILY.draw)(&[p[0], p[1] / (1.0 - p[1])], rng, out)?;
    out.chunks_mut(1).try_for_each(|x| (pois::FAMILY.draw)(&[x[0]], rng, x))
}
