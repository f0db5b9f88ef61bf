test_that("any visible pair of d and r serves by name", {
  set.seed(1)
  dramp <- function(x, top) 2 * x / top^2 * (x >= 0 & x <= top)
  rramp <- function(n, top) sort(top * sqrt(runif(n)))
  draws <- rejection_sample(function(x) x^2, "ramp", top = 2)
  expect_follows(draws$sample, function(q) q^3 / 8)
  expect_follows(draws$sample[1:300], function(q) q^3 / 8)
  expect_smallest(draws$c, 4)
  counts <- rejection_sample(
    function(k) dbinom(k, 5, 0.5), proposal("hyper", m = 10, n = 10, k = 5)
  )
  expect_follows(counts$sample, function(q) pbinom(q, 5, 0.5))
})

test_that("a generator that does not follow its density is refused", {
  wrong <- proposal(d = function(x) dexp(x, 1), r = function(n) rexp(n, 1.2))
  expect_fault(
    rejection_sample(function(x) dexp(x, 2), wrong), "argument", regexp = "do not follow"
  )
  expect_fault(proposal(d = dnorm, r = function(n) rnorm(1)), "argument")
})

test_that("a density without its constant will do for rejection, but not for weights", {
  set.seed(2)
  g <- proposal(d = function(x) 1 / (1 + x^2), r = rcauchy)
  expect_follows(rejection_sample(dnorm, g)$sample, pnorm)
  expect_fault(importance_sample(dnorm, g), "argument")
})

test_that("c, log_c and height say the same thing", {
  draw <- function(...) {
    set.seed(3)
    rejection_sample(sin, "unif", lower = 0, upper = 2, ...)$sample
  }
  expect_identical(draw(c = 4), draw(log_c = log(4)))
  expect_identical(draw(c = 4), draw(height = 2))
  expect_fault(draw(c = 4, height = 2), "argument")
})

test_that("a c that misses only a narrow spike is too small", {
  spiked <- function(x) dnorm(x) + 0.01 * dnorm(x, 1.2345, 1e-6)
  error <- expect_fault(rejection_sample(spiked, "cauchy", 2), "uncovered")
  expect_close(error$x, 1.2345, 1e-5)
  expect_smallest(error$c_min, spiked(1.2345) / dcauchy(1.2345))
})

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

test_that("tuning a t comes back from the normal limit when a far tail needs it", {
  f <- function(x) dnorm(x, 0, 0.5) + 0.01 * dunif(x, 0, 8)
  grid <- seq(0, 8, by = 1e-3)
  best <- optimize(function(df) max(f(grid) / dt(grid, df)), c(0.1, 100))
  expect_close(tune_proposal(f, "t", lower = -8, upper = 8)$c, best$objective, 0.01)
})

test_that("tuning finds the course's answers", {
  laplace <- tune_proposal(dnorm, "laplace")
  expect_close(laplace$params$rate, 1, 0.01)
  expect_smallest(laplace$c, sqrt(2 * exp(1) / pi))
  beta <- tune_proposal(lab_f, "beta")
  expect_close(unlist(beta$params), 3.06, 0.01)
  expect_close(beta$accept_ratio, 0.948, 0.005)
  set.seed(4)
  expect_share(rejection_sample(lab_f, beta, trials = 1e5)$accept_ratio, beta$accept_ratio, 1e5)
})

test_that("tuning holds given parameters fixed, and knows when no member will do", {
  tuned <- tune_proposal(function(x) dgamma(x, 2.5), "gamma", shape = 2)
  expect_close(unlist(tuned$params), c(2, 2 / 2.5), 0.01)
  expect_fault(tune_proposal(dcauchy, "norm"), "no_envelope")
})

test_that("a comparison gives each proposal's figures, or why it has none", {
  set.seed(5)
  table <- compare_proposals(lab_f, list("unif", "beta", peaked = proposal("beta", shape1 = 9)))
  expect_s3_class(table, "data.frame")
  expect_close(table$c[1:2], c(1, 2 / 3), 0.01)
  expect_close(table$theoretical[1:2], c(0.5, 0.75), 0.01)
  expect_close(table$observed[1:2], c(0.5, 0.75), 0.02)
  expect_true(all(table$time_per_draw[1:2] > 0))
  expect_identical(table$proposal[3], "peaked")
  expect_match(table$problem[3], "No `c` works")
})
