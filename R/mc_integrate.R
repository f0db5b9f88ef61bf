#' Monte Carlo integration
#'
#' Estimates the integral of `h` as the mean of `h / g` over points from `g`. By default `g` is
#' uniform on a finite range, and is fitted to `abs(h)` on an infinite one. Points are never
#' stored, so memory does not grow with `n`.
#'
#' Where the estimate rests on a few points, as for a rare event, the confidence interval is wider
#' on their side. With a handful of them or none there is an `exactdraw_warning_accuracy`, unless
#' `h` is known to be constant. An answer too large or too small for R's numbers is an
#' `exactdraw_error_limit`, whose fields `log_estimate` and `relative_se` hold it.
#'
#' @inheritParams rejection_sample
#' @inheritParams mc_expect
#' @param h The function to integrate, at one point, or with an argument for each coordinate; or
#'   its name, or a `~` lambda. It may be negative.
#' @param n The number of points (whole number, 4 or more). `"qmc"` rounds it up to a multiple of a
#'   power of two. With `tolerance`, it is the size of the first round.
#' @param method `"mc"` for random points, or `"qmc"` (quasi-Monte Carlo) for evenly spread ones.
#'   That uses 16 or more independently scrambled sets of Sobol points, whose differences give the
#'   standard error.
#' @param antithetic `TRUE` to pair each point with its mirror image.
#' @param tolerance A positive number: go on until the confidence interval reaches no further than
#'   this from the estimate. Or `NULL`. `"qmc"` starts each round afresh with larger sets.
#' @param max_n The most points to spend on `tolerance` (whole number).
#' @param log `TRUE` if `h` returns the log of the integrand.
#' @param args A list of further arguments for `h`.
#' @param discrete `TRUE` to sum over the whole numbers within the bounds.
#' @returns An `exactdraw_estimate`, as from [mc_expect()].
#' @references
#' Burley, B. (2020). Practical hash-based Owen scrambling. *Journal of Computer Graphics
#' Techniques*, 9(4), 1-20.
#'
#' Owen, A. B. (2013). *Monte Carlo Theory, Methods and Examples*. Online book.
#' @examples
#' mc_integrate(function(x) sin(pi * x)^2, 0, 1)
#' mc_integrate(function(x) x^2 * dnorm(x), -Inf, Inf, method = "qmc")
#' mc_integrate(exp, 0, 1, antithetic = TRUE, tolerance = 1e-4)
#' @export
mc_integrate <- function(h, lower = NULL, upper = NULL, n = 1e5, ..., proposal = NULL,
                         method = "mc", antithetic = FALSE, tolerance = NULL, max_n = 1e9,
                         level = 0.95, log = FALSE, args = list(), discrete = FALSE,
                         engine = "threads") {
  h <- as_user_function(h, "h", parent.frame())
  check_count(n, "n", least = 4, most = max_trials)
  check_count(max_n, "max_n", least = 4, most = max_trials)
  if (!is.null(tolerance)) check_positive(tolerance, "tolerance")
  check_level(level)
  check_engine(engine)
  is_box <- is.null(proposal) && is.numeric(lower) && is.numeric(upper) &&
    all(is.finite(c(lower, upper)))
  dots <- list(...)
  if (is_box) {
    # The uniform is ours, so it takes no parameters from the call.
    args <- share_dots(h, dots, lower, upper, args)$args
    dots <- list()
  }
  problem <- new_problem(
    h, if (is_box) "unif" else proposal, dots, lower, upper, log, args,
    if (!missing(discrete)) discrete, parent.frame(), integrand = TRUE
  )
  require_normalised(problem$proposal)
  request <- c(problem, integration_design(n, method, antithetic, problem$proposal), list(
    survey = !is_box || dimension_of(problem$target) == 1, first_chunk = 0, seed = runif(2)
  ))
  integrate_until(request, tolerance %||% Inf, max_n, level, engine)
}

# Enough for their spread to give a standard error.
least_nets <- 16
# A net has 32 binary digits.
largest_net <- 2^32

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
  per_chunk <- net_size(terms)
  if (design == "sobol") {
    terms <- max(ceiling(terms / per_chunk), least_nets) * per_chunk
  } else {
    # Never more than about 4,000 chunks.
    per_chunk <- min(per_chunk, 2^max(16, floor(log2(terms)) - 11))
  }
  list(design = design, n = terms, per_chunk = per_chunk, points_per_term = 1 + antithetic)
}

net_size <- function(points) {
  min(2^floor(log2(max(points / least_nets, 1))), largest_net)
}

integrate_until <- function(request, tolerance, max_n, level, engine) {
  chunks <- NULL
  spent <- 0
  repeat {
    reply <- run_sampler(rust_integrate, request, engine)
    chunks <- rbind(
      chunks[seq_len(request$first_chunk), , drop = FALSE], do.call(cbind, reply$chunks)
    )
    found <- pool_chunks(chunks, reply$log_mass, reply$profile, request, level)
    reach <- max(abs(found$ends - found$estimate))
    # An interval with no end says nothing of how many points would do.
    if (reach <= tolerance || reach == Inf) break
    spent <- spent + request$n
    request <- if (request$design == "sobol") {
      with_larger_nets(request, reach / tolerance, max_n - spent)
    } else {
      with_more_chunks(request, reach / tolerance, max_n)
    }
    if (is.null(request)) break
  }
  warn_about_integral(found)
  if (reach > tolerance && reach < Inf) {
    warn_as("tolerance", c(
      paste0(
        "After ", format_count(found$n), " points the interval still reaches ",
        format_number(reach, 2), " from the estimate."
      ),
      i = "Raise `max_n` or `tolerance`, or try `method = \"qmc\"`."
    ))
  }
  new_estimate(found, found$n, level)
}

# The next round, for an interval that is `excess` times too wide; or NULL if there is no room.
with_more_chunks <- function(request, excess, max_n) {
  done <- ceiling(request$n / request$per_chunk)
  room <- floor(max_n / request$points_per_term / request$per_chunk)
  request$first_chunk <- floor(request$n / request$per_chunk)
  request$n <- min(ceiling(done * min(max(1.1 * excess^2, 1.2), 16)), room) * request$per_chunk
  if (done < room) request
}

# More nets of one size would converge only as random points do. The size is chosen for the best
# rate, 3/2, so that it seldom overshoots.
with_larger_nets <- function(request, excess, room) {
  size <- request$per_chunk * 2^min(ceiling(log2(1.2 * excess) / 1.5), 4)
  size <- min(size, net_size(max(room, 0)))
  nets <- min(max(least_nets, ceiling(2 * request$n / size)), floor(room / size))
  if (nets * size > request$n) {
    replace(request, c("n", "per_chunk", "seed"), list(nets * size, size, runif(2)))
  }
}

warn_about_integral <- function(found) {
  # With no hit at all, the share reached is no news.
  (!found$variance_holds && warn_heavy_terms(found$pareto_k)) ||
    (found$reached > 0 && warn_unreached(found$reached)) ||
    warn_few_carriers(found$carriers %||% NA, found$n) || warn_unreached(found$reached)
}
