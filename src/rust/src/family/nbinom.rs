//! The negative binomial distribution, by `prob` or by its mean `mu`.

use super::*;
use crate::operation::binary::Binary::LnBeta;
use crate::operation::unary::Unary::Softplus;

pub const FAMILY: Family = Family {
    name: "nbinom",
    parameters: &[("size", 1.0), ("prob", 0.5)],
    alias: Some(("mu", |mu, p| p[0] / (p[0] + mu), Some(log_density_by_mean))),
    discrete: true,
    slow: true,
    valid: |p| p[0].at_least(0.0).and(is_probability(p[1])),
    support: HALF_LINE,
    log_density,
    log_tail: |_, _, _| None,
    draw,
};

/// Large enough to stand for an infinite size, and small enough that no sum overflows.
const MOST_SIZE: f64 = 1e305;

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let size = p[0].capped(MOST_SIZE);
    let log = counts::at_count(x, |x| {
        counts::binomial(size, x, size + x, p[1]) - x.weigh(1.0 / size).ln_1p()
    });
    log.or_at(size, 0.0, || only_zero(x)).fixed_at(p[1], 0.0, f64::NAN)
}

/// `size / (size + mu)` rounds to 1 for a large size, so this never forms it.
fn log_density_by_mean<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let (size, mu) = (p[0].capped(MOST_SIZE), p[1]);
    let log = counts::at_count(x, |x| {
        let log_odds = size.ln() - mu.ln();
        let ln_all_hits = -size.weigh((-log_odds).apply(Softplus));
        if x.value() == Some(0.0) {
            ln_all_hits
        } else if counts::is_modest(x) || counts::is_modest(size) {
            let ways = -(size + x).ln() - size.combine(LnBeta, x + 1.0);
            let of_fixed = || x.select(-x.ln() - size.combine(LnBeta, x), 0.0);
            let ways = if x.is_fixed() { of_fixed() } else { ways };
            ways + ln_all_hits - x.weigh(log_odds.apply(Softplus))
        } else {
            let (total, expected) = (size + x, size + mu);
            let means = [size, mu].map(|count| count * (total / expected));
            counts::saddle_point([size, x], total, means) - (x / size).ln_1p()
        }
    });
    log.fixed_at(mu, INF, -INF).or_at(size, 0.0, || only_zero(x))
}

fn only_zero(x: Term) -> Term {
    counts::at_count(x, |x| x.constant(0.0).only_where(x.equals(0.0)))
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    if p[1] == 1.0 {
        return fill(out, || 0.0);
    }
    (gamma::FAMILY.draw)(&[p[0], p[1] / (1.0 - p[1])], rng, out)?;
    out.chunks_mut(1).try_for_each(|x| (pois::FAMILY.draw)(&[x[0]], rng, x))
}
