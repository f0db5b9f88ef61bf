test_that("tuning a t comes back from the normal limit when a far tail needs it", {
  f <- function(x) dnorm(x, 0, 0.5) + 0.01 * dunif(x, 0, 8)
  grid <- seq(0, 8, by = 1e-3)
  best <- optimize(function(df) max(f(grid) / dt(grid, df)), c(0.1, 100))
  expect_close(tune_proposal(f, "t", lower = -8, upper = 8)$c, best$objective, 0.01)
})

test_that("tuning finds the course's answers", {
  laplace <- tune_proposal(dnorm, "laplace")
  expect_close(laplace$params$rate, 1, 0.01)
  expect_smallest(laplace$c, sqrt(2 * exp(1) / pi))
  beta <- tune_proposal(lab_f, "beta")
  expect_close(unlist(beta$params), 3.06, 0.01)
  expect_close(beta$accept_ratio, 0.948, 0.005)
  set.seed(4)
  expect_share(rejection_sample(lab_f, beta, trials = 1e5)$accept_ratio, beta$accept_ratio, 1e5)
})

test_that("tuning holds given parameters fixed, and knows when no member will do", {
  tuned <- tune_proposal(function(x) dgamma(x, 2.5), "gamma", shape = 2)
  expect_close(unlist(tuned$params), c(2, 2 / 2.5), 0.01)
  expect_fault(tune_proposal(dcauchy, "norm"), "no_envelope")
})

test_that("the parameters of the user's own functions are tuned", {
  g <- function(x, lambda) lambda / 2 * exp(-lambda * abs(x))
  rg <- function(n, lambda) rexp(n, lambda) * sample(c(-1, 1), n, TRUE)
  advice <- advice_of(expect_fault(tune_proposal(dnorm, d = g, r = rg), "argument"))[[1]]
  for (call in list(list(proposal(d = g, r = rg, lambda = 3)), c(d = g, r = rg, advice))) {
    tuned <- run_on(tune_proposal, c(dnorm, call))
    expect_close(tuned$params$lambda, 1, 0.01)
    expect_smallest(tuned$c, sqrt(2 * exp(1) / pi))
  }
  shifted <- proposal(d = function(x, at = 1) dlogis(x, at), r = function(n, at = 1) rlogis(n, at))
  expect_close(tune_proposal(dnorm, shifted, mean = -2)$params$at, -2, 0.01)
  bare <- proposal(d = function(x, lambda) exp(-lambda * abs(x)), r = rg, lambda = 2)
  expect_fault(tune_proposal(dnorm, bare), "argument", regexp = "constant")
  expect_close(tune_proposal(dnorm, proposal("laplace", 1, 3))$params$rate, 1, 0.01)
})

test_that("R's own `d` and `r` are tuned from their defaults, or from the advised start", {
  # The best exponential for a gamma of shape 3 has its mean.
  f <- function(x) dgamma(x, 3)
  expect_close(tune_proposal(f, d = dexp, r = rexp, lower = 0)$params$rate, 1 / 3, 0.01)
  error <- expect_fault(tune_proposal(f, d = dexp, r = rexp, rate = 0.5, lower = 0), "argument")
  tuned <- run_on(tune_proposal, c(list(f, d = dexp, r = rexp, lower = 0), advice_of(error)[[1]]))
  expect_close(tuned$params$rate, 1 / 3, 0.01)
})
