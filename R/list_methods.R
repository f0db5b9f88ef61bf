# To the user a result is a list of fields. Many of R's functions for numbers are not generic, and
# would take it for one too. But they ask for its length, its type or a part through a generic, and
# so can be given the draws, or stopped.

numeric_packages <- c("stats", "graphics", "grDevices", "coda", "MASS")
# Most of base is for lists as well, so its functions for numbers are named.
numeric_base <- c(
  "sample", "rank", "NROW", "ifelse", "table", "tabulate", "tapply", "pmin", "pmax", "outer",
  "colMeans", "colSums", "rowMeans", "rowSums", "rle", "factor", "as.factor",
  "jitter", "zapsmall"
)
# These reach their argument through generics alone, so it is enough to answer for the draws.
served <- c("sample", "ifelse", "tapply", "fivenum", "mad", "bw.nrd0", "ks.test")

# The name of the function in `frame` if it is one for numbers, such as "sd()".
caller_name <- function(frame) {
  if (frame == 0) {
    return(NULL)
  }
  caller <- sys.function(frame)
  home <- topenv(environment(caller) %||% globalenv())
  if (!environmentName(home) %in% c("base", numeric_packages)) {
    return(NULL)
  }
  in_base <- environmentName(home) == "base"
  is_caller <- function(name) identical(home[[name]], caller)
  name <- Find(is_caller, if (in_base) numeric_base else getNamespaceExports(home))
  if (!is.null(name)) paste0(name, "()") else if (!in_base) outer_name(frame)
}

# A method or a helper goes by the name that it was called under.
outer_name <- function(frame) {
  called <- sys.call(frame)[[1]]
  paste0(if (is.name(called)) sub("\\.default$", "", as.character(called)) else "FUN", "()")
}

# What the function in `frame` should see: the fields, the draws, or an error.
view_from <- function(frame, x) {
  name <- caller_name(frame)
  if (is.null(name)) {
    return(unclass(x))
  }
  # Counting ignores no weights.
  if (name == "NROW()") {
    return(.subset2(x, "sample"))
  }
  draws <- numbers_of(x, name)
  if (!name %in% paste0(served, "()")) abort_fields(paste0("`", name, "` would see"))
  draws
}

abort_fields <- function(subject) {
  abort_argument(
    paste(subject, "the fields of this result, not its draws."),
    i = "For the draws of a result `x`, type `x$sample`."
  )
}

# nolint start: object_name_linter. These are methods for R's own generics.

#' @export
length.exactdraw_sample <- function(x) length(view_from(sys.parent(), x))

#' @export
is.na.exactdraw_sample <- function(x) is.na(view_from(sys.parent(), x))

#' @export
rep.exactdraw_sample <- function(x, ...) rep(view_from(sys.parent(), x), ...)

#' @export
split.exactdraw_sample <- function(x, f, drop = FALSE, ...) {
  split(view_from(sys.parent(), x), f, drop, ...)
}

#' @export
is.numeric.exactdraw_sample <- function(x) is.numeric(view_from(sys.parent(), x))

#' @export
is.matrix.exactdraw_sample <- function(x) is.matrix(view_from(sys.parent(), x))

#' @export
is.array.exactdraw_sample <- function(x) is.array(view_from(sys.parent(), x))

# nolint end

#' @export
`[.exactdraw_sample` <- function(x, i, ...) {
  seen <- view_from(sys.parent(), x)
  if (...length() > 0 || !is.list(seen)) {
    return(numbers_of(x, "[")[i, ...])
  }
  if (missing(i)) {
    return(x)
  }
  if (masks_draws(i, seen)) numbers_of(x, "[")[i] else seen[i]
}

#' @export
`[<-.exactdraw_sample` <- function(x, i, ..., value) {
  seen <- view_from(sys.parent(), x)
  if (...length() > 0 || (!missing(i) && masks_draws(i, unclass(x))) || !is.list(seen)) {
    abort_fields("`[<-` would change")
  }
  NextMethod()
}

# A mask made from the draws, as in `x[x > 0]`, has their length and no names. One that fits the
# fields as well is theirs.
masks_draws <- function(i, fields) {
  is.logical(i) && is.null(names(i)) && length(i) == length(fields$sample) &&
    !length(i) %in% c(1, length(fields))
}

# A field, or else a coordinate, or else the field whose name starts so.
#' @export
`$.exactdraw_sample` <- function(x, name) {
  value <- .subset2(x, name)
  if (!is.null(value) || any(name == names(x))) {
    return(value)
  }
  coordinate_of(x, name) %||% .subset2(x, name, exact = FALSE)
}

# Fields that only some results have. No coordinate may pass for one.
optional_fields <- c(
  "ancestors", "bounded", "dominated", "ess", "hull", "log_corrections", "log_weights", "log_z_se",
  "method", "mle", "name", "pareto_k", "prior", "proposal", "reached", "reflect", "table", "trials"
)

coordinate_of <- function(x, name) {
  sample <- .subset2(x, "sample")
  if (is.null(sample) || any(name == optional_fields)) {
    return(NULL)
  }
  column <- match(name, variable_names(x))
  if (!is.na(column)) if (is.matrix(sample)) sample[, column] else sample
}

# What summaries, tables and plots call the coordinates.
variable_names <- function(x) {
  target <- .subset2(x, "target")
  (if (dimension_of(target) == 1) .subset2(x, "name")) %||% coordinate_names(target)
}
