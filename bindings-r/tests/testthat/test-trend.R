test_that("a trend's covariates may be a list, a table or names, also in pBayes", {
  skip_if_not_installed("limma")
  set.seed(3)
  genes <- data.frame(peptides = rpois(1200, 5) + 1, length = runif(1200), row.names = rownames(y))
  means <- rnorm(1200, 8, 2)
  truth <- exp(-0.3 * (means - 8)) / genes$peptides
  values <- structure(means + matrix(rnorm(7200), 1200) * sqrt(truth), dimnames = dimnames(y))
  data <- methods::new(methods::getClass("EList", where = asNamespace("limma")), list(E = values, genes = genes))
  variances <- function(trend) pb_test(pb_fit(data, design, model = "npmle", trend = trend))$s2_post
  error <- function(trend) sd(log(variances(trend) / truth))
  expect_lt(error(list("peptides", TRUE)), min(error("peptides"), error(TRUE)) / 2)

  both <- variances(c("peptides", "length"))
  for (same in list(genes[1200:1, ], unname(as.matrix(genes)), list(genes$peptides, "length", FALSE))) {
    expect_identical(variances(same), both)
  }
  linear <- limma::lmFit(data, design)
  expected <- pb_test(pb_fit(data, design, model = "npmle", trend = list("peptides", TRUE)))$p_value
  for (given in list(NULL, data)) {
    moderated <- pBayes(linear, given, model = "npmle", trend = list("peptides", TRUE))
    expect_equal(unname(moderated$p.value[, 2]), expected, tolerance = 1e-6)
  }
  expect_error(variances(list("peptide", TRUE)), "'peptide', which is no column.*peptides, length")
  expect_error(variances(list("peptides", 1:3)), "1200, 3 values")
})
