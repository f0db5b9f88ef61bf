print_fields <- function(title, fields) {
  cli::cat_line(cli::style_bold(title))
  if (length(fields) > 0) cli::cat_line("  ", format(names(fields)), "  ", fields)
}

format_bounds <- function(target) {
  sides <- paste0("[", format_number(target$lower), ", ", format_number(target$upper), "]")
  text <- if (length(unique(sides)) == 1 && length(sides) > 1) {
    paste0(sides[1], "^", length(sides))
  } else {
    paste(sides, collapse = " x ")
  }
  paste0(text, if (target$discrete) ", whole numbers")
}

format_c <- function(x) {
  if (abs(x$log_c) < max_shown_log_c) {
    format_number(x[["c"]])
  } else {
    paste0("exp(", format_number(x$log_c, 8), ")")
  }
}

format_guarantee <- function(guarantee) {
  paste0(guarantee, switch(guarantee,
    proven = ": under 1e-9 of the mass can be uncovered",
    checked = ": the envelope held wherever f was evaluated",
    approximate = ": right as the pool grows",
    uncovered = ": the draws do not follow f"
  ))
}

format_evaluation <- function(x) {
  if (is.null(x$unread)) "Rust" else paste0("R, because ", x$unread)
}

format_source <- function(x) {
  if (!is.null(x$proposal)) {
    return(format(x$proposal))
  }
  switch(x$method %||% "weights",
    table = "automatic (a table of rectangles)",
    mixture = "automatic (a mixture of t distributions)",
    box = "automatic (uniform over the bounds)",
    adaptive = paste0("automatic (", length(unique(x$hull$x)), " points of contact)"),
    `ratio of uniforms` = paste0("a box, with r = ", format_number(x$r)),
    "automatic (heavy-tailed)"
  )
}

format_acceptance <- function(x) {
  theory <- if (isTRUE(x$expected_ratio >= 0)) {
    paste0(" (in theory ", format_number(x$expected_ratio, 4), ")")
  }
  c(
    c = format_c(x),
    `acceptance ratio` = paste0(format_number(x$accept_ratio, 4), theory),
    `proposals per draw` = format_number(1 / x$accept_ratio, 5)
  )
}

format_weights <- function(x) {
  c(
    `effective size` = format_count(round(x$ess)),
    if (is.null(x$runs)) {
      c(`Pareto k` = format_number(x$pareto_k, 2))
    } else {
      c(`Metropolis moves` = if (x$settled) "settled" else "not settled")
    }
  )
}

#' @export
print.exactdraw_draws <- function(x, ...) {
  check_format(x)
  resampled <- x$method == "resampling"
  method <- switch(x$method,
    table = ,
    box = ,
    mixture = "rejection",
    adaptive = "adaptive rejection",
    x$method
  )
  print_fields(
    paste0(
      format_count(NROW(x$sample)), " draws by ", method, ", from ", format_count(x$trials),
      " proposals"
    ),
    c(
      proposal = format_source(x),
      bounds = paste0(format_bounds(x$target), if (isTRUE(x$reflect)) ", then a random sign"),
      if (resampled) {
        c(`distinct draws` = format_count(x$distinct), format_weights(x))
      } else {
        format_acceptance(x)
      },
      guarantee = format_guarantee(x$guarantee),
      `f ran in` = format_evaluation(x)
    )
  )
  invisible(x)
}

format_log_z <- function(x) {
  se <- if (!is.null(x$log_z_se)) paste0(" (standard error ", format_number(x$log_z_se, 2), ")")
  paste0(format_number(round(x$log_z, 9), 7), se)
}

#' @export
print.exactdraw_weighted <- function(x, ...) {
  check_format(x)
  print_fields(paste(format_count(NROW(x$sample)), "weighted draws"), c(
    proposal = format_source(x), bounds = format_bounds(x$target), format_weights(x),
    `log constant` = format_log_z(x), `f ran in` = format_evaluation(x)
  ))
  invisible(x)
}

#' @export
print.exactdraw_estimate <- function(x, ...) {
  check_format(x)
  cli::cat_line(cli::style_bold(paste0(
    "Monte Carlo estimate from ", format_count(x$n), " points, with its ", 100 * x$level,
    "% interval"
  )))
  table <- as.data.frame(x)
  table$se <- signif(table$se, 3)
  print(table, row.names = nrow(table) > 1)
  invisible(x)
}

#' @export
print.exactdraw_distribution <- function(x, ...) {
  print_fields(if (is.null(x$prior)) "Distribution" else "Posterior distribution", c(
    bounds = format_bounds(x$target),
    prior = x$prior$label,
    `log constant` = format_log_z(x), guarantee = format_guarantee(x$guarantee),
    `f ran in` = format_evaluation(x)
  ))
  print(summary(x))
  invisible(x)
}

#' @export
print.exactdraw_summary <- function(x, digits = 4, ...) {
  table <- as.data.frame(x)
  # Quadrature leaves about 1e-16 where the answer is zero.
  for (name in setdiff(names(table), c("variance", "sd", "se"))) {
    table[[name]][which(abs(table[[name]]) < 1e-7 * (x$q75 - x$q25))] <- 0
  }
  print(table, digits = digits, ...)
  for (moment in intersect(c("mean", "variance"), names(x))) {
    if (!all(is.finite(x[[moment]]))) cli::cat_line("The ", moment, " does not exist.")
  }
  invisible(x)
}
