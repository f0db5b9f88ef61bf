# A result is a list of fields, but R's generics are handed its numbers. Those that programs use on
# lists, such as `c()`, `rbind()` and `unlist()`, have no method here, so that they keep the fields.

# What a result stands for. Anything else passes through. `what` names the function that asks.
numbers_of <- function(x, what) {
  if (!inherits(x, c("exactdraw_sample", "exactdraw_distribution", "exactdraw_estimate"))) {
    return(x)
  }
  check_format(x)
  if (inherits(x, "exactdraw_weighted")) abort_unweighted(what)
  .subset2(x, "sample") %||% .subset2(x, "estimate") %||% abort_argument(
    paste0("`", what, "` needs draws, and this is a distribution."),
    i = "For draws from a distribution `d`, type `d$r(10000)`.",
    i = "`summary(d)` has its moments and quantiles, and `d$p(q)` its probabilities."
  )
}

# Calls `generic` again, with numbers for the results among its arguments. Each keeps the text that
# the user typed for it, which tests and plots take as its label.
call_on_numbers <- function(generic, x, ...) {
  typed <- as.list(eval.parent(quote(substitute(list(x, ...)))))[-1]
  labels <- vapply(typed, function(code) deparse(code, nlines = 1), "")
  # `..1` cannot name a variable.
  labels <- make.unique(sub("^[.][.]", "", strtrim(labels, 200)))
  values <- lapply(list(x, ...), numbers_of, paste0(deparse1(generic[[3]]), "()"))
  arguments <- stats::setNames(lapply(labels, as.name), names(values))
  eval(as.call(c(generic, arguments)), stats::setNames(values, labels), parent.frame(2))
}

# nolint start: object_name_linter, object_usage_linter. R's own generics, and their `.Generic`.

#' @evalNamespace sprintf("S3method(%s, exactdraw_estimate, %1$s.exactdraw_sample)",
#'   c("Ops", "Math", "Summary"))
#' @evalNamespace sprintf("S3method(%s, exactdraw_distribution, %1$s.exactdraw_sample)",
#'   c("Ops", "Math", "Summary", "as.double", "as.data.frame", "as.matrix", "boxplot", "density",
#'     "head", "hist", "pairs", "qqnorm", "sort", "t.test", "tail"))
#' @importFrom graphics barplot boxplot lines pairs points stripchart
#' @importFrom stats as.ts cor.test ks.test qqnorm t.test var.test weighted.mean weights
#' @importFrom stats wilcox.test
#' @importFrom utils head tail
NULL

#' @export
Ops.exactdraw_sample <- function(e1, e2) {
  operator <- get(.Generic, baseenv())
  e1 <- numbers_of(e1, .Generic)
  if (missing(e2)) operator(e1) else operator(e1, numbers_of(e2, .Generic))
}

#' @export
Math.exactdraw_sample <- function(x, ...) {
  get(.Generic, baseenv())(numbers_of(x, paste0(.Generic, "()")), ...)
}

#' @export
Summary.exactdraw_sample <- function(..., na.rm = FALSE) {
  do.call(.Generic, c(lapply(list(...), numbers_of, paste0(.Generic, "()")), na.rm = na.rm))
}

#' @export
as.integer.exactdraw_sample <- function(x, ...) as.integer(numbers_of(x, "as.integer()"))

# `replicate()` asks too, and must go on making a table of fields.
#' @export
dim.exactdraw_sample <- function(x) {
  if (!identical(sys.function(sys.parent(2)), simplify2array)) dim(.subset2(x, "sample"))
}

#' @export
dimnames.exactdraw_sample <- function(x) dimnames(.subset2(x, "sample"))

#' @export
is.finite.exactdraw_sample <- function(x) is.finite(numbers_of(x, "is.finite()"))

#' @export
is.infinite.exactdraw_sample <- function(x) is.infinite(numbers_of(x, "is.infinite()"))

#' @export
is.nan.exactdraw_sample <- function(x) is.nan(numbers_of(x, "is.nan()"))

#' @export
xtfrm.exactdraw_sample <- function(x) numbers_of(x, "order()")

#' @export
sort.exactdraw_sample <- function(x, decreasing = FALSE, ...) {
  sort(numbers_of(x, caller_name(sys.parent()) %||% "sort()"), decreasing, ...)
}

#' @export
diff.exactdraw_sample <- function(x, ...) diff(numbers_of(x, "diff()"), ...)

#' @export
cut.exactdraw_sample <- function(x, ...) cut(numbers_of(x, "cut()"), ...)

#' @export
unique.exactdraw_sample <- function(x, incomparables = FALSE, ...) {
  unique(numbers_of(x, "unique()"), incomparables, ...)
}

#' @export
duplicated.exactdraw_sample <- function(x, incomparables = FALSE, ...) {
  duplicated(numbers_of(x, "duplicated()"), incomparables, ...)
}

#' @export
anyDuplicated.exactdraw_sample <- function(x, incomparables = FALSE, ...) {
  anyDuplicated(numbers_of(x, "anyDuplicated()"), incomparables, ...)
}

#' @export
head.exactdraw_sample <- function(x, ...) head(rows_to_show(x, "head()"), ...)

#' @export
tail.exactdraw_sample <- function(x, ...) tail(rows_to_show(x, "tail()"), ...)

rows_to_show <- function(x, what) {
  if (inherits(x, "exactdraw_weighted")) as.data.frame(x) else numbers_of(with_sample(x), what)
}

#' @method as.ts exactdraw_sample
#' @export
as.ts.exactdraw_sample <- function(x, ...) as.ts(numbers_of(x, "as.ts()"), ...)

#' @method weighted.mean exactdraw_sample
#' @export
weighted.mean.exactdraw_sample <- function(x, w, ...) {
  weighted.mean(numbers_of(x, "weighted.mean()"), w, ...)
}

#' @method t.test exactdraw_sample
#' @export
t.test.exactdraw_sample <- function(x, ...) call_on_numbers(quote(stats::t.test), x, ...)

#' @method ks.test exactdraw_sample
#' @export
ks.test.exactdraw_sample <- function(x, ...) call_on_numbers(quote(stats::ks.test), x, ...)

#' @method wilcox.test exactdraw_sample
#' @export
wilcox.test.exactdraw_sample <- function(x, ...) call_on_numbers(quote(stats::wilcox.test), x, ...)

#' @method var.test exactdraw_sample
#' @export
var.test.exactdraw_sample <- function(x, ...) call_on_numbers(quote(stats::var.test), x, ...)

#' @method cor.test exactdraw_sample
#' @export
cor.test.exactdraw_sample <- function(x, ...) call_on_numbers(quote(stats::cor.test), x, ...)

#' @export
qqnorm.exactdraw_sample <- function(y, ...) qqnorm(numbers_of(y, "qqnorm()"), ...)

#' @export
boxplot.exactdraw_sample <- function(x, ...) call_on_numbers(quote(graphics::boxplot), x, ...)

#' @export
pairs.exactdraw_sample <- function(x, ...) call_on_numbers(quote(graphics::pairs), x, ...)

#' @export
points.exactdraw_sample <- function(x, ...) call_on_numbers(quote(graphics::points), x, ...)

#' @export
lines.exactdraw_sample <- function(x, ...) call_on_numbers(quote(graphics::lines), x, ...)

#' @export
barplot.exactdraw_sample <- function(height, ...) barplot(numbers_of(height, "barplot()"), ...)

#' @export
stripchart.exactdraw_sample <- function(x, ...) call_on_numbers(quote(graphics::stripchart), x, ...)

# nolint end
