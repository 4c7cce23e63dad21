# Builds the design's part of a pb_data from a formula or a matrix.

as_design <- function(design, samples, table) {
  if (inherits(design, "formula") || (is.character(design) && length(design) == 1)) {
    return(formula_design(design, as_sheet(samples %||% table$samples, table$values), table$values))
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

formula_design <- function(formula, sheet, values) {
  if (is.character(formula)) formula <- as_formula(formula, sheet)
  if (length(formula) != 2) fail("The formula takes no left side: write ~ group.")
  refuse_random_effects(formula, sheet)
  in_data <- colnames(values)
  selected <- select_rows(sheet, in_data, ncol(values))
  sheet <- with_outside_variables(used_rows(sheet, selected, formula), formula, selected$names, in_data)
  design <- model_matrix(formula, sheet, selected$names, in_data)
  c(design_fields(design, if (nrow(sheet) == nrow(design)) selected$names), attr(design, "described"))
}
