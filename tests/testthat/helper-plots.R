# Draws a plot, which must raise no warning, and returns the data in its layers.
layers <- function(plot) {
  withr::local_options(lifecycle_verbosity = "warning")
  withr::local_pdf(NULL)
  expect_quiet(print(plot))
  ggplot2::ggplot_build(plot)$data
}
layers_of <- function(...) layers(ggplot2::autoplot(...))
curve_in <- function(layer, colour) layer[layer$colour == colours[[colour]], ]
