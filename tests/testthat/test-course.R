test_that("the lab runs as typed, in Rust", {
  set.seed(1)
  f <- function(x) sin(pi * x)^2
  c <- 1
  res <- rejection_sample(f, "beta", c)
  expect_length(res[["sample"]], 10000)
  expect_share(res[["accept_ratio"]], 0.5, res$trials)
  expect_null(res$unread)
  expect_identical(res$guarantee, "proven")
  expect_follows(res$sample, lab_cdf)
})

test_that("both of the lab's proposals accept a half of their trials", {
  set.seed(2)
  for (family in c("unif", "beta")) {
    for (trials in c(1e2, 1e5)) {
      res <- rejection_sample(lab_f, family, 1, trials = trials)
      expect_identical(res$trials, trials)
      expect_identical(res$accept_ratio, length(res$sample) / trials)
      expect_share(res$accept_ratio, 0.5, trials)
    }
    expect_follows(res$sample, lab_cdf)
  }
})

test_that("the beta is the lab's better proposal", {
  set.seed(3)
  expect_smallest(find_c(lab_f, "unif"), 1)
  expect_smallest(find_c(lab_f, "beta"), 2 / 3)
  expect_share(rejection_sample(lab_f, "beta", 2 / 3, trials = 1e5)$accept_ratio, 0.75, 1e5)
})

triangle <- function(x) 1 - abs(x - 1)
triangle_cdf <- function(q) ifelse(q < 1, q^2 / 2, 1 - (2 - q)^2 / 2)
under_box <- function(...) rejection_sample(triangle, "unif", lower = 0, upper = 2, ...)

test_that("the triangle needs c = 2 under a uniform, and a larger c is only slower", {
  set.seed(4)
  res <- under_box(n = 1000)
  expect_length(res$sample, 1000)
  expect_smallest(res$c, 2)
  loose <- under_box(c = 8, n = 1e5)
  expect_share(loose$accept_ratio, 1 / 8, loose$trials)
  expect_follows(loose$sample, triangle_cdf)
})

test_that("a c that is too small is refused, or flattens the peak on request", {
  set.seed(5)
  error <- expect_fault(under_box(c = 1), "uncovered")
  expect_smallest(error$c_min, 2)
  expect_identical(under_box(c = error$c_min)$guarantee, "proven")
  expect_warning(
    flat <- under_box(c = 1, n = 1e5, if_uncovered = "warn"),
    class = "exactdraw_warning_uncovered"
  )
  expect_identical(flat$guarantee, "uncovered")
  # min(f, 1/2) has the area 3/4, of which its plateau holds 1/2.
  expect_share(mean(abs(flat$sample - 1) < 0.5), 2 / 3, 1e5)
})

test_that("the triangle under a normal accepts 0.7979", {
  set.seed(6)
  res <- rejection_sample(triangle, "norm", mean = 1, sd = 0.5, lower = 0, upper = 2, n = 1e5)
  expect_smallest(res$c, sqrt(pi / 2))
  expect_share(res$accept_ratio, 1 / res$c, res$trials)
  expect_follows(res$sample, triangle_cdf)
})

test_that("a box is given by its height", {
  set.seed(7)
  sine <- rejection_sample(sin, height = 1, lower = 0, upper = pi / 2, trials = 1e5)
  expect_share(sine$accept_ratio, 2 / pi, 1e5)
  expect_follows(sine$sample, function(q) 1 - cos(q))
  hump <- rejection_sample(function(x) 6 * x * (1 - x), "unif", height = 1.5, trials = 1e5)
  expect_share(hump$accept_ratio, 2 / 3, 1e5)
  expect_follows(hump$sample, function(q) pbeta(q, 2, 2))
})

test_that("a half-normal comes from an exponential, and a random sign makes it normal", {
  set.seed(8)
  half_normal <- function(x) 2 * dnorm(x)
  for (g in list("exp", proposal(d = dexp, q = function(u) -log(1 - u)))) {
    res <- rejection_sample(half_normal, g, n = 1e5, reflect = TRUE)
    expect_smallest(res$c, sqrt(2 * exp(1) / pi))
    expect_share(res$accept_ratio, 1 / res$c, res$trials)
    expect_follows(res$sample, pnorm)
  }
})

test_that("a student's Laplace, whose draws come sorted by sign, gives normal draws", {
  set.seed(9)
  g <- function(x, lambda) lambda / 2 * exp(-lambda * abs(x))
  rg <- function(n, lambda) {
    positive <- rbinom(1, n, 0.5)
    c(rexp(positive, lambda), -rexp(n - positive, lambda))
  }
  for (lambda in c(0.5, 1, 2)) {
    own <- proposal(d = g, r = rg, lambda = lambda)
    expect_smallest(find_c(dnorm, own), sqrt(2 / pi) * exp(lambda^2 / 2) / lambda)
  }
  x <- rejection_sample(dnorm, own, n = 1e5)$sample
  expect_follows(x, pnorm)
  expect_share(mean(diff(x > 0) != 0), 0.5, 1e5)
  expect_share(mean(replicate(60, rejection_sample(dnorm, own, n = 1)$sample > 0)), 0.5, 60)
})

test_that("the half disc accepts pi / 4, and its ratio is Cauchy", {
  set.seed(10)
  half_disc <- function(x) x[1]^2 + x[2]^2 <= 1 & x[1] > 0
  res <- rejection_sample(half_disc, height = 1, lower = c(0, -1), upper = c(1, 1), n = 1e5)
  expect_share(res$accept_ratio, pi / 4, res$trials)
  expect_follows(res$sample[, 2] / res$sample[, 1], pcauchy)
})

test_that("the ball's acceptance collapses with its dimension", {
  set.seed(11)
  ball <- function(d, ...) {
    rejection_sample(function(v) sum(v^2) <= 1, height = 1, lower = rep(-1, d), upper = 1, ...)
  }
  for (d in c(2, 5, 10)) {
    expect_share(ball(d, trials = 2e5)$accept_ratio, (pi / 4)^(d / 2) / gamma(d / 2 + 1), 2e5)
  }
  error <- expect_fault(ball(25), "limit", regexp = "sir_sample")
  expect_lt(abs(log(error$accept_ratio) - 12.5 * log(pi / 4) + lgamma(13.5)), 1)
})
