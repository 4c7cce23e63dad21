test_that("the public functions and their arguments are those listed", {
  found <- vapply(sort(getNamespaceExports("partialbayes"), method = "radix"), function(name) {
    paste0(name, trimws(sub("^function ", "", deparse(args(getExportedValue("partialbayes", name)), 500)[1])))
  }, "")
  expect_identical(unname(found), readLines(test_path("released.txt")))
})
