test_that("a generator that does not follow its density is refused", {
  wrong <- proposal(d = function(x) dexp(x, 1), r = function(n) rexp(n, 1.2))
  expect_fault(
    rejection_sample(function(x) dexp(x, 2), wrong), "argument", regexp = "do not follow"
  )
  expect_fault(proposal(d = dnorm, r = function(n) rnorm(1)), "argument")
})

test_that("a density without its constant will do for rejection, but not for weights", {
  set.seed(2)
  g <- proposal(d = function(x) 1 / (1 + x^2), r = rcauchy)
  expect_follows(rejection_sample(dnorm, g)$sample, pnorm)
  expect_fault(importance_sample(dnorm, g), "argument")
})
