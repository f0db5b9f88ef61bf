//! R's distributions, one a file. Each log density is a formula, so the same few lines serve
//! `dnorm()` inside a user's function and `"norm"` as a proposal, in all three readings.

mod beta;
mod binom;
mod cauchy;
mod chisq;
mod counts;
mod edges;
mod exp;
mod f;
mod gamma;
mod geom;
mod laplace;
mod lnorm;
mod logis;
mod nbinom;
mod norm;
mod pois;
mod t;
#[cfg(test)]
mod tests;
mod unif;
mod weibull;

use crate::formula::graph::Graph;
use crate::formula::term::Term;
use crate::numeric::{INF, next_down, next_up};
use crate::operation::unary::Unary;
use crate::random::{Generator, generator};
use edges::{atom, certain};
use rand_distr::Distribution;

/// Builds a formula from a point and the parameters.
type LogDensity = for<'g> fn(Term<'g>, &[Term<'g>]) -> Term<'g>;
/// The same for the log of a tail, the upper one if asked. `None` if it cannot be trusted.
type LogTail = for<'g> fn(Term<'g>, &[Term<'g>], bool) -> Option<Term<'g>>;
/// Another way to give the last parameter: its name, the last parameter in terms of it, and a log
/// density in terms of it, where converting would lose digits.
type Alias = (&'static str, LogDensity, Option<LogDensity>);

/// A family's parameters in order, and the value that was given under the alias.
pub struct Arranged<'g> {
    terms: Vec<Term<'g>>,
    aliased: Option<Term<'g>>,
}

impl<'g> std::ops::Deref for Arranged<'g> {
    type Target = [Term<'g>];
    fn deref(&self) -> &[Term<'g>] {
        &self.terms
    }
}

/// Parameters in order, however they were given.
pub trait Parameters<'g>: std::ops::Deref<Target = [Term<'g>]> {
    fn aliased(&self) -> Option<Term<'g>> {
        None
    }
}

impl<'g> Parameters<'g> for Vec<Term<'g>> {}

impl<'g> Parameters<'g> for Arranged<'g> {
    fn aliased(&self) -> Option<Term<'g>> {
        self.aliased
    }
}

pub struct Family {
    pub name: &'static str,
    /// Names and defaults: R's, or ours where R has none.
    pub parameters: &'static [(&'static str, f64)],
    pub alias: Option<Alias>,
    pub discrete: bool,
    /// Whether a table repays its set-up over `draw`.
    pub slow: bool,
    pub valid: for<'g> fn(&[Term<'g>]) -> Term<'g>,
    pub support: fn(&[f64]) -> (f64, f64),
    log_density: LogDensity,
    log_tail: LogTail,
    /// `None` if the generator refuses the parameters.
    pub draw: fn(&[f64], &mut Generator, &mut [f64]) -> Option<()>,
}

pub const FAMILIES: &[&Family] = &[
    &beta::FAMILY,
    &binom::FAMILY,
    &cauchy::FAMILY,
    &chisq::FAMILY,
    &exp::FAMILY,
    &f::FAMILY,
    &gamma::FAMILY,
    &geom::FAMILY,
    &laplace::FAMILY,
    &lnorm::FAMILY,
    &logis::FAMILY,
    &nbinom::FAMILY,
    &norm::FAMILY,
    &pois::FAMILY,
    &t::FAMILY,
    &unif::FAMILY,
    &weibull::FAMILY,
];

pub fn find(name: &str) -> Option<&'static Family> {
    FAMILIES.iter().copied().find(|family| family.name == name)
}

impl Family {
    /// The parameters in order, from those given by name. `None` if a name is not the family's.
    pub fn arrange<'g>(&self, like: Term<'g>, given: &[(&str, Term<'g>)]) -> Option<Arranged<'g>> {
        let named = |name: &str| given.iter().find(|(key, _)| *key == name).map(|(_, term)| *term);
        let or_default =
            |&(name, default): &(&str, f64)| named(name).unwrap_or(like.constant(default));
        let mut parameters: Vec<Term> = self.parameters.iter().map(or_default).collect();
        let mut used = self.parameters.iter().filter(|(name, _)| named(name).is_some()).count();
        let aliased = self.alias.and_then(|(name, ..)| named(name));
        if let Some((value, (_, convert, _))) = aliased.zip(self.alias) {
            *parameters.last_mut()? = convert(value, &parameters);
            used += usize::from(named(self.parameters.last()?.0).is_none());
        }
        (used == given.len()).then_some(Arranged { terms: parameters, aliased })
    }

    /// The same for numbers.
    pub fn complete<'n>(&self, given: impl Iterator<Item = (&'n str, f64)>) -> Option<Vec<f64>> {
        let graph = Graph::new(Vec::new(), false);
        let given: Vec<_> = given.map(|(name, value)| (name, graph.constant(value))).collect();
        self.arrange(graph.constant(0.0), &given)?.iter().map(|term| term.value()).collect()
    }

    /// A family that has collapsed to a point, or spread to nothing, has no density at its draws.
    pub fn has_density(&self, values: &[f64]) -> bool {
        let graph = Graph::new(Vec::new(), false);
        let parameters: Vec<_> = values.iter().map(|&value| graph.constant(value)).collect();
        let (lower, upper) = (self.support)(values);
        let is_finite_at = |&x: &f64| {
            let is_open = !self.discrete && lower < upper;
            let x = if is_open { x.max(next_up(lower)).min(next_down(upper)) } else { x };
            self.log_density(graph.constant(x), &parameters).value().is_some_and(f64::is_finite)
        };
        let mut trials = [0.0; 9];
        (self.valid)(&parameters).value() == Some(1.0)
            && (self.draw)(values, &mut generator(0, 0), &mut trials).is_some()
            && trials.iter().any(is_finite_at)
    }

    pub fn log_density<'g>(&self, x: Term<'g>, parameters: &impl Parameters<'g>) -> Term<'g> {
        // A missing parameter leaves the density missing even there.
        let unless_missing =
            |limit: Term<'g>, p: &Term<'g>| p.apply(Unary::IsNan).select(f64::NAN, limit);
        let none = || parameters.iter().fold(x.constant(-INF), unless_missing);
        let at_ends = |log: Term<'g>| log.or_at(x, INF, none).or_at(x, -INF, none);
        if let Some((value, (.., Some(log_density)))) = parameters.aliased().zip(self.alias) {
            let given = [parameters[0], value];
            return all_are_valid(&given).select(at_ends(log_density(x, &given)), f64::NAN);
        }
        (self.valid)(parameters).select(at_ends((self.log_density)(x, parameters)), f64::NAN)
    }

    pub fn log_tail<'g>(
        &self,
        x: Term<'g>,
        parameters: &[Term<'g>],
        upper: bool,
    ) -> Option<Term<'g>> {
        Some((self.valid)(parameters).select((self.log_tail)(x, parameters, upper)?, f64::NAN))
    }
}

const REAL_LINE: fn(&[f64]) -> (f64, f64) = |_| (f64::NEG_INFINITY, f64::INFINITY);
const HALF_LINE: fn(&[f64]) -> (f64, f64) = |_| (0.0, f64::INFINITY);

fn fill(out: &mut [f64], mut draw: impl FnMut() -> f64) -> Option<()> {
    out.iter_mut().for_each(|x| *x = draw());
    Some(())
}

fn fill_from(from: impl Distribution<f64>, rng: &mut Generator, out: &mut [f64]) -> Option<()> {
    fill(out, || from.sample(rng))
}

/// `(x - location) / scale`, negated for the upper tail of a symmetric family.
fn standard<'g>(x: Term<'g>, parameters: &[Term<'g>], upper: bool) -> Term<'g> {
    let z = (x - parameters[0]) / parameters[1];
    if upper { -z } else { z }
}

/// Either tail, from the log of the upper one.
fn from_upper(log_upper: Term, upper: bool) -> Option<Term> {
    Some(if upper { log_upper } else { log_upper.apply(crate::operation::unary::Unary::Ln1mExp) })
}

// These test for "not negative": a test that the bounds decide drops out of the formula. Zero
// itself is an edge, which each family treats as R does.
fn scale_is_valid<'g>(parameters: &[Term<'g>]) -> Term<'g> {
    parameters[parameters.len() - 1].at_least(0.0)
}

fn all_are_valid<'g>(parameters: &[Term<'g>]) -> Term<'g> {
    parameters[0].at_least(0.0).and(scale_is_valid(parameters))
}

fn is_probability(p: Term) -> Term {
    p.at_least(0.0).and(p.at_most(1.0))
}
