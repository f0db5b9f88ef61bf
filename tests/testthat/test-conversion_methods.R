set.seed(1)
results <- list(
  rejection_sample(function(x) dnorm(x, 3)), as_distribution(function(x) dnorm(x, 3)),
  rejection_sample(function(v) prod(dnorm(v, 3)), lower = c(a = -Inf, b = -Inf)),
  posterior_distribution(function(v) prod(dnorm(v, 6)), "norm", lower = c(a = -Inf, b = -Inf))
)

expect_converts <- function(code) {
  for (x in results) {
    table <- as.matrix(eval(code, list(x = x), globalenv()))
    testthat::expect_identical(colnames(table), if (ncol(table) == 1) "x" else c("a", "b"))
    testthat::expect_identical(nrow(table), 10000L)
    testthat::expect_lt(max(abs(colMeans(table) - 3)), 0.05)
  }
}

test_that("draws and distributions become matrices, data frames and a ggplot's data", {
  lapply(expression(as.matrix(x), as.data.frame(x), ggplot2::ggplot(x)$data), expect_converts)
})

test_that("they go to coda", {
  skip_if_not_installed("coda")
  lapply(expression(coda::as.mcmc(x), coda::as.mcmc.list(x)), expect_converts)
  expect_fault(coda::as.mcmc(importance_sample(dnorm, "cauchy")), "argument")
})

test_that("they go to posterior", {
  skip_if_not_installed("posterior")
  lapply(expression(posterior::as_draws(x), posterior::as_draws_matrix(x)), expect_converts)
})

test_that("ggplot() is told how to keep the weights", {
  w <- importance_sample(dnorm, "norm", mean = 1, sd = 2)
  error <- expect_fault(ggplot2::ggplot(w), "argument")
  advice <- str2lang(sub(".*Type `([^`]*)`.*", "\\1", conditionMessage(error)))
  plot <- eval(advice, list(w = w), asNamespace("ggplot2")) + ggplot2::geom_histogram(bins = 50)
  bars <- layers(plot)[[1]]
  expect_lt(abs(weighted.mean(bars$x, bars$y)), 0.05)
})
