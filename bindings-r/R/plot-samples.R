#' The samples' principal components
#'
#' Draws the samples along their first two principal components, where one that is outlying or mislabelled stands out.
#' The components are those of `prcomp` on the most variable rows, centred and not scaled. Weights are not used. On
#' each axis the farthest sample is on the positive side.
#'
#' @inheritParams pb_fit
#' @param colour_by A column of the sample sheet. Numbers with more than 7 values get a scale of colours, and anything
#'   else a key.
#' @param samples The sample sheet, which is matched to the data as in [pb_fit()]. The default is the container's own.
#' @param top How many of the most variable rows to use, among those with no missing value.
#' @param label How many samples to label, or the names of those to label. The first are those that lie farthest from
#'   other samples, or from others of their colour. The default is all of up to 20 samples, and otherwise 8.
#' @param label_by The sheet's column that holds the labels. The default is the samples' names.
#' @param title The default says how many rows were used.
#' @return A ggplot, whose `data` has each sample's `name`, and its scores as `x` and `y`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' pb_plot_pca(pb_simulate(2000, 6)$y, "group", data.frame(group = rep(c("a", "b"), each = 3)))
#' @export
pb_plot_pca <- function(y, colour_by = NULL, samples = NULL, assay = NULL, top = 500, label = NULL, label_by = NULL,
                        title = NULL) {
  need("ggplot2", "Plotting")
  if (length(colour_by) > 1) fail("colour_by must be the name of a column of samples, and not its values.")
  table <- as_table(y, assay)
  needs_sheet <- !is.null(samples) || !is.null(colour_by) || !is.null(label_by)
  matched <- if (needs_sheet) sheet_in_data_order(samples %||% table$samples, table$values)
  column <- function(name, argument) {
    if (!is.null(name)) chosen_column(matched$sheet, name, argument, "The sample sheet")
  }
  ids <- as_labels(colnames(table$values) %||% matched$names %||% paste("sample", seq_len(ncol(table$values))))
  names <- point_names(ids, column(label_by, "label_by"))
  colours <- sample_colours(column(colour_by, "colour_by"))
  label <- wanted_labels(label %||% if (length(ids) <= few_samples) few_samples else outlying_samples)
  warn_of_absent(label, ids, names, "no sample has that name")

  top <- as_whole(top, "top")
  found <- native("pb_principal_components", values = candidate_rows(table$values, top), top = top)
  points <- data.frame(x = found$scores[, 1], y = found$scores[, 2], name = names)
  points$colour <- colours
  named <- chosen_points(label, most_outlying(found$scores, if (is.factor(colours)) colours), ids, names)
  labelled <- points[c(named, setdiff(seq_along(ids), named)), ]
  labelled$name <- telling_parts(names)[named][seq_along(ids)]
  rings <- if (length(named) < length(ids)) {
    ggplot2::geom_point(data = points[named, ], shape = 1, size = 4, stroke = 0.3, colour = "grey30")
  }
  axes <- sprintf("PC%d (%.1f%% of variance)", 1:2, 100 * found$shares)
  used <- paste("From the", with_commas(found$rows_used[1]), "most variable complete rows")
  margins <- ggplot2::expansion(samples_margin)
  samples_plot(points, colour_by) +
    rings +
    label_layer(labelled) +
    ggplot2::scale_x_continuous(expand = margins) +
    ggplot2::scale_y_continuous(expand = margins) +
    ggplot2::labs(x = axes[1], y = axes[2], title = wrapped_title(as_word(title %||% used, "title"), title_letters))
}

# Up to this many samples all get a label, and of more only the most outlying.
few_samples <- 20
outlying_samples <- 8

# In a smaller group there is no telling which sample is astray.
smallest_group <- 3

# Isolation is the distance to the third neighbour, so that up to three samples that stray together are still found.
isolating_neighbour <- 3

# Of more samples than this, evenly spaced ones stand in for the neighbours.
most_neighbours <- 300

# Grey is kept for missing values. The two counts share no factor, so each pair of colour and shape comes once.
level_colours <- palette_colours[1:7]
level_shapes <- c(21, 24, 22, 23, 25)
missing_shape <- 4

# The letters across a key: what its names are cut to, and the most that leave room for the picture.
key_letters <- 32
widest_key <- 48
key_rows <- 18
key_title_letters <- 20
samples_margin <- 0.1

# list(sheet, names), where the names are the sheet's own if the data have none.
sheet_in_data_order <- function(samples, values) {
  if (is.null(samples)) fail("colour_by and label_by name columns of the sample sheet. Pass it as samples.")
  sheet <- as_sheet(samples, values)
  count <- ncol(values)
  selected <- select_rows(sheet, colnames(values), count)
  if (length(selected$rows) != count) {
    fail("The data have ", count, " samples, but the sample sheet has ", length(selected$rows), " rows.")
  }
  order <- matching_order(colnames(values), selected$names, count, "sample", "the sample sheet")
  list(sheet = sheet[selected$rows[order], , drop = FALSE], names = selected$names)
}

# A large matrix that is sparse or on disk is read in blocks, and only rows that may be chosen are held.
candidate_rows <- function(values, top, block_values = 2^22) {
  if ((is.matrix(values) && is.double(values)) || prod(dim(values)) <= block_values) {
    return(as_numbers(values, "y"))
  }
  rows <- seq_len(nrow(values))
  held <- NULL
  for (block in split(rows, (rows - 1) %/% max(2, block_values %/% ncol(values)))) {
    held <- rbind(held, as_numbers(values[block, , drop = FALSE], "y"))
    ranked <- order(-rowSums((held - rowMeans(held))^2))
    held <- held[sort(utils::head(ranked, max(top, 1))), , drop = FALSE]
  }
  held
}

# Numbers for a scale of colours, or else a factor.
sample_colours <- function(column) {
  if (is.null(column)) {
    return(NULL)
  }
  if (is.numeric(column) && length(unique(column[!is.na(column)])) > length(level_colours)) {
    return(replace(as.vector(column), !is.finite(column), NA))
  }
  cells <- as_cells(list(column))
  factor(cells, setdiff(cells[order(column, method = "radix")], ""))
}

samples_plot <- function(points, name) {
  plot <- ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) + ggplot2::theme_bw()
  if (is.null(name)) {
    return(plot + ggplot2::geom_point(size = 2, colour = level_colours[1]))
  }
  plot + if (is.factor(points$colour)) level_layers(points$colour, name) else scale_layers(points, name)
}

scale_layers <- function(points, name) {
  is_missing <- is.na(points$colour)
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$colour), points[!is_missing, ], size = 2),
    ggplot2::geom_point(data = points[is_missing, ], shape = missing_shape, colour = palette_colours[8]),
    ggplot2::scale_colour_viridis_c(wrapped_title(name, key_title_letters)),
    ggplot2::labs(caption = if (any(is_missing)) "Crosses: missing")
  )
}

level_layers <- function(groups, name) {
  count <- nlevels(groups)
  columns <- max(1, ceiling(count / key_rows))
  has_styles <- count <= length(level_colours) * length(level_shapes)
  keys <- c(if (has_styles) telling_parts(levels(groups), key_letters %/% columns), "missing")
  has_key <- has_styles && columns * max(nchar(keys)) <= widest_key
  if (!has_styles) warn("'", name, "' has ", count, " levels, too many for a key. Some share a colour and a shape.")
  if (has_styles && !has_key) warn("The levels of '", name, "' are too long for a key. Give them shorter names.")
  key_of <- function(breaks) keys[match(breaks, c(levels(groups), NA))]
  guide <- if (has_key) ggplot2::guide_legend(ncol = columns) else "none"
  manual_scale <- function(aesthetics, values, missing) {
    ggplot2::scale_discrete_manual(
      aesthetics,
      name = wrapped_title(name, key_title_letters), values = rep_len(values, max(1, count)), na.value = missing,
      labels = key_of, guide = guide
    )
  }
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$colour, fill = .data$colour, shape = .data$colour), size = 1.8),
    manual_scale(c("colour", "fill"), level_colours, palette_colours[8]),
    manual_scale("shape", level_shapes, missing_shape),
    ggplot2::theme(legend.key.size = grid::unit(11, "pt"), legend.text = ggplot2::element_text(size = 8))
  )
}

# By turns, the samples that in the picture lie farthest from all others, and from the others of their group.
most_outlying <- function(scores, groups) {
  places <- apply(scores, 2, function(axis) axis / max(diff(range(axis)), .Machine$double.xmin))
  overall <- isolation(places)
  within <- overall
  for (members in if (!is.null(groups)) split(seq_along(groups), groups)) {
    if (length(members) >= smallest_group) within[members] <- isolation(places[members, ])
  }
  unique(as.vector(rbind(order(-overall), order(-within))))
}

isolation <- function(places) {
  others <- t(places[seq(1, nrow(places), by = ceiling(nrow(places) / most_neighbours)), ])

  # The nearest is the sample itself.
  rank <- 1 + min(isolating_neighbour, (ncol(others) - 1) %/% 2)
  apply(places, 1, function(place) sort.int(colSums((others - place)^2), partial = rank)[rank])
}
