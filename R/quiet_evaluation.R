# Calls of a user's function that the job itself would not make, and that must leave no trace.

# The value of `code`, or `otherwise` if it fails. No condition escapes, and R's seed is kept.
quietly <- function(code, otherwise = NULL) {
  seed <- .GlobalEnv$.Random.seed
  on.exit(if (!is.null(seed)) assign(".Random.seed", seed, .GlobalEnv))
  tryCatch(
    withCallingHandlers(code, warning = muffle, message = muffle),
    error = function(error) otherwise
  )
}

muffle <- function(condition) {
  tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
}

# A promise signals only once, so it must be forced where the user's handlers can hear it.
force_captured <- function(f) {
  f <- as_written(f)
  if (!identical(environment(f), .GlobalEnv)) captured_by(f)
}

# Points all over the bounds, a row each. Along an infinite side they range from 1e-3 to 1e3. Each
# costs a call in R, so the default is just enough to show the sign and the rough shape of `f`.
spread_points <- function(target, count = 60) {
  along <- function(j) {
    # Irrational steps fill a box evenly. On a line the points come in order.
    shares <- if (j == 1) stats::ppoints(count) else (seq_len(count) * sqrt(j + 0.3)) %% 1
    lower <- target$lower[[j]]
    upper <- target$upper[[j]]
    x <- if (is.finite(lower) && is.finite(upper)) {
      lower + (upper - lower) * (1 - cospi(shares)) / 2
    } else if (is.finite(lower)) {
      lower + 1000^(2 * shares - 1)
    } else if (is.finite(upper)) {
      upper - 1000^(1 - 2 * shares)
    } else {
      sinh(10 * (2 * shares - 1)) / 11
    }
    if (target$discrete) round(x) else x
  }
  points <- vapply(seq_len(dimension_of(target)), along, numeric(count))
  matrix(points, count, dimnames = list(NULL, if (dimension_of(target) > 1) names(target$lower)))
}

# What the function returns at each row of `points`, with NaN where it fails.
values_at <- function(target, points) {
  force_captured(target$f)
  rows <- lapply(seq_len(nrow(points)), function(i) points[i, ])
  quietly(call_singly(with_args(target), rows, target), rep(NaN, length(rows)))
}
