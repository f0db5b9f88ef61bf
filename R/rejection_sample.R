#' Rejection sampling
#'
#' Gives exact, independent draws from `f`. A trial `x` from the proposal `g` is accepted with
#' probability `f(x) / (c * g(x))`. With no proposal, one is built: a table of rectangles in up to
#' four dimensions; or, beyond that or where the table fails, a mixture of t distributions.
#'
#' `f` is read as a formula and evaluated in Rust where it can be, and called in R otherwise;
#' `print()` says which, and why. [set.seed()] fixes the draws on any number of threads.
#'
#' A bound that is not typed comes from the proposal. If that cuts off a finite share of the mass
#' of `f`, 0.1% or more, there is a warning of class `exactdraw_warning_bounds`.
#'
#' @inheritParams target
#' @param proposal A family name (string) or function, as in `"normal"` or `dnorm`; a list of them;
#'   a [proposal()]; or `NULL` for an automatic one.
#' @param c A positive number with `f <= c * g`, for `f` as written. Left out, the smallest is
#'   found. Given by position, one that looks like an `n` draws a warning.
#' @param n The number of accepted draws (whole number).
#' @param ... The proposal's parameters, under R's names, such as `shape1` or `sd`. Unnamed ones
#'   come in R's order, after every argument before the dots, so `proposal("beta", 2, 2)` is safer.
#'   A name that the proposal does not take goes to `f`. Two unnamed numbers are the bounds, if they
#'   can be nothing else.
#' @param trials The number of proposals (whole number), in place of `n`.
#' @param log_c The log of `c` (number), in its place.
#' @param height The height of a box over the bounds, with `f <= height` (positive number), in
#'   place of `c`.
#' @param reflect `TRUE` to give each draw a random sign.
#' @param if_uncovered `"error"`, or `"warn"` to draw under a `c` that is too small and see the
#'   damage.
#' @param engine `"threads"`, or `"future"` to run on the workers of the current `future::plan()`.
#'   Both give the same draws.
#' @param prove `TRUE` to spend what a proof needs, up to about a minute for each of its steps. The
#'   result is then `"proven"`, or else there is an error of class `exactdraw_error_unproven`, whose
#'   `reason` says why. A proof needs an `f` that is read as a formula, in at most four coordinates.
#' @returns An `exactdraw_draws` list: `sample` (a vector, or a matrix with a row a draw),
#'   `accept_ratio`, `trials`, `c`, `log_c` and `guarantee` (see [exactdraw-package]).
#' @seealso [draws-methods], [exactdraw-plots], [find_c()], [as_distribution()]
#' @references
#' Devroye, L. (1986). *Non-Uniform Random Variate Generation*. Springer.
#' @examples
#' f <- function(x) sin(pi * x)^2
#' rejection_sample(f, "beta", c = 1, trials = 1e5)
#'
#' # No proposal, no bounds
#' rejection_sample(function(x) exp(-x^4 + 3 * x^2), n = 1000)
#'
#' # A vector target: the half disc
#' rejection_sample(function(v) sum(v^2) <= 1, "unif", lower = c(0, -1), upper = c(1, 1))
#' @export
rejection_sample <- function(f, proposal = NULL, c = NULL, n = 10000, ..., lower = NULL,
                             upper = NULL, log = FALSE, args = list(), discrete = FALSE,
                             trials = NULL, log_c = NULL, height = NULL, reflect = FALSE,
                             if_uncovered = "error", engine = "threads", prove = FALSE) {
  dots <- list(...)
  if (is.numeric(proposal)) dots <- reclaim_bounds(base::c("proposal", "c"), dots)
  # First, since a function here would mask `c()`. A script that never set `c` passes one.
  check_c(c)
  check_flag(reflect, "reflect")
  check_choice(if_uncovered, "if_uncovered", c("error", "warn"))
  check_engine(engine)
  if (!is.null(trials) && !missing(n)) abort_argument("Give `n` or `trials`, not both.")
  if (is.null(trials)) check_count(n, "n") else check_count(trials, "trials", 0, max_trials)
  if (!is.null(height)) proposal <- proposal %||% "unif"
  request <- new_problem(
    f, proposal, dots, lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame(), reflect
  )
  request$target <- wish_proof(request$target, prove)
  if (is.null(trials) && missing(n)) warn_if_c_is_count(c, sys.nframe(), request)
  warn_if_n_is_parameter(n, sys.nframe(), request)
  request <- c(request, envelope_constant(c, log_c, height, request$proposal), list(
    n = trials %||% n, counts_trials = !is.null(trials), draw_uncovered = if_uncovered == "warn",
    max_trials = trial_limit()
  ))
  reply <- run_sampler(rust_rejection, request, engine)
  if (!is.null(reply$uncovered)) {
    words <- word_fault(reply$uncovered, request)
    message <- c(words[[2]], `!` = "These draws do not follow `f`.")
    warn_as("uncovered", message, c_min = words$c_min, x = reply$uncovered$at)
  }
  draws <- new_draws(reply, copy_captured(request$target), reply$method, request$proposal)
  draws$c <- as.double(c %||% draws$c)
  draws$reflect <- reflect
  if (reflect) draws$sample <- draws$sample * sample(c(-1, 1), NROW(draws$sample), replace = TRUE)
  draws
}

# A family's name lands in `c` when R takes a parameter `p` for `proposal`.
check_c <- function(c) {
  if (is.character(c) && length(c) == 1) {
    abort_argument(
      paste0("`c` must be a positive number, not ", describe(c), "."),
      i = "R takes `p =` for `proposal =`: give such a parameter in `proposal()` or `args`."
    )
  }
  if (is.function(c) && !is.primitive(c)) {
    abort_argument("`c` must be a positive number, not a function.", i = own_proposal_cure)
  }
  if (is_number(c) && c <= 0 && !"c" %in% names(typed_call(sys.parent()))) {
    abort_argument(
      paste0("The third argument is `c`, which must be positive, not ", describe(c), "."),
      i = "Give a proposal's parameters by name, or as in `proposal(\"unif\", 0, 2)`."
    )
  }
  if (!is.null(c)) check_positive(c, "c")
}

trial_limit <- function() {
  limit <- getOption("exactdraw.max_trials")
  if (!is.null(limit) && !identical(limit, Inf)) {
    check_positive(limit, "options(exactdraw.max_trials)")
  }
  limit
}

# Whichever of the three forms was given, as a log.
envelope_constant <- function(c, log_c, height, proposal) {
  given <- list(c = c, log_c = log_c, height = height)
  given <- given[!base::c(is.null(c), is.null(log_c), is.null(height))]
  if (length(given) == 0) {
    return(list())
  }
  if (length(given) > 1) abort_argument("Give only one of `c`, `log_c` and `height`.")
  if (is.null(log_c)) check_positive(given[[1]], names(given)) else check_finite(log_c, "log_c")
  if (is.null(proposal)) {
    abort_argument(
      paste0("`", names(given), "` means nothing without a `proposal`."),
      i = "Leave it out, and an envelope is found for you.",
      i = if (!is.null(c)) "The number of draws is `n`, and the top of a box is `height`."
    )
  }
  if (is.null(height)) {
    return(list(given = given, log_c = as.double(log_c %||% log(c))))
  }
  if (!identical(proposal$family, "unif")) {
    abort_argument(
      "`height` describes a box, so the proposal must be \"unif\". Use `c` for others."
    )
  }
  log_volume <- sum(log(proposal$upper - proposal$lower + proposal$discrete))
  list(given = given, log_c = log(height[[1]]) + log_volume, log_volume = log_volume)
}

new_draws <- function(reply, target, method, proposal = NULL) {
  sample <- shape_sample(reply$sample, target)
  uncovered <- !is.null(reply$uncovered)
  expected <- exp((reply$log_z %||% NA) - reply$log_c - proposal$log_mass %||% 0)
  new_result(list(
    sample = sample, accept_ratio = NROW(sample) / reply$trials, trials = reply$trials,
    c = exp(reply$log_c), log_c = reply$log_c,
    guarantee = if (uncovered) "uncovered" else if (reply$proven) "proven" else "checked",
    expected_ratio = if (uncovered || dimension_of(target) > 1) NA_real_ else min(expected, 1),
    method = method, target = target, proposal = copy_proposal(proposal), unread = reply$unread,
    rejected = reply$rejected, cells = reply$cells
  ), c("exactdraw_draws", "exactdraw_sample"))
}
