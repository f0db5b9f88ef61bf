# Words for what Rust could not settle. Each entry gives a warning's class and its message.

caution_wordings <- list(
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
