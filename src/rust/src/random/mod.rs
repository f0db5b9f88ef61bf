//! Random numbers: a PCG stream for each chunk of a job.

pub mod alias;
pub mod lanes;

use lanes::unit;
use rand::{Rng, SeedableRng};

pub type Generator = rand_pcg::Pcg64Dxsm;

pub fn generator(seed: u64, chunk: usize) -> Generator {
    let mut mixer = Generator::seed_from_u64(seed);
    mixer.advance(4 * chunk as u128);
    Generator::from_rng(&mut mixer)
}

#[inline(always)]
pub fn uniform(rng: &mut Generator) -> f64 {
    unit(rng.next_u64())
}
