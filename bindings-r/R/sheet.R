# The rows of a sample sheet that belong to the data's samples.

# A longer sheet is of cells. If its row names already fit the data, reading every column only costs time.
most_rows_to_cross_check <- 1000

as_sheet <- function(samples, values) {
  if (is.null(samples)) {
    return(data.frame(matrix(nrow = ncol(values), ncol = 0)))
  }
  if (isS4(samples)) methods::as(samples, "data.frame") else as.data.frame(samples, optional = TRUE)
}

# list(rows, names): the rows to use, and their names in the data. NULL names leave them to be matched by position.
select_rows <- function(sheet, in_data, count) {
  row_names <- row_labels(sheet)
  columns <- Filter(function(column) is.atomic(column) && length(column) == nrow(sheet), as.list(sheet))
  if (!is.null(row_names)) columns <- c(list(row_names), columns)
  fits <- nrow(sheet) == count && (is.null(in_data) || identical(in_data, row_names))
  if ((fits && count > most_rows_to_cross_check) || length(columns) == 0) {
    return(list(rows = seq_len(nrow(sheet)), names = row_names))
  }
  found <- native(
    "pb_select_sheet_rows",
    samples = as_labels(in_data),
    sample_count = count,
    headers = as_labels(names(columns) %||% rep("", length(columns))),
    cells = as_cells(columns),
    has_row_names = !is.null(row_names)
  )
  rows <- as.vector(found$rows) + 1
  matched <- if (length(found$sample_names) > 0) found$sample_names
  list(rows = rows, names = if (is.null(in_data)) row_names[rows] else matched)
}

# A formula may take variables from its environment. One that is as long as the sheet loses the same rows.
used_rows <- function(sheet, selected, formula) {
  if (length(selected$rows) == nrow(sheet)) {
    return(sheet)
  }
  used <- sheet[selected$rows, , drop = FALSE]
  for (name in setdiff(all.vars(formula), names(sheet))) {
    values <- get0(name, environment(formula) %||% globalenv())
    if (!is.atomic(values) || !is.null(dim(values)) || length(values) != nrow(sheet)) next
    labels <- names(values)
    has_names <- !is.null(selected$names) && !is.null(labels) && !anyDuplicated(labels)
    if (has_names && !identical(labels, row_labels(sheet))) {
      values <- values[intersect(selected$names, labels)]
      if (length(values) < nrow(used)) fail("'", name, "' lacks some of the data's names. Put it in the sheet.")
      used[[name]] <- values
    } else {
      used[[name]] <- values[selected$rows]
    }
  }
  used
}

# The formula's other variables that have names join the sheet, in its order.
with_outside_variables <- function(sheet, formula, in_sheet, in_data) {
  reordered <- !is.null(in_sheet) && !identical(in_sheet, as_labels(in_data))
  for (name in if (!is.null(in_data)) setdiff(all.vars(formula), names(sheet))) {
    values <- get0(name, environment(formula) %||% globalenv())
    if (!is.atomic(values) || NROW(values) != nrow(sheet)) next
    labels <- names(values)
    if (!is.null(labels) && !anyDuplicated(labels)) {
      if (identical(labels, row_labels(sheet))) next
      order <- matching_order(in_sheet %||% in_data, labels, length(values), "sample", paste0("'", name, "'"))
      sheet[[name]] <- values[order]
    } else if (reordered) {
      warn(
        "The sample sheet is in another order than the data, and '", name, "' is not in it. ",
        "It is taken to be in the sheet's order: make it a column of the sheet."
      )
    }
  }
  sheet
}
