//! Mixtures of multivariate t distributions. With infinite `df`, a component is normal.

mod climb;
pub mod fit;
mod free;
mod modes;
pub mod reach;
mod reestimate;
mod starts;
mod tails;
mod warp;

use crate::numeric::matrix::{Frame, dot};
use crate::numeric::points::Points;
use crate::numeric::special::{LN_SQRT_2PI, ln_beta, log_add};
use crate::numeric::{INF, arg_max, kernel, log_sum, simd};
use crate::random::{Generator, uniform};
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use std::f64::consts::{PI, SQRT_2};
use warp::{Axis, Warp};

/// The degrees of freedom of fitted components, and of the wide copies that guard the tails.
pub const FITTED_DF: f64 = 6.0;
const GUARD_DF: f64 = 1.0;
const GUARD_SHARE: f64 = 0.06;

#[derive(Clone)]
pub struct Component {
    pub log_weight: f64,
    pub frame: Frame,
    pub df: f64,
    /// The unweighted log density at the centre.
    pub log_peak: f64,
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
    pub fn new(log_weight: f64, frame: Frame, df: f64) -> Component {
        let half = frame.dim() as f64 / 2.0;
        let constant = match df {
            INF => -2.0 * half * LN_SQRT_2PI,
            _ => libm::lgamma(half) - ln_beta(half, df / 2.0) - half * kernel::ln(df * PI),
        };
        Component { log_weight, df, log_peak: constant - frame.log_volume(), frame }
    }

    pub fn log_density(&self, free: &[f64]) -> f64 {
        self.log_density_at(self.frame.distance_squared(free))
    }

    pub fn log_density_at(&self, distance_squared: f64) -> f64 {
        self.log_weight + self.log_peak
            - log_decay(distance_squared, self.df, self.frame.dim() as f64)
    }

    /// Adds its density to `total`, in logs, and returns each point's squared distance.
    /// `standard` is room to work in.
    pub fn add_to(&self, free: &Points, standard: &mut Points, total: &mut [f64]) -> Vec<f64> {
        add_component(self, free, standard, total)
    }
}

simd! {
    fn add_component(part: &Component, free: &Points, standard: &mut Points, total: &mut [f64]) -> Vec<f64> {
        let mut distances = vec![0.0; total.len()];
        for (j, row) in part.frame.factor.iter().enumerate() {
            let (earlier, rest) = standard.data.split_at_mut(j * total.len());
            let (column, centre, scale) = (&mut rest[..total.len()], part.frame.centre[j], 1.0 / row[j]);
            column.iter_mut().zip(free.column(j)).for_each(|(to, z)| *to = z - centre);
            for (other, weight) in earlier.chunks(total.len()).zip(row) {
                column.iter_mut().zip(other).for_each(|(to, other)| *to -= weight * other);
            }
            for (to, distance) in column.iter_mut().zip(&mut distances) {
                *to *= scale;
                *distance += *to * *to;
            }
        }
        let (peak, df, dim) = (part.log_weight + part.log_peak, part.df, free.dim as f64);
        for (total, &distance) in total.iter_mut().zip(&distances) {
            *total = log_add(*total, peak - log_decay(distance, df, dim));
        }
        distances
    }
}

#[derive(Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub warp: Warp,
}

impl Mixture {
    /// Scales the weights to sum to 1.
    pub fn new(mut components: Vec<Component>, warp: Warp) -> Mixture {
        let total = log_sum(components.iter().map(|part| part.log_weight));
        components.iter_mut().for_each(|part| part.log_weight -= total);
        Mixture { components, warp }
    }

    pub fn single(frame: Frame, df: f64) -> Mixture {
        Mixture {
            warp: Warp(vec![Axis::FREE; frame.dim()]),
            components: vec![Component::new(0.0, frame, df)],
        }
    }

    /// The components, each with a wide Cauchy copy that keeps `f / g` bounded in the tails.
    pub fn guarded(fitted: &[Component], warp: Warp) -> Mixture {
        let pair = |part: &Component| {
            let weight = |share: f64| part.log_weight + kernel::ln(share);
            let wide = part.frame.moved(part.frame.centre.clone(), 2.0);
            [
                Component { log_weight: weight(1.0 - GUARD_SHARE), ..part.clone() },
                Component::new(weight(GUARD_SHARE), wide, GUARD_DF),
            ]
        };
        Mixture::new(fitted.iter().flat_map(pair).collect(), warp)
    }

    /// The component most likely to have given a point.
    pub fn owner(&self, free: &[f64]) -> usize {
        arg_max(self.components.iter().map(|part| part.log_density(free))).unwrap_or(0)
    }

    pub fn nearest(&self, free: &[f64]) -> &Frame {
        &self.components[self.owner(free)].frame
    }

    fn log_density_free(&self, free: &Points, out: &mut [f64]) {
        out.fill(-INF);
        let mut standard = free.clone();
        for part in self.components.iter().filter(|_| !free.data.is_empty()) {
            part.add_to(free, &mut standard, out);
        }
        for (j, axis) in self.warp.0.iter().enumerate() {
            out.iter_mut().zip(free.column(j)).for_each(|(out, &z)| *out -= axis.log_stretch(z));
        }
    }

    fn each_coordinate(&self, points: &mut Points, map: impl Fn(Axis, f64) -> f64) {
        for (j, &axis) in self.warp.0.iter().enumerate() {
            points.column_mut(j).iter_mut().for_each(|x| *x = map(axis, *x));
        }
    }

    /// The same points in free coordinates.
    pub fn freed(&self, points: &Points) -> Points {
        let mut free = points.clone();
        self.each_coordinate(&mut free, Axis::free);
        free
    }

    pub fn log_density(&self, points: &Points, out: &mut [f64]) {
        self.log_density_free(&self.freed(points), out);
    }

    /// Makes each point from a component chosen by `choice`, normal numbers and a chi-squared one.
    fn generate<S>(
        &self,
        source: &mut S,
        choice: impl Fn(&mut S, usize) -> f64,
        standard: impl Fn(&mut S, usize, f64, &mut [f64]) -> f64,
        points: &mut Points,
        log_g: &mut [f64],
    ) {
        let shares: Vec<f64> =
            self.components.iter().map(|part| kernel::exp(part.log_weight)).collect();
        let (mut normals, len) = (vec![0.0; points.dim], points.len());
        for i in 0..len {
            let mut left = choice(source, i);
            let passed = |share: &&f64| {
                left -= **share;
                left > 0.0
            };
            let part =
                &self.components[shares.iter().take_while(passed).count().min(shares.len() - 1)];
            let chi_squared = standard(source, i, part.df, &mut normals);
            let spread = if part.df == INF { 1.0 } else { (part.df / chi_squared).sqrt() };
            for (j, row) in part.frame.factor.iter().enumerate() {
                points.data[j * len + i] = part.frame.centre[j] + spread * dot(row, &normals);
            }
        }
        self.log_density_free(points, log_g);
        self.each_coordinate(points, Axis::place);
    }

    pub fn draw(&self, rng: &mut Generator, points: &mut Points, log_g: &mut [f64]) {
        let standard = |rng: &mut Generator, _, df: f64, normals: &mut [f64]| {
            normals.iter_mut().for_each(|normal| *normal = StandardNormal.sample(rng));
            ChiSquared::new(df).ok().filter(|_| df < INF).map_or(1.0, |chi| chi.sample(rng))
        };
        self.generate(rng, |rng, _| uniform(rng), standard, points, log_g);
    }

    /// The uniforms that `invert` takes beyond one for each coordinate.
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
            if df == GUARD_DF { normal(dim + 1, i).powi(2) } else { exponentials.sum() }
        };
        self.generate(&mut (), |_, i| uniforms.column(dim)[i], standard, points, log_g);
    }
}
