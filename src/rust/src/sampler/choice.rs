//! Chooses the method for a target.

use super::run::{Covered, from_table};
use super::{Constant, Drawn, Given, Method, Order, Size};
use crate::constant::{Cover, Search, Survey};
use crate::envelope::{Envelope, Proof, Purpose};
use crate::mixture::fit::Fit;
use crate::proposal::Proposal;
use crate::proposal::histogram::Histogram;
use crate::proposal::ratio_box::RatioBox;
use crate::runtime::fault::{Fault, Result, optional};
use crate::runtime::memory::Output;
use crate::target::Target;

/// A box is tried if it seems to beat the mixture by this much, as a log of the acceptance ratio.
const BOX_ADVANTAGE: f64 = 0.5;
/// A second fit is tried if the log of the first's acceptance ratio is this far below zero.
const POOR: f64 = 4.0;

/// The user's proposal, if there is one. Otherwise a table of rectangles, which a line always has
/// and a few coordinates have if a proof is reached. Otherwise a mixture of t distributions.
pub fn draw(target: &Target, given: Option<Given>, order: Order, out: Output) -> Result<Drawn> {
    if let Some(given) = given {
        return under_given(target, given, order, out);
    }
    let (Size::Draws(count) | Size::Trials(count)) = order.size;
    let purpose = Purpose::drawing(count as f64, order.plan.threads);
    let table = match target.dim() {
        1 => Proof::Reached(Envelope::new(target, purpose)?),
        _ => Envelope::of_boxes(target, purpose)?,
    };
    match table {
        Proof::Reached(envelope) => under_table(target, envelope, order, out),
        Proof::Abandoned { leads } => under_mixture(target, &leads, order, out),
    }
}

fn under_given(target: &Target, given: Given, order: Order, out: Output) -> Result<Drawn> {
    let survey = Survey::new(target, order.plan.threads)?;
    let covered = cover(target, &survey, given.proposal, given.constant, order)?;
    Covered { log_mass: given.log_mass, ..covered }.draw(target, &survey, order, out)
}

fn under_table(target: &Target, envelope: Envelope, order: Order, out: Output) -> Result<Drawn> {
    if let Size::Draws(n) = order.size {
        return from_table(target, envelope, n, order.plan, out);
    }
    // A table cannot stop at a count of trials, so its ceilings serve as an ordinary proposal.
    let proposal = Proposal::Histogram(Histogram::of_ceilings(target, &envelope)?);
    let cover = Cover { log_c: envelope.log_mass_above(), proven: envelope.proven };
    let survey = Survey::of_envelope(envelope)?;
    let drawn = Covered::new(proposal, cover).draw(target, &survey, order, out)?;
    Ok(Drawn { method: survey.envelope.map_or(Method::Given, Method::Table), ..drawn })
}

fn under_mixture(target: &Target, leads: &[Vec<f64>], order: Order, out: Output) -> Result<Drawn> {
    let (Size::Draws(count) | Size::Trials(count)) = order.size;
    let covering = |fit: Fit| {
        let survey = Survey::of_fit(target, fit.tightened(target)?)?;
        let proposal = Proposal::automatic(target, &survey)?;
        Ok((cover(target, &survey, proposal, Constant::Smallest, order)?, survey))
    };
    let (mut fitted, mut survey) = covering(Fit::new(target, leads, count, order.plan.threads)?)?;
    if let Some(fit) =
        survey.fit.as_ref().filter(|fit| fit.bulk.log_mass < fitted.cover.log_c - POOR)
    {
        let other = fit.stretched(target, count).and_then(|fit| fit.map(covering).transpose());
        if let Some(better) =
            optional(other)?.flatten().filter(|other| other.0.cover.log_c < fitted.cover.log_c)
        {
            (fitted, survey) = better;
        }
    }
    let smallest = |proposal| cover(target, &survey, proposal, Constant::Smallest, order);
    // A flat target with sharp edges, such as a ball, can be better off under a plain box.
    let boxed = Proposal::over_bounds(&target.domain).filter(|(_, log_volume)| {
        survey.bulk.peak + log_volume < fitted.cover.log_c - BOX_ADVANTAGE
    });
    let boxed = boxed.map(|(flat, _)| optional(smallest(flat))).transpose()?.flatten();
    let (method, covered) = match boxed {
        Some(boxed) if boxed.cover.log_c < fitted.cover.log_c => (Method::Box, boxed),
        _ => (Method::Mixture, fitted),
    };
    Ok(Drawn { method, ..covered.draw(target, &survey, order, out)? })
}

pub fn ratio_of_uniforms(
    target: &Target,
    power: Option<f64>,
    order: Order,
    out: Output,
) -> Result<Drawn> {
    let survey = Survey::new(target, order.plan.threads)?;
    let region = RatioBox::new(target, &survey, power)?;
    let proposal = Proposal::RatioBox(region.clone());
    let covered = cover(target, &survey, proposal, Constant::Smallest, order)?;
    let drawn = covered.draw(target, &survey, order, out)?;
    Ok(Drawn { method: Method::RatioOfUniforms(region), ..drawn })
}

fn cover<'a>(
    target: &Target,
    survey: &Survey,
    proposal: Proposal<'a>,
    constant: Constant,
    order: Order,
) -> Result<Covered<'a>> {
    let search = Search::new(target, &proposal, survey, order.plan.threads);
    let found = search.and_then(|mut search| match constant {
        Constant::Smallest => search.smallest().map(|(cover, _)| cover),
        Constant::Checked { log_c } | Constant::Forced { log_c } => search.check(log_c),
    });
    match (found, constant) {
        (Err(fault), Constant::Forced { log_c }) if Fault::is_lack_of_cover(&fault) => {
            let forced = Covered::new(proposal, Cover { log_c, proven: false });
            Ok(Covered { uncovered: Some(fault), ..forced })
        }
        (found, _) => Ok(Covered::new(proposal, found?)),
    }
}
