# Proposals made of R functions.

pair_proposal <- function(name, functions, params) {
  known <- setdiff(names(formals(args(functions$d)))[-1], "log")
  of_r <- is_base_or_stats(environment(functions$d) %||% baseenv())
  if (of_r && any(lengths(params) > 1)) {
    return(for_each_coordinate(params, function(one) pair_proposal(name, functions, one)))
  }
  if (!of_r) {
    return(custom_proposal(name, functions, params))
  }
  refuse <- function(condition) {
    abort_argument(
      paste0("The proposal \"", name, "\" cannot draw: ", conditionMessage(condition)),
      i = if ("n" %in% setdiff(known, names(params))) {
        paste0("A sampler's `n` counts draws. Type `proposal(\"", name, "\", n = ...)`.")
      }
    )
  }
  tryCatch(preserving_seed(do.call(functions$r, c(1, params))), error = refuse, warning = refuse)
  custom_proposal(name, functions, params)
}

custom_proposal <- function(name, functions, params) {
  check_own_functions(functions, params)
  logs <- "log" %in% names(formals(args(functions$d)))
  density <- list(f = functions$d, args = c(params, if (logs) list(log = TRUE)), log = logs)
  proposal <- new_proposal(
    "custom", name, params, -Inf, Inf, FALSE,
    density = density, r = functions$r, q = functions$q
  )
  pilot <- pilot_draws(proposal, 200)
  proposal$discrete <- all(pilot == round(pilot)) && all(abs(pilot) < 1e12)
  if (NCOL(pilot) > 1) density$f <- as_point_function(density$f, "d", pilot[1, ], density$args)
  proposal$density <- c(density, list(
    lower = rep(-Inf, NCOL(pilot)), upper = rep(Inf, NCOL(pilot)), discrete = proposal$discrete
  ))
  support <- if (NCOL(pilot) == 1) find_support(proposal, pilot)
  proposal$lower <- support[1] %||% stats::setNames(proposal$density$lower, colnames(pilot))
  proposal$upper <- support[2] %||% proposal$density$upper
  proposal
}

check_own_functions <- function(functions, params) {
  if (is.null(functions$d) || length(functions) < 2) {
    abort_argument("A proposal needs a `family`, or a density `d` with either `r` or `q`.")
  }
  for (name in names(functions)) {
    check_function(functions[[name]], name)
    takes <- names(formals(args(functions[[name]])))
    unknown <- setdiff(rlang::names2(params), takes[-1])
    if (length(takes) == 0 || (length(unknown) > 0 && !"..." %in% takes)) {
      abort_argument(paste0("`", name, "` must take ", format_names(c("x", unknown)), "."))
    }
    # A density's other arguments may be coordinates.
    if (name != "d") check_own_parameters(functions[[name]], name, params)
  }
}

check_own_parameters <- function(f, name, params) {
  is_own <- !isNamespace(environment(f) %||% .BaseNamespaceEnv)
  lacking <- if (is_own) needed_arguments(list(f = f, args = params))
  if (length(lacking) > 0) {
    values <- settings_code(as.list(rlang::rep_named(lacking, 1)))
    abort_argument(
      paste0("The proposal's `", name, "` needs a value for ", format_names(lacking), "."),
      i = if ("start" %in% verb_arguments()) {
        paste0("To tune from 1, type `start = list(", values, ")`.")
      } else {
        paste0("Give a value by name, as in `", values, "`. `tune_proposal()` starts from it.")
      }
    )
  }
}

# Draws that leave the user's random numbers as they were.
pilot_draws <- function(proposal, n) {
  preserving_seed({
    set.seed(1)
    if (is.null(proposal$r)) {
      proposal_quantiles(proposal, stats::runif(n))
    } else {
      proposal_draws(proposal, n)
    }
  })
}

check_trials <- function(x, n, name) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x) || NROW(x) != n || anyNA(x)) {
    abort_argument(paste0(
      "Asked for ", n, " values, the proposal's `", name, "` gave ", describe(x),
      if (is.numeric(x) && anyNA(x)) " with missing values", "."
    ))
  }
  x
}

proposal_draws <- function(proposal, n) {
  check_trials(do.call(proposal$r, c(list(n), proposal$params)), n, "r")
}

proposal_quantiles <- function(proposal, u) {
  parts <- proposal$parts %||% list(proposal)
  u <- matrix(u, ncol = length(parts))
  invert <- function(j) check_trials(margin_function(parts[[j]], "q")(u[, j]), nrow(u), "q")
  unlist(lapply(seq_along(parts), invert))
}

can_invert <- function(proposal) {
  if (proposal$kind == "elliptical") {
    return(proposal$family == "mvnorm")
  }
  parts <- proposal$parts %||% list(proposal)
  length(parts) == length(proposal$lower) &&
    all(vapply(parts, function(part) !is.null(margin_function(part, "q")), NA))
}

# Where the density drops to zero outside the draws. Fading away by underflow is no edge.
find_support <- function(proposal, pilot) {
  if (!is.null(proposal$q)) {
    ends <- tryCatch(suppressWarnings(proposal_quantiles(proposal, 0:1)), error = function(e) NULL)
    if (!is.null(ends)) {
      return(sort(ends))
    }
  }
  spread <- max(diff(range(pilot)), proposal$discrete)
  at <- function(x) log_density_at(proposal$density, if (proposal$discrete) round(x) else x)
  log_near_underflow <- -500
  edge <- function(inside, way) {
    steps <- inside + way * spread * 2^(-6:10)
    outside <- steps[at(steps) == -Inf][1]
    if (is.na(outside)) {
      return(way * Inf)
    }
    for (round in 1:11) {
      grid <- seq(inside, outside, length.out = 33)
      first <- c(which(at(grid) == -Inf), 33)[1]
      inside <- grid[max(first - 1, 1)]
      outside <- grid[first]
    }
    if (at(inside - way * spread / 100) < log_near_underflow) {
      way * Inf
    } else {
      round(inside, if (proposal$discrete) 0 else 12 - log10(spread))
    }
  }
  c(edge(min(pilot), -1), edge(max(pilot), 1))
}

# The Kolmogorov-Smirnov distance that a right generator passes about once in 1e9.
max_ks_distance <- 3.3

# A generator that does not match its density would give wrong draws in silence. The test also finds
# the density's total, which need not be 1.
check_pair <- function(proposal, target) {
  if (proposal$kind != "custom" || dimension_of(target) > 1) {
    return(proposal)
  }
  is_rs <- identical(
    proposal$r, get0(paste0("r", proposal$family[1]), asNamespace("stats"), inherits = FALSE)
  )
  if (is_rs && !is.null(proposal$r)) {
    return(proposal)
  }
  size <- 20000
  x <- pilot_draws(proposal, size)
  x <- sort(x[x >= target$lower & x <= target$upper])
  if (length(x) < 100) {
    return(proposal)
  }
  density <- utils::modifyList(proposal$density, target[c("lower", "upper")])
  implied <- tryCatch(new_distribution(density), exactdraw_error = function(error) {
    abort_as("argument", "The proposal's `d` is not a density between the bounds.", parent = error)
  })
  cuts <- x[ceiling(length(x) * 1:49 / 50)]
  gaps <- abs(findInterval(cuts, x) / length(x) - implied$p(cuts))
  if (max(gaps) * sqrt(length(x)) > max_ks_distance) {
    abort_argument(
      paste0("The proposal's draws do not follow its density `d`, most clearly near x = ",
             format_number(cuts[which.max(gaps)], 3), "."),
      i = "Check that `d` and the generator use the same parameters."
    )
  }
  log_mass <- implied$log_z - log(length(x) / size)
  if (abs(log_mass) > 1e-3 + 6 * sqrt(1 / length(x) - 1 / size)) proposal$log_mass <- log_mass
  proposal
}

require_normalised <- function(proposal, who = "Weights need") {
  if (!is.null(proposal$log_mass)) {
    abort_argument(
      paste0(
        "The proposal's `d` integrates to about ", format_number(exp(proposal$log_mass), 3),
        ", not 1."
      ),
      i = paste(who, "the density with its constant.")
    )
  }
}

# Several proposals, not all native, as one pair of functions.
join_functions <- function(joined) {
  draw <- lapply(joined$parts, function(part) bquote(shuffle(.(margin_function(part, "r"))(n))))
  shuffle <- plain_function("x", quote(x[sample.int(length(x))]))
  joined$kind <- "custom"
  joined$r <- plain_function("n", as.call(c(quote(cbind), draw)), list(shuffle = shuffle))
  joined$density <- list(
    f = plain_function("x", log_density_call(joined, quote(x))), args = list(),
    lower = joined$lower, upper = joined$upper, log = TRUE, discrete = joined$discrete
  )
  joined
}

whole_uniform <- function(min, max) {
  functions <- list(
    d = plain_function(c("x", "min", "max"), quote((x >= min & x <= max) / (max - min + 1))),
    q = plain_function(
      c("u", "min", "max"), quote(pmin(min + floor(u * (max - min + 1)), max))
    )
  )
  custom_proposal("unif", functions, list(min = min, max = max))
}
