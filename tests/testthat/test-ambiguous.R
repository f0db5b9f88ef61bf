by_name <- function(p) dnorm(p[["a"]]) * dexp(p[["b"]])
by_place <- function(p) dnorm(p[1]) * dexp(p[2])
# The mean and the standard deviation of an exponential cut at 1.
cut_mean <- 1 - 1 / (exp(1) - 1)
cut_sd <- sqrt(1 - exp(1) / (exp(1) - 1)^2)

test_that("named bounds, proposals and parameters match by name", {
  set.seed(1)
  lower <- c(a = -9, b = 0)
  upper <- c(b = 1, a = 9)
  results <- expect_quiet(list(
    rejection_sample(by_place, lower = lower, upper = upper),
    rejection_sample(by_place, "unif", lower = lower, upper = upper),
    rejection_sample(by_name, list(b = "exp", a = "cauchy"), lower = lower, upper = upper),
    rejection_sample(by_name, list(b = "exp", a = "cauchy"), upper = c(a = Inf, b = 1)),
    rejection_sample(by_name, "unif", min = lower, max = upper, lower = lower, upper = upper),
    as_distribution(by_place, lower = lower, upper = upper)
  ))
  for (result in results) expect_means(result$sample[, c("a", "b")], c(0, cut_mean), c(1, cut_sd))
  integral <- mc_integrate(by_place, lower, upper)
  expect_lt(abs(integral$estimate - pexp(1)), 5 * integral$se)
})

test_that("a prior's named parameters match by name", {
  set.seed(2)
  flat <- function(p) 1 + 0 * p[["a"]] * p[["b"]]
  lower <- c(a = -Inf, b = -Inf)
  sigma <- matrix(c(1, 0, 0, 4), 2, dimnames = list(c("a", "b"), c("a", "b")))
  priors <- list(
    proposal("norm", mean = c(b = 10, a = 0), sd = c(a = 1, b = 2)),
    proposal("mvnorm", mean = c(b = 10, a = 0), sigma = sigma),
    list(b = proposal("norm", mean = 10, sd = 2), a = "norm")
  )
  for (prior in priors) {
    expect_means(posterior_distribution(flat, prior, lower = lower)$sample, c(0, 10), 1:2)
  }
})

test_that("names that cannot be matched are refused or flagged", {
  set.seed(3)
  draw <- function(...) rejection_sample(by_place, ..., lower = c(a = -9, b = 0))
  expect_fault(draw(upper = c(b = 1, z = 9)), "argument", regexp = "`z`")
  expect_fault(draw(upper = c(b = 1)), "argument")
  expect_fault(draw(upper = c(b = 1, 9)), "argument")
  expect_fault(draw(list(b = "exp", z = "cauchy")), "argument")
  labelled <- one_warning(draw(upper = c(amax = 9, bmax = 1)), "argument")
  expect_means(labelled$value$sample, c(0, cut_mean), c(1, cut_sd))
  reordered <- one_warning(draw(list(b = "exp", a = "cauchy")), "argument")
  expect_means(reordered$value$sample, c(0, 1), 1)
  expect_quiet(find_c(dnorm, "unif", lower = c(`10%` = 0), upper = c(`90%` = 1)))
})

test_that("a density with log = TRUE is flagged, and a log density is not", {
  unit <- function(f, log = TRUE) as_distribution(f, lower = 0, upper = 1, log = log)
  helper <- function(x) dnorm(x)
  plain <- c(
    lab_f, dnorm, function(x) dbeta(x, 2, 5), function(x) exp(-x^2), function(x) x^2 * exp(-x),
    function(x) 0.5 * dnorm(x) + 0.5 * dnorm(x, 1), function(x) helper(x), function(x) {
      height <- stats::dexp(x)
      height
    }
  )
  for (f in plain) {
    advice <- advice_of(one_warning(unit(f), "argument"))[[1]]
    expect_close(exp(expect_quiet(unit(f, advice$log))$log_z), integrate(f, 0, 1)$value, 1e-6)
  }
  expect_quiet(unit(function(x) lab_f(x) - 100))
  logs <- c(
    identity, exp, function(x) 2 * cos(x), function(x) 3, function(x) log(1 + x), function(x) x^2,
    function(x) 5 * exp(x), function(x) 9 + x + exp(-x), function(x) dexp(x, 1, TRUE) + 5
  )
  for (f in logs) expect_quiet(unit(f))
  for (verb in c(rejection_sample, rou_sample, importance_sample, mc_integrate)) {
    one_warning(verb(dnorm, lower = 0, upper = 1, log = TRUE), "argument")
  }
})

test_that("a log density that is positive throughout is flagged without log = TRUE", {
  narrow <- list(function(x) dexp(x, 50, TRUE), lower = 0, upper = 0.05)
  advice <- advice_of(one_warning(run_on(as_distribution, narrow), "argument"))[[1]]
  mended <- expect_quiet(run_on(as_distribution, c(narrow, advice)))
  expect_close(exp(mended$log_z), pexp(0.05, 50), 1e-8)
})

test_that("a prior or a likelihood on the wrong scale is read rightly or flagged", {
  plain <- function(p) dbinom(2, 10, p)
  logged <- function(p) dbinom(2, 10, p, log = TRUE)
  centre <- function(...) mean(posterior_distribution(...))
  expect_close(expect_quiet(centre(plain, function(p) dbeta(p, 2, 2, log = TRUE))), 2 / 7, 1e-8)
  expect_close(centre(logged, function(p) dbeta(p, 2, 2, 0, TRUE), log = TRUE), 2 / 7, 1e-8)
  kernel <- function(p) p * (1 - p)
  expect_close(one_warning(centre(logged, kernel, log = TRUE), "argument")$value, 2 / 7, 1e-8)
  expect_close(expect_quiet(centre(logged, kernel, log = TRUE, log_prior = FALSE)), 2 / 7, 1e-8)
  one_warning(
    centre(logged, kernel, lower = 0, upper = 1, log = TRUE, log_prior = TRUE), "argument"
  )
  for (likelihood in c(plain, opaque(plain), function(p) p^8)) {
    one_warning(centre(likelihood, "beta", log = TRUE), "argument")
  }
  normal <- list(function(m) dnorm(1, m), function(m) -m^2 / 2)
  advice <- advice_of(expect_fault(run_on(centre, normal), "density"))[[1]]
  expect_close(run_on(centre, c(normal, advice)), 0.5, 1e-8)
})

test_that("a third argument that looks like n is flagged", {
  set.seed(4)
  advice <- advice_of(one_warning(rejection_sample(lab_f, "unif", 100), "argument"))
  results <- expect_quiet(lapply(advice, function(a) run_on(rejection_sample, c(lab_f, "unif", a))))
  expect_length(results[[1]]$sample, 100)
  expect_identical(results[[2]]$c, 100)
  forward <- function(...) rejection_sample(lab_f, "unif", ...)
  expect_quiet(forward(c = 100))
  expect_quiet(rejection_sample(lab_f, "unif", 100, 10))
  expect_quiet(rejection_sample(function(x) 90 * lab_f(x), "unif", 100))
  expect_fault(rejection_sample(lab_f, 1000), "argument", regexp = "n = 1000")
})

test_that("a name that both f and the proposal take is flagged", {
  set.seed(5)
  call <- list(function(x, rate = 1) dgamma(x, 3, rate), "exp", rate = 0.25)
  advice <- advice_of(one_warning(run_on(importance_sample, call), "argument"))
  call$rate <- 0.2
  for (i in 1:2) {
    draws <- expect_quiet(run_on(rejection_sample, c(call, advice[[i]])))
    expect_follows(draws$sample, function(q) pgamma(q, 3, c(0.25, 1)[i]))
  }
  likelihood <- function(m, sd = 1) dnorm(1, m, sd)
  one_warning(posterior_distribution(likelihood, "norm", sd = 9), "argument")
  expect_quiet(find_c(dnorm, "norm", sd = 2))
  expect_quiet(tune_proposal(function(x, rate = 2) dgamma(x, 3, rate), "exp", start = c(rate = 1)))
})

test_that("a parameter that R matches to one of our own arguments is flagged", {
  set.seed(6)
  binomial <- function(p, n = 20) dbinom(7, n, p)
  advice <- advice_of(one_warning(rejection_sample(binomial, "unif", n = 30), "argument"))[[1]]
  draws <- expect_quiet(run_on(rejection_sample, c(binomial, "unif", advice)))
  expect_follows(draws$sample, function(q) pbeta(q, 8, 24))
  expect_quiet(rejection_sample(binomial, "unif", n = 1000))
  one_warning(rejection_sample(function(x, c = 2) x^c, "unif", c = 3), "argument")
  one_warning(mc_integrate(function(x, l = 1) dexp(x, l), l = 2, upper = 5), "argument")
  one_warning(rou_sample(function(x, r = 1) dexp(x, r), r = 2, lower = 0), "argument")
  dpower <- function(x, n = 2) dbeta(x, n, 1)
  rpower <- function(count, n = 2) rbeta(count, n, 1)
  one_warning(rejection_sample(function(x) x^3, "power", n = 3), "argument")
  expect_quiet(rejection_sample(function(x) x^3, proposal("power", n = 3), n = 3))
  expect_fault(rejection_sample(dnorm, "geom", p = 0.3), "argument", regexp = "`p =`")
  expect_fault(rejection_sample(dnorm, "hyper", m = 9, n = 9, k = 5), "argument", regexp = "counts")
})

test_that("a density that is added to logs is flagged, and an entropy is not", {
  set.seed(11)
  mixed <- function(m) sum(dnorm(c(1.2, 0.4), m, log = TRUE)) + dnorm(m, 0, 0.5)
  expect_told(rejection_sample(mixed, log = TRUE), "warning_argument")
  entropy <- expect_silent(mc_integrate(function(x) -dnorm(x) * log(dnorm(x))))
  expect_equal(entropy$estimate, log(2 * pi * exp(1)) / 2, tolerance = 0.01)
  expect_silent(mc_integrate(sin, 0, pi, log = TRUE))
})

test_that("a prior that overflows to -Inf outside its support is not taken for a log", {
  counts <- function(rate) sum(dpois(c(8, 3, 4, 3, 1, 7), rate, log = TRUE))
  expect_warning(
    posterior <- posterior_distribution(counts, function(rate) rate * exp(-rate), log = TRUE),
    class = "exactdraw_warning_argument"
  )
  expect_equal(mean(posterior), 28 / 7)
})
