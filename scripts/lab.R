# Runs the lab on the installed package, and saves its picture.
#   Rscript scripts/lab.R FILE.png

library(exactdraw)
set.seed(1)
f <- function(x) sin(pi * x)^2
res <- rejection_sample(f, "beta", c = 1, trials = 1e5)
print(res)

file <- commandArgs(trailingOnly = TRUE)[1]
ggplot2::ggsave(file, ggplot2::autoplot(res, as_typed = TRUE), width = 7, height = 4, dpi = 100)
cat("Saved", file, "\n")
