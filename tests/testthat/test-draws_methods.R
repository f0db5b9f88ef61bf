test_that("draws work with R's usual functions", {
  set.seed(1)
  draws <- rejection_sample(lab_f, "beta")
  x <- draws$sample
  expect_identical(as.numeric(draws), x)
  expect_identical(as.data.frame(draws), data.frame(x))
  expect_equal(c(mean(draws), median(draws), summary(draws)$sd), c(mean(x), median(x), sd(x)))
  expect_identical(quantile(draws), quantile(x))
  expect_identical(density(draws)$y, density(x)$y)
  withr::local_pdf(NULL)
  expect_identical(hist(draws, breaks = 30, prob = TRUE)$counts, hist(x, breaks = 30)$counts)
})

test_that("weighted draws keep their weights", {
  set.seed(2)
  w <- importance_sample(dnorm, "norm", 1e5, mean = 1, sd = 2)
  bars <- hist(w, breaks = 40, plot = FALSE)
  expect_lt(max(abs(bars$density * diff(bars$breaks) - diff(pnorm(bars$breaks)))), 0.01)
  smooth <- density(w)
  expect_lt(max(abs(smooth$y - dnorm(smooth$x))), 0.02)
  table <- as.data.frame(w)
  expect_equal(sum(table$x * table$weight), mean(w))
  skip_if_not_installed("posterior")
  expect_equal(weights(posterior::as_draws(w)), table$weight)
})

test_that("vector draws give a value or a column for each coordinate", {
  set.seed(3)
  draws <- rejection_sample(function(v) prod(dnorm(v)), lower = c(a = -Inf, b = 0))
  expect_equal(mean(draws), colMeans(draws$sample))
  expect_equal(median(draws), apply(draws$sample, 2, median))
  expect_named(as.data.frame(draws), c("a", "b"))
  skip_if_not_installed("posterior")
  expect_identical(posterior::variables(posterior::as_draws(draws)), c("a", "b"))
})

test_that("summaries respect the weights", {
  set.seed(7)
  w <- importance_sample(function(x) dgamma(x, 3), "exp", 1e6, rate = 0.2)
  expect_close(c(mean(w), median(w), summary(w)$variance), c(3, qgamma(0.5, 3), 3), 0.01)
  expect_close(quantile(w, c(0.1, 0.9)), qgamma(c(0.1, 0.9), 3), 0.01)
})

test_that("mean() trims, and quantile() takes its usual options", {
  set.seed(8)
  draws <- rejection_sample(dexp, lower = 0)
  expect_as_sample(draws, expression(mean(x, trim = 0.2), quantile(x, type = 1, names = FALSE)))
  true <- integrate(qexp, 0.2, 0.8)$value / 0.6
  expect_close(mean(importance_sample(dexp, "exp", 1e5, rate = 0.3), trim = 0.2), true, 0.02)
  expect_close(mean(as_distribution(dexp, lower = 0), trim = 0.2), true, 1e-7)
  expect_fault(mean(draws, trim = -1), "argument")
})
