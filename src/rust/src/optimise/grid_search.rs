//! Grid search on a line, refined about the best point. It needs no slopes and no continuity.

use super::{Objective, Peak};
use crate::runtime::fault::Result;

/// Each round narrows the bracket eightfold, so that these rounds use up a double's digits.
const STEPS: i32 = 16;
const MAX_ROUNDS: usize = 20;
/// Values whose relative difference is less than this differ only by rounding.
const FLAT: f64 = 1e-15;

/// The numbers from `lo` to `hi`: only the whole ones, if `discrete`.
pub struct Bracket {
    pub lo: f64,
    pub hi: f64,
    pub discrete: bool,
}

/// The highest point found in the bracket, or `best` if none is higher.
pub fn grid_search(f: &Objective<f64>, bracket: Bracket, mut best: Peak<f64>) -> Result<Peak<f64>> {
    let Bracket { mut lo, mut hi, discrete } = bracket;
    for _ in 0..MAX_ROUNDS {
        let step = (hi - lo) / f64::from(STEPS);
        let places = (0..=STEPS).map(|i| (lo + step * f64::from(i)).min(hi));
        let grid: Vec<f64> = places.map(|x| if discrete { x.round() } else { x }).collect();
        let values = f(&grid)?;
        best.raise(Peak::best(&grid, &values));
        let flat =
            values.iter().all(|value| best.value - value <= FLAT * best.value.abs().max(1.0));
        if flat || (discrete && step <= 1.0) {
            break;
        }
        (lo, hi) = (lo.max(best.at - step), hi.min(best.at + step));
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_a_cusp_or_the_whole_number_nearest_it() {
        let cusp = |xs: &[f64]| Ok(xs.iter().map(|x| -(x - 271.828).abs().sqrt()).collect());
        for (discrete, truth) in [(false, 271.828), (true, 272.0)] {
            let (bracket, start) = (Bracket { lo: 0.0, hi: 1e4, discrete }, f64::NEG_INFINITY);
            let peak = grid_search(&cusp, bracket, Peak { at: 0.0, value: start }).unwrap();
            assert!((peak.at - truth).abs() < 1e-12);
        }
    }
}
