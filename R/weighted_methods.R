# R's summaries that know nothing of weights must not be given the bare draws.

abort_unweighted <- function(what) {
  abort_argument(
    paste0("`", what, "` would ignore the weights of these draws."),
    i = "Use `summary(w)`, `quantile(w)` or `mc_expect(w, h)`, which respect them.",
    i = "For draws with no weights, type `sample(w$sample, replace = TRUE, prob = weights(w))`.",
    i = "For a vector target, resample the rows of `w$sample`, or use `sir_sample()`."
  )
}

# nolint start: object_name_linter. These are methods for R's own generics.

#' @rdname draws-methods
#' @export
weights.exactdraw_weighted <- function(object, ...) {
  normalised_weights(object)
}

# The user may have the bare draws, but `sd()` and `IQR()`, which ask in the same way, may not.
#' @export
as.double.exactdraw_weighted <- function(x, ...) {
  check_format(x)
  caller <- caller_name(sys.parent())
  if (!is.null(caller)) abort_unweighted(caller)
  as.double(x$sample)
}

#' @method weighted.mean exactdraw_weighted
#' @export
weighted.mean.exactdraw_weighted <- function(x, w, ...) {
  if (!missing(w) && !isTRUE(all.equal(w / sum(w), normalised_weights(x)))) {
    abort_unweighted("weighted.mean(x, w)")
  }
  mean(x)
}

# nolint end
