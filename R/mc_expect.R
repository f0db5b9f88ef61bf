#' Monte Carlo expectations
#'
#' Estimates the mean of `h(X)` from draws. It warns if the variance of the terms it sums looks
#' infinite (Pareto k above 0.5), and calls the estimate itself unreliable above 0.7.
#'
#' @param x Draws, weighted draws from [importance_sample()], a numeric vector, or a numeric matrix
#'   with a row a draw.
#' @param h A function of one draw that returns one or more numbers or logicals.
#' @param ... Further arguments for `h`.
#' @param normalize `TRUE` for the self-normalised estimator, which needs no constants. `FALSE`
#'   for the plain mean of `h * f / g`, which estimates the integral of `h * f`.
#' @param smooth `TRUE` to replace the largest weights by a fitted Pareto tail.
#' @param level The confidence level (number between 0 and 1).
#' @returns An `exactdraw_estimate` list: `estimate`, `se`, `conf_int`, `pareto_k` and `n`. If `h`
#'   returns several values, `conf_int` is a matrix with a row for each.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta")
#' mc_expect(draws, function(x) c(mean = x, square = x^2))
#' @export
mc_expect <- function(x, h = identity, ..., normalize = TRUE, smooth = FALSE, level = 0.95) {
  if (missing(x)) abort_argument("`x` is missing.")
  check_function(h, "h")
  check_flag(normalize, "normalize")
  check_flag(smooth, "smooth")
  check_level(level)
  if (missing(h)) check_no_dots(list(...))
  draws <- as_weighted(x)
  values <- values_of(
    if (!missing(h)) function(x) h(x, ...), draws$sample, draws$log_weights > -Inf
  )
  request <- list(
    log_weights = draws$log_weights, values = values, smooth = smooth,
    normalize = normalize || !inherits(x, "exactdraw_weighted")
  )
  found <- lapply(run_job("estimate", request)$columns, stats::setNames, colnames(values))
  if (!warn_heavy_terms(max(found$pareto_k, -Inf, na.rm = TRUE)) && is.list(x)) {
    if (inherits(x, "exactdraw_draws")) {
      warn_about_weights(x)
    } else if (normalize) {
      warn_unreached(x$reached)
    }
  }
  new_estimate(found, NROW(draws$sample), NROW(draws$sample) - 1, level)
}

new_estimate <- function(found, n, df, level) {
  half <- stats::qt((1 + level) / 2, df) * found$se
  ends <- cbind(lower = found$estimate - half, upper = found$estimate + half)
  fields <- list(conf_int = if (nrow(ends) == 1) ends[1, ] else ends, level = level, n = n)
  new_result(c(found, fields), "exactdraw_estimate")
}

# A sample and its log weights. A resampled draw counts once, weighted by its repeats, which puts
# the pool's own noise into the standard error.
as_weighted <- function(x) {
  if (inherits(x, c("exactdraw_sample", "exactdraw_distribution"))) {
    check_format(x)
  } else {
    x <- list(sample = x)
  }
  sample <- x$sample
  check_sample(sample)
  if (length(unique(x$ancestors)) < 2) {
    return(list(sample = sample, log_weights = x$log_weights %||% numeric(NROW(sample))))
  }
  first <- !duplicated(x$ancestors)
  list(
    sample = take_rows(sample, first),
    log_weights = log(tabulate(match(x$ancestors, x$ancestors[first])))
  )
}

check_sample <- function(sample) {
  if (!is_numbers(sample) || anyNA(sample) || NROW(sample) < 2 || length(dim(sample)) > 2) {
    abort_wrong("x", "two or more draws, none missing", sample)
  }
}

take_rows <- function(sample, rows) {
  if (is.matrix(sample)) sample[rows, , drop = FALSE] else sample[rows]
}

# A matrix with a row for each draw. `h` is not called where there is no weight.
values_of <- function(h, sample, wanted) {
  x <- if (all(wanted)) sample else take_rows(sample, wanted)
  found <- if (is.null(h)) x else if (NCOL(x) == 1) values_on_line(h, c(x))
  found <- as.matrix(found %||% values_by_draw(h, x))
  bad <- which(!is.finite(found))
  if (length(bad) > 0) {
    point <- take_rows(x, (bad[1] - 1) %% nrow(found) + 1)
    abort_argument(paste0("`h` is ", found[bad[1]], " at the draw x = ", format_point(point), "."))
  }
  values <- matrix(0, length(wanted), ncol(found), dimnames = list(NULL, colnames(found)))
  values[wanted, ] <- found
  values
}

values_on_line <- function(h, x) {
  if (length(h(x[1])) == 1) {
    spots <- c(which.min(x), which.max(x))
    single <- function(x) c(values_by_draw(h, x))
    values <- withCallingHandlers(
      call_on_vector(h, x, single, checks = 20), warning = warning_filter()
    )
    if (!is.null(values) && same_values(values[spots], single(x[spots]))) values
  }
}

values_by_draw <- function(h, x) {
  values <- if (is.matrix(x)) lapply(seq_len(nrow(x)), function(i) h(x[i, ])) else lapply(x, h)
  flat <- unlist(values, recursive = FALSE, use.names = FALSE)
  width <- length(values[[1]])
  if (width == 0 || any(lengths(values) != width) || !is_numbers(flat)) {
    abort_argument("`h` must return the same number of numbers at every draw.")
  }
  matrix(flat, ncol = width, byrow = TRUE, dimnames = list(NULL, if (width > 1) names(values[[1]])))
}
