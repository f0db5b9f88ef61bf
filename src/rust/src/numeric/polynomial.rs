//! Interpolating polynomials on the unit interval.

use std::array::from_fn;

pub const NODES: usize = 8;

/// The coefficients of rising powers.
#[derive(Clone, Copy)]
pub struct Polynomial([f64; NODES]);

impl Polynomial {
    pub const ZERO: Polynomial = Polynomial([0.0; NODES]);

    /// By Newton's divided differences.
    pub fn through(nodes: [f64; NODES], mut values: [f64; NODES]) -> Polynomial {
        for order in 1..NODES {
            for i in (order..NODES).rev() {
                values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
            }
        }
        for (i, node) in nodes.into_iter().enumerate().rev() {
            (i..NODES - 1).for_each(|k| values[k] -= node * values[k + 1]);
        }
        Polynomial(values)
    }

    /// By Estrin's scheme, whose steps overlap where Horner's would wait for one another.
    #[inline(always)]
    pub fn at(&self, t: f64) -> f64 {
        let (c, square) = (&self.0, t * t);
        let half = |i: usize| (c[i] + c[i + 1] * t) + (c[i + 2] + c[i + 3] * t) * square;
        half(0) + half(4) * (square * square)
    }

    /// True only if it never falls on the unit interval, as its Bernstein coefficients show.
    pub fn rises(&self) -> bool {
        let bernstein: [f64; NODES] = from_fn(|k| {
            let ratio = |j: usize| (0..j).map(|i| (k - i) as f64 / (NODES - 1 - i) as f64);
            (0..=k).map(|j| self.0[j] * ratio(j).product::<f64>()).sum()
        });
        bernstein.is_sorted()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(f: fn(f64) -> f64) -> Polynomial {
        let nodes = from_fn(|i| i as f64 / 7.0);
        Polynomial::through(nodes, nodes.map(f))
    }

    #[test]
    fn a_polynomial_is_recovered_between_its_nodes() {
        let f = |t: f64| 2.0 - t + 3.0 * t.powi(4) - t.powi(7);
        assert!([0.05, 0.5, 0.93].into_iter().all(|t| (fit(f).at(t) - f(t)).abs() < 1e-12));
    }

    #[test]
    fn a_dip_between_nodes_is_seen() {
        assert!(fit(f64::exp).rises());
        assert!(!fit(|t| (t - 0.5).powi(3) - 1e-4 * t).rises());
    }
}
