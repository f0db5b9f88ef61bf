#' Plots
#'
#' `ggplot2::autoplot()` returns a ggplot that you can add to, and `plot()` draws it. Large samples
#' are binned or thinned first, and the window leaves out the far tails.
#'
#' | object | `type` |
#' |---|---|
#' | draws on a line | `"histogram"`, `"envelope"`, `"points"`, `"qq"` |
#' | weighted draws on a line | `"histogram"`, `"weights"`, `"tail"`, `"running"` |
#' | a distribution on a line | `"density"`, `"cdf"` |
#' | a posterior on a line | `"posterior"`, `"density"`, `"cdf"` |
#' | anything on a vector | `"scatter"`, `"pairs"`; if weighted, also the three for weights |
#' | [compare_proposals()] | one histogram for each run |
#'
#' `"points"` shows the first trials at their true `x`. Their heights are spread evenly over the
#' range that their fate allows: under `f` if accepted, between `f` and the envelope if not.
#'
#' @param object,x A result.
#' @param type The kind of picture (string). The default is the first in the table.
#' @param as_typed `TRUE` to draw `f` as it was typed, beside the normalised target.
#' @param bins The number of bars (whole number), or `NULL` to suit the sample.
#' @param h For `"running"`, the function whose mean is followed.
#' @param ... For `plot()`, the arguments of `autoplot()`.
#' @returns A ggplot; invisibly from `plot()`.
#' @seealso [plot_envelope()], to look before drawing.
#' @examples
#' draws <- rejection_sample(function(x) sin(pi * x)^2, "beta", c = 1)
#' plot(draws, as_typed = TRUE)
#' ggplot2::autoplot(draws, "envelope") + ggplot2::labs(title = "The lab")
#' @name exactdraw-plots
NULL

# Okabe and Ito's colours, which stay apart for the colour-blind.
colours <- c(
  blue = "#0072B2", sky = "#56B4E9", orange = "#E69F00", red = "#D55E00", green = "#009E73",
  pink = "#CC79A7", grey = "#999999", black = "#000000"
)

hues_of <- function(...) {
  chosen <- c(...)
  stats::setNames(colours[chosen], names(chosen))
}

new_plot <- function(x, y, subtitle = NULL) {
  ggplot2::ggplot() +
    ggplot2::labs(x = x, y = y, subtitle = subtitle, colour = NULL, fill = NULL, linetype = NULL) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "bottom", plot.background = ggplot2::element_rect("white", NA))
}

choose_type <- function(type, types, dots) {
  check_no_dots(dots)
  check_choice(type %||% types[1], "type", types)
  type %||% types[1]
}

# The range of a distribution that is worth drawing: all but the far tails.
window_of <- function(distribution) {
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
  x <- sort(c(seq(window[1], window[2], length.out = 401), distribution$q(stats::ppoints(200))))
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
    ggplot2::scale_colour_manual(values = palette, breaks = intersect(names(palette), curves$curve))
  )
}

# A pole would flatten everything else.
height_limit <- function(distribution, heights) {
  if (any(distribution$table$caps$power < 0.999)) {
    ggplot2::coord_cartesian(
      ylim = c(0, 1.5 * quantile(heights[is.finite(heights)], 0.8, names = FALSE))
    )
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
