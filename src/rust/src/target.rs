//! A function to draw from or to integrate: a formula if it could be read, else calls to R.

use crate::caution::{Caution, Cautions};
use crate::fault::Result;
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::formula::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel, simd};
use std::sync::atomic::AtomicBool;

#[derive(Clone, Debug)]
pub struct Domain {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub discrete: bool,
}

impl Domain {
    pub fn dim(&self) -> usize {
        self.lower.len()
    }

    /// Nothing is examined beyond this size. In several dimensions, products of coordinates must
    /// not overflow.
    pub fn horizon(&self) -> f64 {
        if self.dim() == 1 { 1e300 } else { 1e60 }
    }

    /// One coordinate's bounds, with the horizon in place of an infinity.
    pub fn side(&self, j: usize) -> Interval {
        let finite =
            |bound: f64| if bound.is_finite() { bound } else { self.horizon().copysign(bound) };
        let (lo, hi) = (finite(self.lower[j]), finite(self.upper[j]));
        Interval::new(lo.min(self.upper[j]), hi.max(self.lower[j]))
    }

    pub fn graph(&self) -> Graph {
        Graph::new((0..self.dim()).map(|j| self.side(j)).collect(), self.discrete)
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        point
            .iter()
            .enumerate()
            .all(|(j, &x)| self.side(j).contains(x) && (!self.discrete || x.fract() == 0.0))
    }

    /// The nearest point at which the function may be asked for a value.
    pub fn snap(&self, j: usize, x: f64) -> f64 {
        let side = self.side(j);
        if self.discrete {
            x.round().clamp(side.lo, side.hi)
        } else {
            x.max(side.lo.next_up()).min(side.hi.next_down())
        }
    }

    /// A few ordinary places along one coordinate, as `share` runs from 0 to 1.
    pub fn typical(&self, j: usize, share: f64) -> f64 {
        let (lower, upper) = (self.lower[j], self.upper[j]);
        let odds = (share / (1.0 - share)).powi(2);
        let place = match (lower.is_finite(), upper.is_finite()) {
            (true, true) => lower * (1.0 - share) + upper * share,
            (true, false) => lower + odds * (1.0 + 1e-9 * lower.abs()),
            (false, true) => upper - odds * (1.0 + 1e-9 * upper.abs()),
            (false, false) => 2.0 * (odds.sqrt() - 1.0 / odds.sqrt()),
        };
        self.snap(j, place)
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

impl Target<'_> {
    pub fn of_formula(domain: Domain, formula: Formula) -> Target<'static> {
        let (landmarks, repairs) = (Vec::new(), Vec::new());
        Target {
            domain,
            formula: Some(formula),
            callback: None,
            logged: true,
            absolute: false,
            landmarks,
            repairs,
            cautions: Cautions::default(),
            confirmed: false.into(),
        }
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

    /// Rough nanoseconds for one value. Never a measured time, which would unsettle the draws.
    pub fn cost(&self) -> f64 {
        self.program().map_or(2000.0, |program| 2.0 + 0.4 * program.len() as f64)
    }

    /// The log density at each point: minus infinity out of bounds, and NaN where the function
    /// is negative or undefined.
    pub fn log_density(&self, points: &Points, out: &mut [f64]) -> Result<()> {
        match &self.formula {
            Some(formula) => {
                self.run(&formula.log_density, points, -INF, out)?;
                if self.absolute && out.iter().any(|value| value.is_nan()) {
                    let negative = self.log_negative(points)?;
                    out.iter_mut()
                        .zip(negative)
                        .filter(|(_, n)| *n > -INF)
                        .for_each(|(out, n)| *out = n);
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
        self.callback.map_or_else(
            || Ok(vec![f64::NAN; points.len()]),
            |callback| callback.call(points, calling),
        )
    }

    /// Whether the value here is mere rounding noise. In R's values that shows only as jumps between
    /// near neighbours, which are looked for far out on a line, where large terms may cancel.
    pub fn is_noise(&self, point: &[f64]) -> bool {
        const FAR: f64 = 1e9;
        const LAST_DIGITS: f64 = 1e-14;
        match (self.program(), point) {
            (Some(program), _) => program.is_noise(point),
            (None, &[x]) if x.abs() > FAR => {
                self.roughness(x, LAST_DIGITS).is_ok_and(|roughness| roughness > 0.5)
            }
            (None, _) => false,
        }
    }

    /// The largest second difference of the log density on a line, over a few relative steps from
    /// `x`, beyond what its size explains.
    pub fn roughness(&self, x: f64, step: f64) -> Result<f64> {
        let places = (0..6).map(|i| self.domain.snap(0, x * (1.0 - step).powi(i)));
        let values = self.along(&places.collect::<Vec<_>>())?;
        let bends = values.windows(3).map(|v| (v[0] - 2.0 * v[1] + v[2]).abs() - 1e-6 * v[1].abs());
        Ok(bends.filter(|bend| bend.is_finite()).fold(0.0, f64::max))
    }

    /// Whether some term overflows or underflows on the way between two neighbouring points.
    pub fn leaves_range(&self, inside: &[f64], outside: &[f64]) -> Result<bool> {
        match (self.program(), self.callback) {
            (Some(program), _) => {
                Ok(program.trace(inside).leaves_range_in(&program.trace(outside)))
            }
            (None, Some(callback)) => callback.leaves_range(inside, outside),
            (None, None) => Ok(false),
        }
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
