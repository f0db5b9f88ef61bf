test_that("mass at ratios that no point met is reported, however small a share", {
  set.seed(1)
  for (far in list(c(0.02, 10), c(0.001, 100))) {
    f <- function(x) (1 - far[1]) * dnorm(x) + far[1] * dnorm(x, far[2])
    weighted <- importance_sample(f, "norm", sd = 1.5)
    expect_equal(1 - weighted$reached, far[1], tolerance = 0.2)
    expect_told(mc_expect(weighted), "warning_weights")
  }
  covered_or_told <- replicate(30, {
    found <- tryCatch(
      mc_integrate(function(x) x + 1000 * (x > 0.99999), 0, 1, n = 1e4),
      exactdraw_warning = function(warning) NULL
    )
    is.null(found) || abs(found$estimate - 0.51) < 4 * found$se
  })
  expect_true(all(covered_or_told))
})

test_that("a variance that quadrature confirms is not called infinite", {
  set.seed(2)
  for (i in 1:20) {
    expect_silent(mc_expect(importance_sample(function(p) dbeta(p, 80, 40), "unif", n = 400)))
    expect_silent(mc_integrate(function(x) x * exp(-x), 0, Inf, proposal = "exp", n = 1000))
    expect_silent(mc_integrate(log, 0, 1, n = 1000))
  }
  expect_warning(mc_integrate(function(x) x^-0.8, 0, 1), class = "exactdraw_warning_weights")
  heavy <- importance_sample(dcauchy, "cauchy", scale = 2)
  expect_warning(mc_expect(heavy), class = "exactdraw_warning_weights")
})
