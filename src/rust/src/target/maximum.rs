//! The highest point of a target, for a mode or a maximum-likelihood estimate.

use super::Target;
use crate::numeric::matrix::{Point, Standard};
use crate::optimise::{Peak, ascend, random_search};
use crate::random::generator;
use crate::runtime::fault::Result;

impl Target<'_> {
    /// Climbs from the best of some starts, in units of `scales`. `None` if none has any mass.
    pub fn maximum(&self, starts: &[Vec<f64>], scales: &[f64]) -> Result<Option<Peak>> {
        let nearest = |j: usize, x: f64| {
            let x = if self.domain.discrete { x.round() } else { x };
            x.clamp(self.domain.side(j).lo, self.domain.side(j).hi)
        };
        let place = |scaled: &Standard| scaled.0.map(|j, x| nearest(j, x * scales[j]));
        let objective = |at: &[Standard]| self.at_rows(&at.iter().map(place).collect::<Vec<_>>());
        let starts: Vec<_> =
            starts.iter().map(|at| Standard(at.map(|j, x| x / scales[j]))).collect();
        let Some(start) = Peak::best(&starts, &objective(&starts)?) else { return Ok(None) };
        let near = random_search(&objective, ascend(&objective, start)?, &mut generator(0, 0))?;
        Ok(Some(ascend(&objective, near)?.map(place)))
    }
}

#[cfg(test)]
mod tests {
    use crate::target::testing::between;

    #[test]
    fn a_gamma_density_is_highest_at_its_mode_or_at_a_bound_before_it() {
        for (upper, truth) in [(100.0, 6.0), (4.0, 4.0)] {
            let target = between(0.0, upper, false, |x| 3.0 * x.ln() - 0.5 * x);
            let peak = target.maximum(&[vec![1.0]], &[2.0]).unwrap().unwrap();
            assert!((peak.at[0] - truth).abs() < 1e-4);
        }
    }
}
