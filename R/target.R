# A target is a list of the function and its five companions, as Rust reads it.

new_target <- function(f, lower, upper, log, args, discrete) {
  check_function(f, "f")
  check_flag(log, "log")
  check_flag(discrete, "discrete")
  if (!is.list(args)) abort_wrong("args", "a list", args)
  bounds <- tidy_bounds(lower %||% -Inf, upper %||% Inf, discrete)
  c(list(f = f, args = as.list(args)), bounds, list(log = log, discrete = discrete))
}

check_bound <- function(x, name) {
  check_numbers(x, name)
  if (length(x) > max_dimension) {
    abort_as("limit", paste0("A target may have at most ", max_dimension, " coordinates."))
  }
}

tidy_bounds <- function(lower, upper, discrete) {
  check_bound(lower, "lower")
  check_bound(upper, "upper")
  dimension <- max(length(lower), length(upper))
  if (!all(c(length(lower), length(upper)) %in% c(1, dimension))) {
    abort_argument("`lower` and `upper` must have the same length.")
  }
  names <- (if (length(lower) == dimension) names(lower)) %||%
    if (length(upper) == dimension) names(upper)
  lower <- rep_len(as.double(if (discrete) ceiling(lower) else lower), dimension)
  upper <- rep_len(as.double(if (discrete) floor(upper) else upper), dimension)
  if (!all(lower < upper | (discrete & lower == upper & is.finite(lower)))) {
    abort_argument(paste0(
      "There is nothing between `lower` = ", format_point(lower),
      " and `upper` = ", format_point(upper), "."
    ))
  }
  list(lower = stats::setNames(lower, names), upper = upper)
}

# Unknown or missing arguments would otherwise surface as R's error at some probe point.
check_target_args <- function(target) {
  formals <- formals(target$f)
  if (is.primitive(target$f) || (length(formals) == 1 && length(target$args) == 0)) {
    return(invisible())
  }
  given <- setdiff(rlang::names2(target$args), "")
  unknown <- given[is.na(pmatch(given, names(formals)))]
  if (length(unknown) > 0 && !"..." %in% names(formals)) {
    abort_argument(paste0("`args` has ", format_names(unknown), ", which `f` does not take."))
  }
  lacking <- needed_arguments(target)
  if (length(lacking) > 0) {
    abort_argument(
      paste0("`f` needs ", format_names(lacking), " as well as the point."),
      i = paste0("Type `args = list(", lacking[1], " = ...)`. A vector target takes one vector.")
    )
  }
}

needed_arguments <- function(target) {
  used <- all.names(body(target$f))
  call <- as.call(c(list(quote(f), 0), lapply(target$args, function(arg) 0)))
  matched <- tryCatch(match.call(target$f, call), error = function(error) {
    abort_argument("`args` does not fit the arguments of `f`.")
  })
  required <- names(Filter(rlang::is_missing, as.list(formals(target$f))))
  if ("missing" %in% used) NULL else intersect(setdiff(required, c(names(matched), "...")), used)
}

# The target, and the proposal fitted to its dimension and bounds. `proposal` may be NULL.
new_problem <- function(f, proposal, dots, lower, upper, log, args, discrete, env) {
  check_function(f, "f")
  if (!is.null(discrete)) check_flag(discrete, "discrete")
  if (is.null(proposal)) {
    check_no_dots(dots)
    return(list(target = new_target(f, lower, upper, log, args, discrete %||% FALSE)))
  }
  proposal <- as_proposal(proposal, dots, env)
  proposal <- fit_to_bounds(proposal, lower, upper, isTRUE(discrete))
  discrete <- discrete %||% proposal$discrete
  if (discrete != proposal$discrete) {
    abort_argument(
      paste0("The proposal is ", if (discrete) "continuous" else "discrete",
             ", but `discrete` is ", discrete, "."),
      i = "The discrete families are \"binom\", \"pois\", \"geom\" and \"nbinom\"."
    )
  }
  widen <- function(bound, support) {
    if (length(bound) == 1) bound + 0 * seq_along(support) else bound
  }
  target <- new_target(
    f, widen(lower %||% proposal$lower, proposal$lower), upper %||% proposal$upper,
    log, args, discrete
  )
  list(target = target, proposal = check_pair(proposal, target))
}

dimension_of <- function(target) {
  length(target$lower)
}

# The point that lies a share of the way across the bounds; infinite ones are cut at about `reach`.
point_at_share <- function(share, target, reach) {
  from <- ifelse(is.finite(target$lower), target$lower, pmin(target$upper - reach, -reach))
  x <- from + share * ifelse(is.finite(target$upper), target$upper - from, 2 * reach)
  if (target$discrete) round(x) else x
}

coordinate_names <- function(target) {
  dimension <- dimension_of(target)
  if (dimension == 1) "x" else names(target$lower) %||% paste0("x", seq_len(dimension))
}

# Rust's flat values as users see them: a vector, or a matrix with a row a draw.
shape_sample <- function(sample, target) {
  dimension <- dimension_of(target)
  if (dimension > 1) {
    dim(sample) <- c(length(sample) / dimension, dimension)
    colnames(sample) <- names(target$lower)
  }
  sample
}

log_density_at <- function(target, x) {
  values <- run_job("log_density", list(target = target, x = as.double(x)))$values
  replace(values, is.na(values), -Inf)
}
