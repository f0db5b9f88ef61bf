//! The constant `c` with `f <= c g`: found or checked, and proven where both are formulas.
//!
//! Cover is judged by mass. `f` may pass `c g` only where that leaves under 1e-9 of it uncovered.

mod ends;
mod line;
mod survey;

use crate::envelope::Envelope;
use crate::envelope::bisect::{Bisection, cell_cost};
use crate::envelope::cell::Cell;
use crate::envelope::proven::budget;
use crate::formula::difference::difference;
use crate::formula::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::special::log_sub;
use crate::numeric::{INF, largest, log_sum};
use crate::optimise::Peak;
use crate::runtime::fault::{Fault, Result};
use crate::target::{LOG_NEGLIGIBLE, Reference, Target};

pub use survey::Survey;

#[derive(Clone, Copy)]
pub struct Cover {
    pub log_c: f64,
    pub proven: bool,
}

/// A cell of the target's envelope, with bounds on `log(f / g)`.
#[derive(Clone, Copy)]
struct Piece {
    cell: Cell,
    ratio: Interval,
    at_centre: f64,
}

impl Piece {
    /// The log of the mass above `c g`, if the density is `height` and the ratio `ratio` throughout.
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

struct Proof<'a> {
    density: &'a Program,
    ratio: Program,
    pieces: Vec<Piece>,
    log_mass: (f64, f64),
    threads: usize,
}

#[derive(PartialEq)]
enum Verdict {
    Holds,
    Fails,
    Unknown,
}

impl<'a> Proof<'a> {
    fn new(
        target: &'a Target,
        proposal: &dyn Reference,
        envelope: &Envelope,
        threads: usize,
    ) -> Option<Proof<'a>> {
        let density = target.program().filter(|_| envelope.proven)?;
        let ratio = ratio_program(target, proposal)?;
        let pieces = envelope.cells.iter().map(|&cell| Self::piece(&ratio, cell)).collect();
        Some(Proof {
            density,
            ratio,
            pieces,
            log_mass: (envelope.log_mass_below(), envelope.log_mass_above()),
            threads,
        })
    }

    fn piece(ratio: &Program, cell: Cell) -> Piece {
        let enclosure = cell.enclose(ratio);
        // Where the ratio is NaN and `f` is not, nothing is known.
        let unknown = enclosure.range.is_empty() && cell.value > -INF;
        let ratio = if unknown { Interval::UNKNOWN } else { enclosure.range };
        Piece { cell: cell.steered_by(&enclosure), ratio, at_centre: enclosure.at_centre }
    }

    /// Pieces whose centres pass `log_c` and hold real mass, highest first.
    fn witnesses(pieces: &[Piece], log_c: f64, log_mass: f64) -> Vec<Vec<f64>> {
        let real = |piece: &Piece| {
            piece.log_excess(piece.cell.value, piece.at_centre, log_c)
                > log_mass + LOG_NEGLIGIBLE - 4.0
        };
        let heights: Vec<f64> =
            pieces.iter().map(|piece| if real(piece) { piece.at_centre } else { -INF }).collect();
        largest(&heights, 8).into_iter().map(|i| pieces[i].cell.centre()).collect()
    }

    fn attempt(&mut self, log_c: f64, seconds: f64) -> Result<Verdict> {
        let (density, ratio, (least, most)) = (self.density, &self.ratio, self.log_mass);
        let upper = |piece: &Piece| piece.log_excess(piece.cell.ceiling, piece.ratio.hi, log_c);
        let lower = |piece: &Piece| {
            if piece.ratio.nan {
                -INF
            } else {
                piece.log_excess(piece.cell.floor, piece.ratio.lo, log_c)
            }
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
        let allowed = self.pieces.len() + budget(bisection.cell_cost, seconds) - 1200;
        bisection.run(&mut self.pieces, allowed, |pieces| {
            if log_sum(pieces.iter().map(upper)) < least + LOG_NEGLIGIBLE - 0.1 {
                verdict = Verdict::Holds;
            } else if log_sum(pieces.iter().map(lower)) > most + LOG_NEGLIGIBLE {
                verdict = Verdict::Fails;
            }
            verdict != Verdict::Unknown
        })?;
        Ok(verdict)
    }
}

pub struct Search<'a> {
    target: &'a Target<'a>,
    proposal: &'a dyn Reference,
    survey: &'a Survey,
    proof: Option<Proof<'a>>,
}

impl<'a> Search<'a> {
    /// Fails if the proposal can never land on some of the mass.
    pub fn new(
        target: &'a Target,
        proposal: &'a dyn Reference,
        survey: &'a Survey,
        threads: usize,
    ) -> Result<Search<'a>> {
        survey.require_support(target, proposal)?;
        let proof = survey
            .envelope
            .as_ref()
            .and_then(|envelope| Proof::new(target, proposal, envelope, threads));
        Ok(Search { target, proposal, survey, proof })
    }

    /// For when many proposals are tried and only the best will be proven.
    pub fn without_proof(self) -> Self {
        Search { proof: None, ..self }
    }

    fn attempt(&mut self, log_c: f64, seconds: f64) -> Result<Verdict> {
        self.proof.as_mut().map_or(Ok(Verdict::Unknown), |proof| proof.attempt(log_c, seconds))
    }

    /// The highest ratio, searched for also where the proof has seen it pass `log_c`.
    fn peak(&self, log_c: f64) -> Result<Peak> {
        let mut leads = self.target.repairs.clone();
        leads.extend(
            self.proof
                .iter()
                .flat_map(|proof| Proof::witnesses(&proof.pieces, log_c, proof.log_mass.0)),
        );
        self.survey.highest_ratio(self.target, self.proposal, &leads)
    }

    /// The smallest `c`, never below the truth, and where it is reached.
    pub fn smallest(&mut self) -> Result<(Cover, Vec<f64>)> {
        let mut peak = self.peak(-INF)?;
        for _ in 0..20 {
            // In several dimensions the search can stop a little short of a peak on an edge.
            let sharp = self.target.dim() == 1
                || self.proof.as_ref().is_some_and(|proof| {
                    proof.pieces.iter().all(|piece| piece.ratio.hi <= peak.value + 1e-7)
                });
            for (margin, seconds) in [(1e-7, 0.01), (1e-4, 0.03), (4e-3, 0.5)] {
                let margin = if sharp { margin } else { f64::max(margin, 1e-3) };
                match self.attempt(peak.value + margin, seconds)? {
                    Verdict::Holds => {
                        return Ok((Cover { log_c: peak.value + margin, proven: true }, peak.at));
                    }
                    Verdict::Fails => break,
                    Verdict::Unknown => {}
                }
            }
            let higher = self.proof.is_some().then(|| self.peak(peak.value)).transpose()?;
            match higher.filter(|higher| higher.value > peak.value + 1e-8) {
                Some(higher) => peak = higher,
                None => break,
            }
        }
        let least = if self.target.dim() == 1 { 1e-6 } else { 2e-3 };
        let margin = (least * 4f64.powi(self.target.repairs.len() as i32)).min(0.2);
        Ok((Cover { log_c: peak.value + margin, proven: false }, peak.at))
    }

    /// Accepts the user's `c`, or fails with the smallest that would do.
    pub fn check(&mut self, log_c: f64) -> Result<Cover> {
        let verdict = self.attempt(log_c, 0.1)?;
        if verdict == Verdict::Holds {
            return Ok(Cover { log_c, proven: true });
        }
        if verdict == Verdict::Unknown && self.peak(log_c)?.value <= log_c + tolerance(log_c) {
            return Ok(Cover { log_c, proven: false });
        }
        let (smallest, at) = self.smallest()?;
        Err(Fault::Uncovered { at: at.clone(), log_c: smallest.log_c })
    }
}

/// By how much a computed log ratio may pass its bound through rounding alone.
pub fn tolerance(log_bound: f64) -> f64 {
    1e-9 + 1e-13 * log_bound.abs()
}
