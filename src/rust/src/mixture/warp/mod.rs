//! A triangular map that takes one mode's mass to a standard normal shape. Each coordinate in turn
//! is shifted and scaled by the earlier ones, which follows curved ridges and changing widths, and
//! then has each of its tails stretched or squeezed, which follows skew. A coordinate that must
//! pass another is first replaced by the log of their gap.

pub mod fit;

use super::free::FreePoints;
use super::standardise;
use crate::numeric::kernel::{exp, ln};
use crate::numeric::matrix::Frame;
use crate::numeric::points::Points;
use crate::numeric::special::logistic;
use crate::numeric::{INF, clamp, simd};

/// Bends are fitted to the bulk, and stop growing at this many standard deviations from it.
const REACH: f64 = 12.0;
/// A width changes by no more than this, in logs, so that nothing overflows.
const MAX_LOG_SCALE: f64 = 20.0;
/// A tail's power stays within this of 1. An exponential tail needs a half.
const POWER_RANGE: f64 = 0.7;
/// The mean of `hypot(1, z)` for a standard normal `z`.
const MEAN_HYPOT: f64 = 1.3545;

#[inline(always)]
fn hypot(x: f64) -> f64 {
    (1.0 + x * x).sqrt()
}

#[inline(always)]
fn asinh(x: f64) -> f64 {
    ln(x.abs() + hypot(x)).copysign(x)
}

/// From the exponential of their argument.
#[inline(always)]
fn sinh_cosh(up: f64) -> (f64, f64) {
    (0.5 * (up - 1.0 / up), 0.5 * (up + 1.0 / up))
}

/// How a term acts on its coordinate. The last four go by an earlier coordinate.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Shift,
    Scale,
    LeftTail,
    RightTail,
    Slope,
    Curve,
    Taper,
    Flare,
}

impl Effect {
    fn scales(self) -> bool {
        matches!(self, Effect::Scale | Effect::Taper | Effect::Flare)
    }
}

#[derive(Clone, Copy)]
struct Term {
    effect: Effect,
    source: usize,
    size: f64,
}

simd! {
    /// Adds a term's part in the shift or the log scale. Each but the constants has a mean near 0.
    fn add_term(term: Term, source: &[f64], out: &mut [f64]) {
        let (pairs, size) = (out.iter_mut().zip(source), term.size);
        let near = |s: &f64| s.clamp(-REACH, REACH);
        match term.effect {
            Effect::Shift | Effect::Scale => pairs.for_each(|(to, _)| *to += size),
            Effect::Slope => pairs.for_each(|(to, s)| *to += size * s),
            Effect::Curve => pairs.for_each(|(to, s)| *to += size * (near(s) * near(s) - 1.0)),
            Effect::Taper => pairs.for_each(|(to, s)| *to += size * near(s)),
            Effect::Flare => pairs.for_each(|(to, s)| *to += size * (hypot(near(s)) - MEAN_HYPOT)),
            Effect::LeftTail | Effect::RightTail => {}
        }
    }
}

/// A smooth map of the line with slope 1 at 0, which far out on each side is a power: the sum of
/// these two on the right, and their difference on the left.
#[derive(Clone, Copy, Default)]
struct Tails {
    power: f64,
    skew: f64,
}

/// One coordinate's map, for each point of a batch. Its space serves each coordinate in turn.
#[derive(Default)]
struct Conditional {
    shift: Vec<f64>,
    log_scale: Vec<f64>,
    tails: Tails,
    scratch: Vec<f64>,
}

impl Conditional {
    /// Only the earlier columns of `standard` matter.
    fn set(&mut self, terms: &[Term], standard: &Points) -> &mut Conditional {
        for sums in [&mut self.shift, &mut self.log_scale] {
            sums.clear();
            sums.resize(standard.len(), 0.0);
        }
        for &term in terms {
            let out = if term.effect.scales() { &mut self.log_scale } else { &mut self.shift };
            add_term(term, standard.column(term.source), out);
        }
        clamp(&mut self.log_scale, -MAX_LOG_SCALE, MAX_LOG_SCALE);
        let [left, right] = [Effect::LeftTail, Effect::RightTail].map(|side| {
            terms.iter().find(|term| term.effect == side).map_or(1.0, |term| power(term.size))
        });
        self.tails = Tails { power: 0.5 * (right + left), skew: 0.5 * (right - left) };
        self
    }
}

fn power(size: f64) -> f64 {
    1.0 + POWER_RANGE * (2.0 * logistic(4.0 * size) - 1.0)
}

simd! {
    /// Writes each point's normal score, and adds the map's log slope to `logs`.
    fn add_scores(map: &mut Conditional, column: &[f64], scores: &mut [f64], logs: &mut [f64]) {
        let Tails { power, skew } = map.tails;
        let inputs = column.iter().zip(&map.shift).zip(&map.log_scale);
        // Short passes run faster than one long one.
        map.scratch.resize(2 * scores.len(), 0.0);
        let (rests, ys) = map.scratch.split_at_mut(scores.len());
        for (rest, ((s, shift), log_scale)) in rests.iter_mut().zip(inputs) {
            *rest = (s - shift) * exp(-log_scale);
        }
        for (y, rest) in ys.iter_mut().zip(&mut *rests) {
            (*y, *rest) = (asinh(*rest), hypot(*rest));
        }
        for ((score, y), slope) in scores.iter_mut().zip(&*ys).zip(&mut *rests) {
            *score = power * y + skew * (hypot(*y) - 1.0);
            *slope = (power * hypot(*y) + skew * y) / (power * hypot(*y) * *slope);
        }
        for (score, slope) in scores.iter_mut().zip(&mut *rests) {
            let (sinh, cosh) = sinh_cosh(exp(*score));
            (*score, *slope) = (sinh * (1.0 / power), cosh * *slope);
        }
        for ((log, slope), log_scale) in logs.iter_mut().zip(&*rests).zip(&map.log_scale) {
            *log += ln(*slope) - log_scale;
        }
    }
}

simd! {
    /// The inverse, from normal scores.
    fn place_scores(map: &Conditional, column: &mut [f64]) {
        let Tails { power, skew } = map.tails;
        let (lean, room) = (skew / power, 1.0 - (skew / power).powi(2));
        for ((z, shift), log_scale) in column.iter_mut().zip(&map.shift).zip(&map.log_scale) {
            let t = asinh(power * *z) * (1.0 / power) + lean;
            let y = (t - lean * (t * t + room).sqrt()) * (1.0 / room);
            *z = shift + sinh_cosh(exp(y)).0 * exp(*log_scale);
        }
    }
}

/// A coordinate that always lies one `way` from its anchor: 1 for above, and -1 for below.
#[derive(Clone, Copy)]
struct Gap {
    coordinate: usize,
    anchor: usize,
    way: f64,
    /// Added before the log, so that a tie is not far out in a tail, where the terms do not hold.
    slack: f64,
}

/// The points with log gaps for those coordinates, and the log Jacobian of that. Both are NaN for
/// a point that is out of order by more than the slack.
fn open_gaps(gaps: &[Gap], free: &Points) -> (Points, Vec<f64>) {
    let (mut opened, mut logs) = (free.clone(), vec![0.0; free.len()]);
    for &Gap { coordinate, anchor, way, slack } in gaps {
        let columns = opened.column_mut(coordinate).iter_mut().zip(free.column(anchor));
        for ((z, anchor), log) in columns.zip(&mut logs) {
            let gap = way * (*z - anchor) + slack;
            *z = if gap > 0.0 { ln(gap) } else { f64::NAN };
            *log -= *z;
        }
    }
    (opened, logs)
}

fn reordered(points: &Points, order: &[usize]) -> Points {
    let columns: Vec<_> = order.iter().map(|&j| points.column(j)).collect();
    Points { dim: points.dim, data: columns.concat() }
}

#[derive(Clone)]
pub struct Warp {
    /// Each after its anchor's.
    gaps: Vec<Gap>,
    /// The coordinates, in the order in which they are taken.
    order: Vec<usize>,
    frame: Frame,
    /// For each coordinate, in that order.
    terms: Vec<Vec<Term>>,
}

impl Warp {
    /// The points as the terms see them, and the log Jacobian so far.
    fn standardise(&self, free: &Points) -> (Points, Vec<f64>) {
        let (opened, mut logs) = open_gaps(&self.gaps, free);
        let (mut standard, log_volume) = (reordered(&opened, &self.order), self.frame.log_volume());
        standardise(&self.frame, &mut standard);
        logs.iter_mut().for_each(|log| *log -= log_volume);
        (standard, logs)
    }

    /// Each point's squared distance once it is mapped, and the map's log Jacobian there.
    pub fn measure(&self, free: &FreePoints) -> (Vec<f64>, Vec<f64>) {
        let (standard, logs) = self.standardise(&free.0);
        measure(&self.terms, &standard, logs)
    }

    /// The points' normal scores.
    pub fn scores(&self, free: &FreePoints) -> Points {
        let (standard, mut logs) = self.standardise(&free.0);
        let (mut map, mut scores) = (Conditional::default(), free.0.clone());
        for (j, terms) in self.terms.iter().enumerate() {
            add_scores(
                map.set(terms, &standard),
                standard.column(j),
                scores.column_mut(j),
                &mut logs,
            );
        }
        scores
    }

    /// The same near its centre, with heavier tails.
    pub fn heavier(&self) -> Warp {
        /// This takes a normal tail about halfway to an exponential one.
        const FALL: f64 = 0.25;
        let mut warp = self.clone();
        let is_tail =
            |term: &&mut Term| matches!(term.effect, Effect::LeftTail | Effect::RightTail);
        warp.terms.iter_mut().flatten().filter(is_tail).for_each(|term| term.size -= FALL);
        warp
    }

    /// The free points that these normal scores stand for.
    pub fn place(&self, mut scores: Points) -> Points {
        let mut map = Conditional::default();
        for (j, terms) in self.terms.iter().enumerate() {
            place_scores(map.set(terms, &scores), scores.column_mut(j));
        }
        super::place(&self.frame, &mut scores);
        let mut positions = vec![0; scores.dim];
        self.order.iter().enumerate().for_each(|(position, &j)| positions[j] = position);
        let mut free = reordered(&scores, &positions);
        for &Gap { coordinate, anchor, way, slack } in &self.gaps {
            let anchors = free.column(anchor).to_vec();
            let pairs = free.column_mut(coordinate).iter_mut().zip(anchors);
            pairs.for_each(|(z, anchor)| *z = anchor + way * (exp(*z) - slack));
        }
        free
    }
}

fn measure(terms: &[Vec<Term>], standard: &Points, mut logs: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
    let (mut distances, mut scores) = (vec![0.0; logs.len()], vec![0.0; logs.len()]);
    let mut map = Conditional::default();
    for (j, terms) in terms.iter().enumerate() {
        add_scores(map.set(terms, standard), standard.column(j), &mut scores, &mut logs);
        distances.iter_mut().zip(&scores).for_each(|(distance, score)| *distance += score * score);
    }
    for (distance, log) in distances.iter_mut().zip(&mut logs) {
        if !(distance.is_finite() && log.is_finite()) {
            (*distance, *log) = (0.0, -INF);
        }
    }
    (distances, logs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warp_inverts_and_knows_its_jacobian() {
        use Effect::*;
        let terms = |effects: &[(Effect, f64)]| {
            effects.iter().map(|&(effect, size)| Term { effect, source: 0, size }).collect()
        };
        let warp = Warp {
            gaps: vec![Gap { coordinate: 1, anchor: 0, way: 1.0, slack: 0.1 }],
            order: vec![1, 0],
            frame: Frame::new(vec![0.3, -1.0], |i, j| if i == j { 0.5 } else { 0.2 }).unwrap(),
            terms: vec![
                terms(&[(Shift, 0.2), (Scale, -0.1), (LeftTail, -0.3), (RightTail, 0.4)]),
                terms(&[(Slope, 0.2), (Curve, 0.3), (Taper, -0.2), (Flare, 0.3), (LeftTail, 0.2)]),
            ],
        };
        for (a, b) in [(0.0, 0.1), (-2.0, 1.0), (3.0, -2.5)] {
            let scores = Points::from_rows(2, &[[a, b], [a + 1e-6, b], [a, b + 1e-6]]);
            let free = FreePoints(warp.place(scores));
            let slope = |j: usize, i: usize| (free.0.column(j)[i] - free.0.column(j)[0]) / 1e-6;
            let volume = slope(0, 1) * slope(1, 2) - slope(0, 2) * slope(1, 1);
            let (distances, logs) = warp.measure(&free);
            assert!((warp.scores(&free).column(1)[0] - b).abs() < 1e-9);
            assert!((distances[0] - a * a - b * b).abs() < 1e-9);
            assert!((logs[0] + volume.abs().ln()).abs() < 1e-4);
        }
        assert_eq!(warp.measure(&FreePoints(Points::from_rows(2, &[[1.0, 0.0]]))).1, [-INF]);
    }
}
