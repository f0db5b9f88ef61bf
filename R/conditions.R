# Messages are built with paste0() and never pass through a template, so a user's text stays text.

abort_as <- function(class, message, ...) {
  rlang::abort(
    c(message, i = if (class %in% c("argument", "limit")) captured_cure(message)),
    class = c(paste0("exactdraw_error_", class), "exactdraw_error"), ..., call = entry_call()
  )
}

warn_as <- function(class, message, ...) {
  rlang::warn(message, class = c(paste0("exactdraw_warning_", class), "exactdraw_warning"), ...)
}

abort_argument <- function(...) {
  abort_as("argument", c(...))
}

# The call through which the user entered the package.
entry_call <- function() {
  call <- sys.call(entry_number())
  if (!is.function(call[[1]])) call
}

entry_frame <- function() {
  sys.frame(entry_number())
}

entry_number <- function() {
  package <- environment(entry_number)
  for (frame in seq_len(sys.nframe())) {
    called <- sys.function(frame)
    if (identical(environment(called), package) || inherits(called, "exactdraw_generator")) {
      return(frame)
    }
  }
}

# The innermost exported function that is running, if any.
current_verb <- function() {
  package <- environment(current_verb)
  verbs <- mget(getNamespaceExports(package), package, ifnotfound = list(NULL))
  for (frame in rev(seq_len(sys.nframe()))) {
    called <- sys.function(frame)
    if (identical(environment(called), package) && any(vapply(verbs, identical, NA, called))) {
      return(called)
    }
  }
}

verb_arguments <- function() {
  setdiff(as.character(names(as.list(current_verb()))), c("...", ""))
}

# What the running verb calls the user's function.
function_name <- function() {
  c(intersect(verb_arguments()[1], c("h", "likelihood")), "f")[1]
}

function_label <- function() {
  format_names(function_name())
}

format_number <- function(x, digits = 5) {
  vapply(x, format, "", digits = digits, USE.NAMES = FALSE)
}

format_count <- function(x) {
  format(x, big.mark = ",", scientific = x >= 1e15, trim = TRUE)
}

format_point <- function(x) {
  text <- toString(format_number(x))
  if (length(x) > 1) paste0("(", text, ")") else text
}

format_names <- function(names) {
  toString(paste0("`", names, "`"))
}

describe <- function(x) {
  if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    return(strtrim(deparse1(unname(x)), 40))
  }
  if (is.null(x)) {
    return("NULL")
  }
  if (is.function(x)) "a function" else paste0("a <", class(x)[1], "> of length ", length(x))
}
