# Runs code where the package's namespace is out of sight, so that only registered methods answer.
as_user <- function(code, ...) eval(substitute(code), list(...), globalenv())

# Each piece of code gives the same for a result `x` as for its sample.
expect_as_sample <- function(result, codes) {
  withr::local_pdf(NULL)
  run <- function(code, x) withr::with_seed(1, eval(code, list(x = x), globalenv()))
  for (code in codes) {
    testthat::expect_equal(run(code, result), run(code, result$sample), label = deparse1(code))
  }
}
