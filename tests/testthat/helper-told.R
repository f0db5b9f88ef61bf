# The classes of the package's conditions that some code raises, without their common prefix.
conditions_of <- function(code) {
  heard <- character()
  hear <- function(condition) heard <<- c(heard, sub("^exactdraw_", "", class(condition)[1]))
  tryCatch(
    withCallingHandlers(code, warning = function(warning) {
      hear(warning)
      invokeRestart("muffleWarning")
    }),
    error = hear
  )
  heard
}

expect_told <- function(code, class) {
  testthat::expect_identical(conditions_of(code), class)
}

# The distribution function of a log density, by the trapezium rule on a fine grid.
grid_cdf <- function(log_f, from, to) {
  x <- seq(from, to, length.out = 2e5)
  heights <- exp(log_f(x) - max(log_f(x)))
  areas <- cumsum(heights) - (heights + heights[1]) / 2
  stats::approxfun(x, areas / areas[length(x)], yleft = 0, yright = 1)
}

both_ways <- function(f) list(read = f, unread = opaque(f))
