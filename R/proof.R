# `prove = TRUE`. A job runs as usual, and only if that gives no proof does Rust insist on one.

# Interval arithmetic cuts boxes in at most this many coordinates.
max_proven_dimension <- 4

# The wish stays in the target, so that a distribution's later draws are proven too.
wish_proof <- function(target, prove) {
  check_flag(prove, "prove")
  if (!prove) {
    return(target)
  }
  if (dimension_of(target) > max_proven_dimension) {
    abort_unproven(paste0(
      "a proof is for at most ", max_proven_dimension, " coordinates, and there are ",
      dimension_of(target), "."
    ))
  }
  c(target, prove = TRUE)
}

lacks_proof <- function(reply, target) {
  isTRUE(target$prove) && isFALSE(reply$proven)
}

# The request with which to try again, if more work could help.
insist_on_proof <- function(request, reply) {
  if (!is.null(reply$unread)) abort_unread(reply$unread)
  if (!is.null(reply$uncovered)) abort_unproven("the envelope does not cover `f`.")
  if (isTRUE(request$target$insist)) abort_out_of_reach(request)
  request$target$insist <- TRUE
  request$target$repairs <- NULL
  request
}

abort_unread <- function(why) {
  abort_unproven(paste0(function_label(), " could not be read as a formula: ", why, "."))
}

abort_out_of_reach <- function(request) {
  if (is.null(request$proposal)) {
    abort_unproven("the density has a pole, near which its mass was estimated and not bounded.")
  }
  abort_unproven(
    "intervals did not bound `f / g` within the limit of work.",
    i = if (identical(request$proposal$kind, "custom")) "The proposal's `d` must be readable too.",
    i = "Give a larger `c`, or leave `proposal` out."
  )
}

unproven_message <- function(reason, ...) {
  c(
    paste("No proof was reached:", reason), ...,
    i = "Without `prove = TRUE`, the envelope is found by search and checked at every trial."
  )
}

abort_unproven <- function(reason, ...) {
  abort_as("unproven", unproven_message(reason, ...), reason = reason)
}

word_unproven <- function(fault, where, request) {
  reason <- paste0("intervals gave no useful bound near ", where, ".")
  cure <- "Give finite bounds that are close to the mass, and leave that point out."
  list("unproven", unproven_message(reason, i = cure), reason = reason)
}

require_proven_hull <- function(draws, prove) {
  check_flag(prove, "prove")
  if (prove && draws$guarantee != "proven") {
    if (!is.null(draws$unread)) abort_unread(draws$unread)
    abort_unproven(
      "the formula does not show `log f` to be concave.",
      i = "Use `rejection_sample()`, whose proof does not need that."
    )
  }
}
