test_that("each error says what is wrong, where, and what to type", {
  set.seed(2)
  expect_snapshot(error = TRUE, {
    rejection_sample(dnorm, "cauchy", c = 1)
    rejection_sample(sin, height = 0.5, lower = 0, upper = 3)
    rejection_sample(dcauchy, "norm")
    rejection_sample(function(x) dbeta(x, 0.5, 1), "unif")
    rejection_sample(dnorm, "unif", min = -3, max = 3, lower = -Inf, upper = Inf)
    rejection_sample(sin, lower = 0, upper = 6)
    rejection_sample(function(x) exp(-sqrt(x)))
    rejection_sample(function(x) NA)
    rejection_sample(function(x) 0)
    rejection_sample(function(k) dpois(k, 3))
    rejection_sample(function(x) dnorm(1:3, x))
    rejection_sample(function(x) dnorm(x) / max(dnorm(x)))
    rejection_sample(function(x) exp(-x))
    rejection_sample(function(x) 1 / x, lower = 0, upper = 1)
    ars_sample(dcauchy)
    rejection_sample(lab_f, "beta", c = 1e15)
    rejection_sample(lab_f, n = 1e13)
    rejection_sample(lab_f, "betta")
    rejection_sample(lab_f, "beta", shape = 2)
    rejection_sample(lab_f, sd = 2)
    rejection_sample(lab_f, "beta", c = -1)
    rejection_sample(function(x, mu) dnorm(x, mu))
    rejection_sample(dnorm, lower = 1, upper = 0)
    sir_sample(lab_f, "beta", 100, trials = 10, replace = FALSE)
  })
})

test_that("each warning says what cannot be trusted", {
  set.seed(3)
  expect_snapshot({
    x <- rejection_sample(lab_f, "unif", 0.5, if_uncovered = "warn")
    x <- rejection_sample(dcauchy, "norm", 3, if_uncovered = "warn")
    x <- mc_expect(ppoints(1e4)^-0.6)
    x <- mc_expect(ppoints(1e4)^-0.9)
    x <- sir_sample(function(x) dnorm(x, 3, 0.1), "norm")
    x <- mc_integrate(function(x) 1 + dnorm(x, 0.3, 1e-9), 0, 1)
    x <- mc_integrate(exp, 0, 1, tolerance = 1e-6, max_n = 1e6)
    x <- mean(as_distribution(dcauchy))
  })
})

test_that("a round constant is advised if it is exact, and only then", {
  set.seed(4)
  c_min <- function(...) expect_fault(rejection_sample(...), "uncovered")$c_min
  expect_identical(c_min(lab_f, "unif", c = 0.9), 1)
  expect_identical(c_min(opaque(lab_f), "unif", c = 0.9), 1)
  expect_identical(c_min(function(x) 6 * x * (1 - x), "unif", c = 1), 1.5)
  expect_length(rejection_sample(lab_f, "unif", c = 1, n = 10)$sample, 10)
  expect_gt(c_min(function(x) 1.0003 * lab_f(x), "unif", c = 0.9), 1.00029)
  expect_fault(
    rejection_sample(sin, height = 0.5, lower = 0, upper = 3), "uncovered", regexp = "`height = 1`"
  )
})

test_that("a message calls the function what the verb does", {
  expect_fault(mc_integrate(function(x) NaN, 0, 1), "density", regexp = "`h` is NaN")
  expect_fault(mc_integrate(function(x, k) x^k, 0, 1), "argument", regexp = "`h` needs `k`")
  expect_fault(posterior_distribution(~ -.x, "unif"), "density", regexp = "`likelihood` times")
  expect_fault(mc_integrate(sin, 0, mean(as_distribution(~ -.x^2))), "density", regexp = "`f` is")
})

test_that("a vector that was meant one for each draw leads to a generator", {
  set.seed(5)
  for (given in list(list(mean = c(0, 100, 200)), list(lower = c(0, 100, 200)))) {
    error <- expect_fault(run_on(rejection_sample, c(dnorm, given)), "density")
    text <- gsub("\\s+", " ", conditionMessage(error))
    expect_match(text, "as_generator()", fixed = TRUE)
    arguments <- eval(str2lang(sub(".*takes `(.*)`.*", "list(\\1)", text)))
    expect_lt(max(abs(do.call(as_generator(dnorm), arguments) - given[[1]])), 5)
  }
})
