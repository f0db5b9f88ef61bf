#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_draws <- function(object, type = NULL, ..., as_typed = FALSE, # nolint
                                     breaks = NULL, bins = NULL) {
  check_format(object)
  look <- new_look(list(...), breaks, bins)
  if (is.matrix(object$sample)) {
    return(plot_vector(object, choose_type(type, vector_types(object)), look))
  }
  type <- choose_type(type, c("histogram", if (has_envelope(object)) c("envelope", "points"), "qq"))
  check_no_breaks(look, type)
  distribution <- new_distribution(target_of(object))
  switch(type,
    histogram = plot_histograms(list(object), distribution, as_typed, look, subtitle_of(object)),
    envelope = plot_covers(list(object), look, list(distribution)),
    points = plot_points(object, distribution, look),
    qq = plot_qq(object, distribution, look)
  )
}

#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_comparison <- function(object, ..., as_typed = FALSE, breaks = NULL, # nolint
                                          bins = NULL) {
  look <- new_look(list(...), breaks, bins)
  by_proposal <- attr(object, "runs")[object$proposal]
  runs <- do.call(c, unname(by_proposal))
  if (length(runs) == 0 || is.matrix(runs[[1]]$sample)) {
    abort_argument("There is nothing to plot: it takes a usable proposal and a target on a line.")
  }
  names(runs) <- paste0(
    rep(names(by_proposal), lengths(by_proposal)), "\n", vapply(runs, subtitle_of, "")
  )
  plot_histograms(runs, new_distribution(target_of(runs[[1]])), as_typed, look) +
    ggplot2::facet_wrap("panel", ncol = max(lengths(by_proposal)))
}

subtitle_of <- function(x) {
  if (inherits(x, "exactdraw_distribution")) {
    return(NULL)
  }
  if (!is.null(x$ess)) {
    return(
      paste0(
        format_count(NROW(x$sample)), " draws; effective size of the weights ",
        format_count(round(x$ess)),
        if (!is.null(x$log_weights)) paste0("; Pareto k ", format_number(x$pareto_k, 2))
      )
    )
  }
  paste0(
    "Acceptance ratio ", format_number(x$accept_ratio, 3), " in ", format_count(x$trials),
    " proposals",
    if (x$guarantee == "uncovered") "; c is too small"
  )
}

# `size` is the number of draws that the sample is worth.
edges_of <- function(sample, size, window, discrete, breaks) {
  if (is.character(breaks)) {
    inside <- sample[sample >= window[1] & sample <= window[2]]
    breaks <- if (length(inside) > 1) min(bin_rules[[tolower(breaks)]](inside), most_bars)
  }
  if (length(breaks) > 1) {
    return(sort(breaks))
  }
  if (discrete) {
    width <- ceiling((diff(window) + 1) / (breaks %||% 80))
    return(seq(window[1] - 0.5, window[2] + width, by = width))
  }
  bars <- breaks %||% min(max(ceiling(2 * size^(1 / 3)), 10), 80)
  seq(window[1], window[2], length.out = bars + 1)
}

bars_of <- function(x, window, look, sample = x$sample) {
  edges <- edges_of(sample, min(x$ess, length(sample)), window, x$target$discrete, look$breaks)
  shares <- bin_shares(sample, edges, normalised_weights(x))
  data.frame(
    left = edges[-length(edges)], right = edges[-1],
    density = replace(shares, is.na(shares), 0) / diff(edges)
  )
}

bar_layer <- function(bars, fill) {
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$left, xmax = .data$right, ymin = .data$base, ymax = .data$top), bars,
    fill = fill, colour = "white", linewidth = 0.1
  )
}

plot_histograms <- function(runs, distribution, as_typed, look, subtitle = NULL) {
  check_flag(as_typed, "as_typed")
  window <- window_of(distribution, look)
  if (length(look$breaks) > 1 && is.null(look$xlim)) window <- range(look$breaks)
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
    rbind, Map(function(run, panel) cbind(bars_of(run, window, look), panel), runs, panels)
  )
  bars$panel <- factor(bars$panel, unique(panels))
  curves <- data.frame(x, y, curve = "normalised target")
  if (as_typed) {
    curves <- rbind(
      curves,
      data.frame(x, y = exp(log_density_at(target_of(distribution), x)), curve = "f as typed")
    )
  }
  hues <- hues_of(look, bars = "sky", `normalised target` = "black", `f as typed` = "red")
  ylim <- height_limit(distribution, y) %||% spike_limit(y, bars$density)
  new_plot(look, variable_names(runs[[1]]), height_label(distribution), subtitle, ylim = ylim) +
    bar_layer(cbind(bars, base = 0, top = bars$density), hues[["bars"]]) +
    curve_layers(curves, distribution$target$discrete, hues[-1])
}

# A spike much narrower than a bar would flatten the bars.
spike_limit <- function(curve, bars) {
  if (max(curve) > 4 * max(bars) && max(bars) > 0) c(0, 1.5 * max(bars))
}

plot_qq <- function(x, distribution, look) {
  # Undoing a random sign needs a target that is all on one side.
  sample <- if (isTRUE(x$reflect)) abs(x$sample) * sign(distribution$q(0.5)) else x$sample
  sample <- sort(utils::head(sample, 1e6))
  if (length(sample) == 0) abort_argument("There are too few draws to plot.")
  ranks <- unique(round(seq(1, length(sample), length.out = min(length(sample), 1000))))
  points <- data.frame(x = distribution$q((ranks - 0.5) / length(sample)), y = sample[ranks])
  # The few farthest points of a heavy tail would squeeze the rest into a dot.
  bulk <- distribution$q(c(0.01, 0.99))
  zoom <- if (diff(range(points$x)) > 5 * diff(bulk) && diff(bulk) > 0) bulk
  new_plot(look, "quantile of the target", "quantile of the draws", subtitle_of(x), zoom, zoom) +
    ggplot2::geom_abline(colour = colours[["grey"]]) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = hues_of(look, "blue"), size = 0.8
    )
}
