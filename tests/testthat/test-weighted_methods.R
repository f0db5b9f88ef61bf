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
