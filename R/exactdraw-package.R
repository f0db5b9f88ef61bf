#' @keywords internal
#' @section Options:
#' * `exactdraw.threads` (whole number) caps the threads. The default is every core, or two under
#'   `R CMD check`. The draws do not depend on it.
#' * `exactdraw.max_trials` (number) replaces the limit on how many trials a rejection sampler may
#'   expect to need.
#'
#' @section Guarantees:
#' Every result has a `guarantee`:
#' * `"proven"`: interval arithmetic on the formula of `f` bounds the mass left uncovered below
#'   1e-9 of the total.
#' * `"checked"`: the envelope came from a search, and held at every point where `f` was evaluated.
#' * `"approximate"`: resampling, which is right as the pool grows.
#' * `"uncovered"`: you chose to draw under a `c` that is too small.
#'
#' @section Conditions:
#' Errors inherit from `exactdraw_error` and warnings from `exactdraw_warning`. A warning comes with
#' a result that may not be what you meant:
#' * `exactdraw_warning_argument`: the call can be read in two ways.
#' * `exactdraw_warning_bounds`: the proposal's range cuts off a visible share of the mass.
#' * `exactdraw_warning_density`: `f` has a point mass, or overflows beside its mass.
#' * `exactdraw_warning_accuracy`: a search, a constant, a moment or a standard error fell short.
#' * `exactdraw_warning_weights`: a few draws hold most of the weight.
#'
#' `vignette("errors", package = "exactdraw")` shows each one and its cure.
#'
#' @useDynLib exactdraw, .registration = TRUE
#' @importFrom rlang %||% .data
#' @importFrom stats confint density median quantile runif simulate
#' @importFrom graphics hist
"_PACKAGE"

#' Describing a target
#'
#' Every function that takes a density takes these arguments.
#'
#' @param f A function that gives the density at one point: a number, or a numeric vector for a
#'   vector target. It need not integrate to 1, nor be vectorised. With bounds for several
#'   coordinates it may take an argument for each, as in `function(mu, sigma)`, and those name the
#'   columns. A function's name (string) or a lambda such as `~ exp(-.x^2)` will do too.
#' @param lower,upper Numeric bounds, with one for each coordinate of a vector target; their names
#'   become the column names. The default is the proposal's support, or else the real line.
#' @param log `TRUE` if `f` returns the log density.
#' @param args A list of further arguments for `f`.
#' @param discrete `TRUE` if the support is the whole numbers within the bounds. A discrete
#'   proposal implies it.
#' @name target
NULL
