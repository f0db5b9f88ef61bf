#' A posterior distribution
#'
#' Multiplies a likelihood by a prior, and normalises the product by an integral or a sum.
#'
#' @inheritParams target
#' @inheritParams rejection_sample
#' @param likelihood A function of the parameter, at one point, or with an argument for each
#'   parameter; or its name, or a `~` lambda.
#' @param prior A function of the parameter, a family name (string), a [proposal()], or a
#'   distribution such as an earlier posterior. Or a list of these, one for each parameter, matched
#'   to the likelihood's arguments by name if it has names.
#' @param ... The parameters of the prior. A name that it does not take goes to `likelihood`.
#' @param lower,upper Numeric bounds, with one for each coordinate. The default is the support of a
#'   prior that is not a function, or else the real line.
#' @param log `TRUE` if `likelihood` returns the log likelihood.
#' @param args A list of further arguments for `likelihood`.
#' @param log_prior `TRUE` if a `prior` function returns the log density, and `FALSE` if not. Left
#'   `NULL`, a prior made of R's densities is read as it is written. Any other is a density when
#'   `log` is `FALSE`. Otherwise one that goes negative is a log, with a warning if it could be a
#'   density outside its support, and one that does not is an error.
#' @param n The number of draws that summarise a vector posterior (whole number).
#' @returns A distribution, as from [as_distribution()]. Its `$log_z` is the log of the marginal
#'   likelihood, and `$mle` is the maximum-likelihood estimate, or `NA` if the likelihood has no
#'   peak. With one parameter, `$name` (string) is the likelihood's name for it.
#' @seealso [credible_interval()], [distribution-methods]
#' @examples
#' y <- c(8, 3, 4, 3, 1, 7)
#' post <- posterior_distribution(function(rate) prod(dpois(y, rate)), proposal("gamma", shape = 2))
#' post
#' credible_interval(post)
#'
#' # Today's posterior is tomorrow's prior
#' posterior_distribution(function(rate) dpois(5, rate), post)
#'
#' posterior_distribution(
#'   function(mu, sigma) prod(dnorm(y, mu, sigma)),
#'   list(mu = proposal("norm", sd = 10), sigma = "exp")
#' )
#' @export
posterior_distribution <- function(likelihood, prior, ..., lower = NULL, upper = NULL, log = FALSE,
                                   args = list(), discrete = FALSE, log_prior = NULL, n = 10000,
                                   prove = FALSE) {
  env <- parent.frame()
  written <- as_user_function(likelihood, "likelihood", env)
  if (missing(prior) || is.null(prior)) abort_argument("`prior` is missing.")
  if (!is.null(log_prior)) check_flag(log_prior, "log_prior")
  check_count(n, "n")
  prior <- tidy_prior(prior, env)
  discrete <- if (!missing(discrete)) discrete
  problem <- if (is_family_prior(prior, list(...))) {
    build_problem(written, prior, list(...), lower, upper, log, args, discrete, env)
  } else {
    taker <- if (is.function(prior)) list(parameters = prior_parameters(prior))
    typed <- share_dots(written, list(...), lower, upper, args, taker)
    own_prior_problem(written, prior, typed, log, discrete, env)
  }
  likelihood <- problem$target
  check_target_args(likelihood)
  warn_about_call(problem, sys.nframe(), "`likelihood`")
  parts <- problem$parts %||% list(problem$proposal)
  parts <- scale_priors(parts, likelihood, problem$typed$dots, log_prior)
  prior <- join_priors(parts, likelihood)
  posterior <- withCallingHandlers(
    new_distribution(wish_proof(product_target(likelihood, prior), prove), n),
    exactdraw_error_density = function(error) {
      lapply(Filter(Negate(is.object), parts), check_prior_sign)
    }
  )
  if (is_distribution(parts[[1]]) && !is.null(parts[[1]]$log_z_se)) {
    posterior$log_z_se <- sqrt(posterior$log_z_se^2 + parts[[1]]$log_z_se^2)
  }
  posterior$mle <- find_mle(likelihood, posterior)
  posterior$likelihood <- copy_captured(likelihood)
  posterior$prior <- copy_captured(prior)
  if (dimension_of(likelihood) == 1) posterior$name <- point_name(likelihood) %||% posterior$name
  class(posterior) <- c("exactdraw_posterior", class(posterior))
  posterior
}

prior_parameters <- function(prior) {
  setdiff(names(formals_of(prior))[-1], c("log", "..."))
}

# The argument that takes the point. That of a lambda is no name to show.
point_name <- function(target) {
  name <- setdiff(names(formals_of(target$f)), names(target$args))[1]
  if (!is.na(name) && !startsWith(name, ".")) name
}

# The likelihood is not called where the prior is zero, since it may be undefined there.
product_target <- function(likelihood, prior) {
  value <- call_with_args("likelihood", quote(x), likelihood$args)
  log_prior <- nan_if_empty(call_with_args("prior", quote(x), prior$args))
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
