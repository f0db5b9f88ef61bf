#' @keywords internal
#' @section Words used in the help and in messages:
#' * The *target* is the density `f` that you want draws from. Its *mass* is the area under it.
#' * A target *on a line* has one variable. A *vector target* has several, its *coordinates*.
#' * The *proposal* is a density `g` that is easy to draw from. A *trial* is one draw from it.
#' * The *envelope* is the curve `c * g`. It *covers* `f` where it lies on or above it.
#' * A *pole* is a point where a density is infinite, as `dgamma(x, 0.5)` is at 0.
#' * `f` is *read as a formula* if the package can translate its code, as it can arithmetic, `if`,
#'   `for`, sums over data, and R's usual maths functions and densities. Any other `f` *runs in R*,
#'   which is slower and gives no proof. Printing a result says which happened, and why.
#' * *Quadrature* is numerical integration without random numbers, as in [integrate()].
#'
#' @section Options:
#' * `exactdraw.threads` (whole number) caps the threads. The default is every core, or two under
#'   `R CMD check`. The draws do not depend on it.
#' * `exactdraw.max_trials` (number) replaces the limit on how many trials a rejection sampler may
#'   expect to need.
#'
#' @section Guarantees:
#' Draws, weighted draws and distributions have a `guarantee`:
#' * `"proven"`: bounds computed from the formula of `f`, over whole intervals, show that less than
#'   1e-9 of its mass lies above the envelope.
#' * `"checked"`: the envelope came from a search, and held at every point where `f` was evaluated.
#'   A very narrow spike could have been missed. This is what you get if `f` runs in R, has a pole
#'   away from 0, has more than four coordinates, or would take too long to prove.
#'   With `prove = TRUE`, a sampler works longer, and gives an error in place of this guarantee.
#' * `"approximate"`: weighted or resampled draws, which come right as the number of trials grows.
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
#' `vignette("errors", package = "exactdraw")` gives the cure for each.
#'
#' @useDynLib exactdraw, .registration = TRUE
#' @importFrom rlang %||% .data
#' @importFrom stats confint density median quantile runif simulate
#' @importFrom graphics hist
"_PACKAGE"

#' Describing a target
#'
#' Every function that takes a density takes these arguments. [exactdraw-package] defines the words
#' that the help uses.
#'
#' You need bounds wherever the formula stops being your density. `dexp(x)` needs none, as it is 0
#' for a negative `x`. `exp(-x)` needs `lower = 0`, or a proposal such as `"exp"` that starts there.
#' A density of several variables needs a bound for each, even if it is `-Inf`, or a proposal with
#' as many coordinates: that is how they are counted.
#'
#' @param f A function that gives the density at one point: a number, or a numeric vector if there
#'   are several variables. It need not integrate to 1, nor be vectorised. With bounds for several
#'   variables it may take an argument for each, as in `function(mu, sigma)`, and those name the
#'   columns. A function's name (string) or a lambda such as `~ exp(-.x^2)` will do too.
#' @param lower,upper Numeric bounds, with one for each variable; their names become the column
#'   names. The default is the proposal's range, or else `-Inf` and `Inf`.
#' @param log `TRUE` if `f` returns the log density.
#' @param args A list of further arguments for `f`.
#' @param discrete `TRUE` if the support is the whole numbers within the bounds. A discrete
#'   proposal implies it.
#' @name target
NULL
