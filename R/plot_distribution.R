#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_distribution <- function(object, type = NULL, ..., breaks = NULL, # nolint
                                            bins = NULL) {
  look <- new_look(list(...), breaks, bins)
  if (!is.null(object$sample)) {
    return(plot_vector(object, choose_type(type, vector_types(object)), look))
  }
  type <- choose_type(type, c(if (!is.null(object$prior)) "posterior", "density", "cdf"))
  check_no_breaks(look, type)
  if (type == "posterior") plot_posterior(object, look) else plot_curve(object, type, look)
}

plot_curve <- function(object, type, look) {
  x <- grid_of(object, window_of(object, look))
  name <- variable_names(object)
  curve <- data.frame(x, y = if (type == "cdf") object$p(x) else object$d(x))
  curve <- curve[is.finite(curve$y), ]
  discrete <- object$target$discrete
  mapping <- ggplot2::aes(.data$x, .data$y)
  if (type == "cdf") {
    line <- if (discrete) ggplot2::geom_step else ggplot2::geom_line
    return(
      new_plot(look, name, "cumulative probability") +
        line(mapping, curve, colour = hues_of(look, "blue"), linewidth = 0.8) +
        whole_ticks(discrete)
    )
  }
  hues <- hues_of(look, "sky", if (is.null(look$col)) "blue" else "black")
  shape <- if (discrete) {
    ggplot2::geom_col(mapping, curve, fill = hues[1])
  } else {
    ggplot2::geom_area(
      mapping, curve, stat = "identity", position = "identity", fill = hues[1], colour = hues[2]
    )
  }
  new_plot(look, name, height_label(object), ylim = height_limit(object, curve$y)) +
    shape +
    whole_ticks(discrete)
}

plot_posterior <- function(posterior, look) {
  summary <- summary(posterior)
  marks <- data.frame(
    mark = factor(1:4, labels = c("mean", "median", "mode", "MLE")),
    x = c(summary$mean, summary$median, posterior$mode, posterior$mle)
  )
  marks <- marks[is.finite(marks$x), ]
  window <- range(window_of(posterior, list()), marks$x)
  window <- pmin(
    pmax(window + c(-0.2, 0.2) * diff(window), posterior$target$lower), posterior$target$upper
  )
  x <- grid_of(posterior, if (is.null(look$xlim)) window else window_of(posterior, look))
  y <- posterior$d(x)
  likelihood <- log_density_at(posterior$likelihood, x)
  curves <- rbind(
    data.frame(x, y = exp(log_density_at(posterior$prior, x)), curve = "prior"),
    data.frame(
      x, y = exp(likelihood - largest(likelihood)) * largest(y),
      curve = "likelihood (rescaled)"
    ),
    data.frame(x, y, curve = "posterior")
  )
  # A prior that lacks its constant could dwarf the rest.
  prior <- curves$curve == "prior" & is.finite(curves$y)
  excess <- stats::median(curves$y[prior]) / largest(y)
  if (isTRUE(excess > 1.5)) curves$y[prior] <- curves$y[prior] / excess / 2
  discrete <- posterior$target$discrete
  palette <- hues_of(look, posterior = "blue", prior = "orange", `likelihood (rescaled)` = "green")
  top <- if (discrete) max(y) else quantile(y[is.finite(y)], 0.99, names = FALSE)
  new_plot(look, variable_names(posterior), height_label(posterior), ylim = c(0, 1.1 * top)) +
    curve_layers(curves, discrete, palette) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$x, linetype = .data$mark), marks, linewidth = 0.4
    ) +
    ggplot2::scale_linetype_manual(
      values = c(mean = "solid", median = "dashed", mode = "dotted", MLE = "dotdash")
    ) +
    ggplot2::guides(colour = ggplot2::guide_legend(order = 1)) +
    ggplot2::theme(legend.box = "vertical")
}
