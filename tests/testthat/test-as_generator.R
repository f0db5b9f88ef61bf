# Each draw goes through its own distribution function, so right draws come out uniform.

size <- 1e4

expect_uniform <- function(u) {
  testthat::expect_lt(ks_distance(u, stats::punif), 2.5, label = deparse1(substitute(u)))
}

# The same for counts, with each step of the distribution function spread at random.
spread_step <- function(k, cdf) {
  cdf(k - 1) + stats::runif(length(k)) * (cdf(k) - cdf(k - 1))
}

test_that("arguments recycle as in rnorm(), and the result is a bare vector", {
  set.seed(1)
  r <- as_generator(function(x, mean = 0, sd = 1) dnorm(x, mean, sd))
  expect_named(formals(r), c("n", "mean", "sd", "lower", "upper"))
  expect_equal(r(6, c(a = 0, b = 100), 1e-3), rep(c(0, 100), 3), tolerance = 1e-3)
  expect_identical(r(0), numeric())
  expect_length(r(c(5, 5, 5)), 3)
  expect_uniform(pnorm(r(size)))
  expect_uniform(pnorm(r(size, matrix(1:size)), 1:size))
  expect_output(print(r), "function(n, mean = 0, sd = 1, lower = -Inf, upper = Inf)", fixed = TRUE)
})

test_that("defaults, fixed values and bounds reach f as R would give them", {
  set.seed(2)
  m <- runif(size, 1, 9)
  tied <- as_generator(function(x, m, s = sqrt(m), w = c(1, 2)) dnorm(x, m * sum(w), s))
  expect_uniform(pnorm(tied(size, m), 3 * m, sqrt(m)))
  expect_uniform(pgamma(as_generator(dgamma, lower = 0)(size, m, scale = 2), m, scale = 2))
  fixed <- as_generator(function(x, m, y, n) dnorm(x, m + sum(y), n), y = 1:3, args = list(n = 2))
  expect_uniform(pnorm(fixed(size, m), m + 6, 2))
  expect_uniform(pnorm(fixed(size, m, y = 1), m + 1, 2))
  ramp <- as_generator(function(x, lower) x - lower)
  expect_uniform((ramp(size, lower = m, upper = m + 1) - m)^2)
  window <- as_generator(function(x, lower = 3, upper = 4) (x > lower) * (x < upper))
  expect_uniform(window(size) - 3)
  typed <- as_generator(function(x, k) dnorm(x, if (is.integer(k)) 50 else 0))
  expect_gt(min(typed(2, 1:2)), 40)
})

test_that("each draw is exact as poles, modes, tails and supports move", {
  set.seed(3)
  a <- exp(runif(size, log(0.2), log(500)))
  b <- runif(size, 0.5, 4)
  w <- runif(size)
  expect_uniform(pgamma(as_generator(function(x, a) x^(a - 1) * exp(-x), lower = 0)(size, a), a))
  expect_uniform(pbeta(as_generator(dbeta, lower = 0, upper = 1)(2000, a, b), a[1:2000], b[1:2000]))
  expect_uniform(pt(as_generator(function(x, df) dt(x, df))(size, b), b))
  expect_uniform(punif(as_generator(dunif)(size, w, w + a), w, w + a))
  expect_uniform(pnorm(as_generator(dnorm)(size, 1e4 * w, a), 1e4 * w, a))
  spiked <- as_generator(function(x, at, w) w * dnorm(x) + (1 - w) * dnorm(x, at, 1e-3))
  x <- spiked(size, 5 * b, w)
  expect_uniform(w * pnorm(x) + (1 - w) * pnorm(x, 5 * b, 1e-3))
  expect_gt(ks_distance(pgamma(as_generator(dgamma)(size, 1.1 * b), b), punif), 2.5)
})

test_that("bounds and flags may differ by draw, far into a tail", {
  set.seed(4)
  m <- c(rnorm(size - 1000, 0, 3), runif(1000, -60, -20))
  tail <- function(q) pnorm(q, m, lower.tail = FALSE, log.p = TRUE)
  latent <- as_generator(function(x, m) dnorm(x, m), lower = 0)
  u <- exp(tail(latent(size, m)) - tail(0))
  expect_uniform(u)
  expect_uniform(u[size - 0:999])
  from <- rexp(size, 0.1)
  to <- from + 10^runif(size, -5, 1)
  expect_uniform(expm1(tail(latent(size, m, from, to)) - tail(from)) / expm1(tail(to) - tail(from)))
  side <- runif(size) < 0.5
  signed <- as_generator(function(x, m, side) dnorm(x, m) * if (side) x > 0 else x < 0)
  z <- signed(size, ifelse(side, m, -m), side) * ifelse(side, 1, -1)
  expect_uniform(exp(tail(z) - tail(0)))
})

test_that("counts are exact, with parameters at their edges too", {
  set.seed(5)
  rate <- exp(runif(size, -3, 8))
  k <- as_generator(dpois, lower = 0, discrete = TRUE)(size, rate)
  expect_uniform(spread_step(k, function(q) ppois(q, rate)))
  trials <- sample(0:30, 2000, replace = TRUE)
  p <- c(0, 1, runif(1998))
  k <- as_generator(dbinom, discrete = TRUE)(2000, trials, p)
  expect_uniform(spread_step(k, function(q) pbinom(q, trials, p)))
  expect_identical(k[1:2], c(0, trials[2]))
})

test_that("one draw a call is exact, with data whose length changes", {
  set.seed(6)
  normal <- as_generator(function(m, y, sd) sum(dnorm(y, m, sd, log = TRUE)), log = TRUE)
  expect_uniform(replicate(2000, {
    y <- rnorm(sample(2:8, 1), runif(1, -50, 50))
    sd <- rexp(1)
    pnorm(normal(1, I(y), sd), mean(y), sd / sqrt(length(y)))
  }))
  cauchy <- as_generator(function(x, m) 1 / (1 + (x - m)^2))
  expect_uniform(vapply(rnorm(2000), function(m) pcauchy(cauchy(1, m), m), 0))
  log_f <- function(u, k) k * u - exp(-u) / 2 + lgamma(exp(u)) - lgamma(400 + exp(u))
  concentration <- as_generator(log_f, log = TRUE)
  expect_follows(replicate(1000, concentration(1, 7)), grid_cdf(function(u) log_f(u, 7), -6, 6))
})

test_that("a function that is read only with constants, or not at all, is exact too", {
  set.seed(7)
  s <- runif(1000, 0.5, 2)
  constants <- as_generator(function(x, s) dlogis(x, 0, s) / besselI(s, 0))
  expect_uniform(plogis(constants(1000, s), 0, s))
  unread <- as_generator(opaque(function(x, s) dlogis(x, 0, s)), s = 1)
  expect_uniform(plogis(unread(size), 0, 1))
  unread <- as_generator(function(x, s) do.call(dlogis, list(x, 0, s)))
  expect_uniform(plogis(unread(size, s[1:10]), 0, s[1:10]))
})

test_that("a bad draw among many is named, and the next call works", {
  set.seed(8)
  index_of <- function(code, class) expect_fault(code, class)$index
  good <- runif(size, 1, 2)
  decay <- as_generator(function(x, rate) exp(-rate * x), lower = 0)
  expect_equal(index_of(decay(size, replace(good, c(777, 900), c(0, -1))), "improper"), 777)
  expect_equal(index_of(decay(4, c(1, NA)), "argument"), 2)
  expect_equal(index_of(decay(4, 1, lower = 0:3, upper = 2), "argument"), 3)
  line <- as_generator(function(x, top) top - x, lower = 0, upper = 1)
  expect_equal(index_of(line(size, replace(good, 5000, 0.99)), "density"), 5000)
  root <- as_generator(function(x, a) exp(-sqrt(x + a)), lower = 0)
  expect_equal(index_of(root(size, replace(good, 31, -0.5)), "density"), 31)
  pole <- as_generator(function(x, a) x^(a - 1), lower = 0, upper = 1)
  expect_equal(index_of(pole(size, replace(good, 99, 0)), "improper"), 99)
  expect_uniform(pexp(decay(size, good), good))
  expect_equal(index_of(line(1, 0.999), "density"), 1)
  atom <- as_generator(function(x, w) w * (x == 0) + dnorm(x))
  expect_told(atom(5, c(0, 0, 0.3, 0, 0)), "warning_density")
})

test_that("a call that cannot be served says why", {
  r <- as_generator(function(x, rate) dexp(x, rate))
  for (call in alist(r(), r(-1, 1), r(2), r(2, numeric()), r(2, c("a", "b")), r(2, 1, "a"))) {
    expect_fault(eval(call), "argument")
  }
  expect_fault(as_generator(function(k, n) dbinom(k, n, 0.5)), "argument", "size")
  expect_fault(as_generator(dnorm, centre = 1), "argument")
  expect_fault(as_generator(dnorm, lower = c(0, 0)), "argument")
  failing <- as_generator(function(x, a) stop(errorCondition("no", class = "mine")))
  expect_error(failing(1, 1), class = "mine")
})

test_that("draws depend on the seed and the arguments alone", {
  set.seed(9)
  m <- rnorm(1e5)
  r <- as_generator(function(x, m) dcauchy(x, m), lower = 0)
  draw <- function(r, threads) {
    withr::local_options(exactdraw.threads = threads)
    set.seed(1)
    list(r(1e5, m), r(1, 0.3), r(5000, 2))
  }
  first <- draw(r, 1)
  for (i in 1:100) r(5000, i)
  expect_identical(draw(r, 3), first)
  expect_identical(draw(unserialize(serialize(r, NULL)), 2), first)
})

test_that("a generator keeps its data, in a fork and on a socket worker", {
  skip_on_os("windows")
  sd <- 2
  r <- as_generator(function(x, m) dnorm(x, m, sd))
  sd <- 100
  draw <- function(r) {
    set.seed(1, "Mersenne-Twister")
    r(100, 1:100)
  }
  environment(draw) <- globalenv()
  here <- draw(r)
  expect_lt(max(abs(here - 1:100)), 10)
  expect_identical(parallel::mclapply(list(r, r), draw, mc.cores = 2), list(here, here))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  expect_identical(parallel::clusterCall(cluster, draw, r), list(here))
})
