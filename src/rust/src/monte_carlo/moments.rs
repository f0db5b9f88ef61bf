//! The first four moments of some terms, in a unit that keeps their powers within a double.

use super::sum_of;
use crate::numeric::kernel::exp;
use crate::numeric::{INF, simd};

/// The terms are measured in units of `exp(log_unit)`.
#[derive(Clone, Copy)]
pub struct Moments {
    pub count: f64,
    pub log_unit: f64,
    pub mean: f64,
    pub mean_size: f64,
    /// The sums of the second, third and fourth powers of the distances from the mean.
    pub powers: [f64; 3],
}

simd! {
    fn central_powers(terms: &[f64], mean: f64) -> [f64; 3] {
        let mut lanes = [[0.0; 8]; 3];
        let mut add = |lane: usize, term: f64| {
            let (distance, square) = (term - mean, (term - mean) * (term - mean));
            lanes[0][lane] += square;
            lanes[1][lane] += square * distance;
            lanes[2][lane] += square * square;
        };
        let mut blocks = terms.chunks_exact(8);
        for block in &mut blocks {
            (0..8).for_each(|lane| add(lane, block[lane]));
        }
        blocks.remainder().iter().for_each(|&term| add(0, term));
        lanes.map(|sums| sums.iter().sum())
    }
}

/// What turns a number in one unit into a number in a unit that is no smaller.
pub fn conversion(from_log_unit: f64, to_log_unit: f64) -> f64 {
    if from_log_unit == to_log_unit { 1.0 } else { exp(from_log_unit - to_log_unit) }
}

impl Moments {
    pub const EMPTY: Moments =
        Moments { count: 0.0, log_unit: -INF, mean: 0.0, mean_size: 0.0, powers: [0.0; 3] };

    pub fn of(terms: &[f64], log_unit: f64) -> Moments {
        let count = terms.len() as f64;
        let mean = sum_of(terms, |term| term) / count;
        let mean_size = sum_of(terms, f64::abs) / count;
        Moments { count, log_unit, mean, mean_size, powers: central_powers(terms, mean) }
    }

    fn in_unit(self, log_unit: f64) -> Moments {
        let (factor, [second, third, fourth]) = (conversion(self.log_unit, log_unit), self.powers);
        let square = factor * factor;
        Moments {
            count: self.count,
            log_unit,
            mean: self.mean * factor,
            mean_size: self.mean_size * factor,
            powers: [second * square, third * square * factor, fourth * square * square],
        }
    }

    fn powers_about(self, centre: f64) -> [f64; 3] {
        let ([second, third, fourth], gap) = (self.powers, self.mean - centre);
        let shift = self.count * gap * gap;
        [
            second + shift,
            third + gap * (3.0 * second + shift),
            fourth + gap * (4.0 * third + gap * (6.0 * second + shift)),
        ]
    }

    pub fn merge(self, other: Moments) -> Moments {
        let log_unit = self.log_unit.max(other.log_unit);
        let (a, b) = (self.in_unit(log_unit), other.in_unit(log_unit));
        let share = b.count / (a.count + b.count);
        let mean = a.mean + (b.mean - a.mean) * share;
        let (left, right) = (a.powers_about(mean), b.powers_about(mean));
        Moments {
            count: a.count + b.count,
            log_unit,
            mean,
            mean_size: a.mean_size + (b.mean_size - a.mean_size) * share,
            powers: std::array::from_fn(|i| left[i] + right[i]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_in_different_units_merge_to_the_whole() {
        // 1, 2, 3, 10 and 24, times exp(-2000): the distances are -7, -6, -5, 2 and 16.
        let small = Moments::of(&[1.0, 2.0, 3.0], -2000.0);
        let large = Moments::of(&[5.0, 12.0], -2000.0 + 2f64.ln());
        let whole = Moments::EMPTY.merge(small).merge(large).in_unit(-2000.0);
        let found = [whole.mean, whole.powers[0], whole.powers[1], whole.powers[2]];
        for (found, truth) in found.into_iter().zip([8.0, 370.0, 3420.0, 69874.0]) {
            assert!((found / truth - 1.0).abs() < 1e-11, "{found} is not {truth}");
        }
    }

    #[test]
    fn zeros_do_not_set_the_unit() {
        let whole = Moments::of(&[0.0; 9], -INF).merge(Moments::of(&[1.0], -900.0));
        assert_eq!((whole.log_unit, whole.mean), (-900.0, 0.1));
    }
}
