# Vector targets with their true means and standard deviations. They are model-written.

vector_case <- function(f, mean, sd, lower = -Inf, upper = Inf, proven = TRUE, ...) {
  target <- list(f, lower = rep_len(lower, length(mean)), upper = upper, ...)
  list(target = target, mean = mean, sd = rep_len(sd, length(mean)), proven = proven)
}

design <- cbind(1, seq(-2, 3, length.out = 30), cos(1:30))
response <- drop(design %*% c(1, 2, -1)) + sin(7 * 1:30)
least_squares <- lm(response ~ design - 1)
covariance <- matrix(c(1, 0.5, 0.2, 0.5, 2, 0.3, 0.2, 0.3, 1), 3)
precision <- solve(0.95^abs(outer(1:5, 1:5, "-")) * outer(10^(0:4), 10^(0:4)))

lifetimes <- qweibull(ppoints(15), 2, 4)
weibull_moments <- local({
  grid <- expand.grid(shape = 1:300 / 50, scale = 1:300 / 25)
  terms <- sapply(lifetimes, dweibull, grid$shape, grid$scale, log = TRUE)
  cov.wt(grid, exp(rowSums(terms) - rowSums(grid) / 10), method = "ML")
})

vector_cases <- list(
  correlated = vector_case(
    function(v) exp(-(v[1]^2 - 1.8 * v[1] * v[2] + v[2]^2) / 0.38), c(0, 0), 1
  ),
  nearly_collinear = vector_case(
    function(v) dnorm(v[1]) * dnorm(v[2], v[1], 0.001), c(0, 0), 1,
    proven = FALSE
  ),
  far_narrow_modes = vector_case(
    function(v) prod(dnorm(v, c(-500, 300), 0.01)) + 3 * prod(dnorm(v, c(700, -100), 0.01)),
    c(400, 0), sqrt(3) * c(300, 100)
  ),
  ring = vector_case(function(v) dnorm(sqrt(sum(v^2)), 5, 0.1), c(0, 0), sqrt(25.03 / 2)),
  three_normals = vector_case(function(v) prod(dnorm(v, 1:3)), 1:3, 1),
  four_gammas = vector_case(function(v) prod(dgamma(v, 2:5)), 2:5, sqrt(2:5), lower = 0),
  poles = vector_case(
    function(v) prod(dgamma(v, 0.5)), c(0.5, 0.5), sqrt(0.5), lower = 0, proven = FALSE
  ),
  simplex = vector_case(
    function(p) if (sum(p) < 1) prod(c(p, 1 - sum(p))^(1:4)) else 0,
    2:4 / 14, sqrt(2:4 * (14 - 2:4) / 14^2 / 15),
    lower = 0, upper = 1
  ),
  ball = vector_case(function(v) sum(v^2) <= 1, c(0, 0, 0), sqrt(1 / 5)),
  normal_model = vector_case(
    function(p) sum(dnorm(response, p["mu"], p["sigma"], log = TRUE)) - log(p["sigma"]),
    c(mean(response), sd(response) * sqrt(29 / 2) * gamma(14) / gamma(14.5)),
    sd(response) * c(sqrt(29 / 27 / 30), sqrt(29 / 27 - 29 / 2 * (gamma(14) / gamma(14.5))^2)),
    log = TRUE, proven = FALSE
  ),
  regression = vector_case(
    function(b) -sum((response - design %*% b)^2) / 2,
    qr.solve(design, response), sqrt(diag(solve(crossprod(design)))),
    log = TRUE, proven = FALSE
  ),
  badly_scaled = vector_case(
    function(v) -t(v - 100) %*% precision %*% (v - 100) / 2, rep(100, 5), 10^(0:4),
    log = TRUE, proven = FALSE
  ),
  skewed_six = vector_case(
    function(v) prod(dgamma(v, 2)), rep(2, 6), sqrt(2), lower = 0, proven = FALSE
  ),
  skewed_ten = vector_case(
    function(v) -sum(v), rep(1, 10), 1,
    lower = 0, log = TRUE, proven = FALSE
  ),
  two_modes_six = vector_case(
    function(v) prod(dnorm(v, -8)) + prod(dnorm(v, 8)), rep(0, 6), sqrt(65),
    proven = FALSE
  ),
  curved_five = vector_case(
    function(v) -v[1]^2 / 200 - (v[2] + 0.03 * v[1]^2 - 3)^2 / 2 - sum(v[3:5]^2) / 2,
    rep(0, 5), c(10, sqrt(19), 1, 1, 1),
    log = TRUE, proven = FALSE
  ),
  quadratic_form = vector_case(
    function(v) exp(-t(v - 1:3) %*% solve(covariance) %*% (v - 1:3) / 2), 1:3, sqrt(c(1, 2, 1)),
    proven = FALSE
  ),
  unknown_noise = vector_case(
    function(p) sum(dnorm(response, design %*% p[1:3], exp(p[4]), log = TRUE)),
    c(coef(least_squares), log(sigma(least_squares)) + (log(13.5) - digamma(13.5)) / 2),
    c(sqrt(diag(vcov(least_squares)) * 27 / 25), sqrt(trigamma(13.5)) / 2),
    log = TRUE, proven = FALSE
  ),
  weibull_model = vector_case(
    function(p) sum(dweibull(lifetimes, p[1], p[2], log = TRUE)) - sum(p) / 10,
    weibull_moments$center, sqrt(diag(weibull_moments$cov)),
    lower = 0, log = TRUE, proven = FALSE
  ),
  ordered_five = vector_case(
    function(v) all(diff(v) > 0), 1:5 / 6, sqrt(1:5 * 5:1 / 252),
    lower = 0, upper = 1, proven = FALSE
  ),
  counts = vector_case(
    function(k) prod(dpois(k, c(3, 40))), c(3, 40), sqrt(c(3, 40)), lower = 0, discrete = TRUE
  )
)
vector_cases$normal_model$target$lower <- c(mu = -Inf, sigma = 0)
