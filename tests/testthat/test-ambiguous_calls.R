test_that("a third argument that looks like n is flagged", {
  set.seed(4)
  advice <- advice_of(one_warning(rejection_sample(lab_f, "unif", 100), "argument"))
  results <- expect_quiet(lapply(advice, function(a) run_on(rejection_sample, c(lab_f, "unif", a))))
  expect_length(results[[1]]$sample, 100)
  expect_identical(results[[2]]$c, 100)
  forward <- function(...) rejection_sample(lab_f, "unif", ...)
  expect_quiet(forward(c = 100))
  expect_quiet(rejection_sample(lab_f, "unif", 100, 10))
  expect_quiet(rejection_sample(function(x) 90 * lab_f(x), "unif", 100))
  expect_fault(rejection_sample(lab_f, 1000), "argument", regexp = "n = 1000")
})

test_that("a name that both f and the proposal take is flagged", {
  set.seed(5)
  call <- list(function(x, rate = 1) dgamma(x, 3, rate), "exp", rate = 0.25)
  advice <- advice_of(one_warning(run_on(importance_sample, call), "argument"))
  call$rate <- 0.2
  for (i in 1:2) {
    draws <- expect_quiet(run_on(rejection_sample, c(call, advice[[i]])))
    expect_follows(draws$sample, function(q) pgamma(q, 3, c(0.25, 1)[i]))
  }
  likelihood <- function(m, sd = 1) dnorm(1, m, sd)
  one_warning(posterior_distribution(likelihood, "norm", sd = 9), "argument")
  expect_quiet(find_c(dnorm, "norm", sd = 2))
  expect_quiet(tune_proposal(function(x, rate = 2) dgamma(x, 3, rate), "exp", start = c(rate = 1)))
})

test_that("a parameter that R matches to one of our own arguments is flagged", {
  set.seed(6)
  binomial <- function(p, n = 20) dbinom(7, n, p)
  advice <- advice_of(one_warning(rejection_sample(binomial, "unif", n = 30), "argument"))[[1]]
  draws <- expect_quiet(run_on(rejection_sample, c(binomial, "unif", advice)))
  expect_follows(draws$sample, function(q) pbeta(q, 8, 24))
  expect_quiet(rejection_sample(binomial, "unif", n = 1000))
  one_warning(rejection_sample(function(x, c = 2) x^c, "unif", c = 3), "argument")
  one_warning(mc_integrate(function(x, l = 1) dexp(x, l), l = 2, upper = 5), "argument")
  one_warning(rou_sample(function(x, r = 1) dexp(x, r), r = 2, lower = 0), "argument")
  dpower <- function(x, n = 2) dbeta(x, n, 1)
  rpower <- function(count, n = 2) rbeta(count, n, 1)
  one_warning(rejection_sample(function(x) x^3, "power", n = 3), "argument")
  expect_quiet(rejection_sample(function(x) x^3, proposal("power", n = 3), n = 3))
  expect_fault(rejection_sample(dnorm, "geom", p = 0.3), "argument", regexp = "`p =`")
  expect_fault(rejection_sample(dnorm, "hyper", m = 9, n = 9, k = 5), "argument", regexp = "counts")
})

test_that("a proposal's parameters that land in `c` and `n` get a warning", {
  set.seed(11)
  told <- one_warning(rejection_sample(function(x) x^2, "unif", 1, 3), "argument")
  draws <- rejection_sample(function(x) x^2, advice_of(told)[[1]]$proposal, lower = 1, upper = 3)
  expect_follows(draws$sample, function(q) (q^3 - 1) / 26)
  one_warning(importance_sample(lab_f, "beta", 2, 2), "argument")
  expect_quiet(rejection_sample(lab_f, "beta", 1, n = 3))
  expect_quiet(rejection_sample(lab_f, "beta", 1, 10))
})

test_that("an error names a needed parameter that went to one of our arguments", {
  set.seed(12)
  error <- expect_error(mc_integrate(function(x, l) exp(-l * x), 0, Inf, l = 2), "`lower`")
  found <- run_on(mc_integrate, c(list(function(x, l) exp(-l * x), 0, Inf), advice_of(error)[[1]]))
  expect_lt(abs(found$estimate - 0.5), 5 * found$se)
  error <- expect_fault(rejection_sample(function(x, c) x^c, c = 2, lower = 0), "argument")
  expect_identical(advice_of(error), list(list(args = list(c = 2))))
  error <- expect_fault(posterior_distribution(function(x, p) x * p, "beta", p = 0.5), "argument")
  expect_true(list(list(args = list(p = 0.5))) %in% advice_of(error))
})
