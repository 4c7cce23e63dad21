test_that("least squares match lm, with weights, missing values and a covariate", {
  data <- data.frame(samples, dose = c(1, 4, 2, 8, 5, 7) + 1e4)
  table <- pb_test(pb_fit(holed, ~ dose + group, data, weights = weights, model = "t"), conf_level = 0.9)
  for (row in which(table$df > 0)[1:60]) {
    model <- lm(holed[row, ] ~ dose + group, data, weights = weights[row, ])
    expected <- c(coef(summary(model))[3, c(1, 2, 4)], model$df.residual, confint(model, 3, 0.9))
    found <- table[row, c("estimate", "se", "p_value", "df", "ci_low", "ci_high")]
    expect_equal(unlist(found), expected, ignore_attr = TRUE, tolerance = 1e-7)
  }
  expect_equal(table$adj_p_value, p.adjust(table$p_value, "BH"))
})

test_that("the t model is t.test", {
  expect_equal(10^log_p(y, design, model = "t")[1], t.test(y[1, 1:3], y[1, 4:6], var.equal = TRUE)$p.value)
  expect_equal(10^log_p(y - 8, model = "t")[2], t.test(y[2, ] - 8)$p.value)
})

test_that("the limma model is limma, with unequal df, weights, trend, F tests and thresholds", {
  for (trend in c(FALSE, TRUE)) {
    theirs <- legacy(limma::eBayes, suppressWarnings(limma::lmFit(holed, design, weights = weights)), trend = trend)
    ours <- pb_fit(holed, design, model = "limma", weights = weights, trend = trend)
    expect_lt(max(abs(pb_test(ours)$p_value / theirs$p.value[, 2] - 1), na.rm = TRUE), 1e-6)
    expect_equal(ours$prior$df, theirs$df.prior, tolerance = 1e-6)
    treated <- legacy(limma::treat, theirs, lfc = 0.5, trend = trend)
    expect_equal(pb_test(ours, lfc = 0.5)$p_value, unname(treated$p.value[, 2]), tolerance = 1e-6)
  }
  wide <- model.matrix(~ group + batch, samples)
  theirs <- limma::eBayes(limma::lmFit(y, wide))
  ours <- pb_test(pb_fit(y, wide, model = "limma"), c("batchy", "batchz"))
  expect_equal(ours$p_value, theirs[, 3:4]$F.p.value, tolerance = 1e-6)
})

test_that("R-hat and the effective sample size are those of the posterior package", {
  for (model in c("normal", "polya")) {
    diagnostics <- pb_fit(y, design, model = model, iterations = 600)$diagnostics
    expect_equal(diagnostics$quantities$rhat, unname(apply(diagnostics$trace, 3, posterior::rhat)), tolerance = 1e-6)
    expect_equal(diagnostics$quantities$ess, unname(apply(diagnostics$trace, 3, posterior::ess_bulk)), tolerance = 1e-6)
  }
})

test_that("the NPMLE reaches the likelihood of mixsqp on its grid", {
  prior <- pb_fit(y, model = "npmle")$prior
  likelihoods <- outer(apply(y, 1, var), prior$variances, function(s2, variance) dgamma(s2, 2.5, 2.5 / variance))
  best <- mixsqp::mixsqp(likelihoods, control = list(verbose = FALSE, tol.svd = 0, eps = 1e-12))$x
  expect_gt(sum(log(likelihoods %*% prior$weights)), sum(log(likelihoods %*% best)) - 1e-3)
})

test_that("the other tests reduce to z-tests", {
  table <- pb_conditional_test(y - 8, pb_noise("normal"), scale = 3)
  expect_equal(table$p_value, unname(2 * pnorm(-abs(rowMeans(y) - 8) * sqrt(6) / 3)), tolerance = 1e-7)
  grid <- seq(-10, 10, by = 0.01)
  tabulated <- pb_conditional_test(y[1:9, ] - 8, data.frame(x = grid, density = dnorm(grid)), scale = 3)
  expect_equal(tabulated$p_value, table$p_value[1:9], tolerance = 1e-4)
  expect_equal(log_p(y - 8, prior = pb_discrete_prior(9, 1)), table$log10_p, tolerance = 1e-7)

  sham <- pb_bias_test(c(a = 3, b = 1, c = 0), rep(3, 3), c(c = 1, b = 0, a = -1), rep(4, 3), draws = 1)
  expect_equal(sham$p_sham_corrected, 2 * pnorm(-c(4, 1, 1) / 5))
  expect_length(sham$draw_1, 3)
})
