//! The F distribution.

use super::*;
use crate::operation::binary::Binary::LnBeta;
use crate::operation::unary::Unary::Softplus;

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
    // Large enough to stand for infinity, and small enough that no product overflows.
    const MOST_DF: f64 = 1e100;
    let (a, b) = (0.5 * p[0].capped(MOST_DF), 0.5 * p[1].capped(MOST_DF));
    let inside = if counts::is_modest(a) {
        let odds = x * (a / b);
        let constant = (a / b).ln() - a.combine(LnBeta, b);
        constant + (a - 1.0).weigh(odds.ln()) - (a + b) * odds.ln_1p()
    } else {
        let per_log_x = if counts::is_large(b) || (counts::is_large(a) && !counts::is_modest(b)) {
            let total = a + b;
            let mean = b / total + a / total * x;
            counts::saddle_point([a, b], total, [a * (x / mean), b / mean]) + (a / total * b).ln()
        } else {
            let log_odds = x.ln() + a.ln() - b.ln();
            -a * (-log_odds).apply(Softplus) - b * log_odds.apply(Softplus) - a.combine(LnBeta, b)
        };
        x.equals(0.0).select((a - 1.0).weigh(x.constant(-INF)), per_log_x - x.ln())
    };
    inside.only_where(x.at_least(0.0)).fixed_at(a, 0.0, f64::NAN).fixed_at(b, 0.0, f64::NAN)
}
