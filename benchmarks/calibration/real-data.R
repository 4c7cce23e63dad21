# Real data with no signal: like samples, split at random. Then a tenth of the probes get an effect of 4 standard
# errors. Two chains of 512 sweeps stand in for the defaults.

tasks <- expand.grid(
  data = c("ALL", "bladderbatch"), design = c("5 v 5", "3 v 9", "8 pairs"), split = seq_len(size_from("SPLITS", 100)),
  stringsAsFactors = FALSE
)

# A control, in which ALL's probes keep their variances but share one shape of noise.
tasks <- rbind(tasks, data.frame(data = "ALL, one shape", design = "5 v 5", split = unique(tasks$split)))
levels <- c(0.05, 0.01, 0.001, 0.0001)
methods <- list(
  t = list(model = "t"), Normal = list(), "Normal, trend" = list(trend = TRUE),
  Polya = list(model = "polya"), "Polya, median" = list(model = "polya_median"),
  unequal = list(model = "unequal_variances"), parametric = list(model = "parametric"), NPMLE = list(model = "npmle")
)
rivals <- list(limma = list(), "limma, robust" = list(robust = TRUE), "limma, trend" = list(trend = TRUE))

# ALL's 42 B-cell samples with no known mutation, and bladderbatch's 40 tumours.
like_samples <- local({
  sets <- new.env()
  utils::data("ALL", package = "ALL", envir = sets)
  utils::data("bladderdata", package = "bladderbatch", envir = sets)
  list(
    ALL = Biobase::exprs(sets$ALL)[, startsWith(as.character(sets$ALL$BT), "B") & sets$ALL$mol.biol == "NEG"],
    bladderbatch = Biobase::exprs(sets$bladderEset)[, sets$bladderEset$cancer == "Cancer"]
  )
})

draw_split <- function(task) {
  all <- like_samples[[sub(",.*", "", task$data)]]
  all <- all[sample(nrow(all), 2000), sample(ncol(all))]
  if (task$data == "ALL, one shape") all[] <- rowMeans(all) + apply(all, 1, stats::sd) * sample(scale(t(all)))
  sizes <- switch(task$design, "5 v 5" = c(5, 5), "3 v 9" = c(3, 9), "8 pairs" = c(8, 8))
  y <- all[, seq_len(sum(sizes))]
  group <- rep(0:1, sizes)
  effects <- c(rep(c(4, -4), 100), rep(0, 1800)) * apply(all, 1, stats::sd) * sqrt(sum(1 / sizes))
  if (task$design == "8 pairs") {
    differences <- unname(y[, 9:16] - y[, 1:8])
    return(list(y = differences, shifted = differences + effects, means = rowMeans(y), design = matrix(1, 8)))
  }
  list(y = y, shifted = y + outer(effects, group - mean(group)), means = rowMeans(y), design = cbind(1, group))
}

ours <- function(options, split, seed) {
  if (isTRUE(options$trend)) options$trend <- split$means
  options <- c(options, seed = seed, chains = 2, iterations = 512)
  fit_to <- function(y, ...) do.call(quiet_fit, c(list(y, split$design, ...), options))
  fit <- fit_to(split$y)
  null <- partialbayes::pb_test(fit)$p_value

  # Effects leave the posterior alone, so the slow models test only the changed rows against it.
  shifted <- if (startsWith(fit$model, "polya")) {
    c(partialbayes::pb_test(fit_to(split$shifted[1:200, ], prior = fit$prior))$p_value, null[-(1:200)])
  } else {
    partialbayes::pb_test(fit_to(split$shifted))$p_value
  }
  list(null = null, shifted = shifted, flagged = any(startsWith(summary(fit)$findings, "Shapes")))
}

theirs <- function(options, split) {
  p_values <- lapply(list(null = split$y, shifted = split$shifted), function(y) {
    fit <- limma::lmFit(y, split$design)
    fit$Amean <- split$means
    do.call(limma::eBayes, c(list(fit), options))$p.value[, ncol(split$design)]
  })
  c(p_values, flagged = FALSE)
}

run_task <- function(task, seed) {
  split <- draw_split(task)
  used <- methods[names(methods) != "unequal" | task$design != "8 pairs"]
  by_method(c(lapply(rivals, theirs, split), lapply(used, ours, split, seed)), function(result) {
    found <- stats::p.adjust(result$shifted, "BH") <= 0.05
    rates <- vapply(levels, function(level) mean(result$null <= level) / level, 0)
    fdr <- false_share(found, seq_along(found) > 200)
    c(rate = rates, power = mean(found[1:200]), fdr = fdr, flagged = result$flagged)
  })
}

report <- function(results, plot_path) {
  rates <- paste0("rate", seq_along(levels))
  means <- averaged(results, c("data", "design", "method"), c(rates, "power", "fdr", "flagged"))
  means$setting <- interaction(means$data, means$design, sep = ", ", lex.order = TRUE)
  long <- do.call(rbind, Map(function(rate, level) {
    values <- list(level = level, value = means[[rate]], se = means[[paste0(rate, "_se")]])
    data.frame(means[c("data", "design", "method")], values)
  }, rates, levels))
  plot <- ggplot2::ggplot(long, ggplot2::aes(factor(level, levels), value, colour = method, shape = method)) +
    ggplot2::geom_hline(yintercept = c(1, 1.2), linetype = "dashed", colour = "grey60") +
    ggplot2::geom_pointrange(
      ggplot2::aes(ymin = value - se, ymax = value + se),
      position = ggplot2::position_dodge(0.85), size = 0.25
    ) +
    ggplot2::facet_wrap(~ data + design, scales = "free_y") +
    ggplot2::labs(x = "Level", y = "False positive rate over the level")
  save_plot(plot, plot_path, 11, 8)

  polya <- means[startsWith(as.character(means$method), "Polya"), ]
  tabled <- function(title, measure, ...) markdown_table(means, title, measure, "method", "setting", ...)
  c(
    unlist(Map(tabled, sprintf("False positive rate over the level, at %g:", levels), rates), use.names = FALSE),
    tabled("Power of BH at 0.05, in percent:", "power", 100, 1),
    tabled("Its FDR, in percent:", "fdr", 100, 1),
    markdown_table(
      polya, "Fits that warned of differing shapes, in percent:", "flagged", "method", "setting",
      scale = 100, digits = 0, errors = FALSE
    )
  )
}
