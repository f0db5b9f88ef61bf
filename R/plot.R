#' Plots
#'
#' `ggplot2::autoplot()` returns a ggplot that you can add to, and `plot()` draws it. Large samples
#' are binned or thinned first, and the window leaves out the far tails.
#'
#' | object | `type` |
#' |---|---|
#' | draws of one variable | `"histogram"`, `"envelope"`, `"points"`, `"qq"` |
#' | weighted draws of one variable | `"histogram"`, `"weights"`, `"tail"`, `"running"` |
#' | a distribution of one variable | `"density"`, `"cdf"` |
#' | a posterior of one parameter | `"posterior"`, `"density"`, `"cdf"` |
#' | any of these, of several | `"scatter"`, `"pairs"`; if weighted, also the three for weights |
#' | [compare_proposals()] | one histogram for each run |
#'
#' `"points"` shows the first proposals at their true `x`. Their heights are made up for the
#' picture: spread evenly under `f` if accepted, and between `f` and the envelope if not.
#'
#' `"scatter"` has the contours that hold 25%, 50%, 75% and 95% of the mass, and the edge of the
#' region where `f` is positive. A region has one scale on both axes, unless it is over ten times as
#' long as wide. `"pairs"` shows up to ten coordinates, with each one's histogram on the diagonal.
#'
#' @param object,x A result.
#' @param type The kind of picture (string), or the start of its name. The default is the first
#'   in the table.
#' @param as_typed `TRUE` to draw `f` as it was typed, beside the normalised target.
#' @param breaks For histograms, as in [hist()]: the number of bars, a numeric vector of their
#'   edges, or the name of a rule (string). `NULL` suits the sample.
#' @param bins The number of bars (whole number), as in ggplot2. Give this or `breaks`.
#' @param h For `"running"`, the function whose mean is followed.
#' @param ... For `plot()`, the arguments of `autoplot()`. Every plot also takes
#'   * `main`, `sub`, `xlab` and `ylab`: strings or expressions;
#'   * `xlim` and `ylim`: two finite numbers each, which zoom and drop no draw;
#'   * `col`: one or more colours, as strings or numbers, for the parts of the picture from the
#'     main one on.
#' @returns A ggplot; invisibly from `plot()`.
#' @seealso [plot_envelope()], to look before drawing.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta", c = 1)
#' plot(draws, as_typed = TRUE)
#' plot(draws, main = "Mine", xlab = "theta", col = "tan", breaks = 20)
#' ggplot2::autoplot(draws, "envelope") + ggplot2::labs(title = "The lab")
#' @name exactdraw-plots
NULL

# Okabe and Ito's colours, which stay apart for the colour-blind.
colours <- c(
  blue = "#0072B2", sky = "#56B4E9", orange = "#E69F00", red = "#D55E00", green = "#009E73",
  pink = "#CC79A7", grey = "#999999", black = "#000000"
)

# As in R's own plots, the start of a name will do.
choose_type <- function(type, types) {
  type <- type %||% types[1]
  if (rlang::is_string(type) && !is.na(pmatch(type, types))) type <- types[pmatch(type, types)]
  check_choice(type, "type", types)
  type
}

# The range of a distribution that is worth drawing: all but the far tails.
window_of <- function(distribution, look) {
  if (!is.null(look$xlim)) {
    return(if (distribution$target$discrete) round(sort(look$xlim)) else sort(look$xlim))
  }
  q <- distribution$q(c(0, 5e-4, 0.1, 0.9, 1 - 5e-4, 1))
  spread <- max(q[4] - q[3], distribution$target$discrete)
  window <- c(max(q[2], q[3] - 2 * spread), min(q[5], q[4] + 2 * spread))
  near <- abs(q[c(1, 6)] - window) < 0.25 * diff(window)
  window[near] <- q[c(1, 6)][near]
  if (distribution$target$discrete) round(window) else window
}

# Evenly spaced places, with more where the mass is, so that a spike is not stepped over.
grid_of <- function(distribution, window) {
  if (distribution$target$discrete) {
    return(unique(round(seq(window[1], window[2], length.out = 401))))
  }
  # A density that jumps at a bound does so between two close places.
  bounds <- c(distribution$target$lower, distribution$target$upper)
  x <- sort(unname(c(
    seq(window[1], window[2], length.out = 401), distribution$q(stats::ppoints(200)), bounds,
    bounds + c(-1e-6, 1e-6) * diff(window)
  )))
  x[x >= window[1] & x <= window[2]]
}

# Lines, or points for a discrete target, from a table of `x`, `y` and `curve`.
curve_layers <- function(curves, discrete, palette) {
  curves <- curves[is.finite(curves$y), ]
  mapping <- ggplot2::aes(.data$x, .data$y, colour = .data$curve)
  list(
    if (discrete) {
      ggplot2::geom_point(mapping, curves)
    } else {
      ggplot2::geom_line(mapping, curves, linewidth = 0.8)
    },
    whole_ticks(discrete),
    ggplot2::scale_colour_manual(values = palette, breaks = intersect(names(palette), curves$curve))
  )
}

# Numbers spread evenly over (0, 1) in no visible order, made without the random number generator.
even_shares <- function(count, step = (sqrt(5) - 1) / 2) {
  (seq_len(count) * step) %% 1
}

largest <- function(x) {
  max(x[is.finite(x)], -Inf)
}

height_label <- function(distribution) {
  if (distribution$target$discrete) "probability" else "density"
}

# No tick falls between whole numbers.
whole_ticks <- function(discrete, scale = ggplot2::scale_x_continuous) {
  if (discrete) scale(breaks = function(limits) unique(round(pretty(limits))), minor_breaks = NULL)
}

# A pole would flatten everything else.
height_limit <- function(distribution, heights) {
  if (any(distribution$table$caps$power < 0.999)) {
    c(0, 1.5 * quantile(heights[is.finite(heights)], 0.8, names = FALSE))
  }
}

draw_plot <- function(x, ...) {
  plot <- ggplot2::autoplot(x, ...)
  print(plot)
  invisible(plot)
}

#' @rdname exactdraw-plots
#' @export
plot.exactdraw_sample <- function(x, ...) draw_plot(x, ...)

#' @rdname exactdraw-plots
#' @export
plot.exactdraw_distribution <- function(x, ...) draw_plot(x, ...)

#' @rdname exactdraw-plots
#' @export
plot.exactdraw_comparison <- function(x, ...) draw_plot(x, ...)
