# Writes the R function for each of the crate's `#[extendr]` functions.

code <- .Call(asNamespace("exactdraw")$wrap__make_exactdraw_wrappers, TRUE, "exactdraw")
# They are internal, so their comments are not for the help.
lines <- sub("^#'", "#", strsplit(trimws(code), "\n")[[1]])
writeLines(
  c("# Written by scripts/document from src/rust/src/api: do not edit.", "# nolint start", "", lines,
    "# nolint end"),
  "R/extendr-wrappers.R"
)
