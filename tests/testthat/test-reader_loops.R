returns <- 100 * diff(log(as.numeric(EuStockMarkets[, "DAX"])))

# Each gives a log likelihood, of the one parameter `x`, from a series `y`.
# nolint start
loops <- list(
  garch = function(x) {
    h <- rep(var(y), length(y))
    for (t in 2:length(y)) h[t] <- 0.05 + 0.07 * y[t - 1]^2 + x * h[t - 1]
    sum(dnorm(y, 0, sqrt(h), log = TRUE))
  },
  arma = function(x) {
    e <- y - x / 10
    for (t in 3:length(y)) e[t] <- e[t] - sum(c(x, -0.2) * e[t - 1:2])
    sum(dnorm(e[-(1:2)], log = TRUE))
  },
  kalman = function(x) {
    level <- 0; spread <- 10; total <- 0
    for (seen in y) {
      total <- total + dnorm(seen, level, sqrt(spread + 1), log = TRUE)
      gain <- spread / (spread + 1)
      level <- level + gain * (seen - level)
      spread <- spread * (1 - gain) + x^2
    }
    total
  },
  forward = function(x) {
    moves <- matrix(c(x, 0.1, 1 - x, 0.9), 2)
    alpha <- matrix(0.5, length(y) + 1, 2); scale <- c()
    for (t in seq_along(y)) {
      joint <- (alpha[t, ] %*% moves) * dnorm(y[t], 0, c(0.7, 2))
      scale[t] <- sum(joint)
      alpha[t + 1, ] <- joint / scale[t]
    }
    sum(log(scale))
  },
  ode = function(x) {
    state <- c(S = 0.99, I = 0.01); total <- 0
    for (t in seq_along(y)) {
      flow <- x * state[["S"]] * state[["I"]]
      state <- state + 0.01 * c(-flow, flow - 0.1 * state[["I"]])
      if (state[["I"]] > 0.55) return(-Inf)
      if (t %% 10 == 0) total <- total - (y[t] - state[["I"]])^2
    }
    total
  },
  gaps = function(x) {
    e <- ts(replace(y, y > 2, NA)); level <- 0
    for (t in seq_along(e)) {
      if (y[t] > 2) { e[t] <- 0; next }
      e[t] <- e[t] - level
      level <- level + x * e[t]
    }
    -sum(tail(as.numeric(e), -1)^2)
  },
  frame = function(x) {
    d <- data.frame(y = y, sign = ifelse(y > 0, "up", "down")); total <- 0
    for (i in 1:nrow(d)) total <- total - (d[i, "y"] - if (d$sign[i] == "up") x else -x)^2
    total
  }
)
# nolint end

on_series <- function(f, y) {
  environment(f) <- list2env(list(y = y))
  f
}

test_that("a loop over time has R's values, and a formula that does not grow with the series", {
  at <- c(0.2, 0.6, 0.9)
  for (name in names(loops)) {
    sizes <- vapply(c(2, 12), function(times) {
      f <- on_series(loops[[name]], rep(returns, times) + seq_len(times * length(returns)) / 1e6)
      reply <- read_formula(f, at, lower = 0, upper = 1)
      expect_null(reply$unread, label = name)
      expect_equal(reply$points$log_density, vapply(at, f, 0), tolerance = 1e-10, label = name)
      reply$size
    }, 0)
    expect_lte(sizes[2], min(sizes[1] + 5, 150), label = name)
  }
})

test_that("draws from a GARCH posterior agree with a fine grid", {
  set.seed(1)
  log_f <- function(omega, beta) {
    h <- numeric(length(returns)) + 1
    for (t in 2:length(returns)) h[t] <- omega + 0.07 * returns[t - 1]^2 + beta * h[t - 1]
    sum(dnorm(returns, 0, sqrt(h), log = TRUE))
  }
  draws <- expect_quiet(rejection_sample(log_f, n = 4000, lower = 0, upper = c(1, 1), log = TRUE))
  expect_null(draws$unread)
  grid <- expand.grid(omega = seq(0.002, 0.15, by = 0.002), beta = seq(0.78, 0.95, by = 0.002))
  logs <- mapply(log_f, grid$omega, grid$beta)
  true <- cov.wt(grid, exp(logs - max(logs)), method = "ML")
  expect_means(draws$sample, true$center, sqrt(diag(true$cov)))
})

test_that("a running sum or product is as good as one over a vector", {
  set.seed(2)
  truth <- function(q) pnorm(q, mean(returns), 1 / sqrt(length(returns)))
  product <- function(m) {
    total <- 1
    for (y in returns) total <- total * dnorm(y, m)
    total
  }
  draws <- expect_quiet(rejection_sample(product, n = 1e4))
  expect_identical(draws$guarantee, "proven")
  expect_follows(draws$sample, truth)
})

test_that("a forward pass that underflows in R keeps its scale", {
  unscaled <- function(x) {
    alpha <- c(0.5, 0.5)
    for (y in returns) alpha <- alpha %*% matrix(c(x, 0.1, 1 - x, 0.9), 2) * dnorm(y, 0, c(0.7, 2))
    sum(alpha)
  }
  expect_identical(unscaled(0.8), 0)
  reply <- read_formula(unscaled, 0.8, lower = 0, upper = 1, log = FALSE)
  expect_equal(reply$points$log_density, on_series(loops$forward, returns)(0.8))
  expect_lt(reply$size, 150)
})

test_that("a loop that cannot stay one is unrolled", {
  counting <- function(x) {
    place <- 0
    total <- 0
    for (t in 1:200) {
      place <- place + 2
      total <- total - (returns[place] - x)^2
    }
    total
  }
  reply <- read_formula(counting, 0.5)
  expect_equal(reply$points$value, counting(0.5))
  expect_gt(reply$size, 200)
})

test_that("effects by group reduce to each group's statistics", {
  set.seed(3)
  group <- round(quakes$mag) - 3
  log_f <- function(means) sum(dnorm(quakes$stations, means[group], 10, log = TRUE))
  expect_lt(read_formula(log_f, 1:3, lower = rep(0, 3), upper = rep(200, 3))$size, 60)
  draws <- expect_quiet(rejection_sample(log_f, n = 1e4, lower = rep(-Inf, 3), log = TRUE))
  expect_means(draws$sample, tapply(quakes$stations, group, mean), 10 / sqrt(tabulate(group)))
})

test_that("a random loop is either declined or read as R reads it, and most stay loops", {
  verdicts <- judge_programs(1:150, program = random_loop)
  expect_identical(names(which(verdicts == "wrong")), character())
  size <- function(seed) read_formula(eval(random_loop(seed), new_world()), 1)$size
  expect_gt(sum(suppressWarnings(vapply(which(verdicts == "read"), size, 0)) < 140), 100)
  misread <- function(code) do.call(substitute, list(code, list(rev = quote(identity))))
  expect_true(any(judge_programs(1:150, misread, random_loop) == "wrong"))
})

test_that("a cusp of a chaotic map, far below the peak, is no pole", {
  set.seed(1)
  path <- function(r) Reduce(function(x, t) r * x * (1 - x), 1:100, 0.3, accumulate = TRUE)[-1]
  y <- rnorm(100, path(2.8), 0.1)
  log_f <- function(rate) -sum((y - path(rate))^2) / 0.02
  draws <- rejection_sample(log_f, n = 2000, lower = 2, upper = 4, log = TRUE)
  grid <- seq(2.4, 3.1, by = 0.0005)
  weights <- exp(vapply(grid, log_f, 0))
  expect_follows(draws$sample, approxfun(grid + 0.00025, cumsum(weights) / sum(weights), rule = 2))
})
