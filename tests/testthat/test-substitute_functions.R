test_that("a cliff made by overflow, underflow or cancellation is told", {
  set.seed(5)
  cliffs <- list(
    list(function(k) 11.99 * k - 12 * log(besselI(k, 0)), lower = 0, log = TRUE),
    list(opaque(function(a) 5.2 * a - log(gamma(a))), lower = 1, log = TRUE),
    list(opaque(function(x) 0.999 * x - log(cosh(x))), lower = 0, log = TRUE),
    list(opaque(function(x) log(1 - pnorm(x)) + x^2 / 2 - x / 9), lower = 0, log = TRUE),
    list(
      opaque(function(k) k * log(165) - log(factorial(k))), lower = 0, log = TRUE, discrete = TRUE
    )
  )
  for (target in cliffs) {
    expect_true("warning_density" %in% conditions_of(run_on(rejection_sample, target, n = 100)))
  }
  expect_told(ars_sample(cliffs[[2]][[1]], 20, lower = 1, log = TRUE), "warning_density")
})

test_that("a cliff that was meant is not", {
  set.seed(6)
  meant <- list(
    function(x) dexp(x - sqrt(2) * pi), function(x) dnorm(x) * (x^3 < 2),
    function(x) if (exp(x) < 5) dnorm(x) + dnorm(x, 39.2) else 0, function(x) dunif(sinh(x))
  )
  for (f in unlist(lapply(meant, both_ways))) expect_told(rejection_sample(f, n = 9), character())
})
