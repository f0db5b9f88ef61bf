# Whether a function gives a density or its log, judged from its code and its values.

# A log density that stays between 0 and this describes a target that is all but flat.
nearly_zero <- 0.01

last_expression <- function(code) {
  while (rlang::is_call(code, c("{", "(", "return")) && length(code) > 1) {
    code <- code[[length(code)]]
  }
  code
}

# "log" or "plain" for code that is built on R's densities or on `exp()`; otherwise "unknown".
# `locals` has the scales of the variables assigned so far. Helpers are followed `depth` deep.
scale_of_code <- function(code, env, locals = list(), depth = 2) {
  if (is.name(code)) {
    return(locals[[as.character(code)]] %||% "unknown")
  }
  if (is.call(code) && rlang::is_call(code[[1]], "::")) code[[1]] <- code[[1]][[3]]
  if (!is.call(code) || !is.name(code[[1]])) {
    return("unknown")
  }
  name <- as.character(code[[1]])
  parts <- as.list(code)[-1]
  scales <- function(parts) vapply(parts, scale_of_code, "", env, locals, depth)
  switch(name,
    `{` = scale_of_block(parts, env, locals, depth),
    exp = "plain",
    log = if (scales(parts[1]) == "plain") "log" else "unknown",
    `if` = , ifelse = agreed_scale(scales(parts[-1])),
    `(` = , return = , `*` = , `/` = , prod = , sum = , mean = agreed_scale(scales(parts)),
    `^` = , `+` = , `-` = scale_of_arithmetic(name, scales(parts)),
    scale_of_call(get0(name, env, mode = "function"), code, depth)
  )
}

agreed_scale <- function(scales) {
  known <- setdiff(scales, "unknown")
  if (length(known) == 1) known else "unknown"
}

scale_of_arithmetic <- function(operator, scales) {
  if (identical(unname(scales), "plain")) {
    return("plain")
  }
  logged <- switch(operator, `+` = agreed_scale(scales) == "log", `-` = scales[1] == "log", FALSE)
  plain <- switch(operator, `+` = all(scales == "plain"), `^` = scales[1] == "plain", FALSE)
  if (logged && length(scales) == 2) "log" else if (plain) "plain" else "unknown"
}

scale_of_block <- function(statements, env, locals, depth) {
  for (statement in statements[-length(statements)]) {
    if (rlang::is_call(statement, c("<-", "=")) && is.name(statement[[2]])) {
      locals[[as.character(statement[[2]])]] <- scale_of_code(statement[[3]], env, locals, depth)
    } else if (any(c("<-", "=") %in% all.names(statement))) {
      locals <- list()
    }
  }
  scale_of_code(statements[[length(statements)]], env, locals, depth)
}

scale_of_call <- function(f, call, depth) {
  if (is_rs_density(f)) {
    scale_of_density(f, call)
  } else if (isTRUE(as.list(call)[["log"]])) {
    "log"
  } else if (depth > 0 && typeof(f) == "closure" && !isNamespace(environment(f))) {
    scale_of_code(body(f), environment(f), depth = depth - 1)
  } else {
    "unknown"
  }
}

is_rs_density <- function(f) {
  typeof(f) == "closure" && identical(environment(f), environment(runif)) &&
    "log" %in% names(formals(f))
}

# R's densities take `log` by name or by position.
scale_of_density <- function(f, call) {
  log <- quietly(match.call(f, call)$log %||% FALSE, NA)
  text <- deparse1(log)
  if (text %in% c("TRUE", "T")) "log" else if (text %in% c("FALSE", "F")) "plain" else "unknown"
}

written_scale <- function(target) {
  f <- as_written(target$f)
  if (is_rs_density(f)) {
    return(scale_of_density(f, as.call(c(quote(f), 0, target$args))))
  }
  force_captured(f)
  quietly(scale_of_code(body(f), environment(f)), "unknown")
}

# A log density is negative somewhere, as a rule. One that is not is suspect if it is written as a
# density, if it falls to 0 at both ends, or if it stays under `least_peak`.
looks_plain <- function(target, least_peak) {
  if (isTRUE(values_at(target, spread_points(target, 1)) < 0)) {
    return(FALSE)
  }
  values <- values_at(target, spread_points(target))
  values <- values[!is.na(values)]
  if (any(values < 0) || length(unique(values)) < 2) {
    return(FALSE)
  }
  ends <- values[c(1, length(values))]
  max(values) <= least_peak || all(ends < nearly_zero * max(values)) ||
    is_written_plain(target, values)
}

# `exp(x)` is as likely a log density as a density, unless it stays under 1.
is_written_plain <- function(target, values) {
  names <- if (!is_rs_density(target$f)) all.names(body(as_written(target$f)))
  only_exp <- "exp" %in% names && !any(names %in% paste0("d", names(native_families())))
  written_scale(target) == "plain" && !(only_exp && any(values > 1, na.rm = TRUE))
}

# Where a log density is negative, the job itself refuses it.
looks_logged <- function(target) {
  # Most functions name no density, and are spared the walk through their code.
  any(startsWith(all.names(body(as_written(target$f))), "d"), length(target$args) > 0) &&
    written_scale(target) == "log" &&
    !any(values_at(target, spread_points(target)) < 0, na.rm = TRUE)
}

summands <- function(code) {
  code <- last_expression(code)
  if (rlang::is_call(code, "+", n = 2)) c(summands(code[[2]]), summands(code[[3]])) else list(code)
}

# One of R's densities that is added to other terms with no `log = TRUE`, or NULL.
plain_summand <- function(f) {
  f <- as_written(f)
  is_plain_density <- function(code) {
    head <- if (is.call(code) && is.name(code[[1]])) as.character(code[[1]])
    density <- if (!is.null(head) && startsWith(head, "d")) get0(head, environment(f))
    is_rs_density(density) && scale_of_density(density, code) == "plain"
  }
  terms <- if (is.call(body(f))) summands(body(f))
  plain <- Filter(is_plain_density, terms)
  if (length(plain) %in% seq_len(max(length(terms) - 1, 0))) plain[[1]]
}

# `what` names the function, and `flag` is the argument that states its scale.
warn_about_scale <- function(target, what, flag = "log") {
  # An integrand may have any shape, and its constant is the answer.
  is_integrand <- what == "`h`"
  if (target$log) {
    if (!is_integrand || written_scale(target) == "plain") warn_if_plain(target, what, flag)
  } else if (!is_integrand && looks_logged(target)) {
    warn_as("argument", c(
      paste0("`", flag, " = FALSE`, but ", what, " is written as a log density."),
      i = paste0("Type `", flag, " = TRUE`.")
    ))
  }
}

warn_if_plain <- function(target, what, flag) {
  opening <- paste0("`", flag, " = TRUE`, but ", what)
  # A likelihood that stays between 0 and 1 is a probability.
  if (looks_plain(target, if (what == "`likelihood`") 1 else nearly_zero)) {
    warn_as("argument", c(
      paste0(opening, " looks like a density and not its log."),
      i = paste0("If it is a density, type `", flag, " = FALSE`."),
      i = if (what != "`h`") "If it is a log, subtract 100 to say so: only the constant changes."
    ))
  } else if (!is.null(plain_summand(target$f))) {
    term <- value_code(plain_summand(target$f))
    warn_as("argument", c(
      paste0(opening, " adds `", term, "`, which is a density and not its log."),
      i = "Give that term `log = TRUE` too."
    ))
  }
}

# Beside a log likelihood, people write the prior either way. A wrong guess would give a wrong
# posterior in silence, so where nothing settles it the user is asked.
prior_gives_logs <- function(prior, likelihood) {
  if (written_scale(prior) == "log") {
    return(TRUE)
  }
  if (!likelihood$log) {
    return(FALSE)
  }
  code <- last_expression(body(as_written(prior$f)))
  if (rlang::is_call(code, "log") || identical(code, 0)) {
    return(TRUE)
  }
  points <- spread_points(prior)
  values <- values_at(prior, points)
  if (any(values < 0, na.rm = TRUE)) {
    return(negative_prior_gives_logs(prior, values, likelihood, points))
  }
  of_r <- is_base_or_stats(environment(as_written(prior$f)) %||% emptyenv())
  if (!any(of_r, is_written_plain(prior, values), is_constant_code(code))) {
    abort_argument(prior_question, i = prior_cure)
  }
  FALSE
}

prior_question <-
  "`log = TRUE` describes the likelihood, and `prior` could be a density or its log."
prior_cure <- "Say which with `log_prior = TRUE` or `log_prior = FALSE`."

# A density's formula may go negative outside its support, where the likelihood is undefined.
negative_prior_gives_logs <- function(prior, values, likelihood, points) {
  if (!any(values > 0, na.rm = TRUE) || takes_logs(as_written(prior$f))) {
    return(TRUE)
  }
  logs <- any(values < 0 & is.finite(values_at(likelihood, points)), na.rm = TRUE)
  warn_as("argument", c(
    prior_question, `!` = paste0("It was read as a ", if (logs) "log ", "density."), i = prior_cure
  ))
  logs
}

is_constant_code <- function(code) {
  !is.null(code) && all(all.names(code) %in% c("*", "/", "(", "prod"))
}

# A value of `-Inf` shows nothing unless it is written, since `x * exp(-x)` overflows to it too.
takes_logs <- function(f) {
  code <- lapply(c(f, Filter(is.function, captured_by(f))), function(f) deparse(body(f)))
  any(grepl("\\b(log|log1p|lgamma|lbeta|lchoose|lfactorial)\\b|-Inf", unlist(code)))
}

# The product's own error would point to `log`, which describes the likelihood.
check_prior_sign <- function(prior) {
  if (!prior$log && any(values_at(prior, spread_points(prior)) < 0, na.rm = TRUE)) {
    abort_as("density", c(
      "`prior` is negative in places.",
      i = "If it is a log density, type `log_prior = TRUE`. If not, narrow `lower` and `upper`."
    ))
  }
}
