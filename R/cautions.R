# Words for what Rust could not settle. Each entry gives a warning's class and its message.

caution_wordings <- list(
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
  for (name in setdiff(names(cautions), frame$.cautions_raised)) {
    frame$.cautions_raised <- c(frame$.cautions_raised, name)
    do.call(warn_as, c(caution_wordings[[name]](cautions[[name]]), cautions[[name]]))
  }
}
