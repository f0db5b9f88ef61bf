set.seed(1)
lab <- rejection_sample(lab_f, "beta", 1, trials = 1e5)

test_that("plot() draws and returns the plot, and an unknown type is refused", {
  withr::local_pdf(NULL)
  expect_s3_class(plot(lab, type = "qq"), "ggplot")
  expect_fault(plot(lab, type = "pie"), "argument")
})
