#' Draws as ordinary R data
#'
#' Results work with R's usual functions. For weighted draws, all of them but `as.numeric()`
#' respect the weights, and the summaries warn if the weights cannot be trusted. Those that cannot
#' take weights, such as [sd()] and [ecdf()], are errors. `weights()` gives weights that sum to 1.
#'
#' @param x,object Draws or weighted draws.
#' @param probs A numeric vector of probabilities.
#' @param ... Passed on by `hist()` and `density()`; otherwise ignored.
#' @param breaks As for [hist()].
#' @param plot `TRUE` to draw the histogram.
#' @param main,xlab Strings for the title and the axis.
#' @param na.rm,row.names,optional Ignored.
#' @returns What the generic returns, with a value or a row for each coordinate. `summary()` gives
#'   a data frame of the mean with its standard error, the variance, the standard deviation and
#'   quantiles. `as.data.frame()` adds the columns `log_weight` and `weight` to weighted draws.
#'   `posterior::as_draws()` works too, and keeps the weights.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta")
#' summary(draws)
#' hist(draws)
#' @name draws-methods
NULL

normalised_weights <- function(x) {
  check_format(x)
  if (!is.null(x$log_weights)) {
    weights <- exp(x$log_weights - max(x$log_weights))
    weights / sum(weights)
  }
}

line_sample <- function(x) {
  check_format(x)
  if (is.matrix(x$sample)) {
    abort_argument(
      "This needs draws on a line.", i = "Take one column of `$sample`, or use `plot()`."
    )
  }
  x$sample
}

label_quantiles <- function(values, probs) {
  stats::setNames(values, paste0(format_number(100 * probs, 7), rep_len("%", length(probs))))
}

sample_quantiles <- function(sample, probs, weights = NULL) {
  if (is.matrix(sample)) {
    rows <- lapply(seq_len(ncol(sample)), function(j) sample_quantiles(sample[, j], probs, weights))
    return(do.call(rbind, stats::setNames(rows, colnames(sample))))
  }
  if (is.null(weights)) {
    return(quantile(sample, probs))
  }
  order <- order(sample)
  order <- order[weights[order] > 0]
  below <- findInterval(probs, cumsum(weights[order]), left.open = TRUE)
  label_quantiles(sample[order[pmin(below + 1, length(order))]], probs)
}

median_of <- function(x) {
  middle <- quantile(x, 0.5)
  if (is.matrix(middle)) middle[, 1] else unname(middle)
}

# Draws with less weight than this would only stretch the axis of a histogram or a density.
least_weight <- 1e-12

summary_probs <- c(0.025, 0.25, 0.5, 0.75, 0.975)

new_summary <- function(mean, variance, quantiles, names, se = NULL) {
  colnames(quantiles) <- c("q2.5", "q25", "median", "q75", "q97.5")
  columns <- c(
    list(mean = mean), if (!is.null(se)) list(se = se),
    list(variance = variance, sd = sqrt(variance))
  )
  table <- data.frame(lapply(columns, unname), quantiles, row.names = make.unique(names))
  structure(table, class = c("exactdraw_summary", "data.frame"))
}

summarise_draws <- function(x) {
  means <- mc_expect(x)
  weights <- normalised_weights(x) %||% rep(1 / NROW(x$sample), NROW(x$sample))
  kept <- weights > 0
  centred <- sweep(as.matrix(take_rows(x$sample, kept)), 2, means$estimate)
  variance <- colSums(weights[kept] * centred^2) / (1 - sum(weights^2))
  quantiles <- rbind(sample_quantiles(x$sample, summary_probs, normalised_weights(x)))
  new_summary(means$estimate, variance, quantiles, coordinate_names(x$target), means$se)
}

#' @rdname draws-methods
#' @export
mean.exactdraw_sample <- function(x, ...) {
  if (is.null(normalised_weights(x)) && NROW(x$sample) < 2) {
    colMeans(as.matrix(x$sample))
  } else {
    mc_expect(x)$estimate
  }
}

#' @rdname draws-methods
#' @export
median.exactdraw_sample <- function(x, na.rm = FALSE, ...) { # nolint: object_name_linter.
  median_of(x)
}

#' @rdname draws-methods
#' @export
quantile.exactdraw_sample <- function(x, probs = seq(0, 1, 0.25), ...) {
  check_probs(probs)
  weights <- normalised_weights(x)
  warn_about_weights(x)
  sample_quantiles(x$sample, probs, weights)
}

#' @rdname draws-methods
#' @export
summary.exactdraw_sample <- function(object, ...) {
  summarise_draws(object)
}

#' @rdname draws-methods
#' @export
as.double.exactdraw_sample <- function(x, ...) {
  check_format(x)
  as.double(x$sample)
}

#' @rdname draws-methods
#' @export
as.data.frame.exactdraw_sample <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  weights <- normalised_weights(x)
  table <- stats::setNames(as.data.frame(as.matrix(x$sample)), coordinate_names(x$target))
  if (is.null(weights)) table else cbind(table, log_weight = x$log_weights, weight = weights)
}

#' @rdname draws-methods
#' @export
hist.exactdraw_sample <- function(x, breaks = "Sturges", ..., plot = TRUE, main = "Draws",
                                  xlab = "x") {
  weights <- normalised_weights(x)
  sample <- if (is.null(weights)) line_sample(x) else line_sample(x)[weights > least_weight]
  bars <- hist(sample, breaks = breaks, plot = FALSE)
  if (!is.null(weights)) {
    shares <- bin_shares(sample, bars$breaks, weights[weights > least_weight])
    bars$counts <- shares * length(weights)
    bars$density <- shares / diff(bars$breaks)
  }
  if (!plot) {
    return(bars)
  }
  options <- list(...)
  as_density <- options$probability %||% options$prob
  options$probability <- options$prob <- NULL
  if (!is.null(as_density)) options$freq <- !as_density
  do.call(graphics::plot, c(list(bars, main = main, xlab = xlab), options))
  invisible(bars)
}

# The share of the weight in each bin.
bin_shares <- function(x, breaks, weights = NULL) {
  bins <- .bincode(x, breaks, include.lowest = TRUE)
  if (is.null(weights)) {
    return(tabulate(bins, length(breaks) - 1) / length(x))
  }
  inside <- !is.na(bins)
  sums <- rowsum(weights[inside], bins[inside])
  replace(numeric(length(breaks) - 1), as.integer(rownames(sums)), sums)
}

#' @rdname draws-methods
#' @export
density.exactdraw_sample <- function(x, ...) {
  weights <- normalised_weights(x)
  draws <- line_sample(x)
  if (is.null(weights) || "bw" %in% ...names()) {
    return(density(draws, weights = weights, ...))
  }
  # The usual bandwidth would describe the proposal, not the target.
  # The rule of `bw.nrd0()`, with the effective sample size.
  spread <- diff(sample_quantiles(draws, c(0.25, 0.75), weights)) / 1.34
  kept <- weights > least_weight / length(weights)
  bandwidth <- if (spread > 0) unname(0.9 * spread * x$ess^-0.2) else 1
  density(draws[kept], weights = weights[kept] / sum(weights[kept]), bw = bandwidth, ...)
}

#' @exportS3Method posterior::as_draws
as_draws.exactdraw_sample <- function(x, ...) { # nolint: object_name_linter.
  draws <- posterior::as_draws_matrix(as.matrix(as.data.frame(x)[seq_len(NCOL(x$sample))]))
  if (is.null(x$log_weights)) draws else posterior::weight_draws(draws, x$log_weights, log = TRUE)
}
