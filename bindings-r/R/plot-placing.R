# Finds room for labels. Python's _plot_placing.py follows the same steps.
#
# The panel is a grid of cells, each with a price for covering it. Each label in turn takes its cheapest place.
# Lengths are in points, from the panel's lower left corner, and matrices have columns x and y.

placing <- list(
  smallest_cell = 2, most_cells = 250,
  # Prices are in points of distance from the labelled point.
  point_price = 2, line_price = 20, crossing_price = 150, taken = 1e7,
  # The room around a labelled point, and around a text.
  clearance = 5, padding = 1,
  # Lines are traced only from this many of the cheapest places.
  shortlist = 1500, line_steps = seq(0, 1, length.out = 60)
)

# The centre of each label, or NA where there is no room.
place_labels <- function(panel, anchors, sizes, points) {
  room <- empty_room(panel, anchors, points)
  centres <- matrix(NA_real_, nrow(anchors), 2)
  for (label in seq_len(nrow(anchors))) {
    best <- cheapest_place(room, anchors[label, ], sizes[label, ])
    if (is.null(best)) next
    centres[label, ] <- best$centre
    room$prices[best$path] <- room$prices[best$path] + placing$line_price
    room$prices[best$across, best$up] <- placing$taken
    room$has_text[best$across, best$up] <- TRUE
  }
  centres
}

# Where the line from a point meets its label.
nearest_edge <- function(anchors, centres, sizes) pmin(pmax(centres - sizes / 2, anchors), centres + sizes / 2)

empty_room <- function(panel, anchors, points) {
  cell <- max(placing$smallest_cell, max(panel) / placing$most_cells)
  shape <- pmax(1, panel %/% cell)
  room <- list(cell = cell, prices = array(0, shape), has_text = array(FALSE, shape))

  # A point also covers the cells beside its own.
  for (across in c(-cell, 0, cell)) {
    for (up in c(-cell, 0, cell)) {
      room$prices[cells_at(room, points[, 1] + across, points[, 2] + up)] <- placing$point_price
    }
  }
  around <- c(-1, 1) * placing$clearance
  for (label in seq_len(nrow(anchors))) {
    ends <- cells_at(room, anchors[label, 1] + around, anchors[label, 2] + around)
    room$prices[ends[1, 1]:ends[2, 1], ends[1, 2]:ends[2, 2]] <- placing$taken
  }
  room
}

cells_at <- function(room, x, y) {
  along <- function(places, count) pmin(pmax(floor(as.vector(places) / room$cell) + 1, 1), count)
  cbind(along(x, nrow(room$prices)), along(y, ncol(room$prices)))
}

cheapest_place <- function(room, anchor, size) {
  span <- ceiling((size + 2 * placing$padding) / room$cell)
  covering <- if (all(span <= dim(room$prices))) covering_prices(room$prices, span)
  if (!any(covering < placing$taken)) {
    return(NULL)
  }
  corners <- which(covering < placing$taken, arr.ind = TRUE)
  for_each <- function(pair) matrix(pair, nrow(corners), 2, byrow = TRUE)
  centres <- (corners - 1 + for_each(span / 2)) * room$cell
  offsets <- centres - for_each(anchor)
  lines <- nearest_edge(0, offsets, for_each(size))

  # Of places that are as near, one that is centred on the point reads best.
  prices <- covering[corners] + sqrt(rowSums(lines^2)) + sqrt(rowSums(offsets^2)) / 10
  shortlist <- utils::head(order(prices), placing$shortlist)
  paths_to <- function(places) {
    steps <- placing$line_steps
    cells_at(room, anchor[1] + outer(steps, lines[places, 1]), anchor[2] + outer(steps, lines[places, 2]))
  }
  crosses <- colSums(matrix(room$has_text[paths_to(shortlist)], ncol = length(shortlist))) > 0
  best <- shortlist[which.min(prices[shortlist] + placing$crossing_price * crosses)]
  covered <- function(axis) corners[best, axis] + seq_len(span[axis]) - 1
  list(centre = centres[best, ], path = paths_to(best), across = covered(1), up = covered(2))
}

# The price of a box at each corner that keeps it within the panel.
covering_prices <- function(prices, span) {
  running_sums <- function(values, length) diff(rbind(0, apply(values, 2, cumsum)), lag = length)
  t(running_sums(t(running_sums(prices, span[1])), span[2]))
}
