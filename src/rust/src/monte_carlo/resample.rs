//! Chooses from a weighted pool, in random order and near-linear time.
//!
//! Without replacement, members are ranked by random keys: Efraimidis and Spirakis (2006),
//! "Weighted random sampling with a reservoir", Information Processing Letters 97, 181-185.

use super::{relative, sum_of};
use crate::numeric::{INF, kernel, simd};
use crate::random::lanes::fill_uniform;
use crate::random::{Generator, uniform};
use crate::runtime::fault::{Fault, Result};
use crate::runtime::memory;
use crate::runtime::threads::checkpoint;
use rand::seq::SliceRandom;
use rand_distr::{Distribution, Exp1};

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Multinomial,
    Stratified,
    WithoutReplacement,
}

pub struct Chosen {
    pub positions: Vec<usize>,
    /// How many of the positions differ.
    pub distinct: usize,
    /// Without replacement, heavy members are chosen too seldom. These log weights undo that.
    pub log_corrections: Option<Vec<f64>>,
}

pub fn resample(
    log_weights: &[f64],
    n: usize,
    scheme: Scheme,
    rng: &mut Generator,
) -> Result<Chosen> {
    let needed = if scheme == Scheme::WithoutReplacement { n } else { 1 };
    let positive = log_weights.iter().filter(|&&log| log > -INF).take(needed).count();
    if positive < needed {
        return Err(Fault::TooFewWeights { count: positive });
    }
    let (mut chosen, log_deadline) = match scheme {
        Scheme::WithoutReplacement => {
            race(log_weights, n, rng).map(|(winners, log_time)| (winners, Some(log_time)))?
        }
        _ => (sweep(&relative(log_weights)?.0, &sorted_uniforms(n, scheme, rng)?)?, None),
    };
    let distinct = chosen.chunk_by(|a, b| a == b).count();
    checkpoint()?;
    chosen.shuffle(rng);
    let log_corrections = log_deadline.map(|log_time| {
        chosen.iter().map(|&i| log_correction(log_weights[i] + log_time)).collect()
    });
    Ok(Chosen { positions: chosen, distinct, log_corrections })
}

/// A member that is due `x` times arrives with the chance `1 - exp(-x)`. This is the log of `x` over
/// that chance.
fn log_correction(log_due: f64) -> f64 {
    let due = kernel::exp(log_due);
    if due == 0.0 { 0.0 } else { log_due - kernel::ln(-libm::expm1(-due)) }
}

fn sorted_uniforms(n: usize, scheme: Scheme, rng: &mut Generator) -> Result<Vec<f64>> {
    let mut levels = memory::with_room(n)?;
    if scheme == Scheme::Stratified {
        levels.extend((0..n).map(|i| (i as f64 + uniform(rng)) / n as f64));
        return Ok(levels);
    }
    // The running sums of exponentials, rescaled, are sorted uniforms.
    let mut running = 0.0;
    let mut advance = || {
        running += Distribution::<f64>::sample(&Exp1, rng);
        running
    };
    levels.extend((0..n).map(|_| advance()));
    let total = advance();
    levels.iter_mut().for_each(|level| *level /= total);
    Ok(levels)
}

/// Inverts the cumulative weights at rising levels, in one pass.
fn sweep(weights: &[f64], levels: &[f64]) -> Result<Vec<usize>> {
    let (total, last) =
        (sum_of(weights, |w| w), weights.iter().rposition(|&w| w > 0.0).unwrap_or(0));
    let (mut chosen, mut at, mut running) = (memory::with_room(levels.len())?, 0, weights[0]);
    for level in levels {
        if chosen.len() % (1 << 16) == 0 {
            checkpoint()?;
        }
        // Whole blocks first: a step at a time is slow, since each addition waits for the last.
        while let Some(block) = weights[..last].get(at + 1..at + 9) {
            let after = running + block.iter().sum::<f64>();
            if after >= level * total {
                break;
            }
            (at, running) = (at + 8, after);
        }
        while at < last && running < level * total {
            at += 1;
            running += weights[at];
        }
        chosen.push(at);
    }
    Ok(chosen)
}

simd! {
    /// Turns uniforms into the logs of exponential waiting times.
    fn wait(uniforms: &mut [f64], log_rates: &[f64]) {
        uniforms.iter_mut().zip(log_rates).for_each(|(u, log_rate)| *u = kernel::ln(-kernel::ln(*u)) - log_rate);
    }
}

/// Each member waits an exponential time at the rate of its weight, and the first `n` to arrive win.
/// Also gives the log of the last winner's time.
fn race(log_weights: &[f64], n: usize, rng: &mut Generator) -> Result<(Vec<usize>, f64)> {
    const BLOCK: usize = 2048;
    let mut leaders: Vec<(f64, usize)> = memory::with_room(log_weights.len().min(2 * n + BLOCK))?;
    let (mut times, mut deadline) = ([0.0; BLOCK], INF);
    let cut = |leaders: &mut Vec<(f64, usize)>| {
        let last = leaders.select_nth_unstable_by(n - 1, |a, b| a.0.total_cmp(&b.0)).1.0;
        leaders.truncate(n);
        last
    };
    for (block, log_weights) in log_weights.chunks(BLOCK).enumerate() {
        checkpoint()?;
        let times = &mut times[..log_weights.len()];
        fill_uniform(rng, 0.0, 1.0, times);
        wait(times, log_weights);
        leaders.extend(
            times.iter().copied().zip(block * BLOCK..).filter(|arrival| arrival.0 < deadline),
        );
        if leaders.len() >= 2 * n {
            deadline = cut(&mut leaders);
        }
    }
    let last = cut(&mut leaders);
    Ok((leaders.into_iter().map(|leader| leader.1).collect(), last))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;

    #[test]
    fn corrections_undo_the_bias_of_choosing_without_replacement() {
        // Every tenth member has nine times the weight, so these hold half of it.
        let logs: Vec<f64> =
            (0..100_000).map(|i| if i % 10 == 0 { 9f64.ln() } else { 0.0 }).collect();
        let chosen =
            resample(&logs, 20_000, Scheme::WithoutReplacement, &mut generator(1, 0)).unwrap();
        let heavy_share = |weights: &[f64]| {
            let heavy = chosen.positions.iter().zip(weights).filter(|(i, _)| *i % 10 == 0);
            heavy.map(|(_, weight)| weight).sum::<f64>() / weights.iter().sum::<f64>()
        };
        let corrections = relative(chosen.log_corrections.as_ref().unwrap()).unwrap().0;
        assert!(heavy_share(&[1.0; 20_000]) < 0.4);
        assert!((heavy_share(&corrections) - 0.5).abs() < 0.015);
    }
}
