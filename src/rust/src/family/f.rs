//! The F distribution, for finite degrees of freedom.

use super::*;
use crate::formula::binary::Binary::LnBeta;

pub const FAMILY: Family = Family {
    name: "f",
    parameters: &[("df1", 5.0), ("df2", 5.0)],
    alias: None,
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: HALF_LINE,
    log_density,
    log_tail: |_, _, _| None,
    draw: |p, rng, out| fill_from(rand_distr::FisherF::new(p[0], p[1]).ok()?, rng, out),
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let (a, b) = (0.5 * p[0], 0.5 * p[1]);
    let odds = x * (a / b);
    let constant = (a / b).ln() - a.combine(LnBeta, b);
    (constant + (a - 1.0).weigh(odds.ln()) - (a + b) * odds.ln_1p()).only_where(x.at_least(0.0))
}
