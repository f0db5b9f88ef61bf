//! Proves or refutes `f <= c g` by branch and bound, with interval bounds on `log(f / g)`.

use crate::envelope::Envelope;
use crate::envelope::bisect::{Bisection, cell_cost};
use crate::envelope::cell::Cell;
use crate::envelope::proven::budget;
use crate::formula::difference::difference;
use crate::formula::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, largest, log_sum};
use crate::runtime::fault::Result;
use crate::target::{LOG_NEGLIGIBLE, Reference, Target};

/// How many pieces may lead the search for the highest ratio.
const MAX_WITNESSES: usize = 8;
/// A piece may lead it with less than a negligible share, in logs, since many pieces add up.
const WITNESS_FALL: f64 = 4.0;
/// A proof stays this far, in logs, inside the share that it may leave uncovered.
const SAFETY: f64 = 0.1;
/// Taken off a budget of cells, whose floor suits a whole envelope rather than one attempt of many.
const BUDGET_CUT: usize = 1200;

/// A cell of the target's envelope, with bounds on `log(f / g)`.
#[derive(Clone, Copy)]
struct Piece {
    cell: Cell,
    ratio: Interval,
    at_centre: f64,
}

impl Piece {
    /// The log of the mass above `c g`, if the logs of `f` and `f / g` are these throughout.
    fn log_excess(&self, height: f64, ratio: f64, log_c: f64) -> f64 {
        if ratio > log_c && height > -INF {
            height + self.cell.log_volume + log_sub(0.0, log_c - ratio)
        } else {
            -INF
        }
    }
}

/// `log(f / g)`, if both are formulas.
pub fn ratio_program(target: &Target, proposal: &dyn Reference) -> Option<Program> {
    let (log_f, log_g, graph) = (target.program()?, proposal.program()?, target.domain.graph());
    Some(Program::new(difference(log_f.replay(&graph), log_g.replay(&graph))))
}

pub struct Prover<'a> {
    density: &'a Program,
    ratio: Program,
    pieces: Vec<Piece>,
    /// Bounds on the log of the target's mass.
    log_mass: Interval,
    threads: usize,
}

#[derive(PartialEq)]
pub enum Verdict {
    Holds,
    Fails,
    Unknown,
}

impl<'a> Prover<'a> {
    /// `None` unless both densities are formulas and the envelope is proven.
    pub fn new(
        target: &'a Target,
        proposal: &dyn Reference,
        envelope: &Envelope,
        threads: usize,
    ) -> Option<Prover<'a>> {
        let density = target.program().filter(|_| envelope.proven)?;
        let ratio = ratio_program(target, proposal)?;
        let pieces = envelope.cells.iter().map(|&cell| Self::piece(&ratio, cell)).collect();
        let (lo, hi) = (envelope.log_mass_below(), envelope.log_mass_above());
        Some(Prover { density, ratio, pieces, log_mass: Interval { lo, hi, nan: false }, threads })
    }

    fn piece(ratio: &Program, cell: Cell) -> Piece {
        let enclosure = cell.enclose(ratio);
        // Where the ratio is NaN and `f` is not, nothing is known.
        let unknown = enclosure.range.is_empty() && cell.value > -INF;
        let ratio = if unknown { Interval::UNKNOWN } else { enclosure.range };
        Piece { cell: cell.steered_by(&enclosure), ratio, at_centre: enclosure.at_centre }
    }

    /// Whether the bounds so far keep the log ratio at or under `log_c` everywhere.
    pub fn is_bounded_by(&self, log_c: f64) -> bool {
        self.pieces.iter().all(|piece| piece.ratio.hi <= log_c)
    }

    /// The centres of pieces that pass `log_c` there and hold real mass, highest first.
    pub fn witnesses(&self, log_c: f64) -> Vec<Vec<f64>> {
        let least = self.log_mass.lo + LOG_NEGLIGIBLE - WITNESS_FALL;
        let height = |piece: &Piece| {
            let excess = piece.log_excess(piece.cell.value, piece.at_centre, log_c);
            if excess > least { piece.at_centre } else { -INF }
        };
        let heights: Vec<f64> = self.pieces.iter().map(height).collect();
        largest(&heights, MAX_WITNESSES).iter().map(|&i| self.pieces[i].cell.centre()).collect()
    }

    /// Halves pieces until the mass above `c g` is known to be negligible or not, or until about
    /// `seconds` of work are done. The pieces are kept for the next attempt.
    pub fn attempt(&mut self, log_c: f64, seconds: f64) -> Result<Verdict> {
        let (density, ratio, log_mass) = (self.density, &self.ratio, self.log_mass);
        let upper = |piece: &Piece| piece.log_excess(piece.cell.ceiling, piece.ratio.hi, log_c);
        let lower = |piece: &Piece| match piece.ratio.nan {
            true => -INF,
            false => piece.log_excess(piece.cell.floor, piece.ratio.lo, log_c),
        };
        let dim = self.pieces[0].cell.dim;
        let bisection = Bisection {
            priority: &upper,
            split: &|piece: &Piece| {
                Some(piece.cell.halves()?.map(|half| Self::piece(ratio, half.bounded(density))))
            },
            cell_cost: cell_cost(density, dim) + cell_cost(ratio, dim),
            threads: self.threads,
        };
        let mut verdict = Verdict::Unknown;
        let allowed = self.pieces.len() + budget(bisection.cell_cost, seconds) - BUDGET_CUT;
        bisection.run(&mut self.pieces, allowed, |pieces| {
            if log_sum(pieces.iter().map(upper)) < log_mass.lo + LOG_NEGLIGIBLE - SAFETY {
                verdict = Verdict::Holds;
            } else if log_sum(pieces.iter().map(lower)) > log_mass.hi + LOG_NEGLIGIBLE {
                verdict = Verdict::Fails;
            }
            verdict != Verdict::Unknown
        })?;
        Ok(verdict)
    }
}
