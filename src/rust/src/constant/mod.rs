//! The constant `c` with `f <= c g`: found or checked, and proven where both are formulas.
//!
//! Cover is judged by mass. `f` may pass `c g` only where that leaves under 1e-9 of it uncovered.

mod ends;
mod line;
mod proof;
mod survey;

use crate::envelope::proven::INSISTENT_SECONDS;
use crate::numeric::INF;
use crate::optimise::Peak;
use crate::runtime::fault::{Fault, Result};
use crate::target::{Reference, Target};
use proof::{Prover, Verdict};

pub use proof::ratio_program;
pub use survey::Survey;

/// A proof is tried this far above the highest log ratio found, for this long.
struct Attempt {
    margin: f64,
    seconds: f64,
}

/// A wider margin wastes trials, so a proof gets more time before that is given up too.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { margin: 1e-7, seconds: 0.01 },
    Attempt { margin: 1e-4, seconds: 0.03 },
    Attempt { margin: 4e-3, seconds: 0.5 },
];
/// After those, for a proof that was asked for.
const INSISTENT: Attempt = Attempt { margin: 0.05, seconds: INSISTENT_SECONDS };
/// The least margin in several dimensions, where the search can stop short of a peak on an edge.
const SHORTFALL: f64 = 1e-3;
/// A failed proof leads the search to a higher peak at most this often, and by at least this gain.
const MAX_ROUNDS: usize = 20;
const LEAST_GAIN: f64 = 1e-8;
/// With no proof, the margin is what the search may have missed: on a line, and in more dimensions.
const LINE_MARGIN: f64 = 1e-6;
const VECTOR_MARGIN: f64 = 2.0 * SHORTFALL;
/// It grows with each draw that has shown `c` to be too small, up to a fifth or so of the trials.
const MARGIN_GROWTH: f64 = 4.0;
const MAX_MARGIN: f64 = 0.2;
/// The work spent on a proof of the user's `c`, before the search alone decides.
const CHECK_SECONDS: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Cover {
    pub log_c: f64,
    pub proven: bool,
}

pub struct Search<'a> {
    target: &'a Target<'a>,
    proposal: &'a dyn Reference,
    survey: &'a Survey,
    prover: Option<Prover<'a>>,
}

impl<'a> Search<'a> {
    /// Fails if the proposal can never land on some of the mass.
    pub fn new(
        target: &'a Target,
        proposal: &'a dyn Reference,
        survey: &'a Survey,
        threads: usize,
    ) -> Result<Search<'a>> {
        // Our own fit has Cauchy tails, which reach everywhere.
        if !proposal.is_fitted() {
            survey.require_support(target, proposal)?;
        }
        let envelope = survey.envelope.as_ref();
        let prover = envelope.and_then(|envelope| Prover::new(target, proposal, envelope, threads));
        Ok(Search { target, proposal, survey, prover })
    }

    /// For when many proposals are tried and only the best will be proven.
    pub fn without_proof(self) -> Self {
        Search { prover: None, ..self }
    }

    /// The highest ratio, searched for also where the proof has seen it pass `log_c`.
    fn peak(&self, log_c: f64) -> Result<Peak> {
        let mut leads = self.target.repairs.clone();
        leads.extend(self.prover.iter().flat_map(|prover| prover.witnesses(log_c)));
        self.survey.highest_ratio(self.target, self.proposal, &leads)
    }

    /// A proven constant just above the log ratio `peak`, if there is one.
    fn prove_above(&mut self, peak: f64) -> Result<Option<Cover>> {
        let Some(prover) = &mut self.prover else { return Ok(None) };
        let is_exact = self.target.dim() == 1 || prover.is_bounded_by(peak + ATTEMPTS[0].margin);
        let least_margin = if is_exact { 0.0 } else { SHORTFALL };
        for Attempt { margin, seconds } in
            ATTEMPTS.into_iter().chain(self.target.must_prove.then_some(INSISTENT))
        {
            let log_c = peak + margin.max(least_margin);
            match prover.attempt(log_c, seconds)? {
                Verdict::Holds => return Ok(Some(Cover { log_c, proven: true })),
                Verdict::Fails => break,
                Verdict::Unknown => {}
            }
        }
        Ok(None)
    }

    /// The smallest `c`, never below the truth, and where it is reached.
    pub fn smallest(&mut self) -> Result<(Cover, Vec<f64>)> {
        let mut peak = self.peak(-INF)?;
        for _ in 0..MAX_ROUNDS {
            if let Some(cover) = self.prove_above(peak.value)? {
                return Ok((cover, peak.at));
            }
            // Only a failed proof has new places to search.
            match self.prover.is_some().then(|| self.peak(peak.value)).transpose()? {
                Some(higher) if higher.value > peak.value + LEAST_GAIN => peak = higher,
                _ => break,
            }
        }
        let least = if self.target.dim() == 1 { LINE_MARGIN } else { VECTOR_MARGIN };
        let margin = (least * MARGIN_GROWTH.powi(self.target.repairs.len() as i32)).min(MAX_MARGIN);
        Ok((Cover { log_c: peak.value + margin, proven: false }, peak.at))
    }

    /// Accepts the user's `c`, or fails with the smallest that would do.
    pub fn check(&mut self, log_c: f64) -> Result<Cover> {
        let seconds = if self.target.must_prove { INSISTENT_SECONDS } else { CHECK_SECONDS };
        let attempt = self.prover.as_mut().map(|prover| prover.attempt(log_c, seconds));
        let verdict = attempt.unwrap_or(Ok(Verdict::Unknown))?;
        if verdict == Verdict::Holds {
            return Ok(Cover { log_c, proven: true });
        }
        if verdict == Verdict::Unknown && self.peak(log_c)?.value <= log_c + tolerance(log_c) {
            return Ok(Cover { log_c, proven: false });
        }
        let (smallest, at) = self.smallest()?;
        Err(Fault::Uncovered { at, log_c: smallest.log_c })
    }
}

/// By how much a computed log ratio may pass its bound through rounding alone.
pub fn tolerance(log_bound: f64) -> f64 {
    const ABSOLUTE: f64 = 1e-9;
    const RELATIVE: f64 = 1e-13;
    ABSOLUTE + RELATIVE * log_bound.abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::program::Program;
    use crate::numeric::points::Points;
    use crate::target::testing::{between, on_line};
    use std::f64::consts::PI;

    impl Reference for Target<'_> {
        fn log_density_at(&self, points: &Points) -> Result<Vec<f64>> {
            self.at(points)
        }

        fn program(&self) -> Option<&Program> {
            Target::program(self)
        }
    }

    fn normal() -> Target<'static> {
        on_line(|x| -0.5 * x.square() - 0.5 * (2.0 * PI).ln())
    }

    fn cauchy() -> Target<'static> {
        on_line(|x| -1.0 * x.square().ln_1p() - PI.ln())
    }

    fn search<T>(f: &Target, g: &Target, job: impl Fn(Search) -> Result<T>) -> Result<T> {
        job(Search::new(f, g, &Survey::new(f, 1)?, 1)?)
    }

    /// The ratio of a normal to a Cauchy density peaks at -1 and 1, at `sqrt(2 pi / e)`.
    fn log_best() -> f64 {
        0.5 * ((2.0 * PI).ln() - 1.0)
    }

    #[test]
    fn the_smallest_c_for_a_normal_under_a_cauchy_is_the_closed_form() {
        let (cover, at) = search(&normal(), &cauchy(), |mut search| search.smallest()).unwrap();
        assert!(cover.proven && (0.0..2e-4).contains(&(cover.log_c - log_best())));
        assert!((at[0].abs() - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_given_c_passes_just_above_the_smallest_and_fails_just_below() {
        let check = |by| search(&normal(), &cauchy(), |mut search| search.check(log_best() + by));
        assert!(check(0.01).unwrap().proven);
        assert!(matches!(check(-0.01), Err(Fault::Uncovered { .. })));
    }

    #[test]
    fn a_ratio_with_no_bound_is_blamed_on_the_tail_or_the_pole() {
        let smallest = |f, g| search(&f, &g, |mut search| search.smallest());
        assert!(matches!(smallest(cauchy(), normal()), Err(Fault::LightTails { .. })));
        let (pole, flat) =
            (between(0.0, 1.0, false, |x| -0.5 * x.ln()), on_line(|x| x.constant(0.0)));
        assert!(matches!(smallest(pole, flat), Err(Fault::UncoveredPole { .. })));
    }
}
