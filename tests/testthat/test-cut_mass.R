# The true share that is cut off, then the target and the proposal.
cuts_on_line <- list(
  list(0.5, function(x) 1 - abs(x - 1), "unif"),
  list(1 - pgamma(1, 3), function(x) x^2 * exp(-x), "unif"),
  list(2 * pcauchy(-10), dcauchy, "unif", min = -10, max = 10),
  list(2 * pnorm(-3), dnorm, "unif", min = -3, max = 3),
  list(exp(-1), function(x) exp(-x), "unif", lower = 0),
  list(0.75 - 0.5 / pi, function(x) sqrt(2 - x^2), "unif"),
  list(0.5, function(x) dbeta(x, 2, 2) + dnorm(x, 50, 0.01), "unif"),
  list(1.5 - pnorm(1), function(x) -x^2 / 2, "unif", log = TRUE),
  list(exp(-1e-4), function(x) dexp(x, 1e-4), "unif"),
  list(5^-0.5, function(x) x^-1.5, "unif", lower = 1, max = 5),
  list(2 / 3, function(x) dunif(x, 0, 3), "unif"),
  list(0.5, function(x) dnorm(x, 0, 1e-6), "exp", rate = 1e6),
  list(0.5, dnorm, proposal(d = dexp, q = qexp)),
  list(1 - ppois(5, 4), function(k) dpois(k, 4), "binom", size = 5, prob = 0.5),
  list(1 / 64, function(k) dbinom(k, 6, 0.5), "binom", size = 5, prob = 0.5),
  list(0.5 - 0.5 / sum(exp(-(-50:50)^2 / 8)), function(k) exp(-k^2 / 8), "geom", prob = 0.3)
)

test_that("a proposal that cuts off mass says how much, and its advice works", {
  for (case in cuts_on_line) {
    for (f in list(case[[2]], opaque(case[[2]]))) {
      call <- c(f, case[-(1:2)])
      cut <- one_warning(run_on(find_c, call), "bounds")
      expect_close(cut$share, case[[1]], 1e-3)
    }
    advice <- advice_of(cut)
    call <- c(case[-1][!rlang::names2(case[-1]) %in% "lower"], advice[[1]])
    expect_close(expect_quiet(run_on(find_c, call)), cut$value, 0.01)
    alone <- list(case[[2]], log = isTRUE(case$log), discrete = !is.null(case$prob))
    whole <- expect_quiet(run_on(as_distribution, c(alone, advice[[2]])))
    kept <- whole$p(advice[[1]]$upper) - whole$p(advice[[1]]$lower - 1e-14 - alone$discrete)
    expect_close(1 - kept, case[[1]], 1e-3)
  }
})

test_that("every function that takes a proposal warns of a cut, once", {
  set.seed(1)
  verbs <- list(
    rejection_sample, sir_sample, importance_sample, find_c, tune_proposal, plot_envelope,
    function(f, g) mc_integrate(f, proposal = g),
    function(f, g) compare_proposals(f, c(g, g), trials = 100)
  )
  for (verb in verbs) expect_close(one_warning(verb(dnorm, "exp"), "bounds")$share, 0.5, 1e-6)
  expect_close(mean(expect_quiet(posterior_distribution(dnorm, "exp"))), 0.5251353, 1e-6)
})

test_that("a vector target that is cut says so", {
  share <- function(f, ...) one_warning(find_c(f, ...), "bounds")$share
  normal <- function(v) exp(-sum(v^2) / 2)
  expect_close(share(normal, list("cauchy", "exp")), 0.5, 0.05)
  expect_close(share(opaque(normal), list("cauchy", "exp")), 0.5, 0.05)
  expect_close(share(function(v) sum(v^2) <= 1, list("unif", "unif")), 0.75, 0.05)
  counts <- share(function(v) prod(dpois(v, 3)), "binom", size = c(4, 4), prob = 0.5)
  expect_close(counts, 1 - ppois(4, 3)^2, 0.05)
  # No line through the mode holds a visible share beyond the box.
  ridge <- function(v) exp(-(v[1]^2 - 1.8 * v[1] * v[2] + v[2]^2) / 0.38)
  within <- function(x) dnorm(x) * (pnorm(2, 0.9 * x, 0.19^0.5) - pnorm(-2, 0.9 * x, 0.19^0.5))
  outside <- 1 - integrate(within, -2, 2)$value
  expect_close(share(ridge, "unif", min = c(-2, -2), max = 2), outside, 0.15)
  expect_quiet(find_c(function(v) v[1] * v[2], list("unif", "unif")))
  expect_quiet(find_c(function(v) 4 * prod(dnorm(v)), list("exp", "exp")))
})

test_that("a density that is normalised on the range was written for it", {
  expect_smallest(expect_quiet(find_c(function(x) 2 * dnorm(x), "exp")), sqrt(2 * exp(1) / pi))
  expect_quiet(find_c(function(x) 1.5 * (1 - x^2), "unif"))
  one_warning(find_c(function(x) exp(-abs(x)), "exp"), "bounds")
  one_warning(find_c(function(x) dnorm(x, -2) + dnorm(x, 2), "exp"), "bounds")
})

test_that("a random sign supplies the mirror half, and no more", {
  set.seed(2)
  expect_quiet(rejection_sample(dnorm, "exp", reflect = TRUE))
  cut <- one_warning(rejection_sample(dnorm, "unif", reflect = TRUE), "bounds")
  expect_close(cut$share, 2 * pnorm(-1), 1e-6)
})

test_that("one candidate does not cut the target for the others", {
  set.seed(4)
  compare <- function(...) expect_quiet(compare_proposals(..., trials = 100))
  normal <- compare(dnorm, list("laplace", "unif", "exp", proposal("unif", min = -5, max = 5)))
  expect_close(normal$theoretical[c(1, 4)], c(sqrt(pi / 2 / exp(1)), 0.1 / dnorm(0)), 0.01)
  expect_match(normal$problem[2:3], "misses about (66|50)%")
  triangle <- compare(function(x) 1 - abs(x - 1), c("unif", "beta", "norm"))
  expect_close(triangle$c[c(1, 3)], c(2, 1 / dnorm(1)), 0.01)
  expect_match(triangle$problem[2], "misses about 50%")
  expect_close(compare(function(x) exp(-x), c("unif", "exp", "cauchy"))$theoretical[2], 1, 0.01)
  expect_close(compare(lab_f, c("unif", "norm"))$theoretical[1], 0.5, 0.01)
  pairs <- list(list("cauchy", "cauchy"), list("cauchy", "exp"))
  plane <- compare(function(v) prod(dnorm(v)), pairs)
  expect_close(plane$theoretical[1], exp(1) / (2 * pi), 0.02)
  expect_match(plane$problem[2], "misses")
})

test_that("an integrand's negative part counts when it is cut off", {
  set.seed(12)
  for (h in c(function(x) x * dnorm(x), function(x) -exp(-x^2), function(x) cos(x) * exp(-x^2))) {
    expect_told(mc_integrate(h, proposal = "exp"), "warning_bounds")
  }
  expect_silent(mc_integrate(function(x) x * (1 - x), proposal = "unif"))
  expect_silent(mc_integrate(function(x) x * exp(-x), proposal = "exp"))
})
