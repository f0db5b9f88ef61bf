test_that("each scheme follows the target, in random order", {
  set.seed(1)
  for (options in list(list(), list(method = "stratified"), list(replace = FALSE))) {
    draws <- do.call(sir_sample, c(lab_f, "beta", 2e4, options))
    expect_follows(draws$sample, lab_cdf)
    expect_follows(draws$sample[1:2000], lab_cdf)
    expect_lt(abs(cor(draws$ancestors, 1:2e4)), 5 / sqrt(2e4))
    expect_identical(draws$trials, 4e5)
    expect_identical(draws$guarantee, "approximate")
    expect_equal(draws$distinct, length(unique(draws$sample)))
  }
  expect_equal(draws$distinct, 2e4)
})

resample <- function(weights, n, scheme) {
  receive(rust_resample(log(weights), n, scheme, new_plan(runif(2))))$rows
}

test_that("resampling has the right probabilities", {
  set.seed(2)
  weights <- c(0.5, 0, 0.3, 0.15, 0.05)
  expect_follows(resample(weights, 1e5, "multinomial"), function(q) cumsum(weights)[q])
  expect_lte(max(abs(tabulate(resample(weights, 1000, "stratified")) - 1000 * weights)), 1)
  included <- tabulate(replicate(2e4, resample(weights, 2, "without replacement"))) / 2e4
  odds <- weights / (1 - weights)
  for (i in 1:5) expect_share(included[i], weights[i] * (1 + sum(odds[-i])), 2e4)
})

test_that("a poor pool warns, and one that is too small is an error", {
  set.seed(3)
  expect_warning(
    sir_sample(function(x) dnorm(x, 5, 0.1), "norm"), class = "exactdraw_warning_weights"
  )
  expect_fault(sir_sample(lab_f, "beta", 100, trials = 50, replace = FALSE), "argument")
})
