# How far a target's mass goes on past one end of its range, on a line. `way` is -1 or 1.

# In widths of the range. They are not whole numbers, at which a periodic function might vanish.
sparse_steps <- c(1e-4, 0.41, 5.7, 83.3, 1170.6, 16300.45)
# A tail has faded when an octave holds this share of the fullest one's mass.
log_faded <- log(1e-3)
log_negligible_mass <- log(1e-9)
# So far under its peak, a density is on its way to underflow, and not to an edge.
log_underflowing <- -100
# In widths of the range: how far to look with no sign of mass, at a number in `f`, and at all.
default_reach <- 128
landmark_reach <- 1e6
full_reach <- 1e8

range_width <- function(target) {
  width <- target$upper - target$lower[[1]]
  if (width > 0 && width < Inf) width else 1
}

# A few calls of `f`, which settle the usual quiet cases. Beyond the edge, `f` is one of
# * "ended": it is undefined, or it vanishes at the edge and then never dies away;
# * "endless": it runs through the edge and never dies away;
# * "unknown".
classify_side <- function(f, edge, way, steps, logged) {
  heights <- steps
  for (i in seq_along(steps)) {
    heights[[i]] <- height <- height_of(f(edge + way * steps[[i]]), logged)
    if (is.na(height)) {
      return(if (i == 1) "ended" else "unknown")
    }
    if (height == Inf) break
    if (height <= heights[[1]] + log_faded) {
      return("unknown")
    }
  }
  if (may_yet_fade(heights, height + log(steps[[i]]))) "unknown" else endless_kind(heights)
}

height_of <- function(value, logged) {
  if (length(value) != 1) NA else if (logged) value else log(value)
}

# It has only fallen so far, or holds less mass than a normalised density.
may_yet_fade <- function(heights, log_mass) {
  log_mass < 0 || (min(heights) < heights[[1]] && all(heights == cummin(heights)))
}

# What a few calls show of the lower and the upper side, as far as the two `limits`.
classify_sides <- function(target, limits) {
  edges <- c(target$lower, target$upper, use.names = FALSE)
  ways <- c(-1, 1)
  open <- ways * limits > ways * edges
  kinds <- c("ended", "unknown")[open + 1]
  plain <- with_args(target)
  f <- if (isTRUE(target$signed)) function(x) abs(plain(x)) else plain
  steps <- sparse_steps * range_width(target)
  if (target$discrete) steps <- ceiling(steps)
  pending <- open & is.infinite(limits)
  # One `tryCatch()` serves both sides, since each costs as much as ten calls of a small function.
  while (any(pending)) {
    tryCatch(
      for (side in 1:2) {
        if (!pending[[side]]) next
        pending[[side]] <- FALSE
        kinds[[side]] <- classify_side(f, edges[[side]], ways[[side]], steps, target$log)
      },
      error = function(error) {
        # A function that fails just past the edge is not called further out.
        near <- edges[[side]] + ways[[side]] * steps[[1]]
        if (is.null(quietly(f(near)))) kinds[[side]] <<- "ended"
      }
    )
  }
  kinds
}

endless_kind <- function(near_heights) {
  if (near_heights[[1]] < near_heights[[2]] + log_faded) "ended" else "endless"
}

# The `kind` of a side, which is "ended", "endless" or "cut". A cut side has also `far`, which
# encloses the mass; `end`, where the support ends; whether `f` is `defined` past that; and whether
# the mass lies `apart` from the edge.
measure_side <- function(target, way, limit) {
  edge <- if (way < 0) target$lower[[1]] else target$upper
  width <- range_width(target)
  room <- abs(limit - edge)
  whole_line <- replace(target, c("lower", "upper"), as.list(sort(c(edge, limit))))
  if (isTRUE(target$signed)) whole_line <- target_along(whole_line, quote(x), "abs")
  heights_at <- function(steps) {
    receive(rust_log_density(whole_line, edge + way * steps))$values
  }
  seen <- scan_outward(heights_at, way * (c(-1, 1) %x% landmarks_of(target) - edge), room, target)
  if (!any(seen$masses > -Inf)) {
    return(list(kind = "ended"))
  }
  found <- if (!all(seen$defined) || seen$faded) {
    fading_end(seen, heights_at, target$discrete)
  } else if (max(seen$steps) >= room) {
    list(far = room, end = room)
  }
  if (is.null(found)) {
    near <- findInterval(width * sparse_steps[1:2], seen$steps) + 1
    return(list(kind = endless_kind(seen$heights[near])))
  }
  fullest <- which.max(seen$masses)
  approach <- seen$masses[findInterval(seen$steps[fullest] / 10, seen$steps):fullest]
  list(
    kind = "cut", far = edge + way * found$far, defined = all(seen$defined),
    apart = any(approach < seen$masses[fullest] + log_negligible_mass),
    end = round_inward(edge + way * min(found$end, room), way, width)
  )
}

# `heights` of the log of `f` at `steps` that grow until it has `faded`, or is no longer `defined`.
# `masses` are the logs of its mass per octave. `marks` are the steps to the numbers in `f`.
scan_outward <- function(heights_at, marks, room, target) {
  width <- range_width(target)
  marks <- marks[marks > 0 & marks < landmark_reach * width]
  reach <- max(default_reach * width, 4 * marks)
  repeat {
    # Seven to an octave, from a billionth of the width.
    steps <- c(marks, reach * 2^-seq(0, log2(reach / width) + 30, by = 1 / 7))
    steps <- sort(unique(pmin(if (target$discrete) ceiling(steps) else steps, room)))
    heights <- heights_at(steps)
    defined <- cumsum(is.na(heights) | heights == Inf) == 0
    masses <- (heights + log(steps))[defined]
    faded <- all(masses[steps[defined] >= max(steps) / 2] <= max(masses, -Inf) + log_faded)
    if (faded || !all(defined) || reach >= min(room, full_reach * width)) break
    reach <- 32 * reach
  }
  list(steps = steps, heights = heights, defined = defined, masses = masses, faded = faded)
}

# As steps from the edge: where the mass ends, and the support. NULL if `f` does not die away
# before it is undefined, or comes back afterwards as a wave does.
fading_end <- function(seen, heights_at, discrete) {
  peak <- max(seen$heights[seen$defined])
  last <- max(which(seen$masses > -Inf))
  if (last == length(seen$steps) || seen$heights[last] < peak + log_underflowing) {
    far <- max(which(seen$masses > max(seen$masses) + log_negligible_mass)) + 1
    return(list(far = seen$steps[min(far, length(seen$masses))], end = Inf))
  }
  if (any(is.finite(seen$heights[!seen$defined]))) {
    return(NULL)
  }
  bracket <- seen$steps[last + 0:1]
  # Each round narrows the bracket 32-fold, to about 1e-12 of its width in all.
  for (round in 1:8) {
    grid <- seq(bracket[1], bracket[2], length.out = 33)
    if (discrete) grid <- round(grid)
    bracket <- grid[max(which(is.finite(heights_at(grid))[-33]), 1) + 0:1]
  }
  if (seen$defined[last + 1] || heights_at(bracket[1]) < peak + log_faded) {
    list(far = bracket[1], end = bracket[1])
  }
}

# To six digits of the range's width, and not past the end, so that it passes when pasted back.
round_inward <- function(end, way, width) {
  digits <- 6 - floor(log10(width))
  rounded <- round(end, digits)
  if (isTRUE(way * (rounded - end) > 1e-10 * width)) rounded - way * 10^-digits else rounded
}
