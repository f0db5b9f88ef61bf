test_that("the error of draws resampled without replacement allows for their bias", {
  skip_on_cran()
  set.seed(14)
  resampled <- function() {
    pool <- importance_sample(function(x) dnorm(x, 1, 0.5), "norm", 2e4)
    chosen <- rust_resample(pool$log_weights, 2000, "without replacement", new_plan(runif(2)))
    fields <- list(sample = pool$sample[chosen$rows], log_corrections = chosen$log_corrections)
    mc_expect(new_result(fields, c("exactdraw_draws", "exactdraw_sample")))
  }
  expect_covers(resampled, 1, 100)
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

test_that("a skewed sample with a light tail seldom draws a warning", {
  set.seed(8)
  k <- replicate(200, suppressWarnings(mc_expect(rexp(100)))$pareto_k)
  expect_lt(mean(k > 0.5), 0.15)
})

test_that("any distribution will do, and h may be a lambda or take each coordinate", {
  set.seed(1)
  found <- mc_expect(as_distribution(dnorm), ~ .x^2)
  expect_lt(abs(found$estimate - 1), 4 * found$se)
  x <- cbind(a = runif(50), b = runif(50))
  true <- mean(x[, "a"] - 2 * x[, "b"])
  expect_equal(mc_expect(x, function(b, a, k) a - k * b, k = 2)$estimate, true)
  expect_equal(mc_expect(unname(x), ~ .x - 2 * .y)$estimate, true)
  expect_fault(mc_expect(x, NULL), "argument", regexp = "`h`")
})

test_that("draws may be a data frame, and `h` a name", {
  table <- data.frame(a = 1:50, b = 50:1)
  expect_equal(mc_expect(table, function(a, b) a * b)$estimate, mean(table$a * table$b))
  twice <- function(x, by = 2) by * x
  expect_equal(mc_expect(table$a, "twice")$estimate, 51)
  expect_equal(mc_expect(table$a, twice, b = 4)$estimate, 102)
  expect_fault(mc_expect(twice, table$a), "argument", regexp = "before `h`")
})

test_that("`h` may overflow only where the weight has underflowed", {
  set.seed(1)
  w <- importance_sample(function(x) dt(x, 5), "cauchy")
  w$sample[1] <- 1e200
  w$log_weights[1] <- dt(1e200, 5, log = TRUE) + log(pi) + 2 * log(1e200)
  moments <- mc_expect(w, function(x) c(x, x^2))
  expect_lt(max(abs(moments$estimate - c(0, 5 / 3)) / moments$se), 4)
  w$log_weights[1] <- -100
  expect_fault(mc_expect(w, function(x) x^2), "argument", regexp = "Inf at the draw")
})

test_that("a table of weighted draws is not taken for plain ones", {
  set.seed(11)
  expect_fault(mc_expect(as.data.frame(importance_sample(dnorm, "cauchy"))), "argument")
})
