# Turns the moments of `mc_integrate()`'s chunks into one estimate.

# A hundred times the error of the quadrature that checks the points on a line.
quadrature_slack <- 1e-4

# The chunks as columns in the largest of their units.
align_chunks <- function(chunks) {
  chunks <- as.list(as.data.frame(chunks))
  log_unit <- max(chunks$log_unit)
  factor <- ifelse(chunks$log_unit == log_unit, 1, exp(chunks$log_unit - log_unit))
  degrees <- c(mean = 1, mean_size = 1, second = 2, third = 3, fourth = 4)
  chunks[names(degrees)] <- Map(function(x, d) x * factor^d, chunks[names(degrees)], degrees)
  chunks$log_unit <- log_unit
  chunks
}

# The sums of powers about the mean of all the terms, from `gaps` between the chunks' means and it.
pooled_powers <- function(chunks, gaps) {
  shift <- chunks$count * gaps^2
  list(
    second = sum(chunks$second + shift),
    third = sum(chunks$third + gaps * (3 * chunks$second + shift)),
    fourth = sum(chunks$fourth + gaps * (4 * chunks$third + gaps * (6 * chunks$second + shift)))
  )
}

pool_chunks <- function(chunks, log_mass, profile, request, level) {
  chunks <- align_chunks(chunks)
  terms <- sum(chunks$count)
  mean <- sum(chunks$count / terms * chunks$mean)
  size <- sum(chunks$count / terms * chunks$mean_size)
  gaps <- chunks$mean - mean
  of_terms <- pooled_powers(chunks, gaps)
  # The points of a net are not independent; the nets are.
  nets <- request$design == "sobol"
  count <- if (nets) length(gaps) else terms
  of_nets <- list(second = sum(gaps^2), third = sum(gaps^3), fourth = sum(gaps^4))
  powers <- if (nets) of_nets else of_terms
  found <- in_natural_units(mean, sqrt(powers$second / (count - 1) / count), chunks$log_unit)
  skew <- sparse_skew(powers, count)
  found$ends <- score_interval(found$estimate, found$se, skew, count - 1, level)
  if (nets) {
    # A net can err to either side of a step, so the side that none has met is not cut short.
    found$ends[] <- range(found$ends, score_interval(found$estimate, found$se, 0, count - 1, level))
  }
  found$n <- terms * request$points_per_term
  found$pareto_k <- tail_shape(chunks)
  log_largest <- log(abs(mean) + of_terms$fourth^0.25) + chunks$log_unit
  found$reached <- min(
    share_reached(chunks, size, log_mass), share_within_reach(profile, log_largest, terms)
  )
  log_mean_square <- log(mean^2 + of_terms$second / terms) + 2 * chunks$log_unit
  found$variance_holds <- confirms_variance(profile, log_mean_square)
  is_flat <- function(powers, count) sqrt(powers$second / count) <= rounding * size
  # Pairs or nets that agree where there is no step do so by symmetry or smoothness, not by luck.
  by_luck <- chunks$stepped[1] == 1 && is_flat(powers, count)
  flat <- is_flat(of_terms, terms)
  if (by_luck || (flat && request$design != "antithetic")) {
    mass_gap <- if (size > 0) abs(log(size) + chunks$log_unit - log_mass) else NaN
    return(allow_for_unseen(found, request, terms, mass_gap, level))
  }
  c(found, list(carriers = if (!flat) carriers_if_few(of_terms, terms, request)))
}

# Under a proposal fitted on a line, the few stray terms come from its own wide tails.
carriers_if_few <- function(powers, count, request) {
  fitted <- is.null(request$proposal) && dimension_of(request$target) == 1
  if (!fitted && has_few_carriers(powers, count, very_sparse)) count_carriers(powers)
}

# Only the first chunk's tail is fitted. A truly heavy one also makes the chunks' spreads uneven.
tail_shape <- function(chunks) {
  if (max(chunks$second) > 2 * median(chunks$second)) max(chunks$pareto_k) else -Inf
}

# Equal terms are exact if the formula shows that all are equal. Where it gives no bounds, or the
# integral is a sum, quadrature on a line may confirm them: `mass_gap` is its relative distance.
allow_for_unseen <- function(found, request, count, mass_gap, level) {
  range <- term_range(request)
  if (is_one_value(range)) {
    return(found)
  }
  if ((request$target$discrete || !all(is.finite(range))) && isTRUE(mass_gap < quadrature_slack)) {
    found$se <- max(found$se, if (mass_gap > rounding) mass_gap * abs(found$estimate))
    found$ends <- score_interval(found$estimate, found$se, 0, Inf, level)
    return(found)
  }
  unseen <- unseen_error(found$estimate, range - found$estimate, count, level)
  found$ends[] <- unseen$ends
  utils::modifyList(found, list(se = unseen$se, carriers = 0))
}

# On a line the integral of `abs(h)` is known by quadrature, so a missed spike shows up.
share_reached <- function(chunks, size, log_mass) {
  share <- function(x) exp(log(x) + chunks$log_unit - log_mass)
  count <- length(chunks$count)
  noise <- stats::qt(1 - 1e-6, count - 1) * share(stats::sd(chunks$mean_size)) / sqrt(count)
  if (isTRUE(1 - share(size) > quadrature_slack + noise)) share(size) else 1
}
