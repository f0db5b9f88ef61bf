test_that("a mode is found at a vector in `f` whose numbers repeat", {
  set.seed(20)
  centre <- c(2, -2, 1, 2, -1, 0, 2, -2)
  f <- opaque(function(v) prod(dnorm(v, 0, 2)) + prod(dnorm(v, centre, 0.2)))
  draws <- rejection_sample(f, n = 500, lower = rep(-Inf, 8))$sample
  expect_share(mean(colSums((t(draws) - centre)^2) < 2), 0.5, 500)
})
