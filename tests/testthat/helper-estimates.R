holds <- function(found, true) found$conf_int[[1]] <= true && true <= found$conf_int[[2]]

# A right 95% interval falls three standard deviations short about once in 500 tests.
expect_covers <- function(estimate, true, runs = 200) {
  covered <- mean(replicate(runs, holds(suppressWarnings(estimate()), true)))
  testthat::expect_gt(covered, 0.95 - 3 * sqrt(0.95 * 0.05 / runs))
}
