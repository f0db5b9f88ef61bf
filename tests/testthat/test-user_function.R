test_that("a function, its name and a lambda all become a function of one point", {
  square <- function(x) x^2
  for (f in list(square, "square", ~ .x^2, ~ .^2, ~ ..1 * .x, ~ . * .x)) {
    expect_identical(as_point_function(f, "h", 0)(3), 9)
  }
  nested <- ~ .x + length(~ .y)
  expect_identical(as_point_function(nested, "h", 0)(3), 5)
  for (f in list("no_such_function", "", ~ x^2, y ~ .x, 3)) {
    expect_fault(as_point_function(f, "h", 0), "argument", regexp = "`h`")
  }
})

test_that("arguments take the coordinates by name, or else in order", {
  at <- function(f, point, ...) as_point_function(f, "h", point, list(...))(point, ...)
  for (f in list(function(a, b) a - b, ~ .x - .y, `-`, Vectorize(function(a, b) a - b))) {
    expect_identical(at(f, c(5, 3)), 2)
  }
  expect_identical(at(~ ..1 - ..3, c(5, 3, 1)), 4)
  expect_identical(at(function(a, b) a - b, c(b = 5, c = 0, a = 3)), -2)
  expect_identical(at(function(x, a, b) x * (a - b), c(5, 3), x = 10), 20)
  expect_identical(at(function(a, b, k) k * (a - b), c(5, 3), 10), 20)
  expect_identical(at(function(a, b) a, c(5, 3)), 5)
  expect_identical(at(function(a, b = 1) a - b, c(b = 5, a = 3)), -2)
  expect_fault(at(function(a, b) a - b, c(b = 5, c = 3)), "argument", regexp = "same names")
})

test_that("a function of the whole point keeps it", {
  at <- function(f, ...) as_point_function(f, "h", c(5, 3), list(...))(c(5, 3), ...)
  expect_identical(at(function(p, k) k * sum(p), k = 2), 16)
  expect_identical(at(function(p, k = 2) k * sum(p)), 16)
  expect_identical(expect_quiet(at(function(p, unused) p[1] - p[2])), 2)
  expect_identical(one_warning(at(function(p, unused) sum(p)), "argument")$value, 8)
})

test_that("a family's name is not taken for R's function of that name", {
  error <- expect_fault(as_distribution("exp", lower = 0, upper = 1), "argument")
  expect_identical(advice_of(error), list(list(f = dexp), list(f = exp)))
})
