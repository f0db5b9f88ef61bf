#' Estimates as numbers
#'
#' `as.numeric()`, arithmetic and functions such as `round()` see the estimate itself, and give
#' plain numbers, with no standard error.
#'
#' @param x,object An `exactdraw_estimate`, from [mc_expect()] or [mc_integrate()].
#' @param parm Which values (names or numbers); all by default.
#' @param level The confidence level (number between 0 and 1). Only Student's interval from
#'   independent points can be moved to a new level. For any other, give `level` to the function
#'   that made the estimate.
#' @param row.names,optional,... Not used.
#' @returns `confint()` gives a matrix with the columns `lower` and `upper`, and a row for each
#'   value. `as.data.frame()` has the columns `estimate` and `se` before those.
#' @examples
#' quarter <- mc_integrate(function(x) sqrt(1 - x^2), 0, 1)
#' 4 * quarter
#' confint(quarter, level = 0.99)
#' @name estimate-methods
NULL

#' @rdname estimate-methods
#' @export
as.double.exactdraw_estimate <- function(x, ...) {
  as.double(numbers_of(x))
}

#' @export
mean.exactdraw_estimate <- function(x, ...) mean(numbers_of(x), ...)

# nolint start: object_name_linter. This is R's own argument name.
#' @rdname estimate-methods
#' @export
as.data.frame.exactdraw_estimate <- function(x, row.names = NULL, optional = FALSE, ...) {
  check_format(x)
  table <- data.frame(estimate = x$estimate, se = x$se, rbind(x$conf_int), row.names = NULL)
  if (!is.null(names(x$estimate))) rownames(table) <- make.unique(names(x$estimate))
  table
}
# nolint end

#' @rdname estimate-methods
#' @export
confint.exactdraw_estimate <- function(object, parm, level = object$level, ...) {
  check_format(object)
  check_no_dots(list(...), "level")
  check_level(level)
  ends <- rbind(object$conf_int)
  if (level != object$level) {
    student <- function(level) score_interval(object$estimate, object$se, 0, object$n - 1, level)
    if (!isTRUE(all(abs(student(object$level) - ends) <= 1e-6 * object$se))) {
      abort_argument(
        "This interval needs more than the standard error, so its level cannot be changed now.",
        i = paste0("Type `level = ", format_number(level, 15), "` in the call that made it.")
      )
    }
    ends <- student(level)
  }
  rownames(ends) <- names(object$estimate)
  chosen_rows(ends, parm)
}
