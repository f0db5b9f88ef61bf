test_that("f may itself call the package", {
  set.seed(2)
  nested <- function(x) dnorm(x) * find_c(function(u) 1, "unif")
  expect_follows(ars_sample(nested, 1000)$sample, pnorm)
})

test_that("R is not called at absurd points, and its complaints from afar are not passed on", {
  set.seed(7)
  furthest <- 0
  watched <- function(f) {
    function(x) {
      furthest <<- max(furthest, abs(x))
      if (any(abs(x) > 1000)) warning("far")
      f(x)
    }
  }
  expect_told(summary(as_distribution(watched(function(x) -x^2), log = TRUE)), character())
  expect_told(rejection_sample(watched(dnorm), "cauchy", n = 10), character())
  expect_told(as_distribution(watched(function(nu) besselI(2, nu)), lower = 0), character())
  skellam <- function(k) exp(-780) * (380 / 400)^(k / 2) * besselI(780, abs(k))
  expect_fault(rejection_sample(watched(skellam), discrete = TRUE), "density")
  expect_lte(furthest, 1e7)
})

test_that("a warning from a part of the mass still reaches the user", {
  set.seed(8)
  f <- function(x) {
    if (x > 2) warning(warningCondition("high", class = "mine"))
    dnorm(x)
  }
  expect_warning(rejection_sample(f), class = "mine")
  expect_warning(as_distribution(f), class = "mine")
})

test_that("silent recycling does not fool the fallback", {
  set.seed(3)
  y <- c(1, 2, 3, 6)
  f <- function(m) prod(dnorm(y, m)) * dnorm(m, 3)
  for (typed in list(f, opaque(f))) {
    draws <- rejection_sample(typed, "norm", mean = 3, n = 2e4)
    expect_follows(draws$sample, function(q) pnorm(q, 3, sqrt(1 / 5)))
  }
})

test_that("a time limit that strikes inside f ends the call", {
  late <- function(x) if (x > 50) stop("reached elapsed time limit") else dnorm(x)
  expect_error(rejection_sample(opaque(late)), "time limit")
})

test_that("a value for each coordinate is a classed error when there are no bounds", {
  error <- expect_fault(rejection_sample(function(v) dnorm(v), lower = c(-Inf, -Inf)), "density")
  expect_length(advice_of(error), 0)
})
