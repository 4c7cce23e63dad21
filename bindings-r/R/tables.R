# Turns what users bring into matrices of doubles, with their labels.

# A data.frame's automatic row names are no names.
row_labels <- function(x) {
  if (is.data.frame(x) && .row_names_info(x) <= 0) NULL else if (length(dim(x)) == 0) names(x) else rownames(x)
}

as_labels <- function(labels) {
  texts <- as.character(labels)
  if (!is.null(labels)) as_text(replace(texts, is.na(labels) | is.na(texts), "NA"))
}

# A list of columns as text, one after another. A missing cell is empty.
as_cells <- function(columns) as_text(as.character(unlist(lapply(columns, column_cells), use.names = FALSE)))

column_cells <- function(column) {
  cells <- as.character(column)

  # as.character writes 100000 as 1e+05.
  if (is.double(column) && !is.object(column)) {
    whole <- which(column == round(column))
    cells[whole] <- sprintf("%.0f", column[whole])
  }
  replace(cells, is.na(column), "")
}

# What to take from the offered entries to put them in the wanted order.
matching_order <- function(wanted, offered, count, kind, owner) {
  if (is.null(wanted) || is.null(offered) || identical(wanted, offered)) {
    return(seq_len(count))
  }
  wanted <- as_labels(wanted)
  offered <- as_labels(offered)
  native("pb_match_names", wanted = wanted, offered = offered, kind = kind, owner = owner)$order[, 1] + 1
}

# With `flags`, TRUE and FALSE count as 1 and 0. A matrix of doubles is not copied.
as_numbers <- function(x, name, flags = FALSE) {
  if (is.data.frame(x)) {
    return(frame_numbers(x, name, flags))
  }
  if (isS4(x) && length(dim(x)) == 2) x <- as.matrix(x)
  if (length(dim(x)) > 2) fail(name, " has ", length(dim(x)), " dimensions; it can have at most 2.")
  if (is.null(x) || !is.atomic(x) || is.complex(x)) fail(name, " must hold real numbers, not a ", class(x)[1], ".")
  if (inherits(x, "integer64")) x <- as.double(x)
  if (is.numeric(x) || (is.logical(x) && (flags || all(is.na(x))))) {
    if (!is.double(x)) storage.mode(x) <- "double"
    return(x)
  }
  if (is.matrix(x)) {
    return(structure(as_numbers(as.data.frame(x), name), dimnames = dimnames(x)))
  }
  native("pb_read_text", column = as_text(name), cells = as_text(as.character(x)))$values[, 1]
}

frame_numbers <- function(x, name, flags) {
  columns <- Map(as_numbers, x, names(x), flags)
  if (any(lengths(columns) != nrow(x))) fail(name, " has a column that is itself a table.")
  values <- as.double(unlist(columns, use.names = FALSE))
  matrix(values, nrow(x), ncol(x), dimnames = list(row_labels(x), names(x)))
}

# One column of numbers. With names, it is put in the order of the ids.
as_vector <- function(x, name, ids = NULL) {
  values <- as_numbers(x, name)
  if (is.matrix(values) && !any(dim(values) == 1)) {
    fail(name, " must be a vector, not a table of ", nrow(values), " by ", ncol(values), ".")
  }
  labels <- if (length(values) > 1) (if (NROW(values) > 1) row_labels(x) else colnames(x))
  as.vector(values)[matching_order(ids, labels, length(values), "row", name)]
}

# list(values, ids, and what else the container holds). The values are read only when asked.
as_table <- function(y, assay = NULL) {
  if (inherits(y, "pb_read_table")) {
    return(y)
  }
  if (isS4(y) && methods::is(y, "SummarizedExperiment")) {
    return(from_experiment(y, assay))
  }
  if (!is.null(assay)) fail("assay applies only to a SummarizedExperiment.")
  if (isS4(y) && methods::is(y, "ExpressionSet")) {
    return(c(plain_table(Biobase::exprs(y), Biobase::fData(y)), list(samples = Biobase::pData(y))))
  }
  if (isS4(y) && methods::is(y, "EList")) {
    return(c(plain_table(y$E, y$genes), list(samples = y$targets, weights = y$weights, design = y$design)))
  }
  plain_table(y)
}

# `features` has a row for each of y's.
plain_table <- function(y, features = NULL) {
  if (length(dim(y)) != 2 || (is.list(y) && !is.data.frame(y))) {
    fail(
      "y must be a matrix, data.frame, ExpressionSet, SummarizedExperiment or EList of log-scale values, ",
      "with features in rows and samples in columns; it is a ", class(y)[1], "."
    )
  }
  ids <- row_labels(y)
  if (is.data.frame(y)) refuse_long_format(y)
  warn_of_summaries(c(list(ids), as.list(features)))
  list(values = if (is.data.frame(y)) as_numbers(y, "y") else y, ids = ids, features = features)
}

is_text <- function(column) (is.character(column) || is.factor(column)) && is.null(dim(column))

# Summaries stand first or last. In a column of categories, such as a strand, "ambiguous" is none.
warn_of_summaries <- function(labels) {
  ends <- lapply(Filter(is_text, labels), function(column) {
    cells <- column[unique(c(utils::head(seq_along(column)), utils::tail(seq_along(column))))]
    as.character(cells[!is.na(cells)])
  })
  varied <- Filter(function(cells) 2 * length(unique(cells)) > length(cells), ends)
  native("pb_check_row_names", names = as_labels(unique(unlist(varied, use.names = FALSE))))
}

refuse_long_format <- function(y) {
  holds_words <- function(column) is_text(column) && all(is.na(suppressWarnings(as.numeric(as.character(column)))))
  if (any(vapply(y, holds_words, NA))) {
    repeats <- function(column) (is_text(column) || is.integer(column)) && 2 * length(unique(column)) <= nrow(y)
    labels <- Filter(repeats, as.list(y))
    native("pb_check_layout", headers = as_labels(names(labels)), cells = as_cells(labels))
  }
}

from_experiment <- function(y, assay) {
  known <- SummarizedExperiment::assayNames(y)
  if (length(assay) > 1 || !(assay %||% 1) %in% c(known, seq_along(SummarizedExperiment::assays(y)))) {
    fail("The SummarizedExperiment has no assay ", shown(assay %||% 1), ". Its assays are ", toString(known), ".")
  }
  frame <- function(x) SummarizedExperiment::as.data.frame(x, optional = TRUE)
  c(
    plain_table(SummarizedExperiment::assay(y, assay %||% 1), SummarizedExperiment::rowData(y)),
    list(samples = frame(SummarizedExperiment::colData(y)))
  )
}

# A data.frame whose first column holds the ids, and whose row names are those made unique.
result_frame <- function(columns, ids) {
  rows <- length(columns[[1]])
  labels <- if (anyNA(ids)) replace(ids, is.na(ids), "NA") else ids
  if (anyDuplicated(labels)) labels <- make.unique(labels)
  structure(
    c(list(id = ids %||% as.character(seq_len(rows))), columns),
    class = "data.frame",
    row.names = labels %||% .set_row_names(rows)
  )
}
