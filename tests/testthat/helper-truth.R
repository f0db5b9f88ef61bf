lab_f <- function(x) sin(pi * x)^2
lab_cdf <- function(q) q - sin(2 * pi * q) / (2 * pi)

# The same function, hidden from the formula reader.
opaque <- function(f) {
  force(f)
  function(x, ...) do.call(f, list(x, ...))
}

# The largest gap between the sample's and the true distribution function, in units where a right
# sample passes 2.5 less than once in 100,000 runs.
ks_distance <- function(x, cdf) {
  x <- sort(as.numeric(x))
  cuts <- unique(x[ceiling(length(x) * seq(0.001, 0.999, by = 0.002))])
  max(abs(findInterval(cuts, x) / length(x) - cdf(cuts))) * sqrt(length(x))
}

expect_follows <- function(x, cdf, label = "the distance") {
  testthat::expect_lt(ks_distance(x, cdf), 2.5, label = label)
}

# Within five standard errors of a proportion.
expect_share <- function(observed, expected, n) {
  testthat::expect_lt(abs(observed - expected), 5 * sqrt(expected * (1 - expected) / n) + 1e-12)
}

expect_means <- function(sample, mean, sd) {
  testthat::expect_lt(max(abs(colMeans(sample) - mean) / sd) * sqrt(nrow(sample)), 5)
  testthat::expect_lt(max(abs(apply(sample, 2, stats::sd) / sd - 1)), 0.06)
}

expect_fault <- function(code, class, ...) {
  testthat::expect_error(code, class = paste0("exactdraw_error_", class), ...)
}

expect_quiet <- function(code) {
  testthat::expect_warning(code, regexp = NA)
}
