#' Importance sampling
#'
#' Draws from a proposal `g`, and gives each draw the weight `f / g`, on the log scale. A draw
#' outside the bounds has weight 0 and still counts in `n`. With no proposal, one with heavy tails
#' is fitted to `f`. Estimates come from [mc_expect()], which warns if they cannot be trusted.
#'
#' @inheritParams rejection_sample
#' @param n The number of draws (whole number, 2 or more).
#' @returns An `exactdraw_weighted` list: `sample`, `log_weights`, `ess` (the effective sample
#'   size), `pareto_k` (the tail shape of the weights: `-Inf` if the largest are all equal), and
#'   `log_z` (the log of the integral of `f`) with its standard error `log_z_se`.
#' @seealso [mc_expect()], [sir_sample()], [draws-methods]
#' @examples
#' tail <- importance_sample(dnorm, "norm", mean = 4.5)
#' mc_expect(tail, function(x) x > 4.5, normalize = FALSE)
#' @export
importance_sample <- function(f, proposal = NULL, n = 10000, ..., lower = NULL, upper = NULL,
                              log = FALSE, args = list(), discrete = FALSE, engine = "threads") {
  check_count(n, "n", least = 2)
  check_engine(engine)
  problem <- new_problem(
    f, proposal, list(...), lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame()
  )
  require_normalised(problem$proposal)
  draw_weighted(problem, n, engine)
}

diagnose_weights <- function(log_weights) {
  run_job("diagnose", list(log_weights = log_weights))
}

draw_weighted <- function(problem, n, engine = "threads") {
  reply <- run_sampler("importance", c(problem, list(n = n)), engine)
  found <- diagnose_weights(reply$log_weights)
  if (found$ess == 0) raise_fault(list(fault = "TooFewWeights", value = 0), problem)
  # The target's own integral is known from the survey, so mass that no draw reached shows up.
  reached <- exp(found$log_z - reply$log_mass + problem$proposal$log_mass %||% 0)
  allowance <- if (dimension_of(problem$target) == 1) 0.01 else 0.3
  new_result(c(
    list(sample = shape_sample(reply$sample, problem$target), log_weights = reply$log_weights),
    found,
    list(
      reached = if (1 - reached > allowance + 6 * found$log_z_se * reached) reached else 1,
      target = freeze(problem$target), proposal = freeze_proposal(problem$proposal),
      unread = reply$unread
    )
  ), c("exactdraw_weighted", "exactdraw_sample"))
}

warn_heavy_terms <- function(k, what = "the terms of this estimate") {
  if (!isTRUE(k > 0.5)) {
    return(invisible(FALSE))
  }
  warn_as("weights", c(
    paste0("The variance of ", what, " looks infinite (Pareto k = ", format_number(k, 2), ")."),
    `!` = if (k > 0.7) "The estimate itself is unreliable." else "The standard error is too small.",
    i = "Use a proposal with more mass where the terms are large, and check that the mean exists."
  ), pareto_k = k)
  invisible(TRUE)
}

warn_unreached <- function(reached) {
  if (isTRUE(reached < 1)) {
    warn_as("weights", c(
      paste0("The points reached only about ", format_number(100 * reached, 2), "% of the mass."),
      `!` = "The estimate itself is unreliable.",
      i = "Use a proposal that is closer to the target, or more points."
    ))
  }
}

warn_about_weights <- function(x) {
  if (!warn_heavy_terms(if (isTRUE(x$dominated)) x$pareto_k, "the weights")) {
    warn_unreached(x$reached)
  }
}
