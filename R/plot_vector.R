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
  colnames(sample) <- make.unique(variable_names(x))
  sample
}

# All but the far tails of one coordinate, out to its bounds if they are near.
central_range <- function(x, target, j) {
  q <- quantile(x, c(0, 0.1, 0.9, 1), names = FALSE)
  spread <- max(q[3] - q[2], target$discrete)
  window <- c(max(q[1], q[2] - 2 * spread), min(q[4], q[3] + 2 * spread))
  bounds <- c(target$lower[[j]], target$upper[[j]])
  # A few draws stop well short of their bounds.
  near <- abs(bounds - window) < (0.1 + 10 / length(x)) * diff(window)
  window[near] <- bounds[near]
  if (target$discrete) round(window) else window
}

# Whole numbers are spread a little, so that their count shows.
spread_ties <- function(sample) {
  steps <- sqrt(c(2, 3, 5, 7, 11, 13, 17, 19, 23, 29))[seq_len(ncol(sample))]
  sample + 0.5 * (vapply(steps, even_shares, numeric(nrow(sample)), count = nrow(sample)) - 0.5)
}

plot_vector <- function(x, type, look) {
  check_no_breaks(look, type)
  if (type == "scatter") plot_scatter(x, look) else plot_pairs(x, look)
}

# A region longer than this for its width would be drawn as a line.
most_elongated <- 10

plot_scatter <- function(x, look) {
  sample <- thin(x, 3000)
  target <- target_of(x)
  windows <- list(
    x = sort(look$xlim) %||% central_range(sample[, 1], target, 1),
    y = sort(look$ylim) %||% central_range(sample[, 2], target, 2)
  )
  shown <- sample[, 1:2]
  if (target$discrete) {
    shown <- spread_ties(shown)
    windows <- lapply(windows, `+`, c(-0.25, 0.25))
  }
  smooth <- ncol(sample) == 2 && !target$discrete && !isTRUE(x$reflect)
  shape <- if (smooth) shape_of(target, sample, windows)
  aspect <- diff(windows$x) / diff(windows$y)
  hues <- hues_of(look, "blue", "black")
  points <- data.frame(x = shown[, 1], y = shown[, 2])
  new_plot(
    look, colnames(sample)[1], colnames(sample)[2], subtitle_of(x), windows$x, windows$y,
    unstretched = !is.null(shape$edge) && abs(log(aspect)) < log(most_elongated)
  ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = hues[1], alpha = 0.3, size = 0.7
    ) +
    shape_layers(shape, hues[2]) +
    whole_ticks(target$discrete) +
    whole_ticks(target$discrete, ggplot2::scale_y_continuous)
}

most_pairs <- 10

plot_pairs <- function(x, look) {
  sample <- thin(x, 1000)
  left_out <- ncol(sample) > most_pairs
  columns <- seq_len(min(ncol(sample), most_pairs))
  names <- factor(colnames(sample), colnames(sample))[columns]
  windows <- lapply(columns, function(j) central_range(sample[, j], x$target, j))
  sample <- sample[, columns]
  for (j in columns) sample[sample[, j] < windows[[j]][1] | sample[, j] > windows[[j]][2], j] <- NA
  if (x$target$discrete) sample <- spread_ties(sample)
  pairs <- which(diag(length(columns)) == 0, arr.ind = TRUE)
  panel <- function(row, column) {
    data.frame(x = sample[, column], y = sample[, row], row = names[row], column = names[column])
  }
  points <- stats::na.omit(do.call(rbind, Map(panel, pairs[, 1], pairs[, 2])))
  # A row has one scale, that of its coordinate, so the bars are stretched to fill it.
  margin <- function(j) {
    bars <- bars_of(x, windows[[j]], list(breaks = look$breaks %||% 25), x$sample[, j])
    span <- look$ylim %||% windows[[j]]
    top <- span[1] + diff(span) * bars$density / max(bars$density, .Machine$double.xmin)
    data.frame(bars, base = span[1], top, row = names[j], column = names[j])
  }
  hue <- hues_of(look, "blue")
  new_plot(look, NULL, NULL, subtitle_of(x)) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y), points, colour = hue, alpha = 0.3, size = 0.4
    ) +
    bar_layer(do.call(rbind, lapply(columns, margin)), hues_of(look, "sky")) +
    ggplot2::facet_grid(row ~ column, scales = "free", switch = "both") +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::scale_y_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    (if (left_out) ggplot2::labs(caption = paste("The first", most_pairs, "coordinates"))) +
    ggplot2::theme(
      strip.placement = "outside", panel.grid.minor = ggplot2::element_blank(),
      panel.spacing = ggplot2::unit(3 / length(columns), "lines")
    )
}
