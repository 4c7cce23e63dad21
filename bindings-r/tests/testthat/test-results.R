asked <- list(treated = "treated - ctrl", batch = "batch", y = c("batch", "y", "x"))

test_that("the sheet stacks the tests, and adjusts them apart or together", {
  fit <- pb_fit(holed, ~ batch + group, samples, model = "limma")
  sheet <- pb_results(fit, asked)
  expect_identical(sheet$contrast, rep(names(asked), each = 1200))
  for (name in names(asked)) {
    table <- pb_test(fit, asked[[name]], conf_level = if (name != "batch") 0.95)
    expect_equal(sheet[sheet$contrast == name, names(table)], table, ignore_attr = TRUE)
  }
  expect_true(all(is.na(sheet[sheet$contrast == "batch", c("ci_low", "n_plus", "only_in")])))
  expect_equal(pb_results(fit, asked, adjust = "global")$adj_p_value, p.adjust(sheet$p_value, "BH"))
  expect_identical(pb_results(fit)[-2], pb_results(fit, asked[1])[-2], ignore_attr = "contrast")
  expect_identical(unique(pb_results(fit, list("y - x", "group"))$contrast), c("batch: y - x", "group: treated - ctrl"))
  expect_equal(pb_results(fit, cbind(a = c(0, 1, 0, 0), b = c(0, 0, 0, 1)))$z, sheet$z[c(2401:3600, 1:1200)])
  expect_error(pb_results(fit, c("y - x", "z - x")), "one F test")
  expect_error(pb_results(fit, asked, lfc = 1), "'batch' is an F test")
  expect_error(pb_results(fit, list(a = 1, a = 2)), "named 'a'")

  path <- tempfile()
  write.csv(sheet, path, row.names = FALSE)
  expect_equal(read.csv(path), sheet, ignore_attr = TRUE)
})

test_that("the sheet counts each side, and names the only level that has values", {
  gapped <- holed
  gapped[1, ] <- c(NA, NA, NA, 1, 2, NA)
  gapped[2, ] <- c(1, 2, 3, NA, NA, NA)
  gapped[3, ] <- NA
  own <- replace(weights, 4, 0)
  seen <- !is.na(gapped) & own > 0
  for (formula in c(~group, ~ 0 + group)) {
    fit <- pb_fit(gapped, formula, samples[6:1, ], weights = own, model = "limma")
    in_coefficients <- if (length(formula[[2]]) == 1) "grouptreated" else "grouptreated - groupctrl"
    for (contrast in list(c("group", "treated", "ctrl"), in_coefficients)) {
      sheet <- pb_results(fit, contrast)
      expect_equal(sheet$n_plus, unname(rowSums(seen[, 4:6])))
      expect_equal(sheet$n_minus, unname(rowSums(seen[, 1:3])))
      expect_identical(sheet$only_in[1:4], c("treated", "ctrl", NA, NA))
      expect_true(all(is.na(sheet$p_value[1:3])))
    }
  }
  crossed <- pb_fit(gapped, ~ group * batch, samples, prior = pb_inverse_chi2_prior(4, 1))
  within <- pb_results(crossed, list(x = "group", z = list("group", at = list(batch = "z"))), at = list(batch = "x"))
  expect_equal(within$n_plus, as.integer(!is.na(gapped[, c("D", "F")])))
})

test_that("the sheet carries the annotation, which a file keeps", {
  skip_if_not_installed("SummarizedExperiment")
  genes <- S4Vectors::DataFrame(
    symbol = c(NA, tolower(rownames(y))[-1]), entrez = 99999L + 1:1200, mean = 0.5, strand = S4Vectors::Rle("+", 1200),
    alias = IRanges::CharacterList(rep(list(c("a", "b")), 1200))
  )
  experiment <- SummarizedExperiment::SummarizedExperiment(list(y), rowData = genes, colData = samples)
  fit <- pb_fit(experiment, ~group, model = "limma")
  sheet <- pb_results(fit)
  expect_identical(
    as.list(sheet[2, 3:7]), list(symbol = "g2", entrez = 100001L, mean_annotation = 0.5, strand = "+", alias = "a;b")
  )
  expect_identical(pb_results(pb_load(pb_save(fit, tempfile()))), sheet)
  expect_identical(names(pb_results(fit, annotation = FALSE)), names(sheet)[-(3:7)])

  given <- data.frame(length = 1300:1, gene = paste0("g", 1300:1))
  expect_identical(pb_results(fit, annotation = given)$length, 1:1200)
  expect_warning(partial <- pb_results(fit, annotation = given[-1300, ]), "lacks 1 of the rows")
  expect_identical(partial$length, c(NA, 2:1200))
  expect_error(pb_results(fit, annotation = given[c(1:1300, 1300), ]), "Duplicate names in the annotation: 'g1'")
  expect_error(pb_results(fit, annotation = given["length"]), "does not name the fit's rows")
})

test_that("coef gives lm's coefficients, and none that a row cannot estimate", {
  gapped <- holed
  gapped[1, 1:3] <- NA
  found <- coef(pb_fit(gapped, ~ batch + group, samples, weights = weights, model = "t"))
  for (row in which(rowSums(is.na(gapped)) < 2)[1:20]) {
    expect_equal(found[row, ], coef(lm(gapped[row, ] ~ batch + group, samples, weights = weights[row, ])))
  }
  expect_equal(unname(found[1, ]), c(NA, unname(gapped[1, 5:6] - gapped[1, 4]), NA))
  expect_equal(coef(pb_fit_summary(y[, 1], rep(1, 1200), 4, model = "t"))[, 1], y[, 1])
})

test_that("a pBayes result prints no chains or bytes", {
  skip_if_not_installed("limma")
  printed <- capture.output(print(pBayes(limma::lmFit(y, design))))
  expect_match(printed, "partialbayes fit, model 'normal'", all = FALSE)
  expect_no_match(printed, "trace|bytes|Slot")
})
