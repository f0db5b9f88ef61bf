# Intervals for a mean of independent terms, also where few of the terms, or none, show any spread.

# Values that differ by less than this share of their size differ by rounding alone.
rounding <- 1e-12
# A double below this has under 30 bits left.
smallest_estimate <- 2^-1044
# The usual interval is too short on one side if under 30 terms carry the variance, and they are
# under a sixth of all. Under 6 of them, and under one in 50, say little about the variance at all.
sparse <- c(carriers = 30, share = 1 / 6)
very_sparse <- c(carriers = 6, share = 1 / 50)

# `powers` has the sums of the `second`, `third` and `fourth` powers of the terms about their mean.
# For a rare event this is the number of hits.
count_carriers <- function(powers) {
  powers$second / powers$fourth * powers$second
}

has_few_carriers <- function(powers, count, limit) {
  carriers <- count_carriers(powers)
  is.finite(carriers) & carriers < pmin(limit[["carriers"]], limit[["share"]] * count)
}

# The skewness of the mean, where it matters to the interval.
sparse_skew <- function(powers, count) {
  ifelse(has_few_carriers(powers, count, sparse), powers$third / powers$second^1.5, 0)
}

# The estimate and its standard error come in units of `exp(log_unit)`.
in_natural_units <- function(estimate, se, log_unit) {
  # In two halves, since the unit alone may be beyond a double.
  restore <- function(x) x * exp(log_unit / 2) * exp(log_unit / 2)
  size <- pmax(abs(estimate), se)
  fits <- restore(size) >= smallest_estimate & restore(size) < Inf
  lost <- which(size > 0 & log_unit != 0 & !fits)
  if (length(lost) > 0) abort_beyond_double(estimate[lost[1]], se[lost[1]], log_unit[lost[1]])
  list(estimate = restore(estimate), se = pmax(restore(se), (se > 0) * 2^-1074))
}

abort_beyond_double <- function(estimate, se, log_unit) {
  log_estimate <- unname(log(abs(estimate)) + log_unit)
  relative_se <- unname(se / abs(estimate))
  abort_as("limit", c(
    paste0(
      "The estimate is too ", if (log_unit > 0) "large" else "small",
      " for a double: the log of its size is ", format_number(log_estimate, 8),
      " (standard error ", format_number(relative_se, 2), ")."
    ),
    i = paste0(
      "Rescale the function: with `log = TRUE`, add ", format_number(-round(log_unit), 15),
      " to its log."
    )
  ), log_estimate = log_estimate, relative_se = relative_se)
}

# A score interval: the variance is taken to move with the mean, as that of a count does. With no
# skew it is Student's interval, and for a rare event it is Wilson's, with its correction for
# continuity: half of one term, which is `skew` standard errors.
score_interval <- function(estimate, se, skew, df, level) {
  z <- stats::qt((1 + level) / 2, df)
  end <- function(side) {
    shift <- side * abs(skew) / 2
    lean <- z * skew / 2
    estimate + se * (shift + z * (lean + side * sqrt(1 + skew * shift + lean^2)))
  }
  cbind(lower = end(-1), upper = end(1))
}

# Bounds on `h / g`, or on `h` if `problem` has no proposal. Infinite where nothing is known.
term_range <- function(problem) {
  receive(rust_term_range(problem$target, problem$proposal))$range
}

# Whether bounds on a function differ by no more than their own outward rounding.
is_one_value <- function(range) {
  all(is.finite(range)) && diff(range) <= 1e-9 * max(abs(range)) + smallest_estimate
}

# After `count` equal terms, others may yet lie anywhere in `gaps` below and above them, with the
# chance that Clopper and Pearson's interval allows. The standard error is the effect of one.
unseen_error <- function(estimate, gaps, count, level) {
  gaps <- pmax(gaps * c(-1, 1), 0)
  chance <- -expm1(log((1 - level) / 2) / count)
  list(se = max(gaps) / count, ends = estimate + c(-1, 1) * gaps * chance)
}

# `found` has `estimate`, `se` and `pareto_k`, and the interval's `ends` with a row for each.
new_estimate <- function(found, n, level) {
  ends <- found$ends
  fields <- list(conf_int = if (nrow(ends) == 1) ends[1, ] else ends, level = level, n = n)
  new_result(c(found[c("estimate", "se", "pareto_k")], fields), "exactdraw_estimate")
}

# No carriers means that all the terms were equal, and `NA` that there are enough.
warn_few_carriers <- function(carriers, n) {
  if (all(is.na(carriers))) {
    return(invisible(FALSE))
  }
  carriers <- round(min(carriers, na.rm = TRUE))
  warn_as(c("accuracy", "weights"), c(
    if (carriers == 0) {
      c(
        paste0("The ", format_count(n), " points show no spread, but the function may vary."),
        `!` = "The interval allows for values that no point met."
      )
    } else {
      c(
        paste0("The standard error rests on about ", carriers, " of ", format_count(n), " points."),
        `!` = "It is rough, and so is the interval."
      )
    },
    i = "Use more points, or a proposal aimed at the rare values."
  ), carriers = carriers)
  invisible(TRUE)
}
