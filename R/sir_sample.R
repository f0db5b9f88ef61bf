#' Sampling-importance-resampling
#'
#' Draws a pool from the proposal, and resamples it with probabilities proportional to `f / g`.
#' The draws are approximate: they follow `f` as the pool grows. It warns when a few weights
#' dominate the pool.
#'
#' @inheritParams rejection_sample
#' @param n The number of draws (whole number, 1 or more).
#' @param trials The size of the pool (whole number, 2 or more).
#' @param replace `TRUE` to resample with replacement.
#' @param method `"multinomial"`, or `"stratified"`, which adds less noise and needs
#'   `replace = TRUE`.
#' @returns An `exactdraw_draws` list, in random order, with the guarantee `"approximate"`. It has
#'   also `distinct` (how many of the pool were chosen), and the pool's `ess`, `pareto_k` and
#'   `log_z`.
#' @references
#' Smith, A. F. M. and Gelfand, A. E. (1992). Bayesian statistics without tears: a
#' sampling-resampling perspective. *The American Statistician*, 46(2), 84-88.
#' @examples
#' sir_sample(function(x) sin(pi * x)^2, "beta", n = 1000)
#' @export
sir_sample <- function(f, proposal = NULL, n = 10000, ..., lower = NULL, upper = NULL, log = FALSE,
                       args = list(), discrete = FALSE, trials = 20 * n, replace = TRUE,
                       method = "multinomial") {
  dots <- reclaim_bounds(c("proposal", "n"), list(...))
  check_count(n, "n", least = 1)
  check_count(trials, "trials", least = 2)
  check_flag(replace, "replace")
  check_choice(method, "method", c("multinomial", "stratified"))
  if (!replace && n > trials) {
    abort_argument(
      paste0(
        "A pool of ", format_count(trials), " cannot give ", format_count(n),
        " draws without replacement."
      ),
      i = "Raise `trials`, or set `replace = TRUE`."
    )
  }
  if (!replace && method == "stratified") {
    abort_argument("Stratified resampling needs `replace = TRUE`.")
  }
  problem <- new_problem(
    f, proposal, dots, lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame()
  )
  pool <- draw_weighted(problem, trials)
  scheme <- if (replace) method else "without replacement"
  chosen <- receive(rust_resample(pool$log_weights, n, scheme, new_plan(runif(2))))
  warn_about_pool(pool, n, replace)
  new_result(c(
    list(
      sample = take_rows(pool$sample, chosen$rows),
      accept_ratio = n / trials, trials = trials, c = NA_real_, log_c = NA_real_,
      guarantee = "approximate", distinct = chosen$distinct, ancestors = chosen$rows,
      log_corrections = chosen$log_corrections,
      method = "resampling"
    ),
    pool[c("ess", "pareto_k", "dominated", "reached", "log_z", "target", "proposal", "unread")]
  ), c("exactdraw_draws", "exactdraw_sample"))
}

warn_about_pool <- function(pool, n, replace) {
  size <- length(pool$log_weights)
  # Without replacement, the heavy members run out and light ones take their place.
  too_few <- pool$ess < min(if (replace) n / 2 else 2 * n, size / 2)
  if (!too_few && !has_heavy_weights(pool)) {
    return(warn_unreached(pool$reached))
  }
  warn_as("weights", c(
    paste0("A few weights dominate: the pool of ", format_count(size), " is worth ",
           format_count(round(pool$ess)), " draws (Pareto k = ", format_number(pool$pareto_k, 2),
           ")."),
    i = "Raise `trials`, use a closer proposal, or use `rejection_sample()` for exact draws."
  ), pareto_k = pool$pareto_k)
}
