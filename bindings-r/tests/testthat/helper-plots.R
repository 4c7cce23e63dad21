# Draws a plot, and gives for each panel its labels' boxes, as shares of the panel.
drawn_labels <- function(plot, width = 6, height = 4.5) {
  grDevices::pdf(NULL, width, height)
  on.exit(grDevices::dev.off())
  print(plot)
  grid::grid.force()
  paths <- grid::grid.grep("label_texts", grep = TRUE, global = TRUE, viewports = TRUE)
  lapply(paths, function(path) {
    text <- grid::grid.get(path)
    grid::upViewport(0)
    grid::downViewport(attr(path, "vpPath"))
    grid::pushViewport(grid::viewport(gp = text$gp))
    x <- grid::convertX(text$x, "npc", TRUE)
    y <- grid::convertY(text$y, "npc", TRUE)
    across <- grid::convertWidth(grid::stringWidth(text$label), "npc", TRUE) / 2
    up <- grid::convertHeight(grid::unit(text$gp$fontsize, "pt"), "npc", TRUE) / 2
    data.frame(name = text$label, left = x - across, right = x + across, low = y - up, high = y + up)
  })
}

label_names <- function(plot) drawn_labels(plot)[[1]]$name
