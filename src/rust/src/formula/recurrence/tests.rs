use super::solve::solve;
use super::store::{Access, Store};
use crate::formula::Formula;
use crate::formula::graph::Graph;
use crate::formula::program::Program;
use crate::formula::rows::column::Column;
use crate::formula::rows::gather::Contents;
use crate::formula::term::Term;
use crate::numeric::interval::Interval;
use crate::numeric::points::Points;
use crate::operation::binary::Binary::Add;

/// An element of a series, from the point, a datum, and the two elements before it.
type Next = for<'g> fn([Term<'g>; 2], Term<'g>, [Term<'g>; 2]) -> Term<'g>;

const POINT: [f64; 2] = [0.4, 0.3];
const MOVING_AVERAGE: Next = |[a, b], y, [last, earlier]| y - a * last - b * earlier;
const VOLATILITY: Next = |[a, b], y, [last, _]| (a * y.square() + b * last.square() + 0.1).sqrt();
const DECAY: Next = |[a, b], y, [last, earlier]| (a * last + b * earlier) * (-y.square()).exp();
const NO_PAST: Next = |[a, b], y, _| (a * y).exp() + b;
const ALL: [Next; 4] = [MOVING_AVERAGE, VOLATILITY, DECAY, NO_PAST];

fn graph() -> Graph {
    Graph::new(vec![Interval::new(0.0, 1.0); 2], false)
}

fn column(graph: &Graph, rows: usize, of: fn(f64) -> f64) -> Term<'_> {
    graph.column(Column::new((0..rows).map(|row| of(row as f64)).collect()))
}

/// The series, which starts with the point, as one term.
fn looped(graph: &Graph, next: Next, rows: usize) -> Term<'_> {
    let (point, step) = ([0, 1].map(|j| graph.input(j)), column(graph, rows, |row| row));
    let mut store = Store::new(Contents::Each(point.into()));
    let past = [step + 1.0, step].map(|place| store.read(place));
    let value = next(point, column(graph, rows, f64::sin), past);
    store.writes.push(Access { place: step + 2.0, value });
    solve(graph, &[store], rows, 2).unwrap()[0].at(graph, 0).0
}

fn unrolled(graph: &Graph, next: Next, rows: usize) -> Vec<Term<'_>> {
    let point = [0, 1].map(|j| graph.input(j));
    let mut series = point.to_vec();
    for row in 0..rows {
        series.push(next(
            point,
            graph.constant((row as f64).sin()),
            [series[row + 1], series[row]],
        ));
    }
    series
}

/// The sum of the squares of the series, and its last element.
fn programs(next: Next, rows: usize) -> [Program; 2] {
    let graph = graph();
    let (series, each) = (looped(&graph, next, rows), unrolled(&graph, next, rows));
    let total = each.iter().fold(each[rows + 1], |sum, term| sum + term.square());
    [series.square().fold(Add, rows + 2) + series.at_rows(&[rows + 1]), total].map(Program::new)
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-11 * b.abs()
}

#[test]
fn a_recurrence_has_one_value_in_all_its_readings() {
    for (next, rows) in ALL.into_iter().flat_map(|next| [(next, 7), (next, 700)]) {
        let [looped, unrolled] = programs(next, rows);
        let (value, mut values) = (looped.value(&POINT), [0.0; 9]);
        looped.values(&Points::from_rows(2, &[POINT; 9]), &mut values).unwrap();
        assert!(is_near(value, unrolled.value(&POINT)));
        assert_eq!([values[8], looped.trace(&POINT).value()], [value; 2]);
        assert!(looped.range_at(&POINT).contains(value));
        assert_eq!(Program::new(looped.replay(&graph())).value(&POINT), value);
    }
}

#[test]
fn its_gradient_is_that_of_the_unrolled_steps_and_lies_within_its_slopes() {
    for next in ALL {
        let [looped, unrolled] = programs(next, 300);
        let slopes = looped.jet::<2>(&POINT.map(|x| Interval::new(x - 1e-9, x + 1e-9))).slopes;
        let [found, truth] = [looped, unrolled].map(|program| program.gradient(&POINT).1);
        for j in 0..2 {
            assert!(is_near(found[j], truth[j]));
            assert!(slopes[j].contains(truth[j]) && slopes[j].width() < 1e-3 * truth[j].abs());
        }
    }
}

#[test]
fn its_size_does_not_grow_and_only_a_value_that_feeds_on_itself_needs_it() {
    for (next, recurs) in ALL.into_iter().zip([true, true, true, false]) {
        let [short, long] = [200, 5000].map(|rows| programs(next, rows)[0].clone());
        assert!(long.size() <= short.size() + 2 && long.size() < 50);
        assert_eq!(long.has_recurrence(), recurs);
    }
}

#[test]
fn a_long_product_stays_on_the_log_scale() {
    let graph = graph();
    let lasts = [looped(&graph, DECAY, 5000).at_rows(&[5001]), unrolled(&graph, DECAY, 5000)[5001]];
    let [found, truth] = lasts.map(|last| Formula::new(last, false).log_density.value(&POINT));
    assert!(truth < -1000.0 && is_near(found, truth));
}

#[test]
fn a_running_total_is_a_fold() {
    let graph = graph();
    let mut store = Store::new(Contents::Each([graph.input(1)].into()));
    let (place, count) = (graph.constant(0.0), column(&graph, 1000, |row| row));
    let total = store.read(place);
    let value = count.below(10.0).select(total, total - count * graph.input(0));
    store.writes.push(Access { place, value });
    let program = Program::new(solve(&graph, &[store], 1000, 2).unwrap()[0].at(&graph, 0).0);
    assert!(!program.has_recurrence());
    assert_eq!(program.value(&[2.0, 1.0]), 1.0 - 2.0 * (499_500.0 - 45.0));
}
