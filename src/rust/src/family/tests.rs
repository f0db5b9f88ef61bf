//! Properties of every family's formulas. Their values are compared with R's in `tests/testthat`.

use super::*;
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::numeric::interval::Interval;
use crate::random::{generator, uniform};
use rand::seq::IndexedRandom;

const NUMBERS: [f64; 12] = [0.0, 1e-200, 1e-9, 0.06, 0.5, 0.99, 1.0, 3.0, 40.0, 480.0, 1e9, 1e200];

#[test]
fn intervals_hold_values_with_the_point_in_any_argument() {
    for case in 0..60_000 {
        let rng = &mut generator(11, case);
        let family = FAMILIES.choose(rng).unwrap();
        let (lo, discrete) = (*NUMBERS.choose(rng).unwrap(), case % 2 == 0);
        let snap = |x: f64| if discrete { x.round() } else { x };
        let side = Interval::new(snap(lo), snap(lo + lo * 10f64.powf(6.0 * uniform(rng) - 4.0)));
        let graph = Graph::new(vec![Interval::new(-1e300, 1e300)], discrete);
        let mut arguments: Vec<Term> = (0..=family.parameters.len())
            .map(|_| graph.constant(*NUMBERS.choose(rng).unwrap()))
            .collect();
        let varying = (uniform(rng) * arguments.len() as f64) as usize;
        arguments[varying] = graph.input(0);
        let x = arguments.remove(0);
        let aliased = arguments.last().copied().filter(|_| uniform(rng) < 0.5);
        let parameters = Arranged { terms: arguments, aliased };
        let tail = family.log_tail(x, &parameters, uniform(rng) < 0.5);
        for term in [family.log_density(x, &parameters)].into_iter().chain(tail) {
            let program = Formula::new(term, true).log_density;
            let range = program.enclose(&[side], &[snap(side.middle())]).range;
            for at in [side.lo, side.hi, snap(side.lo + uniform(rng) * side.width())] {
                let (value, noise) = (program.value(&[at]), program.range_at(&[at]));
                let held = range.contains(value) || (noise.lo <= range.hi && range.lo <= noise.hi);
                assert!(
                    held && noise.contains(value),
                    "case {case}, {} in argument {varying}: {value} at {at}, {noise:?}, {range:?}",
                    family.name
                );
            }
        }
    }
}

#[test]
fn a_tail_has_a_narrow_slope() {
    let graph = Graph::new(vec![Interval::new(0.0, 1e300)], false);
    let parameters = [graph.constant(2.0), graph.constant(1.0)];
    let tail = gamma::FAMILY.log_tail(graph.input(0), &parameters, true).unwrap();
    for x in [0.1, 5.0, 1e6] {
        // The tail is `(1 + x) exp(-x)`.
        let slope = Formula::new(tail, true).log_density.jet::<1>(&[Interval::point(x)]).slopes[0];
        assert!(slope.contains(-x / (1.0 + x)) && slope.width() < 1e-9, "{slope:?} at {x}");
    }
}

#[test]
fn edges_add_nothing_to_a_smooth_parameter() {
    let graph = Graph::new(vec![Interval::new(0.0, 1e300)], false);
    let (y, rate) = (graph.constant(3.0), graph.input(0));
    for log in [
        pois::FAMILY.log_density(y, &vec![rate]),
        exp::FAMILY.log_density(y, &vec![rate]),
        gamma::FAMILY.log_density(y, &vec![graph.constant(2.0), rate]),
    ] {
        let formula = Formula::new(log, true);
        assert!(formula.log_concave && formula.log_density.len() <= 12);
    }
}
