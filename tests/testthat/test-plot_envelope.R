set.seed(1)
lab <- rejection_sample(lab_f, "beta", 1, trials = 1e5)

test_that("the envelope is c * g, and an uncovered part is marked", {
  drawn <- layers_of(lab, "envelope")
  envelope <- curve_in(drawn[[2]], "blue")
  expect_equal(envelope$y, dbeta(envelope$x, 2, 2))
  expect_identical(unique(drawn[[1]]$fill), colours[["grey"]])
  areas <- layers(plot_envelope(lab_f, "unif", 0.5))[[1]]
  uncovered <- areas[areas$fill == colours[["red"]] & areas$ymax > areas$ymin, ]
  expect_equal(range(uncovered$x), c(0.25, 0.75), tolerance = 0.01)
})

test_that("each automatic envelope lies above f, and the squeeze below", {
  for (verb in list(rejection_sample, rou_sample, ars_sample)) {
    curves <- layers_of(verb(dnorm, n = 50), "envelope")[[2]]
    envelope <- curve_in(curves, "blue")
    expect_true(all(envelope$y >= dnorm(envelope$x) * (1 - 1e-9)))
  }
  squeeze <- curve_in(curves, "green")
  expect_gt(nrow(squeeze), 100)
  expect_true(all(squeeze$y <= dnorm(squeeze$x) * (1 + 1e-9)))
})

test_that("accepted points are under f, and rejected ones between f and the envelope", {
  points <- layers_of(lab, "points")[[1]]
  accepted <- points$fill == colours[["sky"]]
  expect_identical(accepted, points$y <= lab_f(points$x))
  expect_true(all(points$y <= dbeta(points$x, 2, 2)))
  expect_equal(mean(accepted), lab$accept_ratio, tolerance = 0.01)
})

test_that("plot_envelope() takes draws, or several proposals", {
  expect_equal(layers(plot_envelope(lab)), layers_of(lab, "envelope"))
  curves <- layers(plot_envelope(lab_f, list(flat = "unif", proposal("beta")), c(2, 1)))[[2]]
  envelope <- curve_in(curves, "blue")
  expect_equal(envelope$y, ifelse(envelope$PANEL == 1, 2, dbeta(envelope$x, 2, 2)))
  expect_setequal(as.integer(envelope$PANEL), 1:2)
  expect_fault(plot_envelope(lab, "unif"), "argument")
  expect_fault(plot_envelope(importance_sample(dnorm, "cauchy")), "argument")
  expect_fault(plot_envelope(lab_f, "unif", 1:2), "argument")
})

test_that("a box is given by its height, as for drawing", {
  curves <- layers(plot_envelope(sin, height = 1.2, lower = 0, upper = pi / 2))[[2]]
  expect_equal(range(curve_in(curves, "blue")$y), c(1.2, 1.2))
  expect_fault(plot_envelope(lab_f, "unif", c = 1, height = 1), "argument")
})

test_that("the start of a type's name will do", {
  expect_identical(layers_of(lab, "env"), layers_of(lab, "envelope"))
  expect_fault(ggplot2::autoplot(lab, ""), "argument")
})
