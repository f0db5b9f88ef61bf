# Vectors with a value for each coordinate are matched by name, where they have names.

# The names of `x`, if they tell two or more coordinates apart.
coordinate_labels <- function(x) {
  labels <- names(x)
  if (length(labels) > 1 && any(nzchar(labels)) && !anyDuplicated(labels[nzchar(labels)])) labels
}

# The positions in `x` of the coordinates `labels`. `what` names `x` in a message.
order_by_name <- function(x, labels, what) {
  own <- if (length(x) == 1) intersect(names(x), labels) else coordinate_labels(x)
  if (length(own) == 0 || is.null(labels)) {
    return(seq_along(x))
  }
  if (length(own) == length(labels) && all(own == labels | own == "" | labels == "")) {
    return(seq_along(x))
  }
  if (length(own) == length(labels) && setequal(own, labels)) {
    return(match(labels, own))
  }
  problem <- paste0(
    what, " names ", format_names(own[nzchar(own)]), ", but the coordinates are ",
    format_names(labels[nzchar(labels)]), "."
  )
  cure <- "Give a value for each coordinate, under the same names or under none."
  if (any(own %in% labels[nzchar(labels)])) abort_argument(problem, i = cure)
  # Names with nothing in common, such as `xmin` and `xmax`, may be mere labels.
  warn_as("argument", c(problem, `!` = "They were matched by position.", i = cure))
  seq_along(x)
}

# `x` in the order of `labels`, and under those names.
match_by_name <- function(x, labels, what) {
  if (is.null(names(x)) || is.null(labels)) {
    return(x)
  }
  x <- x[order_by_name(x, labels, what)]
  stats::setNames(x, if (length(x) == length(labels)) labels)
}

# The bounds and the proposal in one order: that of `lower`, or else of the proposal.
align_coordinates <- function(f, proposal, lower, upper) {
  own <- coordinate_labels(proposal$lower)
  # The columns of a user's own generator cannot be moved.
  fixed <- proposal$kind == "custom" && is.null(proposal$parts)
  labels <- (if (fixed) own) %||% coordinate_labels(lower) %||% own %||% coordinate_labels(upper)
  order <- order_by_name(proposal$lower, labels, "The proposal")
  if (is.unsorted(order)) proposal <- reorder_proposal(proposal, order)
  typed <- names(lower)
  lower <- match_by_name(lower, labels, "`lower`")
  # Arguments are matched to the names of `lower`.
  if (length(lower) == length(labels) && length(formals_of(f)) > 1) names(lower) <- labels
  warn_if_moved(f, labels, order, typed, "the proposal")
  list(proposal = proposal, lower = lower, upper = match_by_name(upper, labels, "`upper`"))
}

# `order` puts the coordinates of `what` in the order of `labels`. `typed` names those of `lower`.
warn_if_moved <- function(f, labels, order, typed, what) {
  moved <- is.unsorted(order) || (length(typed) > 1 && is.unsorted(match(typed, labels), TRUE))
  if (moved && !reads_by_name(f, labels)) {
    warn_as("argument", c(
      paste0("`lower` and ", what, " list the coordinates in different orders."),
      `!` = paste0("The function gets them as ", format_names(labels), "."),
      i = "List them in one order, which is the one that the function expects."
    ))
  }
}

reads_by_name <- function(f, labels) {
  code <- paste(deparse(body(f)), collapse = " ")
  quoted <- vapply(paste0("\"", labels, "\""), grepl, NA, code, fixed = TRUE)
  all(quoted) || "as.list" %in% all.names(body(f)) || all(labels %in% names(formals(f)))
}

# An unnamed bound could follow the function's arguments, or the names that were given elsewhere.
warn_unnamed_bounds <- function(target, typed) {
  if (dimension_of(target) == 1 || identical(as_written(target$f), target$f)) {
    return(invisible())
  }
  is_unnamed <- function(bound) is.null(names(bound)) && length(unique(bound)) > 1
  order <- match(names(formals(as_written(target$f))), names(target$lower))
  if (is.unsorted(order, TRUE) && (is_unnamed(typed$lower) || is_unnamed(typed$upper))) {
    warn_as("argument", c(
      "The function's arguments are not in the order of the coordinates, and a bound has no names.",
      `!` = paste0("It was read as ", format_names(names(target$lower)), "."),
      i = paste0("If that is right, type `", bounds_code(target), "`.")
    ))
  }
}

# One bound is for every coordinate, so it cannot bear the name of one.
check_lone_bounds <- function(target, typed) {
  labels <- coordinate_labels(target$lower)
  for (side in c("lower", "upper")) {
    bound <- typed[[side]]
    if (length(bound) == 1 && isTRUE(names(bound) %in% labels)) {
      abort_argument(
        paste0("`", side, "` names only ", format_names(names(bound)), "."),
        i = paste0("Type `", side, " = ", deparse1(widen_bound(bound, side, labels)), "`.")
      )
    }
  }
}

# A lone bound as one for each of the coordinates `labels`: for the one that it names, or for all.
widen_bound <- function(bound, side, labels) {
  if (!isTRUE(names(bound) %in% labels)) {
    return(rep_len(bound, length(labels)))
  }
  open <- rlang::rep_named(labels, if (side == "lower") -Inf else Inf)
  replace(open, names(bound), bound)
}

# Names that are not the function's own may be mere labels, or may be in another order. They pass
# if each starts as its argument does, as `xmin` for `x`, or `m` for `mu`.
warn_other_names <- function(labels, arguments) {
  if (!is.null(labels) && !all(startsWith(labels, arguments) | startsWith(arguments, labels))) {
    warn_as("argument", c(
      paste0(
        function_label(), " takes ", format_names(arguments), ", but the coordinates are ",
        format_names(labels), "."
      ),
      `!` = "They were matched by position.", i = "Use the same names in both."
    ))
  }
}

reorder_proposal <- function(proposal, order) {
  params <- lapply(proposal$params, function(values) {
    if (is.matrix(values)) {
      values[order, order]
    } else if (length(values) > 1) {
      rep_len(values, length(order))[order]
    } else {
      values
    }
  })
  labels <- names(proposal$lower)[order]
  if (proposal$kind == "elliptical") {
    names(params$mean) <- labels
    return(elliptical_proposal(proposal$family, params))
  }
  reordered <- join_proposals(stats::setNames(proposal$parts[order], labels))
  reordered$params <- params
  reordered
}
