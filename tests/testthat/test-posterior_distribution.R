test_that("a conjugate posterior is right however its prior is given", {
  likelihood <- function(p) dbinom(7, 20, p)
  posteriors <- list(
    posterior_distribution(likelihood, proposal("beta", shape1 = 2, shape2 = 3)),
    posterior_distribution(likelihood, "beta", shape1 = 2, shape2 = 3),
    posterior_distribution(likelihood, function(p) dbeta(p, 2, 3), lower = 0, upper = 1),
    posterior_distribution(opaque(likelihood), function(p) dbeta(p, 2, 3)),
    posterior_distribution(
      function(p, n) dbinom(7, n, p, log = TRUE), function(p) dbeta(p, 2, 3, log = TRUE),
      log = TRUE, args = list(n = 20)
    ),
    posterior_distribution(
      function(p) dbinom(7, 20, p, log = TRUE), function(p) dbeta(p, 2, 3),
      log = TRUE
    )
  )
  for (post in posteriors) {
    expect_close(post$log_z, lchoose(20, 7) + lbeta(9, 16) - lbeta(2, 3), 1e-8)
    expect_close(c(mean(post), median(post)), c(9 / 25, qbeta(0.5, 9, 16)), 1e-8)
    expect_close(c(post$mode, post$mle), c(8 / 23, 7 / 20), 1e-5)
    expect_close(c(credible_interval(post, 0.9)), qbeta(c(0.05, 0.95), 9, 16), 1e-8)
  }
})

test_that("a discrete posterior is found by a sum", {
  post <- posterior_distribution(function(n) dbinom(7, n, 0.3), proposal("pois", lambda = 15))
  # The unseen cases are Poisson with mean 15 * 0.7.
  expect_close(post$log_z, dpois(7, 4.5, log = TRUE), 1e-9)
  expect_close(mean(post), 17.5, 1e-9)
  expect_identical(c(post$mode, median(post), post$mle), c(17, 7 + qpois(0.5, 10.5), 23))
  by_height <- order(dpois(0:60, 10.5), decreasing = TRUE) - 1
  held <- by_height[seq_len(which(cumsum(dpois(by_height, 10.5)) >= 0.95)[1])]
  expect_identical(c(credible_interval(post, type = "hdi")), 7 + range(held))
})

test_that("the MLE may lie far from the posterior, on a bound, or nowhere", {
  far <- posterior_distribution(function(m) dnorm(50, m, 10), proposal("norm", sd = 0.1))
  expect_close(far$mle, 50, 1e-5)
  expect_equal(posterior_distribution(function(p) dbinom(0, 9, p), "beta")$mle, 0)
  expect_identical(posterior_distribution(plogis, "norm")$mle, NA_real_)
})

test_that("a flat prior under a flat likelihood is improper", {
  expect_fault(posterior_distribution(plogis, function(x) 1), "improper")
})

test_that("a vector posterior has draws, a mode, an MLE, a constant and honest errors", {
  set.seed(1)
  y <- c(a = 2, b = -4)
  post <- posterior_distribution(
    function(m) prod(dnorm(y, m)), "norm",
    lower = c(a = -Inf, b = -Inf)
  )
  expect_means(post$r(2e4), y / 2, sqrt(0.5))
  expect_equal(post$mode, y / 2, tolerance = 1e-5)
  expect_equal(post$mle, y, tolerance = 1e-5)
  expect_lt(abs(post$log_z - sum(dnorm(y, 0, sqrt(2), log = TRUE))), 5 * post$log_z_se)
  margins <- summary(post)
  expect_identical(rownames(margins), c("a", "b"))
  expect_close(margins$se, sqrt(0.5 / 1e4), 0.05)
  expect_lt(max(abs(credible_interval(post)[, "upper"] - qnorm(0.975, y / 2, sqrt(0.5)))), 0.1)
})
