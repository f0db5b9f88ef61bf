# Rust calls these while it reads a function as a formula.

reading <- new.env(parent = emptyenv())
reading$accesses <- 0

# R sees each variable that depends on the point as an active binding to this. The count tells of
# an access even if the error is caught.
refuse_access <- function(...) {
  reading$accesses <- reading$accesses + 1
  stop("This value depends on the point.")
}

# The value of some code and the conditions that it raised, or NULL if it fails. Forcing `fail`
# returns from this call, at a tenth of the cost of tryCatch().
eval_holding <- function(code, env, fail = return(NULL)) {
  held <- NULL
  hold <- function(condition) {
    if (!is_routine(condition)) held <<- c(held, list(condition))
    muffle(condition)
  }
  accesses <- reading$accesses
  value <- withCallingHandlers(
    eval(code, env),
    error = function(error) fail, warning = hold, message = hold
  )
  if (reading$accesses == accesses) list(value, held)
}

# A list that starts with the value, or NULL if the code fails or complains on every call.
eval_pure <- function(code, env) {
  first <- eval_holding(code, env)
  if (is.null(first[[2]])) first else if_repeatable(first, code, env)
}

# The same for code that may be random or keep a state. Only tryCatch() sees a stack overflow.
eval_untrusted <- function(code, env) {
  tryCatch(
    if (!keeps_state(code, env, new.env())) if_repeatable(eval_holding(code, env), code, env),
    error = function(error) NULL
  )
}

# Whether code, or a function of the user's that it calls, assigns outside its own frame. Two
# evaluations may agree even so, as those of `max(count(), 10)` do.
keeps_state <- function(code, env, seen) {
  if (!is.call(code)) {
    return(FALSE)
  }
  head <- code[[1]]
  if (identical(head, quote(`<<-`)) || assigns_to_environment(code, env)) {
    return(TRUE)
  }
  f <- if (is.name(head)) get0(as.character(head), env, "function") else head
  is_new <- typeof(f) == "closure" && !isNamespace(environment(f)) &&
    !any(vapply(seen$functions, identical, NA, f))
  if (is_new) seen$functions <- c(seen$functions, f)
  (is_new && keeps_state(body(f), environment(f), seen)) ||
    any(vapply(Filter(is.call, as.list(code)), keeps_state, NA, env, seen))
}

assigns_to_environment <- function(call, env) {
  is_assignment <- identical(call[[1]], quote(`<-`)) || identical(call[[1]], quote(`=`))
  is_assignment && is.call(call[[2]]) && is.environment(get0(all.vars(call[[2]])[1], env))
}

# The first evaluation, if a second gives the same value in silence and draws no random numbers.
# What happens only once came from forcing a promise, so this is the user's one chance to see it.
if_repeatable <- function(first, code, env) {
  if (is.null(first)) {
    return(NULL)
  }
  seed <- globalenv()$.Random.seed
  second <- eval_holding(code, env)
  if (is.null(second) || !is.null(second[[2]])) {
    return(NULL)
  }
  for (held in first[[2]]) if (inherits(held, "warning")) warning(held) else message(held)
  repeats <- is_same_value(first[[1]], second[[1]]) && has_fixed_promises(second[[1]], code, env)
  if (repeats && identical(seed, globalenv()$.Random.seed)) first
}

# Code in each step of a loop. Each of `variables` is a matrix, laid flat, with a row for each step.
# Gives the first value, such a matrix of them all, and whether their names differ. NULL unless they
# are plain numbers of one kind.
eval_each_step <- function(code, variables, steps, env) {
  variables <- lapply(variables, matrix, nrow = steps)
  at <- function(step) eval(code, lapply(variables, function(values) values[step, ]), env)
  kind <- function(value) list(typeof(value), length(value), dim(value), is.object(value))
  first <- at(1)
  if (is.object(first) || !(is.numeric(first) || is.logical(first))) {
    return(NULL)
  }
  values <- matrix(NA_real_, steps, length(first))
  names_differ <- FALSE
  for (step in seq_len(steps)) {
    value <- at(step)
    if (!identical(kind(value), kind(first))) {
      return(NULL)
    }
    names_differ <- names_differ || !identical(attributes(value), attributes(first))
    values[step, ] <- value
  }
  list(first, values, names_differ)
}

# A loop's body in which `if (test) next`, or a block that so ends, has the rest as its `else`.
without_next <- function(body) {
  lines_of <- function(code) if (rlang::is_call(code, "{")) as.list(code)[-1] else list(code)
  block <- function(lines) as.call(c(quote(`{`), lines))
  skips <- function(line) {
    rlang::is_call(line, "if", n = 2) && rlang::is_call(rev(lines_of(line[[3]]))[1][[1]], "next")
  }
  lines <- lines_of(body)
  at <- Position(skips, lines)
  if (is.na(at)) {
    return(body)
  }
  taken <- lines_of(lines[[at]][[3]])
  rest <- without_next(block(lines[-seq_len(at)]))
  block(c(lines[seq_len(at - 1)], call("if", lines[[at]][[2]], block(taken[-length(taken)]), rest)))
}

is_same_value <- function(a, b) {
  identical(a, b, ignore.environment = TRUE)
}

# A function that the code has made may hold promises, which could be random. Forcing them too early
# would change their meaning, so that is done on two spare copies.
has_fixed_promises <- function(spare, code, env) {
  homes <- function(value) rapply(list(value), function(f) list(environment(f)), "function")
  ours <- if (is.recursive(spare) && !is.data.frame(spare)) homes(spare)
  if (length(ours) == 0) {
    return(TRUE)
  }
  contents <- function(home) eval_holding(quote(as.list(home, sorted = TRUE)), environment())
  is_same_home <- function(a, b) {
    identical(a, b) || (!is.null(contents(a)) && is_same_value(contents(a), contents(b)))
  }
  all(mapply(is_same_home, ours, homes(eval_holding(code, env)[[1]])))
}

# Whether any of these names is a method, visible or registered, that is not R's own.
has_foreign_method <- function(names, env) {
  none <- list(NULL)
  methods <- c(
    mget(names, env, "function", none, inherits = TRUE),
    mget(names, baseenv()[[".__S3MethodsTable__."]], "function", none)
  )
  for (method in methods[lengths(methods) > 0]) {
    home <- environment(method)
    if (is.null(home) || !(is_base_or_stats(home) || environmentName(home) == "utils")) {
      return(TRUE)
    }
  }
  FALSE
}

has_method_for_numbers <- function(generic, env) {
  classes <- c("default", "numeric", "double", "integer", "logical", "matrix", "array")
  has_foreign_method(paste0(generic, ".", classes), env)
}

# R's own methods for these classes change no values, but for aligning time series, which the reader
# looks out for.
is_plain_data <- function(data, generics, env) {
  classes <- oldClass(data)
  plain <- c("ts", "mts", "matrix", "array", "table", "xtabs", "AsIs")
  generics <- c(generics, "Ops", "Math", "Summary", "as.double", "as.list")
  !isS4(data) && all(classes %in% plain) &&
    !has_foreign_method(paste0(rep(generics, each = length(classes)), ".", classes), env)
}

# For a wrapper made by Vectorize(): the function inside, and the arguments that it loops over.
vectorized_parts <- function(f) {
  env <- environment(f)
  reading$wrapper <- reading$wrapper %||% body(Vectorize(identity))
  if (identical(body(f), reading$wrapper) && isTRUE(env$SIMPLIFY) && is.function(env$FUN)) {
    list(env$FUN, env$vectorize.args)
  }
}

# For two time series with these `tsp`, the places in each that R's arithmetic pairs up.
shared_times <- function(first, second) {
  places <- function(tsp) {
    structure(seq_len(round((tsp[2] - tsp[1]) * tsp[3]) + 1), tsp = tsp, class = "ts")
  }
  a <- places(first)
  b <- places(second)
  tryCatch(list(a + 0 * b, 0 * a + b), error = function(error) NULL)
}

is_from_package <- function(f, package, name) {
  home <- environment(f)
  isNamespace(home) && getNamespaceName(home) == package && identical(f, home[[name]])
}
