test_that("a job past a limit is refused", {
  expect_fault(rejection_sample(lab_f, "beta", n = 1e13), "limit")
  expect_fault(rejection_sample(lab_f, "beta", trials = 1e13), "limit")
  expect_fault(rejection_sample(lab_f, "beta", c = 1e15), "limit")
  expect_fault(sir_sample(lab_f, "beta", 1e9), "limit")
  expect_fault(ars_sample(dnorm, 1e13), "limit")
  expect_fault(as_distribution(dnorm)$r(1e13), "limit")
  expect_fault(mc_integrate(lab_f, 0, 1, 1e13), "limit")
  expect_fault(rejection_sample(function(v) 1, lower = numeric(101), upper = 1), "limit")
  withr::local_options(exactdraw.max_trials = 100)
  expect_fault(rejection_sample(lab_f, "beta"), "limit")
})

test_that("mass that is too wide for doubles is refused", {
  set.seed(3)
  most <- .Machine$double.xmax
  for (f in list(function(x) 1, opaque(function(x) 1))) {
    for (sampler in list(rejection_sample, as_distribution, ars_sample, sir_sample)) {
      expect_fault(sampler(f, lower = -1e308, upper = 1e308), "limit", regexp = "widely")
    }
  }
  plane <- function(v) dnorm(v[2])
  expect_fault(rejection_sample(plane, lower = c(-most, -9), upper = most), "limit")
  expect_fault(ars_sample(function(x) exp(-(x / 1e302)^2), lower = 0, upper = 1e304), "limit")
  expect_follows(rejection_sample(dnorm, lower = -most, upper = most)$sample, pnorm)
  expect_follows(ars_sample(dnorm, lower = -most, upper = most)$sample, pnorm)
})

test_that("a spike that is too narrow for doubles is refused, and a wider one is drawn", {
  set.seed(4)
  spiked <- function(sd) function(x) dnorm(x) + dnorm(x, 1, sd)
  narrow <- list(
    spiked(1e-17), opaque(spiked(1e-13)), opaque(spiked(1e-15)),
    opaque(function(x) dnorm(x, 0, 1e-305))
  )
  for (f in narrow) expect_fault(rejection_sample(f), "limit", regexp = "too narrow")
  for (f in list(spiked(1e-15), opaque(spiked(1e-11)))) {
    expect_share(mean(abs(rejection_sample(f)$sample - 1) < 1e-9), 0.5, 1e4)
  }
})

nested <- function(depth) {
  body <- quote(x)
  for (i in seq_len(depth)) body <- call("+", body, 0)
  function_of_x(body)
}

test_that("a deep formula falls back on R, and one too deep for R is an error", {
  set.seed(1)
  draws <- rejection_sample(nested(600), lower = 0, upper = 1)
  expect_match(draws$unread, "deep")
  expect_follows(draws$sample, function(q) q^2)
  expect_fault(rejection_sample(nested(10000), lower = 0, upper = 1), "limit")
})

test_that("a recursive f is drawn from if it ends, and is an error if not", {
  set.seed(2)
  folded <- function(x) if (x < 0) folded(-x) else exp(-x)
  expect_follows(abs(rejection_sample(folded)$sample), pexp)
  endless <- function(x) endless(x + 1)
  expect_fault(rejection_sample(endless), "limit")
  forking <- function(x, k = 40) {
    if (k == 0 || x < 2) x else forking(x, k - 1) + forking(x / 2, k - 1)
  }
  expect_follows(rejection_sample(forking, lower = 0, upper = 1)$sample, function(q) q^2)
})

test_that("short of memory, a job is refused and the next one works", {
  skip_on_cran()
  skip_on_os(c("windows", "mac"))
  output <- in_new_process(shell = "ulimit -v 1500000; OPENBLAS_NUM_THREADS=1", {
    f <- function(x) sin(pi * x)^2
    jobs <- expression(
      rejection_sample(f, "beta", n = 2e9), rejection_sample(f, "beta", trials = 1e11),
      rejection_sample(f, n = 2e9, lower = 0, upper = 1), ars_sample(dnorm, 2e9),
      importance_sample(f, "beta", 1e9), importance_sample(f, "beta", 6e7),
      sir_sample(f, "beta", 1e8),
      sir_sample(f, "beta", 2e9, trials = 100), rejection_sample(f, "beta", c = 1e15)
    )
    for (job in jobs) cat(class(tryCatch(eval(job), error = identity))[1], "\n", sep = "")
    cat(length(rejection_sample(f, "beta")$sample))
  })
  expect_identical(output, c(rep("exactdraw_error_limit", 9), "10000"))
})

test_that("peak memory is within twice the result and 50 MB", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/status"))
  excess <- in_new_process({
    peak <- function() {
      1024 * as.numeric(
        gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))
      )
    }
    before <- peak()
    draws <- rejection_sample(function(x) sin(pi * x)^2, "beta", 1, trials = 5e7)
    cat(peak() - before - 2 * 8 * length(draws$sample))
  })
  expect_lt(as.numeric(excess), 50e6)
})
