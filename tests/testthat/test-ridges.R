design <- model.matrix(Employed ~ ., longley)
regression <- function(p) {
  sum(dnorm(longley$Employed, design %*% p[1:7], p[8], log = TRUE)) - log(p[8])
}
least_squares <- coef(summary(lm(Employed ~ ., longley)))["Year", ]

# The year's coefficient has a t distribution, cut at its bounds.
year_cdf <- function(from, to) {
  whole <- function(q) pt((q - least_squares[[1]]) / least_squares[[2]], 9)
  function(q) (whole(q) - whole(from)) / (whole(to) - whole(from))
}

test_that("a bound on a coefficient does not bend the ridge that it lies on", {
  skip_on_cran()
  set.seed(1)
  for (ends in list(c(0, Inf), c(-10, 10), c(3, Inf), c(-Inf, 2))) {
    for (verb in c(rejection_sample, sir_sample)) {
      draws <- expect_quiet(verb(
        regression, n = 2000, lower = c(rep(-Inf, 6), ends[1], 0),
        upper = c(rep(Inf, 6), ends[2], Inf), log = TRUE
      ))
      expect_follows(draws$sample[, 7], year_cdf(ends[1], ends[2]))
    }
  }
})

test_that("nor does it for an autoregression that runs in R", {
  skip_on_cran()
  set.seed(2)
  level <- c(LakeHuron)
  f <- function(p) sum(dnorm(level[-1], p[1] + p[2] * level[-98], p[3], log = TRUE)) - log(p[3])
  draws <- expect_quiet(rejection_sample(
    opaque(f), n = 3000, lower = c(-Inf, -1, 0), upper = c(Inf, 1, Inf), log = TRUE
  ))
  expect_gt(draws$accept_ratio, 0.3)
  slope <- coef(summary(lm(level[-1] ~ level[-98])))[2, ]
  whole <- function(q) pt((q - slope[[1]]) / slope[[2]], 95)
  expect_follows(draws$sample[, 2], function(q) whole(q) / whole(1))
})

test_that("weights and moves that lose a thin, curved ridge say so", {
  skip_on_cran()
  set.seed(3)
  bent <- function(p) {
    fitted <- p[1] + p[2] * longley$GNP - exp(p[3]) * longley$Year
    sum(dnorm(longley$Employed, fitted, p[4], log = TRUE)) + p[3]
  }
  target <- list(f = bent, n = 1000, lower = c(-Inf, -Inf, -Inf, 0), log = TRUE)
  expect_true(run_on(importance_sample, target)$funnel)
  expect_false(one_warning(run_on(sir_sample, target), "weights")$value$settled)
})

test_that("ordered coordinates whose mode is in a corner are drawn", {
  set.seed(4)
  for (count in c(5, 8)) {
    draws <- expect_quiet(rejection_sample(
      function(x) if (any(diff(x) <= 0)) -Inf else -sum(x^2) / 2,
      n = 3000, lower = rep(-Inf, count), log = TRUE
    ))
    expect_follows(draws$sample[, count], function(q) pnorm(q)^count)
  }
})

test_that("independent power tails, which no ellipse covers, are drawn from", {
  set.seed(1)
  for (df in list(rep(1, 4), rep(3, 5), c(1, 2, 3, 4, 5, 7, Inf, Inf))) {
    log_f <- function(x) sum(dt(x - 10, df, log = TRUE))
    draws <- expect_quiet(rejection_sample(log_f, n = 4000, lower = -Inf * df, log = TRUE))
    for (j in seq_along(df)) expect_follows(draws$sample[, j] - 10, function(q) pt(q, df[j]))
  }
})
