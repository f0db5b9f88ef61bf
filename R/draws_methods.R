#' Draws as ordinary R data
#'
#' Arithmetic, comparisons, and R's usual summaries, tests and plots see the draws: `mean(x > 0.5)`,
#' `range(x)`, `head(x)`, `sd(x)`, `ecdf(x)`, `t.test(x)`, `qqnorm(x)` and so on. So do
#' `ggplot2::ggplot()`, `coda::as.mcmc()` and `posterior::as_draws()`. A function that needs a bare
#' vector or matrix, such as [var()], [table()] or [dnorm()], is an error: give it `x$sample`.
#'
#' A result is also a list of its fields, and functions that measure, index, join or rearrange lists
#' see those: `names()`, `length()`, `[`, `[[`, `c()`, `rbind()`, `cbind()`, `unlist()`, `rev()`,
#' `%in%`, `is.na()`, `lapply()`, `for`, `str()` and `with()`. So
#' `do.call(rbind, results)[, "accept_ratio"]` collects a field from many results. For the draws:
#'
#' | to | type |
#' |---|---|
#' | count them | `NROW(x)` |
#' | take the first 100 | `head(x, 100)` or `x$sample[1:100]` |
#' | take some | `x$sample[x > 0]` |
#' | join two results' | `c(x$sample, y$sample)` |
#' | take the coordinate `mu` | `x$mu` or `x[, "mu"]`; only the latter if a field has that name |
#'
#' For weighted draws, the functions below respect the weights. But `as.numeric()`,
#' `$sample` and `$` with a coordinate's name give the proposal's draws, without them. The
#' summaries warn if the weights cannot be trusted. Those that cannot take weights, such as [sd()],
#' [ecdf()] and `as.matrix()`, are errors. `weights()` gives weights that sum to 1.
#'
#' @param x,object Draws or weighted draws.
#' @param probs A numeric vector of probabilities.
#' @param trim The share to leave out at each end (number from 0 to 0.5).
#' @param ... Passed on by `hist()` and `density()`, and by `quantile()` if there are no weights.
#' @param breaks As for [hist()].
#' @param names `FALSE` to leave the quantiles without labels.
#' @param plot `TRUE` to draw the histogram.
#' @param main,xlab Strings for the title and the axis.
#' @param na.rm,row.names,optional Ignored.
#' @returns What the generic returns, with a value or a row for each coordinate. `summary()` gives
#'   a data frame of the mean with its standard error, the variance, the standard deviation and
#'   quantiles. `as.data.frame()` adds the columns `log_weight` and `weight` to weighted draws.
#'   `posterior::as_draws()` works too. It stores the weights, but that package's summaries use
#'   them only after `posterior::resample_draws()`.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta")
#' summary(draws)
#' hist(draws)
#' mean(draws > 0.5)
#' @name draws-methods
NULL

normalised_weights <- function(x) {
  check_format(x)
  if (!is.null(x$log_weights)) {
    weights <- exp(x$log_weights - max(x$log_weights))
    weights / sum(weights)
  }
}

line_sample <- function(x, what) {
  sample <- if (inherits(x, "exactdraw_weighted")) x$sample else numbers_of(x, what)
  if (is.matrix(sample)) {
    abort_argument(
      "This needs draws on a line.", i = "Take one column of `$sample`, or use `plot()`."
    )
  }
  sample
}

label_quantiles <- function(values, probs) {
  stats::setNames(values, paste0(format_number(100 * probs, 7), rep_len("%", length(probs))))
}

sample_quantiles <- function(sample, probs, weights = NULL, ...) {
  if (is.matrix(sample)) {
    rows <- apply(sample, 2, sample_quantiles, probs, weights, ..., simplify = FALSE)
    return(do.call(rbind, rows))
  }
  if (is.null(weights)) {
    return(quantile(sample, probs, ...))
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
  new_summary(means$estimate, variance, quantiles, variable_names(x), means$se)
}

#' @rdname draws-methods
#' @export
mean.exactdraw_sample <- function(x, trim = 0, ...) {
  check_trim(trim)
  if (trim > 0) {
    warn_about_weights(x)
    trimmed_means(x$sample, trim, normalised_weights(x))
  } else if (is.null(normalised_weights(x)) && NROW(x$sample) < 2) {
    colMeans(as.matrix(x$sample))
  } else {
    mc_expect(x)$estimate
  }
}

check_trim <- function(trim) {
  if (!is_number(trim) || trim < 0 || trim > 0.5) abort_wrong("trim", "from 0 to 0.5", trim)
}

trimmed_means <- function(sample, trim, weights = NULL) {
  apply(as.matrix(sample), 2, function(draws) {
    if (is.null(weights)) {
      return(mean(draws, trim = trim))
    }
    if (trim == 0.5) {
      return(unname(sample_quantiles(draws, 0.5, weights)))
    }
    order <- order(draws)
    kept <- diff(pmin(pmax(c(0, cumsum(weights[order])), trim), 1 - trim))
    weighted.mean(draws[order], kept)
  })
}

#' @rdname draws-methods
#' @export
median.exactdraw_sample <- function(x, na.rm = FALSE, ...) { # nolint: object_name_linter.
  # `mad()` would recycle the medians of several coordinates down the columns.
  if (is.matrix(x$sample) && identical(caller_name(sys.parent()), "mad()")) line_sample(x, "mad()")
  median_of(x)
}

#' @rdname draws-methods
#' @export
quantile.exactdraw_sample <- function(x, probs = seq(0, 1, 0.25), ..., names = TRUE) {
  check_probs(probs)
  check_flag(names, "names")
  weights <- normalised_weights(x)
  warn_about_weights(x)
  quantiles <- sample_quantiles(x$sample, probs, weights, ...)
  if (names) quantiles else unname(quantiles)
}

#' @rdname draws-methods
#' @export
summary.exactdraw_sample <- function(object, ...) {
  summarise_draws(object)
}

#' @rdname draws-methods
#' @export
hist.exactdraw_sample <- function(x, breaks = "Sturges", ..., plot = TRUE, main = "Draws",
                                  xlab = "x") {
  weights <- normalised_weights(x)
  sample <- line_sample(x, "hist()")
  if (!is.null(weights)) sample <- sample[weights > least_weight]
  options <- list(...)
  binning <- names(options) %in% c("right", "include.lowest")
  bars <- do.call(hist, c(list(quote(sample), breaks, plot = FALSE), options[binning]))
  if (!is.null(weights)) {
    shares <- bin_shares(
      sample, bars$breaks, weights[weights > least_weight], options[["right"]] %||% TRUE
    )
    bars$counts <- shares * length(weights)
    bars$density <- shares / diff(bars$breaks)
  }
  if (!plot) {
    return(bars)
  }
  options <- options[!binning]
  as_density <- options$probability %||% options$prob
  options$probability <- options$prob <- NULL
  if (!is.null(as_density)) options$freq <- !as_density
  do.call(graphics::plot, c(list(bars, main = main, xlab = xlab), options), quote = TRUE)
  invisible(bars)
}

# The share of the weight in each bin.
bin_shares <- function(x, breaks, weights = NULL, right = TRUE) {
  bins <- .bincode(x, breaks, right, include.lowest = TRUE)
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
  draws <- line_sample(x, "density()")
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
