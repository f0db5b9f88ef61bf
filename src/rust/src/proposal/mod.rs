//! Where trials come from, and their density.

pub mod histogram;
pub mod independent;
pub mod ratio_box;

use crate::constant::Survey;
use crate::family;
use crate::formula::Formula;
use crate::formula::program::Program;
use crate::formula::term::Term;
use crate::mixture::Mixture;
use crate::numeric::INF;
use crate::numeric::kernel::ln;
use crate::numeric::matrix::Frame;
use crate::numeric::points::Points;
use crate::random::lanes::fill_uniform;
use crate::random::{Generator, generator};
use crate::runtime::fault::{Fault, Result};
use crate::target::{Domain, Reference, Target};
use histogram::Histogram;
use independent::{Independent, Margin};
use rand::seq::SliceRandom;
use ratio_box::RatioBox;

/// A proposal's functions in R. Only for R's own thread.
pub trait Generate: Sync {
    /// Whether there is an `r` function. If not, there is a `q` function.
    fn can_draw(&self) -> bool;
    fn reseed(&self, seed: u32) -> Result<()>;
    fn draw(&self, count: usize) -> Result<Vec<f64>>;
    fn invert(&self, uniforms: &Points) -> Result<Vec<f64>>;
}

pub enum Proposal<'a> {
    /// With R's quantile functions, unless it is a box of our own.
    Independent(Independent, Option<&'a dyn Generate>),
    /// A multivariate normal or t, with its density also as a formula.
    Elliptical(Mixture, Target<'a>),
    Custom(Target<'a>, &'a dyn Generate),
    Fitted(Mixture),
    Histogram(Histogram),
    RatioBox(RatioBox),
}

impl Proposal<'_> {
    pub fn elliptical(frame: Frame, df: f64, domain: &Domain) -> Proposal<'static> {
        let graph = domain.graph();
        let mut standard: Vec<Term> = Vec::new();
        for (j, row) in frame.factor.iter().enumerate() {
            let offset = graph.input(j) - frame.centre[j];
            let rest = standard.iter().zip(row).fold(offset, |rest, (&z, &by)| rest - by * z);
            standard.push(rest / row[j]);
        }
        let distance = standard.iter().fold(graph.constant(0.0), |sum, z| sum + z.square());
        let decay = match df {
            INF => 0.5 * distance,
            _ => 0.5 * (df + frame.dim() as f64) * (distance / df).ln_1p(),
        };
        let mixture = Mixture::single(frame, df);
        let formula = Formula::new(mixture.components[0].log_peak - decay, true);
        Proposal::Elliptical(mixture, Target::of_formula(domain.clone(), formula))
    }

    /// The uniform over finite bounds, and the log of their volume.
    pub fn over_bounds(domain: &Domain) -> Option<(Proposal<'static>, f64)> {
        let (unif, sides) = (family::find("unif")?, domain.lower.iter().zip(&domain.upper));
        let log_volume: f64 = sides.clone().map(|(lower, upper)| ln(upper - lower)).sum();
        let margins = sides.map(|(&lower, &upper)| Margin::new(unif, vec![lower, upper]));
        (log_volume < INF).then(|| {
            (Proposal::Independent(Independent::new(margins.collect(), domain), None), log_volume)
        })
    }

    /// One with heavy tails that covers the target.
    pub fn automatic(target: &Target, survey: &Survey) -> Result<Proposal<'static>> {
        match (&survey.fit, &survey.envelope) {
            (Some(fit), _) => Ok(Proposal::Fitted(fit.mixture.clone())),
            (None, Some(envelope)) => {
                Histogram::heavy_tailed(target, envelope).map(Proposal::Histogram)
            }
            (None, None) => Err(Fault::TooIntricate),
        }
    }

    fn density(&self) -> Option<&Target<'_>> {
        match self {
            Proposal::Independent(families, _) => Some(&families.density),
            Proposal::Elliptical(_, density) | Proposal::Custom(density, _) => Some(density),
            _ => None,
        }
    }

    pub fn is_thread_safe(&self) -> bool {
        !matches!(self, Proposal::Custom(..))
    }

    /// Rough nanoseconds for one trial.
    pub fn cost(&self, dim: usize) -> f64 {
        match self {
            Proposal::Custom(density, _) => 100.0 + density.cost(),
            Proposal::Fitted(mixture) => mixture.cost(),
            _ => 6.0 * dim as f64,
        }
    }

    /// Builds whatever tables this many trials repay.
    pub fn prepare(&mut self, trials: f64) -> Result<()> {
        let Proposal::Independent(families, _) = self else { return Ok(()) };
        families.prepare(trials)
    }

    /// The generator of one chunk. R's own is seeded too, if the proposal will use it.
    pub fn begin(&self, seed: u64, chunk: usize) -> Result<Generator> {
        if let Proposal::Custom(_, functions) = self {
            functions.reseed((seed as u32).wrapping_add(chunk as u32) & i32::MAX as u32)?;
        }
        Ok(generator(seed, chunk))
    }

    /// The families, if trials can be drawn without their density.
    pub fn families(&self) -> Option<&Independent> {
        if let Proposal::Independent(families, _) = self { Some(families) } else { None }
    }

    /// Fills `points` with trials, and `log_g` with their log density where they are in bounds.
    pub fn draw(&self, rng: &mut Generator, points: &mut Points, log_g: &mut [f64]) -> Result<()> {
        match self {
            Proposal::Independent(families, _) => families.draw(rng, points)?,
            Proposal::Elliptical(mixture, _) | Proposal::Fitted(mixture) => {
                mixture.draw(rng, points, log_g);
                return Ok(());
            }
            Proposal::Custom(_, functions) if functions.can_draw() => {
                // A generator may return its draws sorted, and only the first few may be used.
                let mut order: Vec<usize> = (0..points.len()).collect();
                order.shuffle(rng);
                *points =
                    Points { dim: points.dim, data: functions.draw(points.len())? }.select(&order);
            }
            Proposal::Custom(..) | Proposal::Histogram(_) => {
                let dim = self.inputs(points.dim);
                let mut uniforms = Points::zeros(dim, points.len());
                fill_uniform(rng, 0.0, 1.0, &mut uniforms.data);
                return self.invert(&uniforms, points, log_g);
            }
            Proposal::RatioBox(region) => region.draw(rng, points),
        }
        self.log_density(points, log_g)
    }

    /// How many uniforms `invert` takes for each point.
    pub fn inputs(&self, dim: usize) -> usize {
        match self {
            Proposal::Elliptical(..) | Proposal::Fitted(_) => dim + Mixture::EXTRA_INPUTS,
            _ => dim,
        }
    }

    pub fn inverts_in_rust(&self) -> bool {
        match self {
            Proposal::Independent(families, _) => families.is_box(),
            other => other.is_thread_safe(),
        }
    }

    /// Like `draw`, but from given uniforms.
    pub fn invert(&self, uniforms: &Points, points: &mut Points, log_g: &mut [f64]) -> Result<()> {
        match self {
            Proposal::Independent(families, _) if families.is_box() => {
                families.stretch(uniforms, points)
            }
            Proposal::Independent(_, Some(functions)) | Proposal::Custom(_, functions) => {
                points.data = functions.invert(uniforms)?
            }
            Proposal::Elliptical(mixture, _) | Proposal::Fitted(mixture) => {
                mixture.invert(uniforms, points, log_g);
                return Ok(());
            }
            Proposal::Histogram(histogram) => {
                histogram.invert(uniforms, points, log_g);
                return Ok(());
            }
            Proposal::Independent(..) | Proposal::RatioBox(_) => return Err(Fault::Malformed),
        }
        self.log_density(points, log_g)
    }

    fn log_density(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        match (self, self.density()) {
            (_, Some(density)) => density.log_density(points, out)?,
            (Proposal::Fitted(mixture), _) => mixture.log_density(points, out),
            (Proposal::RatioBox(region), _) => region.log_density(points, out),
            _ => return Err(Fault::Malformed),
        }
        Ok(())
    }
}

impl Reference for Proposal<'_> {
    fn log_density_at(&self, points: &Points) -> Result<Vec<f64>> {
        let mut out = vec![0.0; points.len()];
        self.log_density(points, &mut out)?;
        Ok(out)
    }

    fn program(&self) -> Option<&Program> {
        self.density()?.program()
    }

    fn is_thread_safe(&self) -> bool {
        Proposal::is_thread_safe(self)
    }

    fn is_fitted(&self) -> bool {
        matches!(self, Proposal::Fitted(_))
    }
}
