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
#' @param ... Parameters of `f`, by name. Two unnamed numbers are the bounds, if they can be nothing
#'   else.
#' @param discrete Must be `FALSE`: use [rejection_sample()] for a discrete target.
#' @param start A numeric vector of first tangent points, or `NULL` to have them found.
#' @returns An `exactdraw_draws` list, as from [rejection_sample()]. Its `hull` gives each stretch
#'   of the final envelope (`lo`, `hi`) and its line (`x`, `value`, `slope`), and `c` is the area
#'   under it.
#' @references
#' Gilks, W. R. and Wild, P. (1992). Adaptive rejection sampling for Gibbs sampling. *Applied
#' Statistics*, 41(2), 337-348.
#' @examples
#' ars_sample(function(x) 2 * log(x) - x, n = 1000, lower = 0, log = TRUE)
#' @export
ars_sample <- function(f, n = 10000, ..., lower = -Inf, upper = Inf, log = FALSE, args = list(),
                       discrete = FALSE, start = NULL, prove = FALSE) {
  if (missing(f) || !is.function(f)) f <- as_user_function(f, "f", parent.frame())
  if (...length() > 0L) {
    dots <- reclaim_bounds("n", list(...))
    typed <- share_dots(f, dots, if (!missing(lower)) lower, if (!missing(upper)) upper, args)
    lower <- typed$lower %||% -Inf
    upper <- typed$upper %||% Inf
    args <- typed$args
  }
  # This is the inner loop of a Gibbs sampler, so Rust is asked first, and takes plain arguments as
  # they are. Only if it declines are they checked here.
  target <- list(f = f, args = args, lower = lower, upper = upper, log = log, discrete = discrete)
  draws <- if (is.null(start)) .External(C_adaptive, target, n, format_version)
  if (!is.object(draws)) {
    raise_unless_declined(draws, n)
    target <- adaptive_target(target, n, start)
    draws <- rust_adaptive(target, n, as.double(start), format_version)
    if (!is.object(draws)) raise_fault(draws, list(n = n))
  }
  if (!missing(prove)) require_proven_hull(draws, prove)
  if (!is.null(.subset2(draws, "cautions"))) {
    raise_cautions(draws$cautions)
    draws$cautions <- NULL
  }
  if (n > 1) {
    warn_about_scale(target, "the function")
    draws$target <- copy_captured(target)
  }
  draws
}

raise_unless_declined <- function(reply, n) {
  if (!is.null(reply) && reply$fault != "Irregular") raise_fault(reply, list(n = n))
}

adaptive_target <- function(given, n, start) {
  check_count(n, "n")
  target <- new_target(given$f, given$lower, given$upper, given$log, given$args, given$discrete)
  if (target$discrete || dimension_of(target) > 1) {
    abort_argument(
      "Adaptive rejection is for a continuous target on a line.",
      i = "Use `rejection_sample()`."
    )
  }
  inside <- is.numeric(start) &&
    all(is.finite(start) & start >= target$lower & start <= target$upper)
  if (!is.null(start) && !inside) abort_wrong("start", "numbers between `lower` and `upper`", start)
  target
}
