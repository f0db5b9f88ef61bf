# Whatever a search or a sum sets aside either cannot matter or reaches the user.

test_that("a stable recursion is not taken for rounding noise", {
  skip_on_cran()
  set.seed(1)
  y <- log(as.numeric(lynx))[1:111]
  residuals <- function(mean, first, second) {
    e <- numeric(length(y) + 2)
    for (t in seq_along(y)) e[t + 2] <- y[t] - mean - first * e[t + 1] - second * e[t]
    e[-(1:2)]
  }
  f <- function(a) sum(dnorm(residuals(6.7, a, 0.55), 0, 0.75, log = TRUE))
  cdf <- grid_cdf(splinefun(seq(0.7, 1.5, 1e-3), sapply(seq(0.7, 1.5, 1e-3), f)), 0.7, 1.5)
  expect_follows(rejection_sample(f, lower = -1.5, upper = 1.5, log = TRUE)$sample, cdf)
  expect_follows(sir_sample(f, "unif", 2000, lower = 0.7, upper = 1.5, log = TRUE)$sample, cdf)
})

test_that("rounding noise beside real mass is told, unless the formula avoids it", {
  set.seed(3)
  zeros <- expression((exp(x) + x) - exp(x) - x, sqrt(exp(2 * x) + exp(x) * x) - exp(x) - x / 2)
  for (zero in zeros) {
    noisy <- function_of_x(bquote(.(zero) - (x - 30)^2 / 50))
    expect_told(rejection_sample(noisy, lower = 5, log = TRUE), "warning_density")
  }
  # A difference of `lgamma()` is read as an `lbeta()`, and this one is 2 * x + log1p(exp(-x)).
  rising <- function(x) lgamma(exp(x) + 2) - lgamma(exp(x)) - 2 * x - (x - 30)^2 / 50
  draws <- expect_quiet(rejection_sample(rising, lower = 5, log = TRUE))
  expect_follows(draws$sample, function(q) pnorm(q, 30, 5))
})

test_that("an atom is told", {
  set.seed(2)
  atoms <- list(
    list(function(x) ifelse(x == 0, 0.3, 0.7 * dgamma(x, 2, 0.5)), lower = 0),
    list(function(x) ifelse(x == 0, 0.3, 0.7 * dexp(x))),
    list(function(x) 0.3 * (x == 0) + 0.7 * dnorm(x)),
    list(function(x) if (x <= 0) pnorm(-1) else dnorm(x, 1), lower = 0),
    list(function(x) if (x == 2.5) exp(-2.5) * 4 else dexp(x), lower = 0, upper = 2.5),
    list(function(x) dbinom(x, 3, 0.5) + dnorm(x)),
    list(function(b) (if (b[1] == 0) 0.5 else dnorm(b[1]) / 2) * dnorm(b[2]), lower = c(-9, -9))
  )
  for (target in atoms) {
    for (f in both_ways(target[[1]])) {
      expect_told(run_on(rejection_sample, c(f, target[-1]), n = 10), "warning_density")
    }
  }
  expect_told(run_on(as_distribution, atoms[[1]]), "warning_density")
  expect_told(run_on(importance_sample, atoms[[3]]), "warning_density")
})

test_that("a filled gap, a join of two pieces and a narrow peak are no atoms", {
  set.seed(3)
  sound <- list(
    function(x) ifelse(x == 0, 1, (sin(x) / x)^4), function(x) ifelse(x == 0, 0, dlnorm(x)),
    function(x) dunif(x) + 2 * dunif(x, 1, 2), function(x) (1 + sign(x)) * dnorm(x),
    function(x) x * (x >= 0 & x <= 1) + (2 - x) * (x >= 1 & x <= 2),
    function(x) dexp(x) + dnorm(x, 3, 1e-7)
  )
  for (f in unlist(lapply(sound, both_ways))) {
    expect_told(rejection_sample(f, n = 10, lower = -20, upper = 20), character())
  }
})

test_that("a comb gives no draw where it is zero, and loses no tooth", {
  set.seed(4)
  combs <- list(
    list(function(k) k %% 2 == 0, lower = 1, upper = 1e6, discrete = TRUE),
    list(function(k) k %% 100 == 37, lower = 1, upper = 1e9, discrete = TRUE),
    list(function(k) k %% 1000 != 0, lower = 1, upper = 1e7, discrete = TRUE),
    list(function(x) floor(x) %% 2, lower = 0, upper = 1e6),
    list(function(x) sin(1e6 * x) > 0, lower = 0, upper = 1)
  )
  for (target in combs) {
    for (f in both_ways(target[[1]])) {
      x <- run_on(rejection_sample, c(f, target[-1]))$sample
      expect_true(all(f(x) > 0))
      expect_follows(x, function(q) q / target$upper)
    }
  }
})

test_that("a comb too sparse to follow is told", {
  f <- function(k) k %% 1e5 == 0
  heard <- conditions_of(rejection_sample(f, lower = 1, upper = 1e12, discrete = TRUE))
  expect_true("warning_accuracy" %in% heard)
})

test_that("a searched floor is compared with the draws", {
  set.seed(5)
  # The notch is far narrower than the search's steps, and holds a tenth of its cell.
  f <- opaque(function(x) (1e5 * x) %% 1 > 1e-3)
  x <- rejection_sample(f, n = 1e5, lower = 0, upper = 1)$sample
  expect_true(all(f(x)))
})

test_that("many spikes are all found, or the user is told", {
  skip_on_cran()
  y <- qnorm(ppoints(100))
  f <- function(x) 0.9 * dnorm(x) + 0.1 * mean(dnorm(x, y, 1e-7))
  expect_lt(abs(as_distribution(f)$log_z), 1e-6)
  heard <- conditions_of(found <- as_distribution(opaque(f)))
  expect_true(abs(found$log_z) < 1e-4 || "warning_accuracy" %in% heard)
})

test_that("a sum or an integral that does not converge says so, and draws from it do not", {
  set.seed(6)
  wave <- list(function(t) 1 + 0.5 * cos(2 * pi * t), lower = 0, upper = 1e6)
  expect_told(run_on(as_distribution, wave), "warning_accuracy")
  expect_told(run_on(rejection_sample, wave, "unif"), character())
  ripple <- function(k) 1 + 9 * (k %% 100 == 37)
  expect_told(as_distribution(ripple, lower = 1, upper = 1e10, discrete = TRUE), "warning_accuracy")
  summed <- as_distribution(ripple, lower = 1, upper = 1e6, discrete = TRUE)
  expect_equal(summed$log_z, log(1.09e6), tolerance = 1e-10)
})

test_that("a moment is not cut at the horizon", {
  for (f in both_ways(function(x) x^-2.002)) {
    expect_equal(mean(as_distribution(f, lower = 1)), 501, tolerance = 1e-6)
  }
  pareto <- summary(as_distribution(function(x) x^-3.0005, lower = 1))
  expect_equal(pareto$variance, 2.0005 / 0.0005 - (2.0005 / 1.0005)^2, tolerance = 1e-6)
  slow <- as_distribution(function(x) 1 / (x * log(x))^2, lower = 2)
  expect_told(mean(slow), "warning_accuracy")
  expect_told(mean(as_distribution(function(x) 1 / (x^2 * log(x)), lower = 2)), "warning_moment")
})

test_that("NaN that only the quadrature meets is judged too", {
  f <- function(x) ifelse(abs(x - 0.7123) < 2e-4, NaN, dnorm(x))
  expect_fault(as_distribution(f), "density")
})

test_that("a tail is not followed into the noise of large terms that cancel", {
  beta_nbinom <- function(k) lgamma(k + 3) - lgamma(k + 1) + lbeta(6, k + 2)
  yule <- function(k) lgamma(k) - lgamma(k + 4)
  for (f in both_ways(beta_nbinom)) {
    expect_equal(
      mean(as_distribution(f, lower = 0, discrete = TRUE, log = TRUE)), 3, tolerance = 1e-6
    )
  }
  for (f in both_ways(yule)) {
    expect_equal(
      mean(as_distribution(f, lower = 1, discrete = TRUE, log = TRUE)), 1.5, tolerance = 1e-6
    )
  }
  for (f in both_ways(function(x) log(1 + 2 / x^2))) {
    horseshoe <- as_distribution(f, lower = 0)
    expect_equal(horseshoe$log_z, log(pi * sqrt(2)), tolerance = 1e-6)
    expect_told(mean(horseshoe), "warning_moment")
  }
  y <- c(0, 3, 9, 1, 14, 2)
  by_hand <- function(r) {
    sum(lgamma(y + r) - lgamma(r) + r * log(r / (r + 5)) + y * log(5 / (r + 5))) - log1p(r^2)
  }
  exact <- function(r) sum(dnbinom(y, r, mu = 5, log = TRUE)) - log1p(r^2)
  median_of <- function(f) median(as_distribution(f, lower = 0, log = TRUE))
  expect_equal(median_of(opaque(by_hand)), median_of(exact), tolerance = 1e-6)
})

test_that("a comb whose tail outruns the knots is reported", {
  set.seed(20)
  odd <- opaque(function(k) (k %% 2 == 1) / k^2)
  expect_told(rejection_sample(odd, lower = 1, discrete = TRUE), "warning_accuracy")
})

test_that("a formula that is negative on a sliver of its range is refused, however few the draws", {
  for (f in c(function(x) 1 + 1.001 * x, function(x) (x - 0.3)^2 - 1e-5)) {
    expect_fault(rejection_sample(f, n = 1, lower = -1, upper = 1), "density", "negative")
  }
  expect_silent(rejection_sample(function(x) 1 + sin(40 * x), n = 1, lower = -1, upper = 1))
})
