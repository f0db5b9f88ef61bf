//! Monte Carlo integration. Each chunk is reduced to a few moments, so memory does not grow with
//! the number of points.

use super::moments::{Moments, conversion};
use super::sobol::Net;
use super::{pareto, resize_from_logs, sum_of};
use crate::envelope::cover::ratio_program;
use crate::envelope::{Findings, Reference};
use crate::fault::{Kind, Result};
use crate::numeric::interval::Interval;
use crate::numeric::lanes::fill_uniform;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use crate::proposal::Proposal;
use crate::stream::{self, Plan, checkpoint, chunk_lengths};
use crate::target::Target;
use rand::Rng;
use std::ops::Range;

const BATCH: usize = 1024;
/// Sizes whose fourth powers can be summed as they are. Others go by way of their logs.
const ORDINARY: Range<f64> = 1e-50..1e50;
/// The most terms to which a Pareto tail is fitted.
const MOST_FITTED: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq)]
pub enum Design {
    Plain,
    /// A term is the mean at a point and at its mirror image.
    Antithetic,
    /// Each chunk is one scrambled Sobol net, independent of the others.
    Sobol,
}

pub struct Integration<'a> {
    pub integrand: &'a Target<'a>,
    pub proposal: &'a Proposal<'a>,
    pub design: Design,
    pub terms: usize,
    pub per_chunk: usize,
}

/// One chunk's moments. Only the first chunk has the rest.
pub struct Tally {
    pub moments: Moments,
    pub pareto_k: f64,
    /// Whether most values of `h / g` are repeats, as those of a step are.
    pub tied: bool,
}

#[derive(Default)]
struct Batch {
    uniforms: Points,
    points: Points,
    log_g: Vec<f64>,
    values: Vec<f64>,
}

/// Numbers in units of `exp(log_unit)`.
struct Terms {
    values: Vec<f64>,
    log_unit: f64,
}

impl Terms {
    fn new() -> Terms {
        Terms { values: Vec::new(), log_unit: -INF }
    }

    /// Brings both to the larger of their units.
    fn align(&mut self, other: &mut Terms) {
        let log_unit = self.log_unit.max(other.log_unit);
        for terms in [self, other].into_iter().filter(|terms| terms.log_unit != log_unit) {
            let factor = conversion(terms.log_unit, log_unit);
            terms.values.iter_mut().for_each(|value| *value *= factor);
            terms.log_unit = log_unit;
        }
    }

    fn mean_size(&self) -> f64 {
        sum_of(&self.values, f64::abs) / self.values.len() as f64
    }

    fn are_tied(&self) -> bool {
        let mut distinct = self.values.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        2 * distinct.len() <= self.values.len().max(2)
    }
}

simd! {
    /// Returns whether the values and the quotients are both of ordinary size.
    fn divide(values: &[f64], log_g: &[f64], quotients: &mut [f64]) -> bool {
        let size = sum_of(values, f64::abs);
        // A box has one density throughout, which spares an `exp` for each point.
        if log_g.iter().fold(true, |same, &other| same & (other == log_g[0])) {
            let volume = kernel::exp(-log_g[0]);
            quotients.iter_mut().zip(values).for_each(|(out, value)| *out = value * volume);
            return ORDINARY.contains(&size) && ORDINARY.contains(&(size * volume));
        }
        for ((out, &value), log_g) in quotients.iter_mut().zip(values).zip(log_g) {
            *out = if value == 0.0 { 0.0 } else { value * kernel::exp(-log_g) };
        }
        ORDINARY.contains(&size) && ORDINARY.contains(&sum_of(quotients, f64::abs))
    }
}

/// Leaves each pair's mean in `terms`. The mean size is still that of the single values.
fn average_pairs(terms: &mut Terms, mirrored: &mut Terms) -> Moments {
    terms.align(mirrored);
    let mean_size = (terms.mean_size() + mirrored.mean_size()) / 2.0;
    terms.values.iter_mut().zip(&mirrored.values).for_each(|(a, b)| *a = (*a + b) / 2.0);
    Moments { mean_size, ..Moments::of(&terms.values, terms.log_unit) }
}

/// Bounds on `h / g` over the whole domain, or on `h` if there is no `g`.
pub fn term_range(integrand: &Target, proposal: Option<&Proposal>) -> Option<Interval> {
    let (formula, domain) = (integrand.formula.as_ref()?, &integrand.domain);
    // The bounds themselves hold no mass, unless they are whole numbers.
    let side = |j| Interval::new(domain.snap(j, -INF), domain.snap(j, INF));
    let sides: Vec<Interval> = (0..domain.dim()).map(side).collect();
    let range = match proposal {
        None => formula.as_typed.range(&sides),
        Some(proposal) if formula.signed.is_none() => {
            ratio_program(integrand, proposal)?.range(&sides).exp()
        }
        Some(proposal) => {
            formula.as_typed.range(&sides) * (-proposal.program()?.range(&sides)).exp()
        }
    };
    (!range.is_empty()).then_some(range)
}

impl Integration<'_> {
    /// `h / g` at the batch's points. A NaN counts as zero until it has been judged.
    fn evaluate(
        &self,
        batch: &mut Batch,
        terms: &mut Terms,
        findings: &mut Findings,
    ) -> Result<()> {
        terms.values.resize(batch.points.len(), 0.0);
        terms.log_unit = 0.0;
        if !self.integrand.logged {
            self.integrand.values(&batch.points, &mut batch.values)?;
            if divide(&batch.values, &batch.log_g, &mut terms.values) {
                return Ok(());
            }
        }
        let mut logs = self.log_sizes(batch, &mut terms.values)?;
        for (i, (log, &log_g)) in logs.iter_mut().zip(&batch.log_g).enumerate() {
            *log = if *log == -INF { -INF } else { *log - log_g };
            if *log == INF {
                let kind = if log_g > -INF { Kind::Improper } else { Kind::BadProposal };
                return Err(kind.at(&batch.points.row(i)));
            } else if log.is_nan() {
                findings.note_invalid(&batch.points, i);
                *log = -INF;
            }
        }
        terms.log_unit = resize_from_logs(&mut terms.values, &logs);
        Ok(())
    }

    /// The log of `|h|` at each point. `signs` gets numbers with the sign of `h`.
    fn log_sizes(&self, batch: &Batch, signs: &mut [f64]) -> Result<Vec<f64>> {
        if !self.integrand.logged && self.integrand.formula.is_none() {
            signs.copy_from_slice(&batch.values);
            return Ok(batch.values.iter().map(|value| kernel::ln(value.abs())).collect());
        }
        for (sign, log) in signs.iter_mut().zip(self.integrand.log_negative(&batch.points)?) {
            *sign = if log > -INF { -1.0 } else { 1.0 };
        }
        self.integrand.at(&batch.points)
    }

    fn chunk(&self, seed: u64, chunk: usize) -> Result<(Tally, Findings)> {
        let (rng, dim) = (&mut self.proposal.begin(seed, chunk)?, self.integrand.dim());
        let (inputs, mut findings) = (self.proposal.inputs(dim), Findings::default());
        let scramble = rng.next_u32();
        let mut net =
            (self.design == Design::Sobol).then(|| Net::new(inputs, self.per_chunk, scramble));
        let mut batch = Batch {
            uniforms: Points::zeros(inputs, 0),
            points: Points::zeros(dim, 0),
            ..Batch::default()
        };
        let (mut terms, mut mirrored, mut kept) = (Terms::new(), Terms::new(), Terms::new());
        let (mut moments, mut tied) = (Moments::EMPTY, false);
        for len in chunk_lengths(self.per_chunk.min(self.terms - chunk * self.per_chunk), BATCH) {
            checkpoint()?;
            batch.points.reshape(len);
            batch.log_g.resize(len, 0.0);
            batch.values.resize(len, 0.0);
            if self.design == Design::Plain {
                self.proposal.draw(rng, &mut batch.points, &mut batch.log_g)?;
            } else {
                batch.uniforms.reshape(len);
                match &mut net {
                    Some(net) => net.fill(rng, &mut batch.uniforms),
                    None => fill_uniform(rng, 0.0, 1.0, &mut batch.uniforms.data),
                }
                self.proposal.invert(&batch.uniforms, &mut batch.points, &mut batch.log_g)?;
            }
            self.evaluate(&mut batch, &mut terms, &mut findings)?;
            if self.design != Design::Plain && chunk == 0 && moments.count == 0.0 {
                tied = terms.are_tied();
            }
            moments = moments.merge(if self.design == Design::Antithetic {
                batch.uniforms.data.iter_mut().for_each(|u| *u = 1.0 - *u);
                self.proposal.invert(&batch.uniforms, &mut batch.points, &mut batch.log_g)?;
                self.evaluate(&mut batch, &mut mirrored, &mut findings)?;
                average_pairs(&mut terms, &mut mirrored)
            } else {
                Moments::of(&terms.values, terms.log_unit)
            });
            if chunk == 0 && kept.values.len() < MOST_FITTED {
                kept.align(&mut terms);
                kept.values.extend_from_slice(&terms.values);
            }
        }
        let mean = moments.mean * conversion(moments.log_unit, kept.log_unit);
        let pareto_k = if kept.log_unit > -INF { pareto::judge(&kept.values, mean) } else { -INF };
        Ok((Tally { moments, pareto_k, tied }, findings))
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
