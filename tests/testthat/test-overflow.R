# Overflow, underflow and rounding noise: harmless where there is no mass, and told where there is.

shapes <- qgamma(ppoints(20), 3, 3)
gamma_shape <- function(u) {
  a <- exp(u)
  20 * (a * log(a) - lgamma(a)) + (a - 1) * sum(log(shapes)) - a * sum(shapes)
}
scaled_bessel <- function(k) -6 * k - 30 * log(besselI(k, 0, expon.scaled = TRUE))
concentration <- function(u) 6.5 * u - exp(-u) / 2 + lgamma(exp(u)) - lgamma(400 + exp(u))
by_hand <- function(u) 12 * u - log(exp(3 * exp(u)))

# Each is a log density, the range of its mass, and any bounds.
dead_before_overflow <- list(
  gamma_shape = list(gamma_shape, c(-6, 9)),
  hidden_gamma_shape = list(opaque(gamma_shape), c(-6, 9)),
  scaled_bessel = list(scaled_bessel, c(0, 20), lower = 0),
  concentration = list(concentration, c(-6, 6)),
  exp_of_exp = list(opaque(by_hand), c(-6, 4)),
  bessel_on_top = list(function(k) log(besselI(k, 0)) - 2 * k, c(0, 40), lower = 0),
  gamma_on_top = list(opaque(function(x) log(gamma(x + 1)) - x^2), c(0, 9), lower = 0),
  softplus = list(opaque(function(x) log(1 + exp(x)) / 9 - x^2), c(-9, 9))
)

for (name in names(dead_before_overflow)) {
  case <- dead_before_overflow[[name]]
  test_that(paste(name, "dies away before it overflows, and every sampler takes it quietly"), {
    set.seed(1)
    cdf <- grid_cdf(case[[1]], case[[2]][1], case[[2]][2])
    target <- c(case[-2], log = TRUE)
    for (sampler in list(rejection_sample, rou_sample, sir_sample)) {
      expect_follows(run_on(sampler, target, n = 4000)$sample, cdf)
    }
    if (!name %in% c("bessel_on_top", "concentration")) {
      expect_follows(run_on(ars_sample, target)$sample, cdf)
    }
    middle <- median(run_on(as_distribution, target))
    expect_equal(cdf(middle), 0.5, tolerance = 1e-5)
  })
}

test_that("a plain density that overflows far past its mass is drawn", {
  set.seed(2)
  draws <- rejection_sample(opaque(function(x) x^120 * exp(-2 * x)), lower = 0)
  expect_follows(draws$sample, function(q) pgamma(q, 121, 2))
  draws <- rejection_sample(opaque(function(k) 9^k / factorial(k)), lower = 0, discrete = TRUE)
  expect_follows(draws$sample, function(q) ppois(q, 9))
})

test_that("a narrow hole of overflow or cancellation is bridged", {
  set.seed(3)
  variance_gamma <- function(x) abs(x)^39.5 * besselK(10 * abs(x), 39.5) * exp(x)
  expect_equal(mean(as_distribution(variance_gamma)), 80 / 99, tolerance = 1e-5)
  slash_cdf <- function(q) pnorm(q) - (dnorm(0) - dnorm(q)) / q
  slashes <- c(
    both_ways(function(x) (dnorm(0) - dnorm(x)) / x^2),
    both_ways(function(x) (1 - exp(-x^2 / 2)) / (x^2 * sqrt(2 * pi))),
    both_ways(function(x) ifelse(x == 0, dnorm(0) / 2, (dnorm(0) - dnorm(x)) / x^2))
  )
  for (slash in slashes) {
    expect_follows(rejection_sample(slash)$sample, slash_cdf)
    expect_follows(rejection_sample(slash, "cauchy")$sample, slash_cdf)
    expect_lt(abs(as_distribution(slash)$log_z), 1e-6)
  }
  for (f in both_ways(function(x) (1 - cos(x)) / x^2)) {
    true <- 2 * integrate(function(x) 2 * (sin(x / 2) / x)^2, 0, 9)$value
    expect_equal(as_distribution(f, lower = -9, upper = 9)$log_z, log(true), tolerance = 1e-6)
  }
})

test_that("overflow that hides mass is called overflow, not divergence", {
  set.seed(4)
  hidden <- list(
    list(function(x) x^200 * exp(-x), lower = 0),
    list(function(x) exp(1000 - (x - 40)^2)),
    list(function(x) exp(x), lower = 0, upper = 1000),
    list(function(x) exp(x) * exp(-x^2 / 4000)),
    list(function(k) besselI(k, 0) * exp(-1.001 * k), lower = 0),
    list(function(k) 300^k / factorial(k), lower = 0, discrete = TRUE)
  )
  for (target in hidden) {
    target[[1]] <- opaque(target[[1]])
    error <- expect_fault(run_on(rejection_sample, target), "density", regexp = "overflows")
    expect_identical(target[[1]](error$x), Inf)
  }
})

test_that("a tail that is finite but out of reach is not said to diverge", {
  for (f in list(function(x) x^-1.001, function(x) 1 / (x * log(x)^2))) {
    expect_fault(rejection_sample(f, lower = 2), "limit", regexp = "beyond")
  }
  expect_fault(rejection_sample(function(x) 1 / (x * log(x)), lower = 2), "improper")
  for (f in c(both_ways(function(x) exp(x) / x^2), both_ways(function(x) x * exp(x)))) {
    expect_fault(rejection_sample(f, lower = 1), "improper")
  }
})
