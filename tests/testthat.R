library(testthat)
library(exactdraw)

# Away from CRAN, a stray warning fails: it is how a newer R or ggplot2 gives notice of a change.
test_check("exactdraw", stop_on_warning = identical(Sys.getenv("NOT_CRAN"), "true"))
