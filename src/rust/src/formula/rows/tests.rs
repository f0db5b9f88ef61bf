use super::column::Column;
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::formula::program::Program;
use crate::formula::term::Term;
use crate::numeric::interval::Interval;
use crate::numeric::points::Points;
use crate::operation::binary::Binary::{self, *};
use crate::operation::unary::Unary::{LnGamma, Softplus};

/// One row's term, from the point and three columns: wavy, years, and counts.
type Row = for<'g> fn([Term<'g>; 3], [Term<'g>; 3]) -> Term<'g>;

const POINT: [f64; 3] = [0.4, -0.001, 1.3];
const NORMAL: Row = |[a, b, s], [y, t, _]| -((y - a - t * b) / s).square() - s.ln();
const POISSON: Row =
    |[_, _, s], [_, _, k]| k.weigh(s.ln()).outweighed_by(s) - (k + 1.0).apply(LnGamma);
const LOGISTIC: Row = |[a, b, s], [y, t, k]| {
    let odds = a + t * b + y * s;
    -k.select(-odds, odds).apply(Softplus)
};
const COUNTS: Row = |[_, _, s], [_, _, k]| (k + s).apply(LnGamma);
const OTHERS: [Row; 5] = [
    |[a, b, s], [y, t, k]| (1.0 + k) * ((y - a.exp() - (t - a) * b) / t).square() / s,
    |[a, b, _], [y, _, k]| -(y - k * a - 2.0 * k * b).square(),
    |[a, _, s], [y, ..]| -(y - a) / s - (-(y - a) / s).exp(),
    |[a, _, s], [y, t, _]| (a - t) * y - s.above(0.0).select(y * s, f64::NAN),
    |[a, b, _], [y, t, _]| (y - (t * b).exp() * a).square(),
];

fn graph() -> Graph {
    Graph::new(vec![Interval::new(-1e6, 1e6); 3], false)
}

fn row_term(graph: &Graph, row: Row, rows: usize) -> Term<'_> {
    let data: [fn(f64) -> f64; 3] = [f64::sin, |i| 1900.0 + i / 7.0, |i| i * i % 5.0];
    let column =
        |of: fn(f64) -> f64| graph.column(Column::new((0..rows).map(|i| of(i as f64)).collect()));
    row([0, 1, 2].map(|j| graph.input(j)), data.map(column))
}

/// The fold as a loop, and with a step for each row.
fn programs(row: Row, join: Binary, rows: usize) -> [Program; 2] {
    let graph = graph();
    let term = row_term(&graph, row, rows);
    [term.fold(join, rows), term.unrolled_fold(join, rows)].map(Program::new)
}

fn is_near(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * b.abs()
}

fn all_rows() -> impl Iterator<Item = Row> {
    [NORMAL, POISSON, LOGISTIC, COUNTS].into_iter().chain(OTHERS)
}

#[test]
fn a_loop_has_one_value_in_all_its_readings() {
    for (rows, join) in [(2, Add), (37, Mul), (256, Max), (777, LogAdd), (4500, Add)] {
        for row in all_rows() {
            let [looped, unrolled] = programs(row, join, rows);
            let (value, mut values) = (looped.value(&POINT), [0.0; 2]);
            looped.values(&Points::from_rows(3, &[[1.0; 3], POINT]), &mut values).unwrap();
            assert!(is_near(value, unrolled.value(&POINT), 1e-12));
            assert_eq!([values[1], looped.trace(&POINT).value()], [value; 2]);
            assert!(looped.range_at(&POINT).contains(value));
            assert_eq!(Program::new(looped.replay(&graph())).value(&POINT), value);
        }
    }
}

#[test]
fn a_gradient_matches_differences_and_lies_within_the_slopes() {
    for (rows, join) in [(600, Add), (300, LogAdd), (30, Max), (9, Mul)] {
        for program in all_rows().flat_map(|row| programs(row, join, rows)) {
            let (value, gradient) = program.gradient(&POINT);
            let around = POINT.map(|x| Interval::new(x - 1e-7 * x.abs(), x + 1e-7 * x.abs()));
            for (j, slope) in program.jet::<3>(&around).slopes.into_iter().enumerate() {
                let at = |x| {
                    program.value(&std::array::from_fn::<_, 3, _>(|i| {
                        if i == j { x } else { POINT[i] }
                    }))
                };
                let rise = at(around[j].hi) - at(around[j].lo);
                let allowed = 1e-13 * value.abs() + 1e-6 * rise.abs();
                assert!((gradient[j] * around[j].width() - rise).abs() <= allowed);
                assert!(slope.contains(gradient[j]) || is_near(slope.middle(), gradient[j], 1e-9));
            }
        }
    }
}

fn reduced(row: Row, rows: usize) -> Formula {
    let graph = graph();
    Formula::new(row_term(&graph, row, rows).fold(Add, rows), true)
}

#[test]
fn a_reduced_sum_keeps_its_value() {
    for formula in all_rows().flat_map(|row| [3, 40, 5000].map(|rows| reduced(row, rows))) {
        for point in [POINT, [-30.0, 0.002, 0.01]] {
            let (ours, typed) = (formula.log_density.value(&point), formula.as_typed.value(&point));
            assert!(ours == typed || is_near(ours, typed, 1e-11), "{ours} for {typed}");
        }
    }
}

#[test]
fn sufficient_statistics_and_repeated_rows_take_the_place_of_data() {
    for row in [NORMAL, POISSON, COUNTS, OTHERS[0], OTHERS[1]] {
        assert!(reduced(row, 5000).log_density.len() < 60);
    }
}

#[test]
fn each_row_takes_only_its_own_branch() {
    let formula = reduced(LOGISTIC, 5000);
    assert_eq!(formula.log_density.loops.len(), 2);
    assert!(
        formula.log_density.steps.len() < 20 && formula.log_density.len() < formula.as_typed.len()
    );
}

#[test]
fn data_far_from_zero_lose_no_digits() {
    let rows: [Row; 2] =
        [|[a, ..], [y, ..]| (y + 1e12 - a).square(), |[a, ..], [y, ..]| y + 1e12 - a];
    for formula in rows.map(|row| reduced(row, 5000)) {
        let point = [1e12 + 0.25; 3];
        assert!(is_near(formula.log_density.value(&point), formula.as_typed.value(&point), 1e-13));
    }
}
