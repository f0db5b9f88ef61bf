# On a line, quadrature knows the mass at every size of `f / g`, which the points only sample. A
# profile has a row for each stretch of the line: its `log_mass`, and the logs of the `least` and
# the `greatest` ratio in it. Elsewhere it is NULL.

# A ratio this far above any that a point met, as a log, lies where the points never go.
log_out_of_reach <- log(10)

# The share of the mass that is not out of reach; or 1, if the rest is too small for `n` points to
# be expected to show it.
share_within_reach <- function(profile, log_largest, n) {
  if (is.null(profile)) {
    return(1)
  }
  masses <- exp(profile$log_mass - max(profile$log_mass))
  missed <- sum(masses[which(profile$least > log_largest + log_out_of_reach)]) / sum(masses)
  if (isTRUE(missed > max(quadrature_slack, 5 / n))) 1 - missed else 1
}

has_bounded_ratio <- function(profile, log_largest) {
  !is.null(profile) && isTRUE(all(profile$greatest <= log_largest + log_out_of_reach))
}

# Whether the points' mean square is near the true one, so that their variance is no illusion.
confirms_variance <- function(profile, log_mean_square) {
  !is.null(profile) && isTRUE(sum(exp(profile$log_mass + profile$greatest - log_mean_square)) < 4)
}
