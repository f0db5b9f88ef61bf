//! Each sampler's draws against a known distribution, with fixed seeds.

use super::adaptive::Adaptive;
use super::*;
use crate::family;
use crate::formula::Formula;
use crate::numeric::INF;
use crate::proposal::independent::{Independent, Margin};
use crate::random::generator;
use crate::random::lanes::fill_uniform;
use crate::runtime::fault::Result;
use crate::target::testing::{between, on_line};
use crate::target::{Domain, Target};

/// The Kolmogorov-Smirnov test, at a level of about 0.001.
fn fits(draws: &[f64], cdf: impl Fn(f64) -> f64) -> bool {
    let (mut sorted, n) = (draws.to_vec(), draws.len() as f64);
    sorted.sort_by(f64::total_cmp);
    let gap = |(i, &x): (usize, &f64)| (cdf(x) - (i as f64 + 0.5) / n).abs();
    sorted.iter().enumerate().map(gap).all(|gap| gap < 1.95 / n.sqrt())
}

fn normal_cdf(x: f64) -> f64 {
    libm::erfc(-x / 2f64.sqrt()) / 2.0
}

fn normal() -> Target<'static> {
    on_line(|x| -0.5 * x.square())
}

fn order(size: Size, threads: usize) -> Order {
    Order { size, plan: Plan::new(1, 0, Some(threads)), max_trials: None }
}

/// Standard normal draws from a standard Laplace proposal.
fn under_laplace(constant: Constant, order: Order) -> Result<(Vec<f64>, Drawn)> {
    let (target, mut draws) = (normal(), Vec::new());
    let laplace = Margin::new(family::find("laplace").unwrap(), vec![0.0, 1.0]);
    let proposal = Proposal::Independent(Independent::new(vec![laplace], &target.domain), None);
    let given = Given { proposal, log_mass: 0.0, constant };
    choice::draw(&target, Some(given), order, &mut draws).map(|drawn| (draws, drawn))
}

#[test]
fn rejection_draws_fit_the_target_with_and_without_a_squeeze() {
    for n in [5_000, 100_000] {
        let (draws, _) = under_laplace(Constant::Smallest, order(Size::Draws(n), 1)).unwrap();
        assert!(draws.len() == n && fits(&draws, normal_cdf));
        assert!(!fits(&draws, |x| normal_cdf(x - 0.15)));
    }
}

#[test]
fn fixed_trials_are_accepted_at_the_rate_z_over_c() {
    let constant = Constant::Checked { log_c: 5f64.ln() };
    let (draws, drawn) = under_laplace(constant, order(Size::Trials(100_000), 1)).unwrap();
    assert_eq!(drawn.findings.trials, 1e5);
    assert!((draws.len() as f64 / 1e5 - std::f64::consts::TAU.sqrt() / 5.0).abs() < 0.006);
    assert!(fits(&draws, normal_cdf));
}

#[test]
fn a_constant_that_is_too_small_is_refused() {
    // The least that covers is `2 exp(1/2)`, which is 3.297.
    let outcome = under_laplace(Constant::Checked { log_c: 3.2f64.ln() }, order(Size::Draws(9), 1));
    assert!(matches!(outcome, Err(Fault::Uncovered { .. })));
}

#[test]
fn one_seed_gives_the_same_draws_on_one_thread_and_on_three() {
    for size in [Size::Draws(600_000), Size::Trials(800_000)] {
        let draws = |threads| under_laplace(Constant::Smallest, order(size, threads)).unwrap().0;
        assert!(draws(1) == draws(3));
    }
}

#[test]
fn adaptive_draws_fit_a_gamma_from_a_fresh_hull_and_from_a_refined_one() {
    let (target, rng) = (between(0.0, INF, false, |x| x.ln() - x), &mut generator(1, 0));
    for per_hull in [1, 5_000] {
        let mut draws = vec![0.0; 5_000];
        for out in draws.chunks_mut(per_hull) {
            Adaptive::new(&target, &[], per_hull).unwrap().draw(rng, out).unwrap();
        }
        assert!(fits(&draws, |x| 1.0 - (1.0 + x) * (-x).exp()));
    }
}

#[test]
fn adaptive_rejection_refuses_two_modes() {
    let target = on_line(|x| -(x.square() - 4.0).square());
    assert!(matches!(Adaptive::new(&target, &[], 10), Err(Fault::NotLogConcave { .. })));
}

#[test]
fn a_line_gets_a_table() {
    let mut draws = Vec::new();
    let drawn = choice::draw(&normal(), None, order(Size::Draws(20_000), 1), &mut draws).unwrap();
    assert!(matches!(drawn.method, Method::Table(_)) && drawn.cover.proven);
    assert!(fits(&draws, normal_cdf));
}

/// CI runs this on x86-64 and on ARM. A change to the streams or the table may rightly move the
/// numbers, but must move them alike on both.
#[test]
fn one_seed_gives_the_same_bits_on_every_processor() {
    let digest = |draws: &[f64]| {
        draws.iter().fold(0u64, |sum, x| sum.wrapping_mul(31).wrapping_add(x.to_bits()))
    };
    let from_table = |target: Target| {
        let mut draws = Vec::new();
        choice::draw(&target, None, order(Size::Draws(100_000), 2), &mut draws).unwrap();
        digest(&draws)
    };
    let mut uniforms = [0.0; 1001];
    fill_uniform(&mut generator(1, 7), 0.0, 1.0, &mut uniforms);
    let digests = [
        digest(&uniforms),
        from_table(normal()),
        from_table(between(0.0, INF, false, |x| 1.5 * x.ln() - x)),
        from_table(between(0.0, INF, true, |k| -0.01 * k.square())),
    ];
    let pinned = [0xfcd257ab63209636, 0x0754dfd06b2f1143, 0x816b90e201b2feaa, 0xe32c000000000000];
    assert_eq!(digests, pinned);
}

#[test]
fn five_coordinates_get_a_mixture() {
    let domain = Domain { lower: vec![-INF; 5], upper: vec![INF; 5], discrete: false };
    let graph = domain.graph();
    let terms = (0..5).map(|j| -0.5 * (graph.input(j) - j as f64).square());
    let formula = Formula::new(terms.reduce(|sum, term| sum + term).unwrap(), true);
    let (target, mut draws) = (Target::of_formula(domain, formula), Vec::new());
    let drawn = choice::draw(&target, None, order(Size::Draws(2_000), 1), &mut draws).unwrap();
    assert!(matches!(drawn.method, Method::Mixture));
    assert!((0..5).all(|j| fits(&draws[j * 2_000..][..2_000], |x| normal_cdf(x - j as f64))));
}
