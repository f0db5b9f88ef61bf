//! Mixtures of multivariate t distributions. With infinite `df`, a component is normal.
//!
//! A mixture lives in free coordinates, which a transform maps into the target's bounds. A fitted
//! one is defensive: Hesterberg (1995), "Weighted average importance sampling and defensive mixture
//! distributions", Technometrics 37, 185-194.

mod climb;
pub mod fit;
pub mod free;
pub mod funnel;
mod modes;
pub mod reach;
mod refine;
mod ridge;
mod rounds;
mod starts;
mod tails;
mod transform;
pub mod warp;

use crate::numeric::matrix::{Frame, Point};
use crate::numeric::points::Points;
use crate::numeric::special::{LN_SQRT_2PI, ln_beta};
use crate::numeric::{INF, arg_max, kernel, log_sum, simd};
use crate::random::{Generator, uniform};
use crate::runtime::fault::Result;
use crate::target::Reference;
use free::{Free, FreePoints};
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;
use transform::{Axis, Transform};
use warp::Warp;

/// The degrees of freedom of fitted components, and of their defensive copies. `Mixture::invert`
/// knows the chi-squared distributions of just these two.
pub const FITTED_DF: f64 = 6.0;
const DEFENSIVE_DF: f64 = 1.0;
/// A heavier or wider copy covers the tails better, and wastes more trials.
const DEFENSIVE_SHARE: f64 = 0.06;
const DEFENSIVE_SCALE: f64 = 2.0;

/// The doubles in the widest vector register.
const LANES: usize = 8;

#[derive(Clone)]
pub struct Component {
    pub log_weight: f64,
    pub frame: Frame<Free>,
    pub df: f64,
    /// The unweighted log density at the centre.
    pub log_peak: f64,
    /// The same in standard coordinates.
    log_constant: f64,
    /// If there is one, it gives the shape, and the frame is only a rough guide to that.
    warp: Option<Arc<Warp>>,
}

#[inline(always)]
fn log_decay(distance_squared: f64, df: f64, dim: f64) -> f64 {
    if df == INF {
        0.5 * distance_squared
    } else {
        0.5 * (df + dim) * kernel::ln_1p(distance_squared / df)
    }
}

impl Component {
    pub fn new(log_weight: f64, frame: Frame<Free>, df: f64) -> Component {
        let half = frame.dim() as f64 / 2.0;
        let log_constant = match df {
            INF => -2.0 * half * LN_SQRT_2PI,
            _ => libm::lgamma(half) - ln_beta(half, df / 2.0) - half * kernel::ln(df * PI),
        };
        Component {
            log_weight,
            df,
            log_peak: log_constant - frame.log_volume(),
            log_constant,
            frame,
            warp: None,
        }
    }

    fn with(self, warp: Option<Warp>) -> Component {
        Component { warp: warp.map(Arc::new), ..self }
    }

    /// By the frame alone.
    fn log_density(&self, free: &Free) -> f64 {
        self.log_density_at(self.frame.distance_squared(free))
    }

    pub fn log_density_at(&self, distance_squared: f64) -> f64 {
        self.log_weight + self.log_peak
            - log_decay(distance_squared, self.df, self.frame.dim() as f64)
    }
}

/// Takes `WIDTH` points at a time to standard coordinates, from `first` on. Returns where it stopped.
#[inline(always)]
fn standardise_by<const WIDTH: usize, P: Point>(
    frame: &Frame<P>,
    data: &mut [f64],
    distances: &mut [f64],
    mut first: usize,
) -> usize {
    let len = distances.len();
    while first + WIDTH <= len {
        let mut squares = [0.0; WIDTH];
        for (j, (row, centre)) in frame.factor.iter().zip(frame.centre.coordinates()).enumerate() {
            let own = &data[j * len + first..][..WIDTH];
            let mut z: [f64; WIDTH] = std::array::from_fn(|i| own[i] - centre);
            for (k, weight) in row[..j].iter().enumerate() {
                z.iter_mut()
                    .zip(&data[k * len + first..][..WIDTH])
                    .for_each(|(z, other)| *z -= weight * other);
            }
            let scale = 1.0 / row[j];
            z.iter_mut().for_each(|z| *z *= scale);
            squares.iter_mut().zip(&z).for_each(|(sum, z)| *sum += z * z);
            data[j * len + first..][..WIDTH].copy_from_slice(&z);
        }
        distances[first..][..WIDTH].copy_from_slice(&squares);
        first += WIDTH;
    }
    first
}

simd! {
    /// Takes points to a frame's standard coordinates, and returns their squared distances.
    fn standardise<P: Point>(frame: &Frame<P>, points: &mut Points) -> Vec<f64> {
        let mut distances = vec![0.0; points.len()];
        let done = standardise_by::<32, P>(frame, &mut points.data, &mut distances, 0);
        let done = standardise_by::<LANES, P>(frame, &mut points.data, &mut distances, done);
        standardise_by::<1, P>(frame, &mut points.data, &mut distances, done);
        distances
    }
}

simd! {
    /// Takes them back.
    fn place<P: Point>(frame: &Frame<P>, points: &mut Points) {
        let len = points.len();
        for (j, (row, centre)) in frame.factor.iter().zip(frame.centre.coordinates()).enumerate().rev() {
            let (earlier, rest) = points.data.split_at_mut(j * len);
            let column = &mut rest[..len];
            column.iter_mut().for_each(|s| *s *= row[j]);
            for (other, weight) in earlier.chunks(len.max(1)).zip(row) {
                column.iter_mut().zip(other).for_each(|(to, other)| *to += weight * other);
            }
            column.iter_mut().for_each(|z| *z += centre);
        }
    }
}

simd! {
    /// A component's weighted log density at each point, and each point's squared distance.
    fn measure(part: &Component, free: &FreePoints) -> (Vec<f64>, Vec<f64>) {
        let (df, dim) = (part.df, free.0.dim as f64);
        let (peak, (distances, mut logs)) = match &part.warp {
            Some(warp) => (part.log_constant, warp.measure(free)),
            None => (part.log_peak, (standardise(&part.frame, &mut free.0.clone()), vec![0.0; free.0.len()])),
        };
        let peak = part.log_weight + peak;
        for (log, &distance) in logs.iter_mut().zip(&distances) {
            *log += peak - log_decay(distance, df, dim);
        }
        (logs, distances)
    }
}

simd! {
    /// The log of the sum of some densities at each of `len` points, from their logs.
    fn log_total(parts: &[Vec<f64>], len: usize) -> Vec<f64> {
        let (mut tops, mut sums) = (vec![f64::MIN; len], vec![0.0; len]);
        for logs in parts {
            tops.iter_mut().zip(logs).for_each(|(top, log)| *top = top.max(*log));
        }
        for logs in parts {
            for ((sum, log), top) in sums.iter_mut().zip(logs).zip(&tops) {
                *sum += kernel::exp(log - top);
            }
        }
        for (top, sum) in tops.iter_mut().zip(&sums) {
            *top += kernel::ln(*sum);
        }
        tops
    }
}

fn log_density_of(components: &[Component], free: &FreePoints) -> Vec<f64> {
    /// So many points stay in the cache while every component takes its turn.
    const BLOCK: usize = 256;
    let (len, mut totals) = (free.0.len(), Vec::new());
    for first in (0..len).step_by(BLOCK) {
        // The last point is repeated to fill a register, since a part of one takes far longer.
        let rows = (first..len.next_multiple_of(LANES).min(first + BLOCK)).map(|i| i.min(len - 1));
        let block = FreePoints(free.0.select(&rows.collect::<Vec<_>>()));
        let logs: Vec<_> = components.iter().map(|part| measure(part, &block).0).collect();
        totals.extend(log_total(&logs, block.0.len()));
    }
    totals.truncate(len);
    totals
}

/// The index of the component most likely to have given a point.
fn likeliest(components: &[Component], free: &Free) -> usize {
    arg_max(components.iter().map(|part| part.log_density(free))).unwrap_or(0)
}

#[derive(Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub transform: Transform,
}

impl Mixture {
    /// Scales the weights to sum to 1.
    pub fn new(mut components: Vec<Component>, transform: Transform) -> Mixture {
        let total = log_sum(components.iter().map(|part| part.log_weight));
        components.iter_mut().for_each(|part| part.log_weight -= total);
        Mixture { components, transform }
    }

    /// One component, whose free coordinates are the target's own.
    pub fn single(Frame { centre, factor }: Frame, df: f64) -> Mixture {
        let transform = Transform(vec![Axis::IDENTITY; centre.len()]);
        let frame = Frame { centre: Free(centre), factor };
        Mixture { components: vec![Component::new(0.0, frame, df)], transform }
    }

    /// The components, each with a wide Cauchy copy that keeps `f / g` bounded in the tails.
    pub fn defensive(fitted: &[Component], transform: Transform) -> Mixture {
        let pair = |part: &Component| {
            let weight = |share: f64| part.log_weight + kernel::ln(share);
            let wide = part.frame.moved(part.frame.centre.clone(), DEFENSIVE_SCALE);
            [
                Component { log_weight: weight(1.0 - DEFENSIVE_SHARE), ..part.clone() },
                Component::new(weight(DEFENSIVE_SHARE), wide, DEFENSIVE_DF),
            ]
        };
        Mixture::new(fitted.iter().flat_map(pair).collect(), transform)
    }

    /// Rough nanoseconds for one trial and its density.
    pub fn cost(&self) -> f64 {
        let (dim, parts) = (self.transform.0.len(), &self.components);
        let warps = parts.iter().filter(|part| part.warp.is_some()).count();
        (40 + 10 * dim * (1 + 2 * warps) + parts.len() * (4 + dim * dim / 8)) as f64
    }

    pub fn nearest(&self, free: &Free) -> &Frame<Free> {
        &self.components[likeliest(&self.components, free)].frame
    }

    pub fn free_log_density(&self, free: &FreePoints) -> Vec<f64> {
        log_density_of(&self.components, free)
    }

    /// The density in the target's own coordinates, at points given in free ones.
    fn log_density_from(&self, free: &FreePoints, out: &mut [f64]) {
        out.copy_from_slice(&self.free_log_density(free));
        out.iter_mut().zip(self.transform.log_jacobians(free)).for_each(|(out, log)| *out -= log);
    }

    pub fn log_density(&self, points: &Points, out: &mut [f64]) {
        self.log_density_from(&self.transform.free_points(points.clone()), out);
    }

    /// Makes each point from a component chosen by `choice`, normal numbers and a chi-squared one.
    fn generate<S>(
        &self,
        source: &mut S,
        choice: impl Fn(&mut S, usize) -> f64,
        standard: impl Fn(&mut S, usize, f64, &mut [f64]) -> f64,
        len: usize,
    ) -> FreePoints {
        let shares: Vec<f64> =
            self.components.iter().map(|part| kernel::exp(part.log_weight)).collect();
        let mut members = vec![Vec::new(); shares.len()];
        for i in 0..len {
            let mut left = choice(source, i);
            let passed = |share: &&f64| {
                left -= **share;
                left > 0.0
            };
            members[shares.iter().take_while(passed).count().min(shares.len() - 1)].push(i);
        }
        let dim = self.transform.0.len();
        let (mut free, mut normals) = (Points::zeros(dim, len), vec![0.0; dim]);
        for (part, members) in self.components.iter().zip(&members) {
            let mut own = Points::zeros(dim, members.len());
            for (k, &i) in members.iter().enumerate() {
                let chi_squared = standard(source, i, part.df, &mut normals);
                let spread = if part.df == INF { 1.0 } else { (part.df / chi_squared).sqrt() };
                (0..dim).for_each(|j| own.data[j * members.len() + k] = spread * normals[j]);
            }
            match &part.warp {
                Some(warp) => own = warp.place(own),
                None => place(&part.frame, &mut own),
            }
            for j in 0..dim {
                let column = free.column_mut(j);
                members.iter().zip(own.column(j)).for_each(|(&i, &z)| column[i] = z);
            }
        }
        FreePoints(free)
    }

    fn deliver(&self, free: FreePoints, points: &mut Points, log_g: &mut [f64]) {
        self.log_density_from(&free, log_g);
        *points = self.transform.place_points(free);
    }

    pub fn draw_free(&self, rng: &mut Generator, len: usize) -> FreePoints {
        let standard = |rng: &mut Generator, _, df: f64, normals: &mut [f64]| {
            normals.iter_mut().for_each(|normal| *normal = StandardNormal.sample(rng));
            ChiSquared::new(df).ok().filter(|_| df < INF).map_or(1.0, |chi| chi.sample(rng))
        };
        self.generate(rng, |rng, _| uniform(rng), standard, len)
    }

    pub fn draw(&self, rng: &mut Generator, points: &mut Points, log_g: &mut [f64]) {
        self.deliver(self.draw_free(rng, points.len()), points, log_g);
    }

    /// The uniforms that `invert` takes beyond one for each coordinate: one to choose a
    /// component, and three for a chi-squared number.
    pub const EXTRA_INPUTS: usize = 4;

    /// Points from uniforms, for a normal or a fitted mixture.
    pub fn invert(&self, uniforms: &Points, points: &mut Points, log_g: &mut [f64]) {
        let dim = points.dim;
        let normal = |j: usize, i: usize| {
            -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * uniforms.column(j)[i])
        };
        let standard = |_: &mut (), i: usize, df: f64, normals: &mut [f64]| {
            normals.iter_mut().enumerate().for_each(|(j, to)| *to = normal(j, i));
            let exponentials = (1..=3).map(|k| -2.0 * kernel::ln(uniforms.column(dim + k)[i]));
            if df == DEFENSIVE_DF { normal(dim + 1, i).powi(2) } else { exponentials.sum() }
        };
        let free = self.generate(&mut (), |_, i| uniforms.column(dim)[i], standard, points.len());
        self.deliver(free, points, log_g);
    }
}

impl Reference for Mixture {
    fn log_density_at(&self, points: &Points) -> Result<Vec<f64>> {
        let mut out = vec![0.0; points.len()];
        self.log_density(points, &mut out);
        Ok(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;
    use crate::target::Domain;

    /// Two t components on the logit scale of (2, 5).
    fn bounded() -> Mixture {
        let part = |log_weight, centre, scale| {
            Component::new(log_weight, Frame::diagonal(Free(vec![centre]), &[scale]), FITTED_DF)
        };
        let domain = Domain { lower: vec![2.0], upper: vec![5.0], discrete: false };
        Mixture::new(vec![part(0.0, -1.0, 0.2), part(1.0, 1.0, 0.3)], Transform::new(&domain))
    }

    /// By the midpoint rule.
    fn mass_below(mixture: &Mixture, x: f64) -> f64 {
        let step = (x - 2.0) / 4000.0;
        let grid = Points::on_line((0..4000).map(|i| 2.0 + step * (f64::from(i) + 0.5)).collect());
        mixture.log_density_at(&grid).unwrap().iter().map(|log_g| step * log_g.exp()).sum()
    }

    #[test]
    fn a_density_integrates_to_one_within_its_bounds() {
        assert!((mass_below(&bounded(), 5.0) - 1.0).abs() < 1e-5);
    }

    #[test]
    fn draws_follow_the_density_that_comes_with_them() {
        let (mixture, mut points, mut log_g) = (bounded(), Points::zeros(1, 20000), [0.0; 20000]);
        mixture.draw(&mut generator(1, 0), &mut points, &mut log_g);
        for x in [2.8, 3.5, 4.2, 4.5] {
            let share = points.data.iter().filter(|&&draw| draw < x).count() as f64 / 20000.0;
            assert!((share - mass_below(&mixture, x)).abs() < 0.012);
        }
        let afresh = mixture.log_density_at(&points).unwrap();
        assert!(log_g.iter().zip(afresh).all(|(a, b)| (a - b).abs() < 1e-8));
    }
}
