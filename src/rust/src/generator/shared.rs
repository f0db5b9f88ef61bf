//! One proven envelope for all the draws whose parameters lie in a box.
//!
//! A density's constant may change by any factor across the box, so the envelope is for the log
//! density less a plane in the parameters, whose slopes are the mean scores. That leaves each draw's
//! distribution as it is.
//!
//! It serves only the plain case. Whatever needs judging, such as a NaN, a pole or a very heavy
//! tail, must have next to no mass under its ceilings, or there is no envelope.

use super::parameters::Parameters;
use crate::envelope::bisect::{Bisection, cell_cost};
use crate::envelope::cell::Cell;
use crate::formula::Formula;
use crate::formula::enclose::MAX_BOX_DIM;
use crate::formula::graph::Graph;
use crate::formula::program::Program;
use crate::numeric::interval::Interval;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::{INF, arg_max, log_sum};
use crate::runtime::fault::Result;
use crate::target::divergence::FAR;

/// One coordinate of a box is the point's.
pub const MAX_VARYING: usize = MAX_BOX_DIM - 1;
/// The log of the share of a draw's envelope, 1e-12, that may be in doubt. Over all the trials that
/// a draw is allowed, it stays below the 1e-9 that a proof may leave out.
pub const LOG_DOUBT: f64 = -27.6;
/// The log of the least share of the envelope, 1e-7, that a draw's own bounds must hold. Less would
/// be lost in the rounding of running sums.
pub const LOG_LEAST_SHARE: f64 = -16.0;
const MAX_CELLS: usize = 500;
/// The cells that may be added to one draw's, to serve the whole box.
const EXTRA_CELLS: usize = 100;
/// The most trials for a draw, on average, at which an envelope is still of use.
const MAX_TRIALS: f64 = 10.0;
/// A larger log density has too few digits left to show a shape.
const MAX_HEIGHT: f64 = 1e9;
/// Doubles give out within this of zero.
const BESIDE_ZERO: f64 = 1e-299;

#[derive(Clone, Copy)]
struct Piece {
    cell: Cell,
    may_be_nan: bool,
    /// The log of the mass that must be negligible.
    log_doubt: f64,
}

impl Piece {
    fn log_mass(&self) -> f64 {
        self.cell.ceiling + self.cell.log_volume
    }

    fn log_mass_seen(&self) -> f64 {
        self.cell.value.max(-INF) + self.cell.log_volume
    }
}

/// A program in the point and then some parameters, and the box of those.
struct Bounder<'a> {
    program: &'a Program,
    sides: &'a [Interval],
}

impl Bounder<'_> {
    fn with(&self, x: Interval) -> [Interval; MAX_BOX_DIM] {
        std::array::from_fn(|j| {
            j.checked_sub(1).and_then(|j| self.sides.get(j)).map_or(x, |&side| side)
        })
    }

    fn bound(&self, mut cell: Cell) -> Piece {
        let (x, dim) = (cell.side(0), 1 + self.sides.len());
        let (sides, mut centre) = (self.with(x), self.with(x).map(Interval::middle));
        centre[0] = cell.middle(0);
        let found = self.program.enclose(&sides[..dim], &centre[..dim]);
        (cell.floor, cell.ceiling, cell.value) = (found.range.lo, found.range.hi, found.at_centre);
        let mut piece = Piece { cell, may_be_nan: found.range.nan, log_doubt: -INF };
        if piece.may_be_nan || cell.ceiling == INF {
            // However narrow it is, an edge at a real height needs judging.
            piece.log_doubt = cell.ceiling + cell.log_volume.max(0.0);
            if let Some(log_doubt) = self.log_mass_at_zero(x) {
                (piece.cell.ceiling, piece.cell.value) = (-INF, -INF);
                return Piece { may_be_nan: false, log_doubt, ..piece };
            }
        } else if x.magnitude() > FAR || cell.is_at_pole_width(0) {
            piece.log_doubt = piece.log_mass();
        }
        piece
    }

    /// Bounds the last stretch beside zero by the power law at its far end.
    fn log_mass_at_zero(&self, x: Interval) -> Option<f64> {
        const LEAST_POWER: f64 = 1e-3;
        let end = Some(x.lo + x.hi).filter(|end| *end != 0.0 && x.magnitude() < BESIDE_ZERO)?;
        let jet = self.program.jet::<1>(&self.with(Interval::point(end)));
        let power = 1.0 + jet.slopes[0].scale(end).lo;
        (jet.range.is_finite() && power > LEAST_POWER).then(|| jet.range.hi + ln(end.abs() / power))
    }

    /// Bisects until a draw takes about `trials`, or there are `budget` cells. Returns whether the
    /// envelope is of use.
    fn refine(&self, pieces: &mut Vec<Piece>, goal: Goal) -> Result<bool> {
        let priority = |piece: &Piece| match piece.log_doubt {
            INF => f64::MAX / 2.0 + 1e300 * f64::from(piece.cell.depth()),
            doubt if piece.may_be_nan => doubt - goal.log_doubt,
            doubt => piece.cell.log_gap().max(doubt - goal.log_doubt),
        };
        let split = |piece: &Piece| Some(piece.cell.halves()?.map(|half| self.bound(half)));
        let cell_cost = cell_cost(self.program, 1 + self.sides.len());
        let serves = |pieces: &[Piece], trials: f64| {
            let seen = log_sum(pieces.iter().map(Piece::log_mass_seen));
            seen.abs() < MAX_HEIGHT
                && log_sum(pieces.iter().map(Piece::log_mass)) < seen + ln(trials)
                && log_sum(pieces.iter().map(|piece| piece.log_doubt)) < seen + goal.log_doubt
        };
        let is_stuck = |piece: &Piece| piece.log_doubt == INF && piece.cell.halves().is_none();
        let done = |pieces: &[Piece]| serves(pieces, goal.trials) || pieces.iter().any(is_stuck);
        Bisection { priority: &priority, split: &split, cell_cost, threads: 1 }
            .run(pieces, goal.cells, done)?;
        Ok(serves(pieces, MAX_TRIALS))
    }

    /// Whether the places where the log density may be NaN lie beyond a tail that has died away, and
    /// are not where `f` is negative.
    fn is_clear(&self, pieces: &[Piece], log_negative: Option<&Program>) -> bool {
        let Some(top) = arg_max(pieces.iter().map(Piece::log_mass_seen)) else { return false };
        let least = pieces[top].cell.value + LOG_DOUBT;
        pieces.iter().filter(|piece| piece.may_be_nan).all(|piece| {
            let sides = self.with(piece.cell.side(0));
            piece.cell.ceiling < least
                && log_negative.is_none_or(|program| program.range(&sides).hi < least)
        })
    }
}

#[derive(Clone, Copy)]
struct Goal {
    trials: f64,
    log_doubt: f64,
    cells: usize,
}

pub struct Shared {
    /// In order.
    pub cells: Vec<Cell>,
    /// What the cells bound: a program in the point and then the `varying` columns.
    pub program: Program,
    pub varying: Vec<usize>,
    pub log_doubt: f64,
}

pub enum Attempt {
    Built(Shared),
    /// The draws differ too much, most of all in this column, which wants cutting into `parts`.
    TooWide {
        column: usize,
        parts: usize,
    },
    Failed,
}

impl Shared {
    /// `formula` is in the point and then all of `f`'s columns, whose ranges over `rows` are `hull`.
    pub fn attempt(
        formula: &Formula,
        parameters: &Parameters,
        rows: &[u32],
        hull: &[Interval],
    ) -> Result<Attempt> {
        let varying: Vec<_> = (0..parameters.slots()).filter(|&j| !hull[j].is_point()).collect();
        let sides: Vec<Interval> = varying.iter().map(|&j| hull[j]).collect();
        if varying.len() > MAX_VARYING || !sides.iter().all(|side| side.width() < INF) {
            return Ok(Attempt::Failed);
        }
        let (domain, draws) = (parameters.domain(hull), rows.len() as f64);
        let bounds_vary = !hull[parameters.slots()..].iter().all(|bound| bound.is_point());
        let log_doubt = LOG_DOUBT + if bounds_vary { LOG_LEAST_SHARE } else { 0.0 };
        let goal = Goal { trials: trials_worth(draws), log_doubt, cells: MAX_CELLS };

        let anchor = parameters.row(rows[rows.len() / 2] as usize);
        let at_anchor = formula.log_density.bind(&anchor);
        let alone = Bounder { program: &at_anchor, sides: &[] };
        let mut pieces = vec![alone.bound(Cell::whole(&domain))];
        if !alone.refine(&mut pieces, goal)? {
            return Ok(Attempt::Failed);
        }

        let graph =
            Graph::new([&[domain.side(0)], &sides[..]].concat(), domain.discrete).with_slots();
        let input = |j: usize| match varying.iter().position(|&column| column + 1 == j) {
            Some(place) => graph.input(place + 1),
            None if j == 0 => graph.input(0),
            None => graph.constant(anchor[j - 1]),
        };
        let log_density = formula.log_density.substitute(&graph, input);
        let centre: Vec<f64> = varying.iter().map(|&j| anchor[j]).collect();
        let scores = scores(&Program::new(log_density), &pieces, &centre);
        let spreads: Vec<f64> =
            scores.iter().zip(&sides).map(|(score, side)| score.sd * side.width() / 2.0).collect();
        let spread: f64 = spreads.iter().sum();
        if let Some(widest) =
            arg_max(spreads.iter().copied()).filter(|_| spread > spread_worth(draws))
        {
            let parts = (spreads[widest] / spread_worth(draws / 8.0)).ceil() as usize;
            return Ok(Attempt::TooWide { column: varying[widest], parts });
        }
        let plane = (0..varying.len()).map(|j| scores[j].mean * (graph.input(j + 1) - centre[j]));
        let plane = plane.fold(graph.constant(0.0), |sum, term| sum + term);
        let program = Program::new(log_density - plane);
        let together = Bounder { program: &program, sides: &sides };
        if !varying.is_empty() {
            pieces.iter_mut().for_each(|piece| *piece = together.bound(piece.cell));
            // Cutting the line cannot take away what the box's own width costs.
            let cells = pieces.len() + EXTRA_CELLS;
            let trials = 1.2 * goal.trials * exp(2.0 * spread);
            if !together.refine(&mut pieces, Goal { trials, cells, ..goal })? {
                return Ok(Attempt::Failed);
            }
        }
        let log_negative = formula.signed.as_ref().filter(|_| pieces.iter().any(|p| p.may_be_nan));
        let log_negative = log_negative
            .map(|signed| Program::new(signed.log_negative.substitute(&graph, input) - plane));
        if !together.is_clear(&pieces, log_negative.as_ref()) {
            return Ok(Attempt::Failed);
        }
        let log_doubt = log_sum(pieces.iter().map(|piece| piece.log_doubt));
        let mut cells: Vec<Cell> = pieces.iter().map(|piece| piece.cell).collect();
        cells.retain(|cell| cell.ceiling > -INF);
        cells.sort_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
        Ok(Attempt::Built(Shared { cells, program, varying, log_doubt }))
    }
}

/// The trials for each draw below which more cells cost more than they save.
fn trials_worth(draws: f64) -> f64 {
    1.0 + (8.0 / draws.sqrt()).clamp(0.1, 3.0)
}

/// The same for how far a parameter may lie from the box's centre, in standard errors.
fn spread_worth(draws: f64) -> f64 {
    (12.0 / draws.sqrt()).clamp(0.1, 0.7)
}

/// The slope of the log density in one parameter, over one draw's distribution.
struct Score {
    mean: f64,
    sd: f64,
}

fn scores(program: &Program, pieces: &[Piece], centre: &[f64]) -> Vec<Score> {
    /// A cell with less than this log share of the mass does not move a score.
    const LOG_SLIGHT: f64 = -8.0;
    let total = log_sum(pieces.iter().map(Piece::log_mass_seen));
    let weighty = pieces.iter().filter(|piece| piece.log_mass_seen() > total + LOG_SLIGHT);
    let at = |piece: &Piece| {
        let point = [piece.cell.middle(0)].into_iter().chain(centre.iter().copied());
        let slopes =
            program.jet::<MAX_BOX_DIM>(&point.map(Interval::point).collect::<Vec<_>>()).slopes;
        (exp(piece.log_mass_seen() - total), slopes.map(Interval::middle))
    };
    let slopes: Vec<_> = weighty.filter(|_| !centre.is_empty()).map(at).collect();
    let weight: f64 = slopes.iter().map(|(weight, _)| weight).sum();
    let score = |j: usize| {
        let average = |of: &dyn Fn(f64) -> f64| {
            slopes.iter().map(|(weight, slopes)| weight * of(slopes[j])).sum::<f64>() / weight
        };
        let mean = average(&|slope| slope);
        let sd = average(&|slope| (slope - mean).powi(2)).sqrt();
        if sd.is_finite() { Score { mean, sd } } else { Score { mean: 0.0, sd: 0.0 } }
    };
    (1..=centre.len()).map(score).collect()
}
