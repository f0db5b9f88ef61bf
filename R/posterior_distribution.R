#' A posterior distribution
#'
#' Multiplies a likelihood by a prior, and normalises the product by an integral or a sum.
#'
#' @inheritParams target
#' @param likelihood A function of the parameter, at one point.
#' @param prior A function of the parameter, a [proposal()], or a family name (string).
#' @param ... The parameters of a prior given by name.
#' @param lower,upper Numeric bounds, with one for each coordinate. The default is the support of a
#'   prior given as a proposal, or else the real line.
#' @param log `TRUE` if `likelihood` returns the log likelihood.
#' @param args A list of further arguments for `likelihood`.
#' @param log_prior `TRUE` if a `prior` function returns the log density, and `FALSE` if not. Left
#'   `NULL`, a prior made of R's densities is read as it is written. Any other is a density when
#'   `log` is `FALSE`. Otherwise one that goes negative is a log, with a warning if it could be a
#'   density outside its support, and one that does not is an error.
#' @param n The number of draws that summarise a vector posterior (whole number).
#' @returns A distribution, as from [as_distribution()]. Its `$log_z` is the log of the marginal
#'   likelihood, and `$mle` is the maximum-likelihood estimate, or `NA` if the likelihood has no
#'   peak.
#' @seealso [credible_interval()], [distribution-methods]
#' @examples
#' y <- c(8, 3, 4, 3, 1, 7)
#' post <- posterior_distribution(function(rate) prod(dpois(y, rate)), proposal("gamma", shape = 2))
#' post
#' credible_interval(post)
#' @export
posterior_distribution <- function(likelihood, prior, ..., lower = NULL, upper = NULL, log = FALSE,
                                   args = list(), discrete = FALSE, log_prior = NULL, n = 10000) {
  check_function(likelihood, "likelihood")
  if (missing(prior) || is.null(prior)) abort_argument("`prior` is missing.")
  if (!is.null(log_prior)) check_flag(log_prior, "log_prior")
  check_count(n, "n")
  problem <- build_problem(
    likelihood, if (!is.function(prior)) prior, list(...), lower, upper, log, args,
    if (!missing(discrete)) discrete, parent.frame()
  )
  likelihood <- problem$target
  check_target_args(likelihood)
  warn_about_call(problem, list(...), sys.nframe(), "`likelihood`")
  if (is.function(prior)) {
    check_function(prior, "prior")
  } else {
    prior <- plain_function("x", log_density_call(problem$proposal, quote(x)))
    log_prior <- TRUE
  }
  prior <- replace(likelihood, c("f", "args"), list(prior, list()))
  # Inside the product, a prior that gives no number would raise a baffling error.
  prior_values(prior)
  prior$log <- log_prior %||% prior_gives_logs(prior, likelihood)
  if (is.null(problem$proposal) && !is.null(log_prior)) {
    warn_about_scale(prior, "`prior`", "log_prior")
  }
  prior$label <- if (is.null(problem$proposal)) {
    paste0("your own, read as a ", if (prior$log) "log ", "density")
  } else {
    format(problem$proposal)
  }
  posterior <- withCallingHandlers(
    new_distribution(product_target(likelihood, prior), n),
    exactdraw_error_density = function(error) check_prior_sign(prior)
  )
  posterior$mle <- find_mle(likelihood, posterior)
  posterior$likelihood <- copy_captured(likelihood)
  posterior$prior <- copy_captured(prior)
  class(posterior) <- c("exactdraw_posterior", class(posterior))
  posterior
}

# The prior at a spread of points.
prior_values <- function(prior) {
  shares <- c(1e-6, 0.01, 0.2, 0.5, 0.7, 0.99, 1 - 1e-6)
  suppressWarnings(call_singly(prior$f, lapply(shares, point_at_share, prior, reach = 1e3), prior))
}

# The likelihood is not called where the prior is zero, since it may be undefined there.
product_target <- function(likelihood, prior) {
  value <- as.call(
    c(quote(likelihood), quote(x), lapply(likelihood$args, function(arg) call("quote", arg)))
  )
  # An empty answer counts as missing, as it does for any density.
  log_prior <- quote(c(prior(x), NaN)[1])
  if (!prior$log) log_prior <- call("log", log_prior)
  product <- if (likelihood$log) bquote(.(value) + log_prior) else bquote(.(value) * exp(log_prior))
  body <- bquote({
    log_prior <- .(log_prior)
    if (!is.na(log_prior) && log_prior == -Inf) .(if (likelihood$log) -Inf else 0) else .(product)
  })
  f <- plain_function("x", body, list(likelihood = likelihood$f, prior = prior$f))
  if (dimension_of(likelihood) == 1) require_pointwise(likelihood, rescaled = FALSE)
  replace(likelihood, c("f", "args"), list(f, list()))
}

find_mle <- function(likelihood, posterior) {
  starts <- posterior$sample %||% cbind(posterior$q(1:99 / 100))
  scales <- apply(starts, 2, stats::IQR)
  if (ncol(starts) == 1) {
    # The prior may hold the posterior far from the likelihood's peak.
    starts <- rbind(
      starts, cbind(posterior$mode + max(scales, likelihood$discrete) * c(-1, 1) %x% 1.2^(0:70))
    )
  }
  mle <- maximise(likelihood, starts, scales)
  if (anyNA(mle)) {
    return(mle)
  }
  beyond <- mle + 1000 * (mle - posterior$mode)
  heights <- log_density_at(likelihood, rbind(mle, beyond))
  if (any(abs(beyond - mle) > scales) && heights[2] >= heights[1] - 1e-9) mle * NA else mle
}
