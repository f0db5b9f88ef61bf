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

# No more than 1% above the true constant, and not below it but for rounding.
expect_smallest <- function(found, true) {
  testthat::expect_gte(found, true * (1 - 1e-9))
  testthat::expect_lte(found, true * 1.01)
}

# Each value by itself, where expect_equal() would judge their mean.
expect_close <- function(found, true, tolerance, label = NULL) {
  errors <- ifelse(found == true, 0, abs(found / true - 1))
  testthat::expect_lt(max(errors), tolerance, label = label)
}

run_on <- function(verb, target, ...) do.call(verb, c(target, list(...)))

# What a script prints in a new R process.
in_new_process <- function(code, shell = "") {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(c("library(exactdraw)", deparse(rlang::enexpr(code))), script)
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  system(paste(shell, rscript, shQuote(script), "2>&1"), intern = TRUE, timeout = 300)
}

expect_same_logs <- function(found, true, tolerance, label) {
  errors <- ifelse(found == true, 0, abs(found - true) / (1 + abs(true)))
  testthat::expect_lt(max(errors, 0), tolerance, label = label)
}

function_of_x <- function(body, env = parent.frame()) {
  rlang::new_function(formals(identity), body, env)
}
