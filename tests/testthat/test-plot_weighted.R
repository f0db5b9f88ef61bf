set.seed(1)

test_that("weighted draws have four pictures", {
  w <- importance_sample(function(x) dgamma(x, 3), "exp", 1e5, rate = 0.3)
  bars <- layers_of(w)[[1]]
  shares <- pgamma(bars$xmax, 3) - pgamma(bars$xmin, 3)
  expect_lt(max(abs(bars$ymax * (bars$xmax - bars$xmin) - shares)), 0.005)
  points <- layers_of(w, "weights")[[2]]
  expect_equal(points$y, dgamma(points$x, 3) / dexp(points$x, 0.3) / exp(w$log_z))
  expect_equal(10^max(layers_of(w, "tail")[[1]]$x), max(points$y))
  last <- utils::tail(layers_of(w, "running", h = sqrt)[[1]], 1)
  expect_equal(c(last$ymin, last$ymax), unname(mc_expect(w, sqrt)$conf_int), tolerance = 1e-5)
})
