//! Random numbers: a PCG stream for each chunk of a job.
//!
//! O'Neill (2014), "PCG: a family of simple fast space-efficient statistically good algorithms for
//! random number generation", report HMC-CS-2014-0905, Harvey Mudd College.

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
