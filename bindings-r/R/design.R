# Builds the design's part of a pb_data from a formula or a matrix.

as_design <- function(design, samples, table) {
  if (is.character(design) && length(design) == 1) design <- stats::as.formula(design, env = globalenv())
  if (inherits(design, "formula")) {
    samples <- as_metadata(samples %||% table$samples, table$values)
    values <- from_formula(design, samples)
    labels <- if (nrow(samples) == nrow(values)) row_labels(samples)
  } else {
    if (!is.null(samples)) fail("samples holds the variables of a formula, but design is not a formula such as ~ group.")
    if (is.null(design)) {
      return(list())
    }
    values <- tryCatch(as_numbers(design, "design", flags = TRUE), pb_error = function(error) {
      fail("In the design: ", conditionMessage(error), " For groups, pass a formula with the table as samples.")
    })

    # model.matrix numbers the rows that have no names.
    labels <- row_labels(values)
    if (identical(labels, as.character(seq_len(NROW(values))))) labels <- NULL
  }
  list(design = values, design_sample_names = as_labels(labels), coefficient_names = as_labels(colnames(values)))
}

as_metadata <- function(samples, values) {
  if (is.null(samples)) {
    return(data.frame(matrix(nrow = ncol(values), ncol = 0)))
  }
  samples <- if (isS4(samples)) methods::as(samples, "data.frame") else as.data.frame(samples, optional = TRUE)

  # Metadata read from a file often has the samples' names in a column, and must not then be matched by position.
  wanted <- colnames(values)
  if (!is.null(wanted) && !any(wanted %in% row_labels(samples))) {
    labels <- Find(Negate(is.null), lapply(samples, labels_in, wanted))
    if (!is.null(labels)) samples <- structure(samples, row.names = labels)
  }
  samples
}

# read.csv turns a header's "KO-1" into "KO.1", and leaves the same name in a column alone.
labels_in <- function(column, wanted) {
  is_text <- is.character(column) || is.factor(column)
  spellings <- list(as.character(column), if (is_text) make.names(column))
  shared <- vapply(spellings, function(labels) sum(unique(wanted) %in% labels), 0)
  enough <- max(shared) == length(wanted) || (is_text && 2 * max(shared) > max(length(wanted), length(column)))
  if (enough) spellings[[which.max(shared)]]
}

from_formula <- function(formula, samples) {
  if (length(formula) != 2) fail("The formula takes no left side: write ~ group.")
  row.names(samples) <- NULL
  tryCatch(
    {
      frame <- stats::model.frame(formula, samples, na.action = stats::na.pass, drop.unused.levels = TRUE)
      if (!is.null(stats::model.offset(frame))) stop("offsets are not supported; subtract it from y")
      stats::model.matrix(attr(frame, "terms"), frame)
    },
    error = function(error) {
      fail("Cannot use the formula: ", conditionMessage(error), ". The samples' variables: ", toString(names(samples)), ".")
    }
  )
}
