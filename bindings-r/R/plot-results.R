#' Pictures of results
#'
#' `pb_plot_qq` draws sorted p-values against uniform ones. `pb_plot_bias` draws two panels for [pb_bias_test()]: the
#' biases beside the standard errors, and the three p-values.
#'
#' @param tables A table of results, a `topTable` or bare p-values, or a list of them named by method.
#' @param table The result of [pb_bias_test()].
#' @seealso [pb_plot_volcano()] for volcano plots, MA plots and histograms.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' y <- pb_simulate(2000, 6)$y
#' table <- pb_test(pb_fit(y))
#' pb_plot_qq(list(Normal = table, t = pb_test(pb_fit(y, model = "t"))))
#' pb_plot_bias(pb_bias_test(c(0.3, 0.1, 0), rep(0.05, 3), c(0.02, -0.03, 0.01), rep(0.05, 3)))
#' @export
pb_plot_qq <- function(tables) {
  if (is.data.frame(tables) || !is.list(tables)) tables <- list("p-values" = tables)
  points <- stacked(lapply(tables, function(table) {
    observed <- sort(evidence(table), decreasing = TRUE)
    distinct_points(data.frame(x = -log10((seq_along(observed) - 0.5) / length(observed)), y = observed))
  }))
  canvas(points, .data$x, .data$y, colour = .data$method, shape = .data$method) +
    ggplot2::geom_abline(colour = "grey50") +
    ggplot2::geom_point(size = 1.2) +
    ggplot2::scale_shape_manual(values = rep(c(16, 15, 17, 18), 8)) +
    ggplot2::labs(x = log_p_label("Expected "), y = log_p_label("Observed "), colour = NULL, shape = NULL)
}

#' @rdname pb_plot_qq
#' @export
pb_plot_bias <- function(table) {
  titles <- c("Bias \u00b1 2 posterior sd\n(grey: \u00b1 the estimate's se)", "-log10 p (line: 0.05)")
  panels <- factor(1:2, labels = titles)
  place <- seq_len(nrow(table))
  biases <- data.frame(x = place, y = table$bias, margin = 2 * table$bias_sd, se = table$se, panel = panels[1])
  tests <- list("Partially Bayes" = table, "Sham-corrected" = table$p_sham_corrected, Uncorrected = table$p_uncorrected)
  points <- stacked(lapply(tests, function(test) data.frame(x = place, y = evidence(test), panel = panels[2])))
  ranges <- ggplot2::aes(ymin = .data$y - .data$margin, ymax = .data$y + .data$margin)
  level <- data.frame(y = -log10(0.05), panel = panels[2])
  canvas(biases, .data$x, .data$y) +
    ggplot2::geom_tile(ggplot2::aes(y = 0, height = 2 * .data$se), width = 1, fill = "grey87", na.rm = TRUE) +
    ggplot2::geom_pointrange(ranges, colour = palette_colours[1], size = 0.2) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$y), level, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$method, shape = .data$method), points, na.rm = TRUE) +
    ggplot2::facet_wrap(~panel, ncol = 1, scales = "free_y", strip.position = "left") +
    ggplot2::theme(strip.placement = "outside", strip.background = ggplot2::element_blank()) +
    ggplot2::labs(x = "Experiment", y = NULL, colour = NULL, shape = NULL)
}
