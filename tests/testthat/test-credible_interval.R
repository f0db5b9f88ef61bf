test_that("a highest-density region has equal heights at its ends, and may be in pieces", {
  ends <- c(credible_interval(as_distribution(function(x) dgamma(x, 3)), type = "hdi"))
  expect_close(diff(pgamma(ends, 3)), 0.95, 1e-6)
  expect_close(dgamma(ends[1], 3), dgamma(ends[2], 3), 1e-5)
  falling <- confint(as_distribution(dexp), type = "hdi")
  expect_equal(c(falling), c(0, qexp(0.95)), tolerance = 1e-6)
  two <- credible_interval(as_distribution(function(x) dnorm(abs(x), 10)), type = "hdi")
  expect_close(c(two), c(-10, 10) + rep(qnorm(c(0.025, 0.975)), each = 2), 1e-6)
})
