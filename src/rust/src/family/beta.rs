//! The beta distribution.

use super::*;
use crate::operation::Cdf;
use crate::operation::binary::Binary::LnBeta;

pub const FAMILY: Family = Family {
    name: "beta",
    parameters: &[("shape1", 2.0), ("shape2", 2.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: |_| (0.0, 1.0),
    log_density,
    log_tail,
    draw: |p, rng, out| fill_from(rand_distr::Beta::new(p[0], p[1]).ok()?, rng, out),
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let (a, b) = (p[0], p[1]);
    let inside = if p.iter().all(|&shape| counts::is_large(shape)) {
        (a + b - 1.0).ln() + counts::binomial(a - 1.0, b - 1.0, a + b - 2.0, x)
    } else {
        (a - 1.0).weigh(x.ln()) + (b - 1.0).weigh((-x).ln_1p()) - a.combine(LnBeta, b)
    };
    let at = |place| move || atom(x, x.constant(place));
    let inside = inside.or_at(a, 0.0, at(0.0)).or_at(b, 0.0, at(1.0));
    inside.or_at(a, INF, at(1.0)).or_at(b, INF, at(0.0)).only_where(is_probability(x))
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let x = x.positive_part();
    let x = if x.node().range.hi > 1.0 { x.min(1.0) } else { x };
    let log_odds = x.ln() - (-x).ln_1p();
    if upper { (-log_odds).cdf(Cdf::Beta, p[1], p[0]) } else { log_odds.cdf(Cdf::Beta, p[0], p[1]) }
}
