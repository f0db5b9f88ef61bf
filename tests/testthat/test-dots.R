test_that("a name that only f takes goes to f, in every verb", {
  set.seed(1)
  gamma_cdf <- function(q) pgamma(q, 3)
  for (verb in list(rejection_sample, ars_sample, rou_sample)) {
    expect_follows(verb(dgamma, shape = 3, lower = 0)$sample, gamma_cdf)
  }
  expect_close(mean(as_distribution("dgamma", shape = 3, lower = 0)), 3, 1e-6)
  expect_close(mc_integrate(dgamma, 0, 2, shape = 3)$estimate, gamma_cdf(2), 0.01)
  expect_close(importance_sample(function(x, k) k * dnorm(x), "t", k = exp(2))$log_z, 2, 0.02)
  power <- function(x, k) x^k
  expect_smallest(find_c(power, "beta", shape1 = 3, shape2 = 1, k = 2), 1 / 3)
  expect_smallest(find_c(power, proposal("beta", 3, 1), k = 2), 1 / 3)
  expect_smallest(compare_proposals(power, "unif", k = 2, trials = 10)$c, 1)
  passing <- function(x, ...) dnorm(x, ...)
  expect_close(mean(as_distribution(passing, mean = 4)), 4, 1e-6)
})

test_that("a name that could go elsewhere, or nowhere, is never taken in silence", {
  one_warning(find_c(dgamma, "exp", shape = 1, rate = 0.5), "argument")
  expect_fault(as_distribution(function(x, ...) dnorm(x), sd = 2), "argument", regexp = "`sd`")
  expect_fault(as_distribution(function(x, ...) dnorm(x, ...), lowr = 0), "argument")
  expect_fault(as_distribution(dnorm, x = 2), "argument")
  expect_fault(as_distribution(dnorm, sd = 2, args = list(sd = 3)), "argument", regexp = "twice")
  expect_fault(mc_integrate(sin, 0, 1, max = 2), "argument")
})

test_that("unnamed numbers are bounds where they can be nothing else", {
  set.seed(2)
  cdf <- function(q) q^2
  expect_follows(rejection_sample(~ .x, 0, 1)$sample, cdf)
  expect_follows(ars_sample(~ .x, 2000, 0, 1)$sample, cdf)
  for (verb in list(rou_sample, ars_sample, sir_sample)) {
    expect_close(mean(verb(~ .x, 0, 1)$sample), 2 / 3, 0.015)
  }
  expect_close(importance_sample(~ .x, 0, 1)$log_z, log(0.5), 0.02)
  expect_fault(ars_sample(dexp, 5, 10), "argument")
  expect_follows(as_generator(~ .x, 0, 1)(2000), cdf)
  expect_close(mean(as_distribution(identity, 0, upper = 1)), 2 / 3, 1e-6)
  expect_close(mean(as_distribution(dnorm, 0, Inf)), sqrt(2 / pi), 1e-6)
  expect_close(as_distribution(dgamma, 0, 2, shape = 3)$log_z, pgamma(2, 3, log.p = TRUE), 1e-6)
  expect_close(mean(posterior_distribution(~ .x, ~ 1, 0, 1)), 2 / 3, 1e-6)
  expect_fault(rejection_sample(dlogis, 2, 1000), "argument")
  advice <- advice_of(expect_fault(as_distribution(dnorm, 1, 2), "argument"))
  means <- vapply(advice, function(a) mean(run_on(as_distribution, c(dnorm, a))), 0)
  expect_close(means, c(-diff(dnorm(1:2)) / diff(pnorm(1:2)), 1), 1e-6)
})

test_that("an infinite upper bound shows that a whole number before it is no `n`", {
  set.seed(11)
  expect_follows(ars_sample(function(x) exp(-x), 1, Inf)$sample, function(q) pexp(q - 1))
})
