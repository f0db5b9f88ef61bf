//! Keeps a search from calling R far beyond any sign of mass. Some of R's functions take minutes,
//! or crash, at an argument such as 1e26.

use crate::numeric::INF;
use crate::runtime::fault::Result;
use crate::target::Target;
use std::sync::Mutex;

/// A log density that has fallen by this much shows no sign of mass.
pub const VANISHING_FALL: f64 = 200.0;
/// Coordinates up to this size are always tried.
const ORDINARY_SIZE: f64 = 1e5;
/// A larger number in a function is a stand-in for infinity, and not a place.
const LARGEST_LANDMARK: f64 = 1e15;
/// How many times farther out than a sign of mass the search may go.
const STRIDE: f64 = 30.0;

/// The highest of some numbers. It is locked only so that threads may share a formula's reach,
/// which never changes.
struct Highest(Mutex<f64>);

impl Highest {
    fn get(&self) -> f64 {
        *self.0.lock().unwrap()
    }

    fn raise(&self, to: f64) {
        let mut highest = self.0.lock().unwrap();
        *highest = highest.max(to);
    }
}

pub struct Reach<'a> {
    target: &'a Target<'a>,
    /// The largest coordinate that may be tried.
    limit: Highest,
    /// The highest log density so far.
    highest: Highest,
}

fn size(point: &[f64]) -> f64 {
    point.iter().fold(0.0, |size, x| x.abs().max(size))
}

impl<'a> Reach<'a> {
    /// A formula is safe anywhere, and has no limit.
    pub fn new(target: &'a Target<'a>) -> Reach<'a> {
        let limit = if target.formula.is_some() { INF } else { ORDINARY_SIZE };
        let reach = Reach { target, limit: Highest(limit.into()), highest: Highest((-INF).into()) };
        let bounds = target.domain.lower.iter().chain(&target.domain.upper);
        bounds.filter(|bound| bound.is_finite()).for_each(|&bound| reach.admit(&[bound]));
        let places = target.landmarks.iter().filter(|x| x.abs() <= LARGEST_LANDMARK);
        places.for_each(|&place| reach.admit(&[place]));
        reach
    }

    /// Takes a point for a sign of mass.
    pub fn admit(&self, point: &[f64]) {
        self.limit.raise(STRIDE * size(point));
    }

    pub fn allows(&self, point: &[f64]) -> bool {
        size(point) <= self.limit.get()
    }

    /// The log density, and minus infinity at the points that no sign of mass leads to. Signs are
    /// judged with `log_volume` added, which is the room that a point stands for.
    pub fn log_density(
        &self,
        points: &[Vec<f64>],
        log_volume: impl Fn(usize) -> f64,
    ) -> Result<Vec<f64>> {
        if self.limit.get() == INF {
            return self.target.at_rows(points);
        }
        let mut values = vec![-INF; points.len()];
        let mut waiting: Vec<usize> = (0..points.len()).collect();
        loop {
            let (near, far): (Vec<usize>, _) =
                waiting.iter().partition(|&&i| self.allows(&points[i]));
            if near.is_empty() {
                return Ok(values);
            }
            let rows: Vec<_> = near.iter().map(|&i| points[i].clone()).collect();
            near.iter().zip(self.target.at_rows(&rows)?).for_each(|(&i, value)| values[i] = value);
            let heights = near.iter().map(|&i| (i, values[i] + log_volume(i)));
            let heights: Vec<_> = heights.filter(|(_, height)| height.is_finite()).collect();
            heights.iter().for_each(|&(_, height)| self.highest.raise(height));
            let signs =
                heights.iter().filter(|(_, height)| *height >= self.highest.get() - VANISHING_FALL);
            signs.for_each(|&(i, _)| self.admit(&points[i]));
            waiting = far;
        }
    }
}
