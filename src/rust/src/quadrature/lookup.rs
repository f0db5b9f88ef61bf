//! Probabilities and quantiles for many values at once: from what was worked out beforehand where
//! that serves, and by quadrature elsewhere.

use super::distribution::Distribution;
use super::interpolant::Interpolant;
use crate::numeric::kernel::{exp, ln, ln_1p};
use crate::numeric::special::ln_1m_exp;
use crate::runtime::fault::Result;
use crate::runtime::threads::{self, checkpoint};
use crate::target::WHOLE_FUZZ;

/// The most values of a discrete target that are listed.
const MAX_LISTED: f64 = 16_384.0;
/// Enough values to repay a thread.
const CHUNK: usize = 1 << 16;

/// How probabilities are given or wanted.
#[derive(Clone, Copy)]
pub struct Scale {
    pub upper: bool,
    pub log: bool,
}

impl Scale {
    /// From the probability of either tail.
    #[inline(always)]
    fn express(self, p: f64, upper: bool) -> f64 {
        match self.log {
            false => [1.0 - p, p][usize::from(upper == self.upper)],
            true if upper == self.upper => ln(p),
            true => ln_1p(-p),
        }
    }

    /// The smaller tail's probability, and whether that is the upper one.
    #[inline(always)]
    fn smaller_tail(self, p: f64) -> (f64, bool) {
        let (p, rest) = if self.log { (exp(p), -libm::expm1(p)) } else { (p, 1.0 - p) };
        (if rest < p { rest } else { p }, (rest < p) != self.upper)
    }

    pub fn allows(self, p: f64) -> bool {
        if self.log { p <= 0.0 } else { (0.0..=1.0).contains(&p) }
    }
}

pub enum Lookup {
    Nothing,
    /// The lower tail up to the median, and the upper tail of minus the point up to there.
    Curves {
        median: f64,
        tails: Box<[Interpolant; 2]>,
    },
    /// The logs of both tails at each whole number from `first` on.
    Listed {
        first: f64,
        log_tails: [Vec<f64>; 2],
    },
}

fn mirror(x: f64, upper: bool) -> f64 {
    f64::from_bits(x.to_bits() ^ u64::from(upper) << 63) + 0.0
}

impl Lookup {
    pub fn new(distribution: Distribution) -> Result<Lookup> {
        let deep = distribution.deepened()?;
        let end = |upper| Ok(deep.quantiles(&[deep.log_least_tail()], upper)?[0]);
        let ends = [end(false)?, end(true)?];
        if deep.target.domain.discrete {
            let (first, count) = (ends[0], ends[1] - ends[0] + 1.0);
            if count > MAX_LISTED {
                return Ok(Lookup::Nothing);
            }
            let values: Vec<f64> = (0..count as u32).map(|k| first + f64::from(k)).collect();
            let log_tails = [deep.log_cdf(&values, false)?, deep.log_cdf(&values, true)?];
            return Ok(Lookup::Listed { first, log_tails });
        }
        let median = deep.quantiles(&[ln(0.5)], false)?[0];
        let tail = |upper: bool| {
            let range = [ends[usize::from(upper)], median].map(|x| mirror(x, upper));
            Interpolant::new(range, |places| {
                let xs: Vec<f64> = places.iter().map(|&x| mirror(x, upper)).collect();
                Ok(deep.log_cdf(&xs, upper)?.into_iter().map(exp).collect())
            })
        };
        Ok(Lookup::Curves { median, tails: Box::new([tail(false)?, tail(true)?]) })
    }

    /// NaN where it does not know.
    #[inline(always)]
    fn probability(&self, x: f64, scale: Scale) -> f64 {
        match self {
            Lookup::Nothing => f64::NAN,
            Lookup::Curves { median, tails } => {
                let upper = x > *median;
                scale.express(tails[usize::from(upper)].probability.at(mirror(x, upper)), upper)
            }
            Lookup::Listed { first, log_tails } => {
                let place = (x + WHOLE_FUZZ).floor() - first;
                let known = log_tails[usize::from(scale.upper)].get(place as usize);
                let log = known.filter(|_| place >= 0.0).map_or(f64::NAN, |&log| log);
                if scale.log { log } else { exp(log) }
            }
        }
    }

    #[inline(always)]
    fn quantile(&self, p: f64, scale: Scale) -> f64 {
        /// A probability within this of a step, as a log, is taken to be that step's own.
        const TIE: f64 = 1e-12;
        let (tail, upper) = scale.smaller_tail(p);
        match self {
            Lookup::Nothing => f64::NAN,
            Lookup::Curves { tails, .. } => {
                mirror(tails[usize::from(upper)].quantile.at(tail), upper)
            }
            Lookup::Listed { first, log_tails: [below, above] } => {
                let (log, tie) = (ln(tail), TIE * ln(tail).abs().max(1.0));
                let place = match upper {
                    true => above.partition_point(|&step| step > log + tie),
                    false => below.partition_point(|&step| step < log - tie),
                };
                let is_inside = place > 0 && place < below.len() && tail > 0.0;
                if is_inside { first + place as f64 } else { f64::NAN }
            }
        }
    }

    /// `exact` is asked for only if some value needs it. A missing value stays as it is.
    pub fn probabilities<'a>(
        &self,
        Question { values, scale, threads }: Question,
        exact: impl FnOnce() -> Distribution<'a>,
        out: &mut [f64],
    ) -> Result<()> {
        let open = fill(values, threads, out, |x| self.probability(x, scale))?;
        if open.is_empty() {
            return Ok(());
        }
        let xs: Vec<f64> = open.iter().map(|&i| values[i]).collect();
        for ((i, x), log) in open.into_iter().zip(&xs).zip(exact().log_cdf(&xs, scale.upper)?) {
            out[i] = if scale.log { log } else { exp(log) };
            if let Lookup::Curves { median, tails } = self {
                let upper = x > median;
                let image = tails[usize::from(upper)].probability.image_at(mirror(*x, upper));
                out[i] = confine(out[i], image.map(|p| scale.express(p, upper)));
            }
        }
        Ok(())
    }

    /// The same for quantiles. One for an impossible probability is NaN.
    pub fn quantiles<'a>(
        &self,
        Question { values, scale, threads }: Question,
        exact: impl FnOnce() -> Distribution<'a>,
        out: &mut [f64],
    ) -> Result<()> {
        let mut open = fill(values, threads, out, |p| self.quantile(p, scale))?;
        open.retain(|&i| scale.allows(values[i]));
        if open.is_empty() {
            return Ok(());
        }
        let log = |&i: &usize| match scale.log {
            true => values[i],
            false if values[i] > 0.5 => ln_1m_exp(ln(1.0 - values[i])),
            false => ln(values[i]),
        };
        let logs: Vec<f64> = open.iter().map(log).collect();
        for (i, x) in open.into_iter().zip(exact().quantiles(&logs, scale.upper)?) {
            out[i] = x;
            if let Lookup::Curves { tails, .. } = self {
                let (tail, upper) = scale.smaller_tail(values[i]);
                let image = tails[usize::from(upper)].quantile.image_at(tail);
                out[i] = confine(x, image.map(|x| mirror(x, upper)));
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub values: &'a [f64],
    pub scale: Scale,
    pub threads: usize,
}

fn confine(x: f64, [a, b]: [f64; 2]) -> f64 {
    x.max(a.min(b)).min(a.max(b))
}

/// Returns the places of the values that are present but got no answer.
fn fill(
    values: &[f64],
    threads: usize,
    out: &mut [f64],
    answer: impl Fn(f64) -> f64 + Sync,
) -> Result<Vec<usize>> {
    let chunks = values.chunks(CHUNK).zip(out.chunks_mut(CHUNK)).enumerate();
    let open = threads::map(threads, chunks, |(chunk, (values, out))| {
        checkpoint()?;
        let mut open = Vec::new();
        for (i, (out, &value)) in out.iter_mut().zip(values).enumerate() {
            *out = if value.is_nan() { value } else { answer(value) };
            if out.is_nan() && !value.is_nan() {
                open.push(chunk * CHUNK + i);
            }
        }
        Ok(open)
    })?;
    Ok(open.concat())
}
