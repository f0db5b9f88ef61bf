#' Plot a target under its envelope, before drawing
#'
#' Shows `f` and `c * g`, with the rejected area shaded and any part of `f` that the envelope
#' fails to cover marked.
#'
#' @inheritParams find_c
#' @param c A positive number, or `NULL` for the smallest that works.
#' @returns A ggplot.
#' @examples
#' plot_envelope(function(x) sin(pi * x)^2, "beta", c = 1)
#' plot_envelope(function(x) 1 - abs(x - 1), "unif", c = 1.5, lower = 0, upper = 2)
#' @export
plot_envelope <- function(f, proposal, c = NULL, ..., lower = NULL, upper = NULL, log = FALSE,
                          args = list(), discrete = FALSE) {
  if (missing(proposal) || is.null(proposal)) abort_argument("`proposal` is missing.")
  problem <- new_problem(
    f, proposal, list(...), lower, upper, log, args, if (!missing(discrete)) discrete,
    parent.frame()
  )
  if (dimension_of(problem$target) > 1) abort_argument("Only a target on a line can be plotted so.")
  log_c <- envelope_constant(c, NULL, NULL, problem$proposal)$log_c %||%
    find_cover(problem)$log_c
  plot_cover(
    c(problem, list(method = "rejection", c = exp(log_c), log_c = log_c)),
    new_distribution(problem$target)
  )
}

# The log of the envelope that some draws were made under.
log_envelope <- function(x, at) {
  step <- function(pieces) {
    i <- findInterval(at, pieces$lo)
    replace(i, i == 0 | at > pieces$hi[pmax(i, 1)], NA)
  }
  heights <- switch(x$method,
    table = x$cells$ceiling[step(x$cells)],
    adaptive = {
      i <- step(x$hull)
      x$hull$value[i] + x$hull$slope[i] * (at - x$hull$x[i])
    },
    `ratio of uniforms` = {
      room <- pmin(
        abs(ifelse(at < x$mode, x$box$lower, x$box$upper) * x$scale / (at - x$mode)), 1,
        na.rm = TRUE
      )
      x$log_c + log(room) * (1 + 1 / x$r) - log((x$box$upper - x$box$lower) * x$scale * (1 + x$r))
    },
    x$log_c + proposal_log_density(x$proposal, x$target, at)
  )
  replace(heights, is.na(heights), -Inf)
}

# `f` and the envelope on a grid, and what was taken off their logs to keep them in range.
cover_curves <- function(x, distribution) {
  window <- window_of(distribution)
  at <- grid_of(distribution, window)
  log_f <- log_density_at(target_of(x), at)
  top <- max(log_f[is.finite(log_f)])
  shift <- if (abs(top) > 300) top else 0
  list(
    grid = data.frame(x = at, f = exp(log_f - shift), envelope = exp(log_envelope(x, at) - shift)),
    shift = shift, window = window,
    label = if (shift == 0) "height" else "height, relative to the peak of f"
  )
}

cover_lines <- function(grid, discrete, squeeze = NULL) {
  curves <- rbind(
    data.frame(x = grid$x, y = grid$envelope, curve = "envelope"),
    if (!is.null(squeeze)) data.frame(x = grid$x, y = squeeze, curve = "squeeze"),
    data.frame(x = grid$x, y = grid$f, curve = "f")
  )
  curves$curve <- factor(curves$curve, unique(curves$curve))
  curve_layers(curves, discrete, hues_of(f = "black", envelope = "blue", squeeze = "green"))
}

plot_cover <- function(x, distribution) {
  cover <- cover_curves(x, distribution)
  grid <- cover$grid
  areas <- rbind(
    data.frame(x = grid$x, low = grid$f, high = pmax(grid$f, grid$envelope), area = "rejected"),
    if (any(grid$f > grid$envelope * (1 + 1e-6) + 1e-9 * max(grid$f[is.finite(grid$f)]))) {
      data.frame(x = grid$x, low = pmin(grid$f, grid$envelope), high = grid$f, area = "not covered")
    }
  )
  areas <- areas[is.finite(areas$high), ]
  shading <- if (x$target$discrete) {
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$x - 0.4, xmax = .data$x + 0.4, ymin = .data$low, ymax = .data$high,
        fill = .data$area
      ),
      areas, alpha = 0.5
    )
  } else {
    ggplot2::geom_ribbon(
      ggplot2::aes(.data$x, ymin = .data$low, ymax = .data$high, fill = .data$area), areas,
      alpha = 0.5
    )
  }
  knots <- unique(data.frame(x = as.double(x$hull$x), y = as.double(x$hull$value) - cover$shift))
  squeeze <- if (nrow(knots) > 1) exp(stats::approx(knots$x, knots$y, grid$x)$y)
  knots <- knots[knots$x >= cover$window[1] & knots$x <= cover$window[2], ]
  new_plot("x", cover$label, paste0("Proposal: ", format_source(x), "; c = ", format_c(x))) +
    shading +
    cover_lines(grid, x$target$discrete, squeeze) +
    (if (nrow(knots) > 0) ggplot2::geom_point(ggplot2::aes(.data$x, exp(.data$y)), knots)) +
    ggplot2::scale_fill_manual(values = hues_of(rejected = "grey", `not covered` = "red")) +
    ggplot2::expand_limits(y = 0) +
    height_limit(distribution, grid$envelope)
}

plot_points <- function(x, distribution) {
  cover <- cover_curves(x, distribution)
  # Accepted and rejected trials in their true proportion.
  trials <- min(x$trials, 2000)
  accepted <- utils::head(x$sample, round(trials * x$accept_ratio))
  if (isTRUE(x$reflect)) accepted <- abs(accepted) * sign(distribution$q(0.5))
  at <- c(accepted, utils::head(x$rejected, trials - length(accepted)))
  kept <- seq_along(at) <= length(accepted)
  f <- exp(log_density_at(target_of(x), at) - cover$shift)
  envelope <- exp(log_envelope(x, at) - cover$shift)
  share <- (seq_along(at) * 0.6180339887) %% 1
  points <- data.frame(
    x = at, y = ifelse(kept, share * pmin(f, envelope), f + share * pmax(envelope - f, 0)),
    fate = ifelse(kept, "accepted", "rejected")
  )
  points <- points[at >= cover$window[1] & at <= cover$window[2], ]
  new_plot("x", cover$label, subtitle_of(x)) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, fill = .data$fate), points, shape = 21, colour = "transparent",
      size = 1.4
    ) +
    cover_lines(cover$grid, x$target$discrete) +
    ggplot2::scale_fill_manual(values = hues_of(accepted = "sky", rejected = "orange")) +
    height_limit(distribution, cover$grid$envelope)
}
