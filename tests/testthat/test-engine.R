own_laplace <- proposal(
  d = function(x) exp(-abs(x)) / 2,
  r = function(n) rexp(n) * sample(c(-1, 1), n, replace = TRUE)
)
shift <- 3

seeded_jobs <- function(...) {
  set.seed(1)
  plane <- c(-Inf, -Inf)
  list(
    rejection_sample(lab_f, "beta", 1, n = 1e5, ...)[c("sample", "trials")],
    rejection_sample(lab_f, "unif", trials = 2e5, ...)[c("sample", "trials")],
    rejection_sample(function(x) dnorm(x, shift), n = 3e5, ...)[c("sample", "trials")],
    rejection_sample(opaque(function(x) dnorm(x, shift)), n = 3e5, ...)$sample,
    rejection_sample(dnorm, own_laplace, n = 5e4, ...)$sample,
    rejection_sample(function(v) prod(dnorm(v)), n = 1e5, lower = plane, ...)$sample,
    rejection_sample(dnorm, n = 3, ...)$sample,
    importance_sample(dnorm, "t", 1e5, ...)[c("sample", "log_weights", "log_z")],
    mc_integrate(lab_f, 0, 1, 1e6, ...),
    mc_integrate(exp, 0, 1, method = "qmc", tolerance = 1e-6, ...),
    runif(1)
  )
}

test_that("a seed fixes the draws on any number of threads", {
  skip_on_cran()
  on_threads <- function(threads) {
    withr::with_options(list(exactdraw.threads = threads), seeded_jobs())
  }
  expect_identical(on_threads(2), on_threads(1))
  expect_identical(on_threads(5), on_threads(1))
})

test_that("one call follows another with new draws", {
  for (verb in list(rejection_sample, ars_sample, rou_sample, importance_sample)) {
    expect_false(any(verb(dnorm, n = 100)$sample %in% verb(dnorm, n = 100)$sample))
  }
})

test_that("forked children work after threads have run, each with its own draws", {
  skip_on_os("windows")
  draw <- function(...) rejection_sample(lab_f, "beta", n = 2e5)$sample
  parent <- draw()
  children <- parallel::mclapply(1:2, draw, mc.cores = 2)
  expect_length(unique(c(parent, unlist(children))), 6e5)
  skip_if_not_installed("future")
  withr::defer(future::plan("sequential"))
  future::plan("multicore", workers = 2)
  futures <- lapply(1:2, function(i) future::future(draw(), seed = TRUE))
  expect_length(unique(unlist(future::value(futures))), 4e5)
})

local_workers <- function(env = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("future")
  future::plan("multisession", workers = 2)
  withr::defer(future::plan("sequential"), env)
}

test_that("socket workers give the same draws as threads", {
  local_workers()
  expect_identical(seeded_jobs(engine = "future"), seeded_jobs())
})

test_that("faults cross from the workers with their class", {
  local_workers()
  expect_fault(rejection_sample(dnorm, "cauchy", 1, engine = "future"), "uncovered")
  failing <- function(x) stop(errorCondition("no", class = "mine"))
  expect_error(rejection_sample(failing, engine = "future"), class = "mine")
})

test_that("a worker that is killed gives an error, never a short sample", {
  local_workers()
  parent <- Sys.getpid()
  fatal <- function(x) {
    if (Sys.getpid() != parent) tools::pskill(Sys.getpid(), tools::SIGKILL)
    dnorm(x)
  }
  expect_fault(rejection_sample(fatal, "cauchy", engine = "future"), "worker")
})

test_that("an interrupt stops a long job, and the next call works", {
  skip_on_cran()
  skip_on_os("windows")
  y <- qnorm(ppoints(2e4))
  jobs <- expression(
    mc_integrate(lab_f, 0, 1, 1e12),
    rejection_sample(lab_f, "beta", 1e7, trials = 1e12),
    importance_sample(function(m) sum(dt(y - m, 3, log = TRUE)), "norm", 1e7, log = TRUE),
    mc_integrate(opaque(lab_f), 0, 1, 1e12)
  )
  for (job in jobs) {
    system(paste("sleep 1 && kill -INT", Sys.getpid()), wait = FALSE)
    expect_s3_class(tryCatch(eval(job), interrupt = identity), "interrupt")
    expect_length(rejection_sample(lab_f, "beta")$sample, 10000)
  }
})
