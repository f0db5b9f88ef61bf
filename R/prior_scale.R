# Beside a log likelihood, people write the prior either way. A wrong guess would give a wrong
# posterior in silence, so where nothing settles it the user is asked.
prior_gives_logs <- function(prior, likelihood) {
  if (written_scale(prior) == "log") {
    return(TRUE)
  }
  if (!likelihood$log) {
    return(FALSE)
  }
  code <- last_expression(body(prior$f))
  if (rlang::is_call(code, "log") || identical(code, 0)) {
    return(TRUE)
  }
  points <- spread_points(prior, 60)
  values <- values_at(prior, points)
  if (any(values < 0, na.rm = TRUE)) {
    return(negative_prior_gives_logs(prior, values, likelihood, points))
  }
  of_r <- is_r_home(environment(prior$f) %||% emptyenv())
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
  if (!any(values > 0, na.rm = TRUE) || takes_logs(prior$f)) {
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
blame_negative_prior <- function(prior) {
  if (!prior$log && any(values_at(prior, spread_points(prior, 60)) < 0, na.rm = TRUE)) {
    abort_as("density", c(
      "`prior` is negative in places.",
      i = "If it is a log density, type `log_prior = TRUE`. If not, narrow `lower` and `upper`."
    ))
  }
}
