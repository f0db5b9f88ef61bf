# The ways in which people write a function, each made into a function of one point.

# `f` is a function, a function's name in `env`, or a `~` lambda. The result is called as
# `f(point, ...)`, with `args` in the dots. `point` is any one point, under the coordinates' names
# if they have any. `name` is the argument that `f` was given as.
as_point_function <- function(f, name, point, args = list(), env = parent.frame()) {
  f <- as_user_function(f, name, env)
  coordinates <- coordinate_arguments(f, name, point, args)
  if (is.null(coordinates)) f else spread_point(f, coordinates)
}

as_user_function <- function(f, name, env) {
  if (!missing(f) && !is.function(f)) {
    if (inherits(f, "formula")) f <- lambda_function(f, name, env)
    if (rlang::is_string(f) && nzchar(f)) f <- function_named(f, name, env)
  }
  check_function(f, name)
  f
}

# R's `gamma`, `exp`, `norm` and `t` are not the densities of the families that they name.
function_named <- function(string, name, env) {
  found <- get0(string, env, "function", ifnotfound = string)
  if (string %in% names(native_families()) && identical(found, get0(string, baseenv()))) {
    abort_argument(
      paste0("\"", string, "\" names both a family and another function."),
      i = paste0("For the family's density, type `", name, " = d", string, "`."),
      i = paste0("For the function, type `", name, " = ", string, "`.")
    )
  }
  found
}

# As in purrr, the first argument is `.x`, `.` or `..1`, the second `.y` or `..2`, and so on. The
# function is a plain one, so that it is read and saved like any other.
lambda_function <- function(lambda, name, env) {
  code <- lambda[[length(lambda)]]
  used <- own_variables(code)
  numbered <- grep("^[.][.][1-9][0-9]?$", used, value = TRUE)
  places <- as.integer(substring(numbered, 3))
  count <- max(places, 2 * (".y" %in% used), any(c(".x", ".") %in% used))
  if (length(lambda) != 2 || (count == 0 && any(used != "pi"))) {
    abort_argument(
      paste0("As a `~` lambda, `", name, "` must start with `~`, and call the point `.x`."),
      i = "Write `~ exp(-.x^2)`, or `function(x) exp(-x^2)`."
    )
  }
  arguments <- c(".x", ".y", paste0(".x", 3:99))[seq_len(max(count, 1))]
  renamed <- stats::setNames(lapply(arguments[places], as.name), numbered)
  code <- do.call(substitute, list(code, renamed))
  if ("." %in% used) code <- call("{", quote(. <- .x), code)
  formals <- rlang::rep_named(arguments, list(rlang::missing_arg()))
  rlang::new_function(formals, code, environment(lambda) %||% env)
}

# A lambda within the code has variables of its own.
own_variables <- function(code) {
  if (!is.call(code) || !"~" %in% all.names(code)) {
    return(all.vars(code))
  }
  if (!rlang::is_call(code, "~")) unique(unlist(lapply(as.list(code), own_variables)))
}

formals_of <- function(f) {
  formals(if (is.primitive(f)) args(f) %||% identity else f)
}

# The arguments of `f` that have no default, and no value in `args`. Unnamed values fill the last.
free_arguments <- function(f, args = list()) {
  formals <- formals_of(f)
  given <- rlang::names2(args)
  is_free <- vapply(formals, rlang::is_missing, NA) & names(formals) != "..."
  is_free[pmatch(given[nzchar(given)], names(formals), 0)] <- FALSE
  utils::head(names(formals)[is_free], max(sum(is_free) - sum(!nzchar(given)), 0))
}

# For an `f` with an argument for each coordinate, the place in the point of each; otherwise NULL.
coordinate_arguments <- function(f, name, point, args) {
  if (length(point) == 1) {
    return(NULL)
  }
  labels <- names(point)
  free <- free_arguments(f, args)
  # A coordinate's name outranks a default.
  first <- setdiff(names(formals_of(f)), names(args))[seq_along(point)]
  if (all(setequal(labels, first), free %in% labels)) free <- first
  by_name <- length(free) > 1 && all(free %in% labels)
  if (!by_name && length(free) != length(point)) {
    return(NULL)
  }
  places <- stats::setNames(if (by_name) match(free, labels) else seq_along(free), free)
  if (takes_whole_point(f, name, places, point, args)) {
    return(NULL)
  }
  if (any(match(free, labels) != places, na.rm = TRUE)) {
    abort_argument(
      paste0(
        "`", name, "` takes ", format_names(free), ", but the coordinates are ",
        format_names(labels[nzchar(labels)]), "."
      ),
      i = "Use the same names in both."
    )
  }
  places
}

# A function that can do without its later arguments may want the whole point in its first. It gets
# it, if that gives a number of its own.
takes_whole_point <- function(f, name, places, point, args) {
  if (needs_any(f, names(places)[-1])) {
    return(FALSE)
  }
  value <- function(f) quietly(unname(do.call(f, c(list(point), args), quote = TRUE)))
  whole <- value(f)
  apart <- value(spread_point(f, places))
  is_value <- function(x) is_numbers(x) && length(x) == 1 && !is.na(x)
  indexes <- is_indexed(names(places)[1], body(f))
  if (indexes || !is_value(whole) || identical(whole, apart)) {
    return(indexes)
  }
  if (is_value(apart)) {
    warn_as("argument", c(
      paste0("`", name, "` does not need ", format_names(names(places)[-1]), "."),
      `!` = paste0("So `", names(places)[1], "` was given the whole point."),
      i = "Remove the arguments that it does not need, and index the point, as in `x[1]`."
    ))
  }
  TRUE
}

needs_any <- function(f, arguments) {
  used <- c(all.names(body(f)), unlist(lapply(formals(f), all.names)))
  is.primitive(f) || (any(arguments %in% used) && !"missing" %in% used)
}

is_indexed <- function(name, code) {
  is.call(code) && (
    (rlang::is_call(code, c("[", "[[")) && identical(code[[2]], as.name(name))) ||
      any(vapply(Filter(is.call, as.list(code)), is_indexed, NA, name = name))
  )
}

spread_point <- function(f, places) {
  coordinates <- lapply(places, function(j) call("[[", quote(.point), j))
  # A primitive ignores names.
  if (is.primitive(f)) names(coordinates) <- NULL
  call <- as.call(c(quote(.by_coordinate), coordinates, quote(...)))
  plain_function(c(".point", "..."), call, list(.by_coordinate = f))
}

# The function as the user wrote it, for whatever looks at its code.
as_written <- function(f) {
  if (identical(names(formals(f))[1], ".point")) environment(f)$.by_coordinate %||% f else f
}
