test_that("a function with no finite mass beyond the range is left alone", {
  functions <- c(
    lab_f, sin, cos, exp, sqrt, plogis, function(x) exp(-x), function(x) 1, function(x) x^2,
    function(x) dbeta(x, 2, 3), function(x) x^2 * (1 - x)^2, function(x) x^7 * (1 - x)^3,
    function(x) 1 / (1 + x), function(x) pmax(0, sin(9 * x)), function(x) x %% 1,
    function(x) exp(x) / (1 + exp(x)), function(x) 1 / (1 + x)^2, function(x) 1 / sqrt(1 + x^2),
    function(x) 1e-9 * lab_f(x), function(x) if (x < 0 || x > 1) stop("outside") else x
  )
  for (f in c(functions, lapply(functions, opaque))) expect_quiet(find_c(f, "unif"))
  expect_quiet(find_c(dnorm, "unif", min = -5, max = 5))
  expect_quiet(find_c(function(k) 3^k / factorial(k), "geom", prob = 0.3))
  expect_quiet(find_c(function(k) c(0.2, 0.3, 0.5)[k + 1], "binom", size = 2, prob = 0.5))
})

test_that("looking beyond the range leaves no trace, and stays near", {
  seen <- new.env()
  noisy <- function(x) {
    seen$furthest <- max(seen$furthest, abs(x))
    if (any(x < 0 | x > 1)) {
      runif(1)
      message("outside")
      warning("outside")
    }
    dbeta(x, 2, 2)
  }
  draw <- function(...) {
    set.seed(3)
    c(rejection_sample(noisy, "unif", n = 10, ...)$sample, runif(1))
  }
  expect_identical(expect_silent(draw()), draw(lower = 0, upper = 1))
  expect_lt(seen$furthest, 200)
})
