test_that("attaching the package does not load ggplot2", {
  expect_identical(in_new_process(cat(isNamespaceLoaded("ggplot2"))), "FALSE")
})
