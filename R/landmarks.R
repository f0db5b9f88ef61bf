# The numbers written in a function or captured by it: likely places for its mass.

# Each landmark costs calls of `f`. A `short` vector is kept whole, and so is `data` on a line.
max_numbers <- c(short = 20, data = 1000, on_line = 1200, in_space = 200)

landmarks_of <- function(target) {
  from_function <- function(f, depth) {
    captured <- captured_by(f)
    # A counter or a record that `f` itself keeps says nothing of its mass.
    captured[assigned_outside(body(f))] <- NULL
    inner <- if (depth > 0) lapply(Filter(is.function, captured), from_function, depth - 1)
    c(numbers_in(formals(f)), numbers_in(body(f)), numbers_in(captured), do.call(c, inner))
  }
  f <- as_written(target$f)
  give_up <- function(error) NULL
  vectors <- tryCatch(c(numbers_in(target$args), from_function(f, 2)), error = give_up)
  # Long data give their quantiles first, since the first landmarks get the closest look. On a line
  # the data themselves follow: a kernel estimate has a spike at each.
  on_line <- dimension_of(target) == 1
  long <- lengths(vectors) > max_numbers[["short"]]
  data <- vectors[long & on_line & lengths(vectors) <= max_numbers[["data"]]]
  vectors[long] <- lapply(vectors[long], stats::quantile, 0:8 / 8, na.rm = TRUE, names = FALSE)
  found <- as.double(unlist(unique(c(vectors, data)), use.names = FALSE))
  found <- found[is.finite(found)]
  # A vector that is kept whole, repeats and all, may be the place of a mode.
  if (on_line) found <- unique(found)
  utils::head(found, max_numbers[[if (on_line) "on_line" else "in_space"]])
}

assigned_outside <- function(code) {
  names <- all.names(code)
  names[which(names == "<<-") + 1]
}

# A list of numeric vectors.
numbers_in <- function(x) {
  if (is.numeric(x)) {
    return(list(as.double(x)))
  }
  if (!is.call(x) && !is.list(x)) {
    return(NULL)
  }
  computed <- if (is_arithmetic(x)) list(suppressWarnings(eval(x, baseenv())))
  if (length(computed) > 0 && rlang::is_call(x, "-", n = 1)) {
    return(computed)
  }
  parts <- utils::head(Filter(Negate(rlang::is_missing), as.list(x)), 50)
  c(computed, do.call(c, unname(lapply(parts, numbers_in))))
}

# Such as `10^9` or `-exp(20)`.
is_arithmetic <- function(code) {
  operators <- c("+", "-", "*", "/", "^", "(", "exp", "sqrt")
  if (!is.call(code) || !is.name(code[[1]])) {
    return(is.numeric(code))
  }
  as.character(code[[1]]) %in% operators && all(vapply(as.list(code)[-1], is_arithmetic, NA))
}
