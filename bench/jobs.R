# The benchmark's jobs, each with its baseline and the least ratio wanted.

f <- function(x) sin(pi * x)^2

# The code that students write without the package.
lab <- function(trials, r, d, c = 1) {
  x <- r(trials)
  x[runif(trials, 0, c * d(x)) <= f(x)]
}
rbeta22 <- function(n) rbeta(n, 2, 2)
dbeta22 <- function(x) dbeta(x, 2, 2)

base_sir <- function(trials, n, replace) {
  x <- rbeta22(trials)
  sample(x, n, replace, prob = f(x) / dbeta22(x))
}

# Each side is run `repeats` times in a round, and makes `calls` calls each time.
job <- function(name, goal, ours, baseline, threads = 2, repeats = 4, rounds = 3, calls = 1,
                timed_elsewhere = FALSE) {
  as.list(environment())
}

lab_job <- function(trials, family, goal, ...) {
  own <- if (family == "unif") list(runif, dunif) else list(rbeta22, dbeta22)
  job(
    sprintf("%g trials, %s proposal, v. lab()", trials, family), goal,
    function() rejection_sample(f, family, 1, trials = trials),
    function() lab(trials, own[[1]], own[[2]]), ...
  )
}

# Seconds for 1e7 draws by UNU.RAN's PINV, set-up left out; NA if neither binding is installed.
pinv_seconds <- function() {
  if (requireNamespace("Runuran", quietly = TRUE)) {
    generator <- Runuran::pinv.new(pdf = f, lb = 0, ub = 1, center = 0.5)
    return(system.time(Runuran::ur(generator, 1e7))[["elapsed"]])
  }
  # R's own library path can break Python's extension modules.
  seconds <- suppressWarnings(
    system2("python3", "bench/pinv.py", stdout = TRUE, stderr = FALSE, env = "LD_LIBRARY_PATH=")
  )
  as.numeric(c(seconds, NA)[1])
}

lab_distribution <- as_distribution(f, lower = 0, upper = 1)
draw_1e7 <- function() lab_distribution$r(1e7)

y <- 3 + qt(ppoints(1000), 4)
t_likelihood <- function(m) sum(dt(y - m, 4, log = TRUE))

gamma_shape <- function(a, n, sum_log, rate) {
  n * (a * log(rate) - lgamma(a)) + (a - 1) * sum_log - a / 100
}
rate <- 1
next_rate <- function() rate <<- 0.8 + (rate * 7.3) %% 0.4

correlated <- function(v) -(v[1]^2 - 1.8 * v[1] * v[2] + v[2]^2) / 0.38

ready <- lab_distribution$r
ready_job <- function(n, goal, repeats) {
  job(
    sprintf("r(%g) v. runif()", n), goal,
    function() for (i in 1:100) ready(n), function() for (i in 1:100) runif(n),
    repeats = repeats, calls = 100
  )
}

uniforms <- runif(1e6)
means <- rnorm(1e5, 0, 2)
shapes <- runif(1e5, 0.5, 20)
sums <- runif(100, 10, 20)
shape_given_sum <- function(a, s) (a - 1) * s - 20 * lgamma(a) - a
rlatent <- as_generator(function(x, m) dnorm(x, m), lower = 0)
rshaped <- as_generator(function(x, a) x^(a - 1) * exp(-x), lower = 0)
rshape <- as_generator(shape_given_sum, lower = 0, log = TRUE)

normal_mean_job <- function(points) {
  y <- rnorm(points, 5)
  likelihood <- function(m) sum(dnorm(y, m, log = TRUE))
  job(
    sprintf("1e4 draws, normal mean of %g, v. 300 calls", points), 1,
    function() rejection_sample(likelihood, n = 1e4, log = TRUE),
    function() for (i in 1:300) likelihood(5), repeats = 1
  )
}

jobs <- list(
  ready_job(1, 0.5, 1000), ready_job(100, 0.7, 500), ready_job(1e4, 2, 20),
  job(
    "$q(), 1e6 values, v. qnorm()", 1,
    function() lab_distribution$q(uniforms), function() qnorm(uniforms), repeats = 10
  ),
  job(
    "$p(), 1e6 values, v. pnorm()", 1,
    function() lab_distribution$p(uniforms), function() pnorm(uniforms), repeats = 10
  ),
  job(
    "generator, 1e5 cut normals, v. qnorm()", 0.25, function() rlatent(1e5, means),
    function() qnorm(runif(1e5, pnorm(0, means), 1), means), repeats = 10
  ),
  job(
    "generator, 1e5 gammas, v. rgamma()", 0.1,
    function() rshaped(1e5, shapes), function() rgamma(1e5, shapes), repeats = 10
  ),
  job(
    "generator, one draw, v. optimize()", 3, function() for (s in sums) rshape(1, s),
    function() for (s in sums) optimize(shape_given_sum, c(0, 100), s = s, maximum = TRUE),
    repeats = 100, calls = 100
  ),
  lab_job(5e6, "unif", 10), lab_job(5e6, "beta", 10, repeats = 2),
  lab_job(1e7, "unif", 20), lab_job(1e7, "beta", 40, repeats = 2),
  lab_job(1e5, "unif", 5, repeats = 30), lab_job(1e5, "beta", 5, repeats = 30),
  job("$r(1e7), two threads, v. runif()", 5, draw_1e7, function() runif(1e7)),
  job("$r(1e7), one thread, v. runif()", 3, draw_1e7, function() runif(1e7), threads = 1),
  job("$r(1e7) v. PINV", 8, draw_1e7, pinv_seconds, timed_elsewhere = TRUE),
  job(
    "1e7 draws, cold, v. runif()", 4,
    function() rejection_sample(f, n = 1e7, lower = 0, upper = 1), function() runif(1e7)
  ),
  job(
    "1e4 draws, cold, v. lab()", 4,
    function() rejection_sample(f, n = 1e4, lower = 0, upper = 1),
    function() lab(2e4, runif, dunif),
    repeats = 300
  ),
  job(
    "1e5 draws, t likelihood, v. sapply()", 50,
    function() rejection_sample(t_likelihood, n = 1e5, log = TRUE),
    function() sapply(seq(2, 4, length.out = 1e5), t_likelihood),
    repeats = 1
  ),
  normal_mean_job(1e5), normal_mean_job(1e6),
  job(
    "one ars_sample() draw v. optimize()", 1,
    function() {
      ars_sample(
        gamma_shape, 1, lower = 0, log = TRUE,
        args = list(n = 100, sum_log = 225, rate = next_rate())
      )
    },
    function() {
      optimize(gamma_shape, c(0, 100), n = 100, sum_log = 225, rate = next_rate(), maximum = TRUE)
    },
    repeats = 5000
  ),
  job(
    "SIR, 1e6 to 5e4, v. base R", 10,
    function() sir_sample(f, "beta", 5e4), function() base_sir(1e6, 5e4, TRUE)
  ),
  job(
    "SIR, 2e5 to 1e4, no replacement, v. base R", 100,
    function() sir_sample(f, "beta", 1e4, replace = FALSE), function() base_sir(2e5, 1e4, FALSE),
    repeats = 1
  ),
  job(
    "mc_integrate(), 1e7 points, v. base R", 10,
    function() mc_integrate(f, 0, 1, 1e7), function() mean(f(runif(1e7)))
  ),
  job(
    "1e6 correlated 2-d draws v. 1e6 calls", 3,
    function() rejection_sample(correlated, n = 1e6, lower = c(-Inf, -Inf), log = TRUE),
    function() {
      v <- c(0.1, 0.2)
      for (i in 1:1e6) correlated(v)
    }
  )
)

by_dimension <- function() {
  row <- function(dimension) {
    draw <- function(sampler, n) {
      sampler(function(v) -sum(v^2) / 2, n = n, lower = rep(-Inf, dimension), log = TRUE)
    }
    seconds <- system.time(draws <- draw(rejection_sample, 1e6))[["elapsed"]]
    data.frame(
      dimension, guarantee = draws$guarantee, acceptance = draws$accept_ratio,
      ns_per_draw = 1000 * seconds, ratio_of_uniforms = draw(rou_sample, 2000)$accept_ratio
    )
  }
  do.call(rbind, lapply(c(1, 2, 3, 5, 10), row))
}

unreadable_calls <- function() {
  points <- 0
  counted <- function(x) {
    points <<- points + length(x)
    f(x)
  }
  rejection_sample(counted, n = 1e6, lower = 0, upper = 1)
  data.frame(points)
}

# Each in a process of its own, whose peak memory Linux reports.
at_scale <- function() {
  calls <- c(
    "rejection_sample(f, 'unif', 1, trials = 1e8)", "rejection_sample(f, 'beta', 1, trials = 1e8)",
    "rejection_sample(f, 'beta', 1, trials = 1e6)",
    "rejection_sample(f, n = 1e8, lower = 0, upper = 1)",
    "as_generator(dnorm, lower = 0)(1e6, rnorm(1e6, 0, 2))",
    "as_generator(dnorm, lower = 0)(1e7, rnorm(1e7, 0, 2))",
    "as_distribution(f, lower = 0, upper = 1)$r(1e8)", "sir_sample(f, 'beta', 5e5)",
    "mc_integrate(f, 0, 1, 1e6)", "mc_integrate(f, 0, 1, 1e8)", "mc_integrate(f, 0, 1, 1e10)",
    "logistic(1e3)", "logistic(1e4)", "logistic(1e5)", "garch(1e3)", "garch(1e4)", "garch(1e5)"
  )
  program <- "
    library(exactdraw)
    f <- function(x) sin(pi * x)^2
    logistic <- function(rows) {
      set.seed(1)
      design <- cbind(1, matrix(rnorm(4 * rows), rows))
      y <- rbinom(rows, 1, plogis(design %%*%% c(0.5, 1, -1, 0.3, 0)))
      likelihood <- function(b) sum(dbinom(y, 1, plogis(design %%*%% b), log = TRUE))
      rejection_sample(likelihood, n = 4000, lower = rep(-Inf, 5), log = TRUE)
    }
    garch <- function(steps) {
      set.seed(1)
      y <- rnorm(steps)
      h <- 1
      for (t in 2:steps) y[t] <- y[t] * sqrt(h <- 0.2 + 0.2 * y[t - 1]^2 + 0.6 * h)
      likelihood <- function(p) {
        h <- rep(1, steps)
        for (t in 2:steps) h[t] <- p[1] + p[2] * y[t - 1]^2 + p[3] * h[t - 1]
        sum(dnorm(y, 0, sqrt(h), log = TRUE))
      }
      rejection_sample(likelihood, n = 4000, lower = 0, upper = c(5, 1, 1), log = TRUE)
    }
    peak <- function() {
      as.numeric(gsub('[^0-9]', '', grep('VmHWM', readLines('/proc/self/status'), value = TRUE)))
    }
    before <- peak()
    seconds <- system.time(result <- %s)[['elapsed']]
    cat(seconds, (peak() - before) / 1024, object.size(result) / 2^20)"
  row <- function(call) {
    output <- system2(
      file.path(R.home("bin"), "Rscript"), "-", input = sprintf(program, call), stdout = TRUE
    )
    figures <- scan(text = output, quiet = TRUE)
    data.frame(
      call, seconds = figures[1], peak_mb = round(figures[2]), result_mb = round(figures[3])
    )
  }
  do.call(rbind, lapply(calls, row))
}

many <- qnorm(ppoints(1e5))

# The longest wait from an interrupt to R's handler, over several moments in each job.
interrupt_delays <- function() {
  calls <- expression(
    mc_integrate(f, 0, 1, 1e12),
    rejection_sample(f, "beta", trials = 5e8),
    sir_sample(f, "beta", 5e6),
    rejection_sample(function(m) sum(dt(many - m, 3, log = TRUE)), n = 1e6, log = TRUE),
    rejection_sample(function(v) -sum(v^2), lower = rep(-Inf, 60), log = TRUE),
    ars_sample(dnorm, 2e8),
    rlatent(1e8, means)
  )
  delay <- function(call, after) {
    sent <- tempfile()
    system(
      sprintf("(sleep %g; date +%%s.%%N >%s; kill -INT %d)", after, sent, Sys.getpid()),
      wait = FALSE
    )
    tryCatch(list(eval(call), Sys.sleep(10)), interrupt = identity)
    as.double(Sys.time()) - scan(sent, quiet = TRUE)
  }
  worst <- function(call) max(vapply(c(0.2, 0.5, 0.9, 1.4, 2, 2.7), delay, 0, call = call))
  data.frame(call = strtrim(vapply(calls, deparse1, ""), 60), seconds = vapply(calls, worst, 0))
}

reports <- list(
  "delay after an interrupt" = interrupt_delays,
  "1e6 normal draws by dimension, set-up included" = by_dimension,
  "points seen by an unreadable f, for 1e6 draws" = unreadable_calls,
  "time and memory at scale" = at_scale
)
