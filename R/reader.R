# Rust calls these while it reads a function as a formula.

# Evaluates code for the formula reader: its value in a list, or NULL if it raised a condition.
eval_quietly <- function(code, env) {
  give_up <- function(condition) NULL
  tryCatch(list(eval(code, env)), error = give_up, warning = give_up, message = give_up)
}
