test_that("the scores are prcomp's, of the most variable complete rows", {
  complete <- stats::na.omit(holed)
  expected <- stats::prcomp(t(complete[order(-apply(complete, 1, var))[1:200], ]))
  signed <- apply(expected$x[, 1:2], 2, function(scores) scores * sign(scores[which.max(abs(scores))]))
  plot <- pb_plot_pca(holed, top = 200)
  expect_equal(as.matrix(plot$data[c("x", "y")]), signed, ignore_attr = TRUE)
  expect_match(plot$labels$y, sprintf("%.1f%%", 100 * proportions(expected$sdev^2)[2]), fixed = TRUE)
  expect_setequal(label_names(plot), colnames(y))
})

test_that("the sheet is matched by name", {
  shuffled <- data.frame(sample = rownames(samples), group = samples$group)[c(4, 1, 5, 2, 6, 3), ]
  shuffled$group[1] <- NA
  plot <- pb_plot_pca(y, "group", shuffled)
  expect_equal(as.character(plot$data$colour), replace(samples$group, 4, NA))
  expect_equal(ggplot2::layer_data(plot)$shape, c(21, 21, 21, 4, 24, 24))
})

test_that("outlying and mislabelled samples are named first", {
  set.seed(1)
  values <- matrix(rnorm(300 * 60), 300, dimnames = list(NULL, paste0("s", 1:60)))
  values[1:100, setdiff(31:60, 50)] <- values[1:100, setdiff(31:60, 50)] + 2
  values[101:200, 7] <- values[101:200, 7] + 3
  sheet <- data.frame(group = rep(c("a", "b"), each = 30), age = 1:60 + 0.5, patient = paste0("p", 1:60))
  rownames(sheet) <- colnames(values)
  expect_true(all(c("s7", "s50") %in% label_names(pb_plot_pca(values, "group", sheet, label = 3))))
  expect_equal(label_names(pb_plot_pca(values, "age", sheet, label = 1, label_by = "patient")), "p7")
  expect_length(label_names(pb_plot_pca(values)), 8)
  expect_warning(pb_plot_pca(values, "patient", sheet), "60 levels")
  sheet$site <- paste0(strrep("x", 40), 1:2, strrep("y", 40))
  expect_warning(pb_plot_pca(values, "site", sheet), "too long for a key")
})

test_that("containers bring their sheet", {
  expected <- pb_plot_pca(y, "batch", samples)$data
  containers <- list(
    Biobase::ExpressionSet(y, Biobase::AnnotatedDataFrame(samples)),
    SummarizedExperiment::SummarizedExperiment(list(log = y), colData = samples),
    methods::new(methods::className("EList", "limma"), list(E = y, targets = samples))
  )
  for (container in containers) expect_equal(pb_plot_pca(container, "batch")$data, expected)
})

test_that("a matrix read in blocks keeps the rows that will be chosen", {
  held <- candidate_rows(Matrix::Matrix(holed), 50, block_values = 600)
  expect_setequal(rownames(held), names(sort(-apply(holed, 1, var)))[1:50])
})

test_that("long names keep what tells them apart", {
  files <- paste0("20240101_QExactive_HF_", c("liver_1", "lung_1"), "_DIA_120min_gradient.raw")
  expect_equal(telling_parts(files), c("...liver...", "...lung..."))
  expect_equal(short_names(paste0("abcd", 1:2, strrep("x", 9)), 9), c("abcd1x...", "abcd2x..."))
  middles <- paste0(c("a", "a", "b"), strrep("x", 30), 1:3, strrep("y", 30))
  expect_equal(short_names(middles), c(middles[1:2], "bxxxxxxxxxxx...yyyyyyyyyyyy"))
})

test_that("bad input is named", {
  expect_error(pb_plot_pca(y, "group"), "Pass it as samples")
  expect_error(pb_plot_pca(y, "diet", samples), "no column 'diet' for colour_by. It has 'group', 'batch'")
  expect_error(pb_plot_pca(unname(y), "group", samples[1:5, ]), "6 samples, but the sample sheet has 5")
  expect_error(pb_plot_pca(y[, 1:2]), "3 samples or more")
})
