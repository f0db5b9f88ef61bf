//! The gamma distribution, by `rate` or by `scale`.

use super::*;
use crate::operation::Cdf;
use crate::operation::unary::Unary::LnGamma;

pub const FAMILY: Family = Family {
    name: "gamma",
    parameters: &[("shape", 2.0), ("rate", 1.0)],
    alias: Some(("scale", |scale, _| 1.0 / scale, None)),
    discrete: false,
    slow: true,
    valid: all_are_valid,
    support: HALF_LINE,
    log_density,
    log_tail,
    draw: |p, rng, out| fill_from(rand_distr::Gamma::new(p[0], 1.0 / p[1]).ok()?, rng, out),
};

fn log_density<'g>(x: Term<'g>, p: &[Term<'g>]) -> Term<'g> {
    let (shape, rate) = (p[0], p[1]);
    let inside = if counts::is_modest(shape) {
        let constant = shape * rate.ln() - shape.apply(LnGamma);
        (constant + (shape - 1.0).weigh(x.ln())).outweighed_by(rate * x)
    } else {
        let at_zero = (shape - 1.0).weigh(x.constant(-INF)) + rate.ln();
        x.above(0.0).select(counts::poisson(shape, rate * x) + shape.ln() - x.ln(), at_zero)
    };
    let inside = inside.or_at(shape, 0.0, || atom(x, shape)).fixed_at(shape, INF, -INF);
    inside.fixed_at(rate, 0.0, -INF).only_where(x.at_least(0.0)).fixed_at(rate, INF, f64::NAN)
}

fn log_tail<'g>(x: Term<'g>, p: &[Term<'g>], upper: bool) -> Option<Term<'g>> {
    let tail = if upper { Cdf::GammaAbove } else { Cdf::GammaBelow };
    let log = (x.positive_part().ln() + p[1].ln()).cdf(tail, p[0], p[0])?;
    Some(log.fixed_at(p[1], INF, f64::NAN))
}
