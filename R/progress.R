# A progress bar for a job that has run for two seconds. Rust reports through report_progress().
progress <- local({
  started <- NULL
  bar <- NULL
  task <- NULL
  list(
    start = function(doing = "Drawing") {
      task <<- doing
      started <<- if (rlang::is_interactive()) Sys.time()
    },
    update = function(done) {
      if (is.null(started) || difftime(Sys.time(), started, units = "secs") < 2) {
        return(invisible())
      }
      bar <<- bar %||% cli::cli_progress_bar(
        # No time estimate: the bar starts late, and would misjudge the pace.
        format = paste(task, "{cli::pb_bar} {cli::pb_percent}"), total = 1000, .auto_close = FALSE
      )
      cli::cli_progress_update(id = bar, set = floor(1000 * done), force = TRUE)
    },
    finish = function() {
      if (!is.null(bar)) cli::cli_progress_done(id = bar)
      started <<- NULL
      bar <<- NULL
    }
  )
})

report_progress <- function(done) {
  progress$update(done)
}
