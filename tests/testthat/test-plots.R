# Draws a plot, which must raise no warning, and returns the data in its layers.
layers <- function(plot) {
  withr::local_options(lifecycle_verbosity = "warning")
  withr::local_pdf(NULL)
  expect_quiet(print(plot))
  ggplot2::ggplot_build(plot)$data
}
layers_of <- function(...) layers(ggplot2::autoplot(...))
curve_in <- function(layer, colour) layer[layer$colour == colours[[colour]], ]
area_of <- function(bars) sum((bars$xmax - bars$xmin) * bars$ymax)

set.seed(1)
lab <- rejection_sample(lab_f, "beta", 1, trials = 1e5)

test_that("the histogram lies under 2 * f, with f as typed on request", {
  plot <- ggplot2::autoplot(lab, as_typed = TRUE, bins = 20)
  drawn <- layers(plot)
  expect_equal(drawn[[1]]$ymax, hist(lab$sample, 0:20 / 20, plot = FALSE)$density)
  target <- curve_in(drawn[[2]], "black")
  expect_equal(target$y, 2 * lab_f(target$x))
  typed <- curve_in(drawn[[2]], "red")
  expect_equal(typed$y, lab_f(typed$x))
  expect_match(plot$labels$subtitle, format(lab$accept_ratio, digits = 3), fixed = TRUE)
  expect_s3_class(plot + ggplot2::theme_bw(), "ggplot")
})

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

test_that("the QQ plot is straight", {
  points <- layers_of(lab, "qq")[[2]]
  expect_lt(max(abs(lab_cdf(points$x) - lab_cdf(points$y))), 2.5 / sqrt(5e4))
})

test_that("the window fits heavy tails, reflected draws and whole numbers", {
  bars <- layers_of(rejection_sample(dcauchy))[[1]]
  expect_lt(max(bars$xmax), 30)
  expect_gt(area_of(bars), 0.9)
  curve <- layers_of(rejection_sample(dnorm, "exp", reflect = TRUE))[[2]]
  expect_equal(curve$y, dnorm(curve$x))
  counts <- rejection_sample(function(k) dpois(k, 3), "geom", prob = 0.2)
  expect_equal(layers_of(counts)[[1]]$ymax[1:5], tabulate(counts$sample + 1, 5) / 1e4)
  expect_gt(nrow(layers_of(counts, "envelope")[[1]]), 5)
})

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

test_that("vector targets get contours and pairs", {
  normal <- function(d) rejection_sample(function(v) prod(dnorm(v)), lower = rep(-Inf, d))
  contours <- layers_of(normal(2))[[2]]
  held <- tapply(pchisq(contours$x^2 + contours$y^2, 2), contours$level, mean)
  expect_lt(max(abs(held - c(0.95, 0.75, 0.5, 0.25))), 0.05)
  expect_length(unique(layers_of(normal(3))[[1]]$PANEL), 3)
})

test_that("a comparison plots as the lab's four panels", {
  bars <- layers_of(compare_proposals(lab_f, c("unif", "beta"), c = 1))[[1]]
  expect_equal(unname(vapply(split(bars, bars$PANEL), area_of, 0)), rep(1, 4))
})

test_that("plot() draws and returns the plot, and an unknown type is refused", {
  withr::local_pdf(NULL)
  expect_s3_class(plot(lab, type = "qq"), "ggplot")
  expect_fault(plot(lab, type = "pie"), "argument")
})

test_that("attaching the package does not load ggplot2", {
  expect_identical(in_new_process(cat(isNamespaceLoaded("ggplot2"))), "FALSE")
})
