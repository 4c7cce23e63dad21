#' Volcano plots, MA plots and histograms of p-values
#'
#' `pb_plot_volcano` draws the evidence against the estimate. `pb_plot_ma` draws the estimate against the mean: a cloud
#' that bends away from 0 calls for normalization. `pb_plot_histogram` draws the p-values, with a line at the height
#' that the bars have when no row has an effect.
#'
#' A sheet of several contrasts gets a panel for each. Rows without a p-value are counted above their panel. Labels are
#' placed when the plot is drawn, so that at any size none overlaps another or leaves the panel. If some find no room, a
#' warning says how many.
#'
#' @param table From [pb_test()], `pb_results()` or limma's `topTable` with `number = Inf`. For a histogram, bare
#'   p-values will do.
#' @param alpha Rows whose adjusted p-value is at most this are marked.
#' @param label How many of the rows with the smallest p-values to label, or the names of those to label.
#' @param label_by The column that holds the labels, such as gene symbols. The default is the rows' names.
#' @param title The default is the contrast, which a `topTable` does not record.
#' @param bins The number of bars.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' y <- pb_simulate(2000, 6)$y
#' rownames(y) <- paste0("gene", 1:2000)
#' table <- pb_test(pb_fit(y))
#' pb_plot_volcano(table)
#' pb_plot_volcano(table, label = c("gene1", "gene2"))
#' pb_plot_ma(table, label = 3)
#' pb_plot_histogram(table)
#' @export
pb_plot_volcano <- function(table, alpha = 0.05, label = 10, label_by = NULL, title = NULL) {
  table <- as_plotted_table(table)
  rows <- plotted_rows(table, label_by)
  rows$x <- rows$estimate
  rows$y <- rows$evidence
  rows_plot(with_estimates(rows, "A volcano plot"), alpha, label, title) +
    ggplot2::labs(x = "Estimate", y = log_p_label())
}

#' @rdname pb_plot_volcano
#' @export
pb_plot_ma <- function(table, alpha = 0.05, label = 10, label_by = NULL, title = NULL) {
  table <- as_plotted_table(table)
  rows <- plotted_rows(table, label_by)
  rows$x <- result_column(table, "mean", "AveExpr")
  rows$y <- rows$estimate
  rows <- with_estimates(rows, "An MA plot")
  if (all(is.na(rows$x)) && !all(is.na(rows$evidence))) {
    fail("An MA plot needs the rows' means, and this table has none. Fill in its column 'mean'.")
  }
  rows_plot(rows, alpha, label, title) +
    ggplot2::geom_hline(yintercept = 0, linetype = "dashed", linewidth = 0.3) +
    ggplot2::labs(x = "Mean", y = "Estimate")
}

#' @rdname pb_plot_volcano
#' @export
pb_plot_histogram <- function(table, bins = 40, title = NULL) {
  bins <- as_count(as_whole(bins, "bins"), "bins")
  table <- if (length(dim(table)) == 2 && !is.matrix(table)) as_plotted_table(table) else table
  p_values <- 10^-evidence(table)
  contrasts <- row_contrasts(if (is.data.frame(table)) table else data.frame(p_values))
  panels <- factor(levels(contrasts), levels(contrasts))
  bar <- findInterval(p_values, seq(0, 1, length.out = bins + 1), all.inside = TRUE)
  counts <- matrix(tabulate(bar + bins * (as.integer(contrasts) - 1), bins * length(panels)), bins)
  bars <- data.frame(x = (seq_len(bins) - 0.5) / bins, y = as.vector(counts), panel = rep(panels, each = bins))
  even <- data.frame(y = colMeans(counts), panel = panels, key = "If no row had an effect")
  canvas(bars, .data$x, .data$y) +
    ggplot2::geom_col(width = 1 / bins, fill = palette_colours[1], colour = "white", linewidth = 0.2) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$y, linetype = .data$key), even) +
    ggplot2::scale_linetype_manual(values = "dashed") +
    ggplot2::scale_x_continuous(labels = as.character) +
    panel_headings(contrasts, !is.na(p_values), paste(with_commas(colSums(counts)), "rows"), title, "free_y") +
    ggplot2::labs(x = "p-value", y = "Rows", linetype = NULL) +
    key_below()
}

# Labels need some room beyond the outermost points.
rows_margin <- 0.08

key_below <- function() ggplot2::theme(legend.position = "bottom", legend.margin = ggplot2::margin(-6, 0, 0, 0))

plotted_rows <- function(table, label_by) {
  is_limmas_f <- all(c("F", "P.Value") %in% names(table)) && !"logFC" %in% names(table)
  ids <- as_cells(list(plotted_ids(table)))
  data.frame(
    evidence = evidence(table),
    estimate = if (is_limmas_f) rep(NA_real_, nrow(table)) else result_column(table, "estimate", "logFC"),
    adjusted = result_column(table, "adj_p_value", "adj.P.Val"),
    panel = row_contrasts(table),
    id = ids,
    name = point_names(ids, if (!is.null(label_by)) chosen_column(table, label_by, "label_by", "The table"))
  )
}

# A table that went through a file, or a topTable with repeated names, has them in a column.
plotted_ids <- function(table) {
  is_numbered <- !is.character(attr(table, "row.names")) || all(grepl("^[0-9]+$", row.names(table)))
  is_unnamed <- is.null(row_labels(table)) && identical(names(table)[1], "X")
  table[["id"]] %||% (if (is_numbered) table[["ID"]]) %||% (if (is_unnamed) table[[1]]) %||% row.names(table)
}

with_estimates <- function(rows, picture) {
  has_some <- function(values) tabulate(rows$panel[!is.na(values)], nlevels(rows$panel)) > 0
  is_f_test <- has_some(rows$evidence) & !has_some(rows$estimate)
  reason <- paste(picture, "needs estimates, and an F test has none.")
  if (all(is_f_test)) fail(reason)
  if (any(is_f_test)) warn(reason, " Left out: ", quoted_list(levels(rows$panel)[is_f_test]), ".")
  rows$panel <- factor(rows$panel, levels(rows$panel)[!is_f_test])
  rows[!is.na(rows$panel), ]
}

rows_plot <- function(rows, alpha, label, title) {
  if (!isTRUE(as_number(alpha, "alpha") >= 0 && alpha <= 1)) fail("alpha must lie between 0 and 1, not ", alpha, ".")
  label <- wanted_labels(label)
  keys <- paste("Adjusted p", c("<=", ">"), alpha)
  is_found <- !is.na(rows$adjusted) & rows$adjusted <= alpha
  rows$key <- factor(is_found, c(TRUE, FALSE), keys)
  is_tested <- !is.na(rows$evidence)
  shown <- rows[is_tested & is.finite(rows$x) & is.finite(rows$y), ]
  warn_of_absent(label, shown$id, shown$name, "no row with a p-value has that name")

  # The marked rows are drawn last, on top.
  kinds <- split(shown, list(shown$panel, shown$key == keys[1]))
  points <- do.call(rbind, c(list(shown[0, ]), lapply(unname(kinds), distinct_points)))
  named <- do.call(rbind, lapply(unname(split(shown, shown$panel)), named_rows, label))
  count <- function(is_counted) with_commas(tabulate(rows$panel[is_counted], nlevels(rows$panel)))
  notes <- paste(count(is_found), "of", count(is_tested), "marked")
  margins <- ggplot2::expansion(rows_margin)
  colours <- stats::setNames(palette_colours[c(2, 8)], keys)
  canvas(points, .data$x, .data$y, colour = .data$key, colours = colours) +
    ggplot2::geom_point(size = 0.8) +
    ggplot2::geom_point(data = named, shape = 1, size = 1.6, stroke = 0.4, colour = "black") +
    label_layer(rbind(named, replace(points, "name", list(rep(NA, nrow(points)))))) +
    ggplot2::scale_x_continuous(expand = margins) +
    ggplot2::scale_y_continuous(expand = margins) +
    panel_headings(rows$panel, is_tested, notes, title) +
    ggplot2::labs(colour = NULL) +
    key_below()
}

named_rows <- function(rows, label) {
  named <- rows[chosen_points(label, order(-rows$evidence), rows$id, rows$name), ]
  named$name <- short_names(named$name)
  named
}
