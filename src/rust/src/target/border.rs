//! The place on the way between two points at which a target's values change in kind.

use super::Target;
use super::bulk::Bulk;
use crate::numeric::kernel;
use crate::runtime::fault::Result;

/// The log of the share of the mass, 3e-7, that a bridged hole may hold. Cancellation leaves holes
/// about 1e-8 wide, as in `(1 - cos(x)) / x^2`, and these must pass.
pub const LOG_HOLE: f64 = -15.0;
/// Enough for a border that lies some 300 orders of magnitude nearer to one end than to the other.
const MAX_ROUNDS: usize = 260;

/// Two neighbouring points, and the log density at the first.
pub struct Border {
    pub inside: Vec<f64>,
    pub outside: Vec<f64>,
    pub height: f64,
}

impl Border {
    /// The first place on the way from `from` to `to` at which `is_beyond` holds for the point and
    /// its log density.
    pub fn find(
        target: &Target,
        from: &[f64],
        to: &[f64],
        is_beyond: impl Fn(&[f64], f64) -> bool,
    ) -> Result<Border> {
        // A call of R costs more than the points in it, so each round tries many.
        const CUTS: i32 = 16;
        let (mut inside, mut outside) = (from.to_vec(), to.to_vec());
        for _ in 0..MAX_ROUNDS {
            let share = |i| f64::from(i) / f64::from(CUTS);
            let mut rows: Vec<_> =
                (1..CUTS).map(|i| between(target, &inside, &outside, share(i))).collect();
            let is_at_border = |j: usize| {
                (outside[j] - inside[j]).abs() <= f64::EPSILON * (outside[j] - from[j]).abs()
            };
            rows.retain(|row| *row != inside && *row != outside);
            if rows.is_empty() || (0..from.len()).all(is_at_border) {
                break;
            }
            let values = target.at_rows(&rows)?;
            let first = (0..rows.len()).find(|&i| is_beyond(&rows[i], values[i]));
            outside = first.map_or(outside, |i| rows[i].clone());
            inside = rows[..first.unwrap_or(rows.len())].last().cloned().unwrap_or(inside);
        }
        Ok(Border { height: target.at_point(&inside)?, inside, outside })
    }

    /// A point a small share of the way back from the border.
    pub fn before(&self, target: &Target, from: &[f64], share: f64) -> Vec<f64> {
        between(target, &self.inside, from, share)
    }

    /// On a line, the far side of a hole that starts here and is too narrow to matter.
    pub fn past_narrow_hole(&self, target: &Target, bulk: &Bulk) -> Option<Vec<f64>> {
        let (&[inside], &[outside]) = (&self.inside[..], &self.outside[..]) else { return None };
        let width = kernel::exp(bulk.log_mass + LOG_HOLE - self.height.max(bulk.peak));
        (!target.domain.discrete).then(|| vec![outside + width.copysign(outside - inside)])
    }
}

fn between(target: &Target, from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    (0..from.len()).map(|j| target.domain.snap(j, from[j] + share * (to[j] - from[j]))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::testing::on_line;

    #[test]
    fn a_border_is_found_to_the_last_digits_at_any_scale() {
        let target = on_line(|x| -x.abs());
        for edge in [1e-200, 0.3, 7e12] {
            let border = Border::find(&target, &[0.0], &[1e20], |x, _| x[0] > edge).unwrap();
            assert!(border.inside[0] <= edge && edge < border.outside[0]);
            assert!(border.outside[0] - border.inside[0] < 1e-15 * edge);
            assert_eq!(border.height, -border.inside[0]);
        }
    }
}
