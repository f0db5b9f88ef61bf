test_that("a family goes by its English name, in any case, or by its functions", {
  spellings <- list(
    unif = list("uniform", "Uniform", "UNIF", runif), norm = list("Gaussian", "rnorm", dnorm),
    beta = list("Beta", "dbeta", rbeta, "beta distribution"), t = list("Student's t", "dt", dt),
    chisq = list("chi-squared"), lnorm = list("Log-Normal"), f = list("F", df),
    nbinom = list("negative binomial"), laplace = list("double exponential")
  )
  for (family in names(spellings)) {
    for (spelling in spellings[[family]]) expect_identical(proposal(spelling), proposal(family))
  }
  expect_identical(proposal(list(dnorm, "Exponential")), proposal(list("norm", "exp")))
  expect_fault(proposal("unifrom"), "argument", regexp = "nearest name is \"uniform\"")
})

test_that("the user's own pair comes first, and is found from either function", {
  dnormal <- function(x, s = 2) dlogis(x, 0, s)
  rnormal <- function(n, s = 2) rlogis(n, 0, s)
  for (spelling in list("normal", "dnormal", dnormal, rnormal)) {
    expect_smallest(find_c(dlogis, spelling, s = 3), 3)
  }
  expect_smallest(find_c(dlogis, proposal(dnormal, rnormal)), 2)
  expect_smallest(find_c(dexp, proposal(d = "dexp", q = ~ -log(1 - .x))), 1)
  expect_fault(find_c(dnorm, function(x) exp(-abs(x)) / 2), "argument", regexp = "d = g, r = rg")
})

test_that("unnamed parameters follow R's order", {
  expect_identical(proposal("gamma", 2, 3), proposal("gamma", shape = 2, rate = 3))
  expect_identical(proposal(dnorm, 3, mean = 1)$params, list(mean = 1, sd = 3))
  expect_identical(proposal("hyper", 5, 6, 3)$params, list(m = 5, n = 6, k = 3))
  expect_identical(proposal("mvt", 1:2, diag(2), 7)$params$df, 7)
  expect_smallest(find_c(dnorm, "normal", 0, 2), 2)
  expect_fault(proposal("exp", 1, 2), "argument", regexp = "It takes `rate`")
})

test_that("a family in a textbook's notation is told its name and parameters", {
  cures <- c(
    "Beta(2, 2)" = '"beta".*`shape1`', "N(1, 0.25)" = '"norm".*`sd`', "U[0, 1]" = '"unif".*`min`',
    "Exponential (1)" = '"exp".*`rate`', box = '"unif"'
  )
  for (typed in names(cures)) expect_fault(find_c(lab_f, typed), "argument", regexp = cures[typed])
})
