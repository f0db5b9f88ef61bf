# Whole targets that hang on a last digit, a far tail or an extreme parameter.

# Each is a mass function and its support.
tied_targets <- list(
  list(function(k) dbinom(10, choose(k, 3), 0.95), 3:30),
  list(function(k) dpois(choose(k, 2), 40), 0:30),
  list(function(k) choose(40, k) %% 2, 0:40),
  list(function(k) abs(choose(-1.5, k)) * 0.9^k, 0:400),
  list(function(k) choose(0.5, k)^2, 0:60),
  list(function(k) log2(k) == floor(log2(k)), 1:5000),
  list(function(k) 10^-ceiling(log(k, 5)), 100:700),
  list(function(k) 9^-floor(log(k) / log(3)), 200:800),
  list(function(k) floor(k^(1 / 3))^-20, 60:130),
  list(function(k) (sinpi(k / 3) == 0) * dpois(k, 20), 0:100),
  list(function(k) (1 + cos(pi * k))^0.01 / k, 1:300),
  list(function(k) factorial(k - 1) %% k == k - 1, 2:18),
  list(function(k) (sqrt(k) %% 1 == 0) / k, 1:2000),
  list(function(k) dbinom(k * 0.1 * 10, 30, 0.4), 0:30),
  list(function(k) pgeom(k * 0.1 * 3 / 0.3, 0.2) * 0.7^k, 0:100),
  list(function(k) dnorm(1, 0, k) * 0.5^k, 0:60),
  list(function(k) dnbinom(0, size = k, mu = 2) * dpois(k, 1), 0:40),
  list(function(k) punif(2, 0, k) * dpois(k, 3), 0:40)
)

test_that("a discrete target with ties has R's masses", {
  for (target in tied_targets) {
    f <- target[[1]]
    k <- as.double(target[[2]])
    d <- as_distribution(f, lower = min(k), upper = max(k), discrete = TRUE)
    mass <- vapply(k, function(k) as.double(f(k)), 0)
    expect_null(d$unread, label = deparse1(body(f)))
    expect_lt(sum(abs(d$d(k) - mass / sum(mass))), 1e-8, label = deparse1(body(f)))
  }
})

test_that("a huge coefficient stays on the log scale", {
  d <- as_distribution(function(k) choose(2000, k) * 0.3^k * 0.7^(2000 - k),
    lower = 0, upper = 2000, discrete = TRUE
  )
  expect_equal(d$d(550:650), dbinom(550:650, 2000, 0.3), tolerance = 1e-8)
})

# Each is a log density, its bounds, and a range that holds its mass.
tail_targets <- list(
  list(
    function(x) pchisq(x, 5, lower.tail = FALSE, log.p = TRUE) + 0.499 * x,
    c(0, Inf), c(0, 4e4)
  ),
  list(function(x) ppois(3, x, log.p = TRUE) + dnorm(x, 2000, 10, TRUE), c(0, Inf), c(1700, 2100)),
  list(function(x) pbeta(x, 400, 3, log.p = TRUE) - 4e4 * x, c(0, 1), c(0.004, 0.02)),
  list(function(x) pbinom(2, 450, x, log.p = TRUE) + 9000 * x, c(0, 1), c(0.9, 0.99)),
  list(function(x) pt(-x, 600, log.p = TRUE) + dnorm(x, 500, 5, TRUE), c(-Inf, Inf), c(400, 550)),
  list(
    function(t) pbeta(exp(t), 0.05, 2, lower.tail = FALSE, log.p = TRUE) + t / 20,
    c(-Inf, 0), c(-600, 0)
  ),
  list(function(t) dnbinom(4, exp(t), mu = 3, log = TRUE) - (t / 60)^2, c(-Inf, Inf), c(-40, 400))
)

test_that("a target whose mass lies in a far tail has R's constant and mean", {
  for (target in tail_targets) {
    f <- target[[1]]
    d <- as_distribution(f, lower = target[[2]][1], upper = target[[2]][2], log = TRUE)
    step <- diff(target[[3]]) / 1e5
    x <- target[[3]][1] + step * (1:1e5 - 0.5)
    logs <- f(x)
    weights <- exp(logs - max(logs))
    label <- deparse1(body(f))
    expect_null(d$unread, label = label)
    expect_lt(abs(d$log_z - max(logs) - log(sum(weights) * step)), 1e-5, label = label)
    expect_equal(mean(d), weighted.mean(x, weights), tolerance = 1e-5, label = label)
  }
})
