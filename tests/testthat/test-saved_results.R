# Nearly all of these are for the normal with mean 3 and variance 1/3; see saved/write.R.
files <- list.files(test_path("saved"), "^format-.*\\.rds$", full.names = TRUE)
saved_cdf <- function(q) pnorm(q, 3, sqrt(1 / 3))

test_that("today's format has a saved file", {
  expect_true(any(grepl(paste0("^format-", format_version, "\\b"), basename(files))))
})

for (file in files) {
  test_that(paste(basename(file), "opens whole, with the data that f captured"), {
    set.seed(1)
    withr::local_pdf(NULL)
    saved <- readRDS(file)
    for (result in saved) expect_output(print(result))
    for (result in saved[!names(saved) %in% c("estimate", "integral", "proposal")]) {
      expect_s3_class(plot(result), "ggplot")
    }
    for (result in saved[c("draws", "table", "adaptive", "ratio", "resampled", "weighted")]) {
      expect_lt(abs(mean(result) - 3), 0.25)
    }
    for (distribution in saved[c("distribution", "posterior")]) {
      expect_follows(distribution$r(1e4), saved_cdf)
      expect_equal(distribution$p(1:4), saved_cdf(1:4))
    }
    expect_means(saved$vector$r(1e4), c(3, 3), sqrt(1 / 3))
    expect_follows(rejection_sample(saved$draws$target$f, saved$proposal)$sample, saved_cdf)
    expect_follows(rejection_sample(saved$draws$target$f, saved$draws$proposal)$sample, saved_cdf)
    expect_equal(saved$estimate$estimate, 3)
  })
}

for (file in grep("-v[0-9.]+rds$", files, value = TRUE)) {
  test_that(paste(basename(file), "opens with its counts, vectors and unread function"), {
    set.seed(1)
    saved <- readRDS(file)
    expect_follows(saved$counts$r(1e4), function(q) ppois(q, 3))
    expect_equal(saved$counts$d(0:5), dpois(0:5, 3))
    expect_follows(saved$unread$r(1e4), saved_cdf)
    expect_equal(saved$unread$q(saved_cdf(2:4)), 2:4, tolerance = 1e-6)
    expect_lt(max(abs(mean(saved$pairs) - 3)), 0.25)
    expect_lt(abs(saved$integral$estimate - 3), 5 * saved$integral$se)
  })
}

test_that("a distribution gives the same draws in a new process", {
  withr::local_envvar(SAVED = withr::local_tempfile())
  script <- quote({
    if (!file.exists(Sys.getenv("SAVED"))) {
      y <- c(1, 2, 6)
      kernel <- function(z) exp(-abs(z))
      saveRDS(as_distribution(function(m) prod(kernel(y - m))), Sys.getenv("SAVED"))
    }
    set.seed(1)
    cat(readRDS(Sys.getenv("SAVED"))$r(3))
  })
  first <- in_new_process(!!script)
  expect_length(scan(text = first, quiet = TRUE), 3)
  expect_identical(in_new_process(!!script), first)
})

test_that("saved data holds none of the package's code", {
  saved <- readRDS(files[length(files)])
  posterior <- posterior_distribution(saved$draws$target$f, "norm")
  text <- rawToChar(serialize(list(saved, posterior), NULL, ascii = TRUE))
  expect_no_match(text, "\nexactdraw\n", fixed = TRUE)
})

test_that("a newer format gets a clear error", {
  saved <- readRDS(files[1])
  for (result in saved[names(saved) != "comparison"]) {
    newer <- structure(
      replace(unclass(result), "format", format_version + 1), class = class(result)
    )
    expect_fault(print(newer), "format")
  }
})

for (file in list.files(test_path("saved"), "^generator-.*\\.rds$", full.names = TRUE)) {
  test_that(paste(basename(file), "opens, with the data that f captured"), {
    set.seed(1)
    generator <- readRDS(file)
    expect_output(print(generator), "shift")
    shift <- runif(1e4)
    expect_follows(generator(1e4, shift) - shift, saved_cdf)
    expect_fault(generator(1, NA), "argument")
  })
}
