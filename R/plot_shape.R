# The shape of a target on a plane: the contours of `f`, and the edge of where it is positive.

grid_size <- 160
# The grid reaches this share beyond the window, past the margin that ggplot2 adds.
grid_margin <- 0.06
# Where `f` ends this far below the log height of every draw, it has faded out rather than stopped.
faded <- 10

shape_of <- function(target, sample, windows) {
  axes <- lapply(windows, function(window) {
    ends <- window + c(-1, 1) * grid_margin * diff(window)
    seq(ends[1], ends[2], length.out = grid_size)
  })
  grid <- expand.grid(axes)
  grid$z <- log_density_at(target, as.matrix(grid))
  at_draws <- log_density_at(target, sample)
  at_draws <- at_draws[is.finite(at_draws)]
  flat <- diff(range(at_draws)) < 1e-9
  edge <- trace_edge(target, axes, grid$z > -Inf, min(at_draws) - faded)
  # These hold 95%, three quarters, a half and a quarter of the mass.
  heights <- unique(quantile(at_draws, c(0.05, 0.25, 0.5, 0.75), names = FALSE)) - 1e-6
  grid$z[!is.finite(grid$z)] <- NA
  heights <- heights[heights > -largest(-grid$z) & heights < largest(grid$z)]
  # A bound alone, as on a variance, does not make a region.
  is_region <- NROW(edge) > 0 && (flat || !all(edge$on_bound))
  list(grid = grid, heights = heights, edge = if (is_region) edge)
}

# Paths around the grid's points that are `inside`, with a `piece` for each unbroken stretch.
trace_edge <- function(target, axes, inside, least_height) {
  if (all(inside) || !any(inside)) {
    return(NULL)
  }
  # Places are counted in cells. Each vertex falls midway between a point inside and one outside.
  cells <- seq_len(grid_size)
  paths <- grDevices::contourLines(cells, cells, matrix(inside + 0, grid_size), levels = 0.5)
  place <- function(at) {
    cbind(
      x = axes$x[1] + (at[, 1] - 1) * diff(axes$x[1:2]),
      y = axes$y[1] + (at[, 2] - 1) * diff(axes$y[1:2])
    )
  }
  height <- function(at) log_density_at(target, place(at))
  do.call(rbind, lapply(seq_along(paths), function(i) {
    middle <- round(2 * cbind(paths[[i]]$x, paths[[i]]$y)) / 2
    inner <- floor(middle)
    swapped <- !inside[inner[, 1] + grid_size * (inner[, 2] - 1)]
    inner[swapped, ] <- ceiling(middle[swapped, ])
    outer <- 2 * middle - inner
    kept <- height(inner) > least_height
    for (halving in 1:10) {
      middle <- (inner + outer) / 2
      is_in <- height(middle) > -Inf
      inner[is_in, ] <- middle[is_in, ]
      outer[!is_in, ] <- middle[!is_in, ]
    }
    beyond <- t(place(outer)) < target$lower | t(place(outer)) > target$upper
    path <- data.frame(
      place(move_out(outer, outer - inner)), piece = paste(i, cumsum(!kept)),
      on_bound = colSums(beyond) > 0
    )
    path[kept & stats::ave(kept, path$piece, FUN = sum) > 1, ]
  }))
}

# Chords cut the corners of a region by up to about half a cell, so the path steps out that far.
move_out <- function(path, outward) {
  count <- nrow(path)
  closed <- all(path[1, ] == path[count, ])
  before <- c(if (closed) count - 1 else 1, seq_len(count - 1))
  after <- c(seq_len(count)[-1], if (closed) 2 else count)
  along <- path[after, , drop = FALSE] - path[before, , drop = FALSE]
  normal <- cbind(along[, 2], -along[, 1]) / pmax(sqrt(rowSums(along^2)), 1e-9)
  path + 0.6 * sign(sum(normal * outward)) * normal
}

shape_layers <- function(shape, colour) {
  list(
    if (length(shape$heights) > 0) {
      ggplot2::geom_contour(
        ggplot2::aes(.data$x, .data$y, z = .data$z), shape$grid, breaks = shape$heights,
        colour = colour, linewidth = 0.4, na.rm = TRUE
      )
    },
    if (!is.null(shape$edge)) {
      ggplot2::geom_path(
        ggplot2::aes(.data$x, .data$y, group = .data$piece), shape$edge, colour = colour,
        linewidth = 0.5
      )
    }
  )
}
