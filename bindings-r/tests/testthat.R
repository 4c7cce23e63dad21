library(testthat)
library(partialbayes)

test_check("partialbayes")
