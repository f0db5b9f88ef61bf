#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_distribution <- function(object, type = NULL, ...) { # nolint
  if (!is.null(object$sample)) {
    return(plot_vector(object, choose_type(type, vector_types(object), list(...))))
  }
  type <- choose_type(type, c(if (!is.null(object$prior)) "posterior", "density", "cdf"), list(...))
  if (type == "posterior") {
    return(plot_posterior(object))
  }
  x <- grid_of(object, window_of(object))
  curve <- data.frame(x, y = if (type == "cdf") object$p(x) else object$d(x))
  curve <- curve[is.finite(curve$y), ]
  discrete <- object$target$discrete
  mapping <- ggplot2::aes(.data$x, .data$y)
  if (type == "cdf") {
    line <- if (discrete) ggplot2::geom_step else ggplot2::geom_line
    return(
      new_plot("x", "P(X <= x)") + line(mapping, curve, colour = colours[["blue"]], linewidth = 0.8)
    )
  }
  shape <- if (discrete) {
    ggplot2::geom_col(mapping, curve, fill = colours[["sky"]])
  } else {
    ggplot2::geom_area(
      mapping, curve, stat = "identity", position = "identity", fill = colours[["sky"]],
      colour = colours[["blue"]]
    )
  }
  new_plot("x", if (discrete) "probability" else "density") + shape + height_limit(object, curve$y)
}

plot_posterior <- function(posterior) {
  summary <- summary(posterior)
  marks <- data.frame(
    mark = factor(1:4, labels = c("mean", "median", "mode", "MLE")),
    x = c(summary$mean, summary$median, posterior$mode, posterior$mle)
  )
  marks <- marks[is.finite(marks$x), ]
  window <- range(window_of(posterior), marks$x)
  window <- pmin(
    pmax(window + c(-0.2, 0.2) * diff(window), posterior$target$lower), posterior$target$upper
  )
  x <- grid_of(posterior, window)
  y <- posterior$d(x)
  likelihood <- log_density_at(posterior$likelihood, x)
  curves <- rbind(
    data.frame(x, y = exp(log_density_at(posterior$prior, x)), curve = "prior"),
    data.frame(
      x, y = exp(likelihood - max(likelihood[is.finite(likelihood)])) * max(y[is.finite(y)]),
      curve = "likelihood (rescaled)"
    ),
    data.frame(x, y, curve = "posterior")
  )
  # A prior that lacks its constant could dwarf the rest.
  prior <- curves$curve == "prior" & is.finite(curves$y)
  excess <- stats::median(curves$y[prior]) / max(y[is.finite(y)])
  if (isTRUE(excess > 1.5)) curves$y[prior] <- curves$y[prior] / excess / 2
  discrete <- posterior$target$discrete
  palette <- hues_of(prior = "orange", `likelihood (rescaled)` = "green", posterior = "blue")
  new_plot("parameter", if (discrete) "probability" else "density") +
    curve_layers(curves, discrete, palette) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$x, linetype = .data$mark), marks, linewidth = 0.4
    ) +
    ggplot2::scale_linetype_manual(
      values = c(mean = "solid", median = "dashed", mode = "dotted", MLE = "dotdash")
    ) +
    ggplot2::coord_cartesian(ylim = c(0, 1.1 * quantile(y[is.finite(y)], 0.99, names = FALSE))) +
    ggplot2::theme(legend.box = "vertical")
}
