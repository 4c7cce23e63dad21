# The rows' annotation, as a list of plain columns that any file can hold.

plain_columns <- function(table, rows = NROW(table)) {
  if (is.null(table)) {
    return(list())
  }
  if (is.atomic(table)) table <- if (is.matrix(table)) as.data.frame(table) else data.frame(annotation = table)
  usable <- function(column, name) {
    columns <- tryCatch(spread_column(column, name), error = function(error) list(NULL))
    if (all(lengths(columns) == rows)) {
      return(columns)
    }
    warn("The annotation's '", name, "' does not give a number or text for each row, so results will leave it out.")
    list()
  }
  do.call(c, c(list(list()), unname(Map(usable, as.list(table), names(table)))))
}

# A column may itself be a table, a list with several entries for a row, or of one of Bioconductor's classes.
spread_column <- function(column, name) {
  if (length(dim(column)) == 2) {
    inner <- plain_columns(column)
    return(stats::setNames(inner, if (length(inner) == 1) name else sprintf("%s.%s", name, names(inner))))
  }
  if (inherits(column, "POSIXlt")) column <- as.character(column)
  if (is.list(column) || (isS4(column) && methods::is(column, "List"))) {
    column <- vapply(as.list(column), function(cell) paste(as.character(cell), collapse = ";"), "")
  }
  if (isS4(column)) column <- if (methods::is(column, "Rle")) methods::as(column, "vector") else as.character(column)
  stats::setNames(list(unname(column)), name)
}

annotation_for <- function(held, annotation) {
  if (is.null(annotation) || isFALSE(annotation)) {
    return(if (is.null(annotation)) held$annotation)
  }
  if (length(dim(annotation)) != 2) {
    fail("annotation must be a table of the rows, or FALSE, not ", shown(annotation), ".")
  }
  columns <- plain_columns(annotation)
  if (is.null(held$ids)) {
    if (nrow(annotation) != held$rows) {
      fail("The fit's ", held$rows, " rows have no names, and the annotation has ", nrow(annotation), " rows.")
    }
    return(columns)
  }
  row_names <- row_labels(annotation)
  is_key <- function(column) !is.double(column) || all(unclass(column) %% 1 == 0, na.rm = TRUE)
  keys <- c(if (!is.null(row_names)) list(row_names), Filter(is_key, columns))
  rows <- native(
    "pb_match_annotation",
    names = as_cells(list(held$ids)), cells = as_cells(keys), length = nrow(annotation),
    has_row_names = !is.null(row_names)
  )$rows[, 1]
  lapply(columns, `[`, replace(rows + 1, rows < 0, NA))
}

# The bytes that go to a file. In memory the annotation stays outside them, where no test has to read past it.
annotated_bytes <- function(held) {
  as_field <- function(column, name) {
    cells <- if (is.numeric(column)) list(numbers = as.double(column)) else list(texts = as_text(column))
    c(list(name = as_labels(name)), cells)
  }
  if (length(held$annotation) == 0) {
    return(held$bytes)
  }
  columns <- Map(as_field, held$annotation, names(held$annotation))
  filtered <- if (length(held$filtered) > 0) as.double(held$filtered)
  native_bytes("pb_annotate", fit = held$bytes, columns = columns, filtered = filtered)
}

# list(annotation, filtered) of a fit that was loaded.
saved_annotation <- function(bytes) {
  fields <- native("pb_get_annotation", fit = bytes)
  restored <- function(cells) {
    if (is.character(cells)) {
      return(replace(cells, cells == "\001", NA))
    }
    is_whole <- all(cells %% 1 == 0 & abs(cells) <= .Machine$integer.max, na.rm = TRUE)
    if (is_whole) as.integer(cells) else as.vector(cells)
  }
  columns <- lapply(fields[sprintf("column_%d", seq_along(fields$names) - 1L)], restored)
  list(annotation = stats::setNames(columns, fields$names), filtered = as.vector(fields$filtered) == 1)
}
