# For each family, parameters from ordinary to extreme.
family_parameters <- list(
  unif = list(list(min = 0, max = 1), list(min = -1e9, max = 3), list(min = 1, max = 1 + 1e-6)),
  beta = list(
    list(shape1 = 2, shape2 = 2), list(shape1 = 0.3, shape2 = 0.6), list(shape1 = 1, shape2 = 1),
    list(shape1 = 1, shape2 = 40), list(shape1 = 3e4, shape2 = 2e3)
  ),
  norm = list(list(mean = 0, sd = 1), list(mean = -1e6, sd = 1e-3), list(mean = 2, sd = 1e50)),
  exp = list(list(rate = 1), list(rate = 1e-12), list(rate = 1e12)),
  gamma = list(
    list(shape = 3, rate = 2), list(shape = 0.1, scale = 5), list(shape = 1), list(shape = 1e5)
  ),
  cauchy = list(list(location = 0, scale = 1), list(location = 1e4, scale = 1e-4)),
  t = list(list(df = 0.5), list(df = 1), list(df = 4), list(df = 1e4)),
  chisq = list(list(df = 0.5), list(df = 2), list(df = 3000)),
  f = list(list(df1 = 1, df2 = 1), list(df1 = 2, df2 = 7), list(df1 = 300, df2 = 500)),
  lnorm = list(list(meanlog = 0, sdlog = 1), list(meanlog = -30, sdlog = 5)),
  logis = list(list(location = 0, scale = 1), list(location = -50, scale = 1e-3)),
  weibull = list(list(shape = 0.4), list(shape = 1, scale = 3), list(shape = 60, scale = 1e-3)),
  binom = list(
    list(size = 1, prob = 0.5), list(size = 30, prob = 0.99), list(size = 1e6, prob = 0.2)
  ),
  pois = list(list(lambda = 0.05), list(lambda = 13), list(lambda = 1e6)),
  geom = list(list(prob = 0.9), list(prob = 0.2), list(prob = 1e-6)),
  nbinom = list(list(size = 3, prob = 0.4), list(size = 0.2, mu = 50), list(size = 5e3, prob = 0.9))
)

r_function <- function(kind, family, params, ...) {
  function(x) do.call(paste0(kind, family), c(list(x), params, list(...)))
}

for (family in names(family_parameters)) {
  test_that(paste("the family", family, "has R's density and R's distribution"), {
    set.seed(1)
    for (params in family_parameters[[family]]) {
      g <- do.call(proposal, c(family, params))
      expect_identical(g$kind, "families")
      log_f <- function_of_x(log_density_call(g, quote(x)))
      # Large jobs draw from a table, and small ones from the family's own generator.
      for (n in c(1e4, 1e6)) {
        weighted <- importance_sample(log_f, g, n, log = TRUE)
        expect_follows(weighted$sample, r_function("p", family, params), toString(params))
      }
      expect_null(weighted$unread)
      x <- r_function("q", family, params)(c(0, 1e-100, 1e-12, 1:9 / 10, 1 - 1e-12, 1))
      x <- c(x[is.finite(x)], -1)
      found <- proposal_log_density(g, weighted$target, x)
      true <- r_function("d", family, params, log = TRUE)(x)
      inside <- x >= g$lower
      expect_same_logs(found[inside], true[inside], 1e-8, toString(params))
    }
  })
}

test_that("the Laplace family has its textbook form", {
  set.seed(2)
  f <- function(x) 1.5 * exp(-3 * abs(x - 2))
  weighted <- importance_sample(f, "laplace", 1e5, location = 2, rate = 3)
  expect_lt(max(abs(weighted$log_weights)), 1e-12)
  expect_follows(weighted$sample, function(q) 0.5 + sign(q - 2) * pexp(abs(q - 2), 3) / 2)
})

test_that("parameters that R would refuse are refused", {
  expect_fault(proposal("norm", sd = 0), "argument")
  expect_fault(proposal("beta", shape1 = -1), "argument")
  expect_fault(proposal("binom", size = 2.5), "argument")
  expect_fault(proposal("unif", min = 1, max = 0), "argument")
  expect_fault(proposal("gamma", rate = 2, scale = 2), "argument")
  expect_fault(proposal("norm", rate = 2), "argument", regexp = "`rate`")
})

test_that("discrete proposals give exact draws", {
  set.seed(1)
  f <- function(k) dbinom(k, 12, 0.3)
  proposals <- list(
    proposal("binom", size = 12), proposal("pois", lambda = 4), proposal("geom", prob = 0.2),
    proposal("nbinom", size = 4, mu = 4)
  )
  for (g in proposals) {
    draws <- rejection_sample(f, g, n = 1e5)
    expect_follows(draws$sample, function(q) pbinom(q, 12, 0.3))
    expect_smallest(draws$c, max(f(0:12) / do.call(paste0("d", g$family), c(list(0:12), g$params))))
  }
  draws <- rejection_sample(f, "unif", lower = 0, upper = 12, discrete = TRUE, n = 1e5)
  expect_follows(draws$sample, function(q) pbinom(q, 12, 0.3))
  expect_fault(rejection_sample(function(k) 1 / k^2, "geom", lower = 1), "no_envelope")
})
