vector_types <- function(x) {
  if (ncol(x$sample) == 2) c("scatter", "pairs") else c("pairs", "scatter")
}

# A few thousand rows that follow the target, chosen without using random numbers.
thin <- function(x, count) {
  weights <- normalised_weights(x)
  if (nrow(x$sample) < 2) abort_argument("There are too few draws to plot.")
  rows <- if (is.null(weights)) {
    seq_len(min(count, nrow(x$sample)))
  } else {
    findInterval((seq_len(count) - 0.5) / count, cumsum(weights)) + 1
  }
  sample <- x$sample[rows, , drop = FALSE]
  colnames(sample) <- make.unique(coordinate_names(x$target))
  sample
}

central_range <- function(x) {
  q <- quantile(x, c(0, 0.1, 0.9, 1), names = FALSE)
  c(max(q[1], q[2] - 2 * (q[3] - q[2])), min(q[4], q[3] + 2 * (q[3] - q[2])))
}

plot_vector <- function(x, type) {
  plot <- if (type == "scatter") plot_scatter(x) else plot_pairs(x)
  if (is.null(x$trials)) plot else plot + ggplot2::labs(subtitle = subtitle_of(x))
}

plot_scatter <- function(x) {
  sample <- thin(x, 3000)
  windows <- list(x = central_range(sample[, 1]), y = central_range(sample[, 2]))
  points <- data.frame(x = sample[, 1], y = sample[, 2])
  new_plot(colnames(sample)[1], colnames(sample)[2]) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = colours[["blue"]], alpha = 0.3, size = 0.7
    ) +
    (if (ncol(sample) == 2 && !x$target$discrete) contours(target_of(x), sample, windows)) +
    ggplot2::coord_cartesian(xlim = windows$x, ylim = windows$y)
}

# Contours of `f` itself, at the heights that hold a quarter, a half, three quarters and 95%.
contours <- function(target, sample, windows) {
  axis <- function(window) {
    seq(window[1] - 0.03 * diff(window), window[2] + 0.03 * diff(window), length.out = 150)
  }
  grid <- expand.grid(lapply(windows, axis))
  heights <- quantile(log_density_at(target, sample), c(0.05, 0.25, 0.5, 0.75), names = FALSE)
  heights <- unique(heights[is.finite(heights)]) - 1e-6
  grid$z <- pmin(pmax(log_density_at(target, as.matrix(grid)), min(heights) - 5), max(heights) + 5)
  if (diff(range(grid$z)) > 0) {
    ggplot2::geom_contour(
      ggplot2::aes(.data$x, .data$y, z = .data$z), grid, breaks = heights, colour = "black",
      linewidth = 0.4
    )
  }
}

plot_pairs <- function(x) {
  sample <- thin(x, 1000)
  sample <- sample[, seq_len(min(ncol(sample), 10))]
  for (j in seq_len(ncol(sample))) {
    window <- central_range(sample[, j])
    sample[sample[, j] < window[1] | sample[, j] > window[2], j] <- NA
  }
  names <- factor(colnames(sample), colnames(sample))
  pairs <- which(lower.tri(diag(ncol(sample))), arr.ind = TRUE)
  panel <- function(row, column) {
    data.frame(x = sample[, column], y = sample[, row], row = names[row], column = names[column])
  }
  points <- stats::na.omit(do.call(rbind, Map(panel, pairs[, 1], pairs[, 2])))
  new_plot(NULL, NULL) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = colours[["blue"]], alpha = 0.3, size = 0.4
    ) +
    ggplot2::facet_grid(row ~ column, scales = "free", switch = "both") +
    ggplot2::theme(strip.placement = "outside", panel.spacing = ggplot2::unit(1, "lines"))
}
