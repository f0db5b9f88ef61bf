//! Chooses from a weighted pool, in random order and near-linear time.

use super::{relative, sum_of};
use crate::fault::{Kind, Result};
use crate::memory;
use crate::numeric::{INF, kernel};
use crate::stream::{Generator, checkpoint, uniform};
use rand::seq::SliceRandom;
use rand_distr::{Distribution, Exp1};

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Multinomial,
    Stratified,
    WithoutReplacement,
}

/// The positions chosen, and how many of them differ.
pub fn resample(
    log_weights: &[f64],
    n: usize,
    scheme: Scheme,
    rng: &mut Generator,
) -> Result<(Vec<usize>, usize)> {
    let positive = log_weights.iter().filter(|&&log| log > -INF).count();
    if positive < if scheme == Scheme::WithoutReplacement { n } else { 1 } {
        return Err(Kind::TooFewWeights.at(&[]).with(positive as f64));
    }
    let mut chosen = match scheme {
        Scheme::WithoutReplacement => race(log_weights, n, rng)?,
        _ => sweep(&relative(log_weights)?.0, &sorted_uniforms(n, scheme, rng)?)?,
    };
    let distinct = chosen.chunk_by(|a, b| a == b).count();
    checkpoint()?;
    chosen.shuffle(rng);
    Ok((chosen, distinct))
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
        while at < last && running < level * total {
            at += 1;
            running += weights[at];
        }
        chosen.push(at);
    }
    Ok(chosen)
}

/// Each member waits an exponential time at the rate of its weight, and the first `n` to arrive win.
fn race(log_weights: &[f64], n: usize, rng: &mut Generator) -> Result<Vec<usize>> {
    let mut arrivals: Vec<(f64, usize)> = memory::with_room(log_weights.len())?;
    for (block, log_weights) in log_weights.chunks(1 << 16).enumerate() {
        checkpoint()?;
        let arrival = |(i, log): (usize, &f64)| {
            (kernel::ln(Exp1.sample(rng)).max(f64::MIN) - log, (block << 16) + i)
        };
        arrivals.extend(log_weights.iter().enumerate().map(arrival));
    }
    arrivals.select_nth_unstable_by(n - 1, |a, b| a.0.total_cmp(&b.0));
    Ok(arrivals[..n].iter().map(|arrival| arrival.1).collect())
}
