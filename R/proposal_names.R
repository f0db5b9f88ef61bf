# The ways in which people name a family: by R's name, in English, or by one of its functions.

english_names <- c(
  uniform = "unif", normal = "norm", gaussian = "norm", gauss = "norm", exponential = "exp",
  student = "t", studentt = "t", studentst = "t", chisquare = "chisq", chisquared = "chisq",
  chi2 = "chisq", lognormal = "lnorm", lognorm = "lnorm", logistic = "logis", binomial = "binom",
  poisson = "pois", geometric = "geom", negativebinomial = "nbinom", negbinom = "nbinom",
  negbin = "nbinom", hypergeometric = "hyper", doubleexponential = "laplace",
  multivariatenormal = "mvnorm", multivariategaussian = "mvnorm", mvnormal = "mvnorm",
  mvn = "mvnorm", multivariatet = "mvt", multivariatestudentt = "mvt"
)

elliptical_parameters <- list(mvnorm = c("mean", "sigma"), mvt = c("mean", "sigma", "df"))

# What `x` names, or NULL: its `family`, its `parameters` in R's order, those that Rust takes
# (`native`), and its R `functions`.
find_family <- function(x, env) {
  if (is.function(x)) {
    return(family_of_function(x))
  }
  if (!rlang::is_string(x)) {
    return(NULL)
  }
  family_named(x, env) %||% {
    word <- gsub("[^a-z0-9]|distribution$", "", tolower(x))
    english <- unname(english_names[names(english_names) == word])
    spellings <- c(sub("^[dr]", "", x), english, word, sub("^[dr]", "", word))
    Find(Negate(is.null), lapply(spellings, family_named, env))
  }
}

family_named <- function(name, env) {
  if (name == "mvnorm" || name == "mvt") {
    return(list(family = name, parameters = elliptical_parameters[[name]]))
  }
  d <- get0(paste0("d", name), env, mode = "function")
  r <- get0(paste0("r", name), env, mode = "function")
  native <- native_families()[[name]]
  if (is.null(d) || is.null(r)) {
    return(if (!is.null(native)) list(family = name, parameters = native, native = native))
  }
  parameters <- names(formals_of(d))[-1]
  list(
    family = name, parameters = parameters[parameters != "log"],
    native = if (is_base_or_stats(environment(d) %||% baseenv())) native,
    functions = list(d = d, r = r), env = env
  )
}

# A function names a family if it is one of a `d<name>` and `r<name>` that were defined together.
family_of_function <- function(f) {
  home <- environment(f) %||% emptyenv()
  names <- names(home)
  stems <- function(prefix) substring(names[startsWith(names, prefix)], 2)
  for (name in intersect(stems("d"), stems("r"))) {
    found <- family_named(name, home)
    pair <- mget(paste0(c("d", "r"), name), home, "function", list(NULL))
    if (any(vapply(pair, identical, NA, f))) {
      return(found)
    }
  }
}

abort_no_family <- function(x) {
  if (is.function(x)) {
    abort_argument(
      "A proposal needs a generator beside its density, and this function is of no known family.",
      i = own_proposal_cure
    )
  }
  spelt <- spelt_family(x)
  if (!is.null(spelt)) {
    abort_argument(
      paste0("There is no proposal \"", x, "\"."),
      i = paste0(
        "Give the name \"", spelt$family, "\" alone, and then any of its parameters: ",
        format_names(spelt$native %||% spelt$parameters), "."
      )
    )
  }
  built_in <- c(names(native_families()), names(elliptical_parameters))
  nearest <- nearest_name(x, c(built_in, names(english_names)))
  abort_argument(
    paste0("There is no proposal \"", x, "\": `d", x, "` and `r", x, "` were not found."),
    i = if (!is.null(nearest)) paste0("The nearest name is \"", nearest, "\"."),
    i = paste0("The built-in ones are ", toString(built_in), ".")
  )
}

# The family in a textbook's "Beta(2, 2)" or "N(1, 4)". Its numbers are left to the user, since the
# book may mean a variance or a scale where R does not.
spelt_family <- function(x) {
  name <- trimws(sub("[([].*", "", x))
  short <- c(n = "norm", u = "unif", box = "unif", flat = "unif")[tolower(name)]
  find_family(if (is.na(short)) name else unname(short), asNamespace("stats"))
}

# As in a call of R's own functions, unnamed values take the parameters that are left, in order.
name_parameters <- function(params, family) {
  names <- rlang::names2(params)
  if (all(names %in% family$parameters) && !anyDuplicated(names)) {
    return(params)
  }
  left <- setdiff(family$parameters, c(names, "..."))
  if (sum(names == "") > length(left) || anyDuplicated(names[names != ""])) {
    abort_argument(
      paste0("The proposal \"", family$family, "\" is given too many values, or one twice."),
      i = if (length(family$parameters) > 0) {
        paste0("It takes ", format_names(family$parameters), ".")
      }
    )
  }
  names(params) <- replace(names, names == "", left[seq_len(sum(names == ""))])
  unknown <- !names(params) %in% family$parameters
  if (any(unknown) && !"..." %in% family$parameters) abort_unknown(params[unknown], family)
  params
}
