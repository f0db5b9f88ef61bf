# R has the last word on a formula.

# A function whose formula is wrong on purpose: `value` is one thing when read, and another in R.
two_faced <- function(f, when_read, in_r) {
  environment(f) <- new.env(parent = environment(f))
  makeActiveBinding("value", env = environment(f), function() {
    is_called <- any(vapply(sys.calls(), rlang::is_call, NA, c("call_singly", "try_on_vector")))
    if (is_called) in_r else when_read
  })
  f
}

test_that("a formula that is wrong only far in a tail, or on one branch, is refuted", {
  set.seed(1)
  tail <- two_faced(function(x) dnorm(x, 100, 15) * (x < value), 1000, 150)
  expect_lte(max(rejection_sample(tail, n = 1e5)$sample), 150)
  branch <- two_faced(function(x) if (abs(x - 41) < 1) value else dnorm(x, 30), 0, 0.5)
  draws <- rejection_sample(branch)
  expect_share(mean(draws$sample > 39), 0.5, 1e4)
  expect_identical(draws$guarantee, "checked")
  window <- two_faced(function(v) prod(dnorm(v, 50)) * if (v[5] > 52) value else 1, 1, 0)
  expect_lte(max(rejection_sample(window, n = 500, lower = rep(-Inf, 5))$sample[, 5]), 52)
})

test_that("every likely value of a small discrete target is audited", {
  f <- two_faced(function(k) dpois(k, 60) * (1 + (k %% 1000 == value)), 500, 47)
  p <- dpois(0:200, 60) * (1 + (0:200 == 47))
  distribution <- as_distribution(f, discrete = TRUE)
  expect_identical(distribution$guarantee, "checked")
  expect_equal(distribution$log_z, log(sum(p)))
})

test_that("a density compared with its own value keeps R's ties", {
  for (seen in c(3, 6, 9)) {
    f <- function(k) dbinom(k, 20, 0.5) * (dbinom(k, 20, 0.5) <= dbinom(seen, 20, 0.5))
    distribution <- as_distribution(f, lower = 0, upper = 20, discrete = TRUE)
    expect_equal(distribution$d(0:20), f(0:20) / sum(f(0:20)))
    expect_equal(distribution$p(0:20), cumsum(f(0:20)) / sum(f(0:20)))
    expect_true(all(f(distribution$r(1e4)) > 0))
  }
})

test_that("where R underflows, the terms inside are compared", {
  set.seed(2)
  y <- qnorm(ppoints(1000), 2)
  wrong <- two_faced(function(m) prod(dnorm(y, m, value)), 1, 1.01)
  expect_fault(rejection_sample(wrong), "density")
  by_loop <- function(m) {
    likelihood <- 1
    for (one in y) likelihood <- likelihood * exp(-(one - m)^2 / 2) / sqrt(2 * pi)
    likelihood
  }
  sound <- list(
    function(m) prod(dnorm(y, m)), by_loop, Vectorize(function(m) prod(dnorm(y, m))),
    function(m) exp(sum(dnorm(y, m, log = TRUE))), function(m) sqrt(prod(dnorm(y, m))^2) / 3
  )
  for (f in sound) {
    draws <- rejection_sample(f)
    expect_identical(draws$guarantee, "proven")
    expect_follows(draws$sample, function(q) pnorm(q, 2, 1 / sqrt(1000)))
  }
})

test_that("a formula stands where R alone overflows", {
  set.seed(3)
  for (tau in c(0.005, 0.0053, 0.0056)) {
    f <- function(x) exp((0.45 - x) / tau + 0.02 / tau^2) * pnorm((x - 0.45) / 0.2 - 0.2 / tau)
    cdf <- function(x) {
      shifted <- pnorm((x - 0.45) / 0.2 - 0.2 / tau, log.p = TRUE)
      pnorm(x, 0.45, 0.2) - exp((0.45 - x) / tau + 0.02 / tau^2 + shifted)
    }
    expect_follows(rejection_sample(f)$sample, cdf)
  }
})

test_that("a formula that R cannot confirm anywhere is used with a warning", {
  set.seed(4)
  expect_warning(
    draws <- rejection_sample(function(x) 1 - pnorm(x), lower = 10),
    class = "exactdraw_warning_accuracy"
  )
  expect_follows(draws$sample, grid_cdf(function(x) pnorm(-x, log.p = TRUE), 10, 13))
})
