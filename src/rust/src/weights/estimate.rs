//! The mean of `h` over draws, with its standard error and a verdict on the terms it sums.

use super::{pareto, relative, sum_of};
use crate::fault::Result;
use crate::numeric::kernel::{exp, ln};

pub struct Estimate {
    pub value: f64,
    pub se: f64,
    pub pareto_k: f64,
}

pub struct Estimator {
    raw: Vec<f64>,
    used: Vec<f64>,
    log_scale: f64,
    normalize: bool,
}

impl Estimator {
    pub fn new(log_weights: &[f64], normalize: bool, smooth: bool) -> Result<Estimator> {
        let (raw, log_scale) = relative(log_weights)?;
        let mut used = raw.clone();
        if smooth {
            pareto::Tail::fit(&raw).smooth(&mut used);
        }
        Ok(Estimator { raw, used, log_scale, normalize })
    }

    pub fn log_weights(&self) -> Vec<f64> {
        self.used.iter().map(|&weight| ln(weight) + self.log_scale).collect()
    }

    /// Where a weight is zero, `h` is not looked at.
    pub fn estimate(&self, h: &[f64]) -> Estimate {
        let weighted = |weights: &[f64], centre: f64| -> Vec<f64> {
            weights
                .iter()
                .zip(h)
                .map(|(&w, h)| if w == 0.0 { 0.0 } else { w * (h - centre) })
                .collect()
        };
        let (n, terms) = (h.len() as f64, weighted(&self.used, 0.0));
        let root_sum_of_squares = |terms: &[f64], centre: f64| {
            let top =
                terms.iter().fold(f64::MIN_POSITIVE, |top, term| (term - centre).abs().max(top));
            top * (sum_of(terms, |term| ((term - centre) / top).powi(2)) * n / (n - 1.0)).sqrt()
        };
        if !self.normalize {
            let mean = sum_of(&terms, |term| term) / n;
            let rescale = |x: f64| exp(ln(x.abs()) + self.log_scale).copysign(x);
            let pareto_k = pareto::judge(&weighted(&self.raw, 0.0), mean);
            return Estimate {
                value: rescale(mean),
                se: rescale(root_sum_of_squares(&terms, mean) / n),
                pareto_k,
            };
        }
        let total = sum_of(&self.used, |w| w);
        let value = sum_of(&terms, |term| term) / total;
        // A ratio is as good as the worse of its two sums.
        let of_weights = if pareto::dominates(1.0, sum_of(&self.raw, |w| w * w)) {
            pareto::Tail::fit(&self.raw).shape
        } else {
            f64::NEG_INFINITY
        };
        let constant = h
            .iter()
            .zip(&self.raw)
            .all(|(h, &w)| w == 0.0 || (h - value).abs() <= 1e-12 * value.abs());
        let of_terms = if constant {
            f64::NEG_INFINITY
        } else {
            pareto::judge(&weighted(&self.raw, value), 0.0)
        };
        Estimate {
            value,
            se: root_sum_of_squares(&weighted(&self.used, value), 0.0) / total,
            pareto_k: of_terms.max(of_weights),
        }
    }
}
