# A result keeps its own copy of whatever its function captured, so that it does not change with
# the workspace, and still works after `saveRDS()` or on a worker.

is_base_or_stats <- function(env) {
  identical(env, baseenv()) || environmentName(env) %in% c("base", "stats", "package:stats")
}

# The variables that a closure names and that are not R's own.
captured_by <- function(f) {
  env <- environment(f)
  if (is.null(env) || isNamespace(env)) {
    return(list())
  }
  named <- c(all.names(body(f)), unlist(lapply(formals(f), all.names), use.names = FALSE))
  wanted <- unique(named[!named %in% c(names(formals(f)), "...")])
  wanted <- tryCatch(not_rs_own(wanted, env), error = function(error) wanted)
  captured <- list()
  while (length(wanted) > 0 && !identical(env, emptyenv())) {
    here <- vapply(wanted, exists, TRUE, envir = env, inherits = FALSE)
    for (name in wanted[here & !is_base_or_stats(env)]) {
      # An argument that was never given cannot be fetched, and is not needed.
      captured[name] <- tryCatch(list(get(name, env)), error = function(error) list(NULL))
    }
    wanted <- wanted[!here]
    env <- parent.env(env)
  }
  captured
}

# A shortcut past the walk up the search path, for the names that most functions are made of.
not_rs_own <- function(names, env) {
  others <- character()
  for (name in names) {
    own <- .BaseNamespaceEnv[[name]]
    if (is.null(own) || !identical(own, get0(name, env))) others <- c(others, name)
  }
  others
}

copy_captured <- function(x, done = new.env()) {
  switch(typeof(x),
    closure = if (isNamespace(environment(x))) x else copy_closure(x, done),
    list = if (is.object(x)) x else copy_each_captured(x, done),
    environment = if (environmentName(x) != "" || is.object(x)) {
      x
    } else {
      list2env(as.list(x, all.names = TRUE), parent = parent.env(x))
    },
    x
  )
}

copy_each_captured <- function(x, done) {
  for (i in seq_along(x)) if (is.recursive(x[[i]])) x[[i]] <- copy_captured(x[[i]], done)
  x
}

copy_closure <- function(f, done) {
  for (pair in done$pairs) {
    if (identical(pair$original, f)) {
      return(pair$copy)
    }
  }
  env <- environment(f)
  borrows_dots <- "..." %in% all.names(body(f)) && !"..." %in% names(formals(f))
  home <- if (identical(topenv(env), .BaseNamespaceEnv)) .BaseNamespaceEnv else environment(runif)
  copy <- f
  environment(copy) <- new.env(parent = if (borrows_dots) env else home)
  done$pairs <- c(done$pairs, list(list(original = f, copy = copy)))
  captured <- captured_by(f)
  if (length(captured) > 0) list2env(copy_captured(captured, done), environment(copy))
  copy
}

# A closure that refers to nothing of this package's.
plain_function <- function(arguments, body, variables = list()) {
  formals <- rlang::rep_named(arguments, list(rlang::missing_arg()))
  rlang::new_function(formals, body, list2env(variables, parent = asNamespace("stats")))
}
