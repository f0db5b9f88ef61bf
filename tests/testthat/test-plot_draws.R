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

test_that("a comparison plots as the lab's four panels", {
  bars <- layers_of(compare_proposals(lab_f, c("unif", "beta"), c = 1))[[1]]
  expect_equal(unname(vapply(split(bars, bars$PANEL), area_of, 0)), rep(1, 4))
})
