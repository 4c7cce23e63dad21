# shared_noise between real groups, beside limma, sva and the plain Normal model. A few samples of each group are
# tested, and the others say which discoveries were right. Size 0 is the whole cohort, where every discovery counts.

split_rows <- 3000
least_left_out <- 5

contrasts <- local({
  sets <- public_sets()
  leukaemia <- Biobase::pData(sets$ALL)
  b_cell <- startsWith(as.character(leukaemia$BT), "B")
  normal <- leukaemia$mol.biol == "NEG"
  outcome <- sets$bladderEset$outcome
  between <- function(set, one, other) list(y = Biobase::exprs(set), groups = list(which(one), which(other)))
  list(
    "ALL: BCR/ABL" = between(sets$ALL, b_cell & normal, b_cell & leukaemia$mol.biol == "BCR/ABL"),
    "ALL: ALL1/AF4" = between(sets$ALL, b_cell & normal, b_cell & leukaemia$mol.biol == "ALL1/AF4"),
    "ALL: T against B cells" = between(sets$ALL, b_cell & normal, !b_cell & normal),
    "ALL: sex" = between(sets$ALL, leukaemia$sex %in% "M", leukaemia$sex %in% "F"),
    "bladder: invasive" = between(sets$bladderEset, startsWith(as.character(outcome), "sTCC"), outcome == "mTCC"),
    "bladder: cancer" = between(sets$bladderEset, outcome %in% c("Normal", "Biopsy"), grepl("TCC", outcome))
  )
})

tasks <- local({
  splits <- seq_len(size_from("EXPERIMENTS", 50) %/% 2)
  all <- expand.grid(contrast = seq_along(contrasts), size = c(3, 5, 10), split = splits)
  smaller <- vapply(contrasts, function(contrast) min(lengths(contrast$groups)), 0)
  whole <- data.frame(contrast = seq_along(contrasts), size = 0, split = 1)
  rbind(whole, all[all$size + least_left_out <= smaller[all$contrast], ])
})

# Welch's t test in the samples that were left out.
held_out <- function(y, groups) {
  means <- vapply(groups, function(group) rowMeans(y[, group]), y[, 1])
  errors <- vapply(groups, function(group) apply(y[, group], 1, stats::var) / length(group), y[, 1])
  df <- rowSums(errors)^2 / drop(errors^2 %*% (1 / (lengths(groups) - 1)))
  t <- (means[, 2] - means[, 1]) / sqrt(rowSums(errors))
  list(sign = sign(t), p = 2 * stats::pt(-abs(t), df))
}

run_task <- function(task, seed) {
  contrast <- contrasts[[task$contrast]]
  is_whole <- task$size == 0
  y <- if (is_whole) contrast$y else contrast$y[sample(nrow(contrast$y), split_rows), ]
  tested <- if (is_whole) contrast$groups else lapply(contrast$groups, sample, task$size)
  held <- if (!is_whole) held_out(y, Map(setdiff, contrast$groups, tested))
  design <- cbind(1, group = rep(0:1, lengths(tested)))
  by_method(rivals(unname(y[, unlist(tested)]), design, seed), function(result) {
    found <- stats::p.adjust(result$p, "BH") <= 0.05
    agrees <- if (is_whole) TRUE else sign(result$estimate) == held$sign
    confirmed <- if (is_whole) found else found & agrees & held$p < 0.05
    c(found = sum(found), confirmed = sum(confirmed), opposite = sum(found & !agrees), adjusted = result$adjusted)
  })
}

report <- function(results, plot_path) {
  results$contrast <- names(contrasts)[results$contrast]
  results$samples <- ifelse(results$size == 0, "all", paste(results$size, "v", results$size))
  results <- results[order(results$size == 0, results$size), ]
  means <- averaged(results, c("contrast", "samples", "method"), c("found", "confirmed", "opposite", "adjusted"))
  plot <- ggplot2::ggplot(means, ggplot2::aes(samples, confirmed, colour = method, shape = method)) +
    ggplot2::geom_point(size = 2.5, position = ggplot2::position_dodge(0.5)) +
    ggplot2::facet_wrap(~contrast, scales = "free_y") +
    ggplot2::labs(x = "Samples tested", y = "Confirmed discoveries")
  save_plot(plot, plot_path, 10, 6)

  splits <- results[results$size > 0, ]
  pooled <- averaged(splits, c("samples", "method"), c("found", "opposite"))
  pooled$false <- 2 * pooled$opposite / pooled$found
  ours <- means[means$method == "shared_noise", ]
  tabled <- function(rows, title, measure, down, across, ...) {
    markdown_table(rows, title, measure, down, across, ..., errors = FALSE)
  }
  c(
    tabled(means, "Confirmed discoveries at 5% FDR:", "confirmed", c("contrast", "samples"), "method", 1, 1),
    tabled(pooled, "Twice the share of the opposite sign, in percent:", "false", "samples", "method", 100, 1),
    tabled(ours, "Tests in which shared noise was taken out, in percent:", "adjusted", "contrast", "samples", 100, 0)
  )
}
