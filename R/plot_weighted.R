#' @rdname exactdraw-plots
#' @exportS3Method ggplot2::autoplot
autoplot.exactdraw_weighted <- function(object, type = NULL, ..., as_typed = FALSE, # nolint
                                        breaks = NULL, bins = NULL, h = function(x) x[1]) {
  check_format(object)
  look <- new_look(list(...), breaks, bins)
  first <- if (is.matrix(object$sample)) vector_types(object) else "histogram"
  type <- choose_type(type, c(first, "weights", "tail", "running"))
  check_no_breaks(look, type)
  switch(type,
    histogram = plot_histograms(
      list(object), new_distribution(target_of(object)), as_typed, look, subtitle_of(object)
    ),
    weights = plot_weights(object, look),
    tail = plot_tail(object, look),
    running = plot_running(object, if (!missing(h)) h, look),
    plot_vector(object, type, look)
  )
}

heaviest <- function(weights, count) {
  rank <- max(length(weights) - count + 1, 1)
  rows <- which(weights >= sort(weights, partial = rank)[rank])
  utils::head(rows[order(weights[rows], decreasing = TRUE)], count)
}

plot_weights <- function(x, look) {
  weights <- normalised_weights(x) * length(x$log_weights)
  # The heaviest draws are the point of the picture, so thinning keeps them.
  rows <- union(heaviest(weights, 200), seq_len(min(length(weights), 3000)))
  points <- data.frame(x = as.matrix(take_rows(x$sample, rows))[, 1], y = weights[rows])
  xlim <- range(quantile(points$x, c(0.02, 0.98)), utils::head(points$x, 10))
  new_plot(look, variable_names(x)[1], "weight, relative to the mean", subtitle_of(x), xlim) +
    ggplot2::geom_hline(yintercept = 1, colour = colours[["grey"]]) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = hues_of(look, "blue"), size = 0.8
    )
}

plot_tail <- function(x, look) {
  check_log_axes(look, c("xlim", "ylim"))
  weights <- normalised_weights(x) * length(x$log_weights)
  top <- weights[heaviest(weights, 2000)]
  top <- top[top > 0]
  points <- data.frame(x = top, y = seq_along(top) / length(weights))
  new_plot(
    look, "weight, relative to the mean", "share of draws at least this heavy", subtitle_of(x)
  ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = hues_of(look, "blue"), size = 0.8
    ) +
    ggplot2::scale_x_log10() +
    ggplot2::scale_y_log10()
}

plot_running <- function(x, h, look) {
  check_log_axes(look, "xlim")
  if (!is.null(h)) h <- function_of_draw(h, x, list())
  weights <- normalised_weights(x)
  values <- values_of(h, x$sample, weights > 0)[, 1]
  centre <- sum(weights * values)
  terms <- weights * (values - centre)
  n <- unique(
    round(exp(seq(log(min(20, length(weights))), log(length(weights)), length.out = 400)))
  )
  running <- function(terms) cumsum(terms)[n]
  total <- running(weights)
  shift <- running(terms) / total
  spread <- running(terms^2) - 2 * shift * running(weights * terms) + shift^2 * running(weights^2)
  half <- 1.96 * sqrt(pmax(spread, 0)) / total
  path <- data.frame(n, estimate = centre + shift, half)[total > 0, ]
  band <- ggplot2::aes(
    .data$n, ymin = .data$estimate - .data$half, ymax = .data$estimate + .data$half
  )
  hue <- hues_of(look, "blue")
  new_plot(look, "draws used", "estimate, with its 95% band", subtitle_of(x)) +
    ggplot2::geom_ribbon(band, path, fill = hue, alpha = 0.25) +
    ggplot2::geom_line(ggplot2::aes(.data$n, .data$estimate), path, colour = hue) +
    ggplot2::scale_x_log10()
}
