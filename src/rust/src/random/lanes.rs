//! Random words in bulk. PCG's 128-bit multiply has no vector form, so for long fills a chunk's
//! PCG stream seeds eight xoshiro256++ generators that run side by side, several times faster.
//!
//! Blackman and Vigna (2021), "Scrambled linear pseudorandom number generators", ACM Transactions
//! on Mathematical Software 47(4).

use crate::numeric::simd;
use rand::Rng;
use std::array::from_fn;

const LANES: usize = 8;
/// Below this length, seeding the lanes would cost more than it saves.
const WORTHWHILE: usize = 128;

/// The low 52 bits of a word as a number strictly between 0 and 1.
#[inline(always)]
pub fn unit(word: u64) -> f64 {
    f64::from_bits((word << 12 >> 12) | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

#[inline(always)]
fn advance([a, b, c, d]: &mut [[u64; LANES]; 4]) -> [u64; LANES] {
    let words = from_fn(|i| a[i].wrapping_add(d[i]).rotate_left(23).wrapping_add(a[i]));
    for i in 0..LANES {
        let shifted = b[i] << 17;
        c[i] ^= a[i];
        d[i] ^= b[i];
        b[i] ^= c[i];
        a[i] ^= d[i];
        c[i] ^= shifted;
        d[i] = d[i].rotate_left(45);
    }
    words
}

#[inline(always)]
fn fill<T>(rng: &mut impl Rng, out: &mut [T], convert: impl Fn(u64) -> T) {
    let bulk = if out.len() < WORTHWHILE { 0 } else { out.len() / LANES * LANES };
    let (blocks, rest) = out.split_at_mut(bulk);
    if bulk > 0 {
        let mut state = from_fn(|_| from_fn(|_| rng.next_u64()));
        for block in blocks.chunks_exact_mut(LANES) {
            let words = advance(&mut state);
            let block: &mut [T; LANES] = block.try_into().expect("a whole block");
            *block = from_fn(|i| convert(words[i]));
        }
    }
    rest.iter_mut().for_each(|out| *out = convert(rng.next_u64()));
}

simd! {
    pub fn fill_words<R: Rng>(rng: &mut R, out: &mut [u64]) {
        fill(rng, out, |word| word);
    }
}

simd! {
    /// Uniform between `min` and `min + width`.
    pub fn fill_uniform<R: Rng>(rng: &mut R, min: f64, width: f64, out: &mut [f64]) {
        fill(rng, out, |word| min + width * unit(word));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    #[test]
    fn each_lane_is_the_published_generator() {
        let rng = || rand_pcg::Pcg64Dxsm::seed_from_u64(1);
        let (mut words, mut seeder) = ([0; 1024], rng());
        fill_words(&mut rng(), &mut words);
        let state: [[u64; LANES]; 4] = from_fn(|_| from_fn(|_| seeder.next_u64()));
        for lane in 0..LANES {
            let mut reference =
                Xoshiro256PlusPlus::from_seed(from_fn(|i| state[i / 8][lane].to_le_bytes()[i % 8]));
            assert!(words[lane..].iter().step_by(LANES).all(|&word| word == reference.next_u64()));
        }
    }

    #[test]
    fn uniforms_avoid_both_ends() {
        assert!(unit(0) > 0.0 && unit(u64::MAX) < 1.0);
    }
}
