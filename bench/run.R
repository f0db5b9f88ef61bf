# Times each job against its baseline, in turns within one run, and prints the ratio of the medians.
# From the top folder:
#   Rscript bench/run.R [PATTERN]

library(exactdraw)
set.seed(1)
source("bench/jobs.R")

# The mean over calls in a row, with the garbage collections that they set off, as a user meets it.
seconds <- function(code, repeats) {
  gc()
  started <- Sys.time()
  for (i in seq_len(repeats)) code()
  as.double(Sys.time() - started, units = "secs") / repeats
}

measure <- function(job) {
  options(exactdraw.threads = job$threads)
  job$ours()
  times <- replicate(job$rounds, c(
    ours = seconds(job$ours, job$repeats),
    baseline = if (job$timed_elsewhere) job$baseline() else seconds(job$baseline, job$repeats)
  ))
  times <- apply(times, 1, median) / job$calls
  ratio <- times[["baseline"]] / times[["ours"]]
  cat(sprintf(
    "%-48s %10.4f %10.4f %8.2f %6g %s\n", job$name, 1000 * times[["ours"]],
    1000 * times[["baseline"]], ratio, job$goal, if (isTRUE(ratio < job$goal)) "SHORT" else ""
  ))
}

pattern <- c(commandArgs(trailingOnly = TRUE), "")[1]
cat(sprintf("%-48s %10s %10s %8s %6s\n", "job", "ours, ms", "theirs, ms", "ratio", "goal"))
for (job in jobs) {
  if (grepl(pattern, job$name)) measure(job)
}
for (name in grep(pattern, names(reports), value = TRUE)) {
  cat("\n", name, "\n", sep = "")
  options(exactdraw.threads = 2)
  print(reports[[name]](), row.names = FALSE, digits = 3)
}
