# Words for what Rust could not settle. Each entry gives a warning's class and its message.

overflow_cure <- paste(
  "Return the log density and set `log = TRUE`, taking logs term by term, as with `lgamma()`,",
  "`dnorm(log = TRUE)`, `pnorm(log.p = TRUE)` or `besselI(expon.scaled = TRUE)`."
)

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
    do.call(warn_as, c(caution_wordings[[caution$caution]](caution), caution[-1]))
  }
}
