table <- pb_test(pb_fit(y, design, model = "limma"))
table$mean <- rowMeans(y)
second <- table
second[1:200, c("estimate", "log10_p", "p_value", "adj_p_value")] <- NA
sheet <- rbind(cbind(contrast = "z", table), cbind(contrast = "a", second))

test_that("the top rows are labelled under the contrast", {
  plot <- pb_plot_volcano(table, label = 3)
  expect_equal(label_names(plot), table$id[order(table$log10_p)[1:3]])
  expect_equal(plot$labels$title, "treated")
  expect_length(drawn_labels(pb_plot_volcano(table, label = 0)), 0)
})

test_that("rows are named by id or by annotation", {
  table$symbol <- c("TP53", "EGFR", rep(NA, 1198))
  wanted <- c("TP53", "g2", "g7", "MYC")
  expect_warning(plot <- pb_plot_volcano(table, label = wanted, label_by = "symbol"), "no label.*: 'MYC'.$")
  expect_setequal(label_names(plot), c("TP53", "EGFR", "g7"))
})

test_that("labels are apart and inside at any size", {
  table$id <- paste("protein", table$id)
  plots <- list(pb_plot_volcano(table, label = 25), pb_plot_ma(table, label = 25))
  for (boxes in c(drawn_labels(plots[[1]]), drawn_labels(plots[[2]], 3.5, 4))) {
    expect_equal(nrow(boxes), 25)
    expect_true(all(boxes[-1] > 0 & boxes[-1] < 1))
    is_apart <- outer(boxes$right, boxes$left, "<") | outer(boxes$high, boxes$low, "<")
    expect_equal(sum(!is_apart & !t(is_apart)), 25)
  }
})

test_that("labels without room are counted", {
  grDevices::pdf(NULL, 2, 2.5)
  on.exit(grDevices::dev.off())
  expect_warning(print(pb_plot_volcano(table, label = 80)), "no room for [0-9]+ of 80")
})

test_that("a topTable is drawn as it is", {
  linear <- limma::eBayes(limma::lmFit(y, design))
  top <- limma::topTable(linear, 2, Inf)
  expect_setequal(ggplot2::layer_data(pb_plot_volcano(top))$y, -log10(top$P.Value))
  points <- ggplot2::layer_data(pb_plot_ma(top))
  expect_setequal(paste(points$x, points$y), paste(top$AveExpr, top$logFC))
  expect_equal(sum(points$colour == "#D55E00"), sum(top$adj.P.Val <= 0.05))
  expect_equal(ggplot2::layer_data(pb_plot_histogram(top, 10))$y, hist(top$P.Value, 0:10 / 10, plot = FALSE)$counts)
  expect_warning(pb_plot_histogram(limma::topTable(linear, 2)), "number = Inf")
  expect_error(pb_plot_volcano(limma::topTable(linear, 1:2, Inf)), "F test")

  rownames(y)[1200] <- "g1199"
  repeated <- limma::topTable(limma::eBayes(limma::lmFit(y, design)), 2, Inf, sort.by = "P")
  expect_equal(label_names(pb_plot_volcano(repeated, label = 2)), repeated$ID[1:2])
})

test_that("a sheet has a panel for each contrast", {
  plot <- pb_plot_volcano(sheet)
  expect_equal(drawn_labels(plot)[[2]]$name, second$id[order(second$log10_p)[1:10]])
  headings <- unlist(plot$facet$params$labeller(data.frame(panel = c("z", "a"))), use.names = FALSE)
  expect_match(headings[1], "^z\n[0-9]+ of 1,200 marked$")
  expect_match(headings[2], "^a\n[0-9]+ of 1,000 marked\n200 without a p-value$")
  bars <- ggplot2::layer_data(pb_plot_histogram(sheet))
  expect_equal(as.vector(tapply(bars$y, bars$PANEL, sum)), c(1200, 1000))

  sheet$estimate[1:1200] <- NA
  expect_warning(plot <- pb_plot_ma(sheet), "Left out: 'z'")
  expect_equal(plot$labels$title, "a")
})

test_that("bad input is named", {
  expect_error(pb_plot_volcano(table, label = TRUE), "how many to label")
  expect_error(pb_plot_volcano(table, label = 1:3), "how many to label")
  expect_error(pb_plot_volcano(table, label_by = "gene"), "no column 'gene' for label_by")
  expect_error(pb_plot_volcano(table[names(table) != "estimate"]), "no column 'estimate'")
  expect_error(pb_plot_ma(replace(table, "mean", NA)), "needs the rows' means")
  expect_error(pb_plot_histogram(table$estimate), "between 0 and 1")
})
