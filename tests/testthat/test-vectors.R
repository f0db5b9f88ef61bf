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

test_that("the bounds name the columns, and f can use the names", {
  set.seed(2)
  f <- function(p) dnorm(p["mu"]) * dexp(p[["rate"]])
  for (verb in list(rejection_sample, rou_sample, sir_sample)) {
    draws <- verb(f, lower = c(mu = -Inf, rate = 0))
    expect_identical(colnames(draws$sample), c("mu", "rate"))
    expect_means(draws$sample, c(0, 1), 1)
  }
})

normal <- function(verb, d, n) {
  verb(function(v) -sum(v^2) / 2, n = n, lower = rep(-Inf, d), log = TRUE)
}

test_that("the ratio of uniforms accepts what theory says, and the automatic envelope more", {
  skip_on_cran()
  set.seed(3)
  for (d in c(1, 2, 3, 5, 10)) {
    theory <- (2 * pi)^(d / 2) / (1 + d / 2) / (2 * sqrt((2 + d) / exp(1)))^d
    draws <- normal(rou_sample, d, 5000)
    expect_close(draws$accept_ratio, theory, 0.06)
    expect_follows(rowSums(as.matrix(draws$sample)^2), function(q) pchisq(q, d))
    automatic <- normal(rejection_sample, d, 1e5)
    expect_gt(automatic$accept_ratio, theory)
    expect_follows(rowSums(as.matrix(automatic$sample)^2), function(q) pchisq(q, d))
  }
})

test_that("the ratio of uniforms moves to the mode, rotates, and copes with heavy tails", {
  set.seed(4)
  tilted <- function(v) dnorm(v[1], 1000) * dnorm(v[2], v[1], 0.01)
  draws <- rou_sample(tilted, lower = c(-Inf, -Inf))
  expect_means(draws$sample, c(1000, 1000), 1)
  expect_gt(draws$accept_ratio, 0.5)
  expect_follows(rou_sample(dcauchy, 1e5)$sample, pcauchy)
  expect_follows(rou_sample(opaque(dexp), 1e5)$sample, pexp)
  expect_follows(rou_sample(function(x) dnorm(abs(x), 9), 1e5)$sample, function(q) {
    (pnorm(q, -9) + pnorm(q, 9)) / 2
  })
  expect_fault(rou_sample(function(x) dgamma(x, 0.5)), "no_envelope")
})

test_that("the ratio of uniforms fits its box to a flat density, wherever that ends", {
  set.seed(8)
  for (ends in list(c(0, 1), c(1, 1.1), c(2.5, 3.5), c(-3, -2), c(100, 100.1))) {
    flat <- function(x) dunif(x, ends[1], ends[2])
    for (f in list(flat, opaque(flat))) {
      draws <- rou_sample(f, 1e4)
      expect_follows(draws$sample, function(q) punif(q, ends[1], ends[2]))
      # With r = 1/2, the tightest box has 1.5 times the area under a flat density.
      expect_close(draws$c, 1.5, 0.01)
    }
  }
})

test_that("the automatic importance proposal adapts to a vector target", {
  set.seed(5)
  for (case in vector_cases[c("correlated", "far_narrow_modes", "badly_scaled", "skewed_six")]) {
    weighted <- run_on(importance_sample, case$target, n = 2e4)
    expect_gt(weighted$ess, 8000)
    means <- mc_expect(weighted)
    expect_lt(max(abs(means$estimate - case$mean) / means$se), 5)
  }
})

test_that("an improper vector target is refused", {
  expect_fault(rejection_sample(function(v) dnorm(v[1]), lower = c(-Inf, -Inf)), "improper")
  expect_fault(rejection_sample(function(v) dnorm(v[1] - v[2]), lower = c(-Inf, -Inf)), "improper")
  expect_fault(rejection_sample(function(v) prod(dnorm(v[-1])), lower = rep(-Inf, 6)), "improper")
})

test_that("a count among continuous coordinates is refused", {
  mixed <- function(v) dbinom(v[1], 10, v[2])
  expect_fault(rejection_sample(mixed, lower = 0, upper = c(10, 1)), "density", regexp = "whole")
})
