# Describes a model frame's variables and terms to the library, so that a contrast can name them.

# The variables and terms of a pb_data. They are left out if they do not account for the design's columns.
describe_terms <- function(frame, sheet, columns) {
  terms <- attr(frame, "terms")
  pattern <- attr(terms, "factors")
  if (length(pattern) == 0) pattern <- matrix(0, length(frame), 0)
  values <- lapply(frame, as_model_variable)
  has_intercept <- attr(terms, "intercept") == 1

  # In the pattern, 1 stands for contrasts and 2 for every level. Without an intercept the first factor has every level.
  if (!has_intercept) pattern[utils::head(which(pattern > 0 & vapply(values, is.factor, NA)), 1)] <- 2
  described <- lapply(seq_len(ncol(pattern)), function(j) describe_term(values, pattern[, j]))
  if (has_intercept) described <- c(list(list(coding = matrix(1))), described)
  if (sum(vapply(described, function(term) ncol(term$coding), 0)) != columns || anyDuplicated(names(frame))) {
    return(list())
  }
  sources <- lapply(as.list(attr(terms, "variables"))[-1], sources_of, sheet, environment(terms), nrow(frame))
  used <- rowSums(pattern) > 0
  list(variables = Map(describe_variable, names(frame)[used], values[used], sources[used]), terms = described)
}

# As model.matrix reads it.
as_model_variable <- function(column) {
  if (is.logical(column) && is.null(dim(column))) {
    return(factor(column, c(FALSE, TRUE)))
  }
  if (is.character(column) || is.factor(column)) as.factor(column) else matrix(as.double(column), NROW(column))
}

describe_term <- function(values, pattern) {
  coding_of <- function(variable, kind) {
    if (is.factor(variable)) as.matrix(stats::contrasts(variable, contrasts = kind == 1)) else diag(ncol(variable))
  }
  own <- pattern > 0
  codings <- Map(coding_of, values[own], pattern[own])
  coding <- Reduce(function(faster, slower) kronecker(slower, faster), codings)
  list(variables = as_labels(names(values)[own]), coding = as_numbers(coding, "A factor's contrasts"))
}

describe_variable <- function(name, values, sources) {
  list(
    name = as_labels(name),
    levels = as_labels(levels(values)),
    values = if (is.factor(values)) as.integer(values) - 1 else values,
    sources = as_labels(names(sources)),
    source_values = if (length(sources) == 1 && is.numeric(sources[[1]])) as.double(sources[[1]])
  )
}

# The columns that an expression is made from. In sheet$dose, dose is not the variable of that name.
sources_of <- function(expression, sheet, scope, samples) {
  names <- if (!"$" %in% all.names(expression)) all.vars(expression)
  find <- function(name) if (name %in% names(sheet)) sheet[[name]] else get0(name, scope %||% globalenv())
  Filter(function(values) is.atomic(values) && length(values) == samples, sapply(names, find, simplify = FALSE))
}
