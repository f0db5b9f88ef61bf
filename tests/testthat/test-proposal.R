test_that("any visible pair of d and r serves by name", {
  set.seed(1)
  dramp <- function(x, top) 2 * x / top^2 * (x >= 0 & x <= top)
  rramp <- function(n, top) sort(top * sqrt(runif(n)))
  draws <- rejection_sample(function(x) x^2, "ramp", top = 2)
  expect_follows(draws$sample, function(q) q^3 / 8)
  expect_follows(draws$sample[1:300], function(q) q^3 / 8)
  expect_smallest(draws$c, 4)
  counts <- rejection_sample(
    function(k) dbinom(k, 5, 0.5), proposal("hyper", m = 10, n = 10, k = 5)
  )
  expect_follows(counts$sample, function(q) pbinom(q, 5, 0.5))
})

test_that("every kind of vector proposal gives the same target", {
  set.seed(1)
  f <- function(v) dnorm(v[1], 1, 0.5) * dnorm(v[2], -1, 0.8)
  own <- proposal(d = function(v) prod(dt(v, 3)), r = function(n) matrix(rt(2 * n, 3), n))
  proposals <- list(
    proposal("norm", mean = c(1, -1)), list("cauchy", proposal("logis", location = -1)),
    proposal("mvnorm", mean = c(1, -1), sigma = matrix(c(2, 1, 1, 2), 2)),
    proposal("mvt", mean = c(0, 0), df = 5), own, list(proposal(d = dcauchy, q = qcauchy), "t")
  )
  for (g in proposals) {
    draws <- rejection_sample(f, g, n = 2e4)
    expect_means(draws$sample, c(1, -1), c(0.5, 0.8))
    expect_share(draws$accept_ratio, 1 / draws$c, draws$trials)
    weighted <- importance_sample(f, g)
    expect_lt(abs(weighted$log_z), 5 * weighted$log_z_se)
  }
  expect_smallest(find_c(f, proposals[[1]]), 2.5)
  expect_fault(rejection_sample(f, proposals[[1]], c = 2), "uncovered")
  expect_fault(rejection_sample(f, "norm", sd = c(0.1, 0.1)), "no_envelope")
})

test_that("a range in the proposal's place is told how to be the bounds", {
  advice <- advice_of(expect_fault(rejection_sample(lab_f, c(0, 1)), "argument"))[[1]]
  expect_identical(advice, list(lower = 0, upper = 1))
})
