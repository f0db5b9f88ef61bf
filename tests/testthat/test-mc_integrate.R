expect_integral <- function(found, true) {
  testthat::expect_lt(abs(found$estimate - true), 5 * found$se + 1e-12)
  testthat::expect_lt(found$se, 0.02 * max(abs(true), 1))
}

test_that("each design integrates over finite, infinite and vector ranges", {
  set.seed(1)
  for (design in list(list(), list(antithetic = TRUE), list(method = "qmc"))) {
    integral <- function(...) do.call(mc_integrate, c(list(...), design))
    expect_integral(integral(lab_f, 0, 1), 0.5)
    expect_integral(integral(function(x) if (x < 1) x else -x^2, -1, 2), -7 / 3)
    expect_integral(integral(function(x) cos(x) * exp(-x^2), -Inf, Inf), sqrt(pi) * exp(-0.25))
    expect_integral(integral(opaque(function(x) sin(x) * exp(-x)), 0, Inf), 0.5)
    expect_integral(integral(function(x) x * exp(-x), 0, Inf, proposal = "exp", rate = 0.5), 1)
    expect_integral(integral(function(v) sum(v^2) <= 1, rep(-1, 3), rep(1, 3)), 4 * pi / 3)
    expect_integral(integral(function(v) exp(-sum(v^2)), c(-Inf, 0), Inf), pi / 2)
    expect_integral(integral(function(k) 0.5^k, 0, Inf, discrete = TRUE), 2)
  }
})

test_that("the standard error is the textbook one, and the designs shrink it", {
  set.seed(2)
  plain <- mc_integrate(exp, 0, 1)
  expect_close(plain$se, sqrt(((exp(2) - 1) / 2 - (exp(1) - 1)^2) / 1e5), 0.01)
  expect_lt(mc_integrate(exp, 0, 1, antithetic = TRUE)$se, plain$se / 5)
  expect_lt(mc_integrate(exp, 0, 1, method = "qmc")$se, plain$se / 100)
})

test_that("it stops at a tolerance, or says that it could not", {
  set.seed(3)
  found <- mc_integrate(exp, 0, 1, tolerance = 3e-4)
  expect_integral(found, exp(1) - 1)
  expect_lte(diff(found$conf_int) / 2, 3e-4)
  expect_gt(diff(found$conf_int) / 2, 2e-4)
  expect_warning(
    mc_integrate(exp, 0, 1, tolerance = 1e-9, max_n = 1e6),
    class = "exactdraw_warning_tolerance"
  )
})

test_that("an integral that cannot be trusted says so", {
  set.seed(5)
  expect_fault(mc_integrate(function(x) 1 / x, 0, 1), "improper")
  expect_fault(mc_integrate(function(x) 1, 0, Inf), "improper")
  expect_warning(mc_integrate(function(x) x^-0.9, 0, 1), class = "exactdraw_warning_weights")
  spike <- function(x) 1 + dnorm(x, 0.3, 1e-9)
  expect_warning(mc_integrate(spike, 0, 1), class = "exactdraw_warning_weights")
  expect_identical(mc_integrate(function(x) 0, 0, 1)$estimate, 0)
})

test_that("a tolerance keeps the rate of the nets", {
  set.seed(11)
  # The error falls as the size to the power 3/2, from 1e-6 at 65,536 points.
  found <- expect_quiet(mc_integrate(exp, 0, 1, method = "qmc", tolerance = 5e-9))
  expect_lt(abs(found$estimate - exp(1) + 1), 1e-8)
  expect_lt(found$n, 1e7)
  expect_warning(
    capped <- mc_integrate(exp, 0, 1, method = "qmc", tolerance = 1e-12, max_n = 1e6),
    class = "exactdraw_warning_tolerance"
  )
  expect_lte(capped$n, 1e6)
})
