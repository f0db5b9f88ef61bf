test_that("no summary of weighted draws ignores the weights", {
  set.seed(4)
  w <- importance_sample(dnorm, "norm", mean = 1, sd = 2)
  summaries <- expression(
    sd(w), mad(w), IQR(w), range(w), max(w), sum(w), fivenum(w), ecdf(w), t.test(w), cor(w, w),
    cov(w, w), ks.test(w, pnorm), shapiro.test(w), scale(w), sort(w), cumsum(w), mean(w > 0),
    boxplot(w), qqnorm(w), as.matrix(w), sample(w, 5), table(w), w[w$sample > 0],
    credible_interval(w, type = "hdi"), sapply(list(w), sd),
    weighted.mean(w, seq_along(w$sample))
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

test_that("weighted draws give their weights and a guarantee to any caller", {
  set.seed(5)
  w <- importance_sample(dnorm, "cauchy", n = 100)
  ratio <- dnorm(w$sample) / dcauchy(w$sample)
  expect_equal(as_user(weights(w), w = w), ratio / sum(ratio))
  expect_equal(as_user(weighted.mean(w), w = w), weighted.mean(w$sample, ratio))
  expect_identical(w$guarantee, "approximate")
  expect_named(head(w), c("x", "log_weight", "weight"))
})
