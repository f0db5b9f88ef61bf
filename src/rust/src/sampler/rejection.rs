//! Plain rejection: a trial from `g` is kept with probability `f / (c g)`. This file decides a
//! batch of trials; `fixed_draws` and `fixed_trials` say when to stop.
//!
//! Von Neumann (1951), "Various techniques used in connection with random digits", National Bureau
//! of Standards Applied Mathematics Series 12, 36-38.

use super::squeeze::{LEVELS, Squeeze};
use crate::constant::{Cover, tolerance};
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use crate::proposal::Proposal;
use crate::random::lanes::fill_words;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{BATCH, COSTLY, Plan, THREAD_WORK};
use crate::runtime::threads::checkpoint;
use crate::table::Findings;
use crate::target::Target;

pub struct Rejection<'a> {
    pub target: &'a Target<'a>,
    pub proposal: &'a Proposal<'a>,
    pub cover: Cover,
    /// Whether the user chose to draw under a `c` that is too small.
    pub uncovered: bool,
    /// The expected share of trials that are accepted.
    pub rate: f64,
    pub squeeze: Option<Squeeze>,
}

/// Trials that are being decided by evaluating both densities.
#[derive(Default)]
struct Tests {
    points: Points,
    log_g: Vec<f64>,
    log_f: Vec<f64>,
    levels: Vec<u16>,
    /// Positive where the trial is accepted.
    margins: Vec<f64>,
}

impl Tests {
    fn reshape(&mut self, dim: usize, len: usize) {
        self.points.dim = dim;
        self.points.reshape(len);
        for buffer in [&mut self.log_f, &mut self.log_g, &mut self.margins] {
            buffer.resize(len, 0.0);
        }
    }
}

/// Space for one batch of trials.
#[derive(Default)]
pub struct Batch {
    all: Tests,
    pub accepted: Vec<bool>,
    bins: Vec<u16>,
    /// Those that the squeeze left in doubt, and where they are in `all`.
    doubtful: Tests,
    places: Vec<usize>,
}

simd! {
    /// Returns whether any trial needs a closer look.
    fn compare(log_f: &[f64], log_g: &[f64], log_c: f64, levels: &[u16], margins: &mut [f64]) -> bool {
        let (mut doubtful, slack) = (false, tolerance(log_c));
        for (((margin, &f), &g), &level) in margins.iter_mut().zip(log_f).zip(log_g).zip(levels) {
            let excess = if f == -INF { -INF } else { f - g - log_c };
            *margin = LEVELS * kernel::exp(excess) - f64::from(level);
            doubtful |= excess.is_nan() | (excess > slack) | ((*margin > 0.0) & (*margin < 1.0));
        }
        doubtful
    }
}

impl Batch {
    /// Gathers coordinate `j` of the accepted trials at the front of `kept`, and returns them.
    pub fn gather<'k>(&self, j: usize, kept: &'k mut [f64; BATCH]) -> &'k [f64] {
        let mut count = 0;
        for (&value, &accepted) in self.all.points.column(j).iter().zip(&self.accepted) {
            kept[count % BATCH] = value;
            count += usize::from(accepted);
        }
        &kept[..count]
    }

    /// Records the first `trials`, which gave `draws`.
    pub fn note(&self, trials: usize, draws: usize, findings: &mut Findings) {
        findings.count(trials, draws);
        if findings.wants_rejected() && self.all.points.dim == 1 {
            let rejected = (0..trials).filter(|&i| !self.accepted[i]);
            rejected.for_each(|i| findings.reject(&self.all.points, i, 0.0));
        }
    }
}

fn draw_levels(rng: &mut Generator, len: usize, levels: &mut Vec<u16>) {
    let words = &mut [0; BATCH / 4][..len.div_ceil(4)];
    fill_words(rng, words);
    levels.resize(4 * words.len(), 0);
    for (levels, word) in levels.chunks_exact_mut(4).zip(words) {
        levels.copy_from_slice(&[0, 16, 32, 48].map(|shift| (*word >> shift) as u16));
    }
}

impl Rejection<'_> {
    /// Rough nanoseconds for one trial.
    pub fn cost(&self) -> f64 {
        self.target.cost() + self.proposal.cost(self.target.dim())
    }

    pub fn trials_per_chunk(&self) -> usize {
        if self.cost() < COSTLY { 1 << 15 } else { 1 << 10 }
    }

    pub fn threads(&self, plan: Plan, trials: f64) -> usize {
        let is_safe = self.target.is_thread_safe() && self.proposal.is_thread_safe();
        plan.threaded_if(is_safe && trials * self.cost() > THREAD_WORK).threads
    }

    /// Draws `len` trials into the batch, and decides each.
    pub fn run(
        &self,
        rng: &mut Generator,
        batch: &mut Batch,
        len: usize,
        findings: &mut Findings,
    ) -> Result<()> {
        checkpoint()?;
        let Batch { all, accepted, bins, doubtful, places } = batch;
        all.reshape(self.target.dim(), len);
        accepted.resize(len, false);
        draw_levels(rng, len, &mut all.levels);
        let Some((squeeze, families)) = self.squeeze.as_ref().zip(self.proposal.families()) else {
            self.proposal.draw(rng, &mut all.points, &mut all.log_g)?;
            self.decide(rng, all, findings)?;
            accepted.iter_mut().zip(&all.margins).for_each(|(to, margin)| *to = *margin > 0.0);
            return Ok(());
        };
        families.draw(rng, &mut all.points)?;
        squeeze.sort(&all.points.data, &all.levels, bins, accepted, places);
        doubtful.reshape(1, places.len());
        doubtful.levels.resize(places.len(), 0);
        for (k, &i) in places.iter().enumerate() {
            (doubtful.points.data[k], doubtful.levels[k]) = (all.points.data[i], all.levels[i]);
        }
        families.density.log_density(&doubtful.points, &mut doubtful.log_g)?;
        self.decide(rng, doubtful, findings)?;
        places.iter().zip(&doubtful.margins).for_each(|(&i, margin)| accepted[i] = *margin > 0.0);
        Ok(())
    }

    fn decide(
        &self,
        rng: &mut Generator,
        tests: &mut Tests,
        findings: &mut Findings,
    ) -> Result<()> {
        self.target.log_density(&tests.points, &mut tests.log_f)?;
        if compare(&tests.log_f, &tests.log_g, self.cover.log_c, &tests.levels, &mut tests.margins)
        {
            (0..tests.points.len()).try_for_each(|i| self.settle(rng, tests, i, findings))?;
        }
        Ok(())
    }

    /// A trial that its level leaves open, or whose densities are invalid or show `c` too small.
    fn settle(
        &self,
        rng: &mut Generator,
        tests: &mut Tests,
        i: usize,
        findings: &mut Findings,
    ) -> Result<()> {
        let (log_f, log_g, margin) = (tests.log_f[i], tests.log_g[i], &mut tests.margins[i]);
        if log_f.is_nan() {
            findings.note_invalid(&tests.points, i);
        } else if log_f > -INF && log_g.max(-INF) == -INF {
            return Err(Fault::BadProposal { at: tests.points.row(i) });
        } else if *margin > 0.0 && *margin < 1.0 {
            *margin -= uniform(rng);
        } else if log_f - log_g - self.cover.log_c > tolerance(self.cover.log_c)
            && !(self.cover.proven || self.uncovered)
        {
            // A proof has already shown that such points hold no mass to speak of.
            let point = tests.points.row(i);
            if log_f < INF && !self.target.is_noise(&point) {
                return Err(Fault::Repair { at: point.clone() });
            }
            findings.note_invalid(&tests.points, i);
            *margin = 0.0;
        }
        Ok(())
    }
}
