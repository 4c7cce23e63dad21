test_that("pictures show the fit, with labelled axes", {
  fit <- pb_fit(y, design)
  table <- pb_test(fit)
  layer <- ggplot2::layer_data
  expect_equal(layer(pb_plot_qq(list(Normal = table)), 2)$y, sort(-table$log10_p, decreasing = TRUE))
  expect_equal(sum(layer(pb_plot_histogram(table))$y), 1200)
  expect_setequal(layer(pb_plot_volcano(table))$x, table$estimate)
  expect_equal(layer(pb_plot_boundary(fit, 0.01), 2)$x, pb_boundary(fit, 0.01)$threshold)
  expect_equal(layer(pb_plot_noise(fit))$ymax, pb_noise_density(fit)$high)
  expect_equal(layer(pb_plot_variances(fit))$ymin, with(pb_variance_density(fit), x * low))
  expect_equal(layer(pb_plot_trace(fit, "clusters"))$y, as.vector(fit$diagnostics$trace[, , "clusters"]))
  expect_equal(nrow(layer(pb_plot_bias(pb_bias_test(1:3, 1:3, 1:3, 1:3)), 4)), 9)
  for (type in c("boundary", "noise", "variances", "trace", "qq", "histogram", "volcano")) {
    expect_no_match(unlist(lapply(plot(fit, type)$labels[c("x", "y")], deparse)), "^\"[xy]\"$|NULL")
  }
})

test_that("a million points are thinned but keep their extreme", {
  drawn <- ggplot2::layer_data(pb_plot_qq(seq_len(1e6) / 1e6), 2)$y
  expect_lt(length(drawn), 2000)
  expect_equal(max(drawn), 6)
})

test_that("diagnostics print their figures, and only the size of the trace", {
  expect_warning(fit <- pb_fit(y, design, chains = 2, iterations = 64), "not converged")
  lines <- capture.output(fit$diagnostics)
  expect_match(lines, "^tail_4s_q90", all = FALSE)
  expect_match(lines, "x 2 x 11 (draw, chain, quantity)", fixed = TRUE, all = FALSE)
  expect_lt(length(lines), 60)
})

test_that("a fit prints and summarizes itself", {
  expect_output(print(pb_fit(y, design)), "1,200 rows, 6 samples")
  expect_output(print(summary(pb_fit(y, design))), "nothing in the residuals calls for a change")
})

test_that("the boundary of weighted rows has the rejected ones beyond it", {
  set.seed(1)
  weights <- matrix(exp(rnorm(1200, 4, 1)), 1200, 6)
  values <- y / sqrt(weights)
  values[1:200, 4:6] <- values[1:200, 4:6] + 1
  fit <- pb_fit(values, design, weights = weights)
  drawn <- plot(fit)
  cells <- ggplot2::layer_data(drawn, 1)
  curve <- ggplot2::layer_data(drawn, 2)
  threshold <- stats::approx(curve$y, curve$x, (cells$ymin + cells$ymax) / 2, rule = 2)$y
  beyond <- sum(drawn$layers[[1]]$data$rows[abs(cells$xmin + cells$xmax) / 2 > threshold])
  expect_equal(beyond, sum(pb_test(fit)$p_value <= 0.001), tolerance = 0.1)
})
