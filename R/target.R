# A target is a list of the function and its five companions, as Rust reads it.

new_target <- function(f, lower, upper, log, args, discrete, dots = list(), env = emptyenv()) {
  check_flag(discrete, "discrete")
  problem <- build_problem(f, NULL, dots, lower, upper, log, args, discrete, env)
  warn_about_call(problem, sys.parent())
  problem$target
}

build_target <- function(f, lower, upper, log, args, discrete) {
  check_function(f, "f")
  check_flag(log, "log")
  check_flag(discrete, "discrete")
  if (!is.list(args)) abort_wrong("args", "a list", args)
  bounds <- tidy_bounds(lower %||% -Inf, upper %||% Inf, discrete)
  target <- c(list(f = f, args = as.list(args)), bounds, list(log = log, discrete = discrete))
  if (length(bounds$lower) > 1 && length(formals(f)) != 1) by_coordinate(target) else target
}

# An `f` with an argument for each coordinate is given a point, and names the columns.
by_coordinate <- function(target) {
  places <- coordinate_arguments(target$f, function_name(), typical_point(target), target$args)
  if (is.null(places)) {
    return(target)
  }
  if (!is.primitive(target$f) && !any(startsWith(names(places), "."))) {
    warn_other_names(coordinate_labels(target$lower)[places], names(places))
    names(target$lower)[places] <- names(places)
  }
  replace(target, "f", list(spread_point(target$f, places)))
}

check_bound <- function(x, name) {
  check_numbers(x, name)
  if (length(x) > max_dimension) {
    abort_as("limit", c(
      paste0("A target may have at most ", max_dimension, " coordinates."),
      i = if (function_name() == "f") "For a value for each draw, use `as_generator()`."
    ))
  }
}

tidy_bounds <- function(lower, upper, discrete) {
  check_bound(lower, "lower")
  check_bound(upper, "upper")
  dimension <- max(length(lower), length(upper))
  if (dimension > 1) {
    labels <- coordinate_labels(lower) %||% coordinate_labels(upper)
    lower <- match_by_name(lower, labels, "`lower`")
    upper <- match_by_name(upper, labels, "`upper`")
  }
  if (length(lower) != length(upper) && min(length(lower), length(upper)) > 1) {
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
  names(lower) <- names
  list(lower = lower, upper = upper)
}

# Unknown or missing arguments would otherwise surface as R's error at some probe point.
check_target_args <- function(target, what = function_label()) {
  written <- as_written(target$f)
  formals <- formals(written)
  if (is.primitive(written) || (length(formals) == 1 && length(target$args) == 0)) {
    return(invisible())
  }
  given <- setdiff(rlang::names2(target$args), "")
  unknown <- given[is.na(pmatch(given, names(formals)))]
  if (length(unknown) > 0 && !"..." %in% names(formals)) {
    nearest <- nearest_name(unknown[1], names(formals)[-1])
    abort_argument(
      paste0("`args` has ", format_names(unknown), ", which ", what, " does not take."),
      i = if (!is.null(nearest)) paste0("The nearest name is `", nearest, "`.")
    )
  }
  lacking <- needed_arguments(target)
  if (length(lacking) > 0) abort_lacking(target, lacking, what)
}

abort_lacking <- function(target, lacking, what) {
  free <- free_arguments(target$f, target$args)
  bounds <- Map(widen_bound, target[c("lower", "upper")], c("lower", "upper"), list(free))
  abort_argument(
    paste0(what, " needs ", format_names(lacking), " as well as the point."),
    i = if (what == "`prior`") {
      paste0("Give its value in this call, as `", lacking[1], " = ...`.")
    } else {
      paste0("Give its value as `args = list(", lacking[1], " = ...)`.")
    },
    i = if (dimension_of(target) > 1) {
      paste0("It has ", length(free), " open arguments for ", dimension_of(target), " coordinates.")
    } else if (length(free) > 1 && what != "`prior`" && !is_rs_density(target$f)) {
      paste0("If each argument is a coordinate, type `", bounds_code(bounds), "`.")
    }
  )
}

needed_arguments <- function(target) {
  used <- all.names(body(target$f))
  call <- as.call(c(list(quote(f), 0), lapply(target$args, function(arg) 0)))
  matched <- tryCatch(match.call(target$f, call), error = function(error) {
    abort_argument(paste0("`args` does not fit the arguments of ", function_label(), "."))
  })
  required <- names(Filter(rlang::is_missing, as.list(formals(target$f))))
  if ("missing" %in% used) NULL else intersect(setdiff(required, c(names(matched), "...")), used)
}

# The target, and the proposal fitted to its dimension and bounds. `proposal` may be NULL.
# It warns of whatever the call may not have meant. With `reflect`, the mirror half is not missed.
# An `integrand` may be negative.
new_problem <- function(f, proposal, dots, lower, upper, log, args, discrete, env,
                        reflect = FALSE, integrand = FALSE) {
  problem <- build_problem(f, proposal, dots, lower, upper, log, args, discrete, env)
  warn_about_call(problem, sys.parent(), if (integrand) "`h`" else "the function")
  if (!is.null(proposal)) {
    target <- c(problem$target, signed = integrand && !log)
    warn_if_cut(target, typed_limits(target, problem$typed$lower, problem$typed$upper, reflect))
  }
  problem
}

# `frame` is the number of the frame that the user called. `what` names the function.
warn_about_call <- function(problem, frame, what = "the function") {
  check_lone_bounds(problem$target, problem$typed)
  warn_shared_names(problem$target, problem$typed)
  warn_unnamed_bounds(problem$target, problem$typed)
  warn_captured_names(problem$target, problem$proposal, frame)
  warn_about_scale(problem$target, what = what)
}

# The target's bounds, without those that only the proposal set.
typed_limits <- function(target, lower, upper, reflect = FALSE) {
  limits <- list(lower = target$lower, upper = target$upper)
  if (is.null(lower)) limits$lower[] <- if (reflect) ifelse(target$lower < 0, -Inf, 0) else -Inf
  if (is.null(upper)) limits$upper[] <- if (reflect) ifelse(target$upper > 0, Inf, 0) else Inf
  limits
}

# `typed` has the call's bounds and parameters, wherever in the call they stood.
build_problem <- function(f, proposal, dots, lower, upper, log, args, discrete, env) {
  f <- as_user_function(f, "f", env)
  if (!is.null(discrete)) check_flag(discrete, "discrete")
  family <- if (!is.null(proposal)) taker_of(proposal, env)
  typed <- share_dots(f, dots, lower, upper, args, family)
  lower <- typed$lower
  upper <- typed$upper
  args <- typed$args
  if (is.null(proposal)) {
    target <- build_target(f, lower, upper, log, args, discrete %||% FALSE)
    return(list(target = target, typed = typed))
  }
  proposal <- as_proposal(proposal, typed$dots, env, family)
  if (max(length(proposal$lower), length(lower), length(upper)) > 1) {
    aligned <- align_coordinates(f, proposal, lower, upper)
    proposal <- aligned$proposal
    lower <- aligned$lower
    upper <- aligned$upper
  }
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
    if (length(bound) == 1 && length(support) > 1) replace(support, TRUE, bound) else bound
  }
  target <- build_target(
    f, widen(lower %||% proposal$lower, proposal$lower), upper %||% proposal$upper,
    log, args, discrete
  )
  list(target = target, proposal = check_pair(proposal, target), typed = typed)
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

# A point within the bounds whose coordinates differ.
typical_point <- function(target) {
  shares <- seq_along(target$lower) / (dimension_of(target) + 1.3)
  stats::setNames(point_at_share(shares, target, reach = 2), names(target$lower))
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
  values <- receive(rust_log_density(target, as.double(x)))$values
  replace(values, is.na(values), -Inf)
}
