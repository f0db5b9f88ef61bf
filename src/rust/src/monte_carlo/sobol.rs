//! Owen-scrambled Sobol nets of up to 2^32 points, each of which is uniform on the cube.
//!
//! A net has one point in each of its strata along an axis. A step near the edge of a stratum would
//! then give nearly every net the same error, which their spread cannot show. So each point is
//! also moved at random by less than a stratum. That keeps the rate of convergence.
//!
//! Owen (1995), "Randomly permuted (t,m,s)-nets and (t,s)-sequences", in Monte Carlo and
//! Quasi-Monte Carlo Methods in Scientific Computing, 299-317.
//!
//! The scramble is the hash of Burley (2020), "Practical hash-based Owen scrambling", Journal of
//! Computer Graphics Techniques 9(4).

use crate::numeric::points::Points;
use crate::random::{Generator, uniform};
use sobol_burley::parts::{hash, owen_scramble_rev, sobol_rev};

/// The width of the random move, in strata. With 1, the nets still agree on a step 2% of the time.
const DITHER: f64 = 1.5;
const BITS: usize = 32;
/// How many direction numbers `sobol_burley` holds for each axis.
const TABULATED: usize = 16;

/// Sobol's recurrence for the direction number `k`, with its bits reversed. The bits of
/// `polynomial` are its coefficients.
fn recur(directions: &[u32], k: usize, polynomial: u32) -> u32 {
    let degree = polynomial.ilog2() as usize;
    (1..=degree)
        .filter(|lag| polynomial >> lag & 1 == 1)
        .fold(directions[k - degree] << degree, |sum, lag| sum ^ directions[k - lag])
}

/// The first `count` direction numbers of an axis, with their bits reversed. Those beyond the table
/// follow from the polynomial that generates it.
fn directions(axis: usize, count: usize) -> Vec<u32> {
    let mut found: Vec<u32> =
        (0..TABULATED).map(|k| sobol_rev(1 << 31 >> k, axis as u32)).collect();
    if count > TABULATED {
        let fits = |&polynomial: &u32| {
            (polynomial.ilog2() as usize..TABULATED)
                .all(|k| recur(&found, k, polynomial) == found[k])
        };
        // The first axis has none: it is van der Corput's sequence.
        let polynomial = (3..1 << (TABULATED - 2)).step_by(2).find(fits).filter(|_| axis > 0);
        for k in TABULATED..count {
            found.push(polynomial.map_or(1 << k, |polynomial| recur(&found, k, polynomial)));
        }
    }
    found
}

struct Axis {
    directions: Vec<u32>,
    scramble: u32,
    state: u32,
}

pub struct Net {
    axes: Vec<Axis>,
    stratum: f64,
    used: usize,
}

impl Net {
    /// `size` is a power of two.
    pub fn new(dim: usize, size: usize, seed: u32) -> Net {
        let bits = (size.ilog2() as usize).min(BITS);
        let axis = |j| Axis {
            directions: directions(j, bits),
            scramble: hash(seed ^ hash(j as u32)),
            state: 0,
        };
        Net { axes: (0..dim).map(axis).collect(), stratum: 1.0 / size as f64, used: 0 }
    }

    /// The next points, in the order of the Gray code.
    pub fn fill(&mut self, rng: &mut Generator, uniforms: &mut Points) {
        const STEP: f64 = 1.0 / (1u64 << BITS) as f64;
        for (j, axis) in self.axes.iter_mut().enumerate() {
            for (u, index) in uniforms.column_mut(j).iter_mut().zip(self.used..) {
                axis.state ^= axis.directions.get(index.trailing_zeros() as usize).unwrap_or(&0);
                let digits = owen_scramble_rev(axis.state, axis.scramble).reverse_bits();
                let place = (f64::from(digits) + uniform(rng)) * STEP;
                // A symmetric move, reflected at the ends, leaves a uniform point uniform.
                let moved = (place + DITHER * self.stratum * (uniform(rng) - 0.5)).abs();
                *u = moved.min(2.0 - moved).clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON / 2.0);
            }
        }
        self.used += uniforms.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;

    #[test]
    fn every_axis_but_the_first_continues_by_a_polynomial() {
        assert_eq!(directions(0, BITS)[20], 1 << 20);
        // The second axis is Pascal's triangle modulo 2, and row 16 has only its ends.
        assert_eq!(directions(1, BITS)[16..18], [0x10001, 0x30003]);
        for axis in 1..sobol_burley::NUM_DIMENSIONS as usize {
            let found = directions(axis, BITS);
            assert!(found.iter().enumerate().all(|(k, number)| number >> k == 1), "axis {axis}");
            assert!((TABULATED..BITS).any(|k| found[k] != 1 << k), "axis {axis}");
        }
    }

    #[test]
    fn a_net_beyond_the_table_keeps_its_rate() {
        let (size, rng) = (1 << 20, &mut generator(1, 0));
        let mut points = Points::zeros(5, size);
        Net::new(5, size, 1).fill(rng, &mut points);
        let products = points.column(2).iter().zip(points.column(4)).map(|(x, y)| x * y);
        // Random points would be out by 2e-4.
        assert!((products.sum::<f64>() / size as f64 - 0.25).abs() < 2e-8);
    }

    #[test]
    fn a_point_is_uniform_even_at_the_ends() {
        let (rng, mut points) = (&mut generator(2, 0), Points::zeros(1, 2));
        let mut low = 0;
        for seed in 0..50_000 {
            Net::new(1, 2, seed).fill(rng, &mut points);
            low += points.data.iter().filter(|&&u| u < 0.1).count();
        }
        assert!(low.abs_diff(10_000) < 450, "{low}");
    }
}
