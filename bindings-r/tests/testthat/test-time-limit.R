endless <- function(...) pb_fit(y[1:100, ], iterations = 1e7, threads = 1, ...)

test_that("a time limit is R's own error, and the library works afterwards", {
  seen <- tryCatch(
    {
      setTimeLimit(elapsed = 0.5, transient = TRUE)
      endless()
    },
    error = conditionMessage,
    interrupt = function(condition) "an interrupt",
    finally = setTimeLimit()
  )
  expect_identical(seen, gettext("reached elapsed time limit", domain = "R"))
  expect_equal(pb_test(pb_fit(y, model = "t"))$p_value[1], t.test(y[1, ])$p.value)
})

test_that("a back end's timeout ends the task", {
  skip_on_os(c("windows", "mac"))
  task <- function(i) endless()
  workers <- BiocParallel::MulticoreParam(2, timeout = 1)
  results <- BiocParallel::bptry(BiocParallel::bplapply(1:2, task, BPPARAM = workers))
  expect_match(conditionMessage(results[[1]]), "time limit")
})
