#' Monte Carlo integration
#'
#' Estimates the integral of `h` as the mean of `h / g` over points from `g`. By default `g` is
#' uniform on a finite range, and is fitted to `abs(h)` on an infinite one. Points are never
#' stored, so memory does not grow with `n`.
#'
#' @inheritParams rejection_sample
#' @inheritParams mc_expect
#' @param h The function to integrate, at one point. It may be negative.
#' @param n The number of points (whole number, 4 or more). `"qmc"` rounds it up to a multiple of a
#'   power of two. With `tolerance`, it is the size of the first round.
#' @param method `"mc"` for random points, or `"qmc"` for 16 or more independently scrambled Sobol
#'   nets, whose spread gives the standard error.
#' @param antithetic `TRUE` to pair each point with its mirror image.
#' @param tolerance A positive number: go on until the confidence interval reaches no further than
#'   this from the estimate. Or `NULL`.
#' @param max_n The most points to spend on `tolerance` (whole number).
#' @param log `TRUE` if `h` returns the log of the integrand.
#' @param args A list of further arguments for `h`.
#' @param discrete `TRUE` to sum over the whole numbers within the bounds.
#' @returns An `exactdraw_estimate`, as from [mc_expect()].
#' @examples
#' mc_integrate(function(x) sin(pi * x)^2, 0, 1)
#' mc_integrate(function(x) x^2 * dnorm(x), -Inf, Inf, method = "qmc")
#' mc_integrate(exp, 0, 1, antithetic = TRUE, tolerance = 1e-4)
#' @export
mc_integrate <- function(h, lower = NULL, upper = NULL, n = 1e5, ..., proposal = NULL,
                         method = "mc", antithetic = FALSE, tolerance = NULL, max_n = 1e9,
                         level = 0.95, log = FALSE, args = list(), discrete = FALSE,
                         engine = "threads") {
  check_function(h, "h")
  check_count(n, "n", least = 4, most = max_trials)
  check_count(max_n, "max_n", least = 4, most = max_trials)
  if (!is.null(tolerance)) check_positive(tolerance, "tolerance")
  check_level(level)
  check_engine(engine)
  is_box <- is.null(proposal) && is.numeric(lower) && is.numeric(upper) &&
    all(is.finite(c(lower, upper)))
  if (is_box) check_no_dots(list(...))
  problem <- new_problem(
    h, if (is_box) "unif" else proposal, list(...), lower, upper, log, args,
    if (!missing(discrete)) discrete, parent.frame()
  )
  require_normalised(problem$proposal)
  request <- c(problem, integration_design(n, method, antithetic, problem$proposal), list(
    survey = !is_box || dimension_of(problem$target) == 1, first_chunk = 0, seed = runif(2)
  ))
  integrate_until(request, tolerance %||% Inf, max_n, level, engine)
}

# `n` counts terms; an antithetic term takes two points.
integration_design <- function(n, method, antithetic, proposal) {
  check_choice(method, "method", c("mc", "qmc"))
  check_flag(antithetic, "antithetic")
  if (antithetic && method == "qmc") {
    abort_argument("Choose `antithetic` or `method = \"qmc\"`, not both.")
  }
  design <- if (method == "qmc") "sobol" else if (antithetic) "antithetic" else "plain"
  if (design != "plain" && !is.null(proposal) && !can_invert(proposal)) {
    abort_argument(
      "Antithetic and quasi-random points need a proposal with a quantile function `q`."
    )
  }
  terms <- ceiling(n / (1 + antithetic))
  # Never more than about 4,000 chunks, except that a net has at most 2^16 points.
  per_chunk <- 2^min(
    floor(log2(max(terms / 16, 1))), max(16, if (design != "sobol") floor(log2(terms)) - 11)
  )
  if (design == "sobol") terms <- max(ceiling(terms / per_chunk), 16) * per_chunk
  list(design = design, n = terms, per_chunk = per_chunk, points_per_term = 1 + antithetic)
}

integrate_until <- function(request, tolerance, max_n, level, engine) {
  chunks <- NULL
  repeat {
    reply <- run_sampler("integrate", request, engine)
    chunks <- rbind(
      chunks[seq_len(request$first_chunk), , drop = FALSE], do.call(cbind, reply$chunks)
    )
    estimate <- pool_chunks(chunks, request, level)
    reach <- diff(estimate$conf_int) / 2
    room <- floor(max_n / request$points_per_term / request$per_chunk)
    if (reach <= tolerance || nrow(chunks) >= room) break
    request$first_chunk <- floor(request$n / request$per_chunk)
    growth <- min(max(1.1 * (reach / tolerance)^2, 1.2), 16)
    request$n <- min(ceiling(nrow(chunks) * growth), room) * request$per_chunk
  }
  if (!warn_heavy_terms(estimate$pareto_k)) warn_unreached(share_reached(chunks, reply$log_mass))
  if (reach > tolerance) {
    warn_as("tolerance", c(
      paste0(
        "After ", format_count(estimate$n), " points the interval still reaches ",
        format_number(reach, 2), " from the estimate."
      ),
      i = "Raise `max_n` or `tolerance`, or try `method = \"qmc\"`."
    ))
  }
  estimate
}

pool_chunks <- function(chunks, request, level) {
  count <- sum(chunks[, "count"])
  mean <- sum(chunks[, "count"] / count * chunks[, "mean"])
  between <- sum(chunks[, "count"] * (chunks[, "mean"] - mean)^2)
  # The points of a net are not independent; the nets are.
  nets <- request$design == "sobol"
  df <- if (nets) nrow(chunks) - 1 else count - 1
  spread <- between + if (nets) 0 else sum(chunks[, "spread"])
  if (!is.finite(spread)) {
    abort_as("limit", c("The integrand is too large for a double.", i = "Divide it by a constant."))
  }
  # Only the first chunk's tail is fitted. A truly heavy one also makes the chunks' spreads uneven.
  uneven <- max(chunks[, "spread"]) > 2 * median(chunks[, "spread"])
  pareto_k <- if (uneven) max(chunks[, "pareto_k"]) else -Inf
  found <- list(estimate = mean, se = sqrt(spread / df / count), pareto_k = pareto_k)
  new_estimate(found, count * request$points_per_term, df, level)
}

# On a line the integral of `abs(h)` is known by quadrature, so a missed spike shows up.
share_reached <- function(chunks, log_mass) {
  count <- sum(chunks[, "count"])
  reached <- exp(log(sum(chunks[, "count"] * chunks[, "mean_size"]) / count) - log_mass)
  noise <- stats::sd(chunks[, "mean_size"]) / sqrt(nrow(chunks)) / exp(log_mass)
  if (isTRUE(1 - reached > 0.01 + 8 * noise)) reached else 1
}
