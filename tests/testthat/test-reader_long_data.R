test_that("a million points far from zero give the normal posterior of their mean", {
  skip_on_cran()
  set.seed(1)
  y <- 1e6 + rnorm(1e6)
  draws <- rejection_sample(function(m) sum(dnorm(y, m, log = TRUE)), n = 1e4, log = TRUE)
  expect_identical(draws$guarantee, "proven")
  expect_follows(draws$sample, function(q) pnorm(q, mean(y), 1e-3))
})

test_that("a regression on raw years needs no centring", {
  set.seed(2)
  year <- c(time(co2))
  design <- cbind(1, year, year^2)
  draws <- expect_quiet(rejection_sample(
    function(b) sum(dnorm(co2, design %*% b, 2, log = TRUE)),
    n = 1e4, lower = rep(-Inf, 3), log = TRUE
  ))
  expect_null(draws$unread)
  fit <- lm(co2 ~ 0 + design)
  standard <- qr.R(fit$qr) %*% (t(draws$sample) - coef(fit)) / 2
  for (j in 1:3) expect_follows(standard[j, ], pnorm)
})

test_that("a logistic regression agrees with a fine grid", {
  set.seed(3)
  strong <- quakes$stations > 30
  log_f <- function(a, b) sum(dbinom(strong, 1, plogis(a + b * (quakes$mag - 4.6)), log = TRUE))
  draws <- expect_quiet(rejection_sample(log_f, n = 1e4, lower = c(-Inf, -Inf), log = TRUE))
  expect_null(draws$unread)
  grid <- expand.grid(a = seq(-1.5, 0.5, by = 0.04), b = seq(3.5, 10.5, by = 0.14))
  logs <- mapply(log_f, grid$a, grid$b)
  true <- cov.wt(grid, exp(logs - max(logs)), method = "ML")
  expect_means(draws$sample, true$center, sqrt(diag(true$cov)))
})

test_that("missing values and groups in long data are R's", {
  ozone <- airquality$Ozone
  month <- airquality$Month - 4
  at <- c(0.5, 1, 30, 80)
  bodies <- expression(
    sum(dexp(ozone, 1 / x, log = TRUE), na.rm = TRUE), sum(dexp(ozone, 1 / x, log = TRUE)),
    mean((ozone - (x * 1:5)[month])^2, na.rm = TRUE), max(abs(airquality$Wind - x)),
    sum(ifelse(is.na(ozone), pnorm(1, x, 30, log.p = TRUE), dnorm(ozone, x, 30, log = TRUE)))
  )
  for (body in bodies) {
    f <- function_of_x(body)
    reply <- read_formula(f, at, upper = 100)
    expect_null(reply$unread, label = deparse1(body))
    expect_equal(reply$points$value, vapply(at, f, 0), tolerance = 1e-12, label = deparse1(body))
  }
})

test_that("a scale of zero is not taken for missing data", {
  for (y in list(c(1.2, NA, -2.5, 3.1), airquality$Ozone)) {
    bodies <- expression(
      sum(dnorm(y, 0, x, log = TRUE), na.rm = TRUE),
      sum(ifelse(is.na(dlnorm(abs(y), 0, x)), 0, dlnorm(abs(y), 0, x, log = TRUE)))
    )
    for (body in bodies) {
      f <- function_of_x(body)
      found <- read_formula(f, c(0, 2), lower = 0)$points$log_density
      expect_equal(found, c(f(0), f(2)), label = deparse1(body))
    }
  }
  log_f <- function(s) sum(dnorm(y, 0, s, log = TRUE), na.rm = TRUE)
  posterior <- expect_quiet(posterior_distribution(log_f, "exp", log = TRUE))
  expect_equal(unname(posterior$mle), sqrt(mean(y^2, na.rm = TRUE)), tolerance = 1e-5)
})
