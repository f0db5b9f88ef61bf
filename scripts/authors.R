# Prints the authors and the licence of each vendored crate.
#   Rscript scripts/authors.R FOLDER

credit <- function(crate) {
  manifest <- readChar(file.path(crate, "Cargo.toml"), 1e6)
  field <- function(name) {
    pattern <- paste0("(?m)^", name, ' = (\\[[^]]*\\]|".*")')
    entry <- c(regmatches(manifest, regexpr(pattern, manifest, perl = TRUE)), "")[1]
    toString(gsub('"', "", regmatches(entry, gregexpr('"[^"]*"', entry))[[1]]))
  }
  authors <- field("authors")
  if (authors == "") authors <- paste("the authors of", field("name"))
  paste0(field("name"), " ", field("version"), " (", field("license"), "): ", authors)
}

crates <- list.dirs(commandArgs(trailingOnly = TRUE)[1], recursive = FALSE)
writeLines(c("The package carries these Rust crates.", "", vapply(crates, credit, "")))
