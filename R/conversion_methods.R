# Draws and distributions in the forms that other packages take.

# As many as a distribution on a vector holds by default.
line_draws <- 10000

# A distribution on a line holds no draws, and makes them when they are asked for.
with_sample <- function(x) {
  check_format(x)
  if (is.null(.subset2(x, "sample"))) x$sample <- x$r(line_draws)
  x
}

named_matrix <- function(sample, x) {
  matrix(sample, ncol = NCOL(sample), dimnames = list(NULL, variable_names(x)))
}

# nolint start: object_name_linter. These are methods for other packages' generics.

#' @rawNamespace S3method(posterior::as_draws, exactdraw_distribution, as_draws.exactdraw_sample)
#' @rawNamespace S3method(coda::as.mcmc, exactdraw_distribution, as.mcmc.exactdraw_sample)
#' @rawNamespace S3method(coda::as.mcmc.list, exactdraw_distribution, as.mcmc.list.exactdraw_sample)
#' @rawNamespace S3method(ggplot2::fortify, exactdraw_distribution, fortify.exactdraw_sample)
NULL

#' @rdname draws-methods
#' @export
as.double.exactdraw_sample <- function(x, ...) {
  as.double(numbers_of(x, caller_name(sys.parent()) %||% "as.numeric()"))
}

#' @rdname draws-methods
#' @export
as.matrix.exactdraw_sample <- function(x, ...) {
  named_matrix(numbers_of(with_sample(x), caller_name(sys.parent()) %||% "as.matrix()"), x)
}

#' @rdname draws-methods
#' @export
as.data.frame.exactdraw_sample <- function(x, row.names = NULL, optional = FALSE, ...) {
  weights <- normalised_weights(x)
  table <- as.data.frame(named_matrix(with_sample(x)$sample, x))
  if (is.null(weights)) table else cbind(table, log_weight = x$log_weights, weight = weights)
}

#' @exportS3Method ggplot2::fortify
fortify.exactdraw_sample <- function(model, data, ...) {
  if (inherits(model, "exactdraw_weighted")) {
    abort_argument(
      "`ggplot()` would ignore the weights of these draws.",
      i = "Type `ggplot(as.data.frame(w), aes(x, weight = weight))`, or `plot(w)`."
    )
  }
  as.data.frame(model)
}

#' @exportS3Method posterior::as_draws
as_draws.exactdraw_sample <- function(x, ...) {
  draws <- posterior::as_draws_matrix(named_matrix(with_sample(x)$sample, x))
  if (is.null(x$log_weights)) draws else posterior::weight_draws(draws, x$log_weights, log = TRUE)
}

#' @exportS3Method coda::as.mcmc
as.mcmc.exactdraw_sample <- function(x, ...) {
  coda::mcmc(named_matrix(numbers_of(with_sample(x), "as.mcmc()"), x))
}

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.exactdraw_sample <- function(x, ...) {
  coda::mcmc.list(coda::as.mcmc(x))
}

# nolint end
