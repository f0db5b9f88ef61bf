library(testthat)
library(exactdraw)

test_check("exactdraw")
