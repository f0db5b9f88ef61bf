//! First knots for adaptive rejection. Two tangents a standard deviation either side of a normal's
//! mode accept three trials in four, so a few aimed knots save many rejected ones.

use super::hull::Hull;

/// Knots this many standard deviations apart, with the mode between them, are close enough.
const CLOSE: f64 = 3.5;
/// How many times its own length a secant is trusted to reach.
const REACH: f64 = 1000.0;
/// The least step from a knot, relative to its place, so that rounding does not swallow the step.
pub const MIN_STRIDE: f64 = 1e-6;

/// Where another knot would help, if slopes can tell. Any place is safe; a bad one is only slow.
pub fn next_knot(hull: &Hull) -> Option<f64> {
    let knots = &hull.knots[..];
    let x = match knots {
        [] => return None,
        [only] => {
            let stride = 2.0 + MIN_STRIDE * only.x.abs();
            let bound = if only.slope > 0.0 { hull.upper } else { hull.lower };
            only.x + only.slope.signum() * stride.min((bound - only.x).abs() / 2.0)
        }
        _ => {
            let rising = knots.partition_point(|knot| knot.slope > 0.0);
            let right = rising.clamp(1, knots.len() - 1);
            let (a, b) = (knots[right - 1], knots[right]);
            // The normal whose log has these two slopes.
            let variance = (b.x - a.x) / (a.slope - b.slope);
            let (mode, sd) = (a.x + a.slope * variance, variance.sqrt());
            if rising == right && b.x - a.x <= CLOSE * sd {
                return None;
            }
            let rightward = rising > right || (rising == right && b.x - mode > mode - a.x);
            let x = if rightward { mode + sd } else { mode - sd };
            Some(x).filter(|x| (x - a.x).abs() < REACH * (b.x - a.x))?
        }
    };
    (hull.lower < x && x < hull.upper).then_some(x)
}
