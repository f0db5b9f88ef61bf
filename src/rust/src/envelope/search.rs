//! An envelope on a line from values alone: look at every scale, follow whatever bends, and
//! leave a margin. It can miss a feature that no point lands near, so it is only ever "checked".

use super::cell::{Cell, LEAST_WIDTH};
use super::{Envelope, LOG_NEGLIGIBLE, Purpose, pole};
use crate::fault::{Kind, Result};
use crate::numeric::special::log_sub;
use crate::numeric::{INF, cut_point, kernel, largest, log_sum};
use crate::target::Target;

/// How far the log density may stray from a chord before the chord is halved.
const BEND: f64 = 2e-3;
const MAX_KNOTS: usize = 150_000;

/// The points seen so far, in order, with their log densities.
struct Knots<'a> {
    target: &'a Target<'a>,
    seen: Vec<(f64, f64)>,
}

fn decades(from: i32, to: i32, per_decade: i32) -> impl Iterator<Item = f64> + Clone {
    (from * per_decade..=to * per_decade)
        .map(move |k| libm::exp10(f64::from(k) / f64::from(per_decade)))
}

fn ladder(anchor: f64, distances: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    distances.flat_map(move |distance| [anchor - distance, anchor + distance])
}

impl Knots<'_> {
    fn add(&mut self, places: impl IntoIterator<Item = f64>) -> Result<usize> {
        let domain = &self.target.domain;
        let in_reach = |x: &f64| domain.side(0).contains(*x);
        let mut xs: Vec<f64> =
            places.into_iter().filter(in_reach).map(|x| domain.snap(0, x) + 0.0).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs.retain(|x| self.seen.binary_search_by(|knot| knot.0.total_cmp(x)).is_err());
        let values = self.target.along(&xs)?;
        let trusted = |(&x, value): (&f64, f64)| {
            (x, if x.abs() > 30.0 && self.target.is_noise(&[x]) { f64::NAN } else { value })
        };
        let fresh: Vec<_> = xs.iter().zip(values).map(trusted).collect();
        self.seen.extend(fresh);
        self.seen.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(xs.len())
    }

    /// Adds points at these distances from zero and from each bound.
    fn add_ladder(&mut self, distances: impl Iterator<Item = f64> + Clone) -> Result<usize> {
        let anchors = [0.0, self.target.domain.lower[0], self.target.domain.upper[0]];
        self.add(anchors.into_iter().flat_map(|anchor| ladder(anchor, distances.clone())))
    }

    /// Looks closely where a narrow part is likely: at everyday sizes, up to the numbers in `f`, and
    /// beside them. A shifted density is often zero at its own shift.
    fn add_likely_places(&mut self) -> Result<usize> {
        let discrete = self.target.domain.discrete;
        let sizes = self.target.landmarks.iter().map(|x| x.abs());
        let sizes = sizes.filter(|&size| !discrete || size <= 1e7).take(40);
        let furthest = sizes.clone().fold(if discrete { 1e3 } else { 1e4 }, f64::max);
        let dense = decades(-1, 7, 300).take_while(|&distance| distance <= furthest);
        let marks = sizes.flat_map(|x| [x, -x]);
        let beside = marks.flat_map(|x| ladder(x, decades(-6, -1, 6).map(move |share| share * x)));
        self.add(beside.chain(ladder(0.0, dense)))
    }

    fn add_grid(&mut self, lo: f64, hi: f64, count: usize) -> Result<usize> {
        self.add(
            (0..=count)
                .map(|i| i as f64 / count as f64)
                .map(|share| lo * (1.0 - share) + hi * share),
        )
    }

    fn gaps(&self) -> std::ops::Range<usize> {
        0..self.seen.len().saturating_sub(1)
    }

    /// The log density at a knot, with anything unusable as zero.
    fn height(&self, i: usize) -> f64 {
        Some(self.seen[i].1).filter(|value| *value < INF).unwrap_or(-INF)
    }

    fn log_width(&self, gap: usize) -> f64 {
        kernel::ln(self.seen[gap + 1].0 - self.seen[gap].0)
    }

    /// The most mass that a gap seems able to hold.
    fn log_mass_in(&self, gap: usize) -> f64 {
        self.height(gap).max(self.height(gap + 1)) + self.log_width(gap)
    }

    fn log_mass(&self) -> f64 {
        let least = |gap: usize| self.height(gap).min(self.height(gap + 1)) + self.log_width(gap);
        let points =
            (0..self.seen.len()).filter(|_| self.target.domain.discrete).map(|i| self.height(i));
        log_sum(self.gaps().map(least)).max(log_sum(points))
    }

    fn found_any(&self) -> bool {
        self.seen.iter().any(|knot| knot.1 > -INF)
    }

    /// How far the log density may lie from the chord across a gap, by the curvature beside it.
    fn bend(&self, gap: usize) -> f64 {
        let slope = |i: usize| {
            (self.height(i + 1) - self.height(i)) / (self.seen[i + 1].0 - self.seen[i].0)
        };
        let width = self.seen[gap + 1].0 - self.seen[gap].0;
        let beside = [gap.checked_sub(1), Some(gap + 1).filter(|next| self.gaps().contains(next))];
        let turn = |other: usize| {
            let span = width + (self.seen[other + 1].0 - self.seen[other].0);
            let turn = ((slope(other) - slope(gap)) * width).abs() * (width / span);
            if turn.is_nan() { INF } else { turn }
        };
        beside.into_iter().flatten().map(turn).fold(0.0, f64::max)
    }

    fn cut(&self, gap: usize) -> Option<f64> {
        let (lo, hi) = (self.seen[gap].0, self.seen[gap + 1].0);
        let cut = self.target.domain.snap(0, cut_point(lo, hi));
        let cut = if self.target.domain.discrete { cut.max(lo + 1.0) } else { cut };
        (lo < cut
            && cut < hi
            && !Cell::on_line(lo, hi, self.target.domain.discrete).is_at_pole_width(0))
        .then_some(cut)
    }

    /// Whether a knot stands well above its neighbours: perhaps the flank of an unseen mode.
    fn is_summit(&self, i: usize) -> bool {
        let beside =
            [i.saturating_sub(1), (i + 1).min(self.seen.len() - 1)].map(|other| self.height(other));
        let (lower, higher) = (beside[0].min(beside[1]), beside[0].max(beside[1]));
        self.height(i) >= higher && self.height(i) > lower + 0.05
    }

    /// Whether just one end of a gap is infinite. If the other is zero, no mass leads there.
    fn borders_pole(&self, gap: usize) -> bool {
        (self.seen[gap].1 == INF) != (self.seen[gap + 1].1 == INF)
    }

    /// Halves the gaps that bend, leave too wide a sliver, or lie beside a summit or a pole.
    fn refine(&mut self, sliver: f64, budget: usize) -> Result<()> {
        for _ in 0..400 {
            let total = self.log_mass();
            let urgency = |gap: usize| {
                if self.borders_pole(gap) && self.cut(gap).is_some() {
                    return INF;
                }
                let (mass, ends) =
                    (self.log_mass_in(gap), (self.height(gap), self.height(gap + 1)));
                let wanted = mass > total - 30.0 && {
                    let between =
                        log_sub(ends.0.max(ends.1), ends.0.min(ends.1)) + self.log_width(gap);
                    // The less mass a gap holds, the more it may bend.
                    between > total + sliver
                        || self.bend(gap) > BEND * (1.0 + kernel::exp((total - mass - 12.0) / 3.0))
                };
                if wanted && self.cut(gap).is_some() { mass } else { -INF }
            };
            let room = budget.saturating_sub(self.seen.len());
            let mut chosen =
                largest(&self.gaps().map(urgency).collect::<Vec<_>>(), room.min(20_000));
            let summits: Vec<f64> = (0..self.seen.len())
                .map(|i| if self.is_summit(i) { self.height(i) } else { -INF })
                .collect();
            chosen.extend(
                largest(&summits, room.min(48)).into_iter().flat_map(|i| [i.saturating_sub(1), i]),
            );
            let cuts: Vec<f64> = chosen
                .into_iter()
                .filter(|gap| self.gaps().contains(gap))
                .filter_map(|gap| self.cut(gap))
                .collect();
            if self.add(cuts)? == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Extends the ladder outward for as long as a tail still holds mass.
    fn follow_tails(&mut self, mut reached: i32) -> Result<()> {
        while reached < 300 {
            let total = self.log_mass();
            let alive = |i: usize| {
                self.seen[i].1 + kernel::ln(self.seen[i].0.abs()) > total + LOG_NEGLIGIBLE - 12.0
            };
            if self.found_any() && !alive(0) && !alive(self.seen.len() - 1) {
                break;
            }
            let next = (reached + 1 + reached / 2).min(300);
            self.add_ladder(decades(reached, next, 2))?;
            reached = next;
        }
        Ok(())
    }

    /// Ever denser ladders, for a target that has been zero at every point so far.
    fn hunt(&mut self) -> Result<()> {
        let side = self.target.domain.side(0);
        for (from, to, per_decade) in [(-300, 0, 2), (-12, 12, 200), (-3, 9, 4000)] {
            if !self.seen.iter().any(|knot| knot.1 == -INF) || self.found_any() {
                break;
            }
            self.add_ladder(decades(from, to, per_decade))?;
            if side.width() < 1e290 {
                self.add_grid(side.lo, side.hi, 20 * per_decade as usize)?;
            }
            self.thin_zeros();
        }
        Ok(())
    }

    /// Forgets the inside of each run of zeros.
    fn thin_zeros(&mut self) {
        let zero = |i: usize| self.seen.get(i).is_some_and(|knot| knot.1 == -INF);
        let kept =
            (0..self.seen.len()).filter(|&i| !(zero(i.wrapping_sub(1)) && zero(i) && zero(i + 1)));
        self.seen = kept.map(|i| self.seen[i]).collect();
    }

    /// The range outside which the mass seen is negligible.
    fn extent(&self, log_share: f64) -> Option<(f64, f64)> {
        let least = self.log_mass() + log_share;
        let mut held = self.gaps().filter(|&gap| self.log_mass_in(gap) > least);
        let first = held.next()?;
        Some((self.seen[first].0, self.seen[held.next_back().unwrap_or(first) + 1].0))
    }

    fn cell(&self, gap: usize, margin: f64) -> Cell {
        let domain = &self.target.domain;
        let reach = |x: f64, bound: f64| {
            if domain.snap(0, bound) == x && !domain.discrete { bound } else { x }
        };
        let (lo, hi) = (
            self.seen[gap].0,
            self.seen.get(gap + 1).map_or(self.seen[gap].0 + 1.0, |knot| knot.0),
        );
        let mut cell = Cell::on_line(
            reach(lo, domain.side(0).lo),
            reach(hi, domain.side(0).hi),
            domain.discrete,
        );
        let value = self.seen[gap].1;
        if domain.discrete && hi - lo <= 1.0 {
            (cell.floor, cell.ceiling, cell.value) = (value.max(-INF), value.max(-INF), value);
            return cell;
        }
        let ends = [self.height(gap), self.height(gap + 1)];
        let margin = margin + (2.0 * self.bend(gap)).min(1.0);
        cell.floor = if margin < 1.0 { ends[0].min(ends[1]) - margin } else { -INF };
        cell.ceiling = ends[0].max(ends[1]) + margin;
        let undefined = value.is_nan() && self.seen[gap + 1].1.is_nan();
        cell.value = if undefined { f64::NAN } else { ends[0] / 2.0 + ends[1] / 2.0 };
        let steep =
            (ends[0] - ends[1]).abs() > 0.01 && (self.is_summit(gap) || self.is_summit(gap + 1));
        if value == INF || self.seen[gap + 1].1 == INF || (steep && cell.is_at_pole_width(0)) {
            cell.ceiling = INF;
        }
        cell
    }

    /// A cell across the edge of a NaN region is judged by its centre, which may be on either side.
    fn mark_undefined_centres(&self, cells: &mut [Cell]) -> Result<()> {
        let straddles = |&gap: &usize| self.seen[gap].1.is_nan() != self.seen[gap + 1].1.is_nan();
        let gaps: Vec<usize> = self.gaps().filter(straddles).collect();
        let centres: Vec<f64> = gaps.iter().map(|&gap| cells[gap].middle(0)).collect();
        for (gap, value) in gaps.into_iter().zip(self.target.along(&centres)?) {
            if value.is_nan() {
                cells[gap].value = value;
            }
        }
        Ok(())
    }
}

/// Joins neighbours while the sliver between floor and ceiling stays small.
fn merge(cells: Vec<Cell>, log_sliver: f64) -> Vec<Cell> {
    let mut merged: Vec<Cell> = Vec::new();
    for cell in cells {
        let join = |last: &Cell| {
            let mut both = Cell::on_line(last.lo[0], cell.hi[0], cell.discrete);
            (both.floor, both.ceiling) =
                (last.floor.min(cell.floor), last.ceiling.max(cell.ceiling));
            both.value =
                log_sum([last, &cell].into_iter().map(|part| part.value + part.log_volume))
                    - both.log_volume;
            let alike = last.hi[0] == cell.lo[0]
                && both.ceiling - both.floor < 0.5
                && !(cell.discrete && cell.log_volume < 0.5);
            (alike && log_sub(both.ceiling, both.floor + 0.003) + both.log_volume < log_sliver)
                .then_some(both)
        };
        match merged.last().and_then(join) {
            Some(both) => *merged.last_mut().expect("a cell was joined") = both,
            None => merged.push(cell),
        }
    }
    merged
}

pub fn build(target: &Target, purpose: Purpose, leads: &[Vec<f64>]) -> Result<Envelope> {
    let (side, discrete) = (target.domain.side(0), target.domain.discrete);
    let mut knots = Knots { target, seen: Vec::new() };
    let finite = |x: &f64| x.abs() < target.domain.horizon();
    let known = leads.iter().chain(&target.repairs).map(|point| point[0]);
    knots.add(known.chain([side.lo, side.hi, 0.0].into_iter().filter(finite)))?;
    knots.add(target.landmarks.iter().flat_map(|&x| [x, -x]))?;
    // The cost of a pmf often grows with its argument.
    let reach = if discrete { 4 } else { 12 };
    knots.add_ladder(decades(-4, 4, 24).chain(decades(-12, reach, 4)))?;
    knots.add_likely_places()?;
    if side.width() < 1e290 {
        knots.add_grid(side.lo, side.hi, 500)?;
    }
    knots.follow_tails(reach)?;
    knots.hunt()?;

    // Each of `n` cells leaves a sliver of about `1 / n^2`.
    let cells_wanted = (purpose.draws.sqrt() * 2.0).clamp(100.0, 4000.0);
    let sliver = -2.0 * kernel::ln(cells_wanted);
    let affordable = |most: usize| most.min((2e9 / target.cost()) as usize).max(2000);
    knots.refine(sliver, knots.seen.len() + affordable(6000))?;
    if let Some((lo, hi)) = knots.extent(-10.0) {
        let (count, skirt) =
            (affordable(if purpose.draws > 0.0 { 16_000 } else { 2000 }), 4.0 * (hi - lo));
        knots.add_grid(lo, hi, count)?;
        knots.add_grid((lo - skirt).max(side.lo), (hi + skirt).min(side.hi), count / 4)?;
    }
    let budget =
        (knots.seen.len() + affordable(12_000 << target.repairs.len().min(4))).min(MAX_KNOTS);
    knots.refine(sliver, budget)?;

    let margin = 5e-4 * 1.5f64.powi(target.repairs.len() as i32);
    let last = if discrete { knots.seen.len() } else { knots.gaps().end };
    let mut cells: Vec<Cell> = (0..last).map(|gap| knots.cell(gap, margin)).collect();
    let scale = knots.extent(-10.0).map_or(0.0, |(lo, hi)| hi - lo);
    let vast =
        |cell: &&Cell| discrete || cell.hi[0] - cell.lo[0] > (1e-9 * scale).max(1e3 * LEAST_WIDTH);
    if let Some(infinite) =
        cells.iter().filter(|cell| cell.ceiling == INF && !cell.is_at_pole_width(0)).find(vast)
    {
        let (at, toward) = (infinite.middle(0), if infinite.lo[0] < 0.0 { -INF } else { INF });
        return Err(Kind::Improper.at(&[if at.abs() > 100.0 && side.magnitude() > 1e290 {
            toward
        } else {
            at
        }]));
    }
    knots.mark_undefined_centres(&mut cells)?;
    let caps = pole::cap(target, &mut cells, |cell| cell.ceiling == INF)?;
    Ok(Envelope { cells: merge(cells, knots.log_mass() + sliver), caps, proven: false })
}
