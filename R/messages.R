# Words for what Rust returns: faults, which end a job, and cautions, which it could not settle.

overflow_cure <- paste(
  "Return the log density and set `log = TRUE`, taking logs term by term, as with `lgamma()`,",
  "`dnorm(log = TRUE)`, `pnorm(log.p = TRUE)` or `besselI(expon.scaled = TRUE)`."
)

raise_fault <- function(fault, request) {
  words <- in_verbs_words(word_fault(resume_jump(fault), request))
  if (!is.null(fault$index)) {
    words[[2]] <- c(words[[2]], i = name_draw(fault$index, request$columns))
    words$index <- fault$index
  }
  do.call(abort_as, c(words, list(x = fault$at)))
}

# The wordings say `f`, which some verbs call otherwise. A posterior's is a product.
in_verbs_words <- function(words) {
  name <- function_name()
  if (name == "likelihood") {
    words[[2]][1] <- sub("`f`", "`likelihood` times `prior`", words[[2]][1], fixed = TRUE)
  }
  words[[2]][] <- gsub("`f(`| / g`)", paste0("`", name, "\\1"), words[[2]])
  words
}

word_fault <- function(fault, request) {
  wording <- fault_wordings[[fault$fault]] %||% fault_wordings$Malformed
  wording(fault, paste0("x = ", format_point(fault$at)), request)
}

# Rounded up, so that it passes when pasted back. The last digits of `exp(log(2))` do not count.
round_up <- function(x, digits = 5) {
  unit <- 10^(floor(log10(abs(x))) - digits + 1)
  if (x == 0) 0 else as.numeric(format(ceiling(x / unit - 1e-9) * unit, digits = digits + 1))
}

# Beyond this, `c` is near the ends of a double's range, and is shown as its log.
max_shown_log_c <- 690

# A proven `c` is a little above the true one, which is often round. This gives the log of such a
# `c`, if it passes the check that it would meet when typed. `log_unit` is the log of a box's base.
roundest_cover <- function(problem, log_c, log_unit = 0) {
  rounded <- log(unique(signif(exp(log_c - log_unit), 2:4))) + log_unit
  # The search for `c` is good to 1%.
  for (candidate in sort(rounded[which(rounded < log_c & rounded > log_c - 0.01)])) {
    request <- c(problem[c("target", "proposal")], list(
      n = 1, counts_trials = TRUE, log_c = candidate, plan = new_plan(c(0, 0))
    ))
    if (quietly(is.null(run_part(rust_rejection, request)$fault), FALSE)) {
      return(candidate)
    }
  }
  log_c
}

word_uncovered <- function(fault, where, request) {
  in_range <- abs(fault$log_c) < max_shown_log_c
  if (in_range) fault$log_c <- roundest_cover(request, fault$log_c, request$log_volume %||% 0)
  c_min <- if (in_range) round_up(exp(fault$log_c)) else exp(fault$log_c)
  log_c_min <- ceiling(fault$log_c * 1e4) / 1e4
  given <- request$given
  name <- if (in_range) names(given) else "log_c"
  needed <- switch(name,
    c = c_min,
    log_c = log_c_min,
    height = round_up(exp(fault$log_c - request$log_volume))
  )
  list("uncovered", c(
    paste0("`", names(given), " = ", format_number(given[[1]], 7), "` is too small: ",
           "`f` rises above the envelope, most at ", where, "."),
    i = paste0("Use `", name, " = ", format_number(needed, 15), "` or more, or leave it out.")
  ), c_min = c_min, log_c_min = log_c_min)
}

word_undefined <- function(fault, where, request) {
  if (is.na(fault$edge)) {
    return(list("density", c(
      paste0("`f` is NaN or NA wherever it was tried, such as at ", where, "."),
      i = "Look for missing values in its data, and check `lower` and `upper`."
    )))
  }
  edge <- format_number(if (abs(fault$edge) < 1e-12) 0 else fault$edge, 7)
  bound <- if (fault$at[1] < fault$edge) "lower" else "upper"
  list("density", c(
    paste0("`f` is NaN or NA at ", where, ", right beside points that have real mass."),
    i = if (length(fault$at) == 1) {
      paste0("If the support ends there, type `", bound, " = ", edge, "`.")
    },
    i = "If a term overflows, work with logs, as in `dbinom(log = TRUE)`, and set `log = TRUE`."
  ))
}

word_improper <- function(fault, where, request) {
  if (length(fault$at) == 1 && is.finite(fault$at)) {
    return(list("improper", c(
      paste0(
        "The integral diverges: the function is infinite, or grows too fast, near ", where, "."
      ),
      i = "Set `lower` and `upper` to leave that point out."
    )))
  }
  list("improper", c(
    paste0("The integral diverges: the function does not die away toward ", where, "."),
    i = "Set `lower` and `upper`; or, if it is a log density, `log = TRUE`."
  ))
}

word_missed <- function(fault, where, request) {
  percent <- format_number(100 * fault$share, 2)
  share <- if (is.na(fault$share)) "part" else paste0("about ", percent, "%")
  list("no_envelope", c(
    paste0("The proposal misses ", share, " of the target: its density is 0 at ", where, "."),
    i = "Widen the proposal; or, if you mean to truncate, set `lower` and `upper`."
  ))
}

word_collapsed <- function(fault, where, request) {
  cure <- "Use a closer proposal or a smaller `c`, or `sir_sample()` for approximate draws."
  if (is.null(request$proposal) && length(request$target$lower) > 1) {
    cure <- paste(
      "No envelope that was fitted follows the shape of `f`, which may have a funnel or a thin,",
      "curved ridge. Use `sir_sample()` for approximate draws, or other coordinates. For a",
      "hierarchical model, try the other of its centred and non-centred forms."
    )
  }
  list("limit", c(
    paste0("Only about ", format_number(fault$rate, 2), " of the trials would be accepted, so ",
           format_count(request$n), " draws would take too long."),
    i = cure,
    i = "To go on regardless, set `options(exactdraw.max_trials = )`."
  ), accept_ratio = fault$rate)
}

word_funnel <- function(fault, where, request) {
  list("no_envelope", c(
    paste0("`f` is a funnel, which no envelope covers: as the scale that `x[", fault$scale,
           "]` sets goes to 0, other coordinates are squeezed together, and the density has no ",
           "bound within reach."),
    i = "Write it in a non-centred form, as with `effect <- mu + tau * z` for a standard `z`.",
    i = "Or use `sir_sample()` for approximate draws."
  ), scale = fault$scale)
}

# `{x}` stands for the place. These texts are ours alone.
fixed_wording <- function(class, problem, cure) {
  function(fault, where, request) list(class, c(sub("{x}", where, problem, fixed = TRUE), i = cure))
}

# Each entry gives an error's class, its message and any fields.
fault_wordings <- list(
  Uncovered = word_uncovered,
  Undefined = word_undefined,
  Improper = word_improper,
  MissedSupport = word_missed,
  Collapsed = word_collapsed,
  Funnel = word_funnel,
  Unproven = function(...) word_unproven(...),
  Negative = fixed_wording(
    "density", "`f` is negative at {x}.",
    "Narrow `lower` and `upper`; or, if `f` is a log density, set `log = TRUE`."
  ),
  Overflow = fixed_wording(
    "density", "`f` overflows, or is infinite, at {x}, and that hides real mass.", overflow_cure
  ),
  HeavyTail = fixed_wording(
    "limit", "The tail of `f` holds real mass beyond {x}, where double-precision numbers give out.",
    "Set `lower` and `upper`, or write the density of `log(x)`."
  ),
  ZeroEverywhere = fixed_wording(
    "density", "`f` is zero wherever it was tried.",
    paste("Put `lower` and `upper` around its mass. If it underflows, give its log with",
          "`log = TRUE`. If it lives on whole numbers, set `discrete = TRUE`.")
  ),
  OnWholeNumbers = fixed_wording(
    "density", "`f` is zero everywhere except at whole numbers.",
    "Set `discrete = TRUE`, which applies to every coordinate."
  ),
  Underflow = fixed_wording(
    "density", "`f` is so small, even at its peak near {x}, that R rounds its digits away.",
    "Return the log density, and set `log = TRUE`."
  ),
  Coarse = fixed_wording(
    "density", "The log of `f` is beyond 1e12 in size near {x}, so rounding hides its shape.",
    "Drop the constant terms from the formula, and check `lower` and `upper`."
  ),
  TooWide = fixed_wording(
    "limit", "The mass of `f` is spread too widely for double-precision numbers to follow.",
    "Rescale `x`, or narrow `lower` and `upper`."
  ),
  TooNarrow = fixed_wording(
    "limit", "`f` has a spike near {x} that is too narrow for double-precision numbers to follow.",
    "Shift or rescale `x`. If it is meant as a point mass, draw that part separately."
  ),
  Changed = fixed_wording(
    "density", "`f` no longer gives the values that this distribution was built from.",
    "Build the distribution again."
  ),
  Repair = fixed_wording(
    "density", "`f` broke through every envelope built for it, lastly at {x}.",
    "It may be noisy, or have many narrow spikes. Narrow the bounds, or use `sir_sample()`."
  ),
  LightTails = fixed_wording(
    "no_envelope", "No `c` works: `f / g` grows without bound toward {x}.",
    "The proposal falls away faster than the target. Try a heavier one, or leave `proposal` out."
  ),
  UncoveredPole = fixed_wording(
    "no_envelope", "No `c` works: `f` is infinite at {x}, and outgrows the proposal there.",
    "Use a proposal with a pole as strong, or `rejection_sample()` with none."
  ),
  NotLogConcave = fixed_wording(
    "not_log_concave", "`f` is not log-concave: its log bends upward near {x}.",
    "Use `rejection_sample()`, which takes any density."
  ),
  TooIntricate = fixed_wording(
    "limit", "The target has more detail than an envelope can follow.",
    "Narrow the bounds. A discrete vector target needs a readable `f` and 4 coordinates or fewer."
  ),
  BadProposal = fixed_wording(
    "argument", "The proposal gave a draw at which its own density is zero or NaN: {x}.",
    "Check that `d` is the density of what `r` or `q` gives."
  ),
  TooFewWeights = function(fault, where, request) {
    list("limit", c(
      paste0("Only ", format_count(fault$count), " draws in the pool have any weight."),
      i = "Raise `trials`, or use a proposal that is closer to the target."
    ))
  },
  Memory = function(fault, where, request) {
    list("limit", c(
      paste0(
        "The job needs ", format_number(fault$bytes / 1e9, 2), " GB at once, which is not free."
      ),
      i = "Split it into several calls."
    ))
  },
  Malformed = fixed_wording(
    "internal", "exactdraw could not finish the job.",
    "If no result or proposal was edited by hand, this is a bug: please report it."
  )
)

# Each entry gives a warning's class and its message.
caution_wordings <- list(
  Atom = function(caution) {
    list("density", c(
      paste0("`f` has a value of its own at the single point x = ", format_point(caution$at), "."),
      `!` = "One point of a continuous target has no mass, so it is never drawn.",
      i = "For a point mass, draw that part apart: `ifelse(runif(n) < share, point, draws)`.",
      i = "If `f` lives on whole numbers, set `discrete = TRUE`."
    ))
  },
  Cliff = function(caution) {
    list("density", c(
      paste0(
        "`f` drops from real mass to zero at x = ", format_point(caution$at),
        ", where a term overflows, underflows or cancels."
      ),
      `!` = "Any mass beyond is missing.",
      i = overflow_cure
    ))
  },
  Unconfirmed = function(caution) {
    list("accuracy", c(
      "R's own value of `f` is 0, infinite or NaN wherever the mass is.",
      `!` = "The result follows the formula of `f`, which R could not confirm.",
      i = overflow_cure
    ))
  },
  Unsettled = function(caution) {
    list("accuracy", c(
      "`f` has more narrow parts than could be followed.",
      `!` = "Some of its mass may be missing.",
      i = "Narrow `lower` and `upper`, or draw from the parts of a mixture one at a time."
    ))
  },
  Extrapolated = function(caution) {
    list("accuracy", c(
      "A moment depends on the tail beyond the range of double-precision numbers.",
      `!` = paste0("It may be off by ", format_number(100 * caution$error, 2), "%, or not exist."),
      i = "Use `median()` or `quantile()`."
    ))
  },
  ManyModes = function(caution) {
    list("accuracy", c(
      paste0("`f` has more than ", caution$kept, " modes, which is more than a fit can hold."),
      `!` = paste0("The mass near x = ", format_point(caution$at), ", and more, may be missing."),
      i = "Keep one of each set of mirrored or relabelled modes, by bounds or by an ordering."
    ))
  },
  BentPole = function(caution) {
    list("accuracy", c(
      paste0(
        "`f` has real mass nearer to its pole at x = ", format_point(caution$at),
        " than numbers can follow."
      ),
      `!` = "That mass is a guess, and the results may be off by as much.",
      i = "Draw on another scale, such as the log or the logit of `x`, and transform the draws."
    ))
  },
  SetAside = function(caution) {
    list("density", c(
      paste0(
        "`f` overflows, or is lost in rounding, at x = ", format_point(caution$at),
        ", beside real mass."
      ),
      `!` = "It counts as zero there, so any mass beyond is missing.",
      i = "Write `f` on the log scale with no huge terms that cancel, or set `lower` and `upper`."
    ))
  },
  Unconverged = function(caution) {
    list("accuracy", c(
      paste0(
        "An integral of `f` did not converge, and may be off by ",
        format_number(100 * caution$error, 2), "%."
      ),
      `!` = "This touches the constant, probabilities and moments, but not the draws.",
      i = "Narrow `lower` and `upper`, if `f` swings very many times between them."
    ))
  }
)

# One call may run many jobs on the same target, and says each thing once.
raise_cautions <- function(cautions) {
  frame <- entry_frame()
  for (caution in cautions) {
    if (caution$caution %in% frame$.cautions_raised) next
    frame$.cautions_raised <- c(frame$.cautions_raised, caution$caution)
    words <- in_verbs_words(caution_wordings[[caution$caution]](caution))
    do.call(warn_as, c(words, caution[-1]))
  }
}
