#' Describe a proposal distribution
#'
#' A proposal is the distribution `g` that a sampler draws its candidates from. Most functions also
#' take a bare family name, with its parameters in their `...`.
#'
#' These families run in Rust, under R's parameter names: `"unif"`, `"beta"`, `"norm"`, `"exp"`,
#' `"gamma"`, `"cauchy"`, `"t"`, `"chisq"`, `"f"`, `"lnorm"`, `"logis"`, `"weibull"`, `"binom"`,
#' `"pois"`, `"geom"` and `"nbinom"`; also `"laplace"` (`location`, `rate`), `"mvnorm"` (`mean`,
#' `sigma`) and `"mvt"` (`mean`, `sigma`, `df`). Where R has no default, one is supplied and
#' printed: `"beta"` is Beta(2, 2), and `"unif"` spans the bounds. Any other name works if
#' `d<name>` and `r<name>` are defined. A family may also be named in English and in any case
#' (`"Normal"`, `"chi-squared"`), or by its density or generator (`dbeta`, `"rbeta"`).
#'
#' @param family A family name (string), or its `d` or `r` function; or a list of names and
#'   proposals, one for each coordinate.
#' @param ... Parameters. A family takes them by name or in R's order, and a numeric vector gives
#'   one value for each coordinate, matched by name if it has names. Your own functions are each
#'   passed them, by name.
#' @param d A function that gives the density at one point.
#' @param r A function of `n` that gives `n` draws, in any order: a vector, or a matrix with a row
#'   a draw. In one dimension it is tested against `d` before use.
#' @param q The quantile function, in place of `r` or beside it.
#' @returns An `exactdraw_proposal`, with the fields `family` and `params`.
#' @examples
#' proposal("gamma", shape = 3, scale = 2)
#' proposal("uniform", 0, 2)
#' proposal(d = dexp, q = function(u) -log(1 - u))
#' proposal(list("norm", proposal("exp", rate = 2)))
#' @export
proposal <- function(family = NULL, ..., d = NULL, r = NULL, q = NULL) {
  env <- parent.frame()
  own <- not_null(d = d, r = r, q = q)
  params <- list(...)
  has_generator <- identical(rlang::names2(params)[1], "") && is.function(params[[1]])
  if (is.function(family) && has_generator && length(own) == 0) {
    return(custom_proposal("your own", list(d = family, r = params[[1]]), params[-1]))
  }
  if (is.null(family)) {
    return(custom_proposal("your own", Map(as_user_function, own, names(own), list(env)), params))
  }
  if (length(own) > 0) abort_argument("Give either `family` or your own functions, not both.")
  as_proposal(family, params, env)
}

new_proposal <- function(kind, family, params, lower, upper, discrete, ...) {
  fields <- list(
    kind = kind, family = family, params = params, lower = lower, upper = upper,
    discrete = discrete, ...
  )
  new_result(fields, "exactdraw_proposal")
}

as_proposal <- function(x, params, env, family = taker_of(x, env)) {
  if (inherits(x, "exactdraw_proposal")) {
    check_format(x)
    check_no_dots(params)
    return(x)
  }
  if (!is.null(family)) {
    return(named_proposal(family, params))
  }
  if (is.numeric(x)) abort_numeric_proposal(x)
  if (!class(x)[1] %in% c("character", "list") || length(x) == 0 || anyNA(x)) {
    abort_wrong("proposal", "a family name such as \"norm\", or a `proposal()`", x)
  }
  check_no_dots(params)
  join_proposals(lapply(x, as_proposal, list(), env))
}

abort_numeric_proposal <- function(x) {
  wrong <- paste0("`proposal` must be a family name or a `proposal()`, not ", describe(x), ".")
  if (length(x) == 2) {
    abort_argument(wrong, i = paste0("For bounds, type `", settings_code(as_bounds(x)), "`."))
  }
  if (!is_number(x)) abort_argument(wrong)
  abort_argument(
    wrong,
    i = if (x >= 1) paste0("For that many draws, type `n = ", describe(x), "`."),
    i = "Give bounds as `lower =` and `upper =`.",
    i = "R takes `p =` for `proposal =`: give such a parameter in `proposal()` or `args`."
  )
}

# The family that a string or a function must name; NULL for any other proposal.
taker_of <- function(proposal, env) {
  if (rlang::is_string(proposal) || is.function(proposal)) {
    find_family(proposal, env) %||% abort_no_family(proposal)
  }
}

# `found` is from `find_family()`.
named_proposal <- function(found, params) {
  name <- found$family
  if (length(params) > 0) params <- name_parameters(params, found)
  if (!is.null(found$native) && all(names(params) %in% found$native)) {
    return(native_proposal(name, params))
  }
  if (is.null(found$functions)) {
    return(elliptical_proposal(name, params))
  }
  found$functions$q <- get0(paste0("q", name), found$env, mode = "function")
  pair_proposal(name, found$functions, params)
}

# One proposal for each coordinate, made into one for the vector.
join_proposals <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  field <- function(name) unlist(lapply(parts, `[[`, name))
  check_bound(field("lower"), "proposal")
  if (length(field("lower")) != length(parts) || length(unique(field("discrete"))) > 1) {
    abort_argument("A list of proposals needs one for each coordinate, all discrete or none.")
  }
  joined <- new_proposal(
    "families", unique(field("family")), list(),
    lower = stats::setNames(field("lower"), names(parts)), upper = unname(field("upper")),
    discrete = parts[[1]]$discrete, parts = unname(parts)
  )
  if (any(field("kind") != "families")) {
    return(join_functions(joined))
  }
  joined$margins <- lapply(joined$parts, function(part) part$margins[[1]])
  joined
}

# Repeats a proposal on a line for each coordinate, and stretches a bare "unif" over the bounds.
fit_to_bounds <- function(proposal, lower, upper, discrete) {
  if (!is.null(lower)) check_bound(lower, "lower")
  if (!is.null(upper)) check_bound(upper, "upper")
  own <- length(proposal$lower)
  dimension <- max(length(lower), length(upper), own)
  if (dimension == 1) {
    return(fill_uniform_ends(proposal, lower[[1]], upper[[1]], discrete))
  }
  if (!all(c(length(lower), length(upper), own) %in% c(0, 1, dimension))) {
    abort_argument("`lower`, `upper` and the proposal must agree on the number of coordinates.")
  }
  if (own > 1 && is.null(proposal$parts)) {
    return(proposal)
  }
  side <- function(bound, j) if (!is.null(bound)) rep_len(bound, dimension)[[j]]
  parts <- rep_len(proposal$parts %||% list(proposal), dimension)
  spanned <- lapply(seq_len(dimension), function(j) {
    fill_uniform_ends(parts[[j]], side(lower, j), side(upper, j), discrete)
  })
  fitted <- join_proposals(stats::setNames(spanned, if (own > 1) names(proposal$lower)))
  if (own > 1) fitted$params <- proposal$params
  fitted
}

# A uniform takes from the bounds any end that it was not given.
fill_uniform_ends <- function(proposal, lower, upper, discrete) {
  if (proposal$kind != "families" || proposal$family != "unif") {
    return(proposal)
  }
  given <- proposal$given
  ends <- list(min = given[["min"]] %||% lower %||% 0, max = given[["max"]] %||% upper %||% 1)
  if (!all(is.finite(c(ends$min, ends$max)))) {
    abort_argument(
      "A uniform proposal needs finite bounds.",
      i = "Set `lower` and `upper`, or leave `proposal` out."
    )
  }
  if (!discrete && ends$min < ends$max) {
    return(if (identical(ends, proposal$params)) proposal else family_proposal("unif", ends))
  }
  whole <- tidy_bounds(ends$min, ends$max, discrete)
  whole_uniform(whole$lower, whole$upper)
}

copy_proposal <- function(proposal) {
  if (!identical(proposal$kind, "custom")) {
    return(proposal)
  }
  proposal$parts <- if (!is.null(proposal$parts)) lapply(proposal$parts, copy_proposal)
  structure(copy_captured(unclass(proposal)), class = class(proposal))
}

#' @export
format.exactdraw_proposal <- function(x, ...) {
  if (!is.null(x$parts)) {
    labels <- vapply(x$parts, format, "")
    return(
      if (length(unique(labels)) == 1) paste(labels[1], "for each coordinate") else toString(labels)
    )
  }
  show <- function(value) {
    if (is.numeric(value) && length(value) <= 4 && !is.matrix(value)) format_point(value) else "..."
  }
  values <- vapply(x$params, show, "")
  paste0(
    x$family, if (length(values) > 0) paste0("(", toString(paste(names(values), "=", values)), ")")
  )
}

#' @export
print.exactdraw_proposal <- function(x, ...) {
  check_format(x)
  print_fields(paste("Proposal:", format(x)), c(
    `smallest c` = if (!is.null(x[["c"]])) format_c(x),
    acceptance = if (!is.null(x$accept_ratio)) format_number(x$accept_ratio, 4)
  ))
  invisible(x)
}

proposal_log_density <- function(proposal, target, x) {
  receive(rust_proposal_density(target, proposal, as.double(x)))$values
}
