test_that("a long sum around a large constant loses no accuracy", {
  set.seed(4)
  found <- mc_integrate(function(x) 1e9 + x, 0, 1, 1e8)
  expect_lt(abs(found$estimate - 1e9 - 0.5), 5 * found$se)
  expect_close(found$se, sqrt(1 / 12 / 1e8), 0.01)
})

test_that("nets and pairs cover a step, wherever it falls in a stratum", {
  skip_on_cran()
  set.seed(10)
  nets <- function(h, ...) function() mc_integrate(h, ..., n = 2048, method = "qmc")
  for (at in c(0.123, 0.5 + c(0, 0.02, 0.5) / 128)) {
    expect_covers(nets(function(x) x < at, 0, 1), at)
  }
  expect_covers(nets(function(x) x + (x < 0.2501), 0, 1), 0.7501)
  expect_covers(nets(function(x) x[2] < 0.2501, c(0, 0), 1), 0.2501)
  expect_covers(nets(function(x) x < 0.3, 0, 1, tolerance = 2e-4), 0.3)
  step <- function(x) x + (x < 0.498)
  expect_covers(function() mc_integrate(step, 0, 1, 1000, antithetic = TRUE), 0.998)
})

test_that("a fitted proposal's own tails draw no warning", {
  set.seed(12)
  for (i in 1:20) expect_quiet(mc_integrate(dnorm, -Inf, Inf, 2000))
})
