# The formula's values of `log f`, from a job that does not fall back on R in silence.
read_values <- function(f, x, counts) {
  target <- build_target(f, if (counts) 0, NULL, TRUE, list(), counts)
  reply <- receive(rust_log_density(target, as.double(x)))
  expect_null(reply$unread, label = deparse1(body(f)))
  reply$values
}

expect_read_as_r <- function(code, x, tolerance = 1e-10, counts = FALSE) {
  f <- function_of_x(code, parent.frame())
  true <- suppressWarnings(vapply(x, function(x) as.double(f(x)), 0))
  found <- read_values(f, x, counts)
  expect_identical(is.na(found), is.na(true), label = deparse1(code))
  expect_same_logs(found[!is.na(true)], true[!is.na(true)], tolerance, deparse1(code))
}

wide <- c(1e-200, 1e-9, 0.01, 0.3, 0.5, 0.999, 1, 1.5, 2, 2.5, pi, 7, 30.2, 170, 700, 1e4)
wide <- c(-rev(wide), 0, wide)

test_that("each function of one argument agrees with R's", {
  names <- c(
    "abs", "sign", "floor", "ceiling", "trunc", "round", "sqrt", "exp", "expm1", "log", "log2",
    "log10", "log1p", "sin", "cos", "tan", "sinpi", "cospi", "asin", "acos", "atan", "sinh", "cosh",
    "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma", "factorial", "lfactorial", "qlogis",
    "identity", "-", "+", "!", "as.numeric"
  )
  for (name in names) expect_read_as_r(call(name, quote(x)), wide)
})

test_that("each function of two arguments agrees with R's", {
  names <- c(
    "+", "-", "*", "/", "^", "%%", "%/%", "<", "<=", ">", ">=", "==", "!=", "&", "|", "xor", "min",
    "max", "pmin", "pmax", "log", "beta", "lbeta"
  )
  # Binary fractions, since at a jump of `%%` the last bit decides.
  x <- c(-700, -3, -1, -0.375, 0, 2^-30, 0.5, 1, 1.5, 2, 7, 30.25, 170, 1e5)
  for (name in names) {
    for (other in c(-2, -0.5, 0, 0.5, 1, 2, 3, 17.25)) {
      expect_read_as_r(call(name, quote(x), other), x, 1e-9)
      expect_read_as_r(call(name, other, quote(x)), x, 1e-9)
    }
  }
  for (code in expression(choose(40, x), lchoose(40, x), choose(x, 3), lchoose(x, 7))) {
    expect_read_as_r(code, c(0:12, 39:42, 1000), counts = TRUE)
  }
})

test_that("each density agrees with R's, in the point and in its parameters", {
  continuous <- expression(
    dnorm(x, 1, 2), dnorm(1, x, 2), dnorm(1, 0, x), dunif(x, -1, 2), dunif(1, 0, x), dexp(x, 3),
    dexp(3, x), dgamma(x, 2.5, 3), dgamma(x, 0.5, scale = 2), dgamma(2, x), dgamma(2, 3, x),
    dbeta(x, 2, 0.5), dbeta(x, 1, 1), dbeta(0.3, x, 2), dcauchy(x, 1, 2), dcauchy(1, 0, x),
    dt(x, 3), dt(1, x), dchisq(x, 3), dchisq(2, x), df(x, 3, 5), df(2, x, 5), dlnorm(x, 1, 2),
    dlnorm(2, 0, x), dlogis(x, 1, 2), dlogis(1, 0, x), dweibull(x, 2, 3), dweibull(0.5, x),
    dbinom(3, 10, x), dbinom(0, 10, x), dbinom(10, 10, x), dpois(3, x), dpois(0, x), dgeom(2, x),
    dnbinom(2, 3, x), dnbinom(2, x, 0.5), dnbinom(2, 3, mu = x)
  )
  discrete <- expression(
    dbinom(x, 10, 0.3), dbinom(3, x, 0.3), dpois(x, 4), dgeom(x, 0.2), dnbinom(x, 2.5, 0.3)
  )
  for (logged in c(FALSE, TRUE)) {
    with_log <- function(code) as.call(c(as.list(code), log = logged))
    for (code in continuous) {
      # A parameter of zero is a point mass, and has no density.
      x <- if (is.name(code[[2]])) wide[abs(wide) != 1e-200] else wide[abs(wide) > 1e-100]
      expect_read_as_r(with_log(code), x[abs(x) <= 700], 1e-8)
    }
    for (code in discrete) expect_read_as_r(with_log(code), c(-1, 0:12, 2.5, 1000), 1e-9)
  }
})

test_that("each distribution function agrees with R's, in both tails", {
  codes <- expression(
    pnorm(x, 1, 2), plogis(x, 1, 2), pexp(x, 2), pcauchy(x), punif(x, -1, 2), plnorm(x),
    pweibull(x, 2), pgamma(x, 2.5), pchisq(x, 3), pbeta(x, 2, 3), pt(x, 4)
  )
  x <- c(-30, -3, -1, 0, 1e-6, 0.3, 0.9, 1, 2, 8, 30)
  for (code in codes) {
    for (options in list(list(), list(lower.tail = FALSE), list(log.p = TRUE))) {
      expect_read_as_r(as.call(c(as.list(code), options)), x, 1e-8)
    }
  }
})

test_that("control flow, vectors and wrappers mean what they do in R", {
  y <- c(a = 1, b = -2, c = 4, d = 0.5)
  m <- matrix(c(2, 1, 1, 3), 2)
  data <- data.frame(y = y, w = 1:4)
  helper <- function(z, power = 2, ...) sum(z, ...)^power
  codes <- expression(
    if (x > 0 && x < 2) x else if (x < -1 || x > 5) 1 else 0,
    ifelse(x > 1, log(x), -x), max(x, y), min(x * y), mean((y - x)^2), prod(y + x),
    sum(x * 1:2 * y),
    sum(cumsum(x * y)), sum(diff(x * y)^2), rev(x * y)[1], (x * y)[-1][2], (x * y)[["c"]],
    sum(rep(c(x, 1), 3)), any(x > y), all(x > y), sum(pmax(y - x, 0)), x %in% c(1, 2),
    t(c(x, 1)) %*% m %*% c(x, 1), sum(solve(m, c(x, 1))), sum(crossprod(m, c(x, 1))),
    sum(cbind(x, y) %*% c(1, 2)), sum(matrix(c(x, 1, 2, x), 2)[, 2]), length(c(x, y)) * x,
    sum(data$w * (data[["y"]] - x)^2), with(data, sum(w * x)), switch("b", a = 1, b = x),
    sum(sapply(y, function(v) v * x)), sum(vapply(1:3, function(i) x^i, 0)),
    Vectorize(function(z) max(z, 0))(x), helper(x, 3, 1), stats::dnorm(x),
    is.finite(log(x)), is.na(sqrt(x)),
    {
      z <- y
      z[2] <- x
      for (i in 1:3) z <- z + i * x
      if (x < 0) return(0)
      sum(z)
    }
  )
  for (code in codes) expect_read_as_r(code, c(-3, -1, -0.2, 0, 0.4, 1, 2, 7))
})

test_that("a user's own names win over R's", {
  set.seed(1)
  gamma <- function(x) x
  pi <- 2
  dnorm <- function(x) 3
  draws <- rejection_sample(function(x) gamma(x)^pi * dnorm(x), lower = 0, upper = 1, n = 1e5)
  expect_null(draws$unread)
  expect_follows(draws$sample, function(q) q^3)
})

random_formula <- function(depth) {
  if (depth == 0) {
    return(if (runif(1) < 0.7) quote(x) else round(rnorm(1, 0, 2), 2))
  }
  a <- random_formula(depth - 1)
  b <- random_formula(sample.int(depth, 1) - 1)
  shapes <- expression(
    a + b, a - b, a * b, a / (1 + b^2), sin(a), cos(3 * a), tanh(a), atan(a), abs(a), a^2, a^3,
    sqrt(abs(a)), log1p(a^2), exp(-abs(a)), max(a, b), pmin(a, b), ifelse(a > 0.3, b, a),
    dnorm(a, b), pnorm(a), plogis(a), lgamma(1 + abs(a)), dt(a, 3), floor(a)
  )
  do.call(substitute, list(sample(shapes, 1)[[1]], list(a = a, b = b)))
}

test_that("random formulas agree with R, and their proven bounds hold R's values", {
  set.seed(4)
  proofs <- 0
  for (i in 1:150) {
    code <- bquote(3 * atan(.(random_formula(4))) + 0 * x)
    expect_read_as_r(code, runif(20, -3, 3), 1e-8)
    f <- function_of_x(bquote(.(code) - 100))
    draws <- rejection_sample(f, n = 1e4, lower = -3, upper = 3, log = TRUE)
    if (draws$guarantee != "proven") next
    proofs <- proofs + 1
    cells <- draws$cells
    rows <- sample.int(length(cells$lo), 300, replace = TRUE)
    values <- vapply(runif(300, cells$lo[rows], cells$hi[rows]), f, 0)
    holds <- values >= cells$floor[rows] & values <= cells$ceiling[rows]
    expect_true(all(holds), label = deparse1(code))
  }
  expect_gt(proofs, 140)
})
