# The one warning that `code` raises, which must be of this class, with the result as `$value`.
one_warning <- function(code, class) {
  seen <- list()
  value <- withCallingHandlers(code, warning = function(warning) {
    seen <<- c(seen, list(warning))
    invokeRestart("muffleWarning")
  })
  testthat::expect_length(seen, 1)
  testthat::expect_s3_class(seen[[1]], paste0("exactdraw_warning_", class))
  seen[[1]]$value <- value
  seen[[1]]
}

# Each piece of code that a message says to type, as a list of arguments.
advice_of <- function(condition) {
  text <- gsub("\\s+", " ", conditionMessage(condition))
  pieces <- regmatches(text, gregexpr("[Tt]ype `[^`]+`", text))[[1]]
  lapply(sub("^.ype `(.*)`$", "list(\\1)", pieces), function(code) eval(str2lang(code)))
}
