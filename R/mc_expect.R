#' Monte Carlo expectations
#'
#' Estimates the mean of `h(X)` from draws. It warns if the variance of the terms it sums looks
#' infinite (Pareto k above 0.5), and calls the estimate itself unreliable above 0.7.
#'
#' Where the estimate rests on a few draws, as for a rare event, the confidence interval is wider on
#' their side. With a handful of them or none there is an `exactdraw_warning_accuracy`, unless `h`
#' is known to be constant within the bounds. If all the values are equal and `h` has no known
#' bound, the interval is infinite.
#'
#' @param x Draws, weighted draws from [importance_sample()], a numeric vector, a numeric matrix
#'   or data frame with a row for each draw, or a distribution. One of a single variable makes
#'   10,000 draws; for more, give `x$r(n)`.
#' @param h A function of one draw that returns one or more numbers or logicals. It may have
#'   an argument for each coordinate, or be a function's name (string) or a `~` lambda in `.x`.
#' @param ... Further arguments for `h`.
#' @param normalize `TRUE` for the self-normalised estimator, which needs no constants. `FALSE`
#'   for the plain mean of `h * f / g`, which estimates the integral of `h * f`. Only weighted
#'   draws have that choice: any others give the mean of `h`.
#' @param smooth `TRUE` to replace the largest weights by a fitted Pareto tail.
#' @param level The confidence level (number between 0 and 1).
#' @returns An `exactdraw_estimate` list: `estimate`, `se`, `conf_int`, `pareto_k` and `n`. If `h`
#'   returns several values, `conf_int` is a matrix with a row for each.
#' @references
#' Owen, A. B. (2013). *Monte Carlo Theory, Methods and Examples*. Online book.
#'
#' Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance
#' sampling. *Journal of Machine Learning Research*, 25(72), 1-58.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta")
#' mc_expect(draws, function(x) c(mean = x, square = x^2))
#' @export
mc_expect <- function(x, h = identity, ..., normalize = TRUE, smooth = FALSE, level = 0.95) {
  if (missing(x)) abort_argument("`x` is missing.")
  if (is.function(x)) {
    abort_wrong("x", "draws", x, "Draws come before `h`. For a density, give `as_distribution(f)`.")
  }
  if (is.data.frame(x)) x <- unweighted_matrix(x)
  check_flag(normalize, "normalize")
  check_flag(smooth, "smooth")
  check_level(level)
  if (missing(h)) check_no_dots(list(...))
  draws <- as_weighted(x)
  h <- if (!missing(h)) function_of_draw(h, draws, list(...), parent.frame())
  values <- values_of(
    if (!is.null(h)) function(x) h(x, ...), draws$sample, draws$log_weights > -Inf,
    faint = exp(draws$log_weights - max(draws$log_weights)) == 0
  )
  request <- list(
    log_weights = draws$log_weights, values = values, smooth = smooth,
    normalize = normalize || !inherits(x, "exactdraw_weighted")
  )
  columns <- lapply(estimate_means(request)$columns, stats::setNames, colnames(values))
  found <- estimate_columns(columns, draws, values, level)
  for (j in which(lacks_spread(columns, request$normalize))) {
    range <- range_of_h(h, list(...), j, x, draws)
    found <- allow_for_unseen_values(found, j, range, request, level)
  }
  # `mean()` and `summary()` come here too, and the mean of exact draws is what it is.
  if (is.null(h) && inherits(x, "exactdraw_draws")) found$carriers <- NA
  warn_about_expectation(found, heaviest_tail(found, x, request), x, normalize)
  new_estimate(found, NROW(draws$sample), level)
}

unweighted_matrix <- function(table) {
  if (all(c("log_weight", "weight") %in% names(table))) {
    abort_argument("This table's weights would be ignored.", i = "Give the weighted draws instead.")
  }
  as.matrix(table)
}

# `h` as a function of one whole draw.
function_of_draw <- function(h, draws, args, env = globalenv()) {
  h <- as_user_function(h, "h", env)
  takes <- names(formals_of(h))
  names <- rlang::names2(args)
  unknown <- nzchar(names) & is.na(pmatch(names, takes, duplicates.ok = TRUE))
  if (any(unknown) && !"..." %in% takes) abort_unknown(args[unknown], others = takes[-1])
  point <- drop(take_rows(draws$sample, which.max(draws$log_weights)))
  as_point_function(h, "h", point, args)
}

estimate_means <- function(request) {
  receive(rust_estimate(
    as.double(request$log_weights), request$values, request$normalize, isTRUE(request$smooth)
  ))
}

estimate_columns <- function(columns, draws, values, level) {
  count <- nrow(values)
  found <- in_natural_units(columns$estimate, columns$se, columns$log_unit)
  # The terms of a constant `h`, or of a perfect proposal, differ by rounding alone.
  varies <- columns$se * sqrt(count) > rounding * abs(columns$estimate)
  if (!is.null(draws$log_corrections)) found$se <- with_bias(found, values, draws$log_corrections)
  if (!is.null(draws$runs)) found$se <- pmax(found$se, error_between_runs(values, draws$runs))
  df <- if (is.null(draws$runs)) count - 1 else max(draws$runs) - 1
  skew <- sparse_skew(columns, count)
  few <- varies & has_few_carriers(columns, count, very_sparse)
  c(found, list(
    ends = score_interval(found$estimate, found$se, skew, df, level), n = count,
    pareto_k = columns$pareto_k, carriers = ifelse(few, count_carriers(columns), NA)
  ))
}

# Draws resampled without replacement lean toward the proposal, by about their distance from the
# corrected mean. That joins the standard error, as in a root mean square error.
with_bias <- function(found, values, log_corrections) {
  request <- list(log_weights = log_corrections, values = values, normalize = TRUE)
  corrected <- estimate_means(request)$columns
  bias <- corrected$estimate - found$estimate
  stats::setNames(Mod(complex(real = corrected$se, imaginary = bias)), names(found$se))
}

lacks_spread <- function(columns, normalize) {
  columns$constant == 1 & (normalize | columns$se <= rounding * abs(columns$estimate))
}

# Bounds on the `j`th value of `h` wherever a draw might have fallen.
range_of_h <- function(h, args, j, x, draws) {
  sample <- draws$sample
  first <- c(take_rows(sample, which.max(draws$log_weights)))
  target <- if (is.list(x)) x$target
  lower <- rep_len(target$lower %||% -Inf, length(first))
  upper <- rep_len(target$upper %||% Inf, length(first))
  # Reflected draws lie on both sides of their target's bounds.
  if (inherits(x, "exactdraw_draws") && any(t(sample) < lower | t(sample) > upper)) {
    upper <- pmax(abs(lower), abs(upper))
    lower <- -upper
  }
  discrete <- isTRUE(target$discrete)
  if (is.null(h)) {
    # Whole numbers that all agree most likely miss their neighbours.
    near <- if (is.logical(first)) c(0, 1) else first[[j]] + c(-1, 1) * if (discrete) 1 else Inf
    return(pmin(pmax(near, lower[j]), upper[j]))
  }
  # The arguments are written into the call, where the formula reader can see them.
  args <- lapply(args, function(arg) if (is.language(arg)) enquote(arg) else arg)
  call <- as.call(c(quote(h), quote(x), args))
  value <- eval(call, list(x = first))
  if (length(value) != 1) call <- call("[", call, j)
  column <- rlang::new_function(formals(identity), call)
  names(lower) <- colnames(sample)
  target <- build_target(column, lower, upper, FALSE, list(), discrete)
  # `h` need not be defined away from the draws.
  range <- tryCatch(
    suppressWarnings(term_range(list(target = target))), error = function(error) c(-Inf, Inf)
  )
  if (is.logical(value)) pmin(pmax(range, 0), 1) else range
}

allow_for_unseen_values <- function(found, j, range, request, level) {
  if (is_one_value(range)) {
    return(found)
  }
  # A value that no draw met is given the largest weight that any draw has.
  top <- which.max(request$log_weights)
  log_top <- request$log_weights[top]
  gaps <- range - request$values[top, j]
  unseen <- if (request$normalize) {
    unseen_error(found$estimate[[j]], gaps, sum(exp(request$log_weights - log_top)), level)
  } else {
    gaps <- sign(gaps) * exp(log(abs(gaps)) + log_top)
    unseen_error(found$estimate[[j]], gaps, found$n, level)
  }
  found$se[j] <- unseen$se
  found$ends[j, ] <- unseen$ends
  found$carriers[j] <- 0
  found
}

# Under weights that are known to be bounded, the terms have a heavy tail only if `h` has one.
heaviest_tail <- function(found, x, request) {
  k <- found$pareto_k
  if (is.list(x) && isTRUE(x$bounded) && any(k > infinite_variance_k, na.rm = TRUE)) {
    request$log_weights[request$log_weights > -Inf] <- 0
    k <- pmin(k, estimate_means(request)$columns$pareto_k)
  }
  max(k, -Inf, na.rm = TRUE)
}

warn_about_expectation <- function(found, pareto_k, x, normalize) {
  warn_heavy_terms(pareto_k) ||
    (inherits(x, "exactdraw_draws") && warn_about_weights(x)) ||
    (inherits(x, "exactdraw_weighted") && normalize && warn_low_ess(x)) ||
    warn_few_carriers(found$carriers, found$n)
}

# A sample and its log weights. A resampled draw counts once, weighted by its repeats, which puts
# the pool's own noise into the standard error.
as_weighted <- function(x) {
  if (inherits(x, c("exactdraw_sample", "exactdraw_distribution"))) {
    x <- unclass(with_sample(x))
  } else {
    x <- list(sample = x)
  }
  sample <- x$sample
  check_sample(sample)
  if (length(unique(x$ancestors)) < 2 || !is.null(x$log_corrections)) {
    log_weights <- x$log_weights %||% numeric(NROW(sample))
    return(list(
      sample = sample, log_weights = log_weights, log_corrections = x$log_corrections,
      runs = x$runs
    ))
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

# A matrix with a row for each draw. `h` is not called where there is no weight. A heavy proposal
# reaches places where even `x^2` overflows, which is harmless if the weight there is too `faint`
# for a double to hold.
values_of <- function(h, sample, wanted, faint = !wanted) {
  x <- if (all(wanted)) sample else take_rows(sample, wanted)
  found <- if (is.null(h)) x else if (NCOL(x) == 1) values_on_line(h, c(x))
  found <- as.matrix(found %||% values_by_draw(h, x))
  found[is.infinite(found) & faint[wanted]] <- 0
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
