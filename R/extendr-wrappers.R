# Written by scripts/document from src/rust/src/api: do not edit.
# nolint start

# A distribution's table, constant and mode.
rust_tabulate <- function(target, plan) .Call(wrap__rust_tabulate, target, plan)

# The log density, not normalised, of the function that a table was made for.
rust_table_log_density <- function(target, table, x) .Call(wrap__rust_table_log_density, target, table, x)

# The probability of a tail at each of `q`.
rust_probabilities <- function(target, table, q, upper, log, plan) .Call(wrap__rust_probabilities, target, table, q, upper, log, plan)

# The quantile at each of `p`, or NaN for one that is no probability.
rust_quantiles <- function(target, table, p, upper, log, plan) .Call(wrap__rust_quantiles, target, table, p, upper, log, plan)

# The mean and the variance.
rust_moments <- function(target, table) .Call(wrap__rust_moments, target, table)

# `n` draws by rejection, or the draws of `n` trials.
rust_rejection <- function(target, proposal = NULL, plan, n, counts_trials = FALSE, log_c = NULL, draw_uncovered = FALSE, max_trials = NULL) .Call(wrap__rust_rejection, target, proposal, plan, n, counts_trials, log_c, draw_uncovered, max_trials)

# `n` draws by the ratio of uniforms, with `u` to the power `r`.
rust_ratio_of_uniforms <- function(target, plan, n, r, max_trials) .Call(wrap__rust_ratio_of_uniforms, target, plan, n, r, max_trials)

# `n` draws by adaptive rejection, as a finished result of this `format`.
rust_adaptive <- function(target, n, start, format) .Call(wrap__rust_adaptive, target, n, start, format)

# The logs of the smallest `c` and of the target's integral. A `rough` `c` has no proof.
rust_cover <- function(target, proposal, plan, rough) .Call(wrap__rust_cover, target, proposal, plan, rough)

# Each family's parameters, with the other name that its last one may go by.
rust_families <- function() .Call(wrap__rust_families)

# A family's parameters in full, whether they can be drawn from, and the support.
rust_margin <- function(family, names, values) .Call(wrap__rust_margin, family, names, values)

# A target's log density at each row of `x`.
rust_log_density <- function(target, x) .Call(wrap__rust_log_density, target, x)

# A proposal's log density at each row of `x`, within the target's bounds.
rust_proposal_density <- function(target, proposal, x) .Call(wrap__rust_proposal_density, target, proposal, x)

# The highest `place` found by climbing from the best row of `starts`, or `NULL`.
rust_maximum <- function(target, starts, scales) .Call(wrap__rust_maximum, target, starts, scales)

# What the reader makes of a function, with no audit: at each row of `x`, its value as typed, that
# value's rounding bounds, its log density, and its bounds within `reach` of the point.
rust_formula <- function(target, x, reach) .Call(wrap__rust_formula, target, x, reach)

# `n` weighted draws; and the weights that the rows of `draws` would have had.
rust_importance <- function(target, proposal = NULL, plan, n, draws = NULL) .Call(wrap__rust_importance, target, proposal, plan, n, draws)

# The effective size, the Pareto shape and the mean of some weights.
rust_diagnose <- function(log_weights) .Call(wrap__rust_diagnose, log_weights)

# The weighted mean of each column of `values`.
rust_estimate <- function(log_weights, values, normalize, smooth) .Call(wrap__rust_estimate, log_weights, values, normalize, smooth)

# `n` rows of a pool, chosen by their weights.
rust_resample <- function(log_weights, n, scheme, plan) .Call(wrap__rust_resample, log_weights, n, scheme, plan)

# At least `n` particles, from independent runs that resample and then make Metropolis moves.
rust_rejuvenate <- function(target, plan, n, effort) .Call(wrap__rust_rejuvenate, target, plan, n, effort)

# The moments of each chunk of `n` terms, from `first_chunk` on.
rust_integrate <- function(target, proposal = NULL, plan, design, n, per_chunk, first_chunk, survey) .Call(wrap__rust_integrate, target, proposal, plan, design, n, per_chunk, first_chunk, survey)

# Bounds on `h / g`, or on `h` if there is no proposal. They are infinite where nothing is known.
rust_term_range <- function(target, proposal) .Call(wrap__rust_term_range, target, proposal)
# nolint end
