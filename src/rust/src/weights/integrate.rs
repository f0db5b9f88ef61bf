//! Monte Carlo integration. Each chunk is reduced to a few moments, so memory does not grow with
//! the number of points.

use super::{pareto, sum_of};
use crate::envelope::Findings;
use crate::fault::{Kind, Result};
use crate::numeric::lanes::fill_uniform;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use crate::proposal::Proposal;
use crate::stream::{self, Generator, Plan, checkpoint, chunk_lengths, uniform};
use crate::target::Target;
use rand::Rng;
use std::ops::Range;

const BATCH: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Design {
    Plain,
    /// A term is the mean at a point and at its mirror image.
    Antithetic,
    /// Each chunk is one scrambled Sobol net, independent of the others.
    Sobol,
}

#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub count: f64,
    pub mean: f64,
    /// The sum of squared distances from the mean.
    pub spread: f64,
    pub mean_size: f64,
}

impl Moments {
    fn of(terms: &[f64]) -> Moments {
        let count = terms.len() as f64;
        let mean = sum_of(terms, |term| term) / count;
        Moments {
            count,
            mean,
            spread: sum_of(terms, |term| (term - mean) * (term - mean)),
            mean_size: sum_of(terms, f64::abs) / count,
        }
    }

    /// Chan's formula, in which nothing cancels.
    fn merge(self, other: Moments) -> Moments {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        let share = other.count / count;
        Moments {
            count,
            mean: self.mean + gap * share,
            spread: self.spread + other.spread + gap * gap * self.count * share,
            mean_size: self.mean_size + (other.mean_size - self.mean_size) * share,
        }
    }
}

pub struct Integration<'a> {
    pub integrand: &'a Target<'a>,
    pub proposal: &'a Proposal<'a>,
    pub design: Design,
    pub terms: usize,
    pub per_chunk: usize,
}

/// One chunk's moments, and the tail shape of its terms if it is the first.
pub struct Tally {
    pub moments: Moments,
    pub pareto_k: f64,
}

#[derive(Default)]
struct Batch {
    uniforms: Points,
    points: Points,
    log_g: Vec<f64>,
}

simd! {
    /// Returns whether all the quotients are finite.
    fn divide(values: &mut [f64], log_g: &[f64]) -> bool {
        // A box has one density throughout, which spares an `exp` for each point.
        if log_g.iter().fold(true, |same, &other| same & (other == log_g[0])) && log_g[0].abs() < 700.0 {
            let volume = kernel::exp(-log_g[0]);
            values.iter_mut().for_each(|value| *value *= volume);
        } else {
            for (value, log_g) in values.iter_mut().zip(log_g) {
                *value = if *value == 0.0 { 0.0 } else { *value * kernel::exp(-log_g) };
            }
        }
        values.iter().fold(true, |finite, value| finite & (value.abs() < INF))
    }
}

impl Integration<'_> {
    fn fill_uniforms(
        &self,
        rng: &mut Generator,
        scramble: u32,
        first: usize,
        uniforms: &mut Points,
    ) {
        if self.design != Design::Sobol {
            return fill_uniform(rng, 0.0, 1.0, &mut uniforms.data);
        }
        // The net has 23 bits. The rest are random, so that the estimate has no bias.
        const STEP: f64 = 1.0 / (1 << 23) as f64;
        for j in 0..uniforms.dim {
            for (i, u) in uniforms.column_mut(j).iter_mut().enumerate() {
                let coarse =
                    f64::from(sobol_burley::sample((first + i) as u32, j as u32, scramble));
                *u = (coarse + STEP * uniform(rng)).min(1f64.next_down());
            }
        }
    }

    /// `h / g` at the batch's points. A NaN counts as zero until it has been judged.
    fn evaluate(&self, batch: &Batch, terms: &mut [f64], findings: &mut Findings) -> Result<()> {
        self.integrand.values(&batch.points, terms)?;
        if divide(terms, &batch.log_g) {
            return Ok(());
        }
        for (i, term) in terms.iter_mut().enumerate().filter(|(_, term)| !term.is_finite()) {
            let point = batch.points.row(i);
            if term.is_infinite() {
                return Err(if batch.log_g[i] > -INF { Kind::Improper } else { Kind::BadProposal }
                    .at(&point));
            }
            findings.note_invalid(&batch.points, i);
            *term = 0.0;
        }
        Ok(())
    }

    fn chunk(&self, seed: u64, chunk: usize) -> Result<(Tally, Findings)> {
        let (rng, dim) = (&mut self.proposal.begin(seed, chunk)?, self.integrand.dim());
        let (scramble, mut findings) = (rng.next_u32(), Findings::default());
        let mut batch = Batch {
            uniforms: Points::zeros(self.proposal.inputs(dim), 0),
            points: Points::zeros(dim, 0),
            ..Batch::default()
        };
        let (mut moments, mut terms, mut mirrored, mut kept) =
            (Moments::default(), Vec::new(), Vec::new(), Vec::new());
        for len in chunk_lengths(self.per_chunk.min(self.terms - chunk * self.per_chunk), BATCH) {
            checkpoint()?;
            batch.points.reshape(len);
            [&mut batch.log_g, &mut terms, &mut mirrored]
                .into_iter()
                .for_each(|buffer| buffer.resize(len, 0.0));
            if self.design == Design::Plain {
                self.proposal.draw(rng, &mut batch.points, &mut batch.log_g)?;
            } else {
                batch.uniforms.reshape(len);
                self.fill_uniforms(rng, scramble, moments.count as usize, &mut batch.uniforms);
                self.proposal.invert(&batch.uniforms, &mut batch.points, &mut batch.log_g)?;
            }
            self.evaluate(&batch, &mut terms, &mut findings)?;
            let mut mean_size = None;
            if self.design == Design::Antithetic {
                batch.uniforms.data.iter_mut().for_each(|u| *u = 1.0 - *u);
                self.proposal.invert(&batch.uniforms, &mut batch.points, &mut batch.log_g)?;
                self.evaluate(&batch, &mut mirrored, &mut findings)?;
                mean_size = Some(
                    (sum_of(&terms, f64::abs) + sum_of(&mirrored, f64::abs)) / (2 * len) as f64,
                );
                terms
                    .iter_mut()
                    .zip(&mirrored)
                    .for_each(|(term, other)| *term = (*term + other) / 2.0);
            }
            let fresh = Moments::of(&terms);
            moments =
                moments.merge(Moments { mean_size: mean_size.unwrap_or(fresh.mean_size), ..fresh });
            if chunk == 0 && kept.len() < 1 << 17 {
                kept.extend_from_slice(&terms);
            }
        }
        let pareto_k = if chunk == 0 { pareto::judge(&kept, moments.mean) } else { -INF };
        Ok((Tally { moments, pareto_k }, findings))
    }

    /// This plan's share of some chunks.
    pub fn run(&self, chunks: Range<usize>, plan: Plan) -> Result<(Vec<Tally>, Findings)> {
        let native = if self.design == Design::Plain {
            self.proposal.is_thread_safe()
        } else {
            self.proposal.inverts_in_rust()
        };
        let threads = plan.threaded_if(self.integrand.is_thread_safe() && native).threads;
        let done = stream::map(threads, plan.share(chunks), |chunk| self.chunk(plan.seed, chunk))?;
        let (tallies, findings): (Vec<_>, Vec<_>) = done.into_iter().unzip();
        Ok((tallies, Findings::total(findings)))
    }
}
