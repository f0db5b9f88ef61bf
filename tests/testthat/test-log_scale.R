test_that("a density with log = TRUE is flagged, and a log density is not", {
  unit <- function(f, log = TRUE) as_distribution(f, lower = 0, upper = 1, log = log)
  helper <- function(x) dnorm(x)
  plain <- c(
    lab_f, dnorm, function(x) dbeta(x, 2, 5), function(x) exp(-x^2), function(x) x^2 * exp(-x),
    function(x) 0.5 * dnorm(x) + 0.5 * dnorm(x, 1), function(x) helper(x), function(x) {
      height <- stats::dexp(x)
      height
    }
  )
  for (f in plain) {
    advice <- advice_of(one_warning(unit(f), "argument"))[[1]]
    expect_close(exp(expect_quiet(unit(f, advice$log))$log_z), integrate(f, 0, 1)$value, 1e-6)
  }
  expect_quiet(unit(function(x) lab_f(x) - 100))
  logs <- c(
    identity, exp, function(x) 2 * cos(x), function(x) 3, function(x) log(1 + x), function(x) x^2,
    function(x) 5 * exp(x), function(x) 9 + x + exp(-x), function(x) dexp(x, 1, TRUE) + 5
  )
  for (f in logs) expect_quiet(unit(f))
  for (verb in c(rejection_sample, rou_sample, importance_sample, mc_integrate)) {
    one_warning(verb(dnorm, lower = 0, upper = 1, log = TRUE), "argument")
  }
})

test_that("a log density that is positive throughout is flagged without log = TRUE", {
  narrow <- list(function(x) dexp(x, 50, TRUE), lower = 0, upper = 0.05)
  advice <- advice_of(one_warning(run_on(as_distribution, narrow), "argument"))[[1]]
  mended <- expect_quiet(run_on(as_distribution, c(narrow, advice)))
  expect_close(exp(mended$log_z), pexp(0.05, 50), 1e-8)
})

test_that("a prior or a likelihood on the wrong scale is read rightly or flagged", {
  plain <- function(p) dbinom(2, 10, p)
  logged <- function(p) dbinom(2, 10, p, log = TRUE)
  centre <- function(...) mean(posterior_distribution(...))
  expect_close(expect_quiet(centre(plain, function(p) dbeta(p, 2, 2, log = TRUE))), 2 / 7, 1e-8)
  expect_close(centre(logged, function(p) dbeta(p, 2, 2, 0, TRUE), log = TRUE), 2 / 7, 1e-8)
  kernel <- function(p) p * (1 - p)
  expect_close(one_warning(centre(logged, kernel, log = TRUE), "argument")$value, 2 / 7, 1e-8)
  expect_close(expect_quiet(centre(logged, kernel, log = TRUE, log_prior = FALSE)), 2 / 7, 1e-8)
  one_warning(
    centre(logged, kernel, lower = 0, upper = 1, log = TRUE, log_prior = TRUE), "argument"
  )
  for (likelihood in c(plain, opaque(plain), function(p) p^8)) {
    one_warning(centre(likelihood, "beta", log = TRUE), "argument")
  }
  normal <- list(function(m) dnorm(1, m), function(m) -m^2 / 2)
  advice <- advice_of(expect_fault(run_on(centre, normal), "density"))[[1]]
  expect_close(run_on(centre, c(normal, advice)), 0.5, 1e-8)
})

test_that("a density that is added to logs is flagged, and an entropy is not", {
  set.seed(11)
  mixed <- function(m) sum(dnorm(c(1.2, 0.4), m, log = TRUE)) + dnorm(m, 0, 0.5)
  expect_told(rejection_sample(mixed, log = TRUE), "warning_argument")
  entropy <- expect_silent(mc_integrate(function(x) -dnorm(x) * log(dnorm(x))))
  expect_equal(entropy$estimate, log(2 * pi * exp(1)) / 2, tolerance = 0.01)
  expect_silent(mc_integrate(sin, 0, pi, log = TRUE))
})

test_that("a prior that overflows to -Inf outside its support is not taken for a log", {
  counts <- function(rate) sum(dpois(c(8, 3, 4, 3, 1, 7), rate, log = TRUE))
  expect_warning(
    posterior <- posterior_distribution(counts, function(rate) rate * exp(-rate), log = TRUE),
    class = "exactdraw_warning_argument"
  )
  expect_equal(mean(posterior), 28 / 7)
})

test_that("a prior that could be a density or its log is not guessed at", {
  jeffreys <- function(...) {
    posterior_distribution(
      function(p) 7 * log(p) + 3 * log(1 - p), function(p) -log(p * (1 - p)) / 2,
      lower = 0, upper = 1, log = TRUE, ...
    )
  }
  expect_fault(jeffreys(), "argument", regexp = "log_prior")
  expect_close(mean(jeffreys(log_prior = TRUE)), 7.5 / 11, 1e-8)
})
