source(test_path("cases", "densities.R"), local = TRUE)

target_of <- function(case) {
  list(
    case$f,
    lower = case$lower, upper = case$upper, log = case$log, args = as.list(case$args),
    discrete = case$kind == "discrete"
  )
}

with_proposal <- function(case) c(target_of(case), proposal = case$proposal, case$proposal_args)

expect_truth <- function(x, truth, levels = probs) {
  if (is.matrix(x)) {
    return(expect_means(x, truth$mean, truth$sd))
  }
  shares <- truth$prob %||% levels
  seen <- if (is.null(truth$prob)) outer(x, truth$q, `<=`) else outer(x, truth$values, `==`)
  expect_lt(max(abs(colMeans(seen) - shares) / sqrt(shares * (1 - shares) / length(x))), 5)
}

of_kind <- function(...) Filter(function(case) case$kind %in% c(...), cases)

for (case in of_kind("continuous", "discrete")) {
  test_that(paste(case$id, "needs no proposal"), {
    set.seed(1)
    expect_truth(run_on(rejection_sample, target_of(case), n = 2e5)$sample, case$truth)
    distribution <- run_on(as_distribution, target_of(case))
    expect_truth(distribution$r(2e5), case$truth)
    expect_lt(abs(distribution$log_z - case$truth$log_z), 1e-6)
    if (isTRUE(case$provable)) expect_identical(distribution$guarantee, "proven")
    if (case$kind == "continuous") expect_lt(max(abs(distribution$p(case$truth$q) - probs)), 1e-5)
  })
}

for (case in of_kind("continuous", "multivariate")) {
  if (is.null(case$proposal) && case$kind == "continuous") next
  test_that(paste(case$id, "is drawn as its case describes"), {
    set.seed(2)
    draws <- run_on(rejection_sample, with_proposal(case), c = case[["c"]], n = 5e4)
    expect_truth(draws$sample, case$truth)
    if (!is.null(case$proposal)) {
      log_c <- run_on(rejection_sample, with_proposal(case), n = 1)$log_c
      expect_smallest(exp(log_c - case$truth$log_c_opt %||% log(case$truth$c_opt)), 1)
    }
  })
}

for (case in of_kind("refuse")) {
  test_that(paste(case$id, "gives no wrong sample"), {
    set.seed(3)
    draw <- function() run_on(rejection_sample, with_proposal(case), c = case[["c"]])
    if (isTRUE(case$truth$or_right)) {
      expect_truth(draw()$sample, case$truth)
    } else {
      expect_error(draw(), class = case$error)
    }
  })
}

for (case in of_kind("importance")) {
  test_that(paste(case$id, "gives a sound estimate, or a warning"), {
    set.seed(4)
    weighted <- run_on(importance_sample, with_proposal(case), n = 1e5)
    estimate <- function() mc_expect(weighted, case$truth$h, normalize = !isFALSE(case$normalize))
    if (isTRUE(case$must_warn)) {
      expect_warning(estimate(), class = "exactdraw_warning_weights")
    } else {
      expect_quiet(found <- estimate())
      expect_lt(found$se, 0.05 * case$truth$value)
      expect_lt(abs(found$estimate - case$truth$value), 5 * found$se)
    }
  })
}

test_that("a Gibbs step is right when its arguments change at every call", {
  set.seed(5)
  case <- cases$gibbs_gamma_shape
  step <- function(args) ars_sample(case$f, 1, lower = 0, log = TRUE, args = args)$sample
  draws <- replicate(10000, vapply(case$args_seq, step, 0))
  for (i in 1:3) expect_truth(draws[i, ], list(q = case$truth$q_seq[[i]]))
})
