test_that("mean and z are the last columns, and z has the p-value however small that is", {
  values <- holed
  values[1:60, 4:6] <- values[1:60, 4:6] + c(-1, 1) * 1.3^(1:60)
  fit <- pb_fit(values, design, prior = pb_inverse_chi2_prior(Inf, 1))
  table <- pb_test(fit, conf_level = 0.9)
  expect_identical(tail(names(table), 4), c("ci_low", "ci_high", "mean", "z"))
  expect_equal(table$mean, unname(rowMeans(values, na.rm = TRUE)))

  # With a known variance of 1 the test is the z-test.
  seen <- !is.na(values)
  expected <- table$estimate / sqrt(1 / rowSums(seen[, 1:3]) + 1 / rowSums(seen[, 4:6]))
  expect_gt(sum(table$p_value == 0, na.rm = TRUE), 30)
  expect_lt(max(abs(table$z / expected - 1), na.rm = TRUE), 1e-9)
  expect_identical(is.na(table$z), is.na(table$p_value))
  expect_true(all(is.na(pb_test(fit, diag(2))$z)))
})
