#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_draws <- function(object, type = NULL, ..., as_typed = FALSE, # nolint
                                     bins = NULL) {
  check_format(object)
  if (is.matrix(object$sample)) {
    return(plot_vector(object, choose_type(type, vector_types(object), list(...))))
  }
  has_envelope <- object$method %in% c("rejection", "table", "adaptive", "ratio of uniforms")
  types <- c("histogram", if (has_envelope) c("envelope", "points"), "qq")
  type <- choose_type(type, types, list(...))
  distribution <- new_distribution(target_of(object))
  switch(type,
    histogram = plot_histograms(list(object), distribution, as_typed, bins) +
      ggplot2::labs(subtitle = subtitle_of(object)),
    envelope = plot_cover(object, distribution),
    points = plot_points(object, distribution),
    qq = plot_qq(object, distribution)
  )
}

#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_comparison <- function(object, ..., as_typed = FALSE, bins = NULL) { # nolint
  check_no_dots(list(...))
  by_proposal <- attr(object, "runs")[object$proposal]
  runs <- do.call(c, unname(by_proposal))
  if (length(runs) == 0 || is.matrix(runs[[1]]$sample)) {
    abort_argument("There is nothing to plot: it takes a usable proposal and a target on a line.")
  }
  names(runs) <- paste0(
    rep(names(by_proposal), lengths(by_proposal)), "\n", vapply(runs, subtitle_of, "")
  )
  plot_histograms(runs, new_distribution(target_of(runs[[1]])), as_typed, bins) +
    ggplot2::facet_wrap("panel", ncol = max(lengths(by_proposal)))
}

subtitle_of <- function(x) {
  if (!is.null(x$ess)) {
    return(
      paste0(
        format_count(NROW(x$sample)), " draws; effective size of the weights ",
        format_count(round(x$ess))
      )
    )
  }
  paste0(
    "Acceptance ratio ", format_number(x$accept_ratio, 3), " in ", format_count(x$trials),
    " proposals",
    if (x$guarantee == "uncovered") "; c is too small"
  )
}

bars_of <- function(x, window, bins) {
  size <- min(x$ess, length(x$sample))
  bins <- bins %||% min(max(ceiling(2 * size^(1 / 3)), 10), 80)
  breaks <- seq(window[1], window[2], length.out = bins + 1)
  if (x$target$discrete) {
    width <- ceiling((diff(window) + 1) / max(bins, 80))
    breaks <- seq(window[1] - 0.5, window[2] + width, by = width)
  }
  shares <- bin_shares(x$sample, breaks, normalised_weights(x))
  data.frame(
    left = breaks[-length(breaks)], right = breaks[-1],
    density = replace(shares, is.na(shares), 0) / diff(breaks)
  )
}

plot_histograms <- function(runs, distribution, as_typed, bins) {
  check_flag(as_typed, "as_typed")
  if (!is.null(bins)) check_count(bins, "bins", least = 1, most = 1e4)
  window <- window_of(distribution)
  x <- grid_of(distribution, window)
  y <- distribution$d(x)
  if (isTRUE(runs[[1]]$reflect)) {
    window <- c(-1, 1) * max(abs(window))
    x <- sort(c(x, -x))
    counted_twice <- x == 0 & !distribution$target$discrete
    y <- (distribution$d(x) + distribution$d(-x)) / ifelse(counted_twice, 4, 2)
  }
  panels <- names(runs) %||% ""
  bars <- do.call(
    rbind, Map(function(run, panel) cbind(bars_of(run, window, bins), panel), runs, panels)
  )
  bars$panel <- factor(bars$panel, unique(panels))
  curves <- data.frame(x, y, curve = "normalised target")
  if (as_typed) {
    curves <- rbind(
      curves,
      data.frame(x, y = exp(log_density_at(target_of(distribution), x)), curve = "f as typed")
    )
  }
  discrete <- distribution$target$discrete
  new_plot("x", if (discrete) "probability" else "density") +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$left, xmax = .data$right, ymin = 0, ymax = .data$density), bars,
      fill = colours[["sky"]], colour = "white", linewidth = 0.1
    ) +
    curve_layers(curves, discrete, hues_of(`normalised target` = "black", `f as typed` = "red")) +
    (height_limit(distribution, y) %||% spike_limit(y, bars$density))
}

# A spike much narrower than a bar would flatten the bars.
spike_limit <- function(curve, bars) {
  if (max(curve) > 4 * max(bars) && max(bars) > 0) {
    ggplot2::coord_cartesian(ylim = c(0, 1.5 * max(bars)))
  }
}

plot_qq <- function(x, distribution) {
  # Undoing a random sign needs a target that is all on one side.
  sample <- if (isTRUE(x$reflect)) abs(x$sample) * sign(distribution$q(0.5)) else x$sample
  sample <- sort(utils::head(sample, 1e6))
  ranks <- unique(round(seq(1, length(sample), length.out = min(length(sample), 1000))))
  points <- data.frame(x = distribution$q((ranks - 0.5) / length(sample)), y = sample[ranks])
  new_plot("quantile of the target", "quantile of the draws", subtitle_of(x)) +
    ggplot2::geom_abline(colour = colours[["grey"]]) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = colours[["blue"]], size = 0.8
    )
}
