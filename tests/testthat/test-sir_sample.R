test_that("each scheme follows the target, in random order", {
  set.seed(1)
  for (options in list(list(), list(method = "stratified"), list(replace = FALSE))) {
    draws <- do.call(sir_sample, c(lab_f, "beta", 2e4, options))
    expect_follows(draws$sample, lab_cdf)
    expect_follows(draws$sample[1:2000], lab_cdf)
    expect_lt(abs(cor(draws$ancestors, 1:2e4)), 5 / sqrt(2e4))
    expect_identical(draws$trials, 4e5)
    expect_identical(draws$guarantee, "approximate")
    expect_equal(draws$distinct, length(unique(draws$sample)))
  }
  expect_equal(draws$distinct, 2e4)
})

resample <- function(weights, n, scheme) {
  receive(rust_resample(log(weights), n, scheme, new_plan(runif(2))))$rows
}

test_that("resampling has the right probabilities", {
  set.seed(2)
  weights <- c(0.5, 0, 0.3, 0.15, 0.05)
  expect_follows(resample(weights, 1e5, "multinomial"), function(q) cumsum(weights)[q])
  expect_lte(max(abs(tabulate(resample(weights, 1000, "stratified")) - 1000 * weights)), 1)
  included <- tabulate(replicate(2e4, resample(weights, 2, "without replacement"))) / 2e4
  odds <- weights / (1 - weights)
  for (i in 1:5) expect_share(included[i], weights[i] * (1 + sum(odds[-i])), 2e4)
})

test_that("a poor pool warns, and one that is too small is an error", {
  set.seed(3)
  expect_warning(
    sir_sample(function(x) dnorm(x, 5, 0.1), "norm"), class = "exactdraw_warning_weights"
  )
  expect_fault(sir_sample(lab_f, "beta", 100, trials = 50, replace = FALSE), "argument")
})

neal <- function(x) dnorm(x[1], 0, 3, log = TRUE) + sum(dnorm(x[-1], 0, exp(x[1] / 2), log = TRUE))

# Five groups, whose effects are drawn about `p[6]` with the scale `p[7]`.
groups <- list(y = c(2.1, -0.4, 1.3, 3.8, 0.2), se = c(1.5, 1, 2, 2.5, 1.2))
centred <- function(p) {
  sum(dnorm(groups$y, p[1:5], groups$se, log = TRUE), dnorm(p[1:5], p[6], p[7], log = TRUE)) +
    dnorm(p[6], 0, 3, log = TRUE) + dexp(p[7], 0.5, log = TRUE)
}
centred_lower <- c(rep(-Inf, 6), 0)

# With the effects and their mean integrated out, the data are jointly normal.
mass_below_scale <- function(q) {
  density <- Vectorize(function(tau) {
    covariance <- diag(groups$se^2 + tau^2) + 9
    distance <- mahalanobis(groups$y, 0 * groups$y, covariance)
    exp(-distance / 2) / sqrt(det(2 * pi * covariance)) * dexp(tau, 0.5)
  })
  vapply(q, function(to) integrate(density, 0, to, rel.tol = 1e-8, abs.tol = 0)$value, 0)
}

test_that("Metropolis moves reach down the neck of Neal's funnel", {
  set.seed(4)
  draws <- expect_no_warning(sir_sample(neal, n = 4000, lower = rep(-Inf, 8), log = TRUE))
  expect_follows(draws$sample[, 1], function(q) pnorm(q, 0, 3))
  expect_follows(draws$sample[, 8] / exp(draws$sample[, 1] / 2), pnorm)
  expect_lt(abs(draws$log_z), 0.1)
  expect_identical(draws$guarantee, "approximate")
  expect_output(print(draws), "Metropolis moves +settled")
})

test_that("a centred hierarchical model agrees with quadrature, on any number of threads", {
  draw <- function(threads) {
    old <- options(exactdraw.threads = threads)
    on.exit(options(old))
    set.seed(5)
    sir_sample(centred, n = 4000, lower = centred_lower, log = TRUE)
  }
  draws <- expect_no_warning(draw(2))
  total <- mass_below_scale(Inf)
  for (q in c(0.02, 0.2, 1, 3)) {
    expect_share(mean(draws$sample[, 7] < q), mass_below_scale(q) / total, 4000)
  }
  expect_lt(abs(draws$log_z - log(total)), 0.1)
  expect_lte(draws$ess, 32 * 128)
  expect_identical(draw(1)$sample, draws$sample)

  # Runs that disagree must show in the standard error.
  draws$sample[, 6] <- draws$sample[, 6] + 10 * (draws$runs %% 2)
  expect_equal(mc_expect(draws, function(p) p[6])$se, 5 / sqrt(31), tolerance = 0.02)
  expect_lt(size_between_runs(draws$sample, draws$runs), 60)
})

test_that("a funnel is refused by rejection, and draws a warning on its weights", {
  set.seed(6)
  error <- expect_error(
    rejection_sample(centred, lower = centred_lower, log = TRUE), "non-centred",
    class = "exactdraw_error_no_envelope"
  )
  expect_identical(error$scale, 7)
  weighted <- importance_sample(centred, lower = centred_lower, log = TRUE)
  expect_warning(mc_expect(weighted), class = "exactdraw_warning_weights")
})

test_that("a funnel of infinite mass never settles", {
  set.seed(7)
  improper <- function(p) centred(p) - log(p[7])
  expect_warning(
    sir_sample(improper, n = 1000, lower = centred_lower, log = TRUE), "not settled",
    class = "exactdraw_warning_weights"
  )
})

test_that("good weights get no moves", {
  set.seed(8)
  expect_null(sir_sample(function(x) exp(-sum(x^2)), n = 1000, lower = rep(-Inf, 3))$runs)
})

test_that("a pool smaller than the sample warns", {
  set.seed(9)
  one_warning(sir_sample(lab_f, "beta", n = 1000, trials = 100), "weights")
})
