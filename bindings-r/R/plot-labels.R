# Names beside points: which get one, and a layer that places them when it is drawn, since only then is its size known.

# In points. A smaller size is tried when some label finds no room.
label_font_sizes <- c(8, 6)

# A count, or names.
wanted_labels <- function(label) {
  if (is.character(label) || is.factor(label)) {
    return(unique(as_text(as.character(label[!is.na(label)]))))
  }
  if (!is.numeric(label) || length(label) != 1 || !isTRUE(label >= 0 && label == round(label))) {
    fail("label must be how many to label, such as 10 or 0, or their names as text.")
  }
  label
}

# A point that has no entry in the column keeps its id.
point_names <- function(ids, column) {
  cells <- if (is.null(column)) ids else as_cells(list(column))
  ifelse(cells == "", ids, cells)
}

# Those of the ranked positions that get a label.
chosen_points <- function(label, ranked, ids, names) {
  if (is.numeric(label)) utils::head(ranked, label) else ranked[ids[ranked] %in% label | names[ranked] %in% label]
}

warn_of_absent <- function(label, ids, names, reason) {
  absent <- if (is.character(label)) setdiff(label, c(ids, names))
  if (length(absent) > 0) warn("These get no label, since ", reason, ": ", quoted_list(absent), ".")
}

# `points` has x, y and name. Those with a name choose their places in order, and keep off the others where they can.
label_layer <- function(points) {
  if (all(is.na(points$name))) {
    return(NULL)
  }
  geom <- ggplot2::ggproto(
    "GeomPlacedLabel", ggplot2::Geom,
    required_aes = c("x", "y"), optional_aes = "label",
    draw_panel = function(data, panel_params, coord) {
      points <- coord$transform(data, panel_params)
      grid::delayGrob(placed_labels(points), list(placed_labels = placed_labels, points = points))
    }
  )
  ggplot2::layer(
    geom, "identity", points, ggplot2::aes(.data$x, .data$y, label = .data$name), "identity",
    params = list(na.rm = TRUE), inherit.aes = FALSE, show.legend = FALSE
  )
}

# `points` has x and y as shares of the current viewport, which is the panel.
placed_labels <- function(points) {
  panel <- in_points(grid::unit(1, "npc"), grid::unit(1, "npc"))
  points <- points[which(points$x >= 0 & points$x <= 1 & points$y >= 0 & points$y <= 1), ]
  places <- cbind(points$x * panel[1], points$y * panel[2])
  anchors <- places[!is.na(points$label), , drop = FALSE]
  names <- points$label[!is.na(points$label)]
  if (length(names) == 0) {
    return(grid::nullGrob())
  }
  for (font_size in label_font_sizes) {
    sizes <- t(vapply(names, text_size, numeric(2), font_size, USE.NAMES = FALSE))
    centres <- place_labels(panel, anchors, sizes, places)
    placed <- !is.na(centres[, 1])
    if (all(placed)) break
  }
  if (!all(placed)) {
    warn("There is no room for ", sum(!placed), " of ", length(placed), " labels. Ask for fewer, or draw it larger.")
  }
  if (!any(placed)) {
    return(grid::nullGrob())
  }
  ends <- nearest_edge(anchors, centres, sizes)
  at <- function(places, axis) grid::unit(places[placed, axis], "bigpts")
  line_style <- grid::gpar(col = "grey30", lwd = 0.6)
  text_style <- grid::gpar(fontsize = font_size)
  grid::grobTree(
    grid::segmentsGrob(at(anchors, 1), at(anchors, 2), at(ends, 1), at(ends, 2), gp = line_style),
    grid::textGrob(names[placed], at(centres, 1), at(centres, 2), gp = text_style, name = "label_texts")
  )
}

# grid's height of a text leaves out what hangs below the line, so the font's size stands in for it.
text_size <- function(name, font_size) {
  text <- grid::textGrob(name, gp = grid::gpar(fontsize = font_size))
  pmax(in_points(grid::grobWidth(text), grid::grobHeight(text)), c(0, font_size))
}

in_points <- function(width, height) {
  c(grid::convertWidth(width, "bigpts", valueOnly = TRUE), grid::convertHeight(height, "bigpts", valueOnly = TRUE))
}
