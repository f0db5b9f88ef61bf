# `code` as the formula computes it, with `x` a whole number if `counts`.
formula_values <- function(code, x, counts) {
  target <- build_target(function_of_x(code), NULL, NULL, TRUE, list(), counts)
  reply <- suppressWarnings(receive(rust_log_density(target, as.double(x))))
  expect_null(reply$unread, label = deparse1(code))
  reply$values
}

expect_exactly_r <- function(code, x, counts = c(FALSE, TRUE)) {
  true <- suppressWarnings(as.double(eval(code, list(x = as.double(x)))))
  for (discrete in if (all(x == round(x))) counts else FALSE) {
    expect_identical(formula_values(code, x, discrete), true, label = deparse1(code))
  }
}

test_that("binomial coefficients are whole, of any sign", {
  codes <- expression(
    choose(x, 2), choose(x, 7), choose(50, x), choose(x, 0), choose(2 * x, 3), choose(x, x - 2),
    choose(-3, x), choose(x / 2, 2)
  )
  for (code in codes) expect_exactly_r(code, -5:55)
  expect_exactly_r(quote(lchoose(x, 0) + lchoose(x, x)), 0:50)
})

test_that("coefficients of negative and fractional numbers agree with R's", {
  for (n in c(-40.5, -3, -0.5, 0, 0.5, 2.5, 33.25, 60, 2000, 1e10)) {
    for (code in c(bquote(choose(.(n), x)), bquote(lchoose(.(n), x)))) {
      x <- c(-1, 0:5, 29:36, 61, 300, 1000)
      true <- eval(code)
      found <- formula_values(code, x, TRUE)
      expect_true(all(found == true | abs(found / true - 1) < 1e-10), label = deparse1(code))
    }
  }
})

test_that("logs, powers and roots fall on R's side of a whole number", {
  expect_exactly_r(quote(log10(x)), 10^(-20:22))
  expect_exactly_r(quote(log(x, 10)), 10^(0:15))
  expect_exactly_r(quote(log2(x) + log(x, 2)), 2^(-60:60))
  codes <- expression(
    floor(log10(x^2)), log2(2^(x %% 50)), floor(log(x, 3)), floor(x^(1 / 3)), ceiling(sqrt(x)),
    (-1)^x, x^3, x^4, x^5, 3^(x %% 30), exp(0 * x), round(x / 2)
  )
  for (code in codes) expect_exactly_r(code, 1:1400)
  for (base in 2:12) {
    expect_exactly_r(bquote(floor(log(x) / log(.(base)))), base^(1:14), counts = TRUE)
  }
})

test_that("waves, factorials and remainders are exact where R's are", {
  codes <- expression(
    sinpi(x / 2), cospi(x / 2), cos(pi * x), sin(pi * (x + 0.5)), tan(0 * x), x %% 7, x %% -3,
    x %/% 7, x %/% 0.1, x %% 0.1, 100 %% x, 100 %/% x, (x * 1e13) %% 7
  )
  for (code in codes) expect_exactly_r(code, -300:300)
  expect_exactly_r(quote(factorial(x)), 0:49)
  expect_exactly_r(quote(gamma(x + 2) / gamma(x)), 1:48)
})
