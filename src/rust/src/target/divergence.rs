//! Tails that still hold mass where doubles give out: whether their integral diverges, or is finite
//! and only out of reach.

use super::Target;
use super::border::Border;
use super::bulk::{COARSE_LOG, LOG_RANGE};
use crate::numeric::{INF, kernel};
use crate::runtime::fault::{Fault, Result};

/// From this far out, a tail is taken to follow a power of `x`.
pub const FAR: f64 = 1e30;
/// The same for a tail that rounding blurs, as it does a wave's.
pub const FAR_IF_BLURRED: f64 = 1e6;
/// A difference in slope or in power that rounding alone can make.
const ROUNDING: f64 = 1e-9;
/// A tail's height is the highest of this many values, a small relative step apart, so that a
/// wave's troughs do not count.
const CREST_POINTS: i32 = 16;
const CREST_STEP: f64 = 0.013;
/// A true power law's index drifts by less than this share of its excess over the critical one.
const STEADY: f64 = 0.01;
/// A factor `log(x)^-p` shows as an excess of `1.15 p / log(x)`, and converges for `p > 1`.
const LEAST_LOG_POWER: f64 = 1.2;
/// An overflow is taken to go on for ever if it still holds this many times further out.
const FURTHER: f64 = 1e3;

/// Whether a point lies beyond `far` in an unbounded tail on a line.
pub fn is_beyond(target: &Target, point: &[f64], far: f64) -> bool {
    matches!(*point, [x] if x.abs() > far && target.domain.bound_toward(0, x).is_infinite())
}

/// How a tail falls away on the way to some far place.
pub struct PowerLaw {
    /// The log density there.
    pub height: f64,
    /// The density falls as `x` to minus this power over the last stretch.
    pub index: f64,
    /// The same over the stretch before.
    pub earlier_index: f64,
}

impl PowerLaw {
    /// The stretches are the last two quarters of the way to `edge`, on the log scale.
    pub fn toward(target: &Target, edge: f64) -> Result<PowerLaw> {
        let height = |power: f64| -> Result<f64> {
            let x = edge.abs().powf(power).copysign(edge);
            let near = (0..CREST_POINTS).map(|i| x * (1.0 - CREST_STEP * f64::from(i)));
            let values =
                target.along(&near.map(|x| target.domain.snap(0, x)).collect::<Vec<_>>())?;
            Ok(values.into_iter().filter(|value| *value < INF).fold(-INF, f64::max))
        };
        let [first, second, third] = [height(0.5)?, height(0.75)?, height(1.0)?];
        let stretch = kernel::ln(edge.abs()) / 4.0;
        let (index, earlier_index) = ((second - third) / stretch, (first - second) / stretch);
        Ok(PowerLaw { height: target.at_point(&[edge])?, index, earlier_index })
    }

    /// Whether the tail, times `x` to the power `order`, has a finite integral.
    pub fn converges(&self, order: f64, edge: f64) -> bool {
        let excess = self.index - order - 1.0;
        let drift = (self.index - self.earlier_index).abs();
        let is_steady = excess > ROUNDING && drift < STEADY * excess;
        is_steady || excess * kernel::ln(edge.abs()) > LEAST_LOG_POWER
    }
}

/// The fault for a target that turns infinite right beside real mass.
pub fn overflow_or_divergence(target: &Target, border: &Border) -> Result<Fault> {
    let at = border.outside.clone();
    let (&[edge], &[outside]) = (&border.inside[..], &at[..]) else {
        return Ok(Fault::Overflow { at });
    };
    let sign = (outside - edge).signum();
    Ok(if target.domain.discrete && target.at_point(&[outside + sign])? < INF {
        Fault::Improper { at }
    } else if rises_for_ever(target, edge, sign)? {
        Fault::Improper { at: vec![INF * sign] }
    } else {
        Fault::Overflow { at }
    })
}

/// Whether a tail that overflows just past `edge` would never have turned, to judge by its rise
/// over the last two quarters of the way there.
fn rises_for_ever(target: &Target, edge: f64, sign: f64) -> Result<bool> {
    let domain = &target.domain;
    let start = Some(domain.bound_toward(0, -sign)).filter(|x| x.is_finite()).unwrap_or(0.0);
    if domain.bound_toward(0, sign).is_finite() || (edge - start) * sign <= 0.0 {
        return Ok(false);
    }
    let step = domain.snap(0, edge - (edge - start) / 4.0) - edge;
    let values = target.along(&[edge + 2.0 * step, edge + step, edge])?;
    let (earlier, latest) = (values[1] - values[0], values[2] - values[1]);
    let keeps_pace = latest >= earlier * (1.0 - ROUNDING);
    // A rise that slows may yet turn, unless it is a power law that has outgrown the doubles.
    let stays_infinite = target.at_point(&[FAR * sign + FURTHER * edge])? == INF;
    let limit = if target.has_only_plain_values() { LOG_RANGE } else { COARSE_LOG };
    Ok(latest >= 0.0 && (keeps_pace || (values[2] > limit && stays_infinite)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::testing::on_line;

    #[test]
    fn a_tail_converges_when_its_integral_does() {
        let converges = |log_f: fn(Term) -> Term, order| {
            PowerLaw::toward(&on_line(log_f), 1e300).unwrap().converges(order, 1e300)
        };
        assert!(converges(|x| -1.0001 * x.ln(), 0.0));
        assert!(!converges(|x| -x.ln(), 0.0));
        assert!(!converges(|x| -x.ln() - x.ln().ln(), 0.0));
        assert!(converges(|x| -x.ln() - 2.0 * x.ln().ln(), 0.0));
        assert!(converges(|x| -2.002 * x.ln(), 1.0) && !converges(|x| -2.002 * x.ln(), 2.0));
    }

    #[test]
    fn an_endless_rise_is_told_from_one_that_would_turn() {
        assert_eq!(rises_for_ever(&on_line(|x| x.square()), 20.0, 1.0), Ok(true));
        assert_eq!(rises_for_ever(&on_line(|x| 100.0 * x - x.square()), 20.0, 1.0), Ok(false));
    }
}
