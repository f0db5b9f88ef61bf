set.seed(1)

test_that("a distribution shows its density and CDF, and a posterior its parts", {
  post <- posterior_distribution(function(p) dbinom(2, 10, p), "beta")
  density <- layers_of(post, "density")[[1]]
  expect_equal(density$y, dbeta(density$x, 4, 10))
  cdf <- layers_of(post, "cdf")[[1]]
  expect_equal(cdf$y, pbeta(cdf$x, 4, 10))
  drawn <- layers_of(post)
  prior <- curve_in(drawn[[1]], "orange")
  expect_equal(prior$y, dbeta(prior$x, 2, 2))
  expect_equal(drawn[[2]]$xintercept, c(4 / 14, qbeta(0.5, 4, 10), 1 / 4, 0.2), tolerance = 1e-5)
  bars <- layers_of(as_distribution(function(k) dbinom(k, 4, 0.5), discrete = TRUE))[[1]]
  expect_equal(bars$y, dbinom(0:4, 4, 0.5))
})
