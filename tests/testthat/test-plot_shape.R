set.seed(1)

# By the number of sides that a ray to the right crosses.
is_within <- function(points, path) {
  from <- path[-nrow(path), ]
  to <- path[-1, ]
  mapply(points$x, points$y, FUN = function(x, y) {
    crossing <- from$x + (y - from$y) / (to$y - from$y) * (to$x - from$x)
    sum((from$y > y) != (to$y > y) & crossing > x) %% 2 == 1
  })
}

test_that("a half disc is unstretched, under a smooth edge that holds its draws", {
  half <- rejection_sample(function(v) sum(v^2) <= 1, lower = c(0, -1), upper = c(1, 1))
  plot <- ggplot2::autoplot(half)
  expect_identical(plot$coordinates$ratio, 1)
  edge <- layers(plot)[[2]]
  expect_true(all(is_within(data.frame(x = half[, 1], y = half[, 2]), edge)))
  radius <- with(edge[edge$x > 0.02, ], sqrt(x^2 + y^2))
  expect_true(all(radius > 1 & radius < 1.01))
})

test_that("a bound or an underflow is not an edge", {
  for (f in list(function(v) prod(dexp(v)), function(v) dexp(v[1]) * dnorm(v[2], v[1], 0.05))) {
    expect_null(ggplot2::autoplot(rejection_sample(f, lower = c(0, 0), n = 500))$coordinates$ratio)
  }
})
