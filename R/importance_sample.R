#' Importance sampling
#'
#' Draws from a proposal `g`, and gives each draw the weight `f / g`, on the log scale. A draw
#' outside the bounds has weight 0 and still counts in `n`. With no proposal, one with heavy tails
#' is fitted to `f`. Estimates come from [mc_expect()], which warns if they cannot be trusted.
#'
#' @inheritParams rejection_sample
#' @param n The number of draws (whole number, 2 or more).
#' @returns An `exactdraw_weighted` list, whose `guarantee` is `"approximate"`, with
#'   * `sample` and `log_weights`. `weights()` gives weights that sum to 1.
#'   * `ess`, the effective sample size: roughly how many exact draws these are worth.
#'   * `pareto_k`, which grows as a few weights dominate. Above 0.5 their variance looks infinite.
#'     It is `-Inf` if the largest weights are all equal.
#'   * `log_z`, the log of the integral of `f`, and its standard error `log_z_se`. Where the weights
#'     are too poor to show their own error, `log_z_se` is at least the gap between `log_z` and a
#'     numerical integral; for several variables it is then `Inf`.
#' @seealso [mc_expect()], [sir_sample()], [draws-methods]
#' @references
#' Owen, A. B. (2013). *Monte Carlo Theory, Methods and Examples*. Online book.
#'
#' Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance
#' sampling. *Journal of Machine Learning Research*, 25(72), 1-58.
#' @examples
#' tail <- importance_sample(dnorm, "norm", mean = 4.5)
#' mc_expect(tail, function(x) x > 4.5, normalize = FALSE)
#' @export
importance_sample <- function(f, proposal = NULL, n = 10000, ..., lower = NULL, upper = NULL,
                              log = FALSE, args = list(), discrete = FALSE, engine = "threads") {
  dots <- reclaim_bounds(c("proposal", "n"), list(...))
  check_count(n, "n", least = 2)
  check_engine(engine)
  problem <- new_problem(
    f, proposal, dots, lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame()
  )
  require_normalised(problem$proposal)
  warn_if_n_is_parameter(n, sys.nframe(), problem)
  draw_weighted(problem, n, engine)
}

# Above the first Pareto shape the variance is infinite. Above the second, means barely converge.
infinite_variance_k <- 0.5
unreliable_k <- 0.7

diagnose_weights <- function(log_weights) {
  receive(rust_diagnose(log_weights))
}

draw_weighted <- function(problem, n, engine = "threads") {
  reply <- run_sampler(rust_importance, c(problem, list(n = n)), engine)
  found <- diagnose_weights(reply$log_weights)
  if (found$ess == 0) raise_fault(list(fault = "TooFewWeights", count = 0), problem)
  # The target's own integral is known from the survey, so mass that no draw reached shows up.
  gap <- found$log_z - reply$log_mass + problem$proposal$log_mass %||% 0
  on_line <- dimension_of(problem$target) == 1
  survey_error <- if (on_line) 0.01 else 0.3
  allowance <- survey_error + 6 * found$log_z_se * exp(gap)
  log_largest <- max(reply$log_weights)
  in_reach <- share_within_reach(reply$profile, log_largest, n)
  found$reached <- if (1 - exp(gap) > allowance) exp(gap) else in_reach
  found$bounded <- has_bounded_ratio(reply$profile, log_largest)
  found$funnel <- reply$funnel
  found$dominated <- found$dominated && !found$bounded
  found$log_z_se <- widened_log_z_se(found, n, if (on_line) gap)
  new_result(c(
    list(sample = shape_sample(reply$sample, problem$target), log_weights = reply$log_weights),
    found,
    list(
      target = copy_captured(problem$target), proposal = copy_proposal(problem$proposal),
      unread = reply$unread, guarantee = "approximate"
    )
  ), c("exactdraw_weighted", "exactdraw_sample"))
}

# Weights that are worth fewer draws than this, and under half their number, hide their own error.
least_effective_size <- 30

is_low_ess <- function(ess, n) {
  isTRUE(ess < min(least_effective_size, n / 2))
}

has_heavy_weights <- function(weights) {
  weights$dominated && isTRUE(weights$pareto_k > infinite_variance_k)
}

are_poor <- function(weights, n) {
  is_low_ess(weights$ess, n) || has_heavy_weights(weights)
}

# A proposal aimed at a rare event gives poor weights by design, so they draw no warning until they
# are used. `gap` is the distance of `log_z` from quadrature, which only a line has.
widened_log_z_se <- function(weights, n, gap) {
  se <- weights$log_z_se
  poor <- are_poor(weights, n) || weights$reached < 1 || weights$funnel
  if (is.null(gap)) {
    return(if (poor) Inf else se)
  }
  if (poor || abs(gap) > 4 * se + quadrature_slack) max(se, abs(gap)) else se
}

# The log of a vector target's integral, and its standard error. `sample` holds exact draws from it.
vector_log_z <- function(target, sample) {
  n <- 1e5
  reply <- run_sampler(rust_importance, list(target = target, n = n, draws = as.double(sample)))
  found <- diagnose_weights(reply$log_weights)
  if (are_poor(found, n)) {
    found <- bridge_log_z(reply$log_weights, reply$log_weights_of_draws)
    if (found$overlap < least_effective_size) {
      warn_as(c("accuracy", "weights"), c(
        paste0(
          "`log_z` rests on about ", round(found$overlap), " of ", format_count(n), " weights."
        ),
        `!` = "It and `$d()` may be out by more than `log_z_se`. The draws do not depend on it.",
        i = "Use `importance_sample()` with a closer proposal, or rescale the coordinates."
      ))
    }
  }
  found[c("log_z", "log_z_se")]
}

# Meng and Wong's bridge sampling, from the log weights of trials and of exact draws. Its terms are
# the chances that each point came from the other sample, so they are bounded where weights are not.
bridge_log_z <- function(of_trials, of_draws) {
  log_odds <- log(length(of_draws) / length(of_trials))
  terms <- function(log_z) {
    list(stats::plogis(of_trials - log_z + log_odds), stats::plogis(log_z - of_draws - log_odds))
  }
  balance <- function(log_z) diff(vapply(terms(log_z), sum, 0))
  start <- stats::median(of_draws[is.finite(of_draws)]) + c(-1, 1)
  log_z <- stats::uniroot(balance, start, extendInt = "upX", tol = 1e-8)$root
  variances <- vapply(terms(log_z), function(x) length(x) * stats::var(x) / sum(x)^2, 0)
  se <- sqrt(sum(variances))
  list(log_z = log_z, log_z_se = if (is.na(se)) Inf else se, overlap = sum(terms(log_z)[[1]]))
}

warn_heavy_terms <- function(k, what = "the terms of this estimate") {
  if (!isTRUE(k > infinite_variance_k)) {
    return(invisible(FALSE))
  }
  harm <- "The standard error is too small."
  if (k > unreliable_k) harm <- "The estimate itself is unreliable."
  warn_as("weights", c(
    paste0("The variance of ", what, " looks infinite (Pareto k = ", format_number(k, 2), ")."),
    `!` = harm,
    i = "Use a proposal with more mass where the terms are large, and check that the mean exists."
  ), pareto_k = k)
  invisible(TRUE)
}

warn_unreached <- function(reached) {
  if (!isTRUE(reached < 1)) {
    return(invisible(FALSE))
  }
  percent <- format_number(100 * reached, max(2, ceiling(-log10(1 - reached)) + 1))
  warn_as("weights", c(
    paste0("The points reached only about ", percent, "% of the mass."),
    `!` = "The estimate itself is unreliable.",
    i = "Use a proposal that is closer to the target, or more points."
  ))
  invisible(TRUE)
}

warn_funnel <- function(funnel) {
  if (!isTRUE(funnel)) {
    return(invisible(FALSE))
  }
  warn_as("weights", c(
    "`f` has a funnel or a thin, curved ridge, and weighted points seldom reach all of it.",
    `!` = "The estimate may be biased, by more than its standard error shows.",
    i = "Write `f` in other coordinates, such as a non-centred form, or use `sir_sample()`."
  ))
  invisible(TRUE)
}

warn_low_ess <- function(x) {
  if (isFALSE(x$settled)) {
    return(warn_unsettled())
  }
  n <- x$trials %||% NROW(x$sample)
  if (warn_unreached(x$reached) || !is_low_ess(x$ess, n)) {
    return(invisible(isTRUE(x$reached < 1) || warn_funnel(x$funnel)))
  }
  warn_as("weights", c(
    paste0("The ", format_count(n), " weights are worth only ", format_number(x$ess, 2), " draws."),
    `!` = "The standard error is too small.",
    i = "Use a proposal that is closer to the target, or more points."
  ))
  invisible(TRUE)
}

warn_about_weights <- function(x) {
  invisible(
    warn_heavy_terms(if (isTRUE(x$dominated)) x$pareto_k, "the weights") || warn_low_ess(x)
  )
}
