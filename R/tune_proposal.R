#' Tune a proposal
#'
#' Finds the parameters of a family that make `c` smallest, for a density of one variable.
#'
#' @inheritParams rejection_sample
#' @param family A family name (string) or function, as for [proposal()]; or a [proposal()],
#'   such as one made of your own `d` and `r`, whose parameters are the start.
#' @param ... Parameters to hold fixed, by name. Other names go to `f`, and two unnamed numbers are
#'   the bounds. In place of `family`, your own `d` and `r` (or `q`) may be given here.
#' @param start A named list of starting values for the parameters to tune. For a built-in family
#'   the default is a fit to the target. For your own, it is each parameter that has one number as
#'   its value or its default; `d` must integrate to 1 whatever they are.
#' @returns A [proposal()] with the fields `params`, `c`, `log_c` and `accept_ratio`.
#' @examples
#' tune_proposal(dnorm, "laplace")
#'
#' g <- function(x, lambda) lambda / 2 * exp(-lambda * abs(x))
#' rg <- function(n, lambda) rexp(n, lambda) * sample(c(-1, 1), n, replace = TRUE)
#' tune_proposal(dnorm, proposal(d = g, r = rg, lambda = 2))
#' @export
tune_proposal <- function(f, family, ..., lower = NULL, upper = NULL, log = FALSE, args = list(),
                          discrete = FALSE, start = NULL) {
  if (!is.null(start) && !(rlang::is_named(start) && all(vapply(start, is_number, NA)))) {
    abort_wrong("start", "a named list of numbers", start)
  }
  env <- parent.frame()
  f <- as_user_function(f, "f", env)
  dots <- list(...)
  is_own <- missing(family) & rlang::names2(dots) %in% c("d", "r", "q")
  tunable <- if (missing(family)) own_tunable(dots[is_own], env) else as_tunable(family, env)
  typed <- share_dots(f, dots[!is_own], lower, upper, args, tunable["parameters"])
  make <- function(values) {
    tunable$make(utils::modifyList(tunable$params, c(typed$dots, as.list(values))))
  }
  problem <- build_problem(
    f, make(start), list(), typed$lower, typed$upper, log, typed$args,
    if (!missing(discrete)) discrete, env
  )
  problem$typed <- typed
  if (dimension_of(problem$target) > 1) abort_argument("Only a target on a line can be tuned for.")
  warn_about_call(problem, sys.nframe())
  warn_if_cut(problem$target, typed_limits(problem$target, typed$lower, typed$upper))
  free <- unlist(start) %||% free_parameters(problem$proposal, typed$dots)
  if (length(free) > 0) {
    require_normalised(problem$proposal, "Tuning needs")
    refit <- is.null(start) && problem$proposal$kind == "families"
    best <- best_parameters(problem$target, make, free, refit)
    problem$proposal <- check_pair(make(best), problem$target)
    require_normalised(problem$proposal, "Tuning needs")
  }
  cover <- find_cover(problem)
  tuned <- copy_proposal(problem$proposal)
  tuned[c("c", "log_c", "accept_ratio")] <- as.list(
    c(exp(cover$log_c), cover$log_c, exp(cover$log_z - cover$log_c))
  )
  tuned
}

# What can be tuned: the names of its `parameters`, the `params` so far, and how to `make` one.
as_tunable <- function(family, env) {
  if (!inherits(family, "exactdraw_proposal")) {
    found <- taker_of(family, env) %||%
      abort_wrong("family", "a family name or a `proposal()`", family)
    make <- function(params) named_proposal(found, params)
    return(list(parameters = found$parameters, params = list(), make = make))
  }
  check_format(family)
  if (length(family$lower) > 1) abort_argument("Only a target on a line can be tuned for.")
  if (family$kind != "custom") {
    return(replace(as_tunable(family$family, asNamespace("stats")), "params", list(family$params)))
  }
  functions <- not_null(d = family$density$f, r = family[["r"]], q = family[["q"]])
  replace(own_tunable(functions, env, family$family), "params", list(family$params))
}

own_tunable <- function(functions, env, name = "your own") {
  if (is.null(functions$d)) abort_argument("`family` is missing.")
  functions <- Map(as_user_function, functions, names(functions), list(env))
  list(
    parameters = setdiff(names(formals_of(functions$d))[-1], "log"), params = list(),
    make = function(params) custom_proposal(name, functions, params)
  )
}

own_free_parameters <- function(proposal, fixed) {
  d <- proposal$density$f
  values <- c(proposal$params, defaulted_parameters(d, proposal$params, even_rs = TRUE))
  free <- unlist(Filter(is_number, values[!names(values) %in% names(fixed)]))
  if (!is.null(free)) {
    return(free)
  }
  name <- setdiff(names(formals_of(d))[-1], shared_meaning)[1]
  if (is.na(name)) abort_argument("`d` has no parameter to tune.")
  start <- settings_code(stats::setNames(list(values[[name]] %||% 1), name))
  abort_argument(
    "Nothing is left to tune: a value in the call is held fixed.",
    i = paste0("To tune `", name, "` from a first value, type `start = list(", start, ")`.")
  )
}

free_parameters <- function(proposal, fixed) {
  if (proposal$kind != "families") {
    return(own_free_parameters(proposal, fixed))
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
  # Under another name, a shift is a parameter that may change its sign.
  fits <- function(values) sum(proposal_log_density(make(values), target, points)) > -Inf
  for (j in which(!shifts & !refit)) {
    shifts[j] <- isTRUE(quietly(fits(replace(start, j, -start[j]))))
  }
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
      value <- tryCatch(suppressWarnings(score(make(place(z)))), error = function(error) {
        stop_if_out_of_time(error)
        NA
      })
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
