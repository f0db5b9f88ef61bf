#' Adaptive rejection sampling
#'
#' Exact draws from a log-concave density on a line. Tangents to `log f` lie above it and chords
#' below it, and each point at which `f` has to be evaluated tightens both. Set-up is cheap, so it
#' suits a Gibbs sampler that needs one draw from a new density at every step.
#'
#' No derivative is needed: slopes come from the formula, or from chords where `f` cannot be read.
#' The guarantee is `"proven"` when the formula shows `log f` to be concave, and `"checked"`
#' otherwise.
#'
#' @inheritParams rejection_sample
#' @param ... Nothing; it makes the later arguments need names.
#' @param discrete Must be `FALSE`: use [rejection_sample()] for a discrete target.
#' @param start A numeric vector of first tangent points, or `NULL` to have them found.
#' @returns An `exactdraw_draws` list, as from [rejection_sample()]. Its `hull` gives each stretch
#'   of the final envelope (`lo`, `hi`) and its line (`x`, `value`, `slope`), and `c` is the area
#'   under it.
#' @examples
#' ars_sample(function(x) 2 * log(x) - x, n = 1000, lower = 0, log = TRUE)
#' @export
ars_sample <- function(f, n = 10000, ..., lower = -Inf, upper = Inf, log = FALSE, args = list(),
                       discrete = FALSE, start = NULL) {
  if (...length() > 0L) check_no_dots(list(...))
  if (!identical(n, 1)) check_count(n, "n")
  target <- new_target(f, lower, upper, log, args, discrete)
  if (discrete || length(target$lower) > 1L) {
    abort_argument(
      "Adaptive rejection is for a continuous target on a line.",
      i = "Use `rejection_sample()`."
    )
  }
  if (!is.null(start)) check_start(start, target)
  # This is the inner loop of a Gibbs sampler, so it spares the general helpers' microseconds.
  reply <- .Call(C_run_job, "ars", list(target = target, n = n, start = start, seed = runif(2L)))
  if (!is.null(reply$fault)) raise_fault(reply, list(n = n))
  draws <- list(
    sample = reply$sample, accept_ratio = n / reply$trials, trials = reply$trials,
    c = exp(reply$log_c), log_c = reply$log_c, guarantee = if (reply$proven) "proven" else "checked",
    method = "adaptive", target = if (n > 1) freeze(target) else target, unread = reply$unread,
    rejected = reply$rejected, hull = reply$hull, format = format_version
  )
  class(draws) <- c("exactdraw_draws", "exactdraw_sample")
  draws
}

check_start <- function(start, target) {
  inside <- is.numeric(start) && all(is.finite(start)) && all(start >= target$lower & start <= target$upper)
  if (!inside) abort_wrong("start", "numbers between `lower` and `upper`", start)
}
