heights <- c(4.1, 5.3, 6.2, 4.8, 5.5, 7.1, 3.9, 5)
normal_model <- function(mu, sigma) prod(dnorm(heights, mu, sigma))

test_that("each way to give two priors reaches the posterior on a grid", {
  grid <- expand.grid(mu = seq(0, 10, 0.02), sigma = seq(0.02, 8, 0.02))
  log_likelihood <- Reduce(`+`, lapply(heights, dnorm, grid$mu, grid$sigma, log = TRUE))
  mass <- exp(log_likelihood) * dnorm(grid$mu, 4, 0.5) * dexp(grid$sigma) * 0.02^2
  wide <- proposal("norm", 4, 0.5)
  priors <- list(
    list(sigma = "exp", mu = wide), list(wide, "exponential"),
    list(sigma = dexp, mu = ~ dnorm(.x, 4, 0.5, log = TRUE)),
    list(as_distribution(function(m) exp(-2 * (m - 4)^2)), "exp"),
    function(sigma, mu) dnorm(mu, 4, 0.5) * dexp(sigma)
  )
  set.seed(1)
  for (prior in priors) {
    post <- expect_quiet(posterior_distribution(normal_model, prior, n = 4000))
    expect_close(mean(post)[c("mu", "sigma")], colSums(grid * mass) / sum(mass), 0.025)
    expect_lt(abs(post$log_z - log(sum(mass))), 0.03)
    expect_identical(post$guarantee, "proven")
    expect_null(post$name)
  }
})

test_that("each prior function in a list has its scale settled apart", {
  set.seed(2)
  likelihood <- function(a, b) dpois(3, a, log = TRUE) + dpois(1, b, log = TRUE)
  fit <- function(...) posterior_distribution(likelihood, ..., lower = 0, log = TRUE, n = 4000)
  expect_close(mean(fit(list(dexp, function(b) -3 * b))), c(2, 0.5), 0.05)
  expect_fault(fit(list(dexp, function(b) 1 / (1 + b))), "argument", regexp = "log_prior")
  expect_fault(fit(list(dexp, "pois")), "argument", regexp = "discrete")
  expect_fault(fit(list(b = dexp, c = dexp)), "argument", regexp = "same names")
})

test_that("updating one datum at a time gives the posterior and the evidence of all", {
  counts <- as.numeric(discoveries)[1:12]
  post <- proposal("gamma", 2, 1)
  log_z <- 0
  for (count in counts) {
    post <- posterior_distribution(function(rate) dpois(count, rate), post)
    log_z <- log_z + post$log_z
  }
  shape <- 2 + sum(counts)
  expect_close(post$q(c(0.1, 0.9)), qgamma(c(0.1, 0.9), shape, 13), 1e-6)
  expect_close(log_z, lgamma(shape) - shape * log(13) - sum(lfactorial(counts)), 1e-6)
  expect_identical(c(post$guarantee, post$name), c("proven", "rate"))
})

test_that("a posterior whose likelihood underflows in R is still a prior", {
  y <- as.numeric(sunspot.month) / 50
  first <- posterior_distribution(function(m) prod(dnorm(y, m)), "norm")
  second <- posterior_distribution(function(m) dnorm(9, m, log = TRUE), first, log = TRUE)
  expect_close(mean(second), (sum(y) + 9) / (length(y) + 2), 1e-6)
})

test_that("an earlier posterior brings its support, its names and its kind", {
  set.seed(3)
  first <- posterior_distribution(~ .x, dunif, lower = 0, upper = 0.5)
  expect_close(mean(posterior_distribution(~ .x, first, lower = -1, upper = 1)), 3 / 8, 1e-6)
  size <- posterior_distribution(function(size) dbinom(2, size, 0.5), dpois, lambda = 6)
  expect_close(mean(posterior_distribution(function(size) 0.5^size, size)), 3.5, 1e-6)
  both <- posterior_distribution(
    function(p) dpois(3, p[["a"]]) * dpois(0, p[["b"]]), list(a = "exp", b = "exp"), n = 100
  )
  again <- posterior_distribution(function(b, a) dpois(1, b) * dpois(5, a), both, n = 4000)
  expect_close(mean(again)[c("a", "b")], c(3, 2 / 3), 0.05)
})

test_that("the dots reach a prior function, and then the likelihood", {
  post <- posterior_distribution(
    function(y, rate) dpois(y, rate), function(x, k) dgamma(x, k), k = 2, y = 3, lower = 0
  )
  expect_close(mean(post), 2.5, 1e-6)
  expect_identical(post$name, "rate")
  expect_close(mean(posterior_distribution(~ .x, dbeta, 2, 3)), 0.5, 1e-6)
})

test_that("a distribution has a name only if something gives it one", {
  expect_identical(as_distribution(dexp, lower = c(time = 0))$name, "time")
  expect_identical(posterior_distribution(~ .x, "unif", lower = c(share = 0))$name, "share")
  expect_false("name" %in% names(as_distribution(dexp)))
})

test_that("numbers given as a prior are told how to be one", {
  advice <- function(...) advice_of(expect_fault(posterior_distribution(...), "argument"))[[1]]
  coin <- function(p) dbinom(7, 10, p)
  flat <- run_on(posterior_distribution, c(coin, advice(coin, 1)), lower = 0, upper = 1)
  expect_close(mean(flat), 8 / 12, 1e-6)
  urn <- function(k) coin(k / 4)
  chances <- c(0.2, 0.5, 0.3)
  post <- run_on(posterior_distribution, c(urn, advice(urn, chances)))
  expect_equal(post$d(1:3), proportions(urn(1:3) * chances))
})

test_that("priors keep to their parameters, whatever the bounds or the order", {
  set.seed(11)
  priors <- list(sigma = "exp", mu = proposal("norm", 4, 0.5))
  true <- mean(posterior_distribution(normal_model, rev(priors)))
  expect_same_means <- function(post) expect_close(mean(post)[names(true)], true, 0.025)
  for (given in list(priors, list(function(sigma) dexp(sigma), function(mu) dnorm(mu, 4, 0.5)))) {
    told <- one_warning(posterior_distribution(normal_model, given, lower = c(0, -9)), "argument")
    expect_same_means(told$value)
    arguments <- c(list(normal_model, given), advice_of(told)[[1]])
    expect_same_means(expect_quiet(do.call(posterior_distribution, arguments)))
  }
  names(priors) <- c("sd", "mean")
  told <- one_warning(posterior_distribution(normal_model, priors), "argument")
  expect_match(conditionMessage(told), "`sd`")
})

test_that("a prior of just one parameter is told to take them all", {
  expect_fault(
    posterior_distribution(normal_model, function(sigma) 1 / sigma, lower = c(-Inf, 0)),
    "density", regexp = "function(mu, sigma)", fixed = TRUE
  )
})
