# Few rows, normal noise. One coefficient is null in every row; the other has an effect of 4 standard errors in a fifth.
# One short chain stands in for the defaults, which would take a day.

per_task <- 50
laws <- list(
  "inverse chi-square" = function(rows) 4 / stats::rchisq(rows, 4),
  "log-normal" = function(rows) stats::rlnorm(rows),
  "two-point" = function(rows) ifelse(stats::runif(rows) < 0.2, 8, 1),
  equal = function(rows) rep(1, rows)
)
settings <- function(family, rows, df, data_sets) {
  expand.grid(
    family = family, rows = rows, df = df, variances = names(laws), batch = seq_len(ceiling(data_sets / per_task)),
    stringsAsFactors = FALSE
  )
}
tasks <- rbind(
  settings("normal", c(20, 50, 200, 500), c(2, 4, 10), size_from("DATA_SETS", 1000)),
  settings("normal", c(1000, 5000), c(2, 4, 10), size_from("DATA_SETS", 1000) / 4),
  settings("polya", c(20, 50, 200, 500), c(2, 4, 10), size_from("DATA_SETS", 1000) / 10)
)

run_task <- function(task, seed) {
  samples <- task$df + 2
  design <- cbind(1 / sqrt(samples), stats::contr.poly(samples)[, 1])
  is_null <- seq_len(task$rows) > task$rows / 5
  methods <- list(t = list(model = "t"), limma = list(model = "limma"))
  if (task$family == "polya") methods <- list("t, same data" = methods$t)
  sampled <- list(model = task$family, chains = 1, iterations = 128)
  if (task$rows < 1000 && task$family == "normal") methods$"Normal, paper" <- c(sampled, hyperprior = "paper")
  methods[[if (task$family == "polya") "Polya" else "Normal"]] <- sampled

  do.call(rbind, lapply(seq_len(per_task), function(repetition) {
    noise <- matrix(stats::rnorm(task$rows * samples), task$rows)
    y <- sqrt(laws[[task$variances]](task$rows)) * (noise + outer(4 * !is_null, design[, 1]))
    by_method(methods, function(options) {
      fit <- do.call(quiet_fit, c(list(y, design, seed = seed + repetition), options))
      found <- function(coefficient) partialbayes::pb_test(fit, coefficient)$adj_p_value <= 0.05
      c(any_found = any(found(2)), power = mean(found(1)[!is_null]))
    })
  }))
}

report <- function(results, plot_path) {
  normal <- results[results$family == "normal", ]
  means <- averaged(normal, c("rows", "df", "variances", "method"), c("any_found", "power"))
  plot <- ggplot2::ggplot(means, ggplot2::aes(rows, 100 * any_found, colour = method, shape = method, group = method)) +
    ggplot2::geom_hline(yintercept = c(5, 8), linetype = "dashed", colour = "grey60") +
    ggplot2::geom_line() +
    ggplot2::geom_point() +
    ggplot2::facet_grid(df ~ variances, labeller = ggplot2::label_both, scales = "free_y") +
    ggplot2::labs(x = "Rows", y = "Null data sets with a discovery, percent")
  save_plot(plot, plot_path, 11, 6.5)

  worst <- stats::aggregate(means["any_found"], means[c("rows", "df", "method")], max)
  pooled <- averaged(results, c("rows", "df", "method"), c("any_found", "power"))
  tabled <- function(values, title, measure, errors) {
    markdown_table(values, title, measure, c("rows", "df"), "method", 100, 1, errors)
  }
  c(
    tabled(worst, "Null data sets with a discovery, in percent, under the worst of the four laws:", "any_found", FALSE),
    tabled(pooled, "The same, over all four laws:", "any_found", TRUE),
    tabled(pooled, "Power in percent, over all four laws:", "power", FALSE)
  )
}
