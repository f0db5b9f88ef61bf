#' Plot a target under its envelope, before drawing
#'
#' Shows `f` and `c * g`, with the rejected area shaded and any part of `f` that the envelope
#' fails to cover marked.
#'
#' @inheritParams find_c
#' @param f A function that gives the density at one point; or draws, to see the envelope that
#'   they were made under.
#' @param proposal A family name (string) or a [proposal()]. A character vector or a list of them
#'   gives a panel for each.
#' @param c Positive numbers, one in all or one for each proposal, or `NULL` for the smallest that
#'   works.
#' @param height The height of a box over the bounds (positive number), in place of `c`.
#' @param main,sub,xlab,ylab,xlim,ylim,col As for any of the [plots][exactdraw-plots].
#' @returns A ggplot.
#' @examples
#' plot_envelope(function(x) sin(pi * x)^2, c("unif", "beta"), c = 1)
#' plot_envelope(function(x) 1 - abs(x - 1), "unif", c = 1.5, lower = 0, upper = 2)
#' plot_envelope(rejection_sample(dnorm, "cauchy"), main = "A normal under a Cauchy")
#' @export
plot_envelope <- function(f, proposal, c = NULL, ..., lower = NULL, upper = NULL, log = FALSE,
                          args = list(), discrete = FALSE, height = NULL, main = NULL, sub = NULL,
                          xlab = NULL, ylab = NULL, xlim = NULL, ylim = NULL, col = NULL) {
  # First, since a function here would mask `c()`.
  if (!is.numeric(c)) check_c(c)
  look <- new_look(mget(look_names))
  if (!missing(f) && inherits(f, "exactdraw_sample")) {
    check_own_envelope(f, setdiff(names(match.call())[-1], c("f", look_names)))
    return(plot_covers(list(f), look))
  }
  proposal <- listed_proposals(
    if (!missing(proposal)) proposal else if (!is.null(height)) "unif", c
  )
  covers <- stats::setNames(vector("list", length(proposal)), names(proposal))
  for (i in seq_along(proposal)) {
    problem <- new_problem(
      f, proposal[[i]] %||% NA, list(...), lower, upper, log, args,
      if (!missing(discrete)) discrete, parent.frame()
    )
    covers[[i]] <- cover_of(problem, c[min(i, length(c))], height)
  }
  plot_covers(covers, look)
}

listed_proposals <- function(proposal, constants) {
  if (length(proposal) == 0) {
    abort_argument(
      "`proposal` is missing.", i = "Give one, such as \"unif\", or the `height` of a box."
    )
  }
  if (!is.character(proposal) && !rlang::is_bare_list(proposal)) proposal <- list(proposal)
  if (!is.null(constants) && !length(constants) %in% c(1, length(proposal))) {
    abort_wrong("c", "one number, or one for each proposal", constants)
  }
  proposal
}

has_envelope <- function(x) {
  isTRUE(x$method %in% c("rejection", "table", "adaptive", "ratio of uniforms"))
}

# `others` names the arguments that came with the draws.
check_own_envelope <- function(x, others) {
  check_format(x)
  if (is.matrix(x$sample) || !has_envelope(x)) {
    abort_argument("Only exact draws on a line have an envelope to show.", i = "Use `plot()`.")
  }
  if (length(others) > 0) {
    abort_argument(
      "Draws come with their own proposal, constant and bounds.",
      i = "To see others, give the density itself as `f`."
    )
  }
}

cover_of <- function(problem, constant, height) {
  if (dimension_of(problem$target) > 1) abort_argument("Only a target on a line can be plotted so.")
  log_c <- envelope_constant(constant, NULL, height, problem$proposal)$log_c %||%
    find_cover(problem)$log_c
  c(problem, list(method = "rejection", c = exp(log_c), log_c = log_c))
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
cover_curves <- function(x, distribution, window, shift = NULL) {
  at <- grid_of(distribution, window)
  log_f <- log_density_at(target_of(x), at)
  top <- largest(log_f)
  shift <- shift %||% if (is.finite(top) && abs(top) > 300) top else 0
  grid <- data.frame(x = at, f = exp(log_f - shift), envelope = exp(log_envelope(x, at) - shift))
  knots <- unique(data.frame(x = as.double(x$hull$x), y = as.double(x$hull$value) - shift))
  grid$squeeze <- if (nrow(knots) > 1) exp(stats::approx(knots$x, knots$y, at)$y) else NA
  list(
    grid = grid, knots = knots[knots$x >= window[1] & knots$x <= window[2], ], shift = shift,
    label = if (shift == 0) "height" else "height, relative to the peak of f"
  )
}

cover_lines <- function(grid, discrete, hues) {
  parts <- c("envelope", "squeeze", "f")
  curves <- data.frame(
    grid[intersect(c("x", "panel"), names(grid))], y = unlist(grid[parts], use.names = FALSE),
    curve = factor(rep(parts, each = nrow(grid)), parts), row.names = NULL
  )
  curve_layers(curves, discrete, hues[c("f", "envelope", "squeeze")])
}

cover_shading <- function(grid, discrete) {
  area <- function(name, low, high) data.frame(grid[c("x", "panel")], low, high, area = name)
  areas <- rbind(
    area("rejected", grid$f, pmax(grid$f, grid$envelope)),
    if (any(grid$f > grid$envelope * (1 + 1e-6) + 1e-9 * largest(grid$f))) {
      area("not covered", pmin(grid$f, grid$envelope), grid$f)
    }
  )
  areas <- areas[is.finite(areas$high), ]
  if (discrete) {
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
}

# A panel for each envelope, all on the same axes.
plot_covers <- function(runs, look, distributions = NULL) {
  distributions <- distributions %||% lapply(runs, function(x) new_distribution(target_of(x)))
  window <- range(unlist(lapply(distributions, window_of, look)))
  first <- cover_curves(runs[[1]], distributions[[1]], window)
  sources <- ifelse(rlang::names2(runs) == "", vapply(runs, format_source, ""), names(runs))
  alone <- length(runs) == 1
  labels <- paste0(sources, if (alone) "; " else "\n", "c = ", vapply(runs, format_c, ""))
  labels <- make.unique(labels, " #")
  grid <- do.call(rbind, lapply(seq_along(runs), function(i) {
    cover <- cover_curves(runs[[i]], distributions[[i]], window, first$shift)
    cbind(cover$grid, panel = factor(labels[i], labels))
  }))
  discrete <- runs[[1]]$target$discrete
  hues <- hues_of(look, envelope = "blue", f = "black", rejected = "grey", squeeze = "green")
  new_plot(
    look, variable_names(runs[[1]]), first$label, if (alone) paste0("Proposal: ", labels),
    ylim = height_limit(distributions[[1]], grid$envelope)
  ) +
    cover_shading(grid, discrete) +
    cover_lines(grid, discrete, hues) +
    (if (nrow(first$knots) > 0) {
      ggplot2::geom_point(ggplot2::aes(.data$x, exp(.data$y)), first$knots)
    }) +
    ggplot2::scale_fill_manual(values = c(hues["rejected"], `not covered` = colours[["red"]])) +
    ggplot2::expand_limits(y = 0) +
    (if (!alone) ggplot2::facet_wrap("panel"))
}

plot_points <- function(x, distribution, look) {
  window <- window_of(distribution, look)
  cover <- cover_curves(x, distribution, window)
  # Accepted and rejected trials in their true proportion.
  trials <- min(x$trials, 2000)
  accepted <- utils::head(x$sample, round(trials * x$accept_ratio))
  if (isTRUE(x$reflect)) accepted <- abs(accepted) * sign(distribution$q(0.5))
  at <- c(accepted, utils::head(x$rejected, trials - length(accepted)))
  kept <- seq_along(at) <= length(accepted)
  f <- exp(log_density_at(target_of(x), at) - cover$shift)
  envelope <- exp(log_envelope(x, at) - cover$shift)
  share <- even_shares(length(at))
  points <- data.frame(
    x = at, y = ifelse(kept, share * pmin(f, envelope), f + share * pmax(envelope - f, 0)),
    fate = ifelse(kept, "accepted", "rejected")
  )
  if (x$target$discrete) points$x <- drop(spread_ties(cbind(at)))
  points <- points[at >= window[1] & at <= window[2], ]
  hues <- hues_of(
    look, accepted = "sky", rejected = "orange", envelope = "blue", f = "black", squeeze = "green"
  )
  ylim <- height_limit(distribution, cover$grid$envelope)
  new_plot(look, variable_names(x), cover$label, subtitle_of(x), ylim = ylim) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, fill = .data$fate), points, shape = 21, colour = "transparent",
      size = 1.4
    ) +
    cover_lines(replace(cover$grid, "squeeze", NA), x$target$discrete, hues) +
    ggplot2::scale_fill_manual(values = hues[c("accepted", "rejected")])
}
