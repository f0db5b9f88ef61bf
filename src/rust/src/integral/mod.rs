//! Integrals of a target on a line: its constant, tails, quantiles and moments.

pub mod distribution;
pub mod moments;
pub mod quadrature;

use crate::envelope::Envelope;
use crate::envelope::cover::Survey;
use crate::fault::Result;
use crate::numeric::optimise::zoom;
use crate::numeric::{INF, largest, log_sum};
use crate::target::Target;
use quadrature::{Integrand, log_total};

/// The log of a target's integral: to about six digits on a line, and roughly for a vector.
pub fn log_constant(target: &Target, survey: &Survey) -> Result<f64> {
    let Some(envelope) = survey.envelope.as_ref().filter(|_| target.dim() == 1) else {
        return Ok(survey.bulk.log_mass);
    };
    let cells = log_total(&Integrand::rough(target).over(envelope, 1e-5)?);
    Ok(log_sum(envelope.caps.iter().map(|cap| cap.log_mass).chain([cells])))
}

/// Where the density is highest, and its log there.
pub fn mode(target: &Target, envelope: &Envelope) -> Result<(f64, f64)> {
    let poles = envelope.caps.iter().filter(|cap| cap.power < 0.999);
    if let Some(strongest) = poles.min_by(|a, b| a.power.total_cmp(&b.power)) {
        return Ok((strongest.pole, INF));
    }
    let cells = &envelope.cells;
    let values: Vec<f64> = cells.iter().map(|cell| cell.value).collect();
    let around = |i: usize| i.saturating_sub(1)..=(i + 1).min(cells.len() - 1);
    let summit =
        |i: usize| if around(i).any(|other| values[other] > values[i]) { -INF } else { values[i] };
    let side = target.domain.side(0);
    let mut best = (cells[0].middle(0), -INF);
    for i in largest(&(0..cells.len()).map(summit).collect::<Vec<_>>(), 8) {
        let bracket = (cells[*around(i).start()].lo[0], cells[*around(i).end()].hi[0].min(side.hi));
        let top = zoom(
            |xs| target.along(&xs),
            bracket,
            (cells[i].middle(0), -INF),
            target.domain.discrete,
        )?;
        best = if top.1 > best.1 { top } else { best };
    }
    Ok(best)
}
