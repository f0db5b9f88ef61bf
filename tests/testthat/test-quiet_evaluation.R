test_that("a warning from a captured promise is not lost in the look", {
  make <- function(m) function(x) dbeta(x, m, 2)
  late <- function() {
    warning(warningCondition("late", class = "late"))
    2
  }
  expect_warning(find_c(make(late()), "unif"), class = "late")
})
