# Shares out a verb's `...`: to the proposal, to `f`, or as bounds.

# Gives `dots`, `lower`, `upper` and `args` again, with only the taker's own left in `dots`. A
# `taker` has the names of its `parameters`, and a `family` name if it is one.
share_dots <- function(f, dots, lower, upper, args, taker = NULL) {
  typed <- list(dots = dots, lower = lower, upper = upper, args = args)
  if (length(dots) == 0) {
    return(typed)
  }
  if (!is.list(args)) abort_wrong("args", "a list", args)
  names <- rlang::names2(dots)
  unnamed <- names == ""
  room <- if (!is.null(taker$family)) length(setdiff(taker$parameters, names)) else 0
  takes_any <- "..." %in% taker$parameters
  taken <- ifelse(unnamed, sum(unnamed) <= room, names %in% taker$parameters | takes_any)
  if (all(taken)) {
    return(typed)
  }
  for_f <- !taken & !unnamed & takes_names(f, names, args)
  unknown <- !taken & !unnamed & !for_f
  if (any(unknown)) abort_unknown(dots[unknown], taker, names(formals_of(f))[-1])
  typed$dots <- dots[taken]
  if (any(for_f)) typed$args <- c(args, dots[for_f])
  typed$fed_f <- any(for_f)
  twice <- names[for_f & (duplicated(names) | names %in% names(args))]
  if (length(twice) > 0) abort_argument(paste0(format_names(twice[1]), " is given twice."))
  if (any(unnamed & !taken)) with_bounds(typed, dots[unnamed], f) else typed
}

# Dots that `f` only swallows take nothing, and none take a slip for one of our own names.
takes_names <- function(f, names, args) {
  own <- names(formals_of(f))
  passes_on <- "..." %in% own && "..." %in% all.names(body(f))
  takes <- function(name) {
    if (name %in% own) {
      name != own[1] || length(setdiff(free_arguments(f, args), names)) > 0
    } else {
      passes_on && is.null(nearest_name(name, verb_arguments(), most = 1, least_length = 4))
    }
  }
  vapply(names, takes, NA, USE.NAMES = FALSE)
}

# Unnamed values are the bounds that were not typed, if they cannot be parameters of `f`.
with_bounds <- function(typed, values, f) {
  open <- c("lower", "upper")[c(is.null(typed$lower), is.null(typed$upper))]
  fit <- length(values) == length(open) && all(vapply(values, is.numeric, NA))
  parameters <- setdiff(names(formals_of(f))[-1], c("log", "..."))
  is_in_doubt <- length(typed$args) == 0 && length(values) <= length(parameters) &&
    !look_like_bounds(values, f)
  if (fit && !is_in_doubt) {
    return(replace(typed, open, values))
  }
  setting <- function(names) settings_code(stats::setNames(values, names[seq_along(values)]))
  abort_argument(
    if (fit) {
      paste0("The unnamed values could be bounds, or parameters of ", function_label(), ".")
    } else {
      "Nothing takes an unnamed argument."
    },
    i = if (fit) {
      paste0("For bounds, type `", setting(open), "`.")
    } else {
      "Give bounds as `lower =` and `upper =`, and a parameter under its name."
    },
    i = if (is_in_doubt) {
      paste0("For parameters, type `args = list(", setting(parameters), ")`.")
    }
  )
}

# No parameter is infinite, and an `f` of coordinates needs a bound for each.
look_like_bounds <- function(values, f) {
  count <- max(lengths(values))
  any(is.infinite(unlist(Filter(is.numeric, values)))) ||
    (count > 1 && count == length(free_arguments(f)))
}

# Whether two numbers, which R matched by position to the `arguments` after `f` of the call in
# `frame`, are bounds. A positive number and a count might be `c` and `n`, and a count is `n`.
stand_for_bounds <- function(first, second, arguments, frame) {
  typed <- setdiff(rlang::names2(typed_call(frame)), "")
  is_count <- function(x, least) is_number(x) && x >= least && x < Inf && x == round(x)
  in_doubt <- if (arguments[1] == "n") {
    is_count(first, 1) && !identical(second, Inf)
  } else {
    isTRUE(first[1] > 0) && is_count(second, least_count)
  }
  !in_doubt && !any(outer(arguments, typed, startsWith))
}

# The verb's dots, with such bounds among them. The `arguments` that they had landed in get their
# defaults back. Where there is just one, the upper bound is already in the dots.
reclaim_bounds <- function(arguments, dots) {
  frame <- sys.parent()
  env <- sys.frame(frame)
  spare <- if (length(arguments) == 1) utils::head(which(rlang::names2(dots) == ""), 1)
  values <- unname(c(lapply(arguments, get, env), dots[spare]))
  is_given <- function(name) !eval(call("missing", as.name(name)), env)
  are_numbers <- length(values) == 2 && is.numeric(values[[1]]) && is.numeric(values[[2]]) &&
    all(vapply(arguments, is_given, NA))
  if (!are_numbers || !stand_for_bounds(values[[1]], values[[2]], arguments, frame)) {
    return(dots)
  }
  list2env(lapply(formals(sys.function(frame))[arguments], eval, baseenv()), env)
  c(values, dots[!seq_along(dots) %in% spare])
}

settings_code <- function(values) {
  toString(paste(names(values), "=", vapply(values, value_code, "")))
}

check_no_dots <- function(dots, others = NULL) {
  if (length(dots) == 0) {
    return(invisible())
  }
  if (!rlang::is_named(dots)) abort_argument("Nothing takes an unnamed argument.")
  abort_unknown(dots, others = others)
}

# `values` came under names that nothing takes. `others` are further names that would have done.
abort_unknown <- function(values, taker = NULL, others = NULL) {
  unknown <- format_names(names(values))
  known <- setdiff(taker$parameters, "...")
  cures <- name_cures(values, c(known, setdiff(others, "...")))
  abort_argument(
    if (is.null(taker$family)) {
      paste0("Nothing takes ", unknown, ".")
    } else {
      paste0("The proposal \"", taker$family, "\" has no parameter ", unknown, ".")
    },
    i = if (!is.null(taker$family) && length(known) > 0) {
      paste0("It takes ", format_names(known), ".")
    },
    cures,
    i = if (length(cures) == 0 && is.null(taker) && "args" %in% verb_arguments()) {
      paste0(
        function_label(), " has no such argument, and a proposal's parameters need its family name."
      )
    }
  )
}
