//! The mean of `h` over draws, with its standard error and a verdict on the terms it sums.

use super::moments::Moments;
use super::{pareto, relative, resize_from_logs, sum_of};
use crate::numeric::INF;
use crate::numeric::kernel::ln;
use crate::runtime::fault::Result;

/// Values that differ by less than this share of their size differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// The value and its standard error are in units of `exp(log_unit)`.
pub struct Estimate {
    pub value: f64,
    pub se: f64,
    pub log_unit: f64,
    pub pareto_k: f64,
    /// The central powers of the terms, in a unit of their own.
    pub powers: [f64; 3],
    /// Whether `h` has one value at all the draws that count.
    pub constant: bool,
}

pub struct Estimator<'a> {
    logs: &'a [f64],
    raw: Vec<f64>,
    smoothed: Option<Vec<f64>>,
    log_scale: f64,
    normalize: bool,
}

/// Divides by a power of two near the largest size, which is exact, and returns it.
fn shrink(values: &mut [f64]) -> f64 {
    let top = values.iter().fold(f64::MIN_POSITIVE, |top, value| value.abs().max(top));
    let unit = libm::scalbn(1.0, libm::ilogb(top));
    values.iter_mut().for_each(|value| *value /= unit);
    unit
}

/// The standard deviation of the sum of the terms.
fn spread_of_sum(moments: &Moments) -> f64 {
    (moments.powers[0] * moments.count / (moments.count - 1.0)).sqrt()
}

impl<'a> Estimator<'a> {
    pub fn new(logs: &'a [f64], normalize: bool, smooth: bool) -> Result<Estimator<'a>> {
        let (raw, log_scale) = relative(logs)?;
        let smoothed = smooth.then(|| {
            let mut weights = raw.clone();
            pareto::Tail::fit(&raw).smooth(&mut weights);
            weights
        });
        Ok(Estimator { logs, raw, smoothed, log_scale, normalize })
    }

    fn used(&self) -> &[f64] {
        self.smoothed.as_ref().unwrap_or(&self.raw)
    }

    pub fn log_weights(&self) -> Vec<f64> {
        let log = |i: usize| match self.used()[i] {
            weight if weight == self.raw[i] => self.logs[i],
            weight => ln(weight) + self.log_scale,
        };
        (0..self.logs.len()).map(log).collect()
    }

    /// Where a weight is zero, `h` is not looked at.
    pub fn estimate(&self, h: &[f64]) -> Estimate {
        if self.normalize { self.ratio(h) } else { self.plain(h) }
    }

    fn plain(&self, h: &[f64]) -> Estimate {
        let counted = || h.iter().zip(self.logs).filter(|(_, log)| **log > -INF).map(|(h, _)| *h);
        let products = |log_weights: &[f64]| {
            let log = |(&log, h): (&f64, &f64)| if log > -INF { log + ln(h.abs()) } else { -INF };
            let (logs, mut terms) = (log_weights.iter().zip(h).map(log), h.to_vec());
            let log_unit = resize_from_logs(&mut terms, &logs.collect::<Vec<_>>());
            (Moments::of(&terms, log_unit), terms)
        };
        let (raw, terms) = products(self.logs);
        let used = if self.smoothed.is_some() { products(&self.log_weights()).0 } else { raw };
        Estimate {
            value: used.mean,
            se: spread_of_sum(&used) / used.count,
            log_unit: used.log_unit,
            pareto_k: pareto::judge(&terms, raw.mean),
            powers: used.powers,
            constant: are_equal(counted()),
        }
    }

    fn ratio(&self, h: &[f64]) -> Estimate {
        let mut h: Vec<f64> =
            h.iter().zip(&self.raw).map(|(&h, &w)| if w == 0.0 { 0.0 } else { h }).collect();
        let (unit, total) = (shrink(&mut h), sum_of(self.used(), |w| w));
        let weighted = |weights: &[f64], centre: f64| -> Vec<f64> {
            weights.iter().zip(&h).map(|(w, h)| w * (h - centre)).collect()
        };
        let value = sum_of(&weighted(self.used(), 0.0), |term| term) / total;
        let constant =
            are_equal(h.iter().zip(&self.raw).filter(|(_, w)| **w > 0.0).map(|(h, _)| *h));
        // A ratio is as good as the worse of its two sums.
        let of_weights = if pareto::dominates(1.0, sum_of(&self.raw, |w| w * w)) {
            pareto::Tail::fit(&self.raw).shape
        } else {
            -INF
        };
        let of_terms =
            if constant { -INF } else { pareto::judge(&weighted(&self.raw, value), 0.0) };
        let mut residuals = weighted(self.used(), value);
        let residual_unit = shrink(&mut residuals);
        let moments = Moments::of(&residuals, 0.0);
        Estimate {
            value: value * unit,
            se: spread_of_sum(&moments) / total * residual_unit * unit,
            log_unit: 0.0,
            pareto_k: of_terms.max(of_weights),
            powers: moments.powers,
            constant,
        }
    }
}

fn are_equal(mut values: impl Iterator<Item = f64>) -> bool {
    let first = values.next().unwrap_or(0.0);
    values.all(|value| (value - first).abs() <= ROUNDING * first.abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_and_its_error_scale_with_the_values() {
        for scale in [1e-305, 1.0, 2e307] {
            let h = [1.0, 2.0, 3.0, 6.0].map(|x| x * scale);
            let found = Estimator::new(&[0.0; 4], true, false).unwrap().estimate(&h);
            assert!((found.value / scale - 3.0).abs() < 1e-14);
            assert!((found.se / scale - (14.0f64 / 12.0).sqrt()).abs() < 1e-14);
        }
    }

    #[test]
    fn a_plain_mean_keeps_terms_whose_weights_are_far_below_the_largest() {
        let logs = [0.0, -2000.0, -2000.0, -INF];
        let found = Estimator::new(&logs, false, false).unwrap().estimate(&[0.0, 1.0, 1.0, 7.0]);
        assert_eq!((found.value, found.log_unit, found.constant), (0.5, -2000.0, false));
    }
}
