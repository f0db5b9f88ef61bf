#' Summaries of a distribution
#'
#' For one variable these come from numerical integration, with no Monte Carlo error. A mean that
#' does not exist is `Inf`, `-Inf` or `NaN`, with a warning of class `exactdraw_warning_moment`. For
#' several variables they come from exact draws, and `summary()` gives their Monte Carlo errors.
#'
#' `head()`, `as.data.frame()`, `as.matrix()`, `ggplot2::ggplot()`, `coda::as.mcmc()` and
#' `posterior::as_draws()` convert a distribution as they do draws. They take the draws that a
#' distribution of several variables holds. For one variable, they make 10,000 new ones each time.
#'
#' @param x,object An `exactdraw_distribution`.
#' @param probs A numeric vector of probabilities.
#' @param trim The share to leave out at each end (number from 0 to 0.5).
#' @param nsim The number of draws (whole number).
#' @param seed A number for [set.seed()], or `NULL`. The random number state is restored afterwards.
#' @param na.rm,... Ignored.
#' @returns `mean()` and `median()` give a number for each coordinate, `summary()` a data frame
#'   with a row for each, and `simulate()` draws.
#' @examples
#' heavy <- as_distribution(function(x) dt(x, df = 2))
#' quantile(heavy, c(0.025, 0.975))
#' summary(heavy)
#' @name distribution-methods
NULL

#' @rdname distribution-methods
#' @export
mean.exactdraw_distribution <- function(x, trim = 0, ...) {
  check_trim(trim)
  if (!is.null(x$sample)) {
    return(if (trim > 0) trimmed_means(x$sample, trim) else colMeans(x$sample))
  }
  if (trim > 0) {
    # The midpoint rule on the quantile function, which may have steps.
    return(mean(x$q(trim + (1 - 2 * trim) * stats::ppoints(1e6, a = 0.5))))
  }
  mean <- query(unclass(x), rust_moments)[1]
  if (!is.finite(mean)) {
    warn_as("moment", c("The mean does not exist: a tail is too heavy.", i = "Use `median()`."))
  }
  mean
}

#' @rdname distribution-methods
#' @export
median.exactdraw_distribution <- function(x, na.rm = FALSE, ...) { # nolint: object_name_linter.
  median_of(x)
}

#' @rdname distribution-methods
#' @export
quantile.exactdraw_distribution <- function(x, probs = seq(0, 1, 0.25), ...) {
  check_probs(probs)
  if (is.null(x$sample)) label_quantiles(x$q(probs), probs) else sample_quantiles(x$sample, probs)
}

#' @rdname distribution-methods
#' @export
summary.exactdraw_distribution <- function(object, ...) {
  table <- if (is.null(object$sample)) {
    moments <- query(unclass(object), rust_moments)
    new_summary(moments[1], moments[2], rbind(object$q(summary_probs)), variable_names(object))
  } else {
    summarise_draws(object)
  }
  table$mode <- object$mode
  table$mle <- object$mle
  table
}

#' @rdname distribution-methods
#' @export
simulate.exactdraw_distribution <- function(object, nsim = 1, seed = NULL, ...) {
  check_count(nsim, "nsim")
  if (is.null(seed)) {
    return(object$r(nsim))
  }
  check_count(seed, "seed", least = -max_draws)
  preserving_seed({
    set.seed(seed)
    object$r(nsim)
  })
}
