#' Turn a density into a distribution
#'
#' Gives `f` the four functions that R's own distributions have, with the same conventions.
#'
#' The first call prepares tables, which later calls reuse. In a loop, take the function out first,
#' as in `draw <- d$r`. `$p()` and `$q()` are monotone, and err by less than 1e-10 in probability
#' wherever quadrature is as accurate. A small tail keeps about eight digits.
#'
#' @inheritParams ars_sample
#' @inheritParams target
#' @param discrete `TRUE` if the support is the whole numbers within the bounds.
#' @returns An `exactdraw_distribution`, with
#'   * `$r(n)`, exact draws;
#'   * `$d(x, log = FALSE)`, the normalised density;
#'   * `$p(q, lower.tail = TRUE, log.p = FALSE)` and `$q(p, lower.tail = TRUE, log.p = FALSE)`;
#'   * `$log_z`, the log of the integral of `f`; `$mode`; and `$guarantee`;
#'   * `$name` (string), if there is one coordinate and a bound names it.
#'
#'   It keeps its own copy of the data that `f` uses. For a vector target there is no `$p` or
#'   `$q`; summaries come from the 10,000 exact draws in `$sample`, and `$log_z` is an importance
#'   sampling estimate with the standard error `$log_z_se`. Where the weights are poor, it comes
#'   from bridge sampling instead.
#' @seealso [as_generator()] for a parameter that changes, [distribution-methods],
#'   [credible_interval()], [posterior_distribution()]
#' @references
#' Derflinger, G., Hoermann, W. and Leydold, J. (2010). Random variate generation by numerical
#' inversion when only the density is known. *ACM Transactions on Modeling and Computer
#' Simulation*, 20(4).
#'
#' Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing constants via a simple
#' identity: a theoretical exploration. *Statistica Sinica*, 6(4), 831-860.
#' @examples
#' lab <- as_distribution(function(x) sin(pi * x)^2, lower = 0, upper = 1)
#' lab$r(5)
#' lab$p(0.25)
#' summary(lab)
#' @export
as_distribution <- function(f, ..., lower = NULL, upper = NULL, log = FALSE, args = list(),
                            discrete = FALSE, prove = FALSE) {
  target <- new_target(f, lower, upper, log, args, discrete, list(...), parent.frame())
  new_distribution(wish_proof(target, prove))
}

new_distribution <- function(target, n = 10000) {
  fields <- if (dimension_of(target) == 1) {
    line_distribution(target)
  } else {
    vector_distribution(target, n)
  }
  # `$` supplies the four functions, so that saved data holds none of the package's code.
  functions <- list(r = NULL, d = NULL, p = NULL, q = NULL)
  fields$target <- copy_captured(target)
  if (dimension_of(target) == 1 && rlang::is_named(target$lower)) fields$name <- names(target$lower)
  new_result(c(functions, fields), "exactdraw_distribution")
}

line_distribution <- function(target) {
  # A searched table is tried on draws of its own, which need not disturb the user's seed.
  reply <- run_sampler(rust_tabulate, list(target = target, seed = c(0, 0)))
  list(
    log_z = reply$log_z, mode = reply$mode, guarantee = if (reply$proven) "proven" else "checked",
    unread = reply$unread, table = reply$table
  )
}

vector_distribution <- function(target, n) {
  draws <- draw_from(target, max(n, 100))
  target <- target_of(draws)
  weights <- vector_log_z(target, draws$sample)
  list(
    log_z = weights$log_z, log_z_se = weights$log_z_se,
    mode = maximise(target, draws$sample), guarantee = draws$guarantee, unread = draws$unread,
    sample = draws$sample
  )
}

draw_from <- function(target, n) {
  request <- list(target = target, n = n, max_trials = trial_limit())
  new_draws(run_sampler(rust_rejection, request), target, "table")
}

# The highest point of a target, by climbing from the best of some starts.
maximise <- function(target, starts, scales = apply(starts, 2, stats::IQR)) {
  scales <- pmax(scales, if (target$discrete) 2 else 1e-300)
  reply <- receive(rust_maximum(target, as.double(utils::head(starts, 2000)), scales))
  place <- reply$place %||% rep(NA_real_, dimension_of(target))
  stats::setNames(place, if (dimension_of(target) > 1) names(target$lower))
}

#' @export
`$.exactdraw_distribution` <- function(x, name) {
  x[[name]] %||% coordinate_of(x, name)
}

#' @export
`[[.exactdraw_distribution` <- function(x, i, ...) {
  check_format(x)
  if (!rlang::is_string(i, c("r", "d", "p", "q"))) {
    return(.subset2(x, i))
  }
  distribution <- unclass(x)
  distribution$target <- target_of(x)
  # nolint start: object_name_linter. These are R's own argument names.
  switch(i,
    r = draw_function(distribution),
    d = function(x, log = FALSE) distribution_density(distribution, x, log),
    p = function(q, lower.tail = TRUE, log.p = FALSE) {
      distribution_cdf(distribution, q, lower.tail, log.p)
    },
    q = function(p, lower.tail = TRUE, log.p = FALSE) {
      distribution_quantiles(distribution, p, lower.tail, log.p)
    }
  )
  # nolint end
}

draw_function <- function(distribution) {
  target <- distribution$target
  table <- distribution$table
  function(n) {
    # Rust is asked first, and takes a plain, small `n` as it is.
    reply <- if (!missing(n) && !is.null(table)) .External(C_table_draws, target, table, n, NULL)
    if (is.double(reply)) reply else finish_draws(reply, target, table, n)
  }
}

finish_draws <- function(reply, target, table, n) {
  if (is.null(reply) || identical(reply$fault, "Irregular")) {
    n <- count_of(n)
    if (is.null(table)) {
      return(draw_from(target, n)$sample)
    }
    reply <- .External(C_table_draws, target, table, n, new_plan())
  }
  if (is.double(reply)) {
    return(reply)
  }
  if (identical(reply$fault, "Repair")) {
    abort_as("density", c(
      paste0(
        "`f` has a feature at x = ", format_point(reply$at),
        " that the search missed, so this distribution is wrong."
      ),
      i = "Build it again with tighter bounds, or use `rejection_sample()`, which repairs itself."
    ), x = reply$at)
  }
  receive(reply, list(n = n))$sample
}

# `job` takes a target and its table, and then `...`.
query <- function(distribution, job, ...) {
  if (is.null(distribution$table)) {
    abort_argument(
      "A vector target has no `$p()` or `$q()`.", i = "Use `quantile()` for its margins."
    )
  }
  receive(job(target_of(distribution), distribution$table, ...))$values
}

# Applies `answer` to a bare double vector, and keeps the names and dimensions.
elementwise <- function(x, name, answer) {
  if (missing(x)) abort_argument(paste0("`", name, "` is missing."))
  if (!is_numbers(x)) abort_wrong(name, "numeric", x)
  values <- answer(as.double(x))
  attributes(values) <- attributes(x)
  values
}

distribution_density <- function(distribution, x, log) {
  check_flag(log, "log")
  target <- distribution$target
  values <- if (dimension_of(target) > 1) {
    vector_log_density(target, x)
  } else {
    elementwise(x, "x", function(x) {
      # R's mass functions take a number within 1e-7 of a whole one as whole.
      whole <- if (target$discrete) round(x) else x
      values <- query(distribution, rust_table_log_density, whole)
      values[is.na(values) | (is.finite(x) & abs(x - whole) > 1e-7)] <- -Inf
      replace(values, is.na(x), x[is.na(x)])
    })
  }
  if (log) values - distribution$log_z else exp(values - distribution$log_z)
}

vector_log_density <- function(target, x) {
  dimension <- dimension_of(target)
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x) || (if (is.matrix(x)) ncol(x) else length(x)) != dimension) {
    abort_wrong("x", paste("a point, or a matrix with", dimension, "columns"), x)
  }
  given <- if (is.matrix(x)) colnames(x) else names(x)
  x <- matrix(x, ncol = dimension)
  labels <- coordinate_labels(target$lower)
  if (!is.null(labels) && setequal(given, labels)) x <- x[, match(labels, given), drop = FALSE]
  values <- log_density_at(target, x)
  if (target$discrete) values[rowSums(x != round(x), na.rm = TRUE) > 0] <- -Inf
  replace(values, rowSums(is.na(x)) > 0, NA)
}

distribution_cdf <- function(distribution, q, lower_tail, log_p) {
  check_flag(lower_tail, "lower.tail")
  check_flag(log_p, "log.p")
  elementwise(q, "q", function(q) {
    query(distribution, rust_probabilities, q, !lower_tail, log_p, new_plan())
  })
}

distribution_quantiles <- function(distribution, p, lower_tail, log_p) {
  check_flag(lower_tail, "lower.tail")
  check_flag(log_p, "log.p")
  elementwise(p, "p", function(p) {
    values <- query(distribution, rust_quantiles, p, !lower_tail, log_p, new_plan())
    if (anyNA(values) && any(is.na(values) > is.na(p))) {
      warn_as("probability", "NaNs produced: a probability is outside [0, 1].")
    }
    values
  })
}
