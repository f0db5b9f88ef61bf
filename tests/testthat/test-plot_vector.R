set.seed(1)

test_that("vector targets get contours and pairs", {
  normal <- function(d) rejection_sample(function(v) prod(dnorm(v)), lower = rep(-Inf, d))
  contours <- layers_of(normal(2))[[2]]
  held <- tapply(pchisq(contours$x^2 + contours$y^2, 2), contours$level, mean)
  expect_lt(max(abs(held - c(0.95, 0.75, 0.5, 0.25))), 0.05)
  expect_length(unique(layers_of(normal(3))[[1]]$PANEL), 6)
})

test_that("pairs fill every panel, with each margin on the diagonal", {
  draws <- rejection_sample(
    function(v) dexp(v[1]) * dnorm(v[2]) * v[3], lower = c(0, -Inf, 0), upper = c(Inf, Inf, 1)
  )
  drawn <- layers_of(draws, breaks = 5)
  expect_setequal(as.integer(drawn[[1]]$PANEL), c(2:4, 6:8))
  expect_setequal(as.integer(drawn[[2]]$PANEL), c(1, 5, 9))
  bars <- drawn[[2]][drawn[[2]]$PANEL == 9, ]
  expect_equal(bars$ymax, c(1, 3, 5, 7, 9) / 9, tolerance = 0.05)
})
