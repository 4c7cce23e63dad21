# What the plots share.

# Okabe and Ito's colours, which colour-blind readers can tell apart.
palette_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

log_p_label <- function(prefix = "") bquote(.(prefix) * -log[10] ~ p)

canvas <- function(data, ..., colours = rep(palette_colours, 32)) {
  need("ggplot2", "Plotting")
  ggplot2::ggplot(data, ggplot2::aes(...)) +
    ggplot2::theme_bw() +
    ggplot2::scale_colour_manual(values = colours)
}

# -log10 p, from a table of results or from bare p-values.
evidence <- function(table) {
  if (!is.data.frame(table)) {
    return(-log10(pmax(as_vector(table, "The vector of p-values"), 1e-300)))
  }
  -(table$log10_p %||% fail("The table has no column log10_p."))
}

# One row in each cell of a fine grid of x and y: a million points look the same as these.
distinct_points <- function(points) {
  points <- points[is.finite(points$x) & is.finite(points$y), ]
  cell <- function(axis) round(500 * (axis - min(axis)) / max(diff(range(axis)), 1e-300))
  if (nrow(points) <= 5000) points else points[!duplicated(cell(points$x) * 501 + cell(points$y)), ]
}

# Binds data.frames, with their names in the list as the factor `method`.
stacked <- function(frames) {
  labels <- names(frames) %||% as.character(seq_along(frames))
  method <- factor(rep(labels, vapply(frames, nrow, 0L)), unique(labels))
  data.frame(do.call(rbind, unname(frames)), method = method)
}
