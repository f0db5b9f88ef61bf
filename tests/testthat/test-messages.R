test_that("each result prints plainly", {
  set.seed(1)
  expect_snapshot({
    rejection_sample(lab_f, "beta", 1, trials = 1e5)
    rejection_sample(opaque(dnorm), n = 100)
    rejection_sample(function(p) -1000 + log(p), "unif", log = TRUE, reflect = TRUE)
    rejection_sample(function(v) sum(v^2) <= 1, height = 1, lower = c(0, -1), upper = 1)
    ars_sample(dnorm, 100)
    rou_sample(dnorm, 100)
    sir_sample(lab_f, "beta", 100)
    importance_sample(dnorm, "t")
    mc_expect(1:10, function(x) c(mean = x, square = x^2))
    mc_integrate(lab_f, 0, 1)
    as_distribution(dcauchy)
    posterior_distribution(function(p) dbinom(2, 10, p), "beta")
    proposal("gamma", shape = 3, scale = 2)
    proposal(list("norm", "exp"))
  })
})

test_that("each error says what is wrong, where, and what to type", {
  set.seed(2)
  expect_snapshot(error = TRUE, {
    rejection_sample(dnorm, "cauchy", c = 1)
    rejection_sample(sin, height = 0.5, lower = 0, upper = 3)
    rejection_sample(dcauchy, "norm")
    rejection_sample(function(x) dbeta(x, 0.5, 1), "unif")
    rejection_sample(dnorm, "unif", min = -3, max = 3, lower = -Inf, upper = Inf)
    rejection_sample(sin, lower = 0, upper = 6)
    rejection_sample(function(x) exp(-sqrt(x)))
    rejection_sample(function(x) NA)
    rejection_sample(function(x) 0)
    rejection_sample(function(k) dpois(k, 3))
    rejection_sample(function(x) dnorm(1:3, x))
    rejection_sample(function(x) dnorm(x) / max(dnorm(x)))
    rejection_sample(function(x) exp(-x))
    rejection_sample(function(x) 1 / x, lower = 0, upper = 1)
    ars_sample(dcauchy)
    rejection_sample(lab_f, "beta", c = 1e15)
    rejection_sample(lab_f, n = 1e13)
    rejection_sample(lab_f, "betta")
    rejection_sample(lab_f, "beta", shape = 2)
    rejection_sample(lab_f, sd = 2)
    rejection_sample(lab_f, "beta", c = -1)
    rejection_sample(function(x, mu) dnorm(x, mu))
    rejection_sample(dnorm, lower = 1, upper = 0)
    sir_sample(lab_f, "beta", 100, trials = 10, replace = FALSE)
  })
})

test_that("each warning says what cannot be trusted", {
  set.seed(3)
  expect_snapshot({
    x <- rejection_sample(lab_f, "unif", 0.5, if_uncovered = "warn")
    x <- rejection_sample(dcauchy, "norm", 3, if_uncovered = "warn")
    x <- mc_expect(ppoints(1e4)^-0.6)
    x <- mc_expect(ppoints(1e4)^-0.9)
    x <- sir_sample(function(x) dnorm(x, 3, 0.1), "norm")
    x <- mc_integrate(function(x) 1 + dnorm(x, 0.3, 1e-9), 0, 1)
    x <- mc_integrate(exp, 0, 1, tolerance = 1e-6, max_n = 1e6)
    x <- mean(as_distribution(dcauchy))
  })
})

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
