# Calls that can be read in two ways. Each is read as it always was, with a warning.

# Names that mean the same to a density as they do to us.
shared_meaning <- c("log", "lower", "upper", "...")

# The parameters that `f` fills in by itself, with their defaults.
defaulted_parameters <- function(f, given, even_rs = FALSE) {
  f <- as_written(f)
  defaults <- as.list(formals(f))[-1]
  if (length(defaults) == 0 || (!even_rs && is_rs_density(f))) {
    return(list())
  }
  call <- as.call(c(quote(f), 0, lapply(given, function(value) 0)))
  taken <- c(names(quietly(match.call(f, call))), shared_meaning)
  Filter(Negate(rlang::is_missing), defaults[!names(defaults) %in% taken])
}

value_code <- function(value) {
  code <- deparse1(value)
  if (nchar(code) <= 40) code else "..."
}

warn_not_for_f <- function(name, value, default, taker) {
  setting <- function(value) paste0("`args = list(", name, " = ", value_code(value), ")`")
  warn_as("argument", c(
    paste0("`", name, "` went to ", taker, ", but the function takes `", name, "` too."),
    i = paste0("To pass it to the function, type ", setting(value), "."),
    i = paste0("To keep the function's default, type ", setting(default), ".")
  ))
}

# R's own density is taken as it stands, unless the dots have given it another parameter.
warn_shared_names <- function(target, typed) {
  dots <- typed$dots
  if (length(dots) == 0) {
    return(invisible())
  }
  defaults <- defaulted_parameters(target$f, target$args, isTRUE(typed$fed_f))
  for (name in intersect(names(dots), names(defaults))) {
    if (!isTRUE(all.equal(dots[[name]], defaults[[name]]))) {
      taker <- if (function_name() == "likelihood") "the prior" else "the proposal"
      warn_not_for_f(name, dots[[name]], defaults[[name]], taker)
    }
  }
}

# The call in `frame` with its arguments as typed, even if they came through another's `...`.
typed_call <- function(frame) {
  caller <- sys.frame(sys.parents()[frame])
  quietly(match.call(function(...) NULL, sys.call(frame), envir = caller), sys.call(frame))
}

# Calls `warn(name, value, default, ours)` for each of `defaults` that the call in `frame` named,
# and that R matched, whole or in part, to one of our own arguments.
for_captured_names <- function(defaults, frame, warn) {
  if (length(defaults) == 0 || frame == 0) {
    return(invisible())
  }
  own <- names(formals(sys.function(frame)))
  partial <- own[seq_len(match("...", own, 1) - 1)]
  typed <- names(typed_call(frame))
  for (name in intersect(typed, names(defaults))) {
    ours <- if (name %in% own) name else setdiff(partial[startsWith(partial, name)], typed)
    if (length(ours) != 1) next
    value <- get(ours, sys.frame(frame))
    if (!is_plainly_ours(ours, value, defaults[[name]])) warn(name, value, defaults[[name]], ours)
  }
}

# A call can fail in any way once R has matched a parameter that `f` needs to an argument of ours.
captured_cure <- function(message) {
  frame <- entry_number()
  ours <- names(formals(sys.function(frame)))
  if (!"args" %in% ours || any(grepl("`args = list(", message, fixed = TRUE))) {
    return(NULL)
  }
  cure <- NULL
  advise <- function(name, value, default, taker) {
    cure <<- paste0(
      "`", name, "` went to this call's own `", taker, "`. To pass it to ", function_label(),
      ", type `args = list(", name, " = ", value_code(value), ")`."
    )
  }
  quietly({
    given <- mget(c(ours[1], "args"), sys.frame(frame))
    needed <- if (is.function(given[[1]])) free_arguments(given[[1]], given$args)[-1]
    for_captured_names(rlang::rep_named(needed, list(NULL)), frame, advise)
  })
  cure
}

# A model's `n` or `trials` is common, and is told from a number of draws by its size.
is_plainly_ours <- function(ours, value, default) {
  least_draws <- if (is_number(default)) max(100, 10 * default) else 100
  ours %in% c("f", "h") || identical(value, default) ||
    (ours %in% c("n", "trials") && is_number(value) && value >= min(least_draws, 1000))
}

warn_captured_names <- function(target, proposal, frame) {
  if (length(formals(target$f)) > 1) {
    for_captured_names(
      defaulted_parameters(target$f, target$args), frame, function(name, value, default, ours) {
        warn_not_for_f(name, value, default, paste0("this call's own `", ours, "`"))
      }
    )
  }
  if (identical(proposal$kind, "custom") && proposal$family[1] != "your own") {
    defaults <- defaulted_parameters(proposal$density$f, proposal$params)
    for_captured_names(defaults, frame, function(name, value, default, ours) {
      warn_as("argument", c(
        paste0("`", name, "` went to this call's own `", ours, "`, but the proposal takes it too."),
        i = paste0(
          "Give the proposal's own value as `proposal(\"", proposal$family[1], "\", ", name, " = ",
          value_code(value), ")`."
        )
      ))
    })
  }
}

# A smaller whole number is unlikely to be a number of draws.
least_count <- 20

# In `rejection_sample(f, "beta", 2, 2)`, the numbers are `c` and `n`, and not the shapes.
warn_if_n_is_parameter <- function(n, frame, problem) {
  least_draws <- 10
  if (n == 1 || n >= least_draws || !identical(problem$proposal$kind, "families")) {
    return(invisible())
  }
  call <- as.list(typed_call(frame))[-1]
  numbers <- unname(Filter(is.numeric, call[rlang::names2(call) == ""]))
  named <- c("n", "c", names(problem$proposal$params)) %in% names(call)
  if (length(numbers) > 1 && length(numbers) <= length(problem$proposal$params) && !any(named)) {
    meant <- as.call(c(quote(proposal), problem$proposal$family[1], numbers))
    warn_as("argument", c(
      paste0("The ", n, " is `n`, the number of draws, and no parameter of the proposal."),
      i = paste0("For its parameters, type `proposal = ", deparse1(meant), "`."),
      i = paste0("For that many draws, type `n = ", n, "`.")
    ))
  }
}

# The third argument is `c` in `rejection_sample()`, and `n` in the other samplers.
warn_if_c_is_count <- function(c, frame, problem) {
  wasteful <- 10
  is_count <- isTRUE(c >= least_count) && c == round(c) && !is.null(problem$proposal)
  if (!is_count || "c" %in% c(names(typed_call(frame)), all.vars(sys.call(frame)))) {
    return(invisible())
  }
  force_captured(problem$target$f)
  log_smallest <- quietly(find_cover(problem)$log_c, Inf)
  if (log(c) > log_smallest + log(wasteful)) {
    warn_as("argument", c(
      paste0(
        "The third argument, ", format(c), ", is `c`, and `c = ",
        format_number(round_up(exp(roundest_cover(problem, log_smallest)))), "` would do."
      ),
      i = paste0("For that many draws, type `n = ", format(c), "`."),
      i = paste0("If you mean the constant, type `c = ", format(c), "`.")
    ))
  }
}
