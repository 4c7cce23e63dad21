#' What taking out the shared noise did
#'
#' For a fit with `shared_noise = TRUE`. `pb_plot_shared_noise` draws two panels: each sample's share of the shared
#' noise, and each row's plain statistic against the part of it that was taken out. Rows along the line were noise, and
#' rows far from it are the discoveries.
#'
#' @inheritParams pb_test
#' @param contrast One contrast, as in [pb_test()].
#' @return `pb_shared_noise` returns a list that prints its `text`:
#'   * `sample_share`: each sample's share of the shared noise.
#'   * `plain_statistic`, `noise_statistic`: each row's unadjusted estimate, and the part of it that was taken out, over
#'     its plain moderated standard error.
#'   * `variance_removed`: the share by which the variance of the median row's estimate fell.
#'   * `noise_share`: the posterior share of noise, as against effects, in the bulk of the rows.
#'   * `plain_discoveries`, `kept_discoveries`: the rows that a plain moderated t test finds at 5% FDR, and how many of
#'     those it still finds with the shared noise out.
#'
#'   `pb_plot_shared_noise` returns a ggplot.
#' @examples
#' y <- pb_simulate(2000, 8, effect_share = 0)$y + outer(sin(1:2000), c(2, 0, -1, 0, 1, 2, 0, 1))
#' fit <- pb_fit(y, ~group, data.frame(group = rep(c("a", "b"), each = 4)), shared_noise = TRUE)
#' pb_shared_noise(fit)
#' if (requireNamespace("ggplot2", quietly = TRUE)) pb_plot_shared_noise(fit)
#' @export
pb_shared_noise <- function(fit, contrast = NULL) {
  held <- internals(fit)
  question <- as_contrast(contrast, fit$coefficient_names)
  report <- lapply(native("pb_shared_noise", fit = held$bytes, contrast = question, .caller = held$caller), as.vector)
  if (length(report$sample_names) > 0) names(report$sample_share) <- report$sample_names
  report$sample_names <- NULL
  names(report$plain_statistic) <- held$ids
  names(report$noise_statistic) <- held$ids
  structure(report, class = "pb_shared_noise")
}

#' @export
print.pb_shared_noise <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

#' @rdname pb_shared_noise
#' @export
pb_plot_shared_noise <- function(fit, contrast = NULL) {
  report <- pb_shared_noise(fit, contrast)
  panels <- factor(1:2, labels = c(
    "Share of the shared noise (y), by sample (x)", "Each row's plain statistic (y), by the part taken out (x)"
  ))
  shares <- data.frame(x = seq_along(report$sample_share), y = unname(report$sample_share), panel = panels[1])
  rows <- distinct_points(data.frame(x = unname(report$noise_statistic), y = unname(report$plain_statistic)))
  rows$panel <- rep(panels[2], nrow(rows))
  lines <- data.frame(intercept = c(1 / nrow(shares), 0), slope = 0:1, panel = panels)
  labels <- if (!is.null(names(report$sample_share)) && nrow(shares) <= most_sample_labels) {
    named <- data.frame(shares, label = paste0(" ", names(report$sample_share)))
    ggplot2::geom_text(ggplot2::aes(y = 0, label = .data$label), named, angle = 90, hjust = 0, size = 3)
  }
  whole_breaks <- function(limits) unique(round(pretty(limits)))
  canvas(rows, .data$x, .data$y) +
    ggplot2::geom_col(data = shares, fill = palette_colours[6]) +
    labels +
    ggplot2::geom_point(size = 0.5, colour = palette_colours[1], alpha = 0.5) +
    ggplot2::geom_abline(ggplot2::aes(intercept = .data$intercept, slope = .data$slope), lines, linetype = "dashed") +
    ggplot2::facet_wrap(~panel, scales = "free") +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::labs(x = NULL, y = NULL, subtitle = sprintf(
      "%.0f%% of the variance was taken out; %.0f%% of the bulk was taken for noise",
      100 * report$variance_removed, 100 * report$noise_share
    ))
}

# More names than this would overlap.
most_sample_labels <- 30
