//! The uniform distribution from `min` to `max`.

use super::*;
use crate::random::lanes::fill_uniform;

pub const FAMILY: Family = Family {
    name: "unif",
    parameters: &[("min", 0.0), ("max", 1.0)],
    alias: None,
    discrete: false,
    slow: false,
    valid: |p| p[0].at_most(p[1]),
    support: |p| (p[0], p[1]),
    log_density,
    log_tail,
    draw,
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let log = (-(p[1] - p[0]).ln()).only_where(x.at_least(p[0]).and(x.at_most(p[1])));
    p[0].below(p[1]).select(log, f64::NAN)
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let covered = if upper { p[1] - x } else { x - p[0] };
    let width = p[1] - p[0];
    let log = (covered / width).max(0.0).min(1.0).ln();
    Some(log.or_at(width, 0.0, || certain(x.at_least(p[1]), upper)).fixed_at(width, INF, f64::NAN))
}

fn draw(p: &[f64], rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    fill_uniform(rng, p[0], p[1] - p[0], out);
    Some(())
}
