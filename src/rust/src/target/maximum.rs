//! The highest point of a target, for a mode or a maximum-likelihood estimate.

use super::Target;
use crate::optimise::{Peak, ascend, random_search};
use crate::random::generator;
use crate::runtime::fault::Result;

impl Target<'_> {
    /// Climbs from the best of some starts, in units of `scales`. `None` if none has any mass.
    pub fn maximum(&self, starts: &[Vec<f64>], scales: &[f64]) -> Result<Option<Peak>> {
        let place = |scaled: &Vec<f64>| -> Vec<f64> {
            let along = |j: usize| {
                let (x, side) = (scaled[j] * scales[j], self.domain.side(j));
                if self.domain.discrete { x.round() } else { x }.clamp(side.lo, side.hi)
            };
            (0..scales.len()).map(along).collect()
        };
        let objective =
            |scaled: &[Vec<f64>]| self.at_rows(&scaled.iter().map(place).collect::<Vec<_>>());
        let scaled = |start: &Vec<f64>| start.iter().zip(scales).map(|(x, by)| x / by).collect();
        let starts: Vec<Vec<f64>> = starts.iter().map(scaled).collect();
        let Some(start) = Peak::best(&starts, &objective(&starts)?) else { return Ok(None) };
        let near = random_search(&objective, ascend(&objective, start)?, &mut generator(0, 0))?;
        let peak = ascend(&objective, near)?;
        Ok(Some(Peak { at: place(&peak.at), ..peak }))
    }
}
