# The chi-squared test's p-value on equally likely bins.
fit_p_value <- function(x, cdf, bins = 2000) {
  counts <- tabulate(ceiling(cdf(x) * bins), bins)
  pchisq(sum((counts - mean(counts))^2) / mean(counts), bins - 1, lower.tail = FALSE)
}

test_that("1e7 draws fit, and the same test catches one wrong rectangle", {
  set.seed(1)
  lab <- as_distribution(lab_f, lower = 0, upper = 1)
  expect_gt(fit_p_value(lab$r(1e7), lab_cdf), 1e-4)
  cells <- lab$table$cells
  masses <- exp(cells$floor) * (cells$hi - cells$lo)
  wrong <- which.min(abs(masses - median(masses)))
  expect_lt(masses[wrong] / sum(masses), 0.002)
  doubled <- sort(c(seq_along(masses), wrong))
  lab$table$cells <- lapply(cells, `[`, doubled)
  x <- lab$r(1e7)
  expect_lt(fit_p_value(x, lab_cdf), 1e-10)
  # The rest of the table must be sound, or the test would fail for another reason.
  u <- lab_cdf(x[x < cells$lo[wrong] | x > cells$hi[wrong]])
  skipped <- diff(lab_cdf(c(cells$lo[wrong], cells$hi[wrong])))
  closed_up <- (u - skipped * (u > lab_cdf(cells$lo[wrong]))) / (1 - skipped)
  expect_gt(fit_p_value(closed_up, identity), 1e-4)
})

test_that("a table is right at the ends of the doubles' range", {
  set.seed(7)
  for (bounds in list(c(-8e307, 8e307), c(0, 1e-300), c(1e9, 1e9 + 1))) {
    x <- rejection_sample(function(x) 1, n = 1e5, lower = bounds[1], upper = bounds[2])$sample
    expect_follows(x, function(q) punif(q, bounds[1], bounds[2]))
  }
})

test_that("1e7 draws fit by every route", {
  skip_on_cran()
  set.seed(2)
  expect_gt(fit_p_value(rejection_sample(dnorm, n = 1e7)$sample, pnorm), 1e-4)
  expect_gt(fit_p_value(rejection_sample(dcauchy, n = 1e7)$sample, pcauchy), 1e-4)
  expect_gt(fit_p_value(rejection_sample(opaque(dnorm), n = 1e7)$sample, pnorm), 1e-4)
  expect_gt(fit_p_value(rejection_sample(lab_f, "beta", 1, n = 1e7)$sample, lab_cdf), 1e-4)
  expect_gt(fit_p_value(rejection_sample(lab_f, "unif", trials = 2e7)$sample, lab_cdf), 1e-4)
  expect_gt(fit_p_value(rejection_sample(dnorm, "cauchy", n = 1e7)$sample, pnorm), 1e-4)
  expect_gt(fit_p_value(ars_sample(dnorm, 1e7)$sample, pnorm), 1e-4)
  expect_gt(fit_p_value(rou_sample(dnorm, 1e7)$sample, pnorm), 1e-4)
})

test_that("draws are independent of their neighbours, and hold no needless ties", {
  set.seed(3)
  u <- lab_cdf(as_distribution(lab_f, lower = 0, upper = 1)$r(1e7))
  expect_lte(sum(duplicated(u)), 1)
  for (lag in c(1, 8)) {
    pairs <- (floor(40 * u[seq_len(1e7 - lag)]) + u[-seq_len(lag)]) / 40
    expect_gt(fit_p_value(pairs, identity, 1600), 1e-4)
  }
})

test_that("an unreadable f is spared nearly every call", {
  set.seed(4)
  points <- 0
  counted <- function(x) {
    points <<- points + length(x)
    lab_f(x)
  }
  draws <- rejection_sample(counted, n = 1e6, lower = 0, upper = 1)
  expect_follows(draws$sample, lab_cdf)
  expect_lt(points, 5e4)
})

test_that("a sum over 1e5 data points is proven", {
  skip_on_cran()
  set.seed(5)
  y <- rnorm(1e5, 40, 3)
  draws <- rejection_sample(function(m) sum(dnorm(y, m, 3, log = TRUE)), log = TRUE)
  expect_identical(draws$guarantee, "proven")
  expect_follows(draws$sample, function(q) pnorm(q, mean(y), 3 / sqrt(1e5)))
})

test_that("a long likelihood fits, though slopes decide most of its trials", {
  set.seed(8)
  y <- 3 + rt(300, 4)
  f <- function(m) sum(dt(y - m, 4, log = TRUE))
  edges <- seq(2, 4, by = 1e-4)
  log_masses <- vapply(edges[-1] - 5e-5, f, 0)
  below <- c(0, cumsum(exp(log_masses - max(log_masses))))
  draws <- rejection_sample(f, n = 1e6, log = TRUE)
  expect_gt(fit_p_value(draws$sample, approxfun(edges, below / max(below))), 1e-4)
})
