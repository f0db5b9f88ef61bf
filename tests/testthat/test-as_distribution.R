test_that("d, p and q follow R's conventions", {
  g <- as_distribution(function(x) x^2 * exp(-x), lower = 0)
  x <- c(a = -1, b = 0, c = 0.5, d = NA, e = 7, f = Inf)
  p <- matrix(c(0, 0.01, NA, 0.5, 0.99, 1), 2)
  expect_equal(g$d(x), dgamma(x, 3))
  expect_equal(g$d(x, log = TRUE), dgamma(x, 3, log = TRUE))
  expect_equal(g$p(x), pgamma(x, 3))
  expect_equal(g$p(x, FALSE, TRUE), pgamma(x, 3, lower.tail = FALSE, log.p = TRUE))
  expect_equal(g$q(p), qgamma(p, 3))
  expect_equal(g$q(log(p), FALSE, TRUE), qgamma(p, 3, lower.tail = FALSE))
  expect_identical(g$p(numeric()), numeric())
  expect_length(g$r(c(5, 5, 5)), 3)
  expect_warning(bad <- g$q(2), class = "exactdraw_warning_probability")
  expect_identical(bad, NaN)
})

test_that("the far tails keep their digits", {
  for (f in list(dnorm, function(x) exp(-x^2 / 2))) {
    normal <- as_distribution(f)
    expect_close(normal$p(-c(5, 10, 30)), pnorm(-c(5, 10, 30)), 1e-8)
    expect_close(normal$p(100, FALSE, TRUE), pnorm(-100, log.p = TRUE), 1e-10)
    expect_close(normal$q(10^-c(8, 50, 300)), qnorm(10^-c(8, 50, 300)), 1e-9)
  }
  cauchy <- as_distribution(dcauchy)
  expect_close(cauchy$p(10^c(3, 12, 50), FALSE), pcauchy(-10^c(3, 12, 50)), 1e-8)
  expect_close(cauchy$q(10^-c(3, 12, 50)), qcauchy(10^-c(3, 12, 50)), 1e-8)
  expect_close(as_distribution(opaque(dnorm))$p(-c(5, 10, 20)), pnorm(-c(5, 10, 20)), 1e-7)
})

test_that("the constant, the mode and the moments are those of the closed form", {
  g <- as_distribution(function(x) x^2.5 * exp(-2 * x), lower = 0)
  expect_lt(abs(g$log_z - lgamma(3.5) + 3.5 * log(2)), 1e-8)
  expect_close(g$mode, 1.25, 1e-6)
  expect_close(
    c(mean(g), median(g), summary(g)$variance), c(1.75, qgamma(0.5, 3.5, 2), 0.875), 1e-8
  )
  expect_equal(quantile(g, 0.1), c(`10%` = qgamma(0.1, 3.5, 2)))
})

test_that("a discrete distribution has R's steps", {
  g <- as_distribution(function(k) 4^k / factorial(k), lower = 0, discrete = TRUE)
  x <- c(-1, 0, 2, 2.5, 40)
  expect_close(g$d(x), suppressWarnings(dpois(x, 4)), 1e-9)
  expect_close(g$p(x), ppois(x, 4), 1e-9)
  expect_close(g$p(x, lower.tail = FALSE), ppois(x, 4, lower.tail = FALSE), 1e-8)
  p <- c(0, 0.01, ppois(0:9, 4), 0.5, 1 - 1e-9, 1)
  expect_identical(g$q(p), qpois(p, 4))
  expect_close(c(mean(g), summary(g)$variance), 4, 1e-9)
})
