//! The proposal for weighted points: the user's, once it is known to reach all the mass, or our own.

use crate::constant::Survey;
use crate::proposal::Proposal;
use crate::quadrature::{Stretch, ratio_profile};
use crate::runtime::fault::{Fault, Result};
use crate::target::Target;

pub fn covering<'a>(
    target: &Target,
    survey: Option<&Survey>,
    given: Option<Proposal<'a>>,
    points: usize,
) -> Result<Proposal<'a>> {
    let Some(mut proposal) = given else {
        return Proposal::automatic(target, survey.ok_or(Fault::ZeroEverywhere)?);
    };
    survey.map(|survey| survey.require_support(target, &proposal)).transpose()?;
    proposal.prepare(points as f64)?;
    Ok(proposal)
}

/// Only on a line. Our own proposal follows the target, and needs no profile.
pub fn profile(
    target: &Target,
    survey: Option<&Survey>,
    proposal: &Proposal,
) -> Result<Option<Vec<Stretch>>> {
    let is_wanted = target.dim() == 1 && !matches!(proposal, Proposal::Histogram(_));
    let envelope = survey.and_then(|survey| survey.envelope.as_ref()).filter(|_| is_wanted);
    envelope.map(|envelope| ratio_profile(target, envelope, proposal)).transpose()
}
