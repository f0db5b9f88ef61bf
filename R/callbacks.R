# Rust calls these when a function has to be evaluated in R.

eval_without_warnings <- function(code, env) {
  suppressWarnings(eval(code, env))
}

with_args <- function(target) {
  f <- target$f
  bind <- function(...) function(x) f(x, ...)
  if (length(target$args) == 0) f else do.call(bind, target$args, quote = TRUE)
}

# An empty answer, as from an `if` with no `else`, counts as missing.
as_one_value <- function(value, x, target) {
  if (length(value) == 0) {
    return(NA_real_)
  }
  if (length(value) != 1 || !is_numbers(value)) {
    abort_as("density", c(
      paste0("At x = ", format_point(x), " the function returns ", describe(value),
             ", not one number."),
      i = "It must give the density at one point: combine the terms with `prod()` or `sum()`.",
      i = range_cure(target),
      i = if (is_numbers(value)) generator_cure(target, length(value))
    ))
  }
  value
}

# Two numbers in `lower` alone make two coordinates.
range_cure <- function(target) {
  if (dimension_of(target) == 2 && all(target$upper == Inf) && target$lower[1] < target$lower[2]) {
    paste0("If `lower` was meant as a range, type `", settings_code(as_bounds(target$lower)), "`.")
  }
}

# A function may give `count` values because a parameter or a bound has one for each draw.
generator_cure <- function(target, count) {
  if (!identical(verb_arguments()[1], "f")) {
    return(NULL)
  }
  given <- c(target$args, if (count == dimension_of(target)) target[c("lower", "upper")])
  varies <- lengths(lapply(Filter(is.numeric, given), unique)) > 1
  given <- given[names(given) %in% setdiff(names(which(varies)), "") & lengths(given) == count]
  if (length(given) == 0) {
    return("For a parameter with a value for each draw, see `as_generator()`.")
  }
  paste0(
    "For a value for each draw, use `as_generator()`: the generator that it makes takes `", count,
    ", ", settings_code(given), "`."
  )
}

# The value at each point, with NaN wherever the function fails. Rust calls it again, without this
# handler, at any failure near the mass.
call_singly <- function(f, points, target) {
  values <- vector("list", length(points))
  i <- 0L
  while (i < length(points)) {
    tryCatch(
      while (i < length(points)) {
        i <- i + 1L
        values[i] <- list(f(points[[i]]))
      },
      error = function(error) {
        stop_if_out_of_time(error)
        # A runaway recursion fails the same way everywhere, and slowly.
        if (inherits(error, "stackOverflowError")) abort_too_deep()
        values[[i]] <<- NaN
      }
    )
  }
  flat <- unlist(values, recursive = FALSE, use.names = FALSE)
  if (all(lengths(values) == 1) && is_numbers(flat)) {
    return(as.double(flat))
  }
  vapply(
    seq_along(points), function(i) as.double(as_one_value(values[[i]], points[[i]], target)), 0
  )
}

abort_too_deep <- function() {
  abort_as("limit", c(
    "The function nests, or calls itself, more deeply than R can follow.",
    i = "See that a recursion ends at every `x`, and write a long sum with `sum()`."
  ))
}

# A sum taken in another order differs in its last digits.
same_values <- function(a, b, tolerance = 1e-10) {
  all((is.na(a) & is.na(b)) | (!is.na(a) & !is.na(b) & (a == b | abs(a / b - 1) <= tolerance)))
}

# NULL if `f` fails. Before R 4.3, `if` and `&&` would take a vector's first element, or abort a
# package check, unless told to raise an error.
try_on_vector <- function(f, x) {
  switches <- c("_R_CHECK_LENGTH_1_CONDITION_", "_R_CHECK_LENGTH_1_LOGIC2_")
  set <- function(values) if (length(values) > 0) do.call(Sys.setenv, as.list(values))
  before <- Sys.getenv(switches, NA)
  on.exit({
    Sys.unsetenv(switches)
    set(before[!is.na(before)])
  })
  set(replace(before, switches, "true"))
  tryCatch(f(x), error = stop_if_out_of_time)
}

# The error from `setTimeLimit()` is about the whole call, and not the point at which it strikes.
stop_if_out_of_time <- function(error) {
  limits <- gettext(c("reached elapsed time limit", "reached CPU time limit"), domain = "R")
  if (conditionMessage(error)[1] %in% limits) stop(error)
}

# The values from one call on the whole vector; or NULL, unless they match single calls.
call_on_vector <- function(f, x, single, checks) {
  values <- try_on_vector(f, x)
  if (length(values) != length(x) || !is_numbers(values)) {
    return(NULL)
  }
  values <- as.double(values)
  # A constant answer may be a guard such as `if (any(x < 0))`, tripped by some other point.
  if (length(unique(values)) == 1) checks <- 40
  # Steps of the golden ratio spread any number of checks evenly.
  spread <- ceiling(length(x) * ((seq_len(checks) * 0.618034) %% 1))
  ordinary <- c(which.min(abs(x - 0.6)), which.min(abs(x + 0.6)), which.min(abs(x - 7)))
  spots <- unique(c(which.max(values), which.min(values), spread, if (checks > 2) ordinary))
  if (same_values(values[spots], single(x[spots]))) values
}

# R's routine complaints are about values that are judged for themselves. Others pass, once.
warning_filter <- function(max_warnings = 50) {
  seen <- character()
  function(warning) {
    text <- conditionMessage(warning)
    muffled <- is_routine(warning) || text %in% seen || length(seen) >= max_warnings
    if (muffled) tryInvokeRestart("muffleWarning")
    seen <<- c(seen, text)
  }
}

is_routine <- function(warning) {
  routine <- c(
    "NaNs produced", "NAs produced", "value out of range", "full precision may not",
    "non-integer", "underflow occurred", "longer object length", "length(x) = ",
    "the condition has length", "numerical expression has", "NAs introduced", "number of items"
  )
  routine <- c(routine, gettext(routine, domain = "R"))
  text <- sub("^'", "", conditionMessage(warning))
  inherits(warning, "simpleWarning") && any(startsWith(text, routine))
}

# A function of a batch of points, given a coordinate at a time, and of how to call `f`. Warnings
# are held back, since most points are far from the mass, until it is called "aloud".
new_caller <- function(target) {
  check_target_args(target)
  f <- with_args(target)
  dimension <- dimension_of(target)
  vectorised <- dimension == 1
  repeatable <- held_back <- FALSE
  batches <- 0
  each <- function(x) if (dimension > 1) lapply(asplit(shape_sample(x, target), 1), c) else x
  single <- function(x) call_singly(f, each(x), target)
  batched <- function(x) {
    values <- NULL
    if (vectorised && length(x) > 4) {
      batches <<- batches + 1
      values <- call_on_vector(f, x, single, checks = if (batches <= 3) 8 else 1)
      vectorised <<- !is.null(values)
    }
    values <- values %||% single(x)
    if (!repeatable) repeatable <<- check_repeatable(single, x, values, target)
    values
  }
  hold_back <- function(warning) {
    held_back <<- held_back || !is_routine(warning)
    tryInvokeRestart("muffleWarning")
  }
  filter <- warning_filter()
  function(x, how) {
    switch(how,
      batched = withCallingHandlers(batched(x), warning = hold_back),
      singly = withCallingHandlers(single(x), warning = hold_back),
      extended = extended_log_density(target, each(x)),
      aloud = if (held_back) {
        withCallingHandlers(single(x), warning = filter)
      } else {
        numeric(length(x) / dimension)
      }
    )
  }
}

# Fails if a second call gives another value. Returns whether there was a value worth asking for.
check_repeatable <- function(single, x, values, target) {
  telling <- which(is.finite(values) & values != 0)
  if (length(telling) == 0) {
    return(FALSE)
  }
  telling <- telling[which.max(values[telling])]
  point <- matrix(x, length(values))[telling, ]
  if (!same_values(values[telling], single(point))) {
    abort_as("density", c(
      paste0(
        function_label(), " gives different values each time it is called at x = ",
        format_point(point), "."
      ),
      i = "A density must not depend on random numbers or on earlier calls."
    ))
  }
  if (dimension_of(target) == 1) require_pointwise(target, rescaled = FALSE)
  TRUE
}

# `exp(l - max(l))` draws a fine curve, but is 1 at any single point.
require_pointwise <- function(target, rescaled) {
  x <- vapply(c(0.21, 0.37, 0.58, 0.83), point_at_share, 0, target, reach = 2)
  f <- with_args(target)
  single <- suppressWarnings(call_singly(f, x, target))
  if (!rescaled && (length(unique(single)) > 1 || !all(single %in% if (target$log) 0 else 1))) {
    return(invisible())
  }
  together <- suppressWarnings(try_on_vector(f, x))
  if (is.numeric(together) && length(together) == 4 && !same_values(together, single)) {
    abort_as("density", c(
      paste0(
        "`", function_name(), "(x)` depends on the other values passed with `x`, ",
        "so it is not a function of one point."
      ),
      i = "Do not rescale by `max()` or `sum()`: return the log density, and set `log = TRUE`."
    ))
  }
}
