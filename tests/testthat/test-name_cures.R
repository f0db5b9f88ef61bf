# nolint start: object_usage_linter. These are the tests' own helpers.
cured <- function(verb, ..., wrong) {
  error <- expect_fault(run_on(verb, c(list(...), wrong)), "argument")
  run_on(verb, c(list(...), unlist(advice_of(error), recursive = FALSE)))
}
# nolint end

test_that("the advice for an unknown name works when pasted back", {
  set.seed(3)
  for (wrong in list(list(M = 2), list(k = 2), list(C = 2))) {
    expect_identical(cured(rejection_sample, lab_f, "unif", wrong = wrong)$c, 2)
  }
  expect_identical(cured(rejection_sample, lab_f, "beta", wrong = list(S = 50))$trials, 50)
  expect_length(cured(importance_sample, lab_f, "beta", wrong = list(S = 50))$sample, 50)
  expect_length(cured(ars_sample, dnorm, wrong = list(N = 50))$sample, 50)
  expect_identical(cured(rejection_sample, lab_f, "beta", wrong = list(trails = 50))$trials, 50)
  expect_close(mean(cured(as_distribution, lab_f, wrong = list(lowr = 0, to = 1))), 0.5, 1e-6)
  expect_close(mean(cured(as_distribution, dexp, wrong = list(rtae = 4))), 0.25, 1e-6)
  expect_smallest(cured(find_c, dnorm, "norm", wrong = list(SD = 2)), 2)
  expect_identical(cured(proposal, "gamma", wrong = list(shap = 3))$params$shape, 3)
  expect_fault(rejection_sample(dnorm, g = dcauchy, rg = rcauchy), "argument", regexp = "d = g")
})

test_that("a textbook's name for a parameter is cured as that parameter, not as a bound", {
  params <- function(family, ...) cured(proposal, family, wrong = list(...))$params
  expect_equal(params("beta", alpha = 2, beta = 3), list(shape1 = 2, shape2 = 3))
  expect_equal(params("unif", a = 1, b = 3), list(min = 1, max = 3))
  expect_equal(params("norm", mu = 1, sigma = 2), list(mean = 1, sd = 2))
  expect_equal(params("norm", var = 4)$sd, 2)
  expect_equal(params("exp", lambda = 3)$rate, 3)
  expect_smallest(cured(find_c, lab_f, "beta", wrong = list(a = 2, b = 2)), 2 / 3)
  error <- expect_fault(find_c(dexp, "gamma", a = 1, b = 0.5), "argument")
  expect_identical(advice_of(error), list(list(shape = 1)))
})

test_that("other packages' names are cured", {
  set.seed(3)
  expect_close(mean(cured(as_distribution, lab_f, wrong = list(interval = c(0, 1)))), 0.5, 1e-6)
  expect_identical(cured(sir_sample, lab_f, "unif", 10, wrong = list(pool = 500))$trials, 500)
  expect_true(all(c(-1, 2) %in% cured(ars_sample, dnorm, 1, wrong = list(x = c(-1, 2)))$hull$x))
  w <- importance_sample(function(x) 3 * dnorm(x), "cauchy")
  total <- cured(mc_expect, w, function(x) 1, wrong = list(normalise = FALSE))
  expect_close(total$estimate, 3, 4 * total$se)
})

test_that("a name for what is done in another way says how", {
  expect_fault(rejection_sample(dnorm, d = dcauchy, r = rcauchy), "argument", regexp = "d = g")
  expect_fault(importance_sample(dnorm, "cauchy", h = sin), "argument", regexp = "mc_expect")
  expect_fault(rejection_sample(dnorm, d = 3), "argument", regexp = "rep\\(-1, 3\\)")
  # `reflect` starts so, but takes no number.
  expect_length(advice_of(expect_fault(rejection_sample(dnorm, r = 3), "argument")), 0)
})

test_that("a constant with no proposal, a range in `lower` and a level get their own cures", {
  expect_fault(rejection_sample(dnorm, M = 2), "argument", regexp = "Leave it out")
  error <- expect_fault(mc_integrate(function(x) x^2, c(0, 1)), "density")
  expect_identical(advice_of(error)[[1]], list(lower = 0, upper = 1))
  error <- expect_fault(confint(mc_integrate(sin, 0, 1), conf.level = 0.5), "argument")
  expect_identical(advice_of(error)[[1]], list(level = 0.5))
})
