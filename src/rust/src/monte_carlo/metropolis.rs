//! Metropolis moves for a batch of particles, in a fit's free coordinates. Each move leaves the
//! target as it is, and costs one batch of its values.

use crate::mixture::fit::Fit;
use crate::mixture::free::FreePoints;
use crate::mixture::funnel::Funnel;
use crate::mixture::warp::Warp;
use crate::numeric::matrix::{Point, dot};
use crate::numeric::points::Points;
use crate::numeric::{INF, arg_max, kernel};
use crate::random::Generator;
use crate::random::lanes::fill_uniform;
use crate::runtime::fault::Result;
use crate::runtime::threads::checkpoint;
use crate::target::Target;

/// Steps are tuned toward this acceptance ratio, about the best for a walk on a line.
const ACCEPTANCE: f64 = 0.4;
/// How fast: a step that is always taken, or never, changes threefold or so in a sweep.
const TUNING_RATE: f64 = 2.0;
/// A funnel's scale is its slowest coordinate, and gets this many moves in a sweep.
const STRETCHES: usize = 3;
/// Few jumps are taken, but each forgets everything.
const JUMPS: usize = 3;

enum Move<'a> {
    /// A random step along a line.
    Walk(Vec<f64>),
    /// A random step in one of a warp's normal scores, which follows a curved ridge.
    Glide(&'a Warp, usize),
    Stretch(&'a Funnel),
    /// To a fresh draw from the mixture, which may be at another mode.
    Jump,
}

/// Along each axis, along those of the warp or else of the heaviest component, and through each funnel.
fn moves<'a>(fit: &'a Fit, warp: Option<&'a Warp>) -> Vec<Move<'a>> {
    let parts = &fit.mixture.components;
    let frame = &parts[arg_max(parts.iter().map(|part| part.log_weight)).unwrap_or(0)].frame;
    let scales = frame.scales();
    let axis = |j: usize| scales.map(|i, scale| if i == j { scale } else { 0.0 });
    let column = |j: usize| scales.map(|i, _| frame.factor[i].get(j).copied().unwrap_or(0.0));
    let across = |j: usize| warp.map_or_else(|| Move::Walk(column(j)), |warp| Move::Glide(warp, j));
    let mut moves: Vec<_> =
        (0..frame.dim()).flat_map(|j| [Move::Walk(axis(j)), across(j)]).collect();
    for funnel in &fit.funnels {
        for line in funnel.open_directions() {
            let standard = line.map(|j, x| x / scales[j]);
            moves.push(Move::Walk(line.map(|_, x| x / dot(&standard, &standard).sqrt())));
        }
        moves.extend((0..STRETCHES).map(|_| Move::Stretch(funnel)));
    }
    moves.extend((0..JUMPS).map(|_| Move::Jump));
    moves
}

pub struct Particles<'a> {
    target: &'a Target<'a>,
    fit: &'a Fit,
    /// Each with the longest step that it takes.
    moves: Vec<(Move<'a>, f64)>,
    pub points: FreePoints,
    /// The log density at each, with the transform's Jacobian.
    pub values: Vec<f64>,
}

impl<'a> Particles<'a> {
    pub fn new(
        target: &'a Target<'a>,
        fit: &'a Fit,
        warp: Option<&'a Warp>,
        starts: Points,
    ) -> Result<Particles<'a>> {
        const FIRST_STEP: f64 = 3.0;
        let moves = moves(fit, warp).into_iter().map(|step| (step, FIRST_STEP)).collect();
        let points = fit.mixture.transform.free_points(starts);
        let particles = Particles { target, fit, moves, points, values: Vec::new() };
        Ok(Particles { values: particles.log_density(&particles.points)?, ..particles })
    }

    pub fn moves_per_sweep(&self) -> usize {
        self.moves.len()
    }

    /// In the target's own coordinates.
    pub fn places(&self) -> Points {
        self.fit.mixture.transform.place_points(self.points.clone())
    }

    fn log_density(&self, points: &FreePoints) -> Result<Vec<f64>> {
        let transform = &self.fit.mixture.transform;
        let mut values = self.target.at(&transform.place_points(points.clone()))?;
        for (j, axis) in transform.0.iter().enumerate() {
            values
                .iter_mut()
                .zip(points.0.column(j))
                .for_each(|(to, &z)| *to += axis.log_jacobian(z));
        }
        Ok(values.into_iter().map(|value| if value < INF { value } else { -INF }).collect())
    }

    /// Where each particle would go, and the log of Hastings's correction for that.
    fn propose(&self, kind: &Move, longest: f64, rng: &mut Generator) -> (FreePoints, Vec<f64>) {
        let (mut to, mut steps) = (self.points.clone(), vec![0.0; self.values.len()]);
        fill_uniform(rng, -longest, 2.0 * longest, &mut steps);
        let corrections = match kind {
            Move::Walk(line) => {
                for (j, by) in line.iter().enumerate().filter(|(_, by)| **by != 0.0) {
                    to.0.column_mut(j).iter_mut().zip(&steps).for_each(|(z, step)| *z += by * step);
                }
                vec![0.0; steps.len()]
            }
            Move::Glide(warp, j) => {
                let mut scores = warp.scores(&to);
                scores.column_mut(*j).iter_mut().zip(&steps).for_each(|(z, step)| *z += step);
                to = FreePoints(warp.place(scores));
                let there = warp.measure(&to).1;
                let change =
                    |i: usize, here: f64| if there[i] > -INF { here - there[i] } else { -INF };
                warp.measure(&self.points).1.map(change)
            }
            Move::Stretch(funnel) => funnel.stretch(&mut to, &steps),
            Move::Jump => {
                let mixture = &self.fit.mixture;
                mixture.draw(rng, &mut to.0, &mut steps);
                to = mixture.transform.free_points(to.0);
                let there = mixture.free_log_density(&to);
                mixture.free_log_density(&self.points).map(|i, here| here - there[i])
            }
        };
        (to, corrections)
    }

    /// Makes every move once. Tuning ties the particles together slightly, so the last sweeps
    /// should do without.
    pub fn sweep(&mut self, tune: bool, rng: &mut Generator) -> Result<()> {
        let mut levels = vec![0.0; self.values.len()];
        for m in 0..self.moves.len() {
            checkpoint()?;
            let (to, corrections) = self.propose(&self.moves[m].0, self.moves[m].1, rng);
            let values = self.log_density(&to)?;
            fill_uniform(rng, 0.0, 1.0, &mut levels);
            let passes =
                |&i: &usize| kernel::ln(levels[i]) < values[i] - self.values[i] + corrections[i];
            let taken: Vec<usize> = (0..levels.len()).filter(passes).collect();
            taken.iter().for_each(|&i| self.values[i] = values[i]);
            for j in 0..to.0.dim {
                let (old, new) = (self.points.0.column_mut(j), to.0.column(j));
                taken.iter().for_each(|&i| old[i] = new[i]);
            }
            if tune {
                let excess = taken.len() as f64 / levels.len() as f64 - ACCEPTANCE;
                self.moves[m].1 *= kernel::exp(TUNING_RATE * excess);
            }
        }
        Ok(())
    }
}
