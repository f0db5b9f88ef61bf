# The numbers written in a function or captured by it: likely places for its mass.
landmarks_of <- function(target) {
  from_function <- function(f, depth) {
    captured <- captured_by(f)
    inner <- if (depth > 0) lapply(Filter(is.function, captured), from_function, depth - 1)
    c(numbers_in(formals(f)), numbers_in(body(f)), numbers_in(captured), unlist(inner))
  }
  give_up <- function(error) NULL
  found <- tryCatch(c(numbers_in(target$args), from_function(target$f, 2)), error = give_up)
  utils::head(unique(as.double(found[is.finite(found)])), 200)
}

numbers_in <- function(x) {
  if (is.numeric(x)) {
    x <- as.double(x)
    return(if (length(x) > 20) stats::quantile(x, 0:8 / 8, na.rm = TRUE, names = FALSE) else x)
  }
  if (rlang::is_call(x, "-", n = 1) && is.numeric(x[[2]])) {
    return(-x[[2]])
  }
  if (is.call(x) || is.list(x)) {
    unlist(lapply(utils::head(Filter(Negate(rlang::is_missing), as.list(x)), 50), numbers_in))
  }
}
