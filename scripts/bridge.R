# Takes each path between R and Rust once, for valgrind to watch. With a number, it does so again
# with a collection at every so many allocations, and the results must not change.
#   Rscript scripts/bridge.R [STEP]

library(exactdraw)
y <- c(a = 1, b = 2.5)
readable <- function(m, s = 2) if (m > 9) 0 else prod(sapply(y, function(v) dnorm(v, m, s)))
unreadable <- function(x) besselI(x, 0)
own <- proposal(d = dlogis, r = rlogis, q = qlogis)
series <- ts(c(1, 3, 2))
larger <- Vectorize(function(a, b) max(a, b))
watched <- function(m, s = sd(y)) {
  exp(-780) * prod(dnorm(series - m * stats::lag(series), 0, larger(s, 1)))
}
failing <- function(x) stop("no")

jobs <- alist(
  ars_sample(readable, 2, args = list(s = 1))$sample,
  rejection_sample(readable, "cauchy", trials = 7e4)$sample,
  rejection_sample(unreadable, n = 50, lower = 0, upper = 1)$sample,
  rejection_sample(dnorm, own, n = 20)$sample,
  rejection_sample(function(v) v["p"] * v[2], n = 20, lower = c(p = 0, q = 0), upper = 1)$sample,
  ars_sample(watched, 2)$sample,
  rou_sample(dnorm, 20)$sample,
  as_distribution(dexp)$q(0.5),
  as_distribution(unreadable, lower = 0, upper = 1)$r(2),
  as_generator(function(x, m, y) dt(x - m, sum(y)))(5, 1:5, I(y)),
  as_generator(function(x, s) dnorm(x) * besselI(s, 0))(2, 1:2),
  tryCatch(as_generator(dexp)(2, c(1, -1)), exactdraw_error = function(error) error$index),
  sir_sample(dnorm, "t", 10)$sample,
  mc_expect(importance_sample(dnorm, n = 200), smooth = TRUE)$estimate,
  mc_integrate(dnorm, -Inf, Inf, 100, proposal = own, antithetic = TRUE)$estimate,
  tryCatch(rejection_sample(dnorm, "cauchy", 1), exactdraw_error = function(error) error$c_min),
  tryCatch(mc_integrate(failing, 0, 1), simpleError = conditionMessage)
)

run <- function(job, step) {
  set.seed(1)
  gctorture2(step)
  on.exit(gctorture2(0))
  eval(job)
}

step <- as.integer(commandArgs(trailingOnly = TRUE))
for (job in jobs) {
  calm <- run(job, 0)
  if (length(step) > 0) stopifnot(identical(run(job, step), calm))
}
cat(length(jobs), "paths through the bridge are sound\n")
