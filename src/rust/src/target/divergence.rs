//! Tails that still hold mass where doubles give out: whether their integral diverges, or is finite
//! and only out of reach.

use super::Target;
use super::border::Border;
use crate::numeric::{INF, kernel};
use crate::runtime::fault::{Fault, Result};

/// From this far out, a tail is taken to follow a power of `x`.
pub const FAR: f64 = 1e30;
/// The same for a tail that rounding blurs, as it does a wave's.
pub const FAR_IF_BLURRED: f64 = 1e6;

pub fn bound_toward(target: &Target, j: usize, sign: f64) -> f64 {
    if sign > 0.0 { target.domain.upper[j] } else { target.domain.lower[j] }
}

/// Whether a point lies far out in an unbounded tail on a line.
pub fn is_far(target: &Target, point: &[f64], blurred: bool) -> bool {
    let far = if blurred { FAR_IF_BLURRED } else { FAR };
    matches!(*point, [x] if x.abs() > far && bound_toward(target, 0, x).is_infinite())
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
        // The highest of a few values, so that a wave's troughs do not count.
        let height = |power: f64| -> Result<f64> {
            let x = edge.abs().powf(power).copysign(edge);
            let near = (0..16).map(|i| target.domain.snap(0, x * (1.0 - 0.013 * f64::from(i))));
            let values = target.along(&near.collect::<Vec<_>>())?;
            Ok(values.into_iter().filter(|value| *value < INF).fold(-INF, f64::max))
        };
        let (heights, stretch) =
            ([height(0.5)?, height(0.75)?, height(1.0)?], kernel::ln(edge.abs()) / 4.0);
        Ok(PowerLaw {
            height: target.along(&[edge])?[0],
            index: (heights[1] - heights[2]) / stretch,
            earlier_index: (heights[0] - heights[1]) / stretch,
        })
    }

    /// Whether the tail, times `x` to the power `order`, has a finite integral.
    pub fn converges(&self, order: f64, edge: f64) -> bool {
        let excess = self.index - order - 1.0;
        let is_steady = excess > 1e-9 && (self.index - self.earlier_index).abs() < 0.01 * excess;
        // A factor `log(x)^-p` shows as an excess of `1.15 p / log(x)`, and converges for `p > 1`.
        is_steady || excess * kernel::ln(edge.abs()) > 1.2
    }
}

/// The fault for a target that turns infinite right beside real mass.
pub fn overflow_or_divergence(target: &Target, border: &Border) -> Result<Fault> {
    let overflow = Fault::Overflow { at: border.outside.clone() };
    let (&[edge], &[outside]) = (&border.inside[..], &border.outside[..]) else {
        return Ok(overflow);
    };
    let way = (outside - edge).signum();
    if target.domain.discrete && target.along(&[outside + way])?[0] < INF {
        return Ok(Fault::Improper { at: border.outside.clone() });
    }
    let start =
        Some(bound_toward(target, 0, -way)).filter(|bound| bound.is_finite()).unwrap_or(0.0);
    if bound_toward(target, 0, way).is_finite() || (edge - start) * way <= 0.0 {
        return Ok(overflow);
    }
    let step = target.domain.snap(0, edge - (edge - start) / 4.0) - edge;
    let values = target.along(&[edge + 2.0 * step, edge + step, edge])?;
    let (earlier, latest) = (values[1] - values[0], values[2] - values[1]);
    // A rise that slows may yet turn, unless it is a power law that has outgrown the doubles.
    let stays_infinite = target.along(&[(FAR * way).max(-FAR).min(FAR) + 1e3 * edge])?[0] == INF;
    let outgrown = values[2] > if target.logged || target.formula.is_some() { 1e12 } else { 700.0 };
    let diverges =
        latest >= 0.0 && (latest >= earlier * (1.0 - 1e-9) || (outgrown && stays_infinite));
    Ok(if diverges { Fault::Improper { at: vec![INF * way] } } else { overflow })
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
}
