# The paper's simulation: 10,000 rows of 12 samples, 10% with an effect. Every model runs at its default settings.

tasks <- expand.grid(
  shape = c(1, 1.5, 2, 2.5, 3), variances = c("equal", "unequal"), repetition = seq_len(size_from("REPETITIONS", 20)),
  stringsAsFactors = FALSE
)

run_task <- function(task, seed) {
  data <- partialbayes::pb_simulate(10000, 12, task$shape, task$variances, seed = seed)
  models <- c(t = "t", limma = "limma", Normal = "normal", Polya = "polya")
  fits <- lapply(models, function(model) quiet_fit(data$y, model = model, seed = seed))
  noise <- partialbayes::pb_noise("subbotin", task$shape)
  oracle <- partialbayes::pb_conditional_test(data$y, noise, sqrt(data$variances), threads = 1)
  is_null <- data$means == 0
  measures <- by_method(c(lapply(fits, partialbayes::pb_test), list(oracle = oracle)), function(table) {
    fixed <- table$p_value <= 0.01
    adjusted <- table$adj_p_value <= 0.1
    c(
      level = mean(fixed[is_null]), power = mean(fixed[!is_null]), fdr = false_share(fixed, is_null),
      bh_power = mean(adjusted[!is_null]), bh_fdr = false_share(adjusted, is_null)
    )
  })
  data.frame(measures, converged = c(vapply(fits, function(fit) fit$diagnostics$converged, NA), TRUE))
}

report <- function(results, plot_path) {
  titles <- c(
    level = "Level at 0.01", power = "Power at 0.01", fdr = "FDR at 0.01",
    bh_power = "Power, BH at 0.1", bh_fdr = "FDR, BH at 0.1"
  )
  means <- averaged(results, c("variances", "shape", "method"), names(titles))
  long <- do.call(rbind, lapply(names(titles), function(measure) {
    values <- list(value = means[[measure]], se = means[[paste0(measure, "_se")]])
    data.frame(means[1:3], measure = factor(titles[[measure]], titles), values)
  }))
  long$panel <- interaction(long$measure, paste(long$variances, "variances"), sep = "\n")
  plot <- ggplot2::ggplot(long, ggplot2::aes(shape, 100 * value, colour = method, shape = method, group = method)) +
    ggplot2::geom_line() +
    ggplot2::geom_pointrange(ggplot2::aes(ymin = 100 * (value - se), ymax = 100 * (value + se)), size = 0.3) +
    ggplot2::facet_wrap(~panel, nrow = 2, scales = "free_y") +
    ggplot2::labs(x = "Subbotin shape (1 is Laplace, 2 normal)", y = "Percent")
  save_plot(plot, plot_path, 11, 5.5)
  c(
    unlist(lapply(setdiff(names(titles), "fdr"), function(measure) {
      title <- paste0(titles[[measure]], ", in percent:")
      markdown_table(means, title, measure, c("variances", "shape"), "method", 100, if (measure == "level") 2 else 1)
    })),
    sprintf("%d of %d sampled fits did not converge.", sum(!results$converged), 2 * nrow(tasks))
  )
}
