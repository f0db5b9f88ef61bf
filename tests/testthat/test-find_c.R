test_that("a ratio that rises to an unstated edge of the support has its c there", {
  set.seed(6)
  steep <- function(x) dweibull(x + 2, 3, 0.1) + dbeta(10 * x, 3, 2)
  grid <- seq(-2, -1.5, by = 1e-6)
  cases <- list(
    list(1 / dcauchy(2), function(x) dunif(x, 1, 2), "cauchy"),
    list(0.5 / dnorm(1), function(x) dunif(x, -1, 1), "norm"),
    list(2 / dexp(1), function(x) ifelse(x > 0 & x < 1, 2 * x, 0), "exp"),
    list(max(steep(grid) / dcauchy(grid)), steep, "cauchy"),
    list(
      1 / 0.7 / dbeta(0.9, 2, 2), function(x) dunif(x, 0.2, 0.9),
      proposal("beta", shape1 = 2, shape2 = 2)
    ),
    list(
      0.9^10 / dgeom(10, 0.3), function(x) dbinom(x, 10, 0.9), proposal("geom", prob = 0.3),
      discrete = TRUE
    )
  )
  for (case in cases) {
    for (f in list(case[[2]], opaque(case[[2]]))) {
      expect_smallest(run_on(rejection_sample, c(f, case[-(1:2)]), n = 1)$c, case[[1]])
    }
  }
  vanishing <- proposal("beta", shape1 = 1, shape2 = 2)
  expect_fault(rejection_sample(dunif, vanishing), "no_envelope", regexp = "x = 1")
})

test_that("c is the peak of f / g, and one beyond a double comes as a log", {
  peak <- dnorm(1) / dcauchy(1)
  expect_smallest(find_c(dnorm, "cauchy"), peak)
  tiny <- function(x) dnorm(x, log = TRUE) - 1000
  error <- expect_fault(find_c(tiny, "cauchy", log = TRUE), "limit")
  expect_smallest(exp(error$log_c + 1000), peak)
})
