test_that("data changed between two calls is never stale, and a result keeps its own", {
  set.seed(2)
  centre <- 0
  f <- function(x) dnorm(x, centre)
  before <- as_distribution(f)
  centre <- 50
  expect_follows(rejection_sample(f)$sample, function(q) pnorm(q, 50))
  expect_follows(ars_sample(f)$sample, function(q) pnorm(q, 50))
  expect_follows(before$r(1e4), pnorm)
})
