//! Monte Carlo integration. Each chunk is reduced to a few moments, so memory does not grow with
//! the number of points.

use super::moments::{Moments, conversion};
use super::sobol::Net;
use super::terms::{Terms, average_pairs, divide, may_jump};
use super::{pareto, resize_from_logs, source};
use crate::constant::Survey;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel};
use crate::proposal::Proposal;
use crate::quadrature::{Stretch, log_constant};
use crate::random::lanes::fill_uniform;
use crate::runtime::fault::{Fault, Result};
use crate::runtime::plan::{Plan, chunk_lengths};
use crate::runtime::threads::{self, checkpoint};
use crate::table::Findings;
use crate::target::{Calling, Target, invalid};
use rand::Rng;
use std::ops::Range;

const BATCH: usize = 1024;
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

/// Some chunks of an integral, from `first_chunk` up to the one that makes `terms` in all.
#[derive(Clone, Copy)]
pub struct Round {
    pub design: Design,
    pub terms: usize,
    pub per_chunk: usize,
    pub first_chunk: usize,
    /// Whether to look for the integrand's mass first, which a box in space cannot afford.
    pub surveyed: bool,
}

pub struct Integrated {
    pub tallies: Vec<Tally>,
    /// On a line, the log of the integral of `|h|`, by quadrature.
    pub log_mass: Option<f64>,
    pub profile: Option<Vec<Stretch>>,
}

pub fn run(
    integrand: &Target,
    given: Option<Proposal>,
    round: Round,
    plan: Plan,
) -> Result<Integrated> {
    let survey = match round.surveyed.then(|| Survey::new(integrand, plan.threads)).transpose() {
        Err(Fault::ZeroEverywhere) if given.is_some() => None,
        survey => survey?,
    };
    let Round { design, terms, per_chunk, first_chunk, .. } = round;
    let proposal = &source::covering(integrand, survey.as_ref(), given, terms)?;
    let integration = Integration { integrand, proposal, design, terms, per_chunk };
    let (tallies, findings) = integration.run(first_chunk..terms.div_ceil(per_chunk), plan)?;
    match &survey {
        Some(survey) => invalid::judge(integrand, &findings.invalid, &survey.bulk)?,
        None => integration.audit_unsurveyed(&findings)?,
    }
    let on_line = survey.as_ref().filter(|_| integrand.dim() == 1);
    let profile = source::profile(integrand, on_line, proposal)?;
    let log_mass = on_line.map(|survey| log_constant(integrand, survey)).transpose()?;
    Ok(Integrated { tallies, log_mass, profile })
}

struct Integration<'a> {
    integrand: &'a Target<'a>,
    proposal: &'a Proposal<'a>,
    design: Design,
    terms: usize,
    per_chunk: usize,
}

/// One chunk's moments. Only the first chunk has the rest.
pub struct Tally {
    pub moments: Moments,
    pub pareto_k: f64,
    /// Whether `h / g` seems to have a step: most of its values are repeats, or its formula may jump.
    pub stepped: bool,
}

#[derive(Default)]
struct Batch {
    uniforms: Points,
    points: Points,
    log_g: Vec<f64>,
    values: Vec<f64>,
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
            if *log == INF && log_g.max(-INF) == -INF {
                return Err(Fault::BadProposal { at: batch.points.row(i) });
            } else if log.is_nan() || *log == INF {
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
        let (mut terms, mut mirrored, mut kept) = (Terms::EMPTY, Terms::EMPTY, Terms::EMPTY);
        let (mut moments, mut stepped) = (Moments::EMPTY, false);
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
                stepped = terms.are_tied() || may_jump(self.integrand);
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
        Ok((Tally { moments, pareto_k, stepped }, findings))
    }

    /// With no survey, R audits the formula on trials, and no invalid value can be shown harmless.
    fn audit_unsurveyed(&self, findings: &Findings) -> Result<()> {
        const TRIALS: usize = 4096;
        let (integrand, proposal) = (self.integrand, self.proposal);
        let mut points = Points::zeros(integrand.dim(), TRIALS);
        proposal.draw(&mut proposal.begin(0, 0)?, &mut points, &mut [0.0; TRIALS])?;
        let inside = points.rows().into_iter().filter(|point| integrand.domain.contains(point));
        integrand.confirm(&integrand.branch_points(inside), Calling::Singly)?;
        integrand.audit_draws(&points.data, Calling::Singly)?;
        let Some(at) = findings.invalid.first().cloned() else { return Ok(()) };
        let overflows = integrand.at_rows(std::slice::from_ref(&at))?[0] == INF;
        Err(if overflows { Fault::Overflow { at } } else { Fault::Undefined { at, edge: None } })
    }

    /// This plan's share of some chunks.
    fn run(&self, chunks: Range<usize>, plan: Plan) -> Result<(Vec<Tally>, Findings)> {
        let native = if self.design == Design::Plain {
            self.proposal.is_thread_safe()
        } else {
            self.proposal.inverts_in_rust()
        };
        let threads = plan.threaded_if(self.integrand.is_thread_safe() && native).threads;
        let done = threads::map(threads, plan.share(chunks), |chunk| self.chunk(plan.seed, chunk))?;
        let (tallies, findings): (Vec<_>, Vec<_>) = done.into_iter().unzip();
        Ok((tallies, Findings::total(findings)))
    }
}
