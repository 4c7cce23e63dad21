linear <- limma::lmFit(y, design)
quiet_lm <- function(...) suppressWarnings(suppressMessages(limma::lmFit(...)))

test_that("eBayes's arguments work by name and by position", {
  theirs <- limma::eBayes(linear, 0.1, c(0.5, 1), TRUE)
  by_name <- pBayes(linear, model = "limma", trend = TRUE, proportion = 0.1, stdev.coef.lim = c(0.5, 1), legacy = TRUE)
  expect_equal(by_name$lods, theirs$lods, tolerance = 1e-4)
  expect_equal(pBayes(linear, 0.1, model = "limma")$lods, limma::eBayes(linear, 0.1)$lods, tolerance = 1e-6)

  expected <- pBayes(linear, trend = TRUE, proportion = 0.1, stdev.coef.lim = c(0.5, 1))
  expect_message(by_position <- pBayes(linear, 0.1, c(0.5, 1), TRUE, TRUE, c(0.05, 0.1)), "ignores robust")
  expect_identical(by_position$lods, expected$lods)
  expect_identical(pBayes(linear, 0.1, y = y)$proportion, 0.1)
  expect_message(pBayes(linear, trend = TRUE, span = 0.5, legacy = FALSE), "ignores legacy, span")

  expect_error(pBayes(quiet_lm(replace(y, col(y) > 3, NA), design)[, 2]), "nothing to test")
  expect_error(pBayes(linear, 1.2), "use lfc or fc")
  expect_error(pBayes(linear, lfc = 1, fc = 2), "not both")
  expect_error(pBayes(linear, fc = 0.5), "at least 1")
  expect_error(pBayes(linear, model = "limma", legacy = FALSE), "legacy = TRUE")
})

test_that("a span in eBayes's fifth place is no threshold", {
  limits <- c(0.5, 1)
  expected <- pBayes(linear, trend = TRUE, proportion = 0.1, stdev.coef.lim = limits)
  same <- function(found, ignored) {
    expect_message(force(found), paste0("ignores ", ignored, ":"))
    expect_identical(found@.Data, expected@.Data)
  }
  same(pBayes(linear, 0.1, limits, TRUE, 0.3), "span")
  same(pBayes(linear, 0.1, limits, trend = TRUE, 0.3, TRUE), "robust, span")
  same(pBayes(linear, 0.1, limits, TRUE, NULL, TRUE), "robust")
  same(pBayes(linear, 0.1, limits, TRUE, 0.3, FALSE, c(0.05, 0.1), FALSE), "legacy, span")
  same(lapply(list(linear), pBayes, 0.1, limits, TRUE, 0.3)[[1]], "span")
  expect_error(pBayes(linear, , , TRUE, 0.3), "span or pBayes's lfc")
  expect_error(pBayes(linear, 0.1, limits, TRUE, NULL, FALSE, c(0.05, 0.1), TRUE, 1), "too many")
})

test_that("a threshold is taken by name or in pBayes's own position, and refused in treat's", {
  expect_identical(pBayes(linear, 0.1, c(0.5, 1), TRUE, lfc = 0.3)$treat.lfc, 0.3)
  expect_identical(lapply(list(linear), pBayes, 0.1, lf = 0.3)[[1]]$treat.lfc, 0.3)
  expect_identical(pBayes(linear, y, "limma", TRUE, 0.3)$treat.lfc, 0.3)
  expect_identical(pBayes(linear, NULL, NULL, TRUE, 0.3)$treat.lfc, 0.3)
  expect_identical(pBayes(linear, fc = 2, lfc = NULL, legacy = NULL, upshot = FALSE)$treat.lfc, 1)
  expect_error(pBayes(linear, 1.2, 0.5), "lfc = 0.5")
  expect_error(pBayes(linear, NULL, 0.5), "lfc = 0.5")
  expect_error(pBayes(linear, fc = 2, upshot = TRUE), "no upshot")
})

test_that("y may be anything that lmFit takes", {
  same <- function(data, ...) {
    fit <- quiet_lm(data, unname(design), ...)
    expect_equal(pBayes(fit, data, "limma", TRUE, ...)$p.value, legacy(limma::eBayes, fit, trend = TRUE)$p.value)
  }
  same(data.frame(id = rownames(y), y))
  same(`colnames<-`(y, samples$group))
  same(methods::new("MAList", list(M = y, A = y[1200:1, ], weights = weights)))
  same(Biobase::ExpressionSet(list2env(list(exprs = y, weights = `dimnames<-`(weights, dimnames(y))))))
  for (form in list(2, weights[1, ], weights[, 1], t(weights[1, ]), replace(weights, 1:9, c(NA, 0, -1)))) {
    same(y, weights = form)
  }
  expect_warning(one <- pBayes(limma::lmFit(y[1, ], design), y[1, ]), "Only 1 row")
  expect_equal(one$p.value[2], t.test(y[1, 1:3], y[1, 4:6], var.equal = TRUE)$p.value)
})

test_that("voomLmFit keeps its own df", {
  set.seed(3)
  counts <- matrix(rnbinom(7200, mu = exp(rnorm(1200, 2, 2)), size = 5), 1200)
  fit <- edgeR::voomLmFit(counts[rowSums(counts) > 0, ], design, keep.EList = TRUE)
  suppressWarnings({
    expect_message(ours <- pBayes(fit, fit$EList), "voomLmFit")
    expect_identical(ours$p.value, pBayes(fit)$p.value)
  })
  expect_error(pBayes(fit, fit$EList, model = "polya"), "voomLmFit")
})

test_that("an infinite value is a missing one", {
  logged <- replace(y, cbind(1:400, rep(1:6, length.out = 400)), -Inf)
  missing <- replace(logged, !is.finite(logged), NA)
  expect_warning(ours <- pBayes(quiet_lm(logged, design)), "400 rows have infinite values")
  expect_identical(ours$p.value, pBayes(quiet_lm(missing, design))$p.value)
  expect_warning(ours <- pBayes(quiet_lm(logged, design), logged, trend = TRUE), "400 infinite values")
  expect_equal(ours$p.value, pBayes(quiet_lm(missing, design), missing, trend = TRUE)$p.value, tolerance = 1e-6)
})

test_that("pBayes warns of the data as pb_fit does", {
  cases <- list(
    unlogged = 2^y, "raw counts" = round(2^pmin(y, 20)), "nearly equal" = y / sqrt(rowSums(residuals(linear, y)^2)),
    "too few" = y[1:5, ], copies = y[rep(1:600, 2), ]
  )
  for (cause in names(cases)) {
    data <- cases[[cause]]
    expected <- capture_warnings(pb_fit(data, design, model = "limma"))
    expect_match(expected, cause, all = FALSE)
    expect_identical(capture_warnings(pBayes(quiet_lm(data, design), model = "limma")), expected)
    expect_identical(capture_warnings(pBayes(quiet_lm(data, design), data, model = "limma")), expected)
  }
})

test_that("a row without its reference group is not compared with another", {
  set.seed(4)
  group <- gl(3, 3, labels = c("a", "b", "c"))
  values <- 20 + matrix(rnorm(10800), 1200) * sqrt(0.5 / rchisq(1200, 5))
  values[1, ] <- c(NA, NA, NA, 25, 25.2, 24.9, 20, 20.1, 19.8)
  values[2, 4:6] <- NA
  values[3, 1] <- NA
  fit <- quiet_lm(values, model.matrix(~group))
  expect_warning(ours <- pBayes(fit), "'groupb' are left out.*pBayes\\(fit, y\\)")
  expect_true(all(is.na(c(ours$coefficients[1, ], ours$p.value[1, ], ours$t[1, ]))))
  expect_false(anyNA(c(ours$p.value[2, "groupc"], ours$p.value[-(1:2), ])))
  for (alone in list(fit[, "groupb"], limma::contrasts.fit(fit, c(0, 1, 0)))) {
    expect_warning(pBayes(alone), "may be wrong in up to 1 of")
    expect_identical(which(is.na(pBayes(alone, values)$coefficients)), 1:2)
  }

  row <- limma::topTable(pBayes(limma::contrasts.fit(fit, c(0, -1, 1)), values), 1, 1, sort.by = "none", confint = TRUE)
  expect_equal(row$logFC, mean(values[1, 7:9] - values[1, 4:6]))
  expect_true(row$t < -10 && row$CI.L < row$logFC)

  # Group means cannot change their meaning, and five pairs still estimate a treatment.
  expect_silent(means <- pBayes(quiet_lm(values, model.matrix(~ 0 + group))))
  expect_false(anyNA(means$p.value[1, 2:3]))
  paired <- replace(cbind(values, values[1200:1, 7:9])[-(1:3), ], cbind(1, c(6, 12)), NA)[1:1100, ]
  ours <- suppressWarnings(pBayes(quiet_lm(paired, model.matrix(~ gl(2, 6) + gl(6, 1, 12)))))
  expect_false(anyNA(ours$p.value[, 2]))
})

test_that("genes that were never seen are not discoveries", {
  set.seed(5)
  depths <- c(1, 1.02, 0.98, 1.3, 1.33, 1.28)
  counts <- matrix(rnbinom(18000, mu = outer(exp(rnorm(3000, 5, 1)), depths), size = rchisq(3000, 8)), 3000)
  counts[1:600, ] <- 0
  voomed <- limma::voom(counts, design)
  for (data in list(NULL, voomed)) {
    expect_warning(fit <- pBayes(limma::lmFit(voomed, design), data), "600 rows are copies")
    expect_gt(min(fit$p.value[1:600, 2]), 0.05)
    expect_identical(pb_test(fit$partialbayes)$status, rep(c("copy", "ok"), c(600, 2400)))
  }
})
