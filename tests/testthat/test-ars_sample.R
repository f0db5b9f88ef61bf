log_concave <- list(
  normal = list(function(x) -(x - 300)^2 / 8, function(q) pnorm(q, 300, 2)),
  narrow = list(function(x) dnorm(x, -5, 1e-6, log = TRUE), function(q) pnorm(q, -5, 1e-6)),
  tiny = list(function(x) -(x / 1e-60)^2 / 2, function(q) pnorm(q, 0, 1e-60)),
  gamma = list(function(x) 2 * log(x) - x, function(q) pgamma(q, 3), lower = 0),
  unstated_bound = list(function(x) dgamma(x, 3, log = TRUE), function(q) pgamma(q, 3)),
  beta = list(function(x) log(x) + 4 * log1p(-x), function(q) pbeta(q, 2, 5), lower = 0, upper = 1),
  line = list(function(x) -3 * x, function(q) pexp(q, 3), lower = 0),
  flat = list(function(x) 0, punif, lower = 0, upper = 1),
  left_edge = list(function(x) dexp(x, log = TRUE), pexp, lower = -50, upper = 50),
  right_edge = list(
    function(x) dunif(x, -1, 0, log = TRUE), function(q) punif(q, -1, 0), lower = -5, upper = 5
  ),
  kink = list(function(x) -abs(x), function(q) 0.5 + sign(q) * pexp(abs(q)) / 2),
  gumbel = list(function(x) -x - exp(-x), function(q) exp(-exp(-q)))
)

for (name in names(log_concave)) {
  test_that(paste(name, "is right in bulk and at one draw a call, by tangents and by chords"), {
    set.seed(1)
    case <- log_concave[[name]]
    for (f in list(case[[1]], opaque(case[[1]]))) {
      draw <- function(n) run_on(ars_sample, c(f, case[-(1:2)]), n = n, log = TRUE)$sample
      expect_follows(draw(1e5), case[[2]])
      expect_follows(replicate(3000, draw(1)), case[[2]])
    }
  })
}

test_that("the first draw from a loose hull is exact", {
  set.seed(2)
  draws <- replicate(2e4, ars_sample(dnorm, 1, start = c(-0.3, 3))$sample)
  expect_follows(draws, pnorm)
})

test_that("the hull lies above f, and grows from the start points", {
  set.seed(3)
  draws <- ars_sample(dnorm, 100, start = c(-1, 2))
  expect_true(all(c(-1, 2) %in% draws$hull$x))
  expect_gt(length(unique(draws$hull$x)), 3)
  x <- seq(-6, 6, 0.01)
  expect_true(all(log_envelope(draws, x) >= dnorm(x, log = TRUE) - 1e-12))
})

test_that("one draw takes few trials, wherever the mode is and however wide", {
  set.seed(6)
  for (args in list(c(mean = 0, sd = 1), c(mean = 300, sd = 2), c(mean = -5, sd = 0.01))) {
    trials <- replicate(500, ars_sample(dnorm, 1, args = as.list(args))$trials)
    expect_lt(mean(trials), 2)
  }
})

test_that("plain arguments and those that need tidying give the same result", {
  draw <- function(...) {
    set.seed(7)
    ars_sample(dexp, 5, ...)
  }
  expect_identical(draw(lower = 0L, upper = 9L), draw(lower = 0, upper = 9))
})

test_that("editing one result leaves the next alone", {
  set.seed(8)
  first <- ars_sample(dnorm, 1)
  names(first)[1] <- "edited"
  class(first)[1] <- "edited"
  first$method[1] <- "edited"
  second <- ars_sample(dnorm, 1)
  expect_identical(names(second)[1], "sample")
  expect_s3_class(second, "exactdraw_draws")
  expect_identical(second$method, "adaptive")
})

test_that("only a formula that shows its concavity is called proven", {
  set.seed(4)
  clipped <- function(x) if (x < 0 || x > 2) 0 else exp(x)
  for (f in list(dnorm, function(x) dbeta(x, 2, 3), clipped)) {
    expect_identical(ars_sample(f, 10)$guarantee, "proven")
  }
  expect_identical(ars_sample(opaque(dnorm), 10)$guarantee, "checked")
})

test_that("a density that is not log-concave is refused", {
  set.seed(5)
  bent <- list(
    dcauchy, function(x) dt(x, 10), function(x) dnorm(x, -3) + dnorm(x, 3), dlnorm,
    function(x) if (abs(x) < 1) 0 else dnorm(x), function(x) dgamma(x, 0.5),
    function(x) dnorm(x) + dnorm(x, 40), function(x) dnorm(x) + dnorm(x, 1.2345, 1e-4)
  )
  for (f in bent) expect_fault(ars_sample(f), "not_log_concave", regexp = "rejection_sample")
  expect_fault(ars_sample(opaque(dcauchy)), "not_log_concave")
  expect_fault(ars_sample(function(x) x, log = TRUE), "improper")
})
