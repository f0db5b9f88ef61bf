test_that("the bounds name the columns, and f can use the names", {
  set.seed(2)
  f <- function(p) dnorm(p["mu"]) * dexp(p[["rate"]])
  for (verb in list(rejection_sample, rou_sample, sir_sample)) {
    draws <- verb(f, lower = c(mu = -Inf, rate = 0))
    expect_identical(colnames(draws$sample), c("mu", "rate"))
    expect_means(draws$sample, c(0, 1), 1)
  }
})

test_that("an argument for each coordinate names the columns, and is proven and saved", {
  set.seed(3)
  f <- function(mu, rate, centre) dnorm(mu, centre) * dexp(rate)
  for (verb in list(rou_sample, sir_sample, rejection_sample)) {
    draws <- verb(f, lower = c(-Inf, 0), centre = 3)
    expect_identical(colnames(draws$sample), c("mu", "rate"))
    expect_means(draws$sample, c(3, 1), 1)
  }
  expect_identical(draws$guarantee, "proven")
  expect_identical(rejection_sample(~ .x * .y, c(0, 0), c(1, 1), n = 10)$guarantee, "proven")
  wrapper <- unserialize(serialize(draws, NULL))$target$f
  expect_identical(topenv(environment(wrapper)), asNamespace("stats"))
  expect_identical(topenv(environment(as_written(wrapper))), asNamespace("stats"))
  swapped <- rejection_sample(f, lower = c(rate = 0, mu = -Inf), centre = 3)
  expect_means(swapped$sample[, c("mu", "rate")], c(3, 1), 1)
  expect_close(mc_integrate(function(x, y) x, c(0, 0), c(1, 4))$estimate, 2, 0.02)
})

test_that("a function of coordinates gets the warnings and cures that any other does", {
  set.seed(4)
  plain <- function(a, b) dnorm(a) * dnorm(b)
  one_warning(rejection_sample(plain, lower = c(-1, -1), upper = 1, log = TRUE), "argument")
  call <- list(plain, lower = c(b = 0, a = 0), upper = 1:2, n = 10)
  advice <- advice_of(one_warning(run_on(rejection_sample, call), "argument"))[[1]]
  expect_quiet(run_on(rejection_sample, utils::modifyList(call, advice)))
  advice <- advice_of(expect_fault(rejection_sample(plain), "argument"))[[1]]
  expect_means(run_on(rejection_sample, c(plain, advice))$sample, 0, 1)
})
