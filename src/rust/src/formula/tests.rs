//! Properties of random formulas, with fixed seeds.

use super::graph::Graph;
use super::term::Term;
use super::*;
use crate::numeric::interval::Interval;
use crate::numeric::points::Points;
use crate::numeric::{next_down, next_up};
use crate::operation::Op;
use crate::operation::binary::Binary;
use crate::operation::unary::Unary;
use crate::random::{Generator, generator, uniform};
use rand::seq::IndexedRandom;

fn random_number(rng: &mut Generator) -> f64 {
    match uniform(rng) {
        u if u < 0.3 => (8.0 * uniform(rng) - 3.0).round(),
        u if u < 0.9 => 8.0 * uniform(rng) - 3.0,
        _ => (uniform(rng) - 0.5) * 10f64.powf(24.0 * (uniform(rng) - 0.5)),
    }
}

fn random_term<'g>(graph: &'g Graph, dim: usize, rng: &mut Generator, depth: u32) -> Term<'g> {
    let kind = uniform(rng);
    if depth == 0 {
        return if kind < 0.7 {
            graph.input(usize::from(kind < 0.3 && dim > 1))
        } else {
            graph.constant(random_number(rng))
        };
    }
    let operand = |rng: &mut Generator| {
        let depth = if uniform(rng) < 0.7 { depth - 1 } else { 0 };
        random_term(graph, dim, rng, depth)
    };
    let first = operand(rng);
    match kind {
        ..0.45 => match *Unary::ALL.choose(rng).unwrap() {
            Unary::NearSin | Unary::NearCos => first,
            f => first.apply(f),
        },
        ..0.7 => {
            let arithmetic = [Binary::Add, Binary::Sub, Binary::Mul, Binary::Div];
            first.combine(*arithmetic.choose(rng).unwrap(), operand(rng))
        }
        ..0.95 => first.combine(*Binary::ALL.choose(rng).unwrap(), operand(rng)),
        _ => first.above(0.5).select(operand(rng), operand(rng)),
    }
}

/// Calls `check` with a random formula, a box, and points in the box.
fn for_random_formulas(seed: u64, dim: usize, check: impl Fn(Term, &[Interval], &[Vec<f64>])) {
    for case in 0..20_000 {
        let rng = &mut generator(seed, case);
        let side = |_| {
            let lo = random_number(rng);
            Interval::new(lo, lo + 10f64.powf(8.0 * uniform(rng) - 6.0))
        };
        let sides: Vec<Interval> = (0..dim).map(side).collect();
        let mut inside =
            |_| sides.iter().map(|s| (s.lo + uniform(rng) * s.width()).min(s.hi)).collect();
        let points: Vec<Vec<f64>> = (0..12).map(&mut inside).collect();
        let domain =
            if case % 2 == 0 { sides.to_vec() } else { vec![Interval::new(-1e300, 1e300); dim] };
        check(random_term(&Graph::new(domain, false), dim, rng, 4), &sides, &points);
    }
}

/// At a pole itself, the sign of the infinity hangs on the sign of a zero, which is not tracked.
fn divides_by_zero(term: Term, point: &[f64]) -> bool {
    term.graph.needed_by(term.id).into_iter().any(|id| match term.graph.node(id).op {
        Op::Binary(Binary::Div | Binary::Quotient, _, zero) | Op::Binary(Binary::Pow, zero, _) => {
            Program::new(term.graph.term(zero)).value(point) == 0.0
        }
        _ => false,
    })
}

#[test]
fn the_interval_always_holds_the_value() {
    for_random_formulas(1, 2, |term, sides, points| {
        let formula = Formula::new(term, false);
        for program in [&formula.as_typed, &formula.log_density] {
            let range = program.enclose(sides, &points[0]).range;
            for point in points.iter().filter(|point| !divides_by_zero(term, point)) {
                // The mean-value form bounds the true function, which rounding can move.
                let (value, noise) = (program.value(point), program.range_at(point));
                let held = range.contains(value) || (noise.lo <= range.hi && range.lo <= noise.hi);
                let plain = program.range(sides).contains(value) && noise.contains(value);
                assert!(
                    held && plain,
                    "{value} at {point:?} is outside {range:?}: {:?}",
                    program.steps
                );
            }
        }
    });
}

#[test]
fn the_wedge_always_holds_the_value() {
    let wedges = std::cell::Cell::new(0);
    for_random_formulas(9, 1, |term, sides, points| {
        let program = Formula::new(term, false).log_density;
        let Some(wedge) = program.enclose(sides, &points[0]).wedge else { return };
        wedges.set(wedges.get() + 1);
        for point in points {
            let (bound, value) = (wedge.at(point[0]), program.range_at(point));
            assert!(
                value.lo <= bound.hi && bound.lo <= value.hi,
                "{value:?} at {point:?} is outside {bound:?}: {:?}",
                program.steps
            );
        }
    });
    assert!(wedges.get() > 2000);
}

#[test]
fn batches_agree_with_single_points() {
    for_random_formulas(2, 2, |term, _, points| {
        let (program, mut values) = (Program::new(term), vec![0.0; points.len()]);
        program.values(&Points::from_rows(2, points), &mut values).unwrap();
        for (point, value) in points.iter().zip(values) {
            assert_eq!(Interval::point(value), Interval::point(program.value(point)));
        }
    });
}

#[test]
fn the_log_scale_keeps_the_value() {
    for_random_formulas(3, 2, |term, _, points| {
        let formula = Formula::new(term, false);
        let steps = term.graph.needed_by(term.id);
        for point in points {
            let typed = formula.as_typed.range_at(point);
            // The two may differ where the typed form overflows, underflows or cancels on the way.
            let ordinary = |&id: &u32| {
                let range = Program::new(term.graph.term(id)).range_at(point);
                range.is_finite()
                    && range.abs().lo > 1e-100
                    && range.width() < 1e-9 * range.magnitude()
            };
            let logged = formula.log_density.value(point);
            let agrees = if typed.lo > 0.0 {
                (logged - typed.middle().ln()).abs() < 1e-6
            } else {
                logged.is_nan()
            };
            assert!(
                agrees || !steps.iter().all(ordinary),
                "{logged} for {typed:?}: {:?}",
                formula.as_typed.steps
            );
        }
    });
}

#[test]
fn what_is_called_concave_in_its_first_input_lies_above_its_chords() {
    for_random_formulas(4, 2, |term, _, points| {
        let formula = Formula::new(term, true);
        for ends in points.chunks(2).filter(|_| formula.log_concave) {
            let (middle, slot) = ((ends[0][0] + ends[1][0]) / 2.0, ends[0][1]);
            let around = [Interval::new(next_down(middle), next_up(middle)), Interval::point(slot)];
            let at = |x| formula.log_density.range_at(&[x, slot]);
            let chord = (at(ends[0][0]) + at(ends[1][0])).scale(0.5);
            assert!(!chord.is_finite() || formula.log_density.range(&around).hi >= chord.lo);
        }
    });
}
