# Turns the moments of `mc_integrate()`'s chunks into one estimate.

# A hundred times the error of the quadrature that checks the points on a line.
quadrature_slack <- 1e-4

# The chunks as columns in the largest of their units, with their powers taken about the mean of all.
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

pool_chunks <- function(chunks, log_mass, request, level) {
  chunks <- align_chunks(chunks)
  terms <- sum(chunks$count)
  mean <- sum(chunks$count / terms * chunks$mean)
  size <- sum(chunks$count / terms * chunks$mean_size)
  gaps <- chunks$mean - mean
  of_terms <- pooled_powers(chunks, gaps)
  # The points of a net are not independent; the nets are.
  nets <- request$design == "sobol"
  count <- if (nets) length(gaps) else terms
  powers <- if (nets) lapply(c(second = 2, third = 3, fourth = 4), function(d) sum(gaps^d)) else of_terms
  found <- in_natural_units(mean, sqrt(powers$second / (count - 1) / count), chunks$log_unit)
  found$ends <- score_interval(found$estimate, found$se, sparse_skew(powers, count), count - 1, level)
  found$n <- terms * request$points_per_term
  found$pareto_k <- tail_shape(chunks)
  found$reached <- share_reached(chunks, size, log_mass)
  is_flat <- function(powers, count) sqrt(powers$second / count) <= rounding * size
  # Pairs or nets that agree on values that all differ do so by symmetry or smoothness, not by luck.
  by_luck <- request$design == "plain" || chunks$tied[1] == 1
  if (is_flat(powers, count) && (by_luck || (nets && is_flat(of_terms, terms)))) {
    mass_gap <- if (size > 0) abs(log(size) + chunks$log_unit - log_mass) else NaN
    return(allow_for_unseen(found, request, terms, mass_gap, level))
  }
  few <- !is_flat(of_terms, terms) && has_few_carriers(of_terms, terms, handful)
  c(found, list(carriers = if (few) count_carriers(of_terms) else NA))
}

# Only the first chunk's tail is fitted. A truly heavy one also makes the chunks' spreads uneven.
tail_shape <- function(chunks) {
  if (max(chunks$second) > 2 * median(chunks$second)) max(chunks$pareto_k) else -Inf
}

# Equal terms are exact if the formula shows that all are equal. Where it gives no bounds, or the
# integral is a sum, quadrature on a line may confirm them: `mass_gap` is its relative distance.
allow_for_unseen <- function(found, request, count, mass_gap, level) {
  range <- term_range(request[intersect(c("target", "proposal"), names(request))])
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
