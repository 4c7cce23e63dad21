# A table of results as one panel for each contrast.

most_panel_columns <- 3

# The letters that fit across a picture 6 inches wide, in its title and in its panels' headings.
title_letters <- 44
heading_letters <- 76

as_plotted_table <- function(table) {
  if (isS4(table) && methods::is(table, "DataFrame")) table <- methods::as(table, "data.frame")
  if (!is.data.frame(table)) {
    fail("table must come from pb_test, pb_results or topTable, and not be a ", class(table)[1], ".")
  }
  if (all(c("P.Value", "adj.P.Val") %in% names(table))) {
    # Among all rows, adjustment leaves the largest p-value as it is.
    if (max(0, table[["adj.P.Val"]], na.rm = TRUE) > 2 * max(0, table[["P.Value"]], na.rm = TRUE)) {
      warn("The table seems to hold only the top rows. For all of them, give topTable number = Inf.")
    }
  }
  table
}

# Each row's contrast, as a factor in the table's order.
row_contrasts <- function(table) {
  if (!"contrast" %in% names(table) || nrow(table) == 0) {
    name <- toString(attr(table, "contrast", exact = TRUE))
    return(factor(rep(name, nrow(table)), name))
  }
  contrasts <- as.character(table[["contrast"]])
  if (anyNA(contrasts)) fail("The table's column 'contrast' has a missing value.")
  factor(contrasts, unique(contrasts))
}

# What to add to a plot whose data have the factor `panel`. Each panel's note gains its count of untested rows.
panel_headings <- function(contrasts, is_tested, notes, title, scales = "fixed") {
  if (!is.null(title)) title <- as_word(title, "title")
  untested <- tabulate(contrasts[!is_tested], nlevels(contrasts))
  gaps <- ifelse(untested > 0, paste(with_commas(untested), "without a p-value"), NA)
  noted <- function(separator) ifelse(is.na(gaps), notes, paste0(notes, separator, gaps))
  titled <- function(text) if (length(text) > 0 && nzchar(text)) wrapped_title(text, title_letters)
  if (nlevels(contrasts) == 1) {
    return(ggplot2::labs(title = titled(title %||% levels(contrasts)), subtitle = noted("; ")))
  }
  columns <- min(most_panel_columns, ceiling(sqrt(nlevels(contrasts))))
  names <- vapply(levels(contrasts), wrapped_title, "", heading_letters %/% columns)
  headings <- stats::setNames(paste0(names, "\n", noted("\n")), levels(contrasts))
  labeller <- ggplot2::as_labeller(headings)
  list(
    ggplot2::facet_wrap(~panel, ncol = columns, scales = scales, labeller = labeller, drop = FALSE),
    ggplot2::labs(title = titled(title)),
    ggplot2::theme(strip.text = ggplot2::element_text(size = 8))
  )
}
