#' The smallest envelope constant
#'
#' Finds the smallest `c` with `f <= c * g`, where `g` is the proposal's density. The answer may be
#' up to 1% too large. `f` may still rise above `c * g`, but only by less than 1e-9 of its area. If
#' that is only `"checked"` (see [exactdraw-package]), a very narrow spike could be missed.
#'
#' @inheritParams rejection_sample
#' @param proposal A family name (string) or function, a list of them, or a [proposal()].
#' @returns One number. Where it is too large or too small for a double, use the `log_c` of
#'   [rejection_sample()].
#' @examples
#' find_c(function(x) sin(pi * x)^2, "beta")
#' find_c(dnorm, "cauchy")
#' @export
find_c <- function(f, proposal, ..., lower = NULL, upper = NULL, log = FALSE, args = list(),
                   discrete = FALSE) {
  if (missing(proposal) || is.null(proposal)) abort_argument("`proposal` is missing.")
  request <- new_problem(
    f, proposal, list(...), lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame()
  )
  log_c <- find_cover(request)$log_c
  if (abs(log_c) > floor(-base::log(.Machine$double.xmin))) {
    abort_as("limit", c(
      "The smallest `c` is beyond the range of a double.",
      i = paste0(
        "Use `log_c = ", format_number(ceiling(log_c * 1e4) / 1e4, 15), "`, or leave `c` out."
      )
    ), log_c = log_c)
  }
  exp(log_c)
}

# The logs of the smallest `c` and of the target's integral.
find_cover <- function(problem) {
  receive(rust_cover(problem$target, problem$proposal, new_plan(), rough = FALSE))
}
