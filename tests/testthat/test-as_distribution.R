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

test_that("$p() and $q() are monotone, within 1e-10, and keep the digits of a far tail", {
  set.seed(21)
  u <- sort(c(runif(2e4), 10^-runif(500, 3, 20), 0.5 + -50:50 * 1e-12))
  gapped <- function(q) (punif(q) + punif(q, 2, 3)) / 2
  cases <- list(
    list(dnorm, pnorm), list(dcauchy, pcauchy), list(opaque(dlogis), plogis),
    list(function(x) dgamma(x, 0.4), function(q, ...) pgamma(q, 0.4, ...)),
    list(function(x) dunif(x) + dunif(x, 2, 3), function(q, upper = TRUE) gapped(q))
  )
  for (case in cases) {
    distribution <- as_distribution(case[[1]])
    x <- distribution$q(u)
    p <- distribution$p(x)
    expect_false(is.unsorted(x) || is.unsorted(p))
    expect_lt(max(abs(case[[2]](x) - u), abs(p - case[[2]](x))), 1e-10)
    expect_close(case[[2]](x), u, 1e-8)
    expect_close(p, case[[2]](x), 1e-8)
  }
  normal <- as_distribution(dnorm)
  x <- seq(-30, 30, by = 0.25)
  expect_close(normal$p(x, FALSE, TRUE), pnorm(x, lower.tail = FALSE, log.p = TRUE), 1e-8)
  expect_close(pnorm(normal$q(log(u), FALSE, TRUE), lower.tail = FALSE), u, 1e-8)
})

test_that("a ready distribution answers alike whatever came before", {
  lab <- as_distribution(lab_f, lower = 0, upper = 1)
  answers <- function(distribution) {
    set.seed(1)
    list(distribution$r(1), distribution$r(1e5), distribution$q(0.3), distribution$p(1:9 / 10))
  }
  first <- answers(lab)
  for (i in 1:70) as_distribution(dnorm, args = list(mean = i))$r(1)
  expect_identical(answers(lab), first)
  expect_identical(answers(unserialize(serialize(lab, NULL))), first)
  set.seed(2)
  r <- lab$r
  expect_follows(replicate(2e4, r(1)), lab_cdf)
})

test_that("far quantiles are right and quiet at any scale, and where f runs in R", {
  p <- 10^-c(13, 17, 20)
  for (scale in c(1e-12, 1e-6, 1e100)) {
    normal <- as_distribution(dnorm, args = list(sd = scale))
    expect_close(expect_silent(normal$q(p)), qnorm(p, 0, scale), 1e-9)
  }
  steep <- as_distribution(function(x) dweibull(x, 50), lower = 0)
  expect_close(expect_silent(steep$q(p, FALSE)), qweibull(p, 50, lower.tail = FALSE), 1e-9)
  expect_close(as_distribution(opaque(function(x) dt(x, 3)))$q(p), qt(p, 3), 1e-9)
  near_pole <- 1 - 10^seq(-10, -8, by = 0.01)
  pole <- as_distribution(function(x) dbeta(x, 2, 0.1), lower = 0, upper = 1)
  expect_lt(max(abs(pole$p(near_pole) - pbeta(near_pole, 2, 0.1))), 1e-10)
  expect_false(is.unsorted(as_distribution(opaque(dnorm))$q(0.5 + -5000:5000 * 2^-53)))
})
