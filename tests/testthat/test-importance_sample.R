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

test_that("weights that are worth few draws say so, or widen the error of log_z", {
  set.seed(13)
  box <- importance_sample(function(x) dnorm(x) * (abs(x) < 0.02), "norm", 1000)
  expect_warning(mc_expect(box), "worth only", class = "exactdraw_warning_weights")
  with_interval <- function(x) list(conf_int = x$log_z + c(-1.96, 1.96) * x$log_z_se)
  narrow <- function(x) dnorm(x, 1, 0.01)
  expect_covers(function() with_interval(importance_sample(narrow, "norm", 500)), 0, 100)
  aimed <- function() importance_sample(dnorm, "norm", 1000, mean = 4.5)
  expect_covers(function() with_interval(aimed()), 0, 100)
  wide <- importance_sample(function(x) prod(dnorm(x, 0, 5)), "norm", lower = c(-Inf, -Inf))
  expect_identical(wide$log_z_se, Inf)
})

test_that("a vector's log_z is right where its weights are poor", {
  skip_on_cran()
  set.seed(15)
  ring <- function(x) dnorm(sqrt(sum(x^2)), 10, 0.05)
  found <- expect_quiet(as_distribution(ring, lower = c(-Inf, -Inf)))
  expect_lt(abs(found$log_z - log(20 * pi)), 4 * found$log_z_se)
  expect_lt(found$log_z_se, 0.02)
})

test_that("bridge sampling covers where the weights have no variance", {
  set.seed(16)
  log_weight <- function(x) dnorm(x, 0, 10, log = TRUE) - dnorm(x, log = TRUE) - 900
  bridged <- function() {
    found <- bridge_log_z(log_weight(rnorm(1000)), log_weight(rnorm(200, 0, 10)))
    list(conf_int = found$log_z + c(-1.96, 1.96) * found$log_z_se)
  }
  expect_covers(bridged, -900)
})

test_that("a vector's log_z warns if the trials and the draws barely meet", {
  set.seed(17)
  ring <- function(x) dnorm(sqrt(sum(x^2)), 10, 1e-3)
  target <- new_target(ring, c(-Inf, -Inf), Inf, FALSE, list(), FALSE)
  angles <- runif(10, 0, 2 * pi)
  draws <- rnorm(10, 10, 1e-3) * cbind(cos(angles), sin(angles))
  expect_match(capture_warnings(vector_log_z(target, draws)), "`log_z` rests on", all = FALSE)
})

test_that("the automatic importance proposal adapts to a vector target", {
  set.seed(5)
  for (case in vector_cases[c("correlated", "far_narrow_modes", "badly_scaled", "skewed_six")]) {
    weighted <- run_on(importance_sample, case$target, n = 2e4)
    expect_gt(weighted$ess, 8000)
    means <- mc_expect(weighted)
    expect_lt(max(abs(means$estimate - case$mean) / means$se), 5)
  }
})
