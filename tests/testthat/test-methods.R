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

test_that("no summary of weighted draws ignores the weights", {
  set.seed(4)
  w <- importance_sample(dnorm, "norm", mean = 1, sd = 2)
  summaries <- expression(
    sd(w), mad(w), IQR(w), range(w), max(w), sum(w), fivenum(w), ecdf(w), t.test(w), cor(w, w),
    cov(w, w), ks.test(w, pnorm), shapiro.test(w), scale(w), sort(w), cumsum(w), mean(w > 0),
    boxplot(w), qqnorm(w), sapply(list(w), sd), weighted.mean(w, seq_along(w$sample))
  )
  for (code in summaries) error <- expect_fault(eval(code), "argument", regexp = "mc_expect")
  expect_error(var(w))
  resampled <- eval(str2lang(sub(".*type `(sample[^`]*)`.*", "\\1", conditionMessage(error))))
  expect_close(sd(resampled), 1, 0.05)
  expect_equal(weighted.mean(w), weighted.mean(w$sample, dnorm(w$sample) / dnorm(w$sample, 1, 2)))
  expect_identical(as.numeric(w), w$sample)
  expect_identical(lapply(list(w), as.numeric)[[1]], w$sample)
  expect_equal(sd(as.numeric(w)), sd(w$sample))
})
