set.seed(1)

test_that("vector targets get contours and pairs", {
  normal <- function(d) rejection_sample(function(v) prod(dnorm(v)), lower = rep(-Inf, d))
  contours <- layers_of(normal(2))[[2]]
  held <- tapply(pchisq(contours$x^2 + contours$y^2, 2), contours$level, mean)
  expect_lt(max(abs(held - c(0.95, 0.75, 0.5, 0.25))), 0.05)
  expect_length(unique(layers_of(normal(3))[[1]]$PANEL), 3)
})
