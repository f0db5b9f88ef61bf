max_draws <- .Machine$integer.max
max_trials <- 1e12
max_dimension <- 100

abort_wrong <- function(name, wanted, x, cure = NULL) {
  abort_argument(paste0("`", name, "` must be ", wanted, ", not ", describe(x), "."), i = cure)
}

is_number <- function(x) {
  is.numeric(x) && length(x) == 1L && !is.na(x)
}

# Logical values count, as 0 and 1.
is_numbers <- function(x) {
  is.numeric(x) || is.logical(x)
}

check_numbers <- function(x, name) {
  if (!is.numeric(x) || length(x) == 0 || anyNA(x)) abort_wrong(name, "one or more numbers", x)
}

not_null <- function(...) {
  given <- list(...)
  given[!vapply(given, is.null, NA)]
}

check_flag <- function(x, name) {
  if (!is.logical(x) || length(x) != 1L || is.na(x)) abort_wrong(name, "TRUE or FALSE", x)
}

check_function <- function(x, name) {
  if (missing(x)) abort_argument(paste0("`", name, "` is missing. Give a function."))
  if (!is.function(x)) abort_wrong(name, "a function", x, function_cure(x))
  if (!is.primitive(x) && length(formals(x)) == 0) {
    abort_argument(paste0("`", name, "` must take an argument."))
  }
}

# Mathematics given as text or as an expression lacks only its head.
function_cure <- function(x) {
  code <- if (rlang::is_string(x)) quietly(str2lang(x)) else if (is.language(x)) x
  if (is.expression(code) && length(code) == 1) code <- code[[1]]
  if (is.call(code) && "x" %in% all.vars(code)) {
    paste0("Type `function(x) ", deparse1(code), "`.")
  } else if (is_distribution(x)) {
    "A distribution `d` has its density in `d$d`, and makes draws with `d$r(n)`."
  }
}

check_count <- function(x, name, least = 0, most = max_draws) {
  if (!is_number(x) || x < least || x != floor(x)) {
    abort_wrong(name, paste0("a whole number, ", least, " or more"), x)
  }
  if (x > most) {
    abort_as("limit", c(
      paste0("`", name, "` is ", format_count(x), "; the limit is ", format_count(most), "."),
      i = "Split the job into several calls."
    ))
  }
}

# As for `rnorm()`, several values ask for a draw each.
count_of <- function(n) {
  if (missing(n)) abort_argument("`n` is missing.")
  if (length(n) > 1) n <- length(n)
  check_count(n, "n")
  as.double(n)
}

check_finite <- function(x, name) {
  if (!is_number(x) || !is.finite(x)) abort_wrong(name, "a finite number", x)
}

check_positive <- function(x, name) {
  if (!is_number(x) || !is.finite(x) || x <= 0) abort_wrong(name, "a positive number", x)
}

check_level <- function(level) {
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_wrong("level", "a number between 0 and 1", level)
  }
}

check_probs <- function(probs) {
  if (!is.numeric(probs) || anyNA(probs) || any(probs < 0 | probs > 1)) {
    abort_wrong("probs", "numbers from 0 to 1", probs)
  }
}

check_choice <- function(x, name, choices) {
  if (!is.character(x) || length(x) != 1L || !x %in% choices) {
    abort_wrong(name, paste0("one of ", toString(paste0("\"", choices, "\""))), x)
  }
}

# The fields of a saved result change only together with this number.
format_version <- 1L

new_result <- function(fields, class) {
  fields$format <- format_version
  class(fields) <- class
  fields
}

check_format <- function(x) {
  if (!isTRUE(.subset2(x, "format") <= format_version)) {
    abort_as("format", c(
      "This object was saved by a newer version of exactdraw.",
      i = "Update the package to open it."
    ))
  }
}
