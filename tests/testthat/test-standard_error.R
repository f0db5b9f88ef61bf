designs <- list(list(), list(antithetic = TRUE), list(method = "qmc"))

expect_rough <- function(code) {
  testthat::expect_warning(found <- code, class = "exactdraw_warning_accuracy")
  found
}

expect_exact <- function(code, true) {
  testthat::expect_warning(found <- code, regexp = NA)
  testthat::expect_lte(max(abs(c(found$conf_int, found$estimate) - true)), 1e-12 * abs(true))
}

test_that("an estimate and its error scale with the integrand", {
  for (design in designs) {
    integral <- function(h, ...) {
      set.seed(1)
      unlist(do.call(mc_integrate, c(list(h, 0, 5, 2000, ...), design))[c("estimate", "se")])
    }
    for (scale in c(1e-300, 1e-170, 1e160, 1e300)) {
      wave <- function(x) scale * sin(x)
      expect_close(integral(wave), scale * integral(sin), 1e-6)
      expect_close(integral(opaque(wave)), scale * integral(sin), 1e-6)
      logged <- integral(function(x) log(scale) - x, log = TRUE)
      expect_close(logged, scale * integral(function(x) exp(-x)), 1e-6)
    }
  }
  x <- qexp(ppoints(100))
  for (scale in c(1e-305, 1e307)) {
    found <- mc_expect(x, function(x) scale * x)
    expect_close(c(found$estimate, found$se), scale * c(mean(x), sd(x) / 10), 1e-12)
  }
})

test_that("an answer within a double is found though its factors are not", {
  set.seed(2)
  expect_near <- function(found, true) {
    expect_lt(abs(found$estimate - true), 5 * found$se)
    expect_lt(found$se, 0.1 * true)
  }
  expect_near(mc_integrate(function(x) 1e300 * x[1], rep(0, 40), rep(1e-10, 40), 1e4), 5e-111)
  expect_near(mc_integrate(function(x) exp(-800 - x / 1e100), 0, 1e102), exp(100 * log(10) - 800))
  expect_near(mc_integrate(function(x) -x^2 - 690, -Inf, Inf, log = TRUE), sqrt(pi) * exp(-690))
  z <- qnorm(ppoints(300))
  marginal <- prod(dnorm(z)) * sqrt(2 * pi / 300)
  expect_near(mc_integrate(function(m) prod(dnorm(z, m)), -1, 1, 1e4), marginal)
  aimed <- importance_sample(dnorm, "norm", mean = 37)
  expect_near(mc_expect(aimed, function(x) x > 37, normalize = FALSE), pnorm(-37))
})

test_that("an answer beyond a double is an error that holds its log", {
  set.seed(3)
  expect_log <- function(code, true) {
    error <- expect_fault(code, "limit")
    expect_lt(abs(error$log_estimate - true), 5 * error$relative_se)
  }
  expect_log(mc_integrate(function(x) -x^2 - 2000, -Inf, Inf, log = TRUE), log(pi) / 2 - 2000)
  expect_log(mc_integrate(function(x) exp(1000 * x), 0, 1), 1000 - log(1000))
  z <- qnorm(ppoints(1000))
  expect_log(
    mc_integrate(function(m) prod(dnorm(z, m)), -1, 1, 1e4),
    sum(dnorm(z, log = TRUE)) + log(2 * pi / 1000) / 2
  )
  aimed <- importance_sample(dnorm, "norm", mean = 40)
  expect_log(mc_expect(aimed, function(x) x > 40, normalize = FALSE), pnorm(-40, log.p = TRUE))
})

test_that("no hits, or nothing but hits, give the binomial interval and a warning", {
  set.seed(4)
  none <- binom.test(0, 1000)$conf.int[1:2]
  ends <- function(code) unname(expect_rough(code)$conf_int)
  expect_equal(ends(mc_integrate(function(x) x < 1e-8, 0, 2, 1000)), 2 * none)
  expect_equal(ends(mc_integrate(function(x) x > 1e-8, 0, 1, 1000)), rev(1 - none))
  expect_equal(ends(mc_integrate(function(x) -7 * (x < 1e-8), 0, 1, 1000)), rev(-7 * none))
  expect_equal(ends(mc_expect(rnorm(1000), function(x) x > 6)), none)
  expect_equal(ends(mc_expect(rnorm(1000), opaque(function(x) x < 6))), rev(1 - none))
  expect_equal(ends(mc_expect(logical(1000))), none)
  expect_equal(ends(mc_expect(numeric(1000))), c(-Inf, Inf))
  both <- expect_rough(mc_expect(rnorm(1000), function(x) c(x, x > 6)))
  expect_equal(unname(both$conf_int[2, ]), none)
})

test_that("an event that no point met is within the interval", {
  set.seed(5)
  ball <- function(x) sum(x^2) < 1
  for (design in designs) {
    found <- expect_rough(do.call(mc_integrate, c(list(ball, rep(-1, 20), 1, 1e4), design)))
    expect_true(holds(found, pi^10 / factorial(10)))
  }
  found <- expect_rough(mc_integrate(opaque(ball), rep(-1, 20), 1, 100, tolerance = 0.1))
  expect_true(holds(found, pi^10 / factorial(10)))
  weighted <- importance_sample(dnorm, "norm", 1000, sd = 1.1)
  for (normalize in c(TRUE, FALSE)) {
    found <- expect_rough(mc_expect(weighted, function(x) x > 6, normalize = normalize))
    expect_true(holds(found, pnorm(-6)))
  }
  for (h in list(function(x) x < 0.500001, function(x) x + (x < 0.500001) - 0.5)) {
    expect_true(holds(expect_rough(mc_integrate(h, 0, 1, 1000, antithetic = TRUE)), 0.500001))
  }
})

test_that("a handful of hits give Wilson's interval and a warning", {
  for (hits in c(1, 3, 9997)) {
    found <- expect_rough(mc_expect(seq_len(1e4) <= hits))
    wilson <- prop.test(hits, 1e4)$conf.int[1:2]
    expect_close(found$conf_int - found$estimate, wilson - hits / 1e4, 0.002)
  }
  expect_quiet(mc_expect(seq_len(1e4) <= 20))
})

test_that("a rare step on a smooth function is missed with a warning", {
  set.seed(6)
  h <- function(x) x + 1e5 * (x < 1e-8)
  expect_warning(mc_integrate(h, 0, 1, method = "qmc"), class = "exactdraw_warning_weights")
})

test_that("what is known to be constant is exact and quiet", {
  set.seed(7)
  for (design in designs) {
    integral <- function(h, ...) do.call(mc_integrate, c(list(h, ..., n = 1000), design))
    expect_exact(integral(function(x) 0, 0, 1), 0)
    expect_exact(integral(function(x) -2, c(0, 0), c(1, 3), tolerance = 1e-9), -6)
    expect_exact(integral(function(x) 1e-300, 0, 3), 3e-300)
    expect_exact(integral(function(x) x < 1, 0, 1), 1)
    expect_exact(integral(opaque(function(x) 2), 0, 3), 6)
    expect_exact(integral(function(x) exp(-x), 0, Inf, proposal = "exp"), 1)
  }
  expect_exact(mc_integrate(function(x) 3 * x, 0, 1, antithetic = TRUE), 1.5)
  for (x in list(rejection_sample(dexp, lower = 0), importance_sample(dexp, lower = 0))) {
    expect_exact(mc_expect(x, function(x, k) k, k = 3), 3)
    expect_exact(mc_expect(x, function(x) x > 0), 1)
    expect_lt(expect_quiet(mc_expect(x, function(x) c(1, x)))$se[1], 1e-15)
  }
  expect_quiet(mean(rejection_sample(function(k) dpois(k, 1e-9), lower = 0, discrete = TRUE)))
})

test_that("reflected draws may fall outside their target's bounds", {
  set.seed(8)
  draws <- rejection_sample(dnorm, "exp", n = 100, lower = 0, reflect = TRUE)
  expect_true(holds(expect_rough(mc_expect(draws, function(x) x < -5)), pnorm(-5)))
})

test_that("intervals cover rare events", {
  skip_on_cran()
  set.seed(9)
  for (p in c(0.001, 0.003, 0.008, 0.998)) {
    expect_covers(function() mc_integrate(function(x) x < p, 0, 1, 1000), p)
  }
  expect_covers(function() mc_integrate(function(x) x < 0.002, 0, 1, 100, tolerance = 1e-3), 0.002)
  expect_covers(function() mc_expect(rnorm(1000), function(x) x > 2.7), pnorm(-2.7))
  weighted <- function() importance_sample(dnorm, "norm", 1000, sd = 1.2)
  expect_covers(function() mc_expect(weighted(), function(x) x > 3), pnorm(-3))
})
