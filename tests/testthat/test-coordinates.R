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

test_that("a lone bound that names one coordinate is not applied to all", {
  set.seed(11)
  f <- function(a, b) dnorm(a, 2) * dexp(b)
  error <- expect_fault(rejection_sample(f, lower = c(-Inf, 0), upper = c(b = 1)), "argument")
  draws <- run_on(rejection_sample, c(list(f, lower = c(-Inf, 0)), advice_of(error)[[1]]))
  expect_means(draws$sample, c(2, cut_mean), c(1, cut_sd))
  error <- expect_fault(rejection_sample(f, lower = c(b = 3)), "argument")
  expect_means(run_on(rejection_sample, c(f, advice_of(error)[[1]]))$sample, c(2, 4), c(1, 1))
})

test_that("a distribution's density matches a point by name", {
  set.seed(12)
  d <- as_distribution(by_name, lower = c(a = -Inf, b = 0))
  for (point in list(c(-1, 2), c(b = 2, a = -1), data.frame(b = 2, a = -1))) {
    expect_close(d$d(point), dnorm(-1) * dexp(2), 0.02)
  }
})
