# Corners of R's own rules, each with a value worked out without the reader.

points <- c(-2.5, -1, 0, 0.5, 1, 3)

expect_values <- function(f, true) {
  reply <- read_formula(f, points)
  expect_null(reply$unread, label = deparse1(f))
  expect_equal(reply$points$value, true, label = deparse1(f))
}

expect_declined <- function(f, why = ".") {
  expect_match(read_formula(f, points)$unread %||% "", why, label = deparse1(f))
}

expect_log_density <- function(f, true) {
  expect_equal(read_formula(f, points, log = FALSE)$points$log_density, true, label = deparse1(f))
}

test_that("a fixed factor, summand or branch keeps its log scale", {
  y <- qnorm(ppoints(1000))
  at_zero <- sum(dnorm(y, log = TRUE))
  likelihood <- function(m) prod(dnorm(y, m))
  expect_log_density(function(x) exp(-780) * exp(x), points - 780)
  expect_log_density(function(x) exp(x) / factorial(200), points - lfactorial(200))
  expect_log_density(function(x) choose(2000, 1000) * exp(x), points + lchoose(2000, 1000))
  expect_log_density(function(x) 0.1^400 + exp(x) * 0.1^400, log1p(exp(points)) - 400 * log(10))
  expect_log_density(function(x) if (x < 0) likelihood(0) else 1, (points < 0) * at_zero)
  expect_log_density(function(x) exp(x) * gamma(201) / gamma(200), points + log(200))
  expect_log_density(function(x) sum(exp(-c(800, 800))) * exp(x), points - 800 + log(2))
  expect_log_density(function(x) dnorm(c(40, 1))[1] * exp(x), points + dnorm(40, log = TRUE))
  expect_log_density(function(x) {
    product <- 1
    for (value in y) product <- product * dnorm(value)
    product * exp(x)
  }, points + at_zero)
  logged <- read_formula(function(x) log(likelihood(0)) + x, points)$points
  expect_equal(logged$log_density, points + at_zero)
  expect_identical(logged$value, rep(-Inf, 6))

  spike <- function(m) if (m < 0) likelihood(0) else likelihood(m)
  expect_equal(as_distribution(spike, lower = -1, upper = 1)$p(0), 1 / (1 + sqrt(pi / 2000)))
})

test_that("a value that underflowed is still R's to any other function", {
  expect_values(function(x) x + which.min(dnorm(c(1, 40))) + (exp(-780) == 0), points + 3)
  expect_log_density(function(x) 0 * exp(x), rep(-Inf, 6))
})

test_that("time series and tables are read as R aligns them", {
  y <- ts(c(1, 3, 2, 5))
  expect_values(function(x) sum(y - x * stats::lag(y, -1)), 10 - 6 * points)
  expect_values(function(x) sum(diff(x * y)), 4 * points)
  expect_values(function(x) mean(Nile - x), mean(c(Nile)) - points)
  counts <- table(mtcars$cyl)
  expect_values(function(x) sum(counts * x), 32 * points)
  expect_declined(function(x) sum(cbind(x * y, stats::lag(y))[1, ]))
})

test_that("data whose class has a meaning of its own is left to R", {
  days <- as.Date("2020-01-01") + 0:2
  waits <- diff(days)
  expect_declined(function(x) sum(x * waits), "difftime")
  expect_declined(function(x) max(days + x), "Date")
  expect_declined(function(x) sum(x * iris$Species), "factor")
  expect_declined(function(x) sum(diff(x * diag(2))), "diff")
  counts <- table(mtcars$cyl)
  assign("Ops.table", function(e1, e2) 0)
  expect_declined(function(x) sum(counts * x), "table")
  assign("mean.numeric", function(x, ...) 0)
  expect_declined(function(x) mean(c(x, 1)), "method")
})

test_that("an effect that R may delay or skip is not carried out early", {
  first <- function(a, b) a
  expect_declined(function(x) ifelse(x < 1, return(x), return(0)), "returns")
  expect_declined(function(x) first(x, x <- 0) + x, "assigns")
  expect_declined(function(x) (x > 1 || (x <- 0)) + x, "assigns")
  expect_declined(function(x, z = return(0)) if (x > 2) c(z, x)[2] else x)
  expect_declined(function(x, z = do.call("abs", list(1))) (abs <- function(y) 2)(x) + z)
  expect_declined(function(x, z = 2 * x) (x <- abs(x)) + z)
  expect_values(function(x, y = 1:3, n = length(y)) sum(y <- y * x) / n, 2 * points)
  expect_values(function(x) with(list(a = 1), return(a)) + x, points + 1)
  expect_declined(function(x) {
    adder <- function(by) function(z) z + by
    a <- 1
    add <- adder(a)
    a <- 2
    add(x)
  })
})

test_that("switch() and Vectorize() choose and loop as R does", {
  expect_values(function(x) switch("b", -x, b = x), points)
  expect_values(function(x) switch("c", -x, b = x), -points)
  larger <- Vectorize(function(a, b) max(a, b))
  expect_values(function(x) sum(larger(c(0, 2), x)), pmax(points, 0) + pmax(points, 2))
})

test_that("types, missing values and argument names count as they do in R", {
  expect_values(function(x) is.numeric(x > 0) + x, points)
  expect_values(function(x) as.integer(x * 1e9), c(NA, -1e9, 0, 5e8, 1e9, NA))
  expect_declined(function(x) as.integer(x) * 1000000000L, "overflow")
  expect_declined(function(x) sum(c(3, 4)[x < 100]), "indexes")
  expect_values(function(x) sqrt(x) %in% 1, c(0, 0, 0, 0, 1, 0))
  expect_values(function(x) `-`(y = x, x = 1), points - 1)
  expect_values(function(x) NROW(if (sqrt(x) > 1) 1 else 2), c(NA, NA, 1, 1, 1, 1))
  expect_values(function(x) 1 / abs(0 * x), rep(Inf, 6))
  expect_declined(function(x) pnorm(x, lo = FALSE))
  expect_values(function(x) {
    if (sqrt(x) > 1) x <- 0
    1
  }, c(NA, NA, 1, 1, 1, 1))
})

test_that("a function that depends on the branch or on its caller is left to R", {
  expect_declined(function(x) {
    if (x > 2) abs <- function(z) 0
    abs(x)
  }, "abs")
  peek <- function() length(parent.frame()$x)
  expect_declined(function(x) x + peek())
  expect_declined(function(x) x + tryCatch(get("x"), error = function(error) 0))
  expect_declined(function(x) x + nargs())
  expect_declined(function(x, a = 1) length(Map(function(i) a <<- i, 2)) + a * x)
  assign("{", function(...) 7)
  expect_values(function(x) {
    x
  }, rep(7, 6))
})

test_that("a default that leads back to itself through a new function is left to R", {
  g <- function(z) z
  adder <- function(by) function(z) z + by
  expect_declined(function(x, a = g(3) > 0, b = 2 * a) {
    g <- adder(b)
    x + a
  })
})

test_that("random numbers and changing state are never frozen", {
  set.seed(1)
  calls <- 0
  count <- function() calls <<- calls + 1
  adder <- function(by) function(z) z + by
  expect_declined(function(x) if (x > 3.9) rbinom(1, 1, 0.999) else 1)
  expect_declined(function(x) x + count())
  expect_declined(function(x) x + max(count(), 1000))
  state <- list2env(list(calls = 0))
  tally <- function() state$calls <- state$calls + 1
  expect_declined(function(x) x + max(tally(), 1000))
  first_column <- function(m) m[, 1]
  expect_values(function(x) x + sum(first_column(diag(2))), points + 1)
  expect_declined(function(x) adder(runif(1))(x))
  expect_values(function(x) adder(sd(1:3))(x), points + 1)
  drawn_once <- function(m) function(x) x + median(m)
  expect_values(drawn_once(runif(1, 2, 2) + 0 * runif(1)), points + 2)
})

test_that("the user's handlers see what a promise raises, once", {
  noisy <- function() {
    warning(warningCondition("late", class = "mine"))
    2
  }
  makers <- list(
    function(m) function(x) dnorm(x, m),
    function(m) function(x) if (x < 0) 0 else dnorm(x, log(m)),
    function(m) function(x) dnorm(x, median(m))
  )
  for (make in makers) {
    seen <- 0
    reply <- withCallingHandlers(read_formula(make(noisy()), 0), mine = function(warning) {
      seen <<- seen + 1
      invokeRestart("muffleWarning")
    })
    expect_identical(seen, 1)
    expect_null(reply$unread)
  }
  expect_error(read_formula(makers[[1]](rlang::abort("no", class = "mine")), 0), class = "mine")
})

test_that("an interrupt during reading reaches the user", {
  skip_on_os("windows")
  interrupted <- function() {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(5)
  }
  make <- function(m) function(x) dnorm(x, m)
  for (f in list(make(interrupted()), function(x) dnorm(x, interrupted()))) {
    expect_identical(tryCatch(read_formula(f, 0), interrupt = function(i) "seen"), "seen")
  }
})

test_that("an error in a branch that is never taken stays unseen", {
  skip_on_os("windows")
  printed <- in_new_process({
    options(error = function() cat("fired\n"))
    f <- function(x) if (x * x < -x * x) absent + missing_function(x) else dnorm(x)
    cat(length(rejection_sample(f, n = 5)$sample), "\n", sep = "")
  })
  expect_identical(printed, "5")
})

test_that("a function that the reader remembers is never collected", {
  skip_on_os("windows")
  printed <- in_new_process({
    stats <- asNamespace("stats")
    original <- stats$plogis
    unlockBinding("plogis", stats)
    stats$plogis <- local({
      reg.finalizer(environment(), function(env) cat("collected\n"))
      function(q) q
    })
    invisible(ars_sample(dnorm, 1))
    stats$plogis <- original
    invisible(gc())
    cat("done\n")
  })
  expect_identical(printed, "done")
})

test_that("a return inside any argument, and a test against a 1 by 1 matrix, are left to R", {
  bodies <- expression(
    abs(if (x > 0) return(-1) else x), sum(1:3 > chol(x)), sum(seq_len(30) > chol(x)),
    {
      if (x > 1) return(2)
      abs(return(x))
    }
  )
  for (body in bodies) expect_type(read_formula(function_of_x(body), 0.5)$unread, "character")
})
