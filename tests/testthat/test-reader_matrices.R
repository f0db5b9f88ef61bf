at <- c(-2.5, -1, -0.3, 0, 0.4, 1, 3)
times <- c(0, 0.7, 1.1, 2.6)
y <- c(a = 0.5, b = -1, c = 2, d = 0.25)
wide <- matrix(c(2, -1, 0.5, 3, 1, -4), 2, dimnames = list(NULL, c("p", "q", "r")))
general <- function(x) matrix(c(x, 2, -1, 1, x^2, 3, 0.5, -2, 1 - x), 3)
root <- function(x) chol(diag(x, 2))[1]
covariance <- function(x) exp(-outer(times, times, "-")^2 * (1 + x^2)) + diag(0.5 + x^2, 4)

# A function that depends on each element of the code's value, and on its dimensions.
digest_of <- function(code) {
  function_of_x(bquote({
    value <- .(code)
    sum(value * sqrt(seq_along(value))) + sum(dim(value) * c(10, 100, 1000)[seq_along(dim(value))])
  }), environment(covariance))
}

# Where R raises an error, the formula must give NaN.
expect_all_read <- function(codes) {
  for (code in codes) {
    f <- digest_of(code)
    reply <- read_formula(f, at)
    expect_null(reply$unread, label = deparse1(code))
    true <- suppressWarnings(vapply(at, function(x) value_in_r(f, x) %||% NaN, 0))
    expect_equal(reply$points$value, true, tolerance = 1e-10, label = deparse1(code))
  }
}

test_that("diagonals and outer products are R's", {
  expect_all_read(expression(
    diag(x, 3), diag(x * y), diag(x * y, 2, 3), diag(c(x, 1), 3), diag(x, ncol = 2),
    diag(wide * x), diag(general(x), names = FALSE), `diag<-`(wide, c(x, 2)),
    outer(x * y, times), (x * y) %o% wide, outer(times, c(x, 1), "-"), outer(y, x, pmax),
    outer(times, 1:2, function(s, t) exp(-abs(s - t) * x)), outer(y, times, dnorm, sd = 1 + x^2),
    tcrossprod(wide * x), tcrossprod(wide, general(x)), tcrossprod(x * y), tcrossprod(x, y)
  ))
})

test_that("factors, systems and determinants are R's", {
  expect_all_read(expression(
    chol(covariance(x)), chol2inv(chol(covariance(x))), chol2inv(general(x + 5)),
    backsolve(chol(covariance(x)), y, transpose = TRUE), backsolve(general(x + 5), t(wide)),
    forwardsolve(general(x + 5), 1:3), forwardsolve(general(5), x * 1:3, upper.tri = TRUE),
    solve(general(x)), solve(covariance(x), y), solve(general(x), t(wide)),
    det(general(x)), det(diag(x, 2)), determinant(covariance(x))$modulus,
    determinant(general(x))$sign, determinant(general(x), logarithm = FALSE)$mod,
    mahalanobis(y, times, covariance(x)), mahalanobis(wide * x, FALSE, general(2)),
    mahalanobis(wide, c(x, 1, 2), general(x), inverted = TRUE)
  ))
})

test_that("a matrix that R cannot factorise gives NaN, even in a part that is sound", {
  expect_all_read(expression(
    chol(matrix(c(1, x, x, 1), 2))[1], chol(x), identity(chol(diag(c(1, x, 1)))[1]),
    backsolve(diag(c(x, 1)), 1:2)[2], chol2inv(diag(c(x, 1)))[4], solve(diag(c(x, 1)))[4],
    if (x > 0) chol(diag(x, 2))[1] else 1, ifelse(x > 0, chol(diag(x, 2))[1], 1)
  ))
})

test_that("an error is not hidden by what follows it, nor raised by an unused argument", {
  codes <- expression(
    isTRUE(root(x) > 0), sum(root(x), na.rm = TRUE), (function(z) length(z))(root(x)),
    is.na(x > 1 || root(x) > 0), is.na(x > 0 && root(x) > 0), (function(z) x)(root(x)),
    (function(z = root(x)) if (x < -2) 1 else is.na(z))(), is.na(ifelse(x + 1:2 > 0, root(x), 1)),
    sapply(1:2, function(i, z) i, root(x)), sum(sapply(x + 1:2, root), na.rm = TRUE),
    (function(z) {
      if (x < -2) z <- 1
      is.na(z)
    })(root(x))
  )
  expect_all_read(codes)
})

test_that("recursions and filters are R's", {
  expect_all_read(expression(
    Reduce(`+`, y * x), Reduce(function(e, y) y - x * e, y, 0, accumulate = TRUE), cumprod(y + x),
    Reduce("-", y * x, right = TRUE, accumulate = TRUE), Reduce(`%*%`, list(wide), c(x, 1)),
    stats::filter(lh, x / 3, "recursive"), stats::filter(y, c(x, 1), "r", init = c(2, x)),
    stats::filter(y * x, 1:2)[-4], stats::filter(y, c(x, 2, 3), sides = 1)[3:4],
    is.na(stats::filter(y * x, 1:3)), stats::filter(y, x) - stats::lag(ts(times)),
    sapply(1:3, function(k) dnorm(y, k * x)), vapply(1:2, function(k) y * x^k, times),
    toeplitz(x^(0:2)), array(y * x, c(1, 2, 2)), general(x)[lower.tri(general(x))]
  ))
})

test_that("a hidden Markov model's forward pass and the steps of an ODE are read", {
  forward <- quote({
    moves <- rbind(c(0.9, 0.1), plogis(c(x, -x)))
    alpha <- matrix(NA, length(y) + 1, 2)
    alpha[1, ] <- 0.5
    for (t in seq_along(y)) alpha[t + 1, ] <- alpha[t, ] %*% moves %*% diag(dnorm(y[t], c(0, x)))
    log(rowSums(alpha))
  })
  runge_kutta <- quote({
    slope <- function(s) c(x * s[1] - s[1] * s[2], s[1] * s[2] - s[2])
    s <- c(1, 2)
    path <- NULL
    for (t in 1:10) {
      k1 <- slope(s)
      k2 <- slope(s + 0.05 * k1)
      k3 <- slope(s + 0.05 * k2)
      s <- s + (k1 + 2 * k2 + 2 * k3 + slope(s + 0.1 * k3)) / 60
      path <- rbind(path, s)
    }
    path
  })
  expect_all_read(list(forward, runge_kutta))
})

test_that("a log-sum-exp is read, where its terms would underflow too", {
  skip_if_not_installed("matrixStats")
  expect_all_read(expression(
    matrixStats::logSumExp(y * x - 900), matrixStats::logSumExp(log(y * x), na.rm = TRUE),
    apply(wide * x, 1, matrixStats::logSumExp), matrixStats::logSumExp(c(x, Inf, -Inf)),
    apply(wide * x - 900, 2, function(l) max(l) + log(sum(exp(l - max(l)))))
  ))
})

test_that("margins and missing values are R's", {
  expect_all_read(expression(
    rowSums(wide * x), colSums(wide * x), rowMeans(wide * x), colMeans(wide > x),
    rowSums(sqrt(wide * x), na.rm = TRUE), rowMeans(sqrt(wide + x), TRUE),
    apply(wide * x, 1, max), apply(wide * x, 2, "prod"), apply(wide * x, 1, cumsum),
    apply(wide, 1, function(row) row["q"] * x), apply(wide, 2, dnorm, mean = x),
    sweep(wide, 2, x * 1:3), sweep(wide * x, 1, 1:2, "/"), sweep(wide, 1, x, dnorm, sd = 2),
    sum(sqrt(y + x), na.rm = TRUE), prod(c(x, NA), na.rm = TRUE), mean(sqrt(y + x), na.rm = TRUE),
    min(sqrt(y + x), 1, na.rm = TRUE), all(sqrt(y + x) > 1, na.rm = TRUE),
    pmax(sqrt(y + x), 1, na.rm = TRUE), isTRUE(sqrt(x) > 0.9), isFALSE(sqrt(x) > 0.9), isTRUE(x)
  ))
})

test_that("mvtnorm's densities are read", {
  skip_if_not_installed("mvtnorm")
  expect_all_read(expression(
    mvtnorm::dmvnorm(y * x), mvtnorm::dmvnorm(y, times, covariance(x), log = TRUE),
    mvtnorm::dmvnorm(wide, c(x, 1, 2), diag(1:3 + x^2) %*% (diag(3) + 0.3) %*% diag(1:3 + x^2)),
    mvtnorm::dmvnorm(1:2, sigma = matrix(c(1, x, x, 1), 2), log = TRUE),
    mvtnorm::dmvnorm(1:2, sigma = matrix(c(9, x, 1, 9), 2)),
    mvtnorm::dmvt(y, times, covariance(x)), mvtnorm::dmvt(wide, df = abs(x), log = FALSE)
  ))
})

test_that("a call whose meaning is not certain is left to R", {
  codes <- expression(
    diag(x + 4), chol(covariance(x), pivot = TRUE), backsolve(general(x), 1:3, k = 2),
    outer(y, x, max), apply(wide * x, 1:2, exp), rowSums(wide * x)["a"], rowSums(y * x),
    determinant(general(x))[[1]], tcrossprod(wide, x * 1:3), mean(sqrt(y * x), na.rm = 1),
    det(diag(x, 9))
  )
  for (code in codes) expect_type(read_formula(digest_of(code), at)$unread, "character")
})

test_that("a fixed matrix is left to R, whatever its size or its function", {
  expect_all_read(expression(
    x * sum(chol(diag(300) + 1)), x * outer(times, times, function(s, t) besselI(s + t, 0))
  ))
})

test_that("a Gaussian process has the posterior mean that quadrature gives", {
  f <- function(x) {
    root <- chol(covariance(x))
    -sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2
  }
  moment <- function(k) integrate(function(x) x^k * exp(vapply(x, f, 0)), 0, 3)$value
  set.seed(1)
  draws <- rejection_sample(f, n = 4000, lower = 0, upper = 3, log = TRUE)
  expect_null(draws$unread)
  expect_lt(abs(mean(draws$sample) - moment(1) / moment(0)), 4 * sd(draws$sample) / sqrt(4000))
})

test_that("a covariance that turns singular far from the mass is no pole and no misreading", {
  grid <- seq(0, 10, length.out = 12)
  flow <- c(scale(Nile[1:12]))
  f <- function(range) {
    root <- chol(exp(-outer(grid, grid, "-")^2 / range^2))
    z <- backsolve(root, flow, transpose = TRUE)
    dlnorm(range, log = TRUE) - sum(log(diag(root))) - sum(z^2) / 2
  }
  moment <- function(k) integrate(function(x) x^k * exp(vapply(x, f, 0)), 0, 3)$value
  set.seed(1)
  draws <- expect_quiet(rejection_sample(f, n = 2000, lower = 0, log = TRUE))
  expect_null(draws$unread)
  expect_lt(abs(mean(draws$sample) - moment(1) / moment(0)), 4 * sd(draws$sample) / sqrt(2000))
})

test_that("R does not refute a formula where rounding decides whether a factor exists", {
  for (seed in c(3, 25)) {
    set.seed(seed)
    n <- sample(6:10, 1)
    width <- exp(runif(1, -1.5, 2))
    squares <- as.matrix(dist(sort(runif(n, 0, width))))^2
    field <- c(crossprod(chol(exp(-25 * squares / width^2) + diag(1e-12, n)), rnorm(n)))
    f <- function(range) {
      root <- chol(exp(-squares / range^2))
      z <- backsolve(root, field, transpose = TRUE)
      dlnorm(range, log = TRUE) - sum(log(diag(root))) - sum(z^2) / 2
    }
    expect_null(rejection_sample(f, n = 10, lower = 0, log = TRUE)$unread)
  }
})
