//! A function to draw from or to integrate: a formula if it could be read, else calls to R.

pub mod atoms;
pub mod audit;
pub mod border;
pub mod bulk;
pub mod divergence;
mod domain;
pub mod invalid;
mod maximum;

pub use domain::{Domain, LEAST_WIDTH, WHOLE_FUZZ};

use crate::formula::Formula;
use crate::formula::program::Program;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use crate::runtime::caution::{Caution, Cautions};
use crate::runtime::fault::Result;
use std::sync::atomic::AtomicBool;

/// The log of 1e-9: the share of the mass that a proof may leave uncovered.
pub const LOG_NEGLIGIBLE: f64 = -20.723_265_836_946_41;
/// The log of the largest share of the mass, 1e-4, that may lie where doubles cannot follow it.
pub const LOG_UNRESOLVED: f64 = -9.2;
/// Taken off `LOG_NEGLIGIBLE` where a mass is only estimated, or is one of several left out.
pub const LOG_SAFETY: f64 = 3.0;
/// R's plain values are close to underflow below this log.
pub const LOG_SMALLEST: f64 = -690.0;
/// From this far out on a line, large terms may cancel and leave only rounding noise.
pub const NOISY_SIZE: f64 = 1e9;

/// The density `g` that a target is compared with.
pub trait Reference: Sync {
    fn log_density_at(&self, points: &Points) -> Result<Vec<f64>>;
    /// The same as a formula, if it is one.
    fn program(&self) -> Option<&Program> {
        None
    }
    fn is_thread_safe(&self) -> bool {
        false
    }
    /// Whether it is our own fit to the target.
    fn is_fitted(&self) -> bool {
        false
    }
}

/// How to call the user's function.
#[derive(Clone, Copy, PartialEq)]
pub enum Calling {
    /// On whole vectors if that is safe. An error gives NaN, and warnings are held back.
    Batched,
    /// A point at a time. An error gives NaN.
    Singly,
    /// A point at a time. An error reaches the user.
    Strictly,
    /// As the user would call it: warnings reach them too. The cheapest way.
    Plainly,
    /// Only so that warnings which were held back reach the user, if they arise at these points.
    Aloud,
    /// For the log density, by arithmetic that neither underflows nor overflows.
    Extended,
}

/// The user's function as R evaluates it. Only for R's own thread.
pub trait Callback: Sync {
    fn call(&self, points: &Points, calling: Calling) -> Result<Vec<f64>>;
    /// See [`Target::leaves_range`].
    fn leaves_range(&self, inside: &[f64], outside: &[f64]) -> Result<bool>;
}

pub struct Target<'a> {
    pub domain: Domain,
    pub formula: Option<Formula>,
    /// Absent only for a formula of our own.
    pub callback: Option<&'a dyn Callback>,
    /// Whether the callback gives logs.
    pub logged: bool,
    /// Whether to take the absolute value, as when choosing where to put an integral's points.
    pub absolute: bool,
    /// Numbers that appear in the function: likely places for its mass.
    pub landmarks: Vec<f64>,
    /// Points at which an earlier envelope failed.
    pub repairs: Vec<Vec<f64>>,
    /// Whether to spend what a proof needs, and to fail without one.
    pub must_prove: bool,
    pub cautions: Cautions,
    /// Whether R has agreed with the formula at any point.
    pub confirmed: AtomicBool,
}

simd! {
    fn blank_outside(xs: &[f64], lo: f64, hi: f64, blank: f64, out: &mut [f64]) {
        for (out, &x) in out.iter_mut().zip(xs) {
            *out = if (lo <= x) & (x <= hi) { *out } else { blank };
        }
    }
}

impl<'a> Target<'a> {
    fn bare(domain: Domain) -> Target<'a> {
        Target {
            domain,
            formula: None,
            callback: None,
            logged: true,
            absolute: false,
            landmarks: Vec::new(),
            repairs: Vec::new(),
            must_prove: false,
            cautions: Cautions::default(),
            confirmed: false.into(),
        }
    }

    pub fn of_formula(domain: Domain, formula: Formula) -> Target<'a> {
        Target { formula: Some(formula), ..Target::bare(domain) }
    }

    pub fn of_callback(domain: Domain, callback: &'a dyn Callback, logged: bool) -> Target<'a> {
        Target { callback: Some(callback), logged, ..Target::bare(domain) }
    }

    /// For an integrand, which may be negative.
    pub fn take_absolute(&mut self) {
        self.absolute =
            !self.logged && self.formula.as_ref().is_none_or(|read| read.signed.is_some());
    }

    /// Notes something that the user must hear, though the job goes on.
    pub fn caution(&self, caution: Caution) {
        self.cautions.note(caution);
    }

    pub fn dim(&self) -> usize {
        self.domain.dim()
    }

    pub fn program(&self) -> Option<&Program> {
        self.formula.as_ref().map(|formula| &formula.log_density)
    }

    pub fn is_thread_safe(&self) -> bool {
        self.formula.is_some()
    }

    /// Whether all that we have is R's values, not their logs, which may over- or underflow.
    pub fn has_only_plain_values(&self) -> bool {
        self.formula.is_none() && !self.logged
    }

    /// Rough nanoseconds for one value. Never a measured time, which would unsettle the draws.
    pub fn cost(&self) -> f64 {
        const R_CALL: f64 = 2000.0;
        const PER_STEP: f64 = 0.4;
        self.program().map_or(R_CALL, |program| 2.0 + PER_STEP * program.len() as f64)
    }

    /// The log density at each point: minus infinity out of bounds, and NaN where the function
    /// is negative or undefined.
    pub fn log_density(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        match &self.formula {
            Some(formula) => {
                self.run(&formula.log_density, points, -INF, out)?;
                if self.absolute && out.iter().any(|value| value.is_nan()) {
                    let pairs = out.iter_mut().zip(self.log_negative(points)?);
                    pairs.filter(|(_, size)| *size > -INF).for_each(|(out, size)| *out = size);
                }
            }
            None => {
                let size = |value: f64| kernel::ln(if self.absolute { value.abs() } else { value });
                self.ask(points, -INF, out, |value| if self.logged { value } else { size(value) })?;
            }
        }
        Ok(())
    }

    pub fn at(&self, points: &Points) -> Result<Vec<f64>> {
        let mut values = vec![0.0; points.len()];
        self.log_density(points, &mut values)?;
        Ok(values)
    }

    pub fn along(&self, xs: &[f64]) -> Result<Vec<f64>> {
        self.at(&Points::on_line(xs.to_vec()))
    }

    pub fn at_rows(&self, rows: &[Vec<f64>]) -> Result<Vec<f64>> {
        self.at(&Points::from_rows(self.dim(), rows))
    }

    pub fn at_point(&self, point: &[f64]) -> Result<f64> {
        Ok(self.at(&Points::from_rows(self.dim(), &[point]))?[0])
    }

    /// The log density's tangent plane at a centre, at points near it. `None` unless a formula has
    /// finite slopes there.
    pub fn tangent(&self, centre: &[f64], near: &[Vec<f64>]) -> Option<Vec<f64>> {
        let (value, slopes) = self.program()?.gradient(centre);
        let rise = |point: &[f64]| {
            (0..self.dim()).map(|j| slopes[j] * (point[j] - centre[j])).sum::<f64>()
        };
        let plane =
            |point: &Vec<f64>| if self.domain.contains(point) { value + rise(point) } else { -INF };
        let is_smooth = value.is_finite() && slopes.iter().all(|slope| slope.is_finite());
        is_smooth.then(|| near.iter().map(plane).collect())
    }

    /// The function's own values, sign and all, and zero out of bounds.
    pub fn values(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        let Some(formula) = &self.formula else {
            return self.ask(points, 0.0, out, |value| {
                if self.logged { kernel::exp(value) } else { value }
            });
        };
        if !self.logged {
            self.run(&formula.as_typed, points, 0.0, out)?;
            // A sum is not finite if any term is not; the log scale may then know better.
            if out.iter().fold(true, |finite, value| finite & value.is_finite()) {
                return Ok(());
            }
        }
        if let Some(signed) = &formula.signed {
            return self.run(&signed.value, points, 0.0, out);
        }
        self.run(&formula.log_density, points, -INF, out)?;
        out.iter_mut().for_each(|value| *value = kernel::exp(*value));
        Ok(())
    }

    /// The log of minus the function, or minus infinity where it is not negative.
    pub fn log_negative(&self, points: &Points) -> Result<Vec<f64>> {
        let mut out = vec![-INF; points.len()];
        match self.formula.as_ref().map(|formula| &formula.signed) {
            Some(Some(signed)) => self.run(&signed.log_negative, points, -INF, &mut out)?,
            None if !self.logged => self.ask(points, -INF, &mut out, |value| kernel::ln(-value))?,
            _ => {}
        }
        Ok(out.into_iter().map(|value| value.max(-INF)).collect())
    }

    fn run(&self, program: &Program, points: &Points, blank: f64, out: &mut [f64]) -> Result<()> {
        program.values(points, out)?;
        for j in 0..self.dim() {
            let side = self.domain.side(j);
            blank_outside(points.column(j), side.lo, side.hi, blank, out);
        }
        Ok(())
    }

    /// Calls R for the points that are in bounds.
    fn ask(
        &self,
        points: &Points,
        blank: f64,
        out: &mut [f64],
        convert: impl Fn(f64) -> f64,
    ) -> Result<()> {
        let in_bounds =
            |&i: &usize| (0..self.dim()).all(|j| self.domain.side(j).contains(points.column(j)[i]));
        let inside: Vec<usize> = (0..points.len()).filter(in_bounds).collect();
        out.fill(blank);
        if !inside.is_empty() {
            let values = self.call(&points.select(&inside), Calling::Batched)?;
            inside.iter().zip(values).for_each(|(&i, value)| out[i] = convert(value));
        }
        Ok(())
    }

    pub fn call(&self, points: &Points, calling: Calling) -> Result<Vec<f64>> {
        let Some(callback) = self.callback else { return Ok(vec![f64::NAN; points.len()]) };
        callback.call(points, calling)
    }

    /// Whether the value here is mere rounding noise. In R's values that shows only as jumps between
    /// near neighbours, which are looked for far out on a line, where large terms may cancel.
    pub fn is_noise(&self, point: &[f64]) -> bool {
        /// Over so small a relative step, no true log density bends by as much as a half.
        const LAST_DIGITS: f64 = 1e-14;
        match (self.program(), point) {
            (Some(program), _) => program.is_noise(point),
            (None, &[x]) if x.abs() > NOISY_SIZE => {
                self.roughness(x, LAST_DIGITS).is_ok_and(|roughness| roughness > 0.5)
            }
            (None, _) => false,
        }
    }

    /// The largest second difference of the log density on a line, over a few relative steps from
    /// `x`, beyond what its size explains.
    pub fn roughness(&self, x: f64, step: f64) -> Result<f64> {
        /// A bend below this share of the value itself is put down to its size.
        const SMOOTH: f64 = 1e-6;
        let places = (0..6).map(|i| self.domain.snap(0, x * (1.0 - step).powi(i)));
        let values = self.along(&places.collect::<Vec<_>>())?;
        let bends =
            values.windows(3).map(|v| (v[0] - 2.0 * v[1] + v[2]).abs() - SMOOTH * v[1].abs());
        Ok(bends.filter(|bend| bend.is_finite()).fold(0.0, f64::max))
    }

    /// Whether some term overflows or underflows on the way between two neighbouring points.
    pub fn leaves_range(&self, inside: &[f64], outside: &[f64]) -> Result<bool> {
        if let Some(program) = self.program() {
            return Ok(program.trace(inside).leaves_range_in(&program.trace(outside)));
        }
        self.callback.map_or(Ok(false), |callback| callback.leaves_range(inside, outside))
    }
}

#[cfg(test)]
pub mod testing {
    use super::*;
    use crate::formula::term::Term;

    pub fn between(
        lower: f64,
        upper: f64,
        discrete: bool,
        log_f: fn(Term) -> Term,
    ) -> Target<'static> {
        let domain = Domain { lower: vec![lower], upper: vec![upper], discrete };
        let formula = Formula::new(log_f(domain.graph().input(0)), true);
        Target::of_formula(domain, formula)
    }

    pub fn on_line(log_f: fn(Term) -> Term) -> Target<'static> {
        between(-INF, INF, false, log_f)
    }
}
