test_that("a long job shows a progress bar, when interactive", {
  skip_on_cran()
  said <- function(interactive) {
    paste(collapse = "", in_new_process({
      options(rlang_interactive = !!interactive)
      slow <- function(x) {
        Sys.sleep(0.15 * (length(x) == 1024) + 0 * x[1])
        exp(x)
      }
      estimate <- mc_integrate(slow, 0, 1, 2e4)
    }))
  }
  expect_match(said(TRUE), "Drawing")
  expect_identical(said(FALSE), "")
})
