#' Turn a density into a function like `rnorm()`
#'
#' Makes a random-number function whose parameters and bounds recycle over the draws. Each draw is
#' exact for its own parameters. Use it for the steps of a Gibbs sampler, for latent variables and
#' censored times, and for simulation studies.
#'
#' @details
#' The generator's arguments are `n`, then the other arguments of `f`, then `lower` and `upper`.
#' * A numeric or logical vector recycles, with one value for each draw.
#' * Anything in [I()] goes whole to every draw, as data do. So does a list, a function or a string.
#' * An argument that is left out takes its default in `f`, whole.
#' * If `f` itself has a `lower` or an `upper`, it is given each draw's bounds, and its defaults
#'   for them are the generator's.
#'
#' Draws with similar parameters share one proven envelope, which is what makes a generator fast. A
#' draw that cannot share one takes about as long as a call of [rejection_sample()], and has the
#' same guarantee. That happens if `f` is infinite away from zero, or has to run in R (see
#' [exactdraw-package]).
#'
#' The draws depend on [set.seed()] and the arguments alone. An `exactdraw_error` about one draw has
#' its number in the field `index`; an error that `f` itself raises reaches you unchanged. A
#' generator keeps its own copy of the variables that `f` names, and works after [saveRDS()] and on
#' a worker.
#'
#' @inheritParams target
#' @param f A function whose first argument is the point, one number, and whose others are
#'   parameters; or its name, or a `~` lambda. It need not integrate to 1.
#' @param ...,args Values for arguments of `f`, by name or in a list. They become its defaults. If
#'   `f` has no others, two unnamed numbers are the bounds.
#' @param lower,upper Numbers: the default bounds.
#' @param discrete `TRUE` if the support is the whole numbers within the bounds.
#' @returns A function of class `exactdraw_generator`, which returns a double vector of `n` draws.
#' @seealso [as_distribution()] for one fixed density; `vignette("gibbs", package = "exactdraw")`
#' @examples
#' rlatent <- as_generator(function(x, mean, sd = 1) dnorm(x, mean, sd), lower = 0)
#' rlatent(5, mean = c(-3, -1, 0, 1, 3))
#' rlatent(5, 0, lower = 1:5)
#'
#' rmean <- as_generator(function(m, y) sum(dt(y - m, 4, log = TRUE)), log = TRUE)
#' rmean(1, I(c(2.1, 3.4, 1.8)))
#' @export
as_generator <- function(f, ..., lower = -Inf, upper = Inf, log = FALSE, args = list(),
                         discrete = FALSE) {
  if (!is.list(args)) abort_wrong("args", "a list", args)
  f <- as_user_function(f, "f", parent.frame())
  typed <- list(lower = if (!missing(lower)) lower, upper = if (!missing(upper)) upper)
  typed$args <- c(list(...), args)
  # With no parameter to fill, the dots can only be bounds.
  if (length(formals_of(f)) == 1) typed <- share_dots(f, list(...), typed$lower, typed$upper, args)
  target <- build_target(
    f, typed$lower %||% own_bound(f, "lower"), typed$upper %||% own_bound(f, "upper"), log,
    typed$args, discrete
  )
  if (dimension_of(target) > 1) {
    abort_argument(
      "`lower` and `upper` must be one number each, since a generator's point is one number.",
      i = "Give bounds for each draw when you call the generator."
    )
  }
  target <- copy_captured(target)
  fixed <- name_fixed_arguments(target)
  own <- generator_parameters(target$f, fixed)
  bounds <- list(lower = unname(target$lower), upper = target$upper)
  values <- c(
    Map(given_or, names(own), lapply(names(own), fixed_code, fixed)),
    lapply(stats::setNames(nm = setdiff(names(fixed), names(own))), fixed_code, fixed),
    lapply(stats::setNames(nm = intersect(names(bounds), names(formals(f)))), as.name)
  )
  target$args <- lapply(values, function(value) NULL)
  target$fixed <- lapply(fixed, function(x) if (is.atomic(x) && length(x) > 0) I(x) else x)
  target$symbols <- lapply(c("f", names(values)), as.name)
  target$home <- list2env(list(f = compile(target$f)), parent = baseenv())
  # Rust finds a field by name, and these are wanted for every draw.
  target <- target[order(!names(target) %in% c("log", "discrete", "symbols", "home"))]
  given <- as.call(c(quote(list), unname(values), quote(lower), quote(upper)))
  generator <- rlang::new_function(
    c(list(n = rlang::missing_arg()), own, bounds),
    call(".generate", quote(.generator), given, quote(n)),
    list2env(list(.generator = new_result(target, NULL)), parent = topenv())
  )
  structure(compile(generator), class = c("exactdraw_generator", "function"))
}

# R's own compiler passes over a small function, however often a loop calls it.
compile <- function(f) {
  if (is.primitive(f) || isNamespace(environment(f))) f else compiler::cmpfun(f)
}

# `f` is given each draw's bounds, so its own defaults for them must become the generator's.
own_bound <- function(f, name) {
  default <- as.list(formals(f))[name]
  if (is.null(default[[1]]) || rlang::is_missing(default[[1]])) {
    return(NULL)
  }
  if (any(all.vars(default[[1]]) %in% names(formals(f)))) {
    abort_argument(
      paste0("The default for `", name, "` in `f` depends on its other arguments."),
      i = paste0("Rename that argument, or type `", name, " =` here.")
    )
  }
  eval(default[[1]], environment(f))
}

name_fixed_arguments <- function(target) {
  if (length(target$args) == 0) {
    return(list())
  }
  places <- stats::setNames(seq_along(target$args), names(target$args))
  call <- tryCatch(
    as.list(match.call(target$f, as.call(c(quote(f), 0L, as.list(places)))))[-1],
    error = function(error) NULL
  )
  if (is.null(call) || !identical(call[[1]], 0L) || !rlang::is_named(call[-1])) {
    takes <- names(formals(target$f))[-1]
    abort_argument(
      "The values for `f` do not fit its arguments.",
      i = paste0("After the point, it takes ", format_names(takes), "."),
      name_cures(target$args[!rlang::names2(target$args) %in% c("", takes)], takes)
    )
  }
  lapply(call[-1], function(place) target$args[[place]])
}

# The arguments of `f` that a call of the generator may give, with their defaults.
generator_parameters <- function(f, fixed) {
  own <- as.list(formals(f))[-1]
  own[intersect(names(own), names(fixed))] <- fixed[intersect(names(own), names(fixed))]
  taken <- c("...", "lower", "upper", if (is_rs_density(f)) "log", intersect("n", names(fixed)))
  own <- own[!names(own) %in% taken]
  if ("n" %in% names(own)) {
    abort_argument(
      "`f` has an argument `n`, which in a generator is the number of draws.",
      i = "Rename it, as `dbinom()` has `size`; or fix it with `args = list(n = )`."
    )
  }
  own
}

# The generator's own record stands for an argument that is left to `f`.
fixed_code <- function(name, fixed) {
  if (name %in% names(fixed)) bquote(.generator$fixed[[.(name)]]) else quote(.generator)
}

given_or <- function(name, otherwise) {
  bquote(if (missing(.(as.name(name)))) .(otherwise) else .(as.name(name)))
}

# Saved generators call this by name, so its name and arguments are part of the saved format.
.generate <- function(generator, given, n) {
  # Rust is asked first, and takes plain arguments as they are.
  reply <- if (!missing(n)) .External(C_generate, generator, given, n, NULL)
  if (is.double(reply)) reply else finish_generating(reply, generator, given, n)
}

finish_generating <- function(reply, generator, given, n) {
  n <- count_of(n)
  if (is.null(reply) || identical(reply$fault, "Irregular")) {
    check_format(generator)
    progress$start()
    on.exit(progress$finish())
    reply <- .External(C_generate, generator, given, n, new_plan())
  }
  if (is.double(reply)) {
    return(reply)
  }
  if (identical(reply$fault, "Irregular")) abort_parameters_of(generator, given, n)
  receive(reply, list(n = n, columns = columns_of(generator, given)))$sample
}

# Rust calls this, so that `f` sees its data as they were before `I()`.
as_it_was <- function(x) {
  oldClass(x) <- setdiff(oldClass(x), "AsIs")
  x
}

# The arguments that recycle, bounds last.
columns_of <- function(generator, given) {
  names(given) <- c(names(generator$args), "lower", "upper")
  recycles <- function(x) {
    is.atomic(x) && !is.null(x) && !inherits(x, "AsIs") && (length(x) != 1 || is_numbers(x))
  }
  given <- given[vapply(given, recycles, NA) | seq_along(given) > length(generator$args)]
  given[!duplicated(names(given), fromLast = TRUE)]
}

abort_parameters_of <- function(generator, given, n) {
  columns <- columns_of(generator, given)
  for (name in names(columns)) {
    if (!is_numbers(columns[[name]]) || length(columns[[name]]) == 0) {
      abort_argument(
        paste0("`", name, "` must be one or more numbers, not ", describe(columns[[name]]), "."),
        i = if (!name %in% c("lower", "upper")) paste0("To pass it whole, type `I(", name, ")`.")
      )
    }
  }
  first_missing <- vapply(columns, function(x) min(which(is.na(x)), Inf), 0)
  lower <- rep_len(if (generator$discrete) ceiling(columns$lower) else columns$lower, n)
  upper <- rep_len(if (generator$discrete) floor(columns$upper) else columns$upper, n)
  has_room <- lower < upper | (generator$discrete & lower == upper & is.finite(lower))
  index <- min(first_missing, which(!has_room))
  problem <- if (index == min(first_missing)) {
    paste0("`", names(which.min(first_missing)), "` is missing.")
  } else {
    "There is nothing between `lower` and `upper`."
  }
  abort_as("argument", c(problem, i = name_draw(index, columns)), index = index)
}

name_draw <- function(index, columns) {
  values <- vapply(columns, function(x) format_number(x[[(index - 1) %% length(x) + 1]]), "")
  settings <- toString(paste(names(values), "=", values))
  paste0("This is draw ", format_count(index), ": ", settings, ".")
}

#' @export
print.exactdraw_generator <- function(x, ...) {
  generator <- environment(x)$.generator
  check_format(generator)
  defaults <- vapply(formals(x), function(default) {
    if (rlang::is_missing(default)) "" else paste(" =", value_code(default))
  }, "")
  print_fields("Generator of exact draws", c(
    call = paste0("function(", toString(paste0(names(defaults), defaults)), ")"),
    stats::setNames(
      strtrim(deparse1(generator$f), 80), if (generator$log) "log density" else "density"
    ),
    support = format_bounds(generator)
  ))
  invisible(x)
}
