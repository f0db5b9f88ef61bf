# R's summaries that know nothing of weights must not be given the bare draws.

abort_unweighted <- function(what) {
  abort_argument(
    paste0("`", what, "` would ignore the weights of these draws."),
    i = "Use `summary(w)`, `quantile(w)` or `mc_expect(w, h)`, which respect them.",
    i = "For draws with no weights, type `sample(w$sample, replace = TRUE, prob = weights(w))`.",
    i = "For a vector target, resample the rows of `w$sample`, or use `sir_sample()`."
  )
}

# `sd()`, `IQR()`, `cor()` and others are not generic, but ask for numbers through a generic.
refuse_in_summary <- function(frame) {
  if (frame == 0) {
    return(invisible())
  }
  home <- environmentName(topenv(environment(sys.function(frame))))
  if (home %in% c("stats", "graphics", "grDevices")) {
    called <- sys.call(frame)[[1]]
    name <- if (is.function(called)) "FUN" else sub("\\.default$", "", deparse1(called))
    abort_unweighted(paste0(name, "()"))
  }
}

# nolint start: object_name_linter. These are methods for R's own generics.

#' @rdname draws-methods
#' @exportS3Method stats::weights
weights.exactdraw_weighted <- function(object, ...) {
  normalised_weights(object)
}

#' @export
as.double.exactdraw_weighted <- function(x, ...) {
  refuse_in_summary(sys.parent())
  NextMethod()
}

#' @export
is.numeric.exactdraw_weighted <- function(x) {
  refuse_in_summary(sys.parent())
  FALSE
}

#' @export
is.na.exactdraw_weighted <- function(x) {
  refuse_in_summary(sys.parent())
  NextMethod()
}

#' @export
as.matrix.exactdraw_weighted <- function(x, ...) {
  abort_unweighted("as.matrix()")
}

#' @exportS3Method graphics::boxplot
boxplot.exactdraw_weighted <- function(x, ...) {
  abort_unweighted("boxplot()")
}

#' @export
is.finite.exactdraw_weighted <- function(x) {
  abort_unweighted("is.finite()")
}

#' @export
sort.exactdraw_weighted <- function(x, decreasing = FALSE, ...) {
  refuse_in_summary(sys.parent())
  abort_unweighted("sort()")
}

#' @export
xtfrm.exactdraw_weighted <- function(x) {
  abort_unweighted("order()")
}

#' @export
Ops.exactdraw_weighted <- function(e1, e2) {
  refuse_in_summary(sys.parent())
  abort_unweighted(.Generic) # nolint: object_usage_linter.
}

#' @export
Math.exactdraw_weighted <- function(x, ...) {
  abort_unweighted(paste0(.Generic, "()")) # nolint: object_usage_linter.
}

#' @export
Summary.exactdraw_weighted <- function(..., na.rm = FALSE) {
  abort_unweighted(paste0(.Generic, "()")) # nolint: object_usage_linter.
}

#' @exportS3Method stats::weighted.mean
weighted.mean.exactdraw_weighted <- function(x, w, ...) {
  if (!missing(w) && !isTRUE(all.equal(w / sum(w), normalised_weights(x)))) {
    abort_unweighted("weighted.mean(x, w)")
  }
  mean(x)
}

# nolint end
