wide <- model.matrix(~ group + batch, samples)
linear <- limma::lmFit(y, wide)

for (model in c("normal", "polya")) {
  # Short chains, which warn: what is tested here is the plumbing.
  fit <- suppressWarnings(pBayes(linear, if (model == "polya") y, model = model, chains = 2, iterations = 99))
  own <- suppressWarnings(pb_fit(y, wide, model = model, chains = 2, iterations = 99))
  table <- pb_test(own, 2, conf_level = 0.95)

  test_that(paste("topTable shows our p-values and intervals:", model), {
    top <- limma::topTable(fit, 2, Inf, confint = TRUE)
    expect_equal(top[table$id, "P.Value"], table$p_value, tolerance = 1e-6)
    expect_false(is.unsorted(top$P.Value))
    expect_equal(top[table$id, "CI.L"], table$ci_low, tolerance = 1e-6)
    for (j in 2:4) {
      top <- limma::topTable(fit, j, Inf, confint = TRUE)
      expect_identical(top$CI.L > 0 | top$CI.R < 0, top$P.Value < 0.05)
    }
    expect_equal(fit$t, fit$coefficients / (sqrt(fit$s2.post) * fit$stdev.unscaled))
    expect_equal(fit$df.total, fit$df.prior + fit$df.residual)
    expect_identical(2 * pt(-abs(fit$t), fit$df.total) < 0.05, fit$p.value < 0.05)
    several <- limma::topTable(fit, 3:4, Inf, sort.by = "none")
    expect_equal(several$P.Value, pb_test(own, c("batchy", "batchz"))$p_value, tolerance = 1e-6)
  })

  test_that(paste("subsetting keeps our results:", model), {
    part <- fit[c("g9", "g3", "g700"), -1][-2, 2:3]
    expect_equal(part$p.value, fit$p.value[c(9, 700), 3:4])
    expect_equal(part$mc.error, fit$mc.error[c(9, 700), 3:4])
    expect_equal(part$stdev.unscaled, fit$stdev.unscaled[c(9, 700), 3:4])
    expect_equal(limma::eBayes(fit[, 3:4])$t, limma::eBayes(linear)$t[, 3:4])
    expect_equal(part$F.p.value, fit[, 3:4]$F.p.value[c(9, 700)])
    expect_equal(fit[, "grouptreated"]$F.p.value, unname(fit$p.value[, 2]))
    expect_equal(fit[1:1200 <= 5, ]$F.p.value, fit$F.p.value[1:5])
    expect_equal(nrow(limma::topTable(fit[7, ], 2)), 1)
  })

  test_that(paste("limma's other functions show our results:", model), {
    expect_equal(unname(unclass(limma::decideTests(fit))[, 2]), sign(table$estimate) * (table$adj_p_value < 0.05))
    found <- function(method) unclass(limma::decideTests(fit, method = method)) != 0
    expect_equal(as.vector(found("global")), p.adjust(fit$p.value, "BH") < 0.05)
    for (method in c("hierarchical", "nestedF")) {
      expect_identical(unique(p.adjust(fit$F.p.value, "BH")[rowSums(found(method)) > 0] < 0.05), TRUE)
    }
    path <- tempfile()
    limma::write.fit(fit, limma::decideTests(fit), path)
    expect_equal(read.delim(path)$P.value.grouptreated, table$p_value, tolerance = 1e-6)

    pdf(NULL)
    on.exit(dev.off())
    limma::volcanoplot(fit, 2, highlight = 3)
    expect_equal(par("usr")[4], max(-table$log10_p) * 1.04, tolerance = 1e-3)
    limma::plotMD(fit, 2)
    expect_gt(par("usr")[4], max(table$estimate))
    expect_output(show(fit), "p.value")
  })

  test_that(paste("limma starts again from its own fields:", model), {
    expect_equal(limma::eBayes(fit)$p.value, limma::eBayes(linear)$p.value)
    for (restarted in list(limma::treat(fit), limma::contrasts.fit(fit, c(0, 0, 1, -1)), limma::eBayes(fit))) {
      expect_equal(class(restarted)[1], "MArrayLM")
      expect_null(restarted$partialbayes)
    }
    expect_equal(limma::treat(fit)$p.value, limma::treat(linear)$p.value)
    expect_setequal(names(limma::contrasts.fit(fit, c(0, 0, 1, -1))), c(names(linear), "contrasts"))
  })
}

test_that("with limma's model, the fields are eBayes's", {
  ours <- pBayes(linear, model = "limma", trend = TRUE)
  theirs <- limma::eBayes(linear, trend = TRUE)
  expect_setequal(names(ours), c(names(theirs), "mc.error", "partialbayes"))
  for (field in setdiff(names(theirs), names(linear))) {
    expect_equal(ours[[field]], theirs[[field]], tolerance = 1e-6, ignore_attr = TRUE)
  }
  treated <- limma::topTreat(limma::treat(linear, fc = 2), 2, number = Inf)
  for (ours in list(pBayes(linear, model = "limma", lfc = 1), pBayes(linear, model = "limma", fc = 2))) {
    expect_equal(limma::topTreat(ours, 2, number = Inf)[rownames(treated), names(treated)], treated, tolerance = 1e-6)
  }
})

test_that("contrasts are exact when the data are given", {
  means <- model.matrix(~ 0 + batch + group, samples)
  contrasts <- limma::makeContrasts(batchy - batchx + grouptreated, levels = means)
  fit <- limma::contrasts.fit(suppressWarnings(limma::lmFit(y, means, weights = weights)), contrasts)
  expected <- log_p(y, means, weights = weights)
  expect_equal(
    as.vector(log10(pBayes(fit, y, weights = weights)$p.value)),
    pb_test(pb_fit(y, means, weights = weights), contrasts)$log10_p
  )
  last <- pBayes(limma::lmFit(y, means, weights = weights)[, 4])
  expect_equal(as.vector(log10(last$p.value)), expected, tolerance = 1e-6)
  expect_error(pBayes(fit, y, model = "polya"), "not what lmFit saw")
  expect_error(pBayes(linear, y[1200:1, ], model = "polya"), "not what lmFit saw")
})

test_that("untidy fits work", {
  untidy <- rbind(holed, flat = 0.1, tied = c(0, 0, 0, 5, 5, 5), empty = NA)
  aliased <- cbind(design[, 1, drop = FALSE], copy = 1, design[, 2, drop = FALSE])
  capture.output(fit <- suppressWarnings(limma::lmFit(untidy, aliased)))
  expect_warning(exact <- pBayes(fit, untidy, trend = TRUE), "Aliased.*'copy'")
  for (result in list(suppressWarnings(pBayes(fit, trend = TRUE)), exact)) {
    expect_equal(log10(unname(result$p.value[, 3])), log_p(untidy, design, trend = TRUE), tolerance = 0.01)
    expect_equal(result$p.value["flat", 3], 1)
    expect_true(all(is.na(result$p.value[, 2])))
    expect_equal(nrow(limma::topTable(result, c(1, 3))), 10)
  }
})

test_that("correlated samples suit the Normal model only", {
  fit <- limma::lmFit(y, design, block = samples$batch, correlation = 0.3)
  expected <- pb_fit_summary(fit$coefficients[, 2], fit$sigma * fit$stdev.unscaled[, 2], 4, fit$stdev.unscaled[, 2])
  expect_equal(unname(pBayes(fit)$p.value[, 2]), pb_test(expected)$p_value, tolerance = 1e-6)
  expect_error(pBayes(fit, y, model = "polya"), "block")
  expect_error(pBayes(linear, model = "polya"), "needs the data")
  expect_message(pBayes(fit, robust = TRUE), "ignores robust")
  expect_error(pBayes(fit, sed = 1), "no argument 'sed'")
})

test_that("a saved result works in a new session", {
  Sys.setenv(SAVED_FIT = tempfile())
  saveRDS(pBayes(linear), Sys.getenv("SAVED_FIT"))
  found <- run_script(cat(limma::topTable(readRDS(Sys.getenv("SAVED_FIT")), 3:4)$P.Value[1], "\n"))
  expect_equal(as.numeric(found), min(pBayes(linear)[, 3:4]$F.p.value), tolerance = 1e-5)
})
