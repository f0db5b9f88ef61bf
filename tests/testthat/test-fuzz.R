oddities <- list(
  NULL, NA, NA_real_, NA_character_, NaN, Inf, -Inf, 0, -1, 1, 0.5, 3L, 1e-320, 1e308, -1e308, 2^53,
  TRUE, FALSE, "", "a", "%s{", "norm", c("norm", "exp"), numeric(), character(), list(), c(1, 2),
  c(a = 1), c(NA, 1), list(1), list(a = 1), list(NULL), matrix(1), diag(2), factor("a"), 1i,
  as.raw(1), Sys.Date(), quote(x), quote(stop("run")), y ~ x, data.frame(a = 1), emptyenv(), sum,
  function() 1, function(x) NULL, function(x) "a", function(x) list(x), function(...) NaN
)

bump <- function(x) exp(-sum(x^2))
unit <- list(lower = 0, upper = 1)
bump_distribution <- as_distribution(bump)
set.seed(1)
bump_weighted <- importance_sample(bump, n = 100)

# A call that works for each export.
sound_calls <- list(
  rejection_sample = c(f = bump, proposal = "unif", n = 20, unit),
  ars_sample = c(f = bump, n = 20, unit),
  rou_sample = c(f = bump, n = 20, unit),
  sir_sample = c(f = bump, proposal = "unif", n = 20, unit),
  importance_sample = c(f = bump, proposal = "unif", n = 20, unit),
  mc_expect = list(x = bump_weighted),
  mc_integrate = c(h = bump, n = 100, max_n = 1e4, unit),
  as_distribution = c(f = bump, unit),
  as_generator = c(f = bump, unit),
  posterior_distribution = c(likelihood = bump, prior = "norm", n = 100, unit),
  credible_interval = list(x = bump_distribution),
  proposal = list(family = "gamma", shape = 2),
  find_c = c(f = bump, proposal = "norm", sd = 1, unit),
  tune_proposal = c(f = bump, family = "exp", unit),
  compare_proposals = c(f = bump, proposals = "unif", trials = 100, unit),
  plot_envelope = c(f = bump, proposal = "unif", unit)
)

# NULL for a sound result or a classed error, and otherwise what went wrong.
fault_of <- function(verb, arguments) {
  tryCatch(
    withCallingHandlers(
      {
        result <- do.call(verb, arguments, quote = TRUE)
        if (!inherits(result, "ggplot")) utils::capture.output(print(result))
        if (inherits(result, "exactdraw_draws")) {
          stopifnot(t(result$sample) <= result$target$upper, is.finite(result$sample))
        }
      },
      exactdraw_warning = function(warning) invokeRestart("muffleWarning")
    ),
    exactdraw_error_internal = conditionMessage,
    exactdraw_error = function(error) NULL,
    error = conditionMessage,
    warning = conditionMessage
  )
}

expect_no_faults <- function(verb, sound, changes) {
  try_change <- function(change) {
    fault <- fault_of(verb, replace(sound, names(change), change))
    if (!is.null(fault)) paste(deparse1(change), "->", fault)
  }
  faults <- unlist(lapply(changes, try_change))
  testthat::expect(is.null(faults), paste(faults, collapse = "\n"))
}

single_changes <- function(names) {
  do.call(c, lapply(names, function(name) lapply(oddities, function(x) setNames(list(x), name))))
}

test_that("every export is fuzzed", {
  expect_setequal(names(sound_calls), getNamespaceExports("exactdraw"))
})

for (verb in names(sound_calls)) {
  test_that(paste(verb, "gives a sound result or a classed error for any argument"), {
    skip_on_cran()
    set.seed(1)
    sound <- sound_calls[[verb]]
    expect_quiet(do.call(verb, sound))
    singles <- single_changes(setdiff(c(names(formals(verb)), names(sound), "unknown"), "..."))
    pairs <- Map(c, sample(singles, 150, TRUE), sample(singles, 150, TRUE))
    expect_no_faults(verb, sound, c(singles, pairs))
    expect_fault(do.call(verb, list()), "argument")
  })
}

test_that("so do a distribution's functions, and the summaries", {
  set.seed(2)
  for (name in c("r", "d", "p", "q")) {
    verb <- bump_distribution[[name]]
    names <- names(formals(verb))
    expect_no_faults(verb, setNames(list(1), names[1]), single_changes(names))
  }
  for (x in list(bump_distribution, bump_weighted)) {
    expect_no_faults(quantile, list(x = x), single_changes("probs"))
  }
})
