test_that("the weights are f / g, and zero out of bounds", {
  set.seed(1)
  w <- importance_sample(function(x) x * (1 - x), "norm", mean = 0.5, lower = 0, upper = 1)
  x <- w$sample
  weights <- pmax(x * (1 - x), 0) / dnorm(x, 0.5)
  expect_length(x, 10000)
  expect_equal(exp(w$log_weights), weights)
  expect_equal(w$ess, sum(weights)^2 / sum(weights^2))
  expect_equal(w$log_z, log(mean(weights)))
  expect_equal(w$log_z_se, sd(weights) / mean(weights) / 100, tolerance = 1e-3)
  expect_equal(mc_expect(w)$estimate, weighted.mean(x, weights))
  plain <- mc_expect(w, normalize = FALSE)
  expect_equal(c(plain$estimate, plain$se), c(mean(x * weights), sd(x * weights) / 100))
})

test_that("k and the smoothed weights are those of loo::psis()", {
  skip_if_not_installed("loo")
  set.seed(2)
  for (spread in c(0.9, 1.2, 2, 4)) {
    w <- importance_sample(function(x) dnorm(x, 0, spread), "norm", 5000)
    theirs <- suppressWarnings(loo::psis(w$log_weights, r_eff = 1))
    expect_equal(w$pareto_k, theirs$diagnostics$pareto_k, tolerance = 1e-6)
    request <- list(log_weights = w$log_weights, values = w$sample, smooth = TRUE, normalize = TRUE)
    ours <- exp(estimate_means(request)$log_weights)
    expect_close(ours / sum(ours), c(weights(theirs, log = FALSE)), 1e-6)
    smoothed <- suppressWarnings(mc_expect(w, function(x) x^2, smooth = TRUE))
    expect_equal(smoothed$estimate, sum(ours * w$sample^2) / sum(ours))
  }
})

test_that("95% intervals cover the truth 93% to 97% of the time", {
  skip_on_cran()
  set.seed(3)
  weighted <- function() importance_sample(function(x) dgamma(x, 3), "exp", 2000, rate = 0.3)
  estimates_of_3 <- list(
    normalised = function() mc_expect(weighted()),
    plain = function() mc_expect(weighted(), normalize = FALSE),
    draws = function() mc_expect(rnorm(500, 3)),
    resampled = function() mc_expect(sir_sample(function(x) dgamma(x, 3), "exp", 500, rate = 0.3)),
    integral = function() mc_integrate(function(x) 9 * x^2, 0, 1, 2000),
    antithetic = function() mc_integrate(function(x) 9 * x^2, 0, 1, 2000, antithetic = TRUE),
    qmc = function() mc_integrate(function(x) 9 * x^2, 0, 1, 2000, method = "qmc"),
    infinite = function() mc_integrate(function(x) x^4 * dnorm(x), -Inf, Inf, 2000)
  )
  for (name in names(estimates_of_3)) {
    ends <- replicate(1000, suppressWarnings(estimates_of_3[[name]]())$conf_int)
    covered <- mean(ends[1, ] <= 3 & 3 <= ends[2, ])
    expect_true(covered >= 0.93 && covered <= 0.97, label = paste(name, covered))
  }
})

test_that("shifting log f by -1500 changes no estimate", {
  results <- function(shift, ...) {
    set.seed(4)
    f <- function(x) dgamma(x, 3, log = TRUE) + shift
    w <- importance_sample(f, lower = 0, log = TRUE, ...)
    resampled <- sir_sample(f, n = 500, lower = 0, log = TRUE, ...)
    list(w$log_z - shift, w$ess, mc_expect(w, sqrt)[1:2], summary(w), mean(resampled))
  }
  expect_equal(results(-1500, "cauchy"), results(0, "cauchy"))
  expect_equal(results(-1500), results(0))
})

test_that("the automatic proposal covers hard targets", {
  set.seed(5)
  names <- c("far_small_mode", "heavier_than_cauchy", "strong_pole", "even_numbers")
  for (case in hard_cases[names]) {
    w <- run_on(importance_sample, case$target, n = 1e5)
    expect_lt(abs(w$log_z - case$log_z), 5 * w$log_z_se + 1e-9)
    expect_gt(w$ess, 5e4)
  }
})

test_that("a proposal that misses part of the support is an error", {
  expect_fault(importance_sample(dnorm, "exp", lower = -Inf), "no_envelope", regexp = "misses")
  expect_fault(sir_sample(dnorm, "unif", min = -1, max = 1, lower = -2, upper = 2), "no_envelope")
})

test_that("h may be scalar-only, logical, or give several values", {
  x <- c(1, 2, 3, 6)
  expect_equal(mc_expect(x, function(x) if (x > 2) x else 0)$estimate, 9 / 4)
  expect_equal(mc_expect(x, function(x) max(x, 2))$estimate, 13 / 4)
  expect_equal(mc_expect(x, function(x, cut) x > cut, cut = 1)$estimate, 3 / 4)
  both <- mc_expect(x, function(x) c(first = x, second = x^2), level = 0.9)
  expect_equal(both$estimate, c(first = 3, second = 12.5))
  expect_equal(unname(both$conf_int[1, ]), c(t.test(x, conf.level = 0.9)$conf.int))
  expect_fault(mc_expect(x, function(x) 1 / (x - 2)), "argument", regexp = "x = 2")
})

test_that("the warning judges the terms that are summed", {
  set.seed(6)
  expect_quiet(light <- importance_sample(function(x) dnorm(x, 0, 4), "norm", 1e5))
  expect_warning(mc_expect(light, abs), "unreliable", class = "exactdraw_warning_weights")
  expect_warning(mean(light), class = "exactdraw_warning_weights")
  expect_warning(median(light), class = "exactdraw_warning_weights")
  expect_quiet(mc_expect(light, function(x) abs(x) < 1, normalize = FALSE))
  expect_quiet(mc_expect(importance_sample(dnorm, "norm")))
  expect_warning(mc_expect(rcauchy(1e5)), "unreliable", class = "exactdraw_warning_weights")
  doubtful <- expect_warning(mc_expect(ppoints(1e5)^-0.6), class = "exactdraw_warning_weights")
  expect_no_match(conditionMessage(doubtful), "unreliable")
})

test_that("summaries respect the weights", {
  set.seed(7)
  w <- importance_sample(function(x) dgamma(x, 3), "exp", 1e6, rate = 0.2)
  expect_close(c(mean(w), median(w), summary(w)$variance), c(3, qgamma(0.5, 3), 3), 0.01)
  expect_close(quantile(w, c(0.1, 0.9)), qgamma(c(0.1, 0.9), 3), 0.01)
})

test_that("a skewed sample with a light tail seldom draws a warning", {
  set.seed(8)
  k <- replicate(200, suppressWarnings(mc_expect(rexp(100)))$pareto_k)
  expect_lt(mean(k > 0.5), 0.15)
})
