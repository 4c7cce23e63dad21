# Builds a pb_contrast from what the user wrote.

as_contrast <- function(contrast, known, at = NULL) {
  if (has_own_at(contrast)) {
    if (!is.null(at)) fail("at is given twice: beside the contrast, and within it.")
    return(as_contrast(contrast[names(contrast) != "at"][[1]], known, contrast$at))
  }
  c(contrast_fields(contrast, known), at_fields(at))
}

is_plain_list <- function(x) is.list(x) && !is.data.frame(x)

# list(contrast = "diet", at = list(sex = "M")). The first name may be left out.
has_own_at <- function(contrast) {
  is_plain_list(contrast) && length(contrast) == 2 && "at" %in% names(contrast) &&
    any(c("", "contrast") %in% names(contrast))
}

# list("dose", 10, 0).
is_listed_pair <- function(contrast) {
  is_plain_list(contrast) && is.null(names(contrast)) && length(contrast) == 3 && all(lengths(contrast) == 1) &&
    is.character(contrast[[1]])
}

contrast_fields <- function(contrast, known) {
  if (is.null(contrast)) {
    return(list())
  }
  several <- "For a result of each, use pb_results(fit, list(name = contrast, ...))."
  if (is_listed_pair(contrast)) contrast <- vapply(contrast, column_cells, "")
  if (is_plain_list(contrast)) fail("contrast is a list, and this takes one contrast. ", several)
  if (is.character(contrast)) {
    if (has_own_names(contrast)) warn("These contrasts make one F test, and their names are dropped. ", several)
    return(list(expressions = as_text(contrast)))
  }
  weight_fields(contrast, known)
}

# vapply and sapply name a result after its input, which says nothing.
has_own_names <- function(words) length(words) > 1 && !is.null(names(words)) && !identical(names(words), unname(words))

weight_fields <- function(contrast, known) {
  if (!is.numeric(contrast) && !is.data.frame(contrast)) {
    fail("contrast must be a name, a position, an expression, a vector or a matrix, not ", shown(contrast), ".")
  }
  if (length(contrast) == 1 && is.null(dim(contrast)) && is.null(names(contrast))) {
    if (!contrast %in% seq_along(known)) {
      fail("There is no coefficient at position ", contrast, ". The coefficients are ", toString(known), ".")
    }
    contrast <- seq_along(known) == contrast
  }
  list(weights = as_numbers(contrast, "contrast", flags = TRUE), weight_names = as_labels(row_labels(contrast)))
}

at_fields <- function(at) {
  if (length(at) == 0) {
    return(list())
  }
  is_one <- function(value) is.atomic(value) && length(value) == 1 && !is.na(value)
  if (is.null(names(at)) || !all(nzchar(names(at))) || !all(vapply(at, is_one, NA))) {
    fail("at must give each variable one level or value, as in list(sex = \"M\"), not ", shown(at), ".")
  }
  list(at_names = as_labels(names(at)), at_values = as_cells(as.list(at)))
}
