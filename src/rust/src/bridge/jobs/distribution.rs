//! Jobs that build a distribution, and that answer questions about a built one.

use super::draws::from_table;
use crate::bridge::reply::Reply;
use crate::bridge::request::Request;
use crate::bridge::sexp::Sexp;
use crate::envelope::table::Table;
use crate::envelope::{Envelope, Purpose};
use crate::fault::{Kind, Result};
use crate::integral::distribution::{Distribution, TOLERANCE};
use crate::integral::quadrature::Integrand;
use crate::integral::{self, moments::moments};
use crate::numeric::optimise::{Peak, ascend, random_search};
use crate::sample::table;
use crate::stream::generator;
use crate::target::Target;

/// A distribution is made to be drawn from, so its table is refined as for this many draws.
const EXPECTED_DRAWS: f64 = 1e7;

pub fn build(request: Request, target: &mut Target) -> Result<Reply> {
    let draws = if target.cost() < 100.0 { EXPECTED_DRAWS } else { EXPECTED_DRAWS / 100.0 };
    let envelope =
        Envelope::new(target, Purpose { draws, thorough: true, threads: request.plan()?.threads })?;
    let table = Table::new(envelope);
    if target.formula.is_none() {
        let mut trial = vec![0.0; table::CHECKED_DRAWS];
        table::draw(target, &table, trial.len(), request.plan()?, &mut trial)?;
    }
    let envelope = table.envelope;
    let segments = Integrand::plain(target).over(&envelope, TOLERANCE)?;
    let log_z = Distribution::new(target, &segments, &envelope.caps).log_z;
    let landmarks = envelope.landmarks(5).concat();
    let reply =
        Reply::new().envelope(&envelope).flag("proven", envelope.proven).number("log_z", log_z);
    let reply =
        reply.table("segments", &segments, ["lo", "hi", "log_mass"], |s| [s.lo, s.hi, s.log_mass]);
    let reply = reply
        .numbers("landmarks", &landmarks)
        .numbers("landmark_values", &target.along(&landmarks)?);
    Ok(reply.number("mode", integral::mode(target, &envelope)?.0))
}

/// A stored table is only as good as the function it was made for.
fn on_same_function(
    request: Request,
    target: &Target,
    job: impl FnOnce() -> Result<Reply>,
) -> Result<Reply> {
    let now = target.along(request.doubles("landmarks")?)?;
    let same =
        |(now, then): (&f64, &f64)| (now - then).abs() <= 1e-6 * (1.0 + then.abs()) || now == then;
    if now.iter().zip(request.doubles("landmark_values")?).all(same) {
        return job();
    }
    Err(if target.formula.is_some() { Kind::Misread } else { Kind::Changed }.into())
}

pub fn draws(request: Request, target: &mut Target) -> Result<Reply> {
    on_same_function(request, target, || {
        from_table(request, target, request.envelope(target.domain.discrete)?)
    })
}

pub fn query(request: Request, target: &mut Target) -> Result<Reply> {
    on_same_function(request, target, || {
        let distribution = Distribution::new(target, &request.segments()?, &request.caps()?);
        let (x, upper) = (request.doubles("x")?, request.flag("upper_tail"));
        let answers = match request.text("query") {
            "log_density" => target.along(x)?,
            "log_cdf" => distribution.log_cdf(x, upper)?,
            "quantiles" => distribution.quantiles(x, upper)?,
            _ => moments(&distribution)?.to_vec(),
        };
        let (values, out) = Sexp::allocate(answers.len())?;
        out.copy_from_slice(&answers);
        Ok(Reply::new().with("values", values))
    })
}

/// The highest point found by climbing from the best of some starts.
pub fn maximum(request: Request, target: &mut Target) -> Result<Reply> {
    let starts: Vec<Vec<f64>> =
        request.doubles("starts")?.chunks(target.dim()).map(<[f64]>::to_vec).collect();
    let scales = request.doubles("scales")?;
    let place = |scaled: &Vec<f64>| -> Vec<f64> {
        let snapped = |j: usize| {
            if target.domain.discrete {
                (scaled[j] * scales[j]).round()
            } else {
                scaled[j] * scales[j]
            }
        };
        (0..scales.len())
            .map(|j| snapped(j).clamp(target.domain.side(j).lo, target.domain.side(j).hi))
            .collect()
    };
    let objective =
        |scaled: &[Vec<f64>]| target.at_rows(&scaled.iter().map(place).collect::<Vec<_>>());
    let starts: Vec<Vec<f64>> = starts
        .iter()
        .map(|start| start.iter().zip(scales).map(|(x, scale)| x / scale).collect())
        .collect();
    let Some(start) = Peak::best(&starts, &objective(&starts)?) else { return Ok(Reply::new()) };
    let peak = ascend(
        &objective,
        random_search(&objective, ascend(&objective, start)?, &mut generator(0, 0))?,
    )?;
    Ok(Reply::new().numbers("place", &place(&peak.at)).number("height", peak.value))
}
