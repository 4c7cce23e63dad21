#' Test every row
#'
#' A p-value is the posterior mean, given the residuals of all rows, of the null chance of an estimate at least as
#' large. Nothing is fitted again.
#'
#' @param fit A fit from [pb_fit()] or [pb_fit_summary()].
#' @param contrast A coefficient's name or position, an expression such as `"(b + c)/2 - a"`, or a numeric vector, which
#'   is one contrast and is matched by name if it has names. Several names, or a matrix with a contrast in each column,
#'   make an F test. The default is the last coefficient.
#' @param lfc Tests whether the contrast's size exceeds this, as limma's `treat` does.
#' @param conf_level Adds `ci_low` and `ci_high`, the range of values that the test would not reject.
#' @param threads,progress The defaults are the fit's.
#' @inheritParams pb_fit
#' @return A data.frame with every input row, in order:
#'   * `id`: the original name. The row names are these, made unique.
#'   * `estimate`, `se`, `df`: least squares, unmoderated. The first two are `NA` in an F test.
#'   * `unadjusted_estimate`, with `shared_noise`: least squares, where `estimate` and `se` have that noise taken out.
#'   * `p_value`, `log10_p`: two-sided. The log stays finite where p underflows.
#'   * `adj_p_value`: Benjamini-Hochberg, over the rows that have a p-value.
#'   * `mc_error`: the Monte Carlo standard error of `log10_p`.
#'   * `s2_post`: the inverse of the posterior mean precision.
#'   * `n_obs`: the number of values used.
#'   * `status`: `"ok"`; `"zero_variance"`, `"no_residual_df"` or `"copy"`, which are tested against the learned
#'     prior alone; or `"not_estimable"`.
#'   * `mean`: the unweighted mean of the values used.
#'   * `z`: the normal score that has the p-value, with the estimate's sign, by which enrichment tools rank. It stays
#'     finite where p underflows, and is `NA` in an F test.
#'
#'   Its attribute `"contrast"` says what was tested.
#' @examples
#' group <- rep(c("a", "b", "c"), each = 3)
#' fit <- pb_fit(pb_simulate(2000, 9)$y, ~ 0 + group)
#' head(pb_test(fit, "groupc - (groupa + groupb)/2", conf_level = 0.95))
#' head(pb_test(fit, c("groupb - groupa", "groupc - groupa")))
#' @export
pb_test <- function(fit, contrast = NULL, lfc = 0, conf_level = NULL, threads = NULL, progress = NULL, BPPARAM = NULL) {
  held <- internals(fit)
  question <- c(
    as_contrast(contrast, fit$coefficient_names),
    list(lfc = as_number(lfc, "lfc"), conf_level = if (!is.null(conf_level)) as_number(conf_level, "conf_level"))
  )
  caller <- new_caller(threads %||% held$caller$threads, progress %||% held$caller$progress)
  columns <- if (is_backend(BPPARAM)) {
    test_blocks(held$bytes, question, BPPARAM)
  } else {
    test_rows(held$bytes, question, held$rows, isTRUE(held$shared_noise), caller)
  }
  columns$status <- c("ok", "zero_variance", "no_residual_df", "not_estimable", "copy")[columns$status + 1]
  columns$n_obs <- as.integer(columns$n_obs)
  label <- native("pb_name_contrast", fit = held$bytes, contrast = question)$contrast
  structure(result_frame(columns, held$ids), contrast = toString(label))
}

test_rows <- function(fit, question, rows, shared_noise, caller) {
  wanted <- c(
    "estimate", if (shared_noise) "unadjusted_estimate", "se", "df", "p_value", "log10_p", "adj_p_value", "mc_error",
    "s2_post", "n_obs", "status", if (!is.null(question$conf_level)) c("ci_low", "ci_high"), "mean", "z"
  )
  native("test", fit = fit, contrast = question, rows = rows, columns = wanted, .caller = caller)
}

as_contrast <- function(contrast, known) {
  if (is.null(contrast)) {
    return(list())
  }
  if (is.character(contrast)) {
    return(list(expressions = as_text(contrast)))
  }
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
