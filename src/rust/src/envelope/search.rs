//! An envelope on a line from values alone: look at every scale, follow whatever bends, test the
//! result on fresh points, and leave a margin. It can miss a feature that no point lands near, so it
//! is only ever "checked".

use super::cell::Cell;
use super::knots::{Knot, Knots};
use super::{Draft, Envelope, Purpose, pole};
use crate::numeric::special::log_sub;
use crate::numeric::{INF, kernel, log_sum};
use crate::random::{generator, uniform};
use crate::runtime::caution::Caution;
use crate::runtime::fault::Result;
use crate::target::invalid::Evaluation;
use crate::target::{LEAST_WIDTH, LOG_NEGLIGIBLE, Target};

/// By how much a cell's bounds pass the values at its ends, before any repair.
const MARGIN: f64 = 5e-4;
/// Each repair widens the margin by this factor. The first few also double the knots.
const MARGIN_GROWTH: f64 = 1.5;
const MAX_DOUBLINGS: usize = 3;
/// The range of the number of cells aimed at. More leave fewer trials to evaluate, and take longer.
const MIN_CELLS: f64 = 100.0;
const MAX_CELLS: f64 = 4000.0;
/// The knots that refinement may add before any test, and after each.
const FIRST_KNOTS: usize = 6000;
const LATER_KNOTS: usize = 12_000;
/// The fresh points in a test, when draws are to follow.
const TEST_POINTS: usize = 16_000;
/// One stage may take this many nanoseconds, but always gets `MIN_POINTS`.
const STAGE_COST: f64 = 2e9;
const MIN_POINTS: usize = 2000;
/// Fresh points are spread over the gaps that each hold this share of the mass, as a log.
const LOG_TESTED_SHARE: f64 = -10.0;
/// A target that surprises so many rounds of fresh points has more detail than knots can follow.
const MAX_FAILURES: usize = 3;
/// A limit for a target whose mass reaches further with every test.
const MAX_TESTS: usize = 16;
/// Where that is so, a ceiling spans three blocks, each with this many of the surprises.
const SURPRISES_PER_BLOCK: usize = 16;
/// The log of the share of the mass, 1e-3, that may lie in unresolved gaps with no warning.
const LOG_TOLERATED: f64 = -6.9;
/// The same, 1e-5, for the teeth of a comb that no knot met.
const LOG_UNSEEN: f64 = -11.5;
/// A target that drops to zero and comes back this often is a comb.
const COMB_TEETH: usize = 32;

pub(super) fn build(target: &Target, purpose: Purpose, leads: &[Vec<f64>]) -> Result<Draft> {
    let mut knots = Knots { target, seen: Vec::new() };
    knots.scan(leads.iter().chain(&target.repairs).map(|point| point[0]))?;

    // Each of `n` cells leaves a sliver of about `1 / n^2`.
    let log_sliver = -2.0 * kernel::ln((purpose.draws.sqrt() * 2.0).clamp(MIN_CELLS, MAX_CELLS));
    let affordable = |most: usize| most.min((STAGE_COST / target.cost()) as usize).max(MIN_POINTS);
    knots.refine(log_sliver, affordable(FIRST_KNOTS))?;
    let count = affordable(if purpose.draws > 0.0 { TEST_POINTS } else { MIN_POINTS });
    let (mut surprises, mut failures) = (Surprises::default(), 0);
    for round in 0..MAX_TESTS {
        let tested = knots.tested_width();
        surprises = knots.test(count, round)?;
        // A test that found the mass to reach much further is no failure, and is owed a wider one.
        failures += usize::from(knots.tested_width() < 2.0 * tested);
        knots.refine(
            log_sliver,
            affordable(LATER_KNOTS << target.repairs.len().min(MAX_DOUBLINGS)),
        )?;
        if (surprises.above.is_empty() && surprises.below == 0) || failures == MAX_FAILURES {
            break;
        }
    }

    let margin = MARGIN * MARGIN_GROWTH.powi(target.repairs.len() as i32);
    let last = if target.domain.discrete { knots.seen.len() } else { knots.gaps().end };
    let mut cells: Vec<Cell> = (0..last).map(|gap| knots.cell(gap, margin)).collect();
    knots.set_overflow_aside(&mut cells);
    let caps = pole::cap(target, &mut cells, |cell| cell.ceiling == INF)?;
    let is_unresolved = !surprises.above.is_empty() || knots.log_unresolved_share() > LOG_TOLERATED;
    if is_unresolved && surprises.above.len() < 2 * SURPRISES_PER_BLOCK {
        target.caution(Caution::Unsettled);
    }
    raise_ceilings(&mut cells, &surprises.above);
    if target.domain.discrete && log_mass_of_unseen_teeth(&cells) > knots.log_mass() + LOG_UNSEEN {
        target.caution(Caution::Unsettled);
    }
    let is_rough = is_unresolved || surprises.below > 0;
    let mut cells = merge(cells, knots.log_mass() + log_sliver);
    // A searched floor is a guess. It is kept only where evaluating every trial would be slow, and
    // the draws are then compared with it.
    let needs_none = target.formula.is_some() || target.domain.discrete;
    if is_rough || needs_none || !target.repairs.is_empty() {
        let guessed = cells.iter_mut().filter(|cell| cell.floor < cell.ceiling);
        guessed.for_each(|cell| cell.floor = -INF);
    }
    let seen = knots.seen.iter().map(|knot| Evaluation { at: vec![knot.x], value: knot.value });
    Ok(Draft { envelope: Envelope { cells, caps, proven: false }, seen: seen.collect() })
}

/// Fresh points whose values the knots did not foretell.
#[derive(Default)]
struct Surprises {
    /// The places of those above their ceilings, in order.
    above: Vec<f64>,
    /// How many were below their floors.
    below: usize,
}

impl Knots<'_> {
    fn tested_width(&self) -> f64 {
        self.extent(LOG_TESTED_SHARE).map_or(0.0, |(lo, hi)| hi - lo)
    }

    /// Adds `count` fresh points over the mass, and a quarter as many within four widths of it.
    fn test(&mut self, count: usize, round: usize) -> Result<Surprises> {
        let Some((lo, hi)) = self.extent(LOG_TESTED_SHARE) else { return Ok(Surprises::default()) };
        let (side, rng) = (self.target.domain.side(0), &mut generator(0, round));
        let (left, right) = (side.lo.max(lo - 4.0 * (hi - lo)), side.hi.min(hi + 4.0 * (hi - lo)));
        let around = |width: f64| (count as f64 / 4.0 * (width / (right - left))).ceil() as usize;
        let mut places = Vec::new();
        let (before, after) = (around(lo - left), around(right - hi));
        for (from, to, count) in [(left, lo, before), (lo, hi, count), (hi, right, after)] {
            // Not quite even, since a grid can keep step with a periodic target.
            let shares = (0..count).map(|i| (i as f64 + 0.25 + 0.5 * uniform(rng)) / count as f64);
            places.extend(shares.map(|share| from * (1.0 - share) + to * share));
        }
        let fresh = self.evaluate(places)?;
        let least = self.log_mass() + LOG_NEGLIGIBLE - kernel::ln((hi - lo) / count as f64);
        let mut surprises = Surprises::default();
        for knot in &fresh {
            let Some(gap) = self.gap_at(knot.x) else { continue };
            let cell = self.cell(gap, MARGIN);
            let value = Some(knot.value).filter(|value| *value < INF).unwrap_or(-INF);
            surprises.above.extend((log_sub(value, cell.ceiling) > least).then_some(knot.x));
            surprises.below += usize::from(log_sub(cell.floor, value) > least);
        }
        self.insert(fresh);
        Ok(surprises)
    }

    fn cell(&self, gap: usize, margin: f64) -> Cell {
        /// A rise of the log density by this much across the narrowest of cells marks a pole.
        const STEEP: f64 = 0.01;
        let (domain, Knot { x: lo, value }) = (&self.target.domain, self.seen[gap]);
        let hi = self.seen.get(gap + 1).map_or(lo + 1.0, |knot| knot.x);
        // A knot next to a bound stands for the bound.
        let stands_for = |x: f64, bound: f64| domain.snap(0, bound) == x && !domain.discrete;
        let reach = |x: f64, bound: f64| if stands_for(x, bound) { bound } else { x };
        let side = domain.side(0);
        let mut cell = Cell::on_line(reach(lo, side.lo), reach(hi, side.hi), domain.discrete);
        if domain.discrete && hi - lo <= 1.0 {
            let height = self.height(gap);
            (cell.floor, cell.ceiling, cell.value) = (height, height, height);
            return cell;
        }
        let ((lower, higher), margin) = (self.ends(gap), margin + (2.0 * self.bend(gap)).min(1.0));
        cell.floor = if margin < 1.0 { lower - margin } else { -INF };
        (cell.ceiling, cell.value) = (higher + margin, lower / 2.0 + higher / 2.0);
        let is_steep = higher - lower > STEEP && (self.is_summit(gap) || self.is_summit(gap + 1));
        let is_infinite = value == INF || self.seen[gap + 1].value == INF;
        if !domain.discrete && (is_infinite || (is_steep && cell.is_at_pole_width(0))) {
            cell.ceiling = INF;
        }
        cell
    }

    /// Infinite values over more than a sliver are no pole. They count as zero, and are judged with
    /// the other invalid values.
    fn set_overflow_aside(&self, cells: &mut [Cell]) {
        /// A sliver is this share of the width of the mass, or a few of the narrowest cells.
        const SLIVER: f64 = 1e-9;
        const LEAST_SLIVER: f64 = 1e3 * LEAST_WIDTH;
        let sliver = (SLIVER * self.tested_width()).max(LEAST_SLIVER);
        let is_wide = |cell: &Cell| !cell.is_at_pole_width(0) && cell.hi[0] - cell.lo[0] > sliver;
        let runs = cells.chunk_by_mut(|a, b| a.ceiling == INF && b.ceiling == INF);
        for cell in runs.filter(|run| run[0].ceiling == INF && run.iter().any(is_wide)).flatten() {
            (cell.floor, cell.ceiling, cell.value) = (-INF, -INF, -INF);
        }
    }
}

fn is_one_value(cell: &Cell) -> bool {
    cell.discrete && cell.hi[0] - cell.lo[0] <= 1.0
}

/// Where fresh points still surprise, a gap's own ends say nothing of it. It then takes the highest
/// ceiling of a stretch that is wide enough to have shown the target's peaks many times.
fn raise_ceilings(cells: &mut [Cell], surprises: &[f64]) {
    let &[first, .., last] = surprises else { return };
    let block = (last - first) / (surprises.len() - 1) as f64 * SURPRISES_PER_BLOCK as f64;
    let inner = surprises.iter().step_by(SURPRISES_PER_BLOCK).skip(1).copied();
    let cuts: Vec<f64> = [first - block].into_iter().chain(inner).chain([last + block]).collect();
    let within = |cells: &[Cell], from: f64, to: f64| {
        cells.partition_point(|cell| cell.hi[0] <= from)
            ..cells.partition_point(|cell| cell.lo[0] < to)
    };
    let highest = |i: usize| {
        let wide = within(cells, cuts[i.saturating_sub(1)], cuts[(i + 2).min(cuts.len() - 1)]);
        cells[wide].iter().map(|cell| cell.ceiling).fold(-INF, f64::max)
    };
    let ceilings: Vec<f64> = (0..cuts.len() - 1).map(highest).collect();
    for (ends, ceiling) in cuts.windows(2).zip(ceilings) {
        let range = within(cells, ends[0], ends[1]);
        for cell in cells[range].iter_mut().filter(|cell| !is_one_value(cell)) {
            (cell.floor, cell.ceiling) = (-INF, cell.ceiling.max(ceiling));
        }
    }
}

/// Where a comb's knots are far apart, both ends of a gap may miss its teeth. This is the mass that
/// such gaps would hold, were they as high as the lower of the teeth on either side.
fn log_mass_of_unseen_teeth(cells: &[Cell]) -> f64 {
    let runs: Vec<_> = cells.chunk_by(|a, b| (a.ceiling > -INF) == (b.ceiling > -INF)).collect();
    if runs.len() < 2 * COMB_TEETH {
        return -INF;
    }
    let unseen = runs.windows(3).filter(|three| three[1][0].ceiling == -INF).flat_map(|three| {
        let height = three[0][three[0].len() - 1].ceiling.min(three[2][0].ceiling);
        let wide = three[1].iter().filter(|cell| cell.hi[0] - cell.lo[0] > 1.0);
        wide.map(move |cell| height + cell.log_volume)
    });
    log_sum(unseen)
}

/// Joins neighbours while the sliver between floor and ceiling stays small.
fn merge(cells: Vec<Cell>, log_sliver: f64) -> Vec<Cell> {
    /// The widest gap between the logs of a joined cell's bounds, so that its value still describes it.
    const MAX_GAP: f64 = 0.5;
    /// The margins themselves are no reason to keep two cells apart.
    const FREE_GAP: f64 = 6.0 * MARGIN;
    let mut merged: Vec<Cell> = Vec::new();
    for cell in cells {
        let join = |last: &Cell| {
            let mut both = Cell::on_line(last.lo[0], cell.hi[0], cell.discrete);
            both.floor = last.floor.min(cell.floor);
            both.ceiling = last.ceiling.max(cell.ceiling);
            let masses = [last, &cell].map(|part| part.value + part.log_volume);
            both.value = log_sum(masses.into_iter()) - both.log_volume;
            let may_join = last.hi[0] == cell.lo[0] && !(is_one_value(&cell) || is_one_value(last));
            let alike = may_join && both.ceiling - both.floor < MAX_GAP;
            let sliver = log_sub(both.ceiling, both.floor + FREE_GAP) + both.log_volume;
            (alike && sliver < log_sliver).then_some(both)
        };
        match merged.last().and_then(join) {
            Some(both) => *merged.last_mut().expect("a cell was joined") = both,
            None => merged.push(cell),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operation::unary::Unary::Floor;
    use crate::target::testing::between;

    fn covers(target: &Target, xs: &[f64]) -> bool {
        let cells = build(target, Purpose::drawing(1e4, 1), &[]).unwrap().envelope.cells;
        xs.iter().zip(target.along(xs).unwrap()).all(|(&x, value)| {
            let cell = cells[cells.partition_point(|cell| cell.hi[0] <= x)];
            cell.floor <= value && value <= cell.ceiling
        })
    }

    #[test]
    fn the_cells_hold_a_smooth_target() {
        let xs: Vec<f64> = (1..5000).map(|i| f64::from(i) / 1000.0).collect();
        assert!(covers(&between(0.0, 5.0, false, |x| 3.0 * x.ln() - x.square()), &xs));
    }

    #[test]
    fn the_cells_hold_a_comb_with_more_teeth_than_knots() {
        let comb = between(1.0, 1e7, true, |k| ((k / 7.0).apply(Floor) * 7.0).equals(k).ln());
        assert!(covers(&comb, &(1..100_000).map(|i| f64::from(97 * i)).collect::<Vec<_>>()));
    }
}
