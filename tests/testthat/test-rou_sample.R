normal <- function(verb, d, n) {
  verb(function(v) -sum(v^2) / 2, n = n, lower = rep(-Inf, d), log = TRUE)
}

test_that("the ratio of uniforms accepts what theory says, and the automatic envelope more", {
  skip_on_cran()
  set.seed(3)
  for (d in c(1, 2, 3, 5, 10)) {
    theory <- (2 * pi)^(d / 2) / (1 + d / 2) / (2 * sqrt((2 + d) / exp(1)))^d
    draws <- normal(rou_sample, d, 5000)
    expect_close(draws$accept_ratio, theory, 0.06)
    expect_follows(rowSums(as.matrix(draws$sample)^2), function(q) pchisq(q, d))
    automatic <- normal(rejection_sample, d, 1e5)
    expect_gt(automatic$accept_ratio, theory)
    expect_follows(rowSums(as.matrix(automatic$sample)^2), function(q) pchisq(q, d))
  }
})

test_that("the ratio of uniforms moves to the mode, rotates, and copes with heavy tails", {
  set.seed(4)
  tilted <- function(v) dnorm(v[1], 1000) * dnorm(v[2], v[1], 0.01)
  draws <- rou_sample(tilted, lower = c(-Inf, -Inf))
  expect_means(draws$sample, c(1000, 1000), 1)
  expect_gt(draws$accept_ratio, 0.5)
  expect_follows(rou_sample(dcauchy, 1e5)$sample, pcauchy)
  expect_follows(rou_sample(opaque(dexp), 1e5)$sample, pexp)
  expect_follows(rou_sample(function(x) dnorm(abs(x), 9), 1e5)$sample, function(q) {
    (pnorm(q, -9) + pnorm(q, 9)) / 2
  })
  expect_fault(rou_sample(function(x) dgamma(x, 0.5)), "no_envelope")
})

test_that("the ratio of uniforms fits its box to a flat density, wherever that ends", {
  set.seed(8)
  for (ends in list(c(0, 1), c(1, 1.1), c(2.5, 3.5), c(-3, -2), c(100, 100.1))) {
    flat <- function(x) dunif(x, ends[1], ends[2])
    for (f in list(flat, opaque(flat))) {
      draws <- rou_sample(f, 1e4)
      expect_follows(draws$sample, function(q) punif(q, ends[1], ends[2]))
      # With r = 1/2, the tightest box has 1.5 times the area under a flat density.
      expect_close(draws$c, 1.5, 0.01)
    }
  }
})
