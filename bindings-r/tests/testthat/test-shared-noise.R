# 4 against 4, with a factor that lines up with the groups in part. The first 100 rows have an effect of 3.
set.seed(6)
groups <- cbind(base = 1, treated = rep(0:1, each = 4))
truth <- rep(c(3, 0), c(100, 1900)) * c(1, -1)
shared <- 8 + matrix(rnorm(16000), 2000, dimnames = list(paste0("g", 1:2000), LETTERS[1:8])) * sqrt(4 / rchisq(2000, 8))
shared <- shared + outer(rnorm(2000), c(3, 0, -1, 0, -1, 0, -2, 0)) + outer(truth, groups[, 2])
fit <- pb_fit(shared, groups, shared_noise = TRUE)
table <- pb_test(fit, conf_level = 0.95)

test_that("the estimates come nearer to the truth, and more effects are found", {
  plain <- pb_test(pb_fit(shared, groups))
  expect_equal(table$unadjusted_estimate, unname(rowMeans(shared[, 5:8]) - rowMeans(shared[, 1:4])))
  expect_null(plain$unadjusted_estimate)
  expect_lt(mean((table$estimate - truth)^2), 0.5 * mean((plain$estimate - truth)^2))
  expect_gt(sum(table$adj_p_value[1:100] < 0.05), 1.5 * sum(plain$adj_p_value[1:100] < 0.05))
  expect_equal(mean(table$ci_low < truth & truth < table$ci_high), 0.955, tolerance = 0.025)
})

test_that("pBayes shows the adjusted results, and limma can start again", {
  linear <- limma::lmFit(shared, groups)
  ours <- pBayes(linear, shared, shared_noise = TRUE)
  top <- limma::topTable(ours, 2, Inf, sort.by = "none", confint = TRUE)
  expect_equal(top[c("logFC", "P.Value", "CI.L")], table[c("estimate", "p_value", "ci_low")], ignore_attr = TRUE)
  expect_equal(ours$t, ours$coefficients / sqrt(ours$s2.post) / ours$stdev.unscaled)
  expect_equal(ours[5:9, 2]$unadjusted.coefficients, linear$coefficients[5:9, 2, drop = FALSE])
  expect_identical(ours[5:9, 2]$p.value, ours$p.value[5:9, 2, drop = FALSE])
  expect_equal(limma::eBayes(ours)@.Data, limma::eBayes(linear)@.Data)
  expect_equal(limma::treat(ours)$p.value, limma::treat(linear)$p.value)
})

test_that("saving, a back end and blocks of rows change nothing", {
  expect_identical(pb_test(pb_load(pb_save(fit, tempfile())), conf_level = 0.95), table)
  serial <- BiocParallel::SerialParam()
  apart <- pb_fit(shared, groups, shared_noise = TRUE, BPPARAM = serial)
  expect_identical(pb_test(apart, conf_level = 0.95, BPPARAM = serial), table)
  expect_identical(pb_test(fit, c(1, 1), BPPARAM = serial), pb_test(fit, c(1, 1)))
})

test_that("the report names the sample that carries most, and is drawn", {
  report <- pb_shared_noise(fit)
  expect_identical(names(which.max(report$sample_share)), "A")
  expect_output(print(summary(fit)), "Shared noise.*'A'")
  expect_output(print(summary(pb_fit(shared, groups))), "shared_noise")
  layers <- ggplot2::ggplot_build(plot(fit, "shared_noise"))$data
  expect_equal(layers[[1]]$y, unname(report$sample_share))
  expect_equal(layers[[3]]$x, unname(report$noise_statistic))
})

test_that("what cannot be done is refused by name", {
  fails <- function(code, cause) expect_error(code, cause, class = "pb_error")
  fails(pb_fit(shared, groups, model = "polya", shared_noise = TRUE), "shared_noise")
  fails(pb_fit_summary(1:30, rep(1, 30), 4, shared_noise = TRUE), "shared_noise")
  fails(pBayes(limma::lmFit(shared, groups), shared_noise = TRUE), "shared_noise needs the data")
  fails(pb_shared_noise(pb_fit(shared, groups, model = "t")), "without shared_noise")
  expect_warning(few <- pb_fit(shared[1:25, ], groups, shared_noise = TRUE), "plain")
  expect_identical(pb_test(few)$p_value, pb_test(pb_fit(shared[1:25, ], groups))$p_value)
})
