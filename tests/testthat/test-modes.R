# Vector targets with several modes, and the true share of each. They are model-written.

# `which` gives the number of the mode that a draw belongs to.
mode_case <- function(f, dimension, shares, which, lower = -Inf, upper = Inf, log = FALSE) {
  target <- list(f, lower = rep_len(lower, dimension), upper = upper, log = log)
  list(target = target, shares = shares / sum(shares), which = which)
}

# A mixture of normals, with a row of `means` for each.
normal_mixture <- function(means, sds, shares, wrap = identity) {
  f <- function(x) {
    total <- 0
    for (k in seq_along(sds)) total <- total + shares[k] * prod(dnorm(x, means[k, ], sds[k]))
    total
  }
  which <- function(x) which.max(rowSums(dnorm(sweep(means, 2, x), 0, sds, log = TRUE)))
  mode_case(wrap(f), ncol(means), shares, which)
}

scattered <- function(modes, dimension, size) {
  rbind(0, matrix(size * sin(seq_len((modes - 1) * dimension)^2), modes - 1))
}

sign_pattern <- function(x) 1 + sum((x > 0) * 2^(seq_along(x) - 1))

eruptions <- faithful$eruptions[1:60]
two_labels <- function(p) {
  sum(log(p[5] * dnorm(eruptions, p[1], p[3]) + (1 - p[5]) * dnorm(eruptions, p[2], p[4]))) +
    sum(dnorm(p[1:2], 3, 2, log = TRUE)) + sum(dlnorm(p[3:4], -1, 0.5, log = TRUE))
}
clusters <- c(outer(qnorm(ppoints(12)), c(3, 11, 20, 32), "+"))
four_labels <- function(m) {
  y <- clusters
  sum(log(dnorm(y, m[1]) + dnorm(y, m[2]) + dnorm(y, m[3]) + dnorm(y, m[4]))) -
    sum((m - 15)^2) / 800
}
orderings <- unique(t(apply(expand.grid(rep(list(1:4), 4)), 1, order))) %*% 4^(0:3)
loadings <- 5 * sin(1:8)
rank_one <- function(v) -sum((outer(v, v) - outer(loadings, loadings))^2) / 2

mode_cases <- list(
  alternating_six = normal_mixture(rbind(0, rep(c(6, -6), 3)), c(1, 0.7), c(1, 1)),
  alternating_six_in_r = normal_mixture(rbind(0, rep(c(6, -6), 3)), c(1, 0.7), c(1, 1), opaque),
  narrow_twenty = normal_mixture(scattered(2, 20, 9), c(1, 0.1), c(7, 3)),
  far_needle = normal_mixture(scattered(2, 8, 3000), c(1, 0.002), c(1, 1)),
  five_unequal = normal_mixture(scattered(5, 10, 20), c(2, 0.3, 1, 0.05, 4), c(50, 5, 20, 1, 24)),
  thirty_kernels = normal_mixture(scattered(30, 4, 60), rep(0.5, 30), rep(1, 30)),
  near_spike = normal_mixture(scattered(2, 7, 1), c(1, 0.02), c(4, 1)),
  spike_and_slab = normal_mixture(matrix(0, 2, 10), c(0.001, 10), c(1, 1)),
  three_in_r = normal_mixture(scattered(3, 5, 10), c(1, 0.6, 2), c(5, 3, 2), opaque),
  broad_twelve_in_r = normal_mixture(scattered(2, 12, 25), c(1, 3), c(1, 2), opaque),
  equal_twenty_in_r = normal_mixture(scattered(2, 20, 6), c(1, 1), c(9, 1), opaque),
  heavy_tails = mode_case(
    function(x) prod(dt(x, 5)) + prod(dt((x - 300 * cos(1:5)) / 0.1, 5) / 0.1), 5, c(1, 1),
    function(x) 1 + (x[1] > 80)
  ),
  larger_of_two = mode_case(
    function(x) max(-sum(x^2) / 2, -sum((x - 9 * cos(1:9))^2) * 8 + 9 * log(4)), 9, c(1, 1),
    function(x) 1 + (x[3] < -6), log = TRUE
  ),
  either_side = mode_case(
    function(x) if (x[1] < 20) prod(dnorm(x)) else 3 * prod(dnorm(x, 40 * cos(0:5), 0.2)), 6,
    c(1, 3), function(x) 1 + (x[1] > 20)
  ),
  log_sum_exp = mode_case(
    function(x) {
      terms <- c(sum(dnorm(x, log = TRUE)), sum(dnorm(x, 15 * sin(1:12), 0.2, log = TRUE)))
      max(terms) + log(sum(exp(terms - max(terms))))
    }, 12, c(1, 1), function(x) 1 + (x[1] > 7), log = TRUE
  ),
  positive = mode_case(
    function(x) prod(dgamma(x, 3)) + prod(dlnorm(x, c(5, -4, 3, 6, -2, 4), 0.05)), 6, c(1, 1),
    function(x) 1 + (x[1] > 70), lower = 0
  ),
  independent_factors = mode_case(
    function(x) prod(dnorm(x, -3) + dnorm(x, 10 + 1:5, 0.1)), 5, rep(1, 32),
    function(x) sign_pattern(x - 6)
  ),
  independent_factors_in_r = mode_case(
    opaque(function(x) prod(dnorm(x, -3) + dnorm(x, 10 + 1:4, 0.4))), 4, rep(1, 16),
    function(x) sign_pattern(x - 6)
  ),
  double_wells = mode_case(
    function(x) -sum((x^2 - (3:7)^2)^2), 5, rep(1, 32), sign_pattern, log = TRUE
  ),
  mirrored_loadings = mode_case(rank_one, 8, c(1, 1), function(x) 1 + (x[1] > 0), log = TRUE),
  two_labels = mode_case(
    two_labels, 5, c(1, 1), function(p) 1 + (p[1] > p[2]),
    lower = c(-Inf, -Inf, 0, 0, 0), upper = c(rep(Inf, 4), 1), log = TRUE
  ),
  four_labels = mode_case(
    four_labels, 4, rep(1, 24), function(m) match(sum(order(m) * 4^(0:3)), orderings), log = TRUE
  ),
  four_labels_in_r = mode_case(
    opaque(four_labels), 4, rep(1, 24), function(m) match(sum(order(m) * 4^(0:3)), orderings),
    log = TRUE
  )
)

expect_modes <- function(sample, case, weights = rep(1, nrow(sample)), size = nrow(sample)) {
  mode <- factor(apply(sample, 1, case$which), seq_along(case$shares))
  seen <- tapply(weights, mode, sum, default = 0) / sum(weights)
  se <- sqrt(case$shares * (1 - case$shares) / size)
  testthat::expect_lt(max(abs(seen - case$shares) / se), 5)
}

for (name in names(mode_cases)) {
  case <- mode_cases[[name]]
  test_that(paste("each mode of", name, "gets its share"), {
    skip_on_cran()
    set.seed(1)
    expect_quiet(draws <- run_on(rejection_sample, case$target, n = 3000))
    expect_modes(draws$sample, case)
  })
}

test_that("every verb finds a narrow second mode", {
  set.seed(2)
  case <- normal_mixture(scattered(2, 5, 4), c(1, 0.2), c(3, 1))
  expect_modes(run_on(sir_sample, case$target, n = 2000)$sample, case)
  expect_modes(run_on(as_distribution, case$target)$r(2000), case)
  weighted <- run_on(importance_sample, case$target)
  expect_modes(weighted$sample, case, exp(weighted$log_weights), weighted$ess)
  whole <- mc_integrate(case$target[[1]], rep(-Inf, 5), rep(Inf, 5))
  expect_lt(abs(whole$estimate - 4), 5 * whole$se)
  near <- normal_mixture(scattered(2, 4, 4), c(1, 0.5), c(3, 1))
  expect_modes(run_on(rou_sample, near$target, n = 2000)$sample, near)
})

test_that("more modes than a fit can hold are reported", {
  skip_on_cran()
  set.seed(3)
  wells <- function(x) -sum((x^2 - 9)^2)
  expect_warning(
    sir_sample(wells, n = 100, lower = rep(-Inf, 7), log = TRUE),
    "more than 64 modes", class = "exactdraw_warning_accuracy"
  )
})

test_that("a tail that dies, and then overflows or turns to noise, holds no mass", {
  skip_on_cran()
  set.seed(4)
  k <- c(0, 1, 9, 10, 3, 7, 2, 10, 0, 5, 8, 1, 4, 9, 0, 10, 2, 6, 1, 9)
  beta_binomial <- function(u) {
    a <- exp(u[1])
    b <- exp(u[2])
    sum(lgamma(a + k) + lgamma(b + 10 - k) - lgamma(a + b + 10)) +
      20 * (lgamma(a + b) - lgamma(a) - lgamma(b)) - sum(u^2) / 200
  }
  gamma_model <- function(u) {
    a <- exp(u[1])
    20 * (a * u[2] - lgamma(a)) + (a - 1) * sum(log(k + 1)) - exp(u[2]) * sum(k + 1)
  }
  overflows <- function(u) log(cosh(u[1] + u[2])) - sum(u^2)
  grid <- as.matrix(expand.grid(seq(-5, 5, 0.1), seq(-5, 5, 0.1)))
  for (f in list(beta_binomial, gamma_model, overflows)) {
    values <- apply(grid, 1, f)
    truth <- cov.wt(grid, exp(values - max(values)), method = "ML")
    for (verb in list(rejection_sample, sir_sample)) {
      for (form in list(f, opaque(f))) {
        expect_quiet(draws <- verb(form, n = 4000, lower = c(-Inf, -Inf), log = TRUE))
        expect_means(draws$sample, truth$center, sqrt(diag(truth$cov)))
      }
    }
  }
})

test_that("an overflow beside real mass is reported", {
  set.seed(5)
  cut <- opaque(function(u) log(exp(u[1])) - u[1] - (u[1] - 700)^2 / 200 - u[2]^2)
  expect_fault(rejection_sample(cut, n = 100, lower = c(-Inf, -Inf), log = TRUE), "density")
})

test_that("R is not called at absurd points, unless the mass leads there", {
  set.seed(6)
  largest <- 0
  watched <- opaque(function(x) {
    largest <<- max(largest, abs(x))
    dgamma(x[1], 2) * dnorm(x[2])
  })
  for (verb in list(rejection_sample, sir_sample, rou_sample)) {
    verb(watched, n = 1000, lower = c(0, -Inf))
  }
  expect_lt(largest, 1e10)
  wide <- opaque(function(x) sum(dnorm(x, 0, exp(25), log = TRUE)))
  draws <- rejection_sample(wide, n = 4000, lower = c(-Inf, -Inf), log = TRUE)
  expect_means(draws$sample, c(0, 0), exp(25))
})

test_that("a tail that R evaluates is followed until it diverges", {
  improper <- list(
    function(u) -log(1 + abs(u[1])) - u[2]^2, function(u) u[1] - u[2]^2,
    function(u) u[1]^4 / 1e4 - sum(u^2)
  )
  for (f in improper) {
    expect_fault(sir_sample(opaque(f), lower = c(-Inf, -Inf), log = TRUE), "improper")
  }
})

test_that("rounding noise in R's values does not keep a search going", {
  set.seed(21)
  calls <- 0
  dead <- c(0, 2, 1, 3, 54, 0)
  size <- c(1083, 3461, 1208, 582, 53637, 874)
  f <- function(v) {
    calls <<- calls + 1
    a <- exp(v[2]) * plogis(v[1])
    b <- exp(v[2]) * plogis(-v[1])
    sum(lbeta(a + dead, b + size - dead) - lbeta(a, b)) + dlogis(v[2], log = TRUE)
  }
  conditions_of(rejection_sample(f, n = 100, lower = c(-Inf, -Inf), log = TRUE))
  expect_lt(calls, 1e6)
})

test_that("acceptance stays useful under skew, curves, order and bad scaling", {
  skip_on_cran()
  set.seed(22)
  draw <- function(f, lower, least) {
    expect_quiet(draws <- rejection_sample(f, n = 3000, lower = lower, log = TRUE))
    expect_gt(draws$accept_ratio, least)
    draws$sample
  }
  skewed <- draw(function(x) sum(dgamma(x, 2, log = TRUE)), rep(0, 20), 0.03)
  expect_follows(c(skewed), function(q) pgamma(q, 2))

  curved <- draw(function(v) -sum(v[1:3]^2) / 2 - 2 * sum((v[4:6] - v[1:3]^2)^2), rep(-Inf, 6), 0.1)
  expect_follows(c(curved[, 1:3], 2 * (curved[, 4:6] - curved[, 1:3]^2)), pnorm)

  # The gaps between ordered exponentials are exponential.
  ordered <- draw(function(x) if (any(diff(x) <= 0)) -Inf else -sum(x), rep(0, 8), 0.03)
  expect_follows(c(8:1 * diff(t(cbind(0, ordered)))), pexp)

  # Under flat priors, the residual sum of squares over the variance is chi-squared.
  x <- cbind(1, as.matrix(longley[1:6]))
  y <- longley$Employed
  f <- function(p) sum(dnorm(y, x %*% p[1:7], p[8], log = TRUE))
  linear <- draw(f, c(rep(-Inf, 7), 0), 0.2)
  fit <- lm(y ~ x - 1)
  expect_follows(deviance(fit) / linear[, 8]^2, function(q) pchisq(q, 8))
  spread <- sqrt(vcov(fit)[7, 7]) / sigma(fit)
  expect_follows((linear[, 7] - coef(fit)[[7]]) / (spread * linear[, 8]), pnorm)
})
