test_that("a random function is either declined or read as R reads it", {
  verdicts <- judge_programs(1:600)
  expect_identical(names(which(verdicts == "wrong")), character())
  expect_gt(mean(verdicts == "read"), 0.6)
  expect_gt(mean(verdicts == "declined"), 0.1)
})

test_that("the comparison catches a function that is misread", {
  faults <- list(list(`>` = quote(`>=`)), list(prod = quote(sum)), list(y = quote(y + 1e-6)))
  for (fault in faults) {
    misread <- function(code) do.call(substitute, list(code, fault))
    expect_true(any(judge_programs(1:300, misread) == "wrong"), label = names(fault))
  }
})
