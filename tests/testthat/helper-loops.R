# Random functions with a `for` that is long enough to stay a loop. They are judged as those of
# helper-programs.R are, and `scripts/fuzz` uses them too.

# N is a number, D one that depends on the step alone, I an index, B a test, S a statement and E
# what is made of it all in the end.
# nolint start
loop_grammar <- list(
  N = list(
    leaves = expression(x, a, b, D, D, h[I], h[t - 1], e[t], e[t - 1], v[1], s[t - 1, 2]),
    usual = expression(
      (N + N) / 2, (N - N) / 3, sin(N) * N, tanh(N), abs(N), sqrt(1 + N^2) / 2, exp(-N^2), max(N, N),
      if (B) N else N, ifelse(B, N, N), dnorm(D, N, log = TRUE) / 50, mean(h[t - 1:2]), mean(v),
      mean(s[I, ]), mean(h[(t - 2):(t - 1)]), sum(design[t, ] * v) / 4, effects[tallies[t] + 1],
      v[1 + t %% 2], drop(v %*% m %*% s[t - 1, ]) / 20, g(N), shifted(N) / 2, log_sum_exp(v) / 2,
      mean(s[t - 0:1, ]), h[[I]], (if (t > 5) h[t - 5] else N), mean(sapply(1:2, function(j) e[t - j]))
    ),
    strange = expression(
      mean(h), length(grown) / 100, grown[t - 1], h[t + 200], sum(h[t - 3]), mean(s[-t, 1]), w, z,
      length(names(v)), is.matrix(v), mean(h[1:t]), size(h) / 100, risky(N), first(h, N)[t], t / 100,
      (function(z) { z[t] <- 1; z[t] + h[t] })(h) / 2, is.numeric(flags), flags[t - 1], parent_x(),
      effects[group[1 + t %% 4]], mean(long * x), s[t + 140], mean(s[cbind(t, 1:2)]), adder(N)(N) / 2
    )
  ),
  D = list(
    leaves = expression(long[t], long[I], tallies[t], 0.5, 0, design[t, 2]),
    usual = expression(D * D / 3, sin(t), lgamma(tallies[t] + 1), mean(long[t - 0:2]), y[1 + t %% 4]),
    strange = expression(
      gappy[t], frame[1 + t %% 2, "u"], named[1 + t %% 4], series[1 + t %% 4], sum(long[1:t]) / t,
      as.integer(group[1 + t %% 4]), counter(), noisy(), nchar(t), counts[1 + t %% 4], exp(-10 * t),
      length(names(named[1 + t %% 4])), get("t") / 100, several[1 + t %% 4, 1], long[t / 2]
    )
  ),
  I = list(
    leaves = expression(t, t - 1, t - 2, t + 1),
    usual = expression(1, 140, 141 - t, tallies[t] + 1, t %/% 2, max(1, t - 7), 1 + (7 * t) %% 140),
    strange = expression(t - 3, t + 2, t / 2, NA_integer_, b, TRUE)
  ),
  B = list(
    leaves = expression(x > 0.3, long[t] > -2, tallies[t] == 0, t == 3, t > 3, t < 139),
    usual = expression(N > 0.3141, N < D - 0.0123, B && B, B || B, !B, is.na(gappy[t])),
    strange = expression(group[1 + t %% 4] == "2", log(N) > -1.1, t == 139)
  ),
  S = list(
    leaves = expression(a <- a / 2 + D, h[t] <- h[t - 1] / 2 + x, total <- total + x * D),
    usual = expression(
      a <- N, b <- N, h[t] <- N, h[I] <- N, e[t] <- N, v <- c(N, N), v[2] <- N, s[t, ] <- c(N, N),
      s[I, 1] <- N, s[t, ] <- v, total <- total + N, total <- total - N, total <- N + total,
      odds <- odds * plogis(4 + N), odds <- odds / (1 + N^2 / 50), if (B) S, if (B) S else S, { S; S },
      { S; S }, for (j in 1:2) s[t, j] <- N, v <- rev(v) * plogis(3 + N), { z <- N; a <- z }, grown[t] <- N,
      if (B) next, if (B) { S; next }, if (N > 2.5) return(x), if (B && t > 100) return(-1), v[1 + t %% 2] <- N, h[[t]] <- N
    ),
    strange = expression(
      v <- drop(v %*% m) / 5, v <- v %*% m / 5, v <- c(p = N, q = N), w <- N, if (B) w <- w + 1, t <- t - 1,
      z <- h, h <- h / 2, h[t - 0:1] <- N, h[c(t, t)] <- c(N, N), flags[t] <- B, flags[t] <- N, return(N),
      g <- adder(N), g <- function(z) z * a, grown <- c(grown, N), if (B) return(N), stopifnot(N < 2.5),
      if (B) break, k <- k + 1, x <- N, for (j in 1:130) a <- a / 2 + N / 4, h[-t] <- 0, b <- NULL, a[B] <- N
    )
  ),
  E = list(
    leaves = expression(total + log(odds) + a + b + sum(h * long[1:140]) + sum(e) + sum(s^2) + v[2]),
    usual = expression(E + E, E + h[139], E + sum(grown, na.rm = TRUE), E + max(s[, 1]), E + sum(diff(h)^2)),
    strange = expression(E + t, E + long[t], E + w, E + g(1), E + length(grown), E + sum(flags), E + sum(z))
  )
)

loop_frames <- expression(
  function(x) {
    a <- x; b <- 1; v <- c(0.5, 2); total <- 0; odds <- 1; h <- numeric(140); e <- long[1:140] - x
    s <- matrix(x / 3, 140, 2); grown <- c(1, 2); flags <- logical(140); effects <- x * c(1, -1, 0.5, 0.2)
    for (t in 3:139) { S; S; S }
    E
  },
  function(x, b = 2) {
    a <- 0L; v <- c(x, 1); total <- x; odds <- exp(x); h <- rep(x, 140); e <- long[1:140]; e[1] <- x
    s <- design[1:140, ]; grown <- NULL; flags <- rep(NA, 140); effects <- y + x; h[2] <- 1
    for (t in 139:3) { S; S }
    for (t in seq(3, 139)) S
    E
  }
)
# nolint end

random_loop <- function(seed) {
  set.seed(seed)
  frame <- loop_frames[[sample.int(length(loop_frames), 1)]]
  expand(frame[1:3], loop_grammar, sample(2:4, 1), sample(c(0, 0.05, 0.2), 1))
}
