//! R has the last word: a formula is compared with R's own values, and is dropped if they differ.

use super::{Calling, Target};
use crate::formula::Formula;
use crate::formula::trace::EXTREME;
use crate::numeric::points::Points;
use crate::numeric::{INF, kernel};
use crate::runtime::caution::Caution;
use crate::runtime::fault::{Fault, Result};
use std::sync::atomic::Ordering::Relaxed;

/// The relative difference allowed between two sound evaluations.
const TOLERANCE: f64 = 1e-8;
/// R's routines round otherwise than ours, and some lose a few more digits.
const ERROR_FACTOR: f64 = 100.0;
/// Extended arithmetic is slow, so only this many points of one audit get it.
const EXTENDED_POINTS: usize = 24;
/// The extremes are sought among this many draws; a scan of all would slow a large job.
const SCANNED_DRAWS: usize = 1 << 16;
/// R's warnings about an unread function are listened for at this many draws.
const LISTENED_DRAWS: usize = 1000;
/// A formula has been audited already, so only this many of the first draws are compared.
const COMPARED_DRAWS: usize = 2;
/// A larger bound on the rounding error of a log, such as an infinite one, would excuse anything.
const MAX_LOG_ERROR: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Agrees,
    Differs,
    /// Both say that there is no mass here, or rounding hides any difference.
    Uninformative,
    /// R's value is what the typed steps give, but it has over- or underflowed.
    OutOfRange,
    /// They differ, and over- or underflow may be why.
    Strained,
}

fn logs_agree(ours: f64, theirs: f64, error: f64) -> bool {
    (ours - theirs).abs() <= TOLERANCE * (1.0 + theirs.abs()) + error
}

/// Whether the formula's value as typed is R's, and within the range where that shows something.
pub fn plainly_agree(ours: f64, theirs: f64, logged: bool) -> bool {
    (logged || theirs.abs() >= 1.0 / EXTREME)
        && theirs.is_finite()
        && (ours - theirs).abs() <= TOLERANCE * (f64::from(logged) + theirs.abs())
}

fn compare(formula: &Formula, logged: bool, point: &[f64], theirs: f64) -> Verdict {
    let ours = formula.as_typed.value(point);
    let least = if logged { 0.0 } else { 1.0 / EXTREME };
    let log = || formula.log_density.value(point);
    if plainly_agree(ours, theirs, logged) {
        return Verdict::Agrees;
    }
    if (least..INF).contains(&theirs.abs()) {
        // R multiplies in extended precision, so it may stay in range where the typed steps do not.
        if logs_agree(log(), if logged { theirs } else { kernel::ln(theirs) }, 0.0) {
            return Verdict::Agrees;
        }
    } else if ours == theirs || (ours.is_nan() && theirs.is_nan()) || (ours - theirs).abs() < least
    {
        return if log().is_finite() { Verdict::OutOfRange } else { Verdict::Uninformative };
    }
    let trace = formula.as_typed.trace(point);
    if trace.is_strained() || (theirs.is_nan() && log() < -kernel::ln(EXTREME)) {
        return Verdict::Strained;
    }
    // Only rounding, not a tie: a difference that a flipped comparison makes is a real one.
    let error = ERROR_FACTOR * trace.rounding_error();
    let within_range = || formula.as_typed.range_at(point).contains(theirs);
    // Rounding alone decides whether a nearly singular matrix can be factorised.
    let is_singular = || {
        let logs = [ours, theirs].map(|value| if logged { value } else { kernel::ln(value) });
        logs.iter().all(|&log| log.is_nan() || log < -kernel::ln(EXTREME))
            && !logs.iter().all(|log| log.is_finite())
            && formula.as_typed.range_at(point).hi == INF
    };
    let is_close = (ours - theirs).abs() <= error.min(f64::MAX);
    if is_close || (error == INF && within_range()) || is_singular() {
        Verdict::Uninformative
    } else {
        Verdict::Differs
    }
}

impl Target<'_> {
    /// Fails if R refutes the formula at any of these points.
    fn verdicts(&self, formula: &Formula, rows: &[Vec<f64>], how: Calling) -> Result<Vec<Verdict>> {
        let answers = self.call(&Points::from_rows(self.dim(), rows), how)?;
        let judge = |(point, theirs): (&Vec<f64>, f64)| {
            let verdict = compare(formula, self.logged, point, theirs);
            self.confirmed.fetch_or(verdict == Verdict::Agrees, Relaxed);
            if verdict == Verdict::Differs { Err(Fault::Misread) } else { Ok(verdict) }
        };
        rows.iter().zip(answers).map(judge).collect()
    }

    fn audited_formula(&self) -> Option<&Formula> {
        self.formula.as_ref().filter(|_| self.callback.is_some())
    }

    /// Compares the formula with R at a spread of ordinary points, before anything is built on it.
    pub fn probe(&self) -> Result<()> {
        const SHARES: [f64; 7] = [0.53, 0.07, 0.94, 0.31, 0.76, 0.19, 0.63];
        let Some(formula) = self.audited_formula() else { return Ok(()) };
        let place = |i: usize, j| self.domain.typical(j, SHARES[(i + 3 * j) % SHARES.len()]);
        let point = |i| (0..self.dim()).map(|j| place(i, j)).collect();
        let points: Vec<_> = (0..SHARES.len()).map(point).collect();
        self.verdicts(formula, &points, Calling::Singly).map(drop)
    }

    /// Compares the formula with R at points in or beside the mass. Where R's value is out of range,
    /// R is asked again, with arithmetic that carries logs through the terms inside.
    pub fn confirm(&self, rows: &[Vec<f64>], calling: Calling) -> Result<()> {
        let Some(formula) = self.audited_formula() else { return Ok(()) };
        let verdicts = self.verdicts(formula, rows, calling)?;
        if !verdicts.iter().any(|v| matches!(v, Verdict::OutOfRange | Verdict::Strained)) {
            return Ok(());
        }
        let open = rows.iter().zip(verdicts).filter(|(_, verdict)| *verdict != Verdict::Agrees);
        let open: Vec<&Vec<f64>> = open.map(|(point, _)| point).collect();
        let open: Vec<_> =
            open.iter().copied().step_by(open.len().div_ceil(EXTENDED_POINTS)).collect();
        let logs = self.call(&Points::from_rows(self.dim(), &open), Calling::Extended)?;
        for (point, theirs) in open.iter().zip(logs).filter(|(_, theirs)| theirs.is_finite()) {
            let ours = formula.log_density.trace(point);
            // R's extended arithmetic still cancels where the typed steps do, as in `1 - pnorm(x)`.
            let is_rounding = || {
                let error = ERROR_FACTOR * ours.rounding_error().min(MAX_LOG_ERROR);
                logs_agree(ours.value(), theirs, error)
                    || formula.as_typed.trace(point).is_cancelled()
            };
            if logs_agree(ours.value(), theirs, 0.0) {
                self.confirmed.store(true, Relaxed);
            } else if !ours.value().is_nan() && !is_rounding() {
                return Err(Fault::Misread);
            }
        }
        if !self.confirmed.load(Relaxed) {
            self.caution(Caution::Unconfirmed { at: open[0].clone() });
        }
        Ok(())
    }

    /// Audits the first draws and the extreme ones. `sample` is a column-major matrix.
    pub fn audit_draws(&self, sample: &[f64], calling: Calling) -> Result<()> {
        if self.callback.is_none() {
            return Ok(());
        }
        let len = sample.len() / self.dim();
        let first = if self.formula.is_some() { COMPARED_DRAWS } else { LISTENED_DRAWS };
        let mut chosen: Vec<usize> = (0..len.min(first)).collect();
        for column in sample.chunks(len.max(1)).filter(|_| len > first) {
            chosen.extend(extremes(&column[..len.min(SCANNED_DRAWS)]));
        }
        let row = |i: usize| sample[i..].iter().step_by(len).copied().collect::<Vec<f64>>();
        let rows = chosen.into_iter().map(row).filter(|point| self.domain.contains(point));
        self.audit(&rows.collect::<Vec<_>>(), calling)
    }

    /// Confirms a formula at points in the mass, or lets an unread function warn of them.
    pub fn audit(&self, rows: &[Vec<f64>], calling: Calling) -> Result<()> {
        match (rows, &self.formula) {
            ([], _) => Ok(()),
            (_, Some(_)) => self.confirm(rows, calling),
            (_, None) => self.call(&Points::from_rows(self.dim(), rows), Calling::Aloud).map(drop),
        }
    }

    /// The points at which to audit both sides of each test.
    pub fn branch_points(&self, candidates: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
        let program = self.audited_formula().map(|formula| &formula.as_typed);
        let chosen = program.map_or(Vec::new(), |program| program.branch_cover(candidates));
        chosen.into_iter().map(|(_, point)| point).collect()
    }
}

/// The positions of the least and the greatest value.
pub fn extremes(values: &[f64]) -> [usize; 2] {
    let (mut least, mut greatest) = ((0, INF), (0, -INF));
    for (i, &value) in values.iter().enumerate() {
        if value < least.1 || value > greatest.1 {
            least = if value < least.1 { (i, value) } else { least };
            greatest = if value > greatest.1 { (i, value) } else { greatest };
        }
    }
    [least.0, greatest.0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::target::Domain;

    fn verdict(f: fn(Term) -> Term, x: f64, theirs: f64) -> Verdict {
        let graph = Domain { lower: vec![-INF], upper: vec![INF], discrete: false }.graph();
        compare(&Formula::new(f(graph.input(0)), false), false, &[x], theirs)
    }

    #[test]
    fn zero_against_zero_is_no_agreement() {
        assert_eq!(verdict(|x| (-x).exp(), 1.0, (-1f64).exp()), Verdict::Agrees);
        assert_eq!(verdict(|x| (-x).exp(), 1.0, 0.37), Verdict::Differs);
        assert_eq!(verdict(|x| (-x).exp(), 900.0, 0.0), Verdict::OutOfRange);
        assert_eq!(verdict(|x| x.above(0.0), -1.0, 0.0), Verdict::Uninformative);
        assert_eq!(verdict(|x| x.above(0.0), 1.0, 0.0), Verdict::Differs);
    }

    #[test]
    fn a_lost_tie_is_a_difference() {
        assert_eq!(
            verdict(|x| x.exp().at_most(1f64.exp() * (1.0 - 4e-16)), 1.0, 1.0),
            Verdict::Differs
        );
    }

    #[test]
    fn overflow_in_r_alone_refutes_nothing() {
        assert_eq!(verdict(|x| x.exp() * (-x).exp(), 705.0, f64::NAN), Verdict::Strained);
        assert_eq!(verdict(|x| x.exp() * (-x).exp(), 5.0, f64::NAN), Verdict::Differs);
    }

    #[test]
    fn extremes_are_found() {
        assert_eq!(extremes(&[3.0, -1.0, 7.0, 2.0]), [1, 2]);
    }
}
