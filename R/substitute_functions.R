# Copies of a user's function in which some of R's own functions are replaced.

r_functions <- function(names) {
  mget(names, asNamespace("stats"), inherits = TRUE)
}

# `x` is a function or a list. The functions that it calls are copied too.
substitute_functions <- function(x, replacements, done = new.env()) {
  if (rlang::is_bare_list(x)) {
    nested <- vapply(x, is.recursive, NA)
    return(replace(x, nested, lapply(x[nested], substitute_functions, replacements, done)))
  }
  if (!is.function(x)) {
    return(x)
  }
  done$originals <- done$originals %||% r_functions(names(replacements))
  done$copies <- done$copies %||% replacements
  known <- Position(function(original) identical(original, x), done$originals)
  if (!is.na(known)) {
    return(done$copies[[known]])
  }
  is_rs_own <- is.primitive(x) || is_base_or_stats(environment(x))
  if (is_rs_own) x else substitute_within(x, replacements, done)
}

substitute_within <- function(f, replacements, done) {
  env <- new.env(parent = environment(f))
  # Made afresh, since compiled code calls R's arithmetic without looking it up.
  copy <- rlang::new_function(formals(f), body(f), env)
  done$originals <- c(done$originals, f)
  done$copies <- c(done$copies, copy)
  named <- unique(c(all.names(body(f)), unlist(lapply(formals(f), all.names))))
  for (name in setdiff(named, c(names(formals(f)), "..."))) {
    found <- tryCatch(get0(name, environment(f)), error = function(error) NULL)
    if (is.function(found)) assign(name, substitute_functions(found, replacements, done), env)
  }
  copy
}

# What passes through the arithmetic of `f` at a point: how many values are at the very ends of the
# range of doubles or have lost all their digits in a difference, and how many are 0 or infinite.
watch_arithmetic <- function(target, point) {
  counts <- c(extreme = 0, lost = 0)
  watch <- function(plain, name) {
    function(...) {
      value <- plain(...)
      size <- abs(as.double(unlist(Filter(is.double, list(..., value)))))
      extreme <- size > 0 & size < Inf & (size > 1e300 | size < 1e-305)
      if (name == "-" && is.double(value)) {
        extreme <- c(extreme, value != 0 & abs(value) < 4 * .Machine$double.eps * abs(..1))
      }
      counts <<- counts + c(sum(extreme, na.rm = TRUE), sum(size %in% c(0, Inf)))
      value
    }
  }
  names <- c("+", "-", "*", "/", "^", "log", "log1p", "exp", "sqrt", "prod", "sum")
  watchers <- Map(watch, r_functions(names), names)
  target[c("f", "args")] <- substitute_functions(target[c("f", "args")], watchers)
  suppressWarnings(call_singly(with_args(target), list(point), target))
  counts
}

# Whether a value that is extreme at the first point has become 0 or infinite at the second.
leaves_range <- function(target, inside, outside) {
  at <- function(x) watch_arithmetic(target, stats::setNames(x, names(target$lower)))
  change <- at(outside) - at(inside)
  change[["extreme"]] < 0 && change[["lost"]] > 0
}
