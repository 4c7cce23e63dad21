# Builds the design's part of a pb_data from a formula or a matrix.

as_design <- function(design, samples, table) {
  if (is.character(design) && length(design) == 1) design <- stats::as.formula(design, env = globalenv())
  if (inherits(design, "formula")) {
    return(formula_design(design, as_sheet(samples %||% table$samples, table$values), colnames(table$values)))
  }
  if (!is.null(samples)) {
    fail("samples holds the variables of a formula, but design is not a formula such as ~ group.")
  }
  if (is.null(design)) list() else matrix_design(design)
}

design_fields <- function(values, labels) {
  list(design = values, design_sample_names = as_labels(labels), coefficient_names = as_labels(colnames(values)))
}

matrix_design <- function(design) {
  values <- tryCatch(as_numbers(design, "design", flags = TRUE), pb_error = function(error) {
    fail("In the design: ", conditionMessage(error), " For groups, pass a formula with the table as samples.")
  })

  # model.matrix numbers the rows that have no names.
  labels <- row_labels(values)
  design_fields(values, if (!identical(labels, as.character(seq_len(NROW(values))))) labels)
}

formula_design <- function(formula, sheet, in_data) {
  if (length(formula) != 2) fail("The formula takes no left side: write ~ group.")
  refuse_random_effects(formula, sheet)
  in_sheet <- sheet_names(sheet, in_data)
  values <- model_matrix(formula, with_outside_variables(sheet, formula, in_sheet, in_data))
  design_fields(values, if (nrow(sheet) == nrow(values)) in_sheet)
}

as_sheet <- function(samples, values) {
  if (is.null(samples)) {
    return(data.frame(matrix(nrow = ncol(values), ncol = 0)))
  }
  if (isS4(samples)) methods::as(samples, "data.frame") else as.data.frame(samples, optional = TRUE)
}

# For each row of a sample sheet, its name in the data. NULL leaves them to be matched by position.
sheet_names <- function(sheet, in_data) {
  row_names <- row_labels(sheet)
  if (is.null(in_data) || identical(in_data, row_names)) {
    return(row_names)
  }
  columns <- Filter(function(column) is.atomic(column) && length(column) == nrow(sheet), as.list(sheet))
  if (!is.null(row_names)) columns <- c(list(row_names), columns)
  matched <- native(
    "pb_match_sheet",
    samples = as_labels(in_data),
    headers = as_labels(names(columns) %||% rep("", length(columns))),
    cells = as_text(unlist(lapply(columns, sheet_cells), use.names = FALSE)),
    has_row_names = !is.null(row_names)
  )
  if (length(matched$sample_names) > 0) matched$sample_names
}

sheet_cells <- function(column) {
  cells <- as.character(column)

  # as.character writes 100000 as 1e+05.
  if (is.double(column) && !is.object(column)) {
    whole <- which(column == round(column))
    cells[whole] <- sprintf("%.0f", column[whole])
  }
  replace(cells, is.na(column), "")
}

# A formula may take variables from its environment. Those that have names join the sheet, in its order.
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

# R would read (1 | subject) as "1 or subject". An "or" of logical values is what it seems.
refuse_random_effects <- function(formula, sheet) {
  variables <- tryCatch(attr(stats::terms(formula, data = sheet), "variables"), error = function(error) NULL)
  is_logical <- function(side) {
    tryCatch(is.logical(eval(side, sheet, environment(formula))), error = function(error) FALSE)
  }
  for (variable in Filter(is.call, as.list(variables))) {
    if (deparse(variable[[1]])[1] %in% c("|", "||") && !all(vapply(as.list(variable)[-1], is_logical, NA))) {
      block <- c(all.vars(variable[[3]]), "subject")[1]
      fail(
        "The formula has a random effect, (", deparse1(variable), "), and partialbayes fits none. To compare within ",
        "each ", block, ", write it as a fixed effect: ~ factor(", block, ") + group. To compare between them, ",
        "average the samples of each ", block, " first, or give pBayes an lmFit with block and correlation."
      )
    }
  }
}

model_matrix <- function(formula, sheet) {
  refuse <- function(error) {
    known <- toString(names(sheet))
    fail("Cannot use the formula: ", conditionMessage(error), ". The samples' variables: ", known, ".")
  }
  row.names(sheet) <- NULL
  frame <- tryCatch(
    stats::model.frame(formula, sheet, na.action = stats::na.pass, drop.unused.levels = TRUE),
    error = refuse
  )
  if (!is.null(stats::model.offset(frame))) refuse(simpleError("offsets are not supported; subtract it from y"))
  for (name in names(Filter(function(column) is.character(column) || is.factor(column), frame))) {
    native("pb_check_levels", variable = as_text(name), levels = as_labels(levels(as.factor(frame[[name]]))))
  }
  tryCatch(stats::model.matrix(attr(frame, "terms"), frame), error = refuse)
}
