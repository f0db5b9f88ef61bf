# Proposals that Rust draws from by itself.

# For each family, the names of its parameters.
native_families <- local({
  families <- NULL
  function() families <<- families %||% rust_families()
})

# The defaults are kept, because building one is a real part of a small job.
native_proposal <- local({
  defaults <- list()
  function(name, given) {
    if (length(given) > 0) {
      return(family_proposal(name, given))
    }
    defaults[[name]] <<- defaults[[name]] %||% family_proposal(name, given)
  }
})

family_proposal <- function(name, given) {
  for (parameter in names(given)) check_numbers(given[[parameter]], parameter)
  if (any(lengths(given) > 1)) {
    return(for_each_coordinate(given, function(one) family_proposal(name, one)))
  }
  margin <- receive(rust_margin(name, rlang::names2(given), vapply(given, as.double, 0)))
  # A uniform with one end given may get the other from the bounds.
  if (!margin$valid && (name != "unif" || length(given) == 2)) {
    abort_argument(paste0(
      "The proposal \"", name, "\" has no density with ",
      toString(paste0("`", names(given), " = ", format_number(unlist(given)), "`")), "."
    ))
  }
  names <- native_families()[[name]][seq_along(margin$values)]
  new_proposal(
    "families", name, stats::setNames(as.list(margin$values), names),
    margin$lower, margin$upper, margin$discrete,
    given = given, margins = list(list(family = name, values = margin$values))
  )
}

# Recycles vector parameters over the coordinates.
for_each_coordinate <- function(params, make) {
  dimension <- max(lengths(params))
  check_bound(numeric(dimension), "proposal")
  if (any(dimension %% lengths(params) != 0)) {
    abort_argument("The proposal's parameters have lengths that do not fit one another.")
  }
  labels <- Find(Negate(is.null), lapply(params[lengths(params) == dimension], coordinate_labels))
  params <- Map(match_by_name, params, list(labels), paste0("`", names(params), "`"))
  pick <- function(j) lapply(params, function(values) rep_len(values, dimension)[[j]])
  parts <- lapply(seq_len(dimension), function(j) make(pick(j)))
  joined <- join_proposals(stats::setNames(parts, labels))
  joined$params <- params
  joined
}

elliptical_proposal <- function(name, params) {
  mean <- params$mean %||% numeric(NROW(params$sigma))
  if (!is.numeric(mean) || length(mean) == 0 || !all(is.finite(mean))) {
    abort_wrong("mean", "a finite number for each coordinate", params$mean)
  }
  check_bound(mean, "mean")
  sigma <- params$sigma %||% diag(length(mean))
  if (!is_covariance(sigma, length(mean))) {
    abort_wrong("sigma", "a symmetric, positive definite matrix with a row for each mean", sigma)
  }
  rows <- stats::setNames(seq_along(mean), rownames(sigma) %||% colnames(sigma))
  order <- order_by_name(rows, coordinate_labels(mean), "`sigma`")
  sigma <- sigma[order, order, drop = FALSE]
  params <- c(list(mean = mean, sigma = sigma), if (name == "mvt") list(df = params$df %||% 4))
  if (name == "mvt") check_positive(params$df, "df")
  new_proposal("elliptical", name, params, mean - Inf, unname(mean) + Inf, discrete = FALSE)
}

is_covariance <- function(sigma, dimension) {
  is.numeric(sigma) && identical(dim(sigma), c(dimension, dimension)) && all(is.finite(sigma)) &&
    isSymmetric(unname(sigma)) && !inherits(try(chol(sigma), silent = TRUE), "try-error")
}

# A call that gives a proposal's log density at the point `x`, in a form the reader can read.
log_density_call <- function(proposal, x) {
  p <- proposal$params
  if (!is.null(proposal$parts)) {
    terms <- Map(
      log_density_call, proposal$parts,
      lapply(seq_along(proposal$parts), function(j) bquote(.(x)[[.(j)]]))
    )
    return(Reduce(function(a, b) call("+", a, b), terms))
  }
  if (proposal$kind == "custom") {
    value <- as.call(c(list(copy_captured(proposal$density$f), x), proposal$density$args))
    return(if (proposal$density$log) value else call("log", value))
  }
  if (proposal$kind == "elliptical") {
    return(elliptical_call(p, x))
  }
  if (proposal$family == "laplace") {
    return(bquote(.(log(p$rate / 2)) - .(p$rate) * abs(.(x) - .(p$location))))
  }
  as.call(c(list(as.name(paste0("d", proposal$family)), x), p, log = TRUE))
}

elliptical_call <- function(p, x) {
  root <- chol(p$sigma)
  half <- length(p$mean) / 2
  distance <- bquote(sum((.(t(solve(root))) %*% (.(x) - .(unname(p$mean))))^2))
  if (is.null(p$df)) {
    return(bquote(.(-half * log(2 * pi) - sum(log(diag(root)))) - .(distance) / 2))
  }
  constant <- lgamma(p$df / 2 + half) - lgamma(p$df / 2) - half * log(p$df * pi) -
    sum(log(diag(root)))
  bquote(.(constant) - .(p$df / 2 + half) * log1p(.(distance) / .(p$df)))
}

# R's function of a kind ("r" or "q") for a proposal on a line, with its parameters bound.
margin_function <- function(proposal, kind) {
  p <- proposal$params
  own <- if (proposal$kind == "custom") proposal[[kind]]
  body <- if (!is.null(own)) {
    as.call(c(list(copy_captured(own), quote(u)), p))
  } else if (proposal$kind == "families" && proposal$family != "laplace") {
    as.call(c(list(as.name(paste0(kind, proposal$family)), quote(u)), p))
  } else if (kind == "r") {
    bquote(.(margin_function(proposal, "q"))(runif(u)))
  } else if (proposal$kind == "families") {
    bquote(.(p$location) - sign(u - 0.5) * log1p(-abs(2 * u - 1)) / .(p$rate))
  }
  if (!is.null(body)) plain_function("u", body)
}
