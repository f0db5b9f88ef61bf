//! The Poisson and binomial kernels, which the gamma and beta families share.
//!
//! For large or varying counts they take Loader's saddle-point form, in which nothing cancels.
//!
//! Loader (2000), "Fast and accurate computation of binomial probabilities", technical report.

use crate::formula::term::Term;
use crate::numeric::exact::WHOLE_FUZZ;
use crate::operation::binary::Binary::{Deviance, LnBeta};
use crate::operation::unary::Unary::{FactorialRest, Floor, IsWhole, LnGamma, Round};

/// Below this count the plain formula, which is faster, keeps ten digits.
const LARGE: f64 = 1e4;

pub fn is_modest(count: Term) -> bool {
    count.is_fixed() && count.node().range.hi < LARGE && !count.node().range.nan
}

/// Whether a count is fixed, and too large for the plain formula.
pub fn is_large(count: Term) -> bool {
    count.is_fixed() && count.node().range.lo >= LARGE
}

pub fn is_count(x: Term) -> Term {
    x.at_least(0.0).and(x.apply(IsWhole))
}

/// A log mass at the count that `x` stands for, and minus infinity if it stands for none.
pub fn at_count<'g>(x: Term<'g>, log_mass: impl FnOnce(Term<'g>) -> Term<'g>) -> Term<'g> {
    log_mass(x.apply(Round)).only_where(is_count(x))
}

/// How many of the counts from zero up are at most `x`, with R's allowance for rounding.
pub fn counts_up_to(x: Term) -> Term {
    let last = if x.node().whole { x } else { (x + WHOLE_FUZZ).apply(Floor) };
    x.below(0.0).select(0.0, last + 1.0)
}

pub fn poisson<'g>(count: Term<'g>, mean: Term<'g>) -> Term<'g> {
    if is_modest(count) {
        return count.weigh(mean.ln()).outweighed_by(mean) - (count + 1.0).apply(LnGamma);
    }
    -count.combine(Deviance, mean) - count.apply(FactorialRest)
}

pub fn binomial<'g>(hits: Term<'g>, misses: Term<'g>, total: Term<'g>, p: Term<'g>) -> Term<'g> {
    if (is_modest(hits) && misses.is_fixed()) || (is_modest(misses) && hits.is_fixed()) {
        let ways = -total.ln_1p() - (hits + 1.0).combine(LnBeta, misses + 1.0);
        return ways + hits.weigh(p.ln()) + misses.weigh((-p).ln_1p());
    }
    saddle_point([hits, misses], total, [total * p, total * (1.0 - p)])
}

/// The binomial's log mass, from the hits and misses and their expected numbers.
pub fn saddle_point<'g>(counts: [Term<'g>; 2], total: Term<'g>, means: [Term<'g>; 2]) -> Term<'g> {
    let [hits, misses] = counts;
    let ways = total.apply(FactorialRest) - hits.apply(FactorialRest) - misses.apply(FactorialRest);
    ways - hits.combine(Deviance, means[0]) - misses.combine(Deviance, means[1])
}
