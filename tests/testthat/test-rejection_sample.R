test_that("c, log_c and height say the same thing", {
  draw <- function(...) {
    set.seed(3)
    rejection_sample(sin, "unif", lower = 0, upper = 2, ...)$sample
  }
  expect_identical(draw(c = 4), draw(log_c = log(4)))
  expect_identical(draw(c = 4), draw(height = 2))
  expect_fault(draw(c = 4, height = 2), "argument")
})

test_that("a c that misses only a narrow spike is too small", {
  spiked <- function(x) dnorm(x) + 0.01 * dnorm(x, 1.2345, 1e-6)
  error <- expect_fault(rejection_sample(spiked, "cauchy", 2), "uncovered")
  expect_close(error$x, 1.2345, 1e-5)
  expect_smallest(error$c_min, spiked(1.2345) / dcauchy(1.2345))
})

test_that("trials can be counted with no proposal, and no draws is an answer", {
  set.seed(6)
  draws <- rejection_sample(dnorm, trials = 1e5)
  expect_identical(draws$trials, 1e5)
  expect_follows(draws$sample, pnorm)
  expect_identical(rejection_sample(dnorm, n = 0)$sample, numeric())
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
