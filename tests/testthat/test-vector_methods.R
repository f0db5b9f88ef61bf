set.seed(1)
line <- rejection_sample(lab_f, "beta", n = 60)
plane <- rejection_sample(function(v) prod(dnorm(v)), lower = c(a = -Inf, b = 0), n = 60)

test_that("R's generics see the draws", {
  either <- expression(
    x > 0.5, -x, 2 * x, x - x, round(x, 2), cumsum(x), range(x), max(x, x), head(x), tail(x, 2),
    sort(x), order(x), unique(x), duplicated(x), diff(x), as.integer(x), is.finite(x), dim(x),
    colnames(x), sd(x), IQR(x), ecdf(x)(0.3), qqnorm(x), boxplot(x)$stats, cut(x, 3),
    t.test(x, mu = 1), ks.test(x, "pnorm")
  )
  expect_as_sample(plane, either)
  expect_as_sample(line, c(either, expression(
    t.test(x, x + 1), wilcox.test(x, mu = 0.5), var.test(x, -x), cor.test(x, x^2),
    acf(x, plot = FALSE), weighted.mean(x, 1:60), boxplot(x, x, col = 2)$stats, mad(x)
  )))
  expect_as_sample(plane, expression(apply(x, 2, sd), scale(x), pairs(x)))
  expect_fault(mad(plane), "argument")
})

test_that("a test finds a local function by its name", {
  local_cdf <- function(q) lab_cdf(q)
  expect_equal(ks.test(line, "local_cdf")$p.value, ks.test(line$sample, lab_cdf)$p.value)
})

test_that("a distribution on a line says how to get draws", {
  d <- as_distribution(dnorm)
  for (code in expression(d > 0, sd(d), range(d), exp(d), hist(d), ecdf(d), qqnorm(d))) {
    expect_fault(eval(code, list(d = d), globalenv()), "argument", regexp = "d\\$r\\(10000\\)")
  }
  expect_identical(withr::with_seed(1, head(d)), withr::with_seed(1, d$r(10000)[1:6]))
})

test_that("an estimate is its own mean", {
  set.seed(11)
  estimate <- mc_integrate(sin, 0, 1)
  expect_identical(mean(estimate), estimate$estimate)
})
