//! Draws from a formula with slots. Draws with near parameters are grouped and share an envelope;
//! a few from a log-concave formula each get adaptive rejection. What neither can serve is left over.

use super::parameters::Parameters;
use super::shared::{Attempt, Shared};
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::numeric::INF;
use crate::numeric::interval::Interval;
use crate::random::{Generator, generator};
use crate::runtime::fault::{Result, optional};
use crate::runtime::plan::Plan;
use crate::runtime::threads::{self, checkpoint};
use crate::sampler::adaptive::Adaptive;
use crate::target::Target;

/// Fewer draws than this are quicker by adaptive rejection than under a shared envelope.
const FEW_IF_CONCAVE: usize = 32;
/// And fewer than this are quicker with an envelope each.
const FEW: usize = 4;
const MAX_PARTS: usize = 32;
/// Longer blocks share more, and shorter ones spread over more threads.
const BLOCK: std::ops::RangeInclusive<usize> = 1 << 15..=1 << 18;

/// A formula in the point and then each of `f`'s columns.
#[derive(Clone, Copy)]
pub struct Family<'a> {
    pub formula: &'a Formula,
    pub logged: bool,
    pub parameters: &'a Parameters,
}

/// Fills `out`, and returns the rows that are left over, in no order. Those hold NaN.
pub fn draw(family: Family, plan: Plan, out: &mut [f64]) -> Result<Vec<u32>> {
    let size = (out.len() / 8).clamp(*BLOCK.start(), *BLOCK.end());
    let draw_block = |(chunk, out): (usize, &mut [f64])| {
        let (rng, left) = (generator(plan.seed, chunk), Vec::new());
        Block { family, first: chunk * size, out, rng, left }.draw()
    };
    if out.len() <= size {
        return draw_block((0, out));
    }
    Ok(threads::map(plan.threads, out.chunks_mut(size).enumerate(), draw_block)?.concat())
}

struct Block<'a> {
    family: Family<'a>,
    first: usize,
    out: &'a mut [f64],
    rng: Generator,
    left: Vec<u32>,
}

struct Group {
    rows: Vec<u32>,
    /// How many cuts made it.
    depth: usize,
}

impl Block<'_> {
    fn draw(mut self) -> Result<Vec<u32>> {
        let rows = (self.first as u32..).take(self.out.len()).collect();
        let mut open = self.serve(Group { rows, depth: 0 })?;
        while let Some(group) = open.pop() {
            checkpoint()?;
            open.extend(self.serve(group)?);
        }
        self.left.iter().for_each(|&row| self.out[row as usize - self.first] = f64::NAN);
        Ok(self.left)
    }

    /// Makes the draws that it can, and returns the rest in smaller groups.
    fn serve(&mut self, group: Group) -> Result<Vec<Group>> {
        let (Family { formula, parameters, .. }, rows) = (self.family, &group.rows[..]);
        let are_few = rows.len() < FEW_IF_CONCAVE;
        let hull = parameters.hull(rows);
        // Adaptive rejection looks at few points, so it must have nothing to find.
        let is_plain = |formula: &Formula| {
            let domain = parameters.domain(&hull);
            let inside = Interval::new(domain.snap(0, -INF), domain.snap(0, INF));
            formula.log_concave && !formula.log_density.range(&[&[inside], &hull[..]].concat()).nan
        };
        if are_few && is_plain(formula) {
            return self.adaptively(formula, rows);
        }
        let narrowed = self.narrowed(&hull);
        if are_few && is_plain(&narrowed) {
            return self.adaptively(&narrowed, rows);
        }
        let attempt = match rows.len() < FEW && !hull.iter().all(|range| range.is_point()) {
            true => Attempt::Failed,
            false => Shared::attempt(&narrowed, parameters, rows, &hull)?,
        };
        match attempt {
            Attempt::TooWide { column, parts } => return Ok(self.cut(group, &hull, column, parts)),
            Attempt::Built(shared) => {
                let keep = |row: u32, x| self.out[row as usize - self.first] = x;
                match shared.draw(parameters, rows, &mut self.rng, keep)? {
                    left if left.is_empty() => return Ok(Vec::new()),
                    left if left.len() < rows.len() => {
                        return Ok(vec![Group { rows: left, ..group }]);
                    }
                    _ => {}
                }
            }
            Attempt::Failed => {}
        }
        // A count or a flag has no meaning between its values, so it is the likeliest cause.
        let varying: Vec<usize> = (0..hull.len()).filter(|&j| !hull[j].is_point()).collect();
        let is_whole = |&&j: &&usize| {
            j < parameters.slots()
                && rows.iter().all(|&row| parameters.at(j, row as usize).fract() == 0.0)
        };
        match varying.iter().find(is_whole).or(varying.get(group.depth % varying.len().max(1))) {
            Some(&column) => Ok(self.cut(group, &hull, column, FEW)),
            None if is_plain(&narrowed) => self.adaptively(&narrowed, rows),
            None => {
                self.left.extend(rows);
                Ok(Vec::new())
            }
        }
    }

    /// The formula for narrower ranges, in which more tests and signs are decided.
    fn narrowed(&self, hull: &[Interval]) -> Formula {
        let Family { formula, logged, parameters } = self.family;
        let sides = [&[parameters.domain(hull).side(0)], hull].concat();
        let graph = Graph::new(sides.clone(), parameters.discrete).with_slots().keeping_scale();
        let input = |j: usize| match j > 0 && sides[j].is_point() {
            true => graph.constant(sides[j].lo),
            false => graph.input(j),
        };
        Formula::new(formula.as_typed.substitute(&graph, input), logged)
    }

    fn adaptively(&mut self, formula: &Formula, rows: &[u32]) -> Result<Vec<Group>> {
        let parameters = self.family.parameters;
        let are_alike = |&a: &u32, &b: &u32| parameters.are_alike(a, b);
        for alike in rows.chunk_by(are_alike) {
            let values = parameters.row(alike[0] as usize);
            let target = Target::of_formula(parameters.domain_of(&values), formula.bind(&values));
            let mut draws = vec![0.0; alike.len()];
            let drawn = Adaptive::new(&target, &[], alike.len())
                .and_then(|mut sampler| sampler.draw(&mut self.rng, &mut draws));
            if optional(drawn)?.is_some() && target.cautions.take().is_empty() {
                alike
                    .iter()
                    .zip(draws)
                    .for_each(|(&row, x)| self.out[row as usize - self.first] = x);
            } else {
                self.left.extend(alike);
            }
        }
        Ok(Vec::new())
    }

    /// Cuts a group into at least two, by equal steps in one column; or by equal ratios, roughly, if
    /// the column spans orders of magnitude.
    fn cut(&self, group: Group, hull: &[Interval], column: usize, parts: usize) -> Vec<Group> {
        let (range, parts) = (hull[column], parts.clamp(2, MAX_PARTS));
        let by_ratio = !range.is_finite()
            || range.width().is_infinite()
            || range.abs().hi > 8.0 * range.abs().lo && !range.contains(0.0);
        // The bits of a double grow as its log does.
        let key = |x: f64| if by_ratio { (x.abs().to_bits() as f64).copysign(x) } else { x };
        let (start, width) = (key(range.lo), key(range.hi) - key(range.lo));
        let empty = |_| Group { rows: Vec::new(), depth: group.depth + 1 };
        let mut groups: Vec<Group> = (0..parts).map(empty).collect();
        for row in group.rows {
            let share = (key(self.family.parameters.at(column, row as usize)) - start) / width;
            groups[((share * parts as f64) as usize).min(parts - 1)].rows.push(row);
        }
        groups.retain(|group| !group.rows.is_empty());
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::term::Term;
    use crate::random::uniform;

    const DRAWS: usize = 40_000;

    /// Whether each draw, put through its own distribution function, is uniform.
    fn are_exact(
        log_f: for<'g> fn(Term<'g>, Term<'g>) -> Term<'g>,
        row: fn(f64, f64) -> [f64; 3],
        cdf: fn(f64, &[f64]) -> f64,
    ) -> bool {
        let rng = &mut generator(1, 0);
        let rows: Vec<_> = (0..DRAWS).map(|_| row(uniform(rng), uniform(rng))).collect();
        let columns = (0..3).map(|j| rows.iter().map(|row| row[j]).collect()).collect();
        let parameters = Parameters { columns, discrete: false };
        let graph = Graph::new(vec![Interval::new(-1e300, 1e300); 2], false).with_slots();
        let formula = Formula::new(log_f(graph.input(0), graph.input(1)), true);
        let family = Family { formula: &formula, logged: true, parameters: &parameters };
        let mut out = vec![0.0; DRAWS];
        assert_eq!(draw(family, Plan::new(2, 0, Some(2)), &mut out).unwrap(), [0; 0]);
        let mut us: Vec<f64> = out.iter().zip(&rows).map(|(&x, row)| cdf(x, row)).collect();
        us.sort_by(f64::total_cmp);
        let gap = |(i, u): (usize, &f64)| (u - (i as f64 + 0.5) / DRAWS as f64).abs();
        us.iter().enumerate().map(gap).fold(0.0, f64::max) * (DRAWS as f64).sqrt() < 1.95
    }

    #[test]
    fn each_draw_follows_its_own_rate_within_its_own_bounds() {
        let row = |u: f64, v: f64| [(10.0 * u - 5.0).exp(), 3.0 * v, 3.0 * v + 1.0];
        let cdf = |x: f64, p: &[f64]| (-p[0] * (x - p[1])).exp_m1() / (-p[0]).exp_m1();
        assert!(are_exact(|x, rate| -rate * x, row, cdf));
        assert!(!are_exact(|x, rate| -1.2 * rate * x, row, cdf));
    }

    #[test]
    fn a_pole_and_a_heavy_tail_may_move_with_the_parameter() {
        let power = |u: f64, _| [0.2 + 3.0 * u, 0.0, 1.0];
        assert!(are_exact(|x, a| (a - 1.0) * x.ln(), power, |x, p| x.powf(p[0])));
        let cauchy = |x: f64, p: &[f64]| 0.5 + (x - p[0]).atan() / std::f64::consts::PI;
        assert!(are_exact(|x, m| -(x - m).square().ln_1p(), |u, _| [50.0 * u, -INF, INF], cauchy));
    }
}
