# Random R functions, for comparing the formula reader with R. `scripts/fuzz` uses them too.

# Each capital stands for a kind of code: N a number, V a vector, L one that is long enough to stay
# an array, M a matrix, B a test, K a fixed number and S a statement. `leaves` end the recursion.
# `strange` forms are those whose meaning is easy to mistake, or that lie just outside what can be
# read. A matrix is factorised only after `atan()`, since with an infinity the answer depends on the
# BLAS.
# nolint start
grammar <- list(
  N = list(
    leaves = expression(x, x, x, x, a, b, K),
    usual = expression(
      N + N, N - N, N * N, N / (1 + N^2), -N, N^2, N^3, abs(N)^K, abs(N), sqrt(N), log(N),
      exp(-abs(N)), log1p(N^2), expm1(-N^2), sin(N), cos(N), tanh(N), atan(N), asinh(N), sign(N),
      floor(x), ceiling(x), round(x), trunc(x), x %% 0.75, x %/% 0.75, log(1 + N^2, base = 3),
      lgamma(1 + abs(N)), lbeta(1 + N^2, 2), max(N, N), min(N, V), pmax(N, K), pmin(N, N),
      dnorm(N, N), dnorm(sd = 2, N, log = TRUE), dnorm(m = N, N), dt(N, 3), dexp(N, 2),
      dgamma(N, 2, scale = 3), dcauchy(N, s = 2), dpois(3, 1 + N^2), dbinom(2, 5, plogis(N)),
      pnorm(N), pnorm(N, lower = FALSE, log.p = TRUE), plogis(N), pexp(N), sum(V), prod(V),
      mean(V), max(V), sum(M), sum(V, N), V[1], V[2], V[[1]], V["b"], M[1, 2], M[3], length(V),
      sum(V * V), drop(V %*% V), c(crossprod(V)), nrow(M), NROW(V), NCOL(M), B + 0, B * N, sum(V > N),
      if (B) N else N, if (B) N else N, ifelse(B, N, N), switch(word, one = N, two = N, N),
      square(N), shifted(N), shifted(N, N), shifted(b = N, N), total(N, V), adder(N)(N), g(N),
      (function(z, w = z + N) w * N)(N), with(frame, sum(u * N)), frame$u[2] * N, halving(N, 3),
      stats::dnorm(N), c(1, 5, 2)[1 + (x > 0) + (x > 1)], as.integer(x), as.numeric(B),
      sum(sapply(V, function(z) z * N)), sum(vapply(1:2, function(i) N^i, 0)),
      log(exp(-780) * (1 + N^2)), log(prod(dnorm(long, K))),
      det(atan(M)), determinant(atan(M) + diag(4, 2))$modulus, sum(log(diag(chol(atan(M) + diag(2, 2))))),
      mahalanobis(atan(c(N, N)), c(K, 1), m), mahalanobis(c(1, 2), FALSE, atan(M) + diag(4, 2)),
      sum(sqrt(V), na.rm = TRUE), mean(log(V), na.rm = TRUE), max(sqrt(V), N, na.rm = TRUE),
      prod(V, NA, na.rm = TRUE), sum(outer(V, V)), sum(diag(V)),
      mvtnorm::dmvnorm(atan(c(N, N)), c(K, 1), tcrossprod(atan(M)) + diag(2)),
      mvtnorm::dmvt(atan(c(N, N)), sigma = diag(2 + atan(N), 2), df = 3),
      matrixStats::logSumExp(V), matrixStats::logSumExp(log(V), na.rm = TRUE), log_sum_exp(V),
      Reduce(`+`, V), Reduce(function(p, q) p * x - q, V, N, right = TRUE), risky(N), first(N, risky(N)),
      sum(L), mean(L), max(L), min(L), L[7], sum((L - N)^2), sum(dnorm(L, N, 1 + N^2, log = TRUE)),
      sum(dnorm(long, L, log = TRUE)), sum(dpois(tallies, exp(atan(L)), log = TRUE)), sum(L > N),
      sum(dbinom(tallies, 4, plogis(L), log = TRUE)), sum(dgamma(tallies + 1, 2 + atan(N), 2, log = TRUE)),
      drop(L %*% L), sum(L, na.rm = TRUE), mean(sqrt(L), na.rm = TRUE), prod(1 + sin(L) / 100)
    ),
    strange = expression(
      (a <- N), return(N), abs(if (B) return(N) else N), sum(V > chol(x)), ifelse(B, return(N), N), first(N, a <- N), first(N, return(N)),
      first(N, stop("unused")), first(N, absent), switch("two", N, two = N), switch(2, N, N),
      switch(word, two = , three = N, N), switch("none", N, one = N), get("x"), get("a"),
      eval(quote(x)), length(get("x")), parent_x(), nargs(), missing(b), exists("w"), w,
      length(sys.call()), environment()$x, ...length(), do.call("g", list(1)), ..1,
      tryCatch(get("x"), error = function(e) 0), Map(function(i) x, 1)[[1]], counter(),
      runif(1), noisy(), as.integer(x) * 1000000000L, as.integer(x * 1e9), (x > 0) * big + big,
      sum(c(x > 0, TRUE) * big), 7L %/% (x > 0), is.numeric(B), is.numeric(N), is.matrix(N),
      is.null(names(V)), is.null(dim(V)), is.null(names(N)), c(3, 4)[B][1], c(3, 4)[B + 1],
      `-`(y = N, x = N), log(base = 2, N), rep(times = 2, N)[2], c(N, use.names = FALSE)[2],
      mean(V, trim = 0.3), sum(V, na.rm = TRUE), dnorm(N, , 2), dt(N), dt(N, 3, ncp = 1),
      pnorm(N, lo = FALSE), with(frame, return(N)), with(list(a = 1, a = 2), a * N), NA, Inf, NaN,
      sum(each_pair(V, N)), each_pair(N, N), sum(each_first(V, V)), sum(each_first(N, V)),
      lagging(N), later(N), generic(N), generic(odd) * N, round(N, 1), besselI(abs(x), 0),
      Reduce("max", V, NULL), integrate(function(u) u * a, 0, 1)$value, nrow(subset(frame, u > length(x))),
      V[7], V[-1][1], V["z"], cbind(x, a)[, "a"], rbind(x, a)[, 1]["a"], local(a <- 5), sum(diff(M)),
      sum(diag(x)), chol(x), det(x), determinant(m * x)$sign, determinant(m * x, FALSE)$mod,
      determinant(m * x)[[1]], mean(sqrt(V), na.rm = 1), sum(diag(M, 2)), sum(outer(V, V, max)),
      apply(M, 1, function(row) row["a"])[2], rowSums(M)["a"], mvtnorm::dmvt(c(x, 1), df = 0),
      size(risky(N)), size(chol(x)), sum(risky(N), na.rm = TRUE), either(B, risky(N)), total(risky(N), NA, na.rm = TRUE),
      (function(z = risky(x)) if (B) is.na(z) else 1)(), is.na(ifelse(V > N, risky(N), chol(x)))[1],
      size(sapply(1:2, first, risky(N))), size(each_first(1, risky(N))), size(Reduce(first, 1:2, risky(N))),
      mvtnorm::dmvnorm(1:2, sigma = atan(M)), mvtnorm::dmvt(1:2, df = sqrt(x)), Reduce(`%*%`, list(m, m), c(N, 1))[2]
    )
  ),
  V = list(
    leaves = expression(v, v, y, named, whole, c(x, 1, a, 2)),
    usual = expression(
      V + V, V * N, N - V, V / 2, V^2, abs(V), exp(-V^2), dnorm(V, N), dnorm(N, V), rev(V), cumsum(V),
      c(N, head(V, -1)), c(tail(V, 3), N), `[<-`(series, 2, N) * series,
      c(N, diff(V)), c(a = N, b = N, c = 1, d = N), rep(N, 4), rep(c(N, N), each = 2), V[4:1],
      V[c(TRUE, TRUE)], V * c(1, N), pmax(V, N), pmin(N, V), ifelse(V > N, V, N), if (B) V else V,
      c(M), as.vector(M), as.numeric(V), unname(V), setNames(V, letters[4:1]), sapply(V, square),
      sapply(V, shifted, by = N), V > N, (V %in% c(1, 2)), seq_along(V), c(M %*% c(N, 1), N, N),
      c(solve(m, atan(c(N, N))), M[, 1]), V[group], series, counts,
      c(diag(M), rowSums(M)), c(colSums(M), rowMeans(M)), c(colMeans(sqrt(M), na.rm = TRUE), N, 1),
      c(apply(M, 1, max), apply(M, 2, function(z) sum(z * N))), pmin(sqrt(V), N, na.rm = TRUE),
      c(backsolve(m, atan(c(N, N))), forwardsolve(atan(M) + 2, c(1, 2))),
      cumprod(V), Reduce(function(p, q) p * N + q, V, accumulate = TRUE), c(stats::filter(V, N, "recursive")),
      Reduce(`-`, c(N, 1, N), N, right = TRUE, accumulate = TRUE), c(stats::filter(V, c(N, 1), "r", init = c(N, 2)))
    ),
    strange = expression(
      series * N, stats::lag(series, -1), series - N * stats::lag(series, -1), diff(series * N),
      diff(series * N) - series[-1], diff(series * N) + series, rev(series * N), (series * N)[],
      cbind(series * N, stats::lag(series, 1)), pmax(series * N, stats::lag(series, 1)), group, dates,
      dates - N, dates - dates[1], (dates - dates[1]) * N, odd, odd * N, I(y), counts * N, frame * N,
      M, diff(M), cumsum(M), t(V), V[-1], V[V > 0], V[0], c(1, NA, 2, 3), NULL, V * 1:3, sort(V),
      sapply(V, function(z) c(z, N)), sapply(V, function(z) z > N), sapply(frame, sum), V %*% N,
      N %*% V, each_pair(V, V), ifelse(B, V, V), ifelse(M > 0, V, 1), V %in% c(NA, 1), diff(V, 2),
      rowSums(V), diag(M, names = FALSE), apply(M, 1, "sum"), apply(M, 2, total, N), rowSums(several * N),
      stats::filter(V, c(N, 1)), stats::filter(V, c(N, 1, 2), sides = 1), stats::filter(V, N, circular = TRUE),
      stats::filter(V, N, "rec") - stats::lag(series, 1), stats::filter(M, N), stats::filter(V, V, "r", init = M),
      Reduce(c, V, accumulate = TRUE), Reduce(function(p, q) q, V, accumulate = TRUE), cumprod(M), array(V),
      M[lower.tri(M, diag = TRUE)], vapply(1:2, function(i) V, y), vapply(1:2, function(i) V, m)
    )
  ),
  L = list(
    leaves = expression(long * x, long - a, long + x, tallies * x, long, tallies),
    usual = expression(
      L + L, L * L, L * N, N - L, L / (1 + N^2), L^2, abs(L), exp(-L^2), log1p(L^2), dnorm(L, N), rev(L),
      pmax(L, N), pmin(L, L), ifelse(L > N, L, N), ifelse(tallies == 0, N, L), L > N, if (B) L else L,
      design %*% c(N, N), drop(design %*% c(1, N)), V[tallies + 1], L[c(400, 1:399)], L * (tallies > 0)
    ),
    strange = expression(
      gappy * N, gappy, sqrt(L), log(L), L / tallies, L * V, L[-1], L[tallies > 0], L[1:30], L[391:430],
      cumsum(L), diff(L), t(L), design * L, ts(long) * N, stats::lag(ts(long), 1) * L, L * 1e200, N,
      tallies * big, (L > N) * big, c(N, N) %*% t(design), crossprod(design, L), ifelse(B, L, L), L + 1e6
    )
  ),
  M = list(
    leaves = expression(m, matrix(v, 2)),
    usual = expression(
      M * N, M + M, t(M), M %*% M, crossprod(M), matrix(V, 2), matrix(V, 2, byrow = TRUE),
      cbind(c(N, N), 1), rbind(c(N, 1), c(a = 2, b = N)), M * V, dnorm(M, N), solve(m, atan(M)), M[2:1, ],
      pmax(M, N), if (B) M else M, diag(c(N, N)), diag(N, 2), outer(c(N, 1), c(2, N)),
      outer(c(N, N), 1:2, "-"), outer(1:2, c(K, 1), function(p, q) p * N + q), tcrossprod(M),
      tcrossprod(M, M), tcrossprod(c(N, N)), apply(M, 1, cumsum), chol(crossprod(atan(M)) + diag(2)),
      chol2inv(atan(M) + 2), backsolve(atan(M) + 2, atan(M), transpose = TRUE),
      solve(atan(M) + diag(4, 2)), sweep(M, 2, c(N, 1)), sweep(M, 1, c(N, N), "*"), toeplitz(c(N, N)),
      sapply(1:2, function(i) c(i, N)), array(V, c(2, 2)), M * upper.tri(M)
    ),
    strange = expression(
      V, dnorm(V, M), pmax(N, M), ifelse(M > N, M, 0), matrix(nrow = 2, V), as.matrix(V), crossed,
      crossed * N, several * N, (several * N)[, 1] - stats::lag(series, 1), solve(m * x), outer(1:2, V),
      solve(m, c(atan(N), 1)), crossprod(V, V), t(series * N), M[, 1], M[, 1, drop = FALSE],
      diag(V, 2, 3), diag(ncol = 2, N), diag(V > N), chol(atan(M)), chol(m * x, pivot = TRUE), V %o% M,
      backsolve(m * x, 1:2), backsolve(m * x, 1:2, k = 1), forwardsolve(m, atan(M), upper.tri = TRUE),
      tcrossprod(M, c(N, 1)), tcrossprod(N, V), outer(V, N, shifted), apply(M, 1:2, square),
      sweep(M, 1, N, shifted), sweep(M, 2, V), sweep(M, 2, N, first), sweep(V, 1, N), toeplitz(V), array(V, c(1, 2, 2))
    )
  ),
  B = list(
    leaves = expression(x > 0, x < 1, x >= -1, a > 0.5, TRUE, FALSE),
    usual = expression(
      N > N, N <= K, x == 1, x != 0, !B, B && B, B || B, B & B, B | B, xor(B, B), any(V > N),
      all(V < N), is.finite(N), is.na(N), x %in% c(1, 2), x < 100, any(L > N), all(L < N), isTRUE(sqrt(x) > 1), isFALSE(B),
      any(sqrt(V) > 1, na.rm = TRUE), all(sqrt(V) > 1, na.rm = TRUE)
    ),
    strange = expression(
      B || (a <- N), B && return(N), NA, N, sqrt(x) > 1, sqrt(x) %in% 1, isTRUE(B), identical(x, 1),
      isTRUE(N), isTRUE(V > N), isTRUE(risky(N) > 0), is.na(B && risky(N)), is.na(B || chol(x))
    )
  ),
  K = list(
    leaves = expression(0, 1, 2, 0.5, -1.25, 3L, k),
    usual = expression(K + K, K * K, sd(y), y[2], length(y), square(K), mean(series), det(m)),
    strange = expression(counter(), b, TRUE)
  ),
  S = list(
    leaves = expression(a <- x, b <- 2, v <- v * x),
    usual = expression(
      a <- N, b <- N, x <- N, v <- V, v[2] <- N, v[c(1, 3)] <- N, v[["b"]] <- N, a[B] <- N,
      if (B) S, if (B) S else S, if (B) return(N), { S; S }, for (i in 1:2) S, m[1, 2] <- N,
      for (z in V) a <- a + z, for (i in 1:3) v[i + 1] <- v[i] * N, g <- function(z) z * N,
      g <- adder(N), a[x > 0] <- x[x > 0]^2, stopifnot(x < 100), diag(m) <- N
    ),
    strange = expression(
      if (B) g <- function(z) z + N, if (B) square <- function(z) z, if (B) w <- N, k <<- N, k <- N,
      (function() a <<- N)(), Map(function(i) a <<- i, 3), assign("a", N), do.call("assign", list("a", 3)),
      `+` <- function(p, q) p - q, `if` <- function(test, yes, no) 1, `{` <- function(...) 1,
      `(` <- function(z) 2 * z, `[<-` <- function(z, i, value) z, c <- N, sum <- prod,
      mean.numeric <- function(z, ...) 0, Ops.table <- function(e1, e2) 1, rm(a), on.exit(return(1)),
      while (a > 1) a <- a / 2, for (i in 1:3) { if (B) break; S }, for (a in NULL) S, a[B + 0] <- N,
      for (z in group) a <- a + is.numeric(z), for (z in dates) a <- a + is.numeric(z), v[6] <- N,
      names(v) <- letters[4:1], dim(v) <- c(2, 2), state$n <- 1, state[["n"]] <- state[["n"]] + 1,
      B || return(N), { g <- local_adder(a); a <- N }, { g <- adder(a); a <- N }, stopifnot(B),
      local_adder <- function(by) function(z) z + by, if (B) stop("no"), set.seed(1), b[B] <- N
    )
  )
)

# What the programs can see. Each gets its own, since some change it.
new_world <- function() {
  y <- c(0.5, -1, 2, 0.25)
  named <- c(a = 1, b = -2, c = 0.5, d = 3)
  whole <- c(2L, 0L, 1L, 5L)
  long <- seq(-3, 3, length.out = 400)
  tallies <- rep(c(0L, 3L, 1L, 0L, 2L), 80)
  gappy <- replace(long, c(3, 250), NA)
  design <- cbind(1, sin(1:400))
  m <- matrix(c(2, 1, -1, 3), 2)
  k <- 1.5
  w <- 7
  u <- 0
  big <- 2000000000L
  word <- "two"
  state <- list2env(list(n = 0))
  list2env(classed_data, environment())
  square <- function(z) z^2
  g <- function(z) z / 2
  shifted <- function(z, by = z / 2) z + by
  total <- function(...) sum(...)
  adder <- function(by) function(z) z + by
  local_adder <- adder
  halving <- function(z, times) if (times == 0) z else halving(z / 2, times - 1)
  first <- function(p, q) p
  size <- function(z) length(z)
  risky <- function(z) if (sqrt(z) > 1) z else 2
  either <- function(test, z) { if (test) z <- 1; is.na(z) }
  log_sum_exp <- function(z) max(z) + log(sum(exp(z - max(z))))
  lagging <- function(z, twice = 2 * z) { if (z > 0) z <- 1; twice }
  later <- function(z, twice = 2 * k) { k <- z; twice }
  parent_x <- function() length(parent.frame()$x)
  counter <- function() state$n <- state$n + 1
  noisy <- function() sample(2, 1)
  generic <- function(z) UseMethod("generic")
  generic.default <- function(z) z
  generic.odd <- function(z) 3
  Ops.odd <- function(e1, e2) 1
  environment()
}

classed_data <- list(
  series = ts(c(1, 3, -2, 0.5)), several = ts(cbind(1:4, c(2, 0, 1, 1))),
  counts = table(c("a", "b", "b", "c", "d")), crossed = table(c(1, 1, 2), c(1, 2, 2)),
  group = factor(c(4, 2, 2, 3)), dates = as.Date("2020-01-01") + 0:3,
  odd = structure(c(1, 2, 3, 4), class = "odd"), frame = data.frame(u = c(1, 2), t = c(0.5, 4)),
  each_pair = Vectorize(function(p, q) max(p, q) + 1),
  each_first = Vectorize(function(p, q) sum(p * q), "p")
)

program_frames <- expression(
  function(x) { a <- x / 2; b <- 1; v <- named * x; N },
  function(x, a = 0.25, b = 3) { v <- y + x; S; S; N },
  function(x, b = K) { a <- 1; v <- named; S; N + a * sum(v) },
  function(x, a = N, b = 2, v = y * a) { S; N + a }
)
# nolint end

expand <- function(code, grammar, depth, strangeness) {
  rules <- if (is.name(code)) grammar[[as.character(code)]]
  if (!is.null(rules)) {
    luck <- runif(1)
    kind <- if (luck < strangeness) "strange" else "usual"
    forms <- rules[[if (depth <= 0 || luck > 0.85) "leaves" else kind]]
    return(expand(forms[[sample.int(length(forms), 1)]], grammar, depth - 1, strangeness))
  }
  if (!is.call(code) && !is.pairlist(code)) {
    return(code)
  }
  parts <- lapply(as.list(code), expand, grammar, depth, strangeness)
  if (is.call(code)) as.call(parts) else as.pairlist(parts)
}

random_program <- function(seed) {
  set.seed(seed)
  frame <- program_frames[[sample.int(length(program_frames), 1)]]
  expand(frame[1:3], grammar, sample(2:4, 1), sample(c(0, 0.05, 0.2), 1))
}

# The reader's own account of `f`, which is not compared with R on the way.
read_formula <- function(f, x, reach = 0, lower = -4, upper = 4, log = TRUE) {
  target <- list(f = f, args = list(), lower = lower, upper = upper, log = log, discrete = FALSE)
  exactdraw:::receive(exactdraw:::rust_formula(target, as.double(x), reach))
}

# NULL where `f` fails, or does not give one number.
value_in_r <- function(f, x) {
  value <- tryCatch(f(x), error = function(error) NULL)
  if (length(value) == 1 && (is.double(value) || is.integer(value) || is.logical(value))) {
    as.double(unclass(value))
  }
}

# Two sums of the same terms in another order differ by less than this.
rounding_slack <- 1e-9

is_within <- function(value, lo, hi) {
  slack <- if (is.finite(value)) rounding_slack * (1 + abs(value)) else 0
  isTRUE(lo - slack <= value && value <= hi + slack)
}

# Whether R's value at a point is the formula's, to within the formula's own rounding bounds, and
# lies in the bounds over a box. Where R fails, the formula may give only NaN.
agrees_at <- function(true, found) {
  if (is.null(true) || is.na(true)) {
    return(is.na(found$value) && found$box_nan == 1)
  }
  !is.na(found$value) && is_within(true, found$lo, found$hi) &&
    is_within(found$value, found$lo, found$hi) && is_within(true, found$box_lo, found$box_hi)
}

# "declined", "read", or "wrong". `misread` plants a fault in what the reader is given.
judge_program <- function(code, misread = identity) {
  x <- c(-1, 0, 1, 2, runif(4, -4, 4))
  reach <- 2^runif(1, -10, 2)
  f <- eval(code, new_world())
  reply <- tryCatch(read_formula(eval(misread(code), new_world()), x, reach), error = identity)
  if (inherits(reply, "error")) {
    # An error that the reader lets through must be one that R raises at every point.
    is_real <- inherits(reply, "exactdraw_error_density") ||
      all(vapply(x, function(x) is.null(value_in_r(f, x)), NA))
    return(if (is_real) "declined" else "wrong")
  }
  if (!is.null(reply$unread)) {
    return("declined")
  }
  for (i in seq_along(x)) {
    if (!agrees_at(value_in_r(f, x[i]), lapply(reply$points, `[`, i))) {
      return(structure("wrong", at = x[i]))
    }
  }
  "read"
}

judge_programs <- function(seeds, misread = identity, program = random_program) {
  # Compiling a function costs more than its few calls.
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  judge <- function(seed) suppressWarnings(judge_program(program(seed), misread))
  stats::setNames(vapply(seeds, judge, ""), seeds)
}
