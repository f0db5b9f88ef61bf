#' Credible intervals
#'
#' @param x,object An `exactdraw_distribution`, usually from [posterior_distribution()].
#'   `credible_interval()` takes draws and weighted draws too.
#' @param level The probability to enclose (number between 0 and 1).
#' @param type `"equal"` for equal tails, or `"hdi"` for the highest density.
#' @param parm Which coordinates (names or numbers); all by default.
#' @param ... For `confint()`, the `type`.
#' @returns A matrix with the columns `lower` and `upper`. For one variable it has one row, or one
#'   for each piece of a highest-density region. For several it has a row for each, computed from
#'   draws; `"hdi"` is then the shortest interval.
#' @references
#' Hyndman, R. J. (1996). Computing and graphing highest density regions. *The American
#' Statistician*, 50(2), 120-126.
#' @examples
#' post <- posterior_distribution(function(p) dbinom(2, 10, p), proposal("beta"))
#' credible_interval(post)
#' credible_interval(post, 0.9, type = "hdi")
#' @export
credible_interval <- function(x, level = 0.95, type = "equal", ...) {
  check_no_dots(list(...))
  if (missing(x)) abort_argument("`x` is missing.")
  if (!inherits(x, c("exactdraw_distribution", "exactdraw_sample"))) {
    abort_wrong("x", "a distribution or a sampler's result", x)
  }
  check_level(level)
  check_choice(type, "type", c("equal", "hdi"))
  ends <- if (type == "equal") {
    rbind(quantile(x, c(1 - level, 1 + level) / 2))
  } else if (!is.null(x$sample)) {
    sample <- numbers_of(x, "type = \"hdi\"")
    check_sample(sample)
    t(apply(as.matrix(sample), 2, shortest_interval, level))
  } else {
    densest_region(x, level)
  }
  colnames(ends) <- c("lower", "upper")
  ends
}

#' @rdname credible_interval
#' @export
confint.exactdraw_distribution <- function(object, parm, level = 0.95, ...) {
  ends <- credible_interval(object, level, ...)
  on_line <- dimension_of(object$target) == 1
  if (on_line && !missing(parm) && identical(parm, variable_names(object))) {
    return(ends)
  }
  chosen_rows(ends, parm)
}

#' @export
confint.exactdraw_sample <- function(object, parm, level = 0.95, ...) {
  abort_argument(
    "`confint()` of draws could mean two things.",
    i = "For an interval that holds most of the draws `x`, type `credible_interval(x)`.",
    i = "For one around their mean, type `confint(mc_expect(x))`."
  )
}

chosen_rows <- function(ends, parm) {
  if (missing(parm)) {
    return(ends)
  }
  known <- if (is.numeric(parm)) abs(parm) %in% seq_len(nrow(ends)) else parm %in% rownames(ends)
  if (!is.logical(parm) && !all(known)) abort_wrong("parm", "the names or numbers of rows", parm)
  ends[parm, , drop = FALSE]
}

shortest_interval <- function(x, level) {
  x <- sort(x)
  span <- ceiling(level * length(x)) - 1
  first <- which.min(diff(x, lag = max(span, 1)))
  x[c(first, first + span)]
}

# The places where the density is at least some height, with that height found by bisection.
densest_region <- function(x, level) {
  tail <- (1 - level) * 1e-6
  grid <- sort(unique(c(x$q(c(0, tail, 1:999 / 1000, 1 - tail, 1)), x$mode, x$table$cells$lo)))
  grid <- grid[is.finite(grid)]
  heights <- x$d(grid, log = TRUE)
  discrete <- x$target$discrete
  crossing <- function(inside, outside, height) {
    for (step in 1:40) {
      middle <- if (discrete) round((inside + outside) / 2) else (inside + outside) / 2
      above <- x$d(middle, log = TRUE) >= height
      inside[above] <- middle[above]
      outside[!above] <- middle[!above]
    }
    inside
  }
  region <- function(height) {
    runs <- diff(c(FALSE, heights >= height, FALSE))
    inside <- c(which(runs == 1), which(runs == -1) - 1)
    outside <- pmin(pmax(inside + rep(c(-1, 1), each = length(inside) / 2), 1), length(grid))
    matrix(crossing(grid[inside], grid[outside], height), ncol = 2)
  }
  mass <- function(ends) sum(x$p(ends[, 2]) - x$p(ends[, 1] - discrete))
  range <- range(heights[is.finite(heights)])
  range <- c(max(range[1], min(x$d(x$q(1:99 / 100), log = TRUE)) - 100), range[2] + 1e-9)
  for (step in 1:42) {
    height <- mean(range)
    range[if (mass(region(height)) >= level) 1 else 2] <- height
  }
  ends <- region(range[1])
  # On a plateau many regions tie; take the middle one.
  flat <- !discrete && nrow(ends) == 1 && mass(ends) > level + 1e-4
  if (flat) rbind(x$q(x$p(ends) + c(1, -1) * (mass(ends) - level) / 2)) else ends
}
