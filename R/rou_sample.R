#' The ratio of uniforms
#'
#' Exact draws from `(u, v)` uniform in a box, with `x = v / u^r`. The mode is moved to the origin,
#' the axes are rotated to suit the curvature there, and the box is found by search.
#'
#' @inheritParams ars_sample
#' @param r The power of `u` (positive number). The default is 1/2, or more where heavy tails need
#'   it.
#' @param prove Must be `FALSE`: use [rejection_sample()] for a proof.
#' @returns An `exactdraw_draws` list, as from [rejection_sample()], with also `mode`, `r`, and the
#'   `box` that holds `v` when `u` runs from 0 to 1.
#' @references
#' Kinderman, A. J. and Monahan, J. F. (1977). Computer generation of random variables using the
#' ratio of uniform deviates. *ACM Transactions on Mathematical Software*, 3(3), 257-260.
#'
#' Wakefield, J. C., Gelfand, A. E. and Smith, A. F. M. (1991). Efficient generation of random
#' variates via the ratio-of-uniforms method. *Statistics and Computing*, 1(2), 129-133.
#' @examples
#' rou_sample(dnorm)
#' rou_sample(function(v) -(v[1]^2 - v[1] * v[2] + v[2]^2), lower = c(-Inf, -Inf), log = TRUE)
#' @export
rou_sample <- function(f, n = 10000, ..., lower = NULL, upper = NULL, log = FALSE, args = list(),
                       discrete = FALSE, r = NULL, prove = FALSE) {
  dots <- reclaim_bounds("n", list(...))
  check_count(n, "n")
  check_flag(prove, "prove")
  if (prove) abort_unproven("the box is found by search.", i = "Use `rejection_sample()`.")
  if (!is.null(r)) check_positive(r, "r")
  target <- new_target(f, lower, upper, log, args, discrete, dots, parent.frame())
  if (discrete) {
    abort_argument(
      "The ratio of uniforms is for a continuous target.", i = "Use `rejection_sample()`."
    )
  }
  request <- list(target = target, n = n, r = r, max_trials = trial_limit())
  reply <- run_sampler(rust_ratio_of_uniforms, request)
  draws <- new_draws(reply, copy_captured(target), reply$method)
  draws[c("mode", "scale", "r", "box")] <- reply[c("mode", "scale", "r", "box")]
  draws
}
