#' Sampling-importance-resampling
#'
#' Draws a pool from the proposal, and resamples it with probabilities proportional to `f / g`.
#' The draws are approximate: they follow `f` as the pool grows. It warns when a few weights
#' dominate the pool.
#'
#' With no proposal, a vector target may have poor weights, or a funnel that no weights can follow.
#' Unless `replace = FALSE`, 32 or more independent runs then each resample a pool, and give the
#' draws Metropolis moves until they have forgotten where they began. `ess`, and the standard errors
#' of [mc_expect()], then come from how far the runs disagree. It warns if they disagree much, or if
#' the draws have not settled. More `trials` allow more moves.
#'
#' @inheritParams rejection_sample
#' @param n The number of draws (whole number, 1 or more).
#' @param trials The size of the pool (whole number, 2 or more).
#' @param replace `TRUE` to resample with replacement.
#' @param method `"multinomial"`, or `"stratified"`, which adds less noise and needs
#'   `replace = TRUE`.
#' @returns An `exactdraw_draws` list, in random order, with the guarantee `"approximate"`. It has
#'   also `distinct` (how many of the pool were chosen), and the pool's `ess`, `pareto_k` and
#'   `log_z`. After Metropolis moves, `runs` gives each draw's run, `settled` says whether the moves
#'   were enough, and `pareto_k` is `NA`.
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
  warn_if_n_is_parameter(n, sys.nframe(), problem)
  pool <- draw_weighted(problem, trials)
  moved <- if (replace && needs_moves(problem, pool, n)) move_draws(problem, pool, n)
  found <- moved %||% resample_pool(pool, n, replace, method)
  new_result(c(
    found,
    list(
      accept_ratio = n / trials, trials = trials, c = NA_real_, log_c = NA_real_,
      guarantee = "approximate", method = "resampling"
    ),
    pool[c("target", "proposal")]
  ), c("exactdraw_draws", "exactdraw_sample"))
}

resample_pool <- function(pool, n, replace, method) {
  scheme <- if (replace) method else "without replacement"
  chosen <- receive(rust_resample(pool$log_weights, n, scheme, new_plan(runif(2))))
  warn_about_pool(pool, n, replace)
  c(
    list(
      sample = take_rows(pool$sample, chosen$rows), distinct = chosen$distinct,
      ancestors = chosen$rows, log_corrections = chosen$log_corrections
    ),
    pool[c("ess", "pareto_k", "dominated", "reached", "funnel", "log_z", "unread")]
  )
}

is_poor_pool <- function(pool, n, replace) {
  # Without replacement, the heavy members run out and light ones take their place.
  needed <- min(if (replace) n / 2 else 2 * n, length(pool$log_weights) / 2)
  pool$ess < needed || has_heavy_weights(pool)
}

needs_moves <- function(problem, pool, n) {
  target <- problem$target
  is_fitted <- is.null(problem$proposal) && dimension_of(target) > 1 && !isTRUE(target$discrete)
  is_fitted && (pool$funnel || pool$reached < 1 || is_poor_pool(pool, n, replace = TRUE))
}

# The default of `trials`, for each draw.
usual_trials <- 20
# Chance alone can halve the least of several effective sizes, but not take it below this share.
least_moved_share <- 1 / 3

# `NULL` if the moves fail and the pool is the better of the two.
move_draws <- function(problem, pool, n) {
  effort <- max(1, length(pool$log_weights) / (usual_trials * n))
  reply <- run_sampler(rust_rejuvenate, list(target = target_of(pool), n = n, effort = effort))
  particles <- shape_sample(reply$sample, problem$target)
  runs <- rep(seq_len(reply$runs), each = nrow(particles) / reply$runs)
  ess <- size_between_runs(particles, runs)
  if (!reply$settled && !pool$funnel && ess < pool$ess) {
    return(NULL)
  }
  if (!reply$settled) warn_unsettled() else if (ess < least_moved_share * n) warn_runs_differ(ess)
  # The runs take turns, so that any stretch of the draws has its share of each.
  rows <- c(t(matrix(seq_along(runs), ncol = reply$runs)))[seq_len(n)]
  sample <- take_rows(particles, rows)
  list(
    sample = sample, distinct = sum(!duplicated(rowSums(sample))), runs = runs[rows],
    settled = reply$settled, ess = ess, pareto_k = NA_real_, dominated = FALSE, reached = 1,
    log_z = bridge_log_z(pool$log_weights, reply$log_weights)$log_z, unread = reply$unread
  )
}

# The standard error of each column's mean, if only the runs are independent.
error_between_runs <- function(values, runs) {
  centred <- sweep(values, 2, colMeans(values))
  # In units that keep the squares within a double's range.
  units <- pmax(apply(abs(centred), 2, max), .Machine$double.xmin)
  totals <- rowsum(sweep(centred, 2, units, "/"), runs)
  units * sqrt(colSums(totals^2) * nrow(totals) / (nrow(totals) - 1)) / nrow(values)
}

# The least effective size of any coordinate. By ranks, since a mean need not exist.
size_between_runs <- function(particles, runs) {
  ranks <- apply(particles, 2, rank)
  min(nrow(ranks), apply(ranks, 2, stats::var) / error_between_runs(ranks, runs)^2, na.rm = TRUE)
}

moves_cure <- "Raise `trials`, which allows more moves, or write `f` in less entangled coordinates."

warn_unsettled <- function() {
  warn_as("weights", c(
    "The weights were poor, and the Metropolis moves that followed have not settled.",
    `!` = "The draws may be biased, by more than `ess` and standard errors show.",
    i = moves_cure,
    i = "Check that `f` has a finite integral, above all where a scale goes to 0."
  ))
  invisible(TRUE)
}

warn_runs_differ <- function(ess) {
  warn_as("weights", c(
    paste0("Independent runs disagree: they are worth ", format_count(round(ess)), " draws."),
    i = moves_cure
  ))
}

warn_small_pool <- function(size, n) {
  if (size < n) {
    warn_as("weights", c(
      paste0("The ", format_count(n), " draws repeat a pool of only ", format_count(size), "."),
      i = "`trials` is the size of the pool, and should be well above `n`."
    ))
  }
  size < n
}

warn_about_pool <- function(pool, n, replace) {
  size <- length(pool$log_weights)
  if (!is_poor_pool(pool, n, replace)) {
    return(warn_unreached(pool$reached) || warn_funnel(pool$funnel) || warn_small_pool(size, n))
  }
  warn_as("weights", c(
    paste0("A few weights dominate: the pool of ", format_count(size), " is worth ",
           format_count(round(pool$ess)), " draws (Pareto k = ", format_number(pool$pareto_k, 2),
           ")."),
    i = "Raise `trials`, use a closer proposal, or use `rejection_sample()` for exact draws."
  ), pareto_k = pool$pareto_k)
}
