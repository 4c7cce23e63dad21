test_that("the df that removeBatchEffect used up are counted, in pb_fit and in pBayes", {
  set.seed(3)
  values <- 8 + matrix(rnorm(9600), 800) * sqrt(0.25 / rchisq(800, 5))
  groups <- cbind(base = 1, treated = rep(0:1, each = 6))
  hidden <- matrix(rnorm(36), 12) + groups[, 2]
  cleaned <- limma::removeBatchEffect(values, covariates = hidden, design = groups)
  expect_identical(qr(t(qr.resid(qr(groups), t(cleaned))))$rank, 7L)
  expect_warning(fit <- pb_fit(cleaned, groups), "lack 3 of the 10")
  expect_match(summary(fit)$findings, "^Lost degrees of freedom")
  expect_warning(pBayes(limma::lmFit(cleaned, groups), cleaned), "lack 3 of the 10")
  expect_silent(pb_fit(cleaned, cbind(groups, hidden)))
})
