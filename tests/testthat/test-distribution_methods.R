test_that("a moment that does not exist is reported as such", {
  expect_warning(none <- mean(as_distribution(dcauchy)), class = "exactdraw_warning_moment")
  expect_identical(none, NaN)
  for (f in list(function(x) x^-2, opaque(function(x) x^-2))) {
    expect_identical(summary(as_distribution(f, lower = 1))$mean, Inf)
  }
  t2 <- summary(as_distribution(function(x) dt(x - 1, 2)))
  expect_equal(c(t2$mean, t2$variance), c(1, Inf))
  expect_close(summary(as_distribution(function(x) dt(x, 2.5)))$variance, 5, 1e-6)
})

test_that("simulate() takes a seed, and leaves the session's alone", {
  lab <- as_distribution(lab_f, lower = 0, upper = 1)
  set.seed(1)
  before <- .Random.seed
  expect_identical(simulate(lab, 5, seed = 2), simulate(lab, 5, seed = 2))
  expect_identical(.Random.seed, before)
  expect_follows(simulate(lab, 1e4), lab_cdf)
})
