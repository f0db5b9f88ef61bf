//! Walker's alias method: unequal weights, cut and stacked into equal columns, so that one random
//! word picks an entry.
//!
//! Walker (1977), "An efficient method for generating discrete random variables with general
//! distributions", ACM Transactions on Mathematical Software 3, 253-256.
//!
//! The set-up is that of Vose (1991), "A linear algorithm for generating random numbers with a
//! given distribution", IEEE Transactions on Software Engineering 17, 972-975.

use super::lanes::unit;
use crate::numeric::{kernel, log_sum};

/// Below `threshold` a column belongs to its first entry, and above it to its second.
#[derive(Clone, Copy)]
pub struct Column {
    pub threshold: f64,
    pub entries: [u32; 2],
}

pub struct Alias {
    pub columns: Vec<Column>,
    /// How many of a word's top bits choose the column.
    pub bits: u32,
}

/// The column that a word chooses, and the uniform number that its other bits make.
#[inline(always)]
pub fn split_word(word: u64, bits: u32) -> (usize, f64) {
    ((word >> (64 - bits)) as usize, unit(word << bits >> 12))
}

impl Alias {
    pub fn new(log_weights: &[f64]) -> Alias {
        let count = log_weights.len().next_power_of_two().max(2);
        let total = log_sum(log_weights.iter().copied());
        let mut left: Vec<f64> =
            log_weights.iter().map(|w| kernel::exp(w - total).max(0.0)).collect();
        let scale = count as f64 / left.iter().sum::<f64>();
        left.iter_mut().for_each(|weight| *weight *= scale);
        left.resize(count, 0.0);
        let heaviest = crate::numeric::arg_max(left.iter().copied()).unwrap_or(0) as u32;
        let (mut light, mut heavy): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|&i| left[i] < 1.0);
        let whole =
            |i: usize| Column { threshold: left[i].min(1.0), entries: [i as u32, heaviest] };
        let mut columns: Vec<Column> = (0..count).map(whole).collect();
        while let (Some(&small), Some(&large)) = (light.last(), heavy.last()) {
            columns[small] =
                Column { threshold: left[small], entries: [small as u32, large as u32] };
            light.pop();
            left[large] -= 1.0 - left[small];
            if left[large] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Alias { columns, bits: count.trailing_zeros() }
    }

    #[inline(always)]
    pub fn pick(&self, word: u64) -> usize {
        let (column, u) = split_word(word, self.bits);
        let Column { threshold, entries } = self.columns[column];
        entries[usize::from(u >= threshold)] as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_entry_keeps_its_share() {
        let weights = [3.0, 0.0, 1e-9, 7.5, 0.25, 1.0, 2.0, 2.0, 40.0];
        let alias = Alias::new(&weights.map(f64::ln));
        let mut shares = [0.0; 16];
        for Column { threshold, entries } in alias.columns {
            shares[entries[0] as usize] += threshold / 16.0;
            shares[entries[1] as usize] += (1.0 - threshold) / 16.0;
        }
        let total: f64 = weights.iter().sum();
        weights
            .iter()
            .zip(shares)
            .for_each(|(weight, share)| assert!((weight / total - share).abs() < 1e-15));
    }
}
