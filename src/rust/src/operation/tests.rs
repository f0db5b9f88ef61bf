//! Every operation's range and slope, against its values.

use super::*;

/// Away from every step, kink and pole.
const PLACES: [f64; 7] = [-2.3, -0.63, 0.37, 0.81, 1.7, 4.57, 12.4];
const STEP: f64 = 1e-6;

fn pairs() -> impl Iterator<Item = (f64, f64)> {
    PLACES.into_iter().flat_map(|a| PLACES.map(|b| (a, b + 0.0123)))
}

/// Whether `f` has a central difference at `x`. If so, `slope` must be that and no wider.
fn check_slope(
    name: impl std::fmt::Debug,
    f: impl Fn(f64) -> f64,
    x: f64,
    slope: Interval,
) -> bool {
    let difference = (f(x + STEP) - f(x - STEP)) / (2.0 * STEP);
    let is_close = |end: f64| (end - difference).abs() < 1e-6 * (1.0 + difference.abs());
    let agrees = is_close(slope.lo) && is_close(slope.hi);
    assert!(agrees || !difference.is_finite(), "{name:?} at {x}: {slope:?} for {difference}");
    difference.is_finite()
}

#[test]
fn unary_slopes_match_differences() {
    for f in Unary::ALL {
        let rules = f.rules();
        let slope = |x| (rules.slope)(x, (rules.range)(x));
        let check = |&x: &f64| check_slope(f, rules.value, x, slope(Interval::point(x)));
        assert!(PLACES.into_iter().filter(check).count() >= 2, "{f:?}");
    }
}

#[test]
fn binary_slopes_match_differences() {
    for f in Binary::ALL {
        let rules = f.rules();
        let check = |&(a, b): &(f64, f64)| {
            let (left, right) = (Interval::point(a), Interval::point(b));
            let [by_a, by_b] = (rules.slopes)(left, right, (rules.range)(left, right));
            check_slope((f, b), |a| (rules.value)(a, b), a, by_a)
                & check_slope((f, a), |b| (rules.value)(a, b), b, by_b)
        };
        assert!(pairs().filter(check).count() >= 20, "{f:?}");
    }
}

/// Intervals across zero, crests and the ends of domains, each with points in it.
fn spans() -> impl Iterator<Item = (Interval, [f64; 33])> {
    PLACES.into_iter().flat_map(|lo| {
        [0.01, 1.0, 8.0].map(|width| {
            (Interval::new(lo, lo + width), std::array::from_fn(|i| lo + width * i as f64 / 32.0))
        })
    })
}

#[test]
fn unary_ranges_contain_values() {
    for (f, (span, points)) in Unary::ALL.iter().flat_map(|f| spans().map(move |span| (f, span))) {
        let range = (f.rules().range)(span);
        assert!(points.iter().all(|&x| range.contains((f.rules().value)(x))), "{f:?} on {span:?}");
    }
}

#[test]
fn binary_ranges_contain_values() {
    for (f, (left, xs)) in Binary::ALL.iter().flat_map(|f| spans().map(move |span| (f, span))) {
        for (right, ys) in spans() {
            let range = (f.rules().range)(left, right);
            let holds = |&x: &f64| ys.iter().all(|&y| range.contains((f.rules().value)(x, y)));
            assert!(xs.iter().all(holds), "{f:?} on {left:?} and {right:?}");
        }
    }
}
