hide <- function(target) c(opaque(target[[1]]), target[-1])

for (name in names(hard_cases)) {
  case <- hard_cases[[name]]
  test_that(paste(name, "is drawn and integrated"), {
    set.seed(1)
    draws <- run_on(rejection_sample, case$target, n = 1e5)
    expect_follows(draws$sample, case$cdf)
    if (case$proven) expect_identical(draws$guarantee, "proven")
    distribution <- run_on(as_distribution, case$target)
    expect_follows(distribution$r(1e5), case$cdf)
    expect_lt(abs(distribution$log_z - case$log_z), 1e-6)
    expect_lt(max(abs(distribution$p(draws$sample[1:20]) - case$cdf(draws$sample[1:20]))), 1e-6)
  })
  if (!case$hidden) next
  test_that(paste(name, "is drawn when its formula cannot be read"), {
    set.seed(2)
    draws <- run_on(rejection_sample, hide(case$target), n = 1e5)
    expect_identical(draws$guarantee, "checked")
    expect_follows(draws$sample, case$cdf)
  })
}

for (name in names(refusals)) {
  test_that(paste(name, "is refused, whether or not its formula can be read"), {
    set.seed(3)
    expect_fault(run_on(rejection_sample, refusals[[name]]$target), refusals[[name]]$class)
    expect_fault(run_on(rejection_sample, hide(refusals[[name]]$target)), refusals[[name]]$class)
  })
}

test_that("NaN that cuts off a tail is refused, wherever the edge falls", {
  set.seed(5)
  # dweibull() overflows to NaN near x = 35, at a place that moves with its shape.
  for (shape in 190:205) {
    cut_off <- opaque(function(x) dweibull(x - 1, shape) + dweibull(x, 0.3))
    expect_fault(rejection_sample(cut_off, n = 100), "density", regexp = "NaN")
  }
})

for (name in names(vector_cases)) {
  case <- vector_cases[[name]]
  test_that(paste("the vector target", name, "needs no tuning"), {
    skip_on_cran()
    set.seed(4)
    draws <- run_on(rejection_sample, case$target, n = 2e4)
    expect_means(draws$sample, case$mean, case$sd)
    if (case$proven) expect_identical(draws$guarantee, "proven")
  })
}

test_that("a pole with a factor of a log is not passed off as a plain power", {
  set.seed(1)
  for (body in expression(1 / (x * sqrt(-log(x))), -1 / (abs(x - 0.3) * log(abs(x - 0.3))))) {
    expect_fault(rejection_sample(function_of_x(body), lower = 0, upper = 0.6), "improper")
  }
  for (body in expression(1 / (x * log(x / 2)^2), dcauchy(qlogis(x)) / (x * (1 - x)))) {
    expect_warning(
      rejection_sample(function_of_x(body), lower = 0, upper = 1),
      "nearer to its pole",
      class = "exactdraw_warning_accuracy"
    )
  }
  for (body in expression(dbeta(x, 0.001, 0.001), dbeta(x, 1000, 0.001), abs(cos(3 * x))^-0.97)) {
    expect_quiet(rejection_sample(function_of_x(body), lower = 0, upper = 1))
  }
})
