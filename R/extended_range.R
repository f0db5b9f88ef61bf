# Runs a function in R with arithmetic that neither underflows nor overflows, so that a formula can
# be audited where R's own value is 0, Inf or NaN.
#
# Sizes beyond 1e-304 and 1e304 are compressed into the doubles that lie beyond them. They stay
# plain numbers in their right order, so indexing, `sapply()`, `max()` and comparisons still work.

log_edge <- 700

is_compressed <- function(x) {
  is.finite(x) & x != 0 & abs(log(abs(x))) > log_edge
}

# The log of the true size.
log_size <- function(x) {
  size <- log(abs(as.double(x)))
  far <- is.finite(size) & abs(size) > log_edge
  size[far] <- sign(size[far]) * (log_edge + expm1(10 * (abs(size[far]) - log_edge)))
  size
}

from_log <- function(size, sign = 1) {
  far <- is.finite(size) & abs(size) > log_edge
  size[far] <- base::sign(size[far]) * (log_edge + log1p(abs(size[far]) - log_edge) / 10)
  sign * exp(size)
}

extended_sum <- function(x) {
  size <- log_size(x)
  top <- max(size, -Inf)
  total <- if (is.finite(top)) sum(sign(x) * exp(size - top)) else sum(x)
  if (is.finite(top)) from_log(top + log(abs(total)), sign(total)) else total
}

# The values that a reduction with these arguments works on.
reduced <- function(..., na.rm = FALSE) { # nolint: object_name_linter.
  values <- c(...)
  if (na.rm) values[!is.na(values)] else values
}

# Each gives the result from its arguments, which may be compressed.
extended_rules <- list(
  `*` = function(a, b) from_log(log_size(a) + log_size(b), sign(a) * sign(b)),
  `/` = function(a, b) from_log(log_size(a) - log_size(b), sign(a) / sign(b + (b == 0))),
  `^` = function(a, b) from_log(ifelse(b == 0, 0, b * log_size(a)), sign(a)^b),
  `+` = function(a, b = 0) mapply(function(a, b) extended_sum(c(a, b)), a, b),
  `-` = function(a, b) if (missing(b)) -a else extended_rules$`+`(a, -b),
  sqrt = function(x) from_log(log_size(x) / 2, sqrt(sign(x))),
  exp = function(x) from_log(x),
  expm1 = function(x) ifelse(x > log_edge, from_log(x), expm1(x)),
  cosh = function(x) from_log(abs(x) + log1p(exp(-2 * abs(x))) - log(2)),
  sinh = function(x) ifelse(abs(x) > log_edge, from_log(abs(x) - log(2), sign(x)), sinh(x)),
  log = function(x, base = exp(1)) (log_size(x) + log(sign(x))) / log(base),
  log2 = function(x) extended_rules$log(x, 2),
  log10 = function(x) extended_rules$log(x, 10),
  log1p = function(x) ifelse(x > 1, extended_rules$log(1 + x), log1p(x)),
  gamma = function(x) from_log(lgamma(x), sign(gamma(x))),
  factorial = function(x) extended_rules$gamma(x + 1),
  beta = function(a, b) from_log(lbeta(a, b)),
  choose = function(n, k) from_log(lchoose(n, k), sign(choose(n, k))),
  prod = function(...) from_log(sum(log_size(reduced(...))), prod(sign(reduced(...)))),
  sum = function(...) extended_sum(reduced(...)),
  mean = function(...) extended_rules$`/`(extended_sum(reduced(...)), length(reduced(...))),
  det = function(x) {
    parts <- determinant(x)
    if (any_compressed(list(x))) NaN else from_log(c(parts$modulus), parts$sign)
  }
)

# These would take a compressed number at its face value, so they give NaN for one.
unextended <- c(
  "%*%", "crossprod", "solve", "cumsum", "diff", "lgamma", "lfactorial", "lbeta", "lchoose",
  "qlogis", "asinh", "acosh", "tcrossprod", "%o%", "chol", "chol2inv", "backsolve", "forwardsolve",
  "mahalanobis", "rowSums", "colSums", "rowMeans", "colMeans", "cumprod"
)

any_compressed <- function(arguments) {
  any(vapply(arguments, function(x) is.double(x) && any(is_compressed(unclass(x))), NA))
}

# R's own function, with `rule` in its place wherever a value is out of range.
extend <- function(plain, rule) {
  force(plain)
  force(rule)
  top <- exp(log_edge)
  function(...) {
    value <- plain(...)
    if (!is.double(value)) {
      return(value)
    }
    sizes <- abs(unlist(list(value, ...), use.names = FALSE))
    is_ordinary <- sizes <= top & sizes >= 1 / top
    if (!anyNA(is_ordinary) && all(is_ordinary)) {
      return(value)
    }
    if (isTRUE(all(is_ordinary[seq_along(value)])) && !any_compressed(list(...))) {
      return(value)
    }
    extended <- rule(...)
    value[] <- if (length(extended) == length(value)) extended else NaN
    value
  }
}

# For one of R's densities or distribution functions, which can give its own log.
through_logs <- function(plain) {
  option <- intersect(c("log", "log.p"), names(formals(plain)))
  function(...) {
    given <- as.list(match.call(plain, as.call(c(plain, list(...)))))[-1]
    logs <- do.call(plain, replace(given, option, TRUE))
    if (any_compressed(given)) logs + NaN else if (isTRUE(given[[option]])) logs else from_log(logs)
  }
}

extended_functions <- local({
  functions <- NULL
  function() {
    if (is.null(functions)) {
      candidates <- c(outer(c("d", "p"), names(native_families()), paste0))
      families <- intersect(candidates, ls(asNamespace("stats")))
      refuse <- function(plain) function(...) plain(...) + if (any_compressed(list(...))) NaN else 0
      rules <- c(
        extended_rules,
        lapply(r_functions(families), through_logs), lapply(r_functions(unextended), refuse)
      )
      functions <<- Map(extend, r_functions(names(rules)), rules)
    }
    functions
  }
})

# The log density at each of a list of points.
extended_log_density <- function(target, points) {
  functions <- extended_functions()
  target[c("f", "args")] <- substitute_functions(target[c("f", "args")], functions)
  values <- suppressWarnings(call_singly(with_args(target), points, target))
  if (target$log) values else suppressWarnings(extended_rules$log(values))
}
