//! One tail of a distribution and its inverse, as piecewise polynomials whose error is measured in
//! probability. The idea is PINV's: Derflinger, Hörmann and Leydold (2010), "Random variate
//! generation by numerical inversion when only the density is known", ACM TOMACS 20(4).

use crate::numeric::polynomial::{NODES, Polynomial};
use crate::numeric::{INF, cut_point};
use crate::runtime::fault::Result;
use std::array::from_fn;
use std::f64::consts::PI;

/// The error allowed at the test points, a fifth of what is promised anywhere.
const ABSOLUTE_ERROR: f64 = 2e-11;
/// And as a share of the tail, which is the stricter far out.
const RELATIVE_ERROR: f64 = 1e-11;
/// What has not been fitted by then is left to quadrature.
const MAX_SPANS: usize = 4000;
/// Adding this rounds a place to 2e-13 of its span. A step of that size outweighs a polynomial's own
/// rounding, which would otherwise break the order in the last digit.
const COARSEN: f64 = 1024.0;
/// The nodes, and a test point between each two.
const POINTS: usize = 2 * NODES - 1;

/// A map from one range onto another.
#[derive(Clone, Copy)]
struct Map {
    start: f64,
    per_unit: f64,
    image: [f64; 2],
    /// `None` where no polynomial fits, as across a jump.
    shape: Option<Polynomial>,
}

/// An increasing function, with a guide table: Chen and Asau's indexed search.
pub struct Piecewise {
    maps: Vec<Map>,
    /// Where each map but the first starts.
    starts: Vec<f64>,
    /// For each of some equal steps, how many of `starts` come before it.
    guide: Vec<u32>,
    steps_per_unit: f64,
}

impl Piecewise {
    fn new(maps: Vec<Map>) -> Piecewise {
        let starts: Vec<f64> = maps[1..].iter().map(|map| map.start).collect();
        let steps = 4 * maps.len();
        let steps_per_unit = steps as f64 / (starts[starts.len() - 1] - starts[0]).max(1e-300);
        let mut table = Piecewise { maps, starts, guide: vec![0; steps + 2], steps_per_unit };
        let before = |step| table.starts.partition_point(|&x| table.step_of(x) < step) as u32;
        table.guide = (0..steps + 2).map(before).collect();
        table
    }

    #[inline(always)]
    fn step_of(&self, x: f64) -> usize {
        (((x - self.starts[0]) * self.steps_per_unit) as u32 as usize).min(self.guide.len() - 2)
    }

    #[inline(always)]
    fn map_at(&self, x: f64) -> &Map {
        let step = self.step_of(x);
        let (first, end) = (self.guide[step] as usize, self.guide[step + 1] as usize);
        &self.maps[first + self.starts[first..end].partition_point(|&start| start <= x)]
    }

    /// NaN where it has no polynomial.
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        let Map { start, per_unit, image: [lo, hi], shape } = self.map_at(x);
        let Some(shape) = shape else { return f64::NAN };
        let y = lo + (hi - lo) * shape.at((x - start) * per_unit + COARSEN - COARSEN);
        let y = if y < *lo { *lo } else { y };
        if y > *hi { *hi } else { y }
    }

    /// The range in which a value from elsewhere must lie, for the whole to be monotone.
    pub fn image_at(&self, x: f64) -> [f64; 2] {
        self.map_at(x).image
    }
}

impl Map {
    /// Fits `ys` to `xs`. `allowed` is the error in `y` that may pass at a test point.
    fn fit(xs: &[f64], ys: &[f64], allowed: impl Fn(usize) -> f64) -> Map {
        let (start, image) = (xs[0], [ys[0], ys[POINTS - 1]]);
        let (per_unit, rise) = (1.0 / (xs[POINTS - 1] - start), image[1] - image[0]);
        let (t, height) =
            (|i: usize| (xs[i] - start) * per_unit, |i: usize| (ys[i] - ys[0]) / rise);
        let shape = Polynomial::through(from_fn(|i| t(2 * i)), from_fn(|i| height(2 * i)));
        let is_close = |i: usize| (shape.at(t(i)) - height(i)).abs() * rise <= allowed(i);
        let fits = (1..POINTS).step_by(2).all(is_close) && shape.rises();
        let flat = (rise == 0.0 && per_unit < INF).then_some(Polynomial::ZERO);
        Map { start, per_unit, image, shape: fits.then_some(shape).or(flat) }
    }

    fn unfitted(start: f64, image: [f64; 2]) -> Map {
        Map { start, per_unit: 0.0, image, shape: None }
    }
}

/// A tail that grows with `x`.
pub struct Interpolant {
    pub probability: Piecewise,
    pub quantile: Piecewise,
}

impl Interpolant {
    /// Halves `[from, to]` until polynomials fit `tails`, which gives the probabilities at points.
    pub fn new(
        [from, to]: [f64; 2],
        tails: impl Fn(&[f64]) -> Result<Vec<f64>>,
    ) -> Result<Interpolant> {
        let chebyshev: [f64; POINTS] = from_fn(|i| 0.5 - 0.5 * libm::cos(PI * i as f64 / 14.0));
        let (mut open, mut done) = (vec![[from, to]], Vec::new());
        while !open.is_empty() {
            let across = |&[lo, hi]: &[f64; 2]| {
                chebyshev
                    .map(|share| if share < 1.0 { (lo + share * (hi - lo)).min(hi) } else { hi })
            };
            let places: Vec<f64> = open.iter().flat_map(across).collect();
            let has_room = done.len() + 2 * open.len() <= MAX_SPANS;
            open.clear();
            for (xs, ps) in places.chunks(POINTS).zip(tails(&places)?.chunks(POINTS)) {
                let density = |i: usize| (ps[i + 1] - ps[i - 1]) / (xs[i + 1] - xs[i - 1]);
                let tolerance = ABSOLUTE_ERROR.min(RELATIVE_ERROR * ps[0]);
                // No quantile can be better than the spacing of doubles allows.
                let allowed = |i: usize| tolerance + f64::EPSILON * xs[i].abs() * density(i);
                let maps =
                    [Map::fit(xs, ps, allowed), Map::fit(ps, xs, |i| allowed(i) / density(i))];
                let (lo, hi) = (xs[0], xs[POINTS - 1]);
                let (cut, holds_mass) = (cut_point(lo, hi), ps[POINTS - 1] - ps[0] > tolerance);
                let is_fitted = maps.iter().all(|map| map.shape.is_some());
                if !is_fitted && holds_mass && has_room && lo < cut && cut < hi {
                    open.extend([[lo, cut], [cut, hi]]);
                } else {
                    // A probability is asked at an exact place, so it has no such excuse.
                    done.push([Map::fit(xs, ps, |_| tolerance), maps[1]]);
                }
            }
        }
        done.sort_by(|a, b| a[0].start.total_cmp(&b[0].start));
        // Rounding in the quadrature must not make a later span start lower.
        let mut reached = 0.0;
        for [forward, inverse] in &mut done {
            forward.image = forward.image.map(|p| p.max(reached));
            (inverse.start, reached) = (forward.image[0], forward.image[0].max(forward.image[1]));
            forward.image[1] = reached;
        }
        let beyond =
            [Map::unfitted(-INF, [0.0, done[0][1].start]), Map::unfitted(0.0, [-INF, from])];
        let column = |j: usize| [&beyond].into_iter().chain(&done).map(|maps| maps[j]).collect();
        Ok(Interpolant {
            probability: Piecewise::new(column(0)),
            quantile: Piecewise::new(column(1)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::special::logistic;

    #[test]
    fn the_logistic_tail_and_its_inverse_keep_their_relative_accuracy() {
        let tails = |xs: &[f64]| Ok(xs.iter().map(|&x| logistic(x)).collect());
        let fitted = Interpolant::new([-34.0, 0.0], tails).unwrap();
        for x in (1..33_000).map(|i| -f64::from(i) / 1000.0) {
            let p = logistic(x);
            assert!((fitted.probability.at(x) - p).abs() < 1e-10f64.min(5e-10 * p));
            assert!((logistic(fitted.quantile.at(p)) - p).abs() < 1e-10f64.min(5e-10 * p));
        }
        assert!(fitted.probability.at(-35.0).is_nan() && fitted.quantile.at(1e-20).is_nan());
    }
}
