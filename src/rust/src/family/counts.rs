//! The Poisson and binomial kernels, which the gamma and beta families share.
//!
//! For large or varying counts they take Loader's saddle-point form, in which nothing cancels.

use crate::formula::binary::Binary::{Deviance, LnBeta};
use crate::formula::term::Term;
use crate::formula::unary::Unary::{FactorialRest, IsWhole, LnGamma};

/// Whether the plain formula, which is faster, keeps ten digits.
pub fn is_modest(count: Term) -> bool {
    count.value().is_some_and(|count| count < 1e4)
}

pub fn is_count(x: Term) -> Term {
    x.at_least(0.0).and(x.apply(IsWhole))
}

pub fn poisson<'g>(count: Term<'g>, mean: Term<'g>) -> Term<'g> {
    if is_modest(count) {
        return count.weigh(mean.ln()) - mean - (count + 1.0).apply(LnGamma);
    }
    -count.combine(Deviance, mean) - count.apply(FactorialRest)
}

pub fn binomial<'g>(hits: Term<'g>, misses: Term<'g>, total: Term<'g>, p: Term<'g>) -> Term<'g> {
    if (is_modest(hits) && misses.value().is_some())
        || (is_modest(misses) && hits.value().is_some())
    {
        let ways = -total.ln_1p() - (hits + 1.0).combine(LnBeta, misses + 1.0);
        return ways + hits.weigh(p.ln()) + misses.weigh((-p).ln_1p());
    }
    let ways = total.apply(FactorialRest) - hits.apply(FactorialRest) - misses.apply(FactorialRest);
    ways - hits.combine(Deviance, total * p) - misses.combine(Deviance, total * (1.0 - p))
}
