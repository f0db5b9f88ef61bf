# Bounds that were not typed come from the proposal. This finds whether they cut off part of the
# target. `limits` has the `lower` and `upper` within which the user may have meant it to lie.

# Ten of the default number of draws.
visible_share <- 1e-3

is_visible <- function(cut) {
  isTRUE(cut$share >= visible_share)
}

warn_if_cut <- function(target, limits) {
  cut <- find_cut(target, limits)
  if (!is_visible(cut)) {
    return(invisible())
  }
  warn_as("bounds", c(
    paste0(
      "The proposal's range, ", format_bounds(target), ", cuts off about ",
      format_number(100 * cut$share, 2), "% of the function's mass."
    ),
    i = paste0("If you mean to truncate, type `", bounds_code(target), "`."),
    i = paste0("If not, type `", bounds_code(cut), "`, and use a proposal that covers that range.")
  ), share = cut$share, lower = cut$lower, upper = cut$upper)
}

bounds_code <- function(bounds) {
  code <- function(bound) {
    deparse1(stats::setNames(bound, if (length(bound) > 1) names(bounds$lower)))
  }
  paste0("lower = ", code(bounds$lower), ", upper = ", code(bounds$upper))
}

# The `share` of the mass that is cut off, and the `lower` and `upper` that would hold it; or NULL.
# A function that runs on without end on one side was written for a range, and has no finite
# total, so its other side does not count, unless `each_side`.
find_cut <- function(target, limits, each_side = FALSE) {
  open <- limits$lower < target$lower | limits$upper > target$upper
  if (!any(open)) {
    return(NULL)
  }
  force_captured(target$f)
  quietly(if (length(open) == 1) {
    cut_on_line(target, c(limits$lower, limits$upper), each_side)
  } else {
    cut_in_space(target, limits, which(open), each_side)
  })
}

# For the lower and the upper side, what `measure_side()` gives; or NULL if neither is cut.
cut_sides <- function(target, limits, each_side) {
  kinds <- classify_sides(target, limits)
  if (!any(kinds == "unknown") || (!each_side && any(kinds == "endless"))) {
    return(NULL)
  }
  sides <- lapply(1:2, function(side) {
    closer <- if (kinds[[side]] == "unknown") {
      quietly(measure_side(target, c(-1, 1)[[side]], limits[[side]]))
    }
    closer %||% list(kind = "ended")
  })
  kinds <- vapply(sides, `[[`, "", "kind")
  if (any(kinds == "cut") && (each_side || !any(kinds == "endless"))) sides
}

cut_on_line <- function(target, limits, each_side) {
  sides <- cut_sides(target, limits, each_side)
  if (is.null(sides)) {
    return(NULL)
  }
  # An integrand may be negative.
  size <- target_along(target, quote(x), if (!target$log) "abs")
  log_mass <- function(ends) {
    new_distribution(replace(size, c("lower", "upper"), as.list(sort(ends))))$log_z
  }
  edges <- unname(c(target$lower, target$upper))
  first_out <- edges + c(-1, 1) * target$discrete
  inside <- log_mass(edges)
  beyond <- vapply(1:2, function(side) {
    far <- sides[[side]]$far
    if (is.null(far)) -Inf else quietly(log_mass(c(first_out[side], far)), -Inf)
  }, 0)
  ends <- ifelse(beyond > -Inf, c(sides[[1]]$end %||% NA, sides[[2]]$end %||% NA), edges)
  share <- 1 / (1 + 1 / sum(exp(beyond - inside)))
  apart <- any(sides[[1]]$apart, sides[[2]]$apart)
  if (apart || !is_normalised(target, inside, min(1e-3, share / 10))) {
    list(share = share, lower = ends[1], upper = ends[2])
  }
}

# Lines through a high point say which sides are cut. Weighted draws then give the share.
cut_in_space <- function(target, limits, open, each_side) {
  points <- spread_points(target, 500)
  point <- points[which.max(log_density_at(target, points)), ]
  line <- function(j) {
    along <- target_along(target, as.call(c(quote(c), replace(as.list(point), j, list(quote(x))))))
    replace(along, c("lower", "upper"), list(target$lower[[j]], target$upper[[j]]))
  }
  limits_of <- function(j) c(limits$lower[[j]], limits$upper[[j]])
  wide <- whole <- target
  for (j in open) {
    sides <- cut_sides(line(j), limits_of(j), each_side)
    for (side in which(vapply(sides, `[[`, "", "kind") == "cut")) {
      found <- sides[[side]]
      bound <- c("lower", "upper")[side]
      whole[[bound]][j] <- if (found$defined) limits_of(j)[side] else found$end
      # Off this line the mass may reach further.
      further <- found$far + 10 * (found$far - target[[bound]][[j]])
      wide[[bound]][j] <- stats::median(c(further, found$far, whole[[bound]][[j]]))
    }
  }
  if (identical(wide, target)) {
    return(NULL)
  }
  reply <- quietly(run_sampler(rust_importance, list(target = wide, n = 2e4, seed = c(0.5, 0.5))))
  if (is.null(reply)) {
    shares <- lapply(open, function(j) cut_on_line(line(j), limits_of(j), each_side)$share)
    return(c(list(share = 1 - prod(1 - unlist(shares))), whole[c("lower", "upper")]))
  }
  draws <- t(shape_sample(reply$sample, wide))
  inside <- colSums(draws < target$lower | draws > target$upper) == 0
  top <- max(reply$log_weights)
  weights <- exp(reply$log_weights - top)
  share <- sum(weights[!inside]) / sum(weights)
  if (!is_normalised(target, top + log(mean(weights * inside)), min(0.05, share / 10))) {
    c(list(share = share), whole[c("lower", "upper")])
  }
}

# A function that integrates to 1 on the range, as `2 * dnorm(x)` does on the half line, was written
# for it. `exp(-abs(x))` and a sum of two densities do so only by accident.
is_normalised <- function(target, log_inside, tolerance) {
  code <- body(as_written(target$f))
  abs(log_inside) < tolerance && !"abs" %in% all.names(code) &&
    (target$log || !rlang::is_call(last_expression(code), "+"))
}

# The target as a function of `x`, at the point that `point` builds and within `wrapper`.
target_along <- function(target, point, wrapper = NULL) {
  value <- as.call(c(quote(f), point, lapply(target$args, function(arg) call("quote", arg))))
  if (!is.null(wrapper)) value <- call(wrapper, value)
  replace(target, c("f", "args"), list(plain_function("x", value, list(f = target$f)), list()))
}
