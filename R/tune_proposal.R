#' Tune a proposal
#'
#' Finds the parameters of a family that make `c` smallest, for a target on a line.
#'
#' @inheritParams rejection_sample
#' @param family A family name (string), as for [proposal()].
#' @param ... Parameters to hold fixed.
#' @param start A named list of starting values for the parameters to tune. It is needed for a
#'   family of your own; for the built-in ones the default is a fit to the target.
#' @returns A [proposal()] with the fields `params`, `c`, `log_c` and `accept_ratio`.
#' @examples
#' tune_proposal(dnorm, "laplace")
#' @export
tune_proposal <- function(f, family, ..., lower = NULL, upper = NULL, log = FALSE, args = list(),
                          discrete = FALSE, start = NULL) {
  if (missing(family)) abort_argument("`family` is missing.")
  if (!rlang::is_string(family)) abort_wrong("family", "a family name", family)
  if (!is.null(start) && !(rlang::is_named(start) && all(vapply(start, is_number, NA)))) {
    abort_wrong("start", "a named list of numbers", start)
  }
  env <- parent.frame()
  fixed <- list(...)
  discrete <- if (!missing(discrete)) discrete
  problem <- build_problem(f, family, c(fixed, start), lower, upper, log, args, discrete, env)
  if (dimension_of(problem$target) > 1) abort_argument("Only a target on a line can be tuned for.")
  warn_about_call(problem, fixed, sys.nframe())
  warn_if_cut(problem$target, typed_limits(problem$target, lower, upper))
  free <- unlist(start) %||% free_parameters(problem$proposal, fixed)
  make <- function(values) as_proposal(family, c(fixed, as.list(values)), env)
  if (length(free) > 0) {
    problem$proposal <- make(best_parameters(problem$target, make, free, refit = is.null(start)))
  }
  cover <- find_cover(problem)
  tuned <- copy_proposal(problem$proposal)
  tuned[c("c", "log_c", "accept_ratio")] <- as.list(
    c(exp(cover$log_c), cover$log_c, exp(cover$log_z - cover$log_c))
  )
  tuned
}

free_parameters <- function(proposal, fixed) {
  if (proposal$kind != "families") {
    abort_argument("Say which parameters to tune, as in `start = list(scale = 1)`.")
  }
  names <- native_families()[[proposal$family]]
  params <- unlist(proposal$params)
  # An alias fixes the last parameter. A uniform's ends and a binomial's size are the support.
  aliased <- if (any(names[-seq_along(params)] %in% names(fixed))) names[length(params)]
  support <- c("min", "max", if (proposal$family == "binom") "size")
  params[setdiff(names(params), c(names(fixed), aliased, support))]
}

# For parameters that give no proposal or no `c`, since the optimisers need a finite score.
worst_score <- 1e100

best_parameters <- function(target, make, start, refit) {
  points <- new_distribution(target)$q(stats::ppoints(50))
  unit <- max(stats::IQR(points), target$discrete)
  shifts <- names(start) %in% c("mean", "location", "meanlog") | start <= 0
  odds <- names(start) == "prob"
  unit <- ifelse(names(start) == "meanlog", 1, unit)
  if (refit) start[names(start) %in% c("mean", "location")] <- stats::median(points)
  place <- function(z) {
    values <- ifelse(shifts, start + unit * z, start * exp(z))
    values[odds] <- stats::plogis(stats::qlogis(start[odds]) + z[odds])
    stats::setNames(values, names(start))
  }
  # A proposal that cannot work scores as a very bad one.
  scored <- function(score) {
    function(z) {
      value <- tryCatch(score(make(place(z))), exactdraw_error = function(error) NA)
      if (is.finite(value)) value else worst_score
    }
  }
  misfit <- scored(function(proposal) {
    -mean(
      proposal_log_density(proposal, target, points)
    )
  })
  log_c <- scored(function(proposal) {
    receive(rust_cover(target, proposal, new_plan(), rough = TRUE))$log_c
  })
  fitted <- if (refit) {
    descend(misfit, numeric(length(start)), reach = 25)
  } else {
    numeric(length(start))
  }
  # The closest fit often has tails that are too light, so look around it for one that works.
  nearby <- as.matrix(expand.grid(rep(list(c(0, -0.3, 0.3, -1, 1, -3, 3)), length(start))))
  # A fit can run far out on a plateau, as a t's `df` does, so the start competes too.
  nearby <- rbind(sweep(nearby, 2, fitted, `+`), 0)
  scores <- apply(nearby, 1, log_c)
  best <- nearby[which.min(scores), ]
  place(if (min(scores) < worst_score) descend(log_c, descend(log_c, best, 1), 0.1) else fitted)
}

descend <- function(objective, from, reach) {
  if (length(from) > 1) {
    control <- list(reltol = 1e-8, maxit = 400, parscale = rep(3 * min(reach, 3), length(from)))
    shift <- objective(from) - 1
    return(
      from + stats::optim(0 * from, function(z) objective(from + z) - shift, control = control)$par
    )
  }
  for (step in reach * 5^-(0:8)) {
    grid <- from + step * c(0, -5:-1, 1:5)
    from <- grid[which.min(vapply(grid, objective, 0))]
  }
  from
}
