# Priors that are not one proposal: a function, a distribution, or a list with either in it. Each
# becomes a target over the likelihood's bounds, with a `label`.

is_distribution <- function(x) {
  inherits(x, "exactdraw_distribution")
}

# Lambdas and the names of functions become functions. A string is a family's name first.
tidy_prior <- function(prior, env) {
  if (rlang::is_bare_list(prior) && length(prior) > 0) {
    return(lapply(prior, tidy_prior, env))
  }
  if (inherits(prior, "formula") || is.function(prior) || names_function(prior, env)) {
    return(as_user_function(prior, "prior", env))
  }
  if (is_distribution(prior)) {
    check_format(prior)
  } else if (!inherits(prior, c("character", "exactdraw_proposal"))) {
    abort_wrong(
      "prior", "a function, a family name, a `proposal()` or a distribution", prior,
      if (is.numeric(prior)) numeric_prior_cure(prior)
    )
  }
  prior
}

numeric_prior_cure <- function(prior) {
  if (length(prior) == 1) {
    return("For a flat prior, type `prior = function(x) 1`.")
  }
  paste0(
    "For the probabilities of 1, 2 and so on, type `prior = function(k) ", value_code(prior),
    "[k], lower = 1, upper = ", length(prior), ", discrete = TRUE`."
  )
}

names_function <- function(x, env) {
  rlang::is_string(x) && nzchar(x) && is.null(find_family(x, env)) &&
    exists(x, env, mode = "function")
}

# R's own `dgamma` stands for its family once it is given parameters, and `rgamma` always does.
is_family_prior <- function(prior, dots) {
  if (is.function(prior)) {
    family <- if (is_base_or_stats(environment(prior) %||% emptyenv())) family_of_function(prior)
    has_parameters <- any(rlang::names2(dots) %in% c("", family$parameters))
    return(!is.null(family) && (has_parameters || !is_rs_density(prior)))
  }
  parts <- if (rlang::is_bare_list(prior)) prior else list(prior)
  !any(vapply(parts, function(part) is.function(part) || is_distribution(part), NA))
}

# The likelihood's problem, with the `prior` as a list of parts: one for each coordinate, or one
# for all. `typed` is from `share_dots()`.
own_prior_problem <- function(likelihood, prior, typed, log, discrete, env) {
  parts <- if (rlang::is_bare_list(prior)) prior else list(prior)
  fitted <- if (is.function(prior)) {
    list(parts = parts, lower = joint_lower(likelihood, prior, typed), upper = typed$upper)
  } else {
    fit_priors(likelihood, name_priors(parts, likelihood, typed), typed, isTRUE(discrete), env)
  }
  target <- build_target(
    likelihood, fitted$lower, fitted$upper, log, typed$args, agreed_discrete(fitted$parts, discrete)
  )
  list(target = target, typed = typed, parts = fitted$parts)
}

# Functions whose own arguments are the likelihood's, in any order, need no names.
name_priors <- function(parts, likelihood, typed) {
  if (!is.null(names(parts)) || !all(vapply(parts, is.function, NA))) {
    return(parts)
  }
  own <- vapply(parts, function(part) c(names(formals_of(part)), "")[1], "")
  free <- free_arguments(likelihood, typed$args)
  if (length(own) > 1 && identical(sort(own), sort(free))) stats::setNames(parts, own) else parts
}

# A prior and a likelihood that have the same arguments need no bounds to count them.
joint_lower <- function(likelihood, prior, typed) {
  free <- free_arguments(prior, typed$dots)
  is_joint <- length(free) > 1 && max(length(typed$lower), length(typed$upper)) <= 1 &&
    setequal(free, free_arguments(likelihood, typed$args))
  if (is_joint) rep(unname(typed$lower) %||% -Inf, length(free)) else typed$lower
}

# The parts and the bounds in one order, with the bounds narrowed to the parts' supports.
fit_priors <- function(likelihood, parts, typed, discrete, env) {
  is_joint <- length(parts) == 1 && is_distribution(parts[[1]])
  own <- if (is_joint) parts[[1]]$target$lower else parts
  labels <- (if (is_joint) coordinate_labels(own)) %||% coordinate_labels(typed$lower) %||%
    coordinate_labels(own) %||% coordinate_labels(typed$upper)
  order <- order_by_name(own, labels, "`prior`")
  if (!is_joint) parts <- parts[order]
  warn_if_moved(likelihood, labels, order, names(typed$lower), "`prior`")
  side <- function(name) {
    bound <- typed[[name]]
    if (is.null(bound)) {
      return(NULL)
    }
    check_bound(bound, name)
    if (!length(bound) %in% c(1, length(own))) {
      abort_argument("`lower`, `upper` and `prior` must agree on the number of coordinates.")
    }
    rep_len(match_by_name(bound, labels, format_names(name)), length(own))
  }
  lower <- side("lower")
  upper <- side("upper")
  parts <- Map(function(part, j) {
    if (is.function(part) || is_distribution(part)) {
      return(part)
    }
    fit_to_bounds(as_proposal(part, list(), env), lower[j], upper[j], discrete)
  }, parts, seq_along(parts))
  ends <- function(name) unlist(lapply(parts, function(part) support_of(part)[[name]]))
  if (length(ends("lower")) != length(own)) {
    abort_argument("Each prior in a list must be for one coordinate.")
  }
  labels <- labels %||% if (length(own) == 1) names(typed$lower) %||% names(own)
  list(
    parts = parts, lower = stats::setNames(pmax(ends("lower"), lower %||% -Inf), labels),
    upper = unname(pmin(ends("upper"), upper %||% Inf))
  )
}

# A function says nothing of its support, and counts as continuous unless `discrete` is typed.
support_of <- function(part) {
  if (is.function(part)) {
    return(list(lower = -Inf, upper = Inf))
  }
  if (is_distribution(part)) part$target else part
}

agreed_discrete <- function(parts, discrete) {
  if (!is.null(discrete)) check_flag(discrete, "discrete")
  each <- vapply(parts, function(part) support_of(part)$discrete %||% isTRUE(discrete), NA)
  if (length(unique(c(each, discrete))) > 1) {
    abort_argument(
      "The priors must be all discrete or all continuous, and agree with `discrete`.",
      i = "A function counts as continuous, unless `discrete = TRUE`."
    )
  }
  each[[1]]
}

# The parts that are functions, each as a target that knows its scale. `args` are for a lone one.
scale_priors <- function(parts, likelihood, args, log_prior) {
  Map(function(part, j) {
    if (!is.function(part)) {
      return(part)
    }
    along <- if (length(parts) == 1) likelihood else margin_of(likelihood, j)
    prior <- replace(along, c("f", "args"), list(part, args))
    prior$f <- as_point_function(part, "prior", typical_point(along), args)
    check_target_args(prior, "`prior`")
    require_joint_prior(prior)
    # Inside the product, a prior that gives no number would raise a baffling error.
    prior_values(prior)
    prior$log <- log_prior %||% prior_gives_logs(prior, along)
    if (!is.null(log_prior)) warn_about_scale(prior, "`prior`", "log_prior")
    prior$label <- paste0("your own, read as a ", if (prior$log) "log ", "density")
    prior
  }, parts, seq_along(parts))
}

# A function of just one of the parameters would be handed them all.
require_joint_prior <- function(prior) {
  labels <- coordinate_labels(prior$lower)
  if (!isTRUE(point_name(prior) %in% labels)) {
    return(invisible())
  }
  if (length(quietly(with_args(prior)(typical_point(prior)))) > 1) {
    abort_as("density", c(
      paste0("`prior` takes only ", format_names(point_name(prior)), "."),
      i = paste0("Write it for all the parameters, as `function(", toString(labels), ")`.")
    ))
  }
}

# A target as a function of one coordinate, with the others held.
margin_of <- function(target, j) {
  point <- as.call(c(quote(c), replace(as.list(typical_point(target)), j, list(quote(x)))))
  margin <- target_along(target, point)
  replace(margin, c("lower", "upper"), list(target$lower[[j]], target$upper[[j]]))
}

# The prior at a spread of points.
prior_values <- function(prior) {
  shares <- c(1e-6, 0.01, 0.2, 0.5, 0.7, 0.99, 1 - 1e-6)
  points <- lapply(shares, point_at_share, prior, reach = 1e3)
  suppressWarnings(call_singly(with_args(prior), points, prior))
}

# One target for all the parts: the sum of their logs.
join_priors <- function(parts, likelihood) {
  if (length(parts) == 1 && !is.object(parts[[1]])) {
    return(parts[[1]])
  }
  if (length(parts) == 1 && inherits(parts[[1]], "exactdraw_posterior")) {
    return(posterior_as_prior(parts[[1]], likelihood))
  }
  names <- paste0("prior", seq_along(parts))
  points <- lapply(seq_along(parts), function(j) bquote(x[[.(j)]]))
  terms <- Map(log_prior_call, parts, names, if (length(parts) == 1) list(quote(x)) else points)
  functions <- lapply(stats::setNames(parts, names), function(part) support_of(part)[["f"]])
  f <- plain_function("x", Reduce(function(a, b) call("+", a, b), terms), functions)
  prior <- replace(likelihood, c("f", "args", "log"), list(f, list(), TRUE))
  prior$label <- paste(vapply(parts, prior_label, ""), collapse = "; ")
  prior
}

# The first prior and the likelihoods since are kept as `factors`, so that a long run of updates
# nests no deeper than one. As in the product, none is called where those before it give zero.
posterior_as_prior <- function(posterior, likelihood) {
  earlier <- posterior$prior
  factors <- c(earlier[["factors"]] %||% list(earlier), list(posterior$likelihood))
  log_z <- posterior$log_z + earlier[["log_z"]] %||% 0
  names <- paste0("factor", seq_along(factors))
  terms <- lapply(Map(log_prior_call, factors, names, list(quote(x))), nan_if_empty)
  steps <- lapply(terms[-1], function(term) {
    bquote(if (!is.na(total) && total > -Inf) total <- total + .(term))
  })
  body <- as.call(c(quote(`{`), bquote(total <- .(terms[[1]])), steps, bquote(total - .(log_z))))
  f <- plain_function("x", body, stats::setNames(lapply(factors, `[[`, "f"), names))
  prior <- replace(likelihood, c("f", "args", "log"), list(f, list(), TRUE))
  c(prior, list(label = prior_label(posterior), factors = factors, log_z = log_z))
}

# An empty answer counts as missing, as it does for any density.
nan_if_empty <- function(code) {
  bquote(c(.(code), NaN)[1])
}

# The log density of a part at the point `x`, where its function goes by `name`.
log_prior_call <- function(part, name, x) {
  if (inherits(part, "exactdraw_proposal")) {
    return(log_density_call(part, x))
  }
  target <- support_of(part)
  labels <- coordinate_labels(target$lower)
  if (!is.null(labels)) {
    # It may read its point by names that the likelihood does not share.
    x <- as.call(c(quote(c), Map(function(label, j) bquote(x[[.(j)]]), labels, seq_along(labels))))
  }
  value <- call_with_args(name, x, target$args)
  if (!target$log) value <- call("log", value)
  if (is_distribution(part)) call("-", value, part$log_z) else value
}

call_with_args <- function(name, x, args) {
  as.call(c(as.name(name), x, lapply(args, function(arg) call("quote", arg))))
}

prior_label <- function(part) {
  if (is_distribution(part)) {
    return(if (is.null(part$prior)) "a distribution" else "an earlier posterior")
  }
  if (is.object(part)) format(part) else part$label
}
