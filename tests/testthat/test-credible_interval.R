test_that("a highest-density region has equal heights at its ends, and may be in pieces", {
  ends <- c(credible_interval(as_distribution(function(x) dgamma(x, 3)), type = "hdi"))
  expect_close(diff(pgamma(ends, 3)), 0.95, 1e-6)
  expect_close(dgamma(ends[1], 3), dgamma(ends[2], 3), 1e-5)
  falling <- confint(as_distribution(dexp), type = "hdi")
  expect_equal(c(falling), c(0, qexp(0.95)), tolerance = 1e-6)
  two <- credible_interval(as_distribution(function(x) dnorm(abs(x), 10)), type = "hdi")
  expect_close(c(two), c(-10, 10) + rep(qnorm(c(0.025, 0.975)), each = 2), 1e-6)
})

test_that("draws have credible intervals, and confint() asks which is meant", {
  set.seed(1)
  draws <- rejection_sample(dexp, lower = 0, n = 1e5)
  expect_close(c(credible_interval(draws, 0.5)), qexp(c(0.25, 0.75)), 0.03)
  expect_close(credible_interval(draws, 0.5, "hdi")[, "upper"], qexp(0.5), 0.03)
  w <- importance_sample(dexp, "exp", 1e5, rate = 0.3)
  expect_close(c(credible_interval(w, 0.5)), qexp(c(0.25, 0.75)), 0.03)
  expect_fault(confint(draws), "argument", regexp = "credible_interval")
})
