//! Where a target's mass is, as far as any proposal needs to know.

use super::ends::Outline;
use super::line;
use crate::envelope::{Envelope, Proof, Purpose};
use crate::mixture::fit::Fit;
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel, log_sum};
use crate::optimise::Peak;
use crate::runtime::fault::{Fault, Result};
use crate::target::bulk::Bulk;
use crate::target::{Calling, LOG_NEGLIGIBLE, Reference, Target, atoms};

/// How many of an envelope's cells lead the search for modes.
const LEADS: usize = 64;
/// With no formula, this many of the heaviest points are computed again, one at a time.
const AUDITED: usize = 200;
/// Where a cell is tried: near both its ends too, since a proposal's support may end inside it.
const SHARES: [f64; 3] = [0.01, 0.5, 0.99];

/// What is known of a target before any proposal is tried on it.
pub struct Survey {
    pub bulk: Bulk,
    /// Always there on a line.
    pub envelope: Option<Envelope>,
    /// Always there for a continuous vector target.
    pub fit: Option<Fit>,
}

impl Survey {
    pub fn new(target: &Target, threads: usize) -> Result<Survey> {
        if target.dim() == 1 {
            return Survey::of_envelope(Envelope::new(target, Purpose::survey(threads))?);
        }
        let (envelope, leads) = match Envelope::of_boxes(target, Purpose::survey(threads))? {
            Proof::Reached(envelope) => {
                let leads = envelope.landmarks(LEADS);
                (Some(envelope), leads)
            }
            Proof::Abandoned { leads } => (None, leads),
        };
        if target.domain.discrete {
            let bulk = envelope.as_ref().and_then(Envelope::bulk).ok_or(Fault::TooIntricate)?;
            return Ok(Survey { bulk, envelope, fit: None });
        }
        Ok(Survey { envelope, ..Survey::of_fit(target, Fit::new(target, &leads, 0, threads)?)? })
    }

    pub fn of_envelope(envelope: Envelope) -> Result<Survey> {
        let bulk = envelope.bulk().ok_or(Fault::ZeroEverywhere)?;
        Ok(Survey { bulk, envelope: Some(envelope), fit: None })
    }

    pub fn of_fit(target: &Target, fit: Fit) -> Result<Survey> {
        let near = (0..fit.sample.len()).map(|i| fit.sample.row(i)).filter(|point| {
            target.domain.contains(point) && fit.bulk.distance(point) < target.dim() as f64
        });
        target.audit(&target.branch_points(near), Calling::Singly)?;
        if target.formula.is_none() {
            target.audit(&fit.heaviest(AUDITED), Calling::Singly)?;
        }
        atoms::note_atoms(target, &fit.bulk)?;
        Ok(Survey { bulk: fit.bulk.clone(), envelope: None, fit: Some(fit) })
    }

    pub fn highest_ratio(
        &self,
        target: &Target,
        proposal: &dyn Reference,
        leads: &[Vec<f64>],
    ) -> Result<Peak> {
        match (&self.fit, &self.envelope) {
            (Some(fit), _) => fit.highest_ratio(target, proposal, leads),
            (None, Some(envelope)) if target.dim() == 1 => {
                let outline = Outline { target, envelope, bulk: &self.bulk };
                line::highest_ratio(&outline, proposal, leads)
            }
            (None, _) => {
                let places = [&self.weighted_points(target)?.0.rows(), leads].concat();
                let log_g = proposal.log_density_at(&Points::from_rows(target.dim(), &places))?;
                let ratios: Vec<f64> =
                    target.at_rows(&places)?.iter().zip(log_g).map(|(f, g)| f - g).collect();
                Ok(Peak::best(&places, &ratios).ok_or(Fault::ZeroEverywhere)?)
            }
        }
    }

    /// Points spread over the target, and the log of the mass that each stands for.
    pub fn weighted_points(&self, target: &Target) -> Result<(Points, Vec<f64>)> {
        if let Some(fit) = &self.fit {
            return Ok((fit.sample.clone(), fit.log_weights.clone()));
        }
        let cells = self.envelope.iter().flat_map(|envelope| &envelope.cells);
        let places = cells.flat_map(|cell| SHARES.map(|at| (cell.point(|| at), cell.log_volume)));
        let (rows, volumes): (Vec<Vec<f64>>, Vec<f64>) = places.unzip();
        let masses = target.at_rows(&rows)?.iter().zip(volumes).map(|(f, v)| f + v).collect();
        Ok((Points::from_rows(target.dim(), &rows), masses))
    }

    /// Fails if the proposal can never land on some of the mass.
    pub fn require_support(&self, target: &Target, proposal: &dyn Reference) -> Result<()> {
        let (points, log_masses) = self.weighted_points(target)?;
        let log_g = proposal.log_density_at(&points)?;
        let if_missed = |(log_g, &mass): (&f64, &f64)| if *log_g > -INF { -INF } else { mass };
        let missed: Vec<f64> = log_g.iter().zip(&log_masses).map(if_missed).collect();
        let share = log_sum(missed.iter().copied())
            - log_sum(log_masses.iter().copied().filter(|mass| *mass < INF));
        match arg_max(missed).filter(|_| share > LOG_NEGLIGIBLE) {
            Some(worst) => {
                Err(Fault::MissedSupport { at: points.row(worst), share: Some(kernel::exp(share)) })
            }
            None => Ok(()),
        }
    }
}
