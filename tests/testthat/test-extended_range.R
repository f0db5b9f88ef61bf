test_that("extended arithmetic keeps logs that doubles cannot", {
  logs_of <- function(f, x) {
    extended_log_density(list(f = f, args = list(), lower = 0, log = FALSE), as.list(x))
  }
  expect_equal(logs_of(dnorm, c(1, 1e3)), dnorm(c(1, 1e3), log = TRUE))
  expect_equal(logs_of(function(k) 900^k / factorial(k), 900), dpois(900, 900, log = TRUE) + 900)
  expect_equal(logs_of(function(x) max(c(exp(-x), exp(1 - x))) - exp(-x), 5e3), log(expm1(1)) - 5e3)
  expect_identical(logs_of(function(x) cumsum(exp(-x)), 5e3), NaN)
})
