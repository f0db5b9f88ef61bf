# Densities that are hard in one way each, with a distribution function from R or in closed form.
# They are model-written. `hidden = FALSE` marks those that R's own values cannot show.

hard <- function(f, cdf, constant = 0, ..., proven = TRUE, hidden = TRUE) {
  list(target = list(f, ...), cdf = cdf, log_z = constant, proven = proven, hidden = hidden)
}

normal_data <- 5 + 2 * qnorm(ppoints(2000))

hard_cases <- list(
  far_from_zero = hard(function(x) dnorm(x, 1e9, 3), function(q) pnorm(q, 1e9, 3)),
  tiny_scale = hard(function(x) dnorm(x, 0, 1e-12), function(q) pnorm(q, 0, 1e-12)),
  vast_scale = hard(function(x) dexp(x, 1e-20), function(q) pexp(q, 1e-20)),
  cauchy_by_hand = hard(function(x) 1 / (1 + x^2), pcauchy, log(pi)),
  heavier_than_cauchy = hard(function(x) dt(x, 0.5), function(q) pt(q, 0.5)),
  pareto = hard(function(x) ifelse(x > 1, x^-1.5, 0), function(q) 1 - q^-0.5, log(2)),
  strong_pole = hard(function(x) dgamma(x, 0.1), function(q) pgamma(q, 0.1)),
  strong_poles = hard(
    function(x) x^-0.7 * (1 - x)^-0.7, function(q) pbeta(q, 0.3, 0.3), lbeta(0.3, 0.3),
    lower = 0, upper = 1, proven = FALSE
  ),
  inner_pole = hard(
    function(x) abs(x - 0.3)^-0.5,
    function(q) (sqrt(0.3) + sign(q - 0.3) * sqrt(abs(q - 0.3))) / (sqrt(0.3) + sqrt(0.7)),
    log(2 * (sqrt(0.3) + sqrt(0.7))),
    lower = 0, upper = 1, proven = FALSE
  ),
  poles_unbounded = hard(
    function(x) dbeta(x, 0.5, 0.5), function(q) pbeta(q, 0.5, 0.5), proven = FALSE
  ),
  shifted_pole = hard(
    function(x) dgamma(x - 1000, 0.5), function(q) pgamma(q - 1000, 0.5), proven = FALSE
  ),
  poles_a_unit_apart = hard(
    function(x) dbeta(10 * x, 0.5, 3) * 10 + dchisq(x - 1, 1),
    function(q) (pbeta(10 * q, 0.5, 3) + pchisq(q - 1, 1)) / 2, log(2),
    proven = FALSE
  ),
  pole_beside_a_steep_flank = hard(
    function(x) dbeta(x, 0.5, 0.5) + dweibull(x, 200, 0.1),
    function(q) (pbeta(q, 0.5, 0.5) + pweibull(q, 200, 0.1)) / 2, log(2),
    lower = -1, upper = 3, proven = FALSE
  ),
  near_pole_at_a_jump = hard(
    function(x) 1000 * (dlnorm(100 - 1000 * x, 0, 3) + dunif(100 - 1000 * x)) + dcauchy(x, 0, 1e-3),
    function(q) {
      (2 - plnorm(100 - 1000 * q, 0, 3) - punif(100 - 1000 * q) + pcauchy(q, 0, 1e-3)) / 3
    },
    log(3),
    proven = FALSE
  ),
  far_shifted_part = hard(
    function(x) dlogis(x) + dbeta((x - 1e6) / 100, 3, 2) / 100,
    function(q) (plogis(q) + pbeta((q - 1e6) / 100, 3, 2)) / 2, log(2)
  ),
  part_at_a_computed_place = hard(
    function(x) dexp(x) + dunif(x - sqrt(7) * 41),
    function(q) (pexp(q) + punif(q - sqrt(7) * 41)) / 2, log(2)
  ),
  log_pole = hard(function(x) -log(x), function(q) q - q * log(q), lower = 0, upper = 1),
  semicircle_unbounded = hard(
    function(x) sqrt(1 - x^2), function(q) 0.5 + (q * sqrt(1 - q^2) + asin(q)) / pi, log(pi / 2)
  ),
  gamma_unbounded = hard(function(x) x^2.5 * exp(-x), function(q) pgamma(q, 3.5), lgamma(3.5)),
  logistic_overflow = hard(function(x) exp(x) / (1 + exp(x))^2, plogis),
  gumbel = hard(function(x) exp(-x - exp(-x)), function(q) exp(-exp(-q))),
  inverse_gamma = hard(
    function(x) x^-4 * exp(-2 / x), function(q) pgamma(2 / q, 3, lower.tail = FALSE), -log(4),
    lower = 0
  ),
  wide_lognormal = hard(function(x) dlnorm(x, 0, 6), function(q) plnorm(q, 0, 6)),
  comb = hard(
    function(x) sum(dnorm(x, 10 * 1:20, 0.05)),
    function(q) vapply(q, function(x) mean(pnorm(x, 10 * 1:20, 0.05)), 0), log(20)
  ),
  far_small_mode = hard(
    function(x) 0.9 * dnorm(x) + 0.1 * dnorm(x, -34567.8, 0.01),
    function(q) 0.9 * pnorm(q) + 0.1 * pnorm(q, -34567.8, 0.01)
  ),
  fast_wiggles = hard(
    function(x) 1 + cos(200 * pi * x), function(q) q + sin(200 * pi * q) / (200 * pi),
    lower = 0, upper = 1
  ),
  staircase = hard(
    function(x) floor(x) %% 2, function(q) (floor(q / 2) + pmax(q %% 2 - 1, 0)) / 3, log(3),
    lower = 0, upper = 6
  ),
  early_returns = hard(function(x) {
    if (x < 0) return(0)
    if (x > 2) return(0)
    min(x, 2 - x)
  }, function(q) ifelse(q < 1, q^2 / 2, 1 - (2 - q)^2 / 2)),
  masked = hard(function(x) {
    out <- numeric(length(x))
    out[x > 0] <- exp(-x[x > 0])
    out
  }, pexp),
  batch_guard = hard(function(x) if (any(x < 0)) 0 * x else exp(-x), pexp),
  clipped = hard(function(x) max(0, 1 - x^2), function(q) (2 + 3 * q - q^3) / 4, log(4 / 3)),
  skew_normal = hard(function(x) 2 * dnorm(x) * pnorm(x), function(q) pnorm(q)^2),
  overflowing_polynomial = hard(
    function(x) (4 * x^2 - 2)^2 * exp(-x^2),
    function(q) pnorm(q, 0, sqrt(0.5)) - (q^3 + q / 2) * exp(-q^2) / sqrt(pi), log(8 * sqrt(pi))
  ),
  overflowing_log = hard(
    function(x) log(1 + x^2) - x, function(q) (pexp(q) + 2 * pgamma(q, 3)) / 3, log(3),
    lower = 0, log = TRUE
  ),
  overflowing_ratio = hard(
    function(x) (x^2 - 1) / x^4, function(q) 1 - 1.5 / q + 0.5 / q^3, log(2 / 3),
    lower = 1
  ),
  overflowing_sinh = hard(
    function(x) sinh(x) * exp(-2 * x), function(q) (3 * pexp(q) - pexp(q, 3)) / 2, -log(3),
    lower = 0
  ),
  planck_like = hard(
    function(x) x * exp(-x) * (1 - exp(-x)) / (exp(x) - 1), function(q) pgamma(q, 2, 2), -log(4),
    lower = 0
  ),
  long_product = hard(
    function(m) prod(dnorm(normal_data, m, 2)), function(q) pnorm(q, 5, 2 / sqrt(2000)),
    sum(dnorm(normal_data, 5, 2, log = TRUE)) + log(2 * sqrt(2 * pi / 2000)),
    hidden = FALSE
  ),
  loop_over_data = hard(function(m) {
    total <- 0
    for (i in 1:200) total <- total - (normal_data[i] - m)^2 / 2
    total
  }, function(q) pnorm(q, mean(normal_data[1:200]), 1 / sqrt(200)),
  -199 * var(normal_data[1:200]) / 2 + log(2 * pi / 200) / 2,
  log = TRUE
  ),
  scale_parameter = hard(
    function(s) sum(dnorm(c(-1, 2, 0.5, -2, 1), 0, s, log = TRUE)),
    function(q) pchisq(10.25 / q^2, 4, lower.tail = FALSE),
    -2.5 * log(2 * pi) - log(2) - 2 * log(5.125),
    log = TRUE
  ),
  poisson_by_hand = hard(
    function(k) 300^k / factorial(k), function(q) ppois(q, 300), 300,
    lower = 0, discrete = TRUE, hidden = FALSE
  ),
  far_second_count = hard(
    function(k) dpois(k, 3) + dbinom(k, 1e6, 0.5),
    function(q) (ppois(q, 3) + pbinom(q, 1e6, 0.5)) / 2, log(2),
    discrete = TRUE
  ),
  huge_poisson = hard(function(k) dpois(k, 1e9), function(q) ppois(q, 1e9), discrete = TRUE),
  even_numbers = hard(
    function(k) (k %% 2 == 0) * 0.9^k, function(q) pgeom(floor(q / 2), 0.19), -log(0.19),
    lower = 0, discrete = TRUE
  ),
  binomial_size = hard(
    function(n) dbinom(7, n, 0.3), function(q) pnbinom(q - 7, 8, 0.3), -log(0.3),
    discrete = TRUE
  ),
  choose_by_hand = hard(
    function(k) choose(40, k) * 0.2^k * 0.8^(40 - k), function(q) pbinom(q, 40, 0.2),
    lower = 0, upper = 40, discrete = TRUE
  ),
  single_value = hard(
    function(k) 2, function(q) as.numeric(q >= 3), log(2), lower = 3, upper = 3, discrete = TRUE
  )
)

refusal <- function(class, f, ...) list(class = class, target = list(f, ...))

refusals <- list(
  flat = refusal("improper", function(x) 1),
  periodic = refusal("improper", function(x) sin(pi * x)^2),
  slow_tail = refusal("improper", function(x) 1 / sqrt(1 + x^2)),
  harmonic = refusal("improper", function(k) 1 / k, lower = 1, discrete = TRUE),
  pole_at_zero = refusal("improper", function(x) exp(-x) / x, lower = 0),
  pole_at_one = refusal("improper", function(x) 1 / (1 - x), lower = 0, upper = 1),
  inner_pole = refusal("improper", function(x) 1 / (x - 0.3)^2, lower = 0, upper = 1),
  wrong_sign = refusal("improper", function(x) exp(x^2 / 2)),
  forgot_the_bound = refusal("improper", function(x) exp(-x)),
  rising_log = refusal("improper", function(x) x, log = TRUE, lower = 0),
  forgot_the_log = refusal("density", function(x) -x^2 / 2),
  dips_below_zero = refusal("density", function(x) x^2 - 0.01, lower = -1, upper = 1),
  zero = refusal("density", function(x) 0 * x),
  forgot_discrete = refusal("density", function(k) dpois(k, 3), lower = 0),
  missing_data = refusal("density", function(m) prod(dnorm(c(1, NA), m))),
  hole = refusal("density", function(x) ifelse(abs(x - 1) < 0.3, NaN, dnorm(x))),
  several_values = refusal("density", function(m) dnorm(c(1, 2, 3), m)),
  text = refusal("density", function(x) "a"),
  random = refusal("density", function(x) dnorm(x) * runif(1)),
  own_sum = refusal("density", function(x) dnorm(x) / sum(dnorm(x)), lower = -3, upper = 3)
)
