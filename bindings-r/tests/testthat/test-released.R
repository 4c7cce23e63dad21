test_that("the public functions and their arguments are those listed", {
  found <- vapply(sort(getNamespaceExports("partialbayes"), method = "radix"), function(name) {
    paste0(name, trimws(sub("^function ", "", deparse(args(getExportedValue("partialbayes", name)), 500)[1])))
  }, "")
  expect_identical(unname(found), readLines(test_path("released.txt")))
})

test_that("an RDS file of format 1 opens whole", {
  saved <- readRDS(test_path("format-1.rds"))
  expect_equal(pb_test(saved$fit)[names(saved$table)], saved$table, ignore_attr = "contrast")
  expect_output(print(summary(saved$fit)), "40 rows, 9 samples")
  expect_equal(limma::topTable(saved$linear, 2, Inf, confint = TRUE), saved$top)
  expect_equal(limma::topTable(saved$linear, 2:3, Inf), saved$joint, tolerance = 1e-6)
  expect_equal(limma::eBayes(saved$linear)$p.value, saved$linear$p.value)
  expect_equal(
    limma::decideTests(saved$linear, method = "hierarchical"),
    limma::decideTests(limma::eBayes(saved$linear), method = "hierarchical")
  )
})

test_that("an RDS file of format 2 opens whole", {
  saved <- readRDS(test_path("format-2.rds"))
  expect_equal(pb_test(saved$fit)[names(saved$table)], saved$table, ignore_attr = "contrast", tolerance = 1e-6)
  expect_output(print(summary(saved$fit)), "40 rows, 9 samples")
  expect_equal(limma::topTable(saved$linear, 2, Inf, confint = TRUE), saved$top)
  expect_equal(limma::topTable(saved$linear, 2:3, Inf), saved$joint, tolerance = 1e-6)
  expect_equal(limma::topTable(saved$shared, 3, Inf), saved$shared_top)
  expect_equal(
    pb_test(saved$shared$partialbayes)$unadjusted_estimate, unname(saved$shared$unadjusted.coefficients[, 3])
  )
})
