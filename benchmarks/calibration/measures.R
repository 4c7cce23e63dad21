# What the studies measure, and how they show it.

size_from <- function(variable, default) as.integer(Sys.getenv(variable, default))

# Warnings would be lost among thousands of fits; `converged` is counted instead.
quiet_fit <- function(...) suppressWarnings(partialbayes::pb_fit(..., threads = 1, progress = FALSE))

false_share <- function(rejected, is_null) sum(rejected & is_null) / max(1, sum(rejected))

by_method <- function(p_values, measure) {
  data.frame(method = names(p_values), do.call(rbind, lapply(p_values, measure)))
}

# The mean of each measure over repetitions, and its standard error as `<measure>_se`.
averaged <- function(results, groups, measures) {
  keys <- lapply(results[groups], function(key) factor(key, unique(key)))
  means <- stats::aggregate(results[measures], keys, mean)
  errors <- stats::aggregate(results[measures], keys, function(values) stats::sd(values) / sqrt(length(values)))
  data.frame(means, stats::setNames(errors[measures], paste0(measures, "_se")))
}

# A Markdown table of one measure, with a column for each value of `across`.
markdown_table <- function(means, title, measure, down, across, scale = 1, digits = 2, errors = TRUE) {
  cells <- sprintf("%.*f", digits, scale * means[[measure]])
  if (errors) cells <- sprintf("%s (%.*f)", cells, digits, scale * means[[paste0(measure, "_se")]])
  sorted <- do.call(order, unname(means[down]))
  labels <- do.call(paste, c(means[down], sep = " | "))
  places <- list(factor(labels, unique(labels[sorted])), droplevels(means[[across]]))
  grid <- tapply(cells, places, identity, default = "")
  line <- function(parts) paste("|", paste(parts, collapse = " | "), "|")
  c(
    title, "", line(c(down, colnames(grid))), line(rep("---", length(down) + ncol(grid))),
    apply(cbind(rownames(grid), grid), 1, line), ""
  )
}

save_plot <- function(plot, path, width, height) {
  colours <- c(
    "#999999", "#E69F00", "#0072B2", "#D55E00", "#009E73", "#CC79A7",
    "#56B4E9", "#000000", "#882255", "#117733", "#332288"
  )
  styled <- plot +
    ggplot2::scale_colour_manual(values = colours) +
    ggplot2::scale_shape_manual(values = c(16, 15, 17, 18, 1, 0, 2, 5, 3, 4, 8)) +
    ggplot2::labs(colour = NULL, shape = NULL) +
    ggplot2::theme_bw() +
    ggplot2::theme(legend.position = "bottom")
  ggplot2::ggsave(path, styled, width = width, height = height, dpi = 100)
}
