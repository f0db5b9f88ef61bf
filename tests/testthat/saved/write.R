# Writes one result of each kind, in today's format. Run it from this folder at each release and
# when the format number rises. Keep the older files: each must open in every later version.

library(exactdraw)
set.seed(1)
y <- c(1, 2, 6)
f <- function(m) prod(dnorm(y, m))
own <- proposal(d = function(x) dcauchy(x, mean(y)), r = function(n) rcauchy(n, mean(y)))
saved <- list(
  draws = rejection_sample(f, own, n = 200),
  table = rejection_sample(f, n = 200),
  adaptive = ars_sample(f, 200),
  ratio = rou_sample(f, 200),
  resampled = sir_sample(f, n = 200),
  weighted = importance_sample(f, n = 200),
  distribution = as_distribution(f),
  posterior = posterior_distribution(f, function(m) 1),
  vector = posterior_distribution(
    function(v) f(v[1]) * f(v[2]), "unif", lower = c(-9, -9), upper = 9, n = 200
  ),
  estimate = mc_expect(y),
  proposal = tune_proposal(f, "logis"),
  comparison = compare_proposals(f, "cauchy", trials = 500),
  counts = as_distribution(function(k) dpois(k, mean(y)), lower = 0, discrete = TRUE),
  unread = as_distribution(function(m) do.call(f, list(m))),
  pairs = rejection_sample(function(v) f(v[1]) * f(v[2]), n = 200, lower = c(-9, -9), upper = 9),
  integral = mc_integrate(function(x) 6 * x, 0, 1)
)
write <- function(object, kind) {
  file <- paste0(kind, "-", saved$draws$format, "-v", packageVersion("exactdraw"), ".rds")
  saveRDS(object, file, compress = "xz")
}
write(saved, "format")
write(as_generator(function(m, shift = 0) f(m - shift)), "generator")
