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

smallest_p <- 1e-300

# -log10 p, from a table of results, a topTable or bare p-values.
evidence <- function(table) {
  if (is.data.frame(table)) {
    if ("log10_p" %in% names(table)) {
      return(-as_numbers(table[["log10_p"]], "log10_p"))
    }
    table <- result_column(table, "p_value", "P.Value")
  }
  p_values <- as_vector(table, "The vector of p-values")
  if (any(p_values < 0 | p_values > 1, na.rm = TRUE)) fail("P-values must lie between 0 and 1.")
  -log10(pmax(p_values, smallest_p))
}

# A table's annotation may have a column with the other kind of table's name.
result_column <- function(table, ours, limmas) {
  name <- intersect(if ("log10_p" %in% names(table)) c(ours, limmas) else c(limmas, ours), names(table))[1]
  if (is.na(name)) {
    fail("The table has no column '", ours, "', nor topTable's '", limmas, "'. It has ", quoted_list(names(table)), ".")
  }
  as_numbers(table[[name]], name)
}

# The column that an argument names.
chosen_column <- function(table, name, argument, owner) {
  found <- which(as_text(names(table)) == as_word(name, argument))
  if (length(found) > 1) fail(owner, " has several columns named '", name, "'. Keep one of them.")
  if (length(found) == 0) {
    fail(owner, " has no column '", name, "' for ", argument, ". It has ", quoted_list(names(table), Inf), ".")
  }
  column <- table[[found]]
  if (!is.atomic(column) || NCOL(column) > 1) fail("The column '", name, "' must hold one value in each row.")
  column
}

quoted_list <- function(names, most = 8) {
  rest <- if (length(names) > most) paste(" and", length(names) - most, "more")
  if (length(names) == 0) "none" else paste0(toString(paste0("'", utils::head(names, most), "'")), rest)
}

label_letters <- 27

with_commas <- function(count) formatC(count, format = "d", big.mark = ",")

# Long names lose their middle, end or start: whichever keeps most apart. Those still alike stay whole.
short_names <- function(names, width = label_letters) {
  room <- width - nchar("...")
  is_long <- nchar(names) > width
  long <- names[is_long]
  shortened <- function(head, tail) {
    replace(names, is_long, paste0(substr(long, 1, head), "...", substring(long, nchar(long) - tail + 1)))
  }
  ways <- list(shortened(room %/% 2, room %/% 2), shortened(room, 0), shortened(0, room))
  cut <- ways[[which.max(lengths(lapply(ways, unique)))]]
  uses <- cut[!duplicated(names)]
  is_ambiguous <- cut %in% uses[duplicated(uses)]
  replace(cut, is_ambiguous, names[is_ambiguous])
}

# Of a whole set of long names, such as those of files, the words that all begin or end with go first.
telling_parts <- function(names, width = label_letters) {
  reversed <- function(texts) vapply(strsplit(texts, ""), function(each) paste(rev(each), collapse = ""), "")
  if (any(nchar(names) > width)) names <- reversed(without_shared_start(reversed(without_shared_start(names))))
  short_names(names, width)
}

without_shared_start <- function(names) {
  starts <- substring(names[1], 1, 0:nchar(names[1]))
  longest <- Find(function(start) all(startsWith(names, start)), starts, right = TRUE)
  shared <- nchar(sub("[[:alnum:]]*$", "", longest))
  if (length(unique(names)) > 1 && shared > nchar("...")) paste0("...", substring(names, shared + 1)) else names
}

most_title_lines <- 3

wrapped_title <- function(title, width) {
  # strwrap does not break a long word.
  lines <- strwrap(gsub(sprintf("(\\S{%d})(?=\\S)", width), "\\1 ", title, perl = TRUE), width + 1)
  paste0(paste(utils::head(lines, most_title_lines), collapse = "\n"), if (length(lines) > most_title_lines) "...")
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
