test_that("the bounds name the columns, and f can use the names", {
  set.seed(2)
  f <- function(p) dnorm(p["mu"]) * dexp(p[["rate"]])
  for (verb in list(rejection_sample, rou_sample, sir_sample)) {
    draws <- verb(f, lower = c(mu = -Inf, rate = 0))
    expect_identical(colnames(draws$sample), c("mu", "rate"))
    expect_means(draws$sample, c(0, 1), 1)
  }
})
