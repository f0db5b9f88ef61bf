# With flat priors, the coefficients have a t distribution and the precision a gamma one.
expect_flat_regression <- function(sample, fit) {
  df <- fit$df.residual - 1
  squares <- deviance(fit)
  scales <- sqrt(diag(summary(fit)$cov.unscaled) * squares / df)
  for (j in seq_along(scales)) {
    expect_follows(sample[, j], function(q) pt((q - coef(fit)[[j]]) / scales[[j]], df))
  }
  expect_follows(squares / sample[, ncol(sample)]^2, function(q) pchisq(q, df))
}

test_that("a straight line through `cars` is proven", {
  set.seed(1)
  line <- function(a, b, sigma) sum(dnorm(cars$dist, a + b * cars$speed, sigma, log = TRUE))
  draws <- rejection_sample(line, n = 1e4, lower = c(-Inf, -Inf, 0), log = TRUE, prove = TRUE)
  expect_identical(draws$guarantee, "proven")
  expect_flat_regression(draws$sample, lm(dist ~ speed, cars))
})

test_that("more work gives a proof that the usual work does not", {
  skip_on_cran()
  set.seed(2)
  design <- cbind(1, mtcars$wt, mtcars$hp)
  plane <- function(p) sum(dnorm(mtcars$mpg, design %*% p[1:3], p[4], log = TRUE))
  draw <- function(...) rejection_sample(plane, lower = c(-Inf, -Inf, -Inf, 0), log = TRUE, ...)
  expect_identical(draw(n = 10)$guarantee, "checked")
  draws <- draw(n = 5000, prove = TRUE)
  expect_identical(draws$guarantee, "proven")
  expect_flat_regression(draws$sample, lm(mpg ~ wt + hp, mtcars))
})

test_that("asking for a proof that comes anyway changes no draw", {
  for (verb in c(rejection_sample, ars_sample)) {
    asked <- withr::with_seed(3, verb(dnorm, n = 50, prove = TRUE))
    expect_identical(asked$sample, withr::with_seed(3, verb(dnorm, n = 50))$sample)
  }
  expect_identical(as_distribution(dexp, prove = TRUE)$guarantee, "proven")
  posterior <- posterior_distribution(function(p) dbinom(3, 10, p), "unif", prove = TRUE)
  expect_identical(posterior$guarantee, "proven")
})

test_that("no proof is an error that gives the reason", {
  set.seed(4)
  reasons <- list(
    "could not be read" = quote(rejection_sample(opaque(dnorm))),
    "could not be read" = quote(as_distribution(opaque(dnorm))),
    "could not be read" = quote(ars_sample(opaque(dnorm))),
    "could not be read" = quote(posterior_distribution(opaque(dnorm), "norm")),
    "pole" = quote(rejection_sample(function(x) dbeta(x, 0.5, 0.5), lower = 0, upper = 1)),
    "at most 4" = quote(rejection_sample(function(v) exp(-sum(v^2)), lower = rep(-Inf, 5))),
    "concave" = quote(ars_sample(function(x) dnorm(x) * (4 + sin(x / 10)))),
    "search" = quote(rou_sample(dnorm))
  )
  for (i in seq_along(reasons)) {
    call <- reasons[[i]]
    expect_identical(eval(call)$guarantee, "checked")
    call$prove <- TRUE
    expect_match(expect_fault(eval(call), "unproven")$reason, names(reasons)[i])
  }
})
