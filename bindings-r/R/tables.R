# Turns what users bring into matrices of doubles, with their labels.

# A data.frame's automatic row names are no names.
row_labels <- function(x) {
  if (is.data.frame(x) && .row_names_info(x) <= 0) NULL else if (length(dim(x)) == 0) names(x) else rownames(x)
}

as_labels <- function(labels) if (!is.null(labels)) as_text(replace(as.character(labels), is.na(labels), "NA"))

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
  if (isS4(y) && methods::is(y, "SummarizedExperiment")) {
    return(from_experiment(y, assay))
  }
  if (!is.null(assay)) fail("assay applies only to a SummarizedExperiment.")
  if (isS4(y) && methods::is(y, "ExpressionSet")) {
    return(c(as_table(Biobase::exprs(y)), list(samples = Biobase::pData(y), features = Biobase::fData(y))))
  }
  if (isS4(y) && methods::is(y, "EList")) {
    return(c(as_table(y$E), list(samples = y$targets, features = y$genes, weights = y$weights, design = y$design)))
  }
  if (length(dim(y)) != 2 || (is.list(y) && !is.data.frame(y))) {
    fail(
      "y must be a matrix, data.frame, ExpressionSet, SummarizedExperiment or EList of log-scale values, ",
      "with features in rows and samples in columns; it is a ", class(y)[1], "."
    )
  }
  ids <- row_labels(y)

  # Summaries stand first or last.
  native("pb_check_row_names", names = as_labels(unique(c(utils::head(ids), utils::tail(ids)))))
  list(values = if (is.data.frame(y)) as_numbers(y, "y") else y, ids = ids)
}

from_experiment <- function(y, assay) {
  known <- SummarizedExperiment::assayNames(y)
  if (length(assay) > 1 || !(assay %||% 1) %in% c(known, seq_along(SummarizedExperiment::assays(y)))) {
    fail("The SummarizedExperiment has no assay ", shown(assay %||% 1), ". Its assays are ", toString(known), ".")
  }
  frame <- function(x) SummarizedExperiment::as.data.frame(x, optional = TRUE)
  c(
    as_table(SummarizedExperiment::assay(y, assay %||% 1)),
    list(samples = frame(SummarizedExperiment::colData(y)), features = SummarizedExperiment::rowData(y))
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
