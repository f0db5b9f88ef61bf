#' Compare proposals
#'
#' Tries each proposal on the same target.
#'
#' @inheritParams rejection_sample
#' @param proposals A character vector of family names, or a list of names and [proposal()]s. Its
#'   names label the rows.
#' @param ... Parameters of `f`, by name, or two unnamed bounds. Give a family's parameters through
#'   [proposal()].
#' @param lower,upper Numeric bounds. The default is the range that all the proposals cover, widened
#'   wherever `f` has a finite mass beyond it that some proposal reaches.
#' @param trials Whole numbers of proposals to run. The table reports the largest run, and the plot
#'   has a panel for each.
#' @param c A positive number to run every proposal with, or `NULL` for each one's smallest.
#' @returns A data frame with a row for each proposal: `proposal`; `c`, the smallest constant;
#'   `theoretical` and `observed` acceptance; `time_per_draw`, in seconds, set-up included; and
#'   `problem`, which says why a proposal cannot be used. `plot()` draws the runs' histograms.
#' @examples
#' compare_proposals(function(x) sin(pi * x)^2, c("unif", "beta"))
#' @export
compare_proposals <- function(f, proposals, ..., lower = NULL, upper = NULL, log = FALSE,
                              args = list(), discrete = FALSE, trials = base::c(100, 1e5),
                              c = NULL) {
  env <- parent.frame()
  f <- as_user_function(f, "f", env)
  typed <- share_dots(f, list(...), lower, upper, args)
  lower <- typed$lower
  upper <- typed$upper
  args <- typed$args
  if (missing(proposals) || length(proposals) == 0) {
    abort_argument("`proposals` is missing or empty.")
  }
  if (!is.character(proposals) && !rlang::is_bare_list(proposals)) proposals <- list(proposals)
  if (!is.numeric(trials) || length(trials) == 0) abort_wrong("trials", "whole numbers", trials)
  for (count in trials) check_count(count, "trials", least = 1)
  if (!is.null(c)) check_positive(c, "c")
  discrete <- if (!missing(discrete)) discrete
  make_problem <- function(proposal, bounds) {
    build_problem(f, proposal %||% NA, list(), bounds$lower, bounds$upper, log, args, discrete, env)
  }
  own <- unname(lapply(proposals, make_problem, list(lower = lower, upper = upper)))
  warn_about_call(own[[1]], sys.nframe())
  whole <- common_target(lapply(own, `[[`, "target"), lower, upper)
  problems <- Map(problem_within, proposals, own, list(whole), list(make_problem))
  tried <- lapply(unname(problems), try_proposal, sort(unique(trials)), c)
  table <- do.call(rbind, lapply(tried, `[[`, "row"))
  labels <- rlang::names2(proposals)
  table$proposal <- make.unique(ifelse(labels == "", table$proposal, labels))
  runs <- stats::setNames(lapply(tried, `[[`, "runs"), table$proposal)
  structure(table, runs = runs, class = c("exactdraw_comparison", "data.frame"))
}

# The target that all are judged on. A narrow proposal bounds it only where `f` has no finite mass
# beyond, as when it is periodic.
common_target <- function(targets, lower, upper) {
  labels <- coordinate_labels(targets[[1]]$lower)
  across <- function(pick, bound) {
    do.call(pick, lapply(targets, function(target) {
      target[[bound]][order_by_name(target$lower, labels, "A proposal")]
    }))
  }
  widest <- list(lower = across(pmin, "lower"), upper = across(pmax, "upper"))
  shared <- list(lower = across(pmax, "lower"), upper = across(pmin, "upper"))
  within <- function(bounds) replace(targets[[1]], c("lower", "upper"), bounds[c("lower", "upper")])
  target <- within(if (all(shared$lower < shared$upper)) shared else widest)
  target <- within(find_cut(target, widest, each_side = TRUE) %||% target)
  warn_if_cut(target, typed_limits(target, lower, upper))
  target
}

# A proposal keeps its own range if that loses nothing visible, as it would by itself. Otherwise it
# faces the whole target, and its row says what it misses.
problem_within <- function(proposal, own, whole, make_problem) {
  order <- order_by_name(own$target$lower, coordinate_labels(whole$lower), "A proposal")
  reached <- whole
  reached$lower <- pmax(whole$lower, own$target$lower[order])
  reached$upper <- pmin(whole$upper, own$target$upper[order])
  if (all(reached$lower < reached$upper) && !is_visible(find_cut(reached, whole, TRUE))) {
    return(make_problem(proposal, reached))
  }
  # A bare uniform stretches over finite bounds, and over no others.
  tryCatch(make_problem(proposal, whole), exactdraw_error_argument = function(error) {
    list(target = whole, proposal = own$proposal)
  })
}

try_proposal <- function(problem, trials, c) {
  row <- data.frame(
    proposal = format(problem$proposal), c = NA_real_, theoretical = NA_real_, observed = NA_real_,
    time_per_draw = NA_real_, problem = NA_character_
  )
  runs <- list()
  explain <- function(error) row$problem <<- unname(error$message[1])
  tryCatch(exactdraw_error_no_envelope = explain, exactdraw_error_uncovered = explain, {
    cover <- find_cover(problem)
    row$c <- exp(cover$log_c)
    request <- c(problem, envelope_constant(c, NULL, NULL, problem$proposal), counts_trials = TRUE)
    for (count in trials) {
      started <- Sys.time()
      reply <- run_sampler(rust_rejection, c(request, n = count))
      seconds <- as.double(Sys.time() - started, units = "secs")
      draws <- new_draws(reply, copy_captured(problem$target), "rejection", problem$proposal)
      runs <- c(runs, list(draws))
    }
    row$theoretical <- min(exp(reply$log_z - reply$log_c - problem$proposal$log_mass %||% 0), 1)
    row$observed <- runs[[length(runs)]]$accept_ratio
    row$time_per_draw <- seconds / (row$observed * count)
  })
  list(row = row, runs = runs)
}
