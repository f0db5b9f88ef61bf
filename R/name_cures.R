# What to type in place of a name that nothing takes.

# What textbooks and other packages call our arguments. The first that the verb has is advised.
other_names <- list(
  c = c("M", "m", "k", "K", "const", "constant", "bound", "envelope"),
  trials = c("S", "proposals", "attempts", "iter", "iterations", "pool", "M", "m"),
  n = c("S", "B", "R", "nsim", "size", "draws", "samples", "nsamples", "n_samples", "n_draws"),
  lower = c("a", "from", "min", "xmin", "lb", "lo", "left"),
  upper = c("b", "to", "max", "xmax", "ub", "hi", "right"),
  proposal = c("g", "family", "dist", "distribution"),
  level = c("conf.level", "conf_level", "conf"),
  start = c("x", "x0", "init", "points", "abscissae"),
  normalize = c("self_normalize", "self_normalise")
)

# What textbooks call a family's parameters. A gamma's beta is a rate in some and a scale in others.
greek_names <- list(
  shape1 = c("a", "alpha"), shape2 = c("b", "beta"), shape = c("a", "alpha"), min = "a", max = "b",
  mean = "mu", sd = "sigma", meanlog = "mu", sdlog = "sigma", location = "mu", rate = "lambda",
  df = "nu"
)

# `others` are the names that the proposal or the user's function takes.
name_cures <- function(values, others = NULL) {
  cure <- function(name) {
    value <- values[[name]]
    meant <- meant_settings(name, value, others)
    method_cure(name, value) %||% if (length(meant) > 0) {
      paste0("In place of `", name, "`, type `", settings_code(meant), "`.")
    }
  }
  cures <- as.character(unlist(lapply(names(values), cure)))
  stats::setNames(unique(cures), rep("i", length(unique(cures))))
}

# The arguments that `name = value` probably stands for, as a list.
meant_settings <- function(name, value, others) {
  ours <- verb_arguments()
  if (all(name %in% range_names, "lower" %in% ours, is.numeric(value), length(value) == 2)) {
    return(as_bounds(value))
  }
  if (name %in% c("var", "variance", "sigma2") && "sd" %in% others) {
    return(list(sd = call("sqrt", value)))
  }
  meant <- meant_name(name, value, others, ours)
  if (!is.na(meant)) stats::setNames(list(value), meant)
}

meant_name <- function(name, value, others, ours) {
  known_as <- function(table) names(Filter(function(names) name %in% names, table))
  if (!is.logical(value)) ours <- setdiff(ours, names(Filter(is.logical, as.list(current_verb()))))
  # Beside a shape, `b` is a rate or a scale, and no bound.
  if (name == "b" && "shape" %in% others) ours <- NULL
  c(
    intersect(known_as(greek_names), others), intersect(known_as(other_names), c(ours, others)),
    nearest_name(name, c(others, ours))
  )[1]
}

range_names <- c("interval", "range", "support", "bounds", "limits", "domain", "xlim")

as_bounds <- function(range) list(lower = range[[1]], upper = range[[2]])

# Some names ask for a thing that is done in another way.
method_cure <- function(name, value) {
  ours <- verb_arguments()
  if (is.function(value)) {
    if ("proposal" %in% ours) extra_function_cure(name)
  } else if (name %in% other_names$c && "height" %in% ours && !has_proposal()) {
    "The constant is `c`, and needs a proposal. Leave it out, and an envelope is found for you."
  } else if (name %in% c("d", "dim", "dimension") && is_number(value) && "lower" %in% ours) {
    paste0("Give a bound for each coordinate, as in `lower = rep(-1, ", value_code(value), ")`.")
  }
}

extra_function_cure <- function(name) {
  if (name %in% c("g", "rg", "dg", "d", "r", "q")) {
    own_proposal_cure
  } else if (name == "h") {
    "Draw first, and then give the result and `h` to `mc_expect()`."
  }
}

has_proposal <- function() {
  !is.null(get0("proposal", entry_frame(), inherits = FALSE))
}

own_proposal_cure <-
  "Give a proposal of your own as `proposal(d = g, r = rg)`, with both functions."

# The name that is within `most` slips of `name`, or else the only one that starts with it; or NULL.
# Case costs nothing, and a word shorter than `least_length` is near too many others.
nearest_name <- function(name, names, most = 1 + (nchar(name) > 4), least_length = 3) {
  if (length(names) == 0) {
    return(NULL)
  }
  sorted <- function(words) vapply(strsplit(words, ""), function(x) toString(sort(x)), "")
  slips <- c(utils::adist(name, names, ignore.case = TRUE))
  # Two letters that change places are one slip.
  slips[slips == 2 & sorted(names) == sorted(name)] <- 1
  longer <- unique(names[startsWith(names, name)])
  if (min(slips) <= if (nchar(name) >= least_length) most else 0) {
    names[which.min(slips)]
  } else if (length(longer) == 1 && missing(most)) {
    longer
  }
}
