# Puts results in the fields that limma's functions read, and keeps them right afterwards.

result_fields <- c(
  "t", "p.value", "lods", "F", "F.p.value", "s2.post", "df.total", "df.prior", "s2.prior", "var.prior", "proportion",
  "treat.lfc", "mc.error", "partialbayes"
)

with_results <- function(fit, source, lfc, BPPARAM) {
  fields <- fields_of(fit)
  original <- lapply(fields[c("coefficients", "stdev.unscaled")], as.matrix)
  results <- test_coefficients(source, original, lfc, BPPARAM)
  first_known <- function(values) values[cbind(seq_len(nrow(values)), max.col(!is.na(values), "first"))]
  margin <- first_known(results$margin / original$stdev.unscaled)
  df <- matching_df(margin / sqrt(first_known(results$s2_post)))
  t <- stats::qt(results$log10_p * log(10) - log(2), df, lower.tail = FALSE, log.p = TRUE)

  fields[c("t", "p.value", "lods", "mc.error", "df.total", "df.prior", "s2.post", "partialbayes")] <- list(
    sign(results$estimate) * pmin(t, .Machine$double.xmax), results$p_value, -results$log10_p, results$mc_error,
    df, df - fit$df.residual, (margin / stats::qt(0.975, df))^2, source$fit
  )
  fields$treat.lfc <- if (lfc > 0) lfc

  # topTable has one s2.post for all coefficients, so what differs between their intervals goes in stdev.unscaled.
  if (isTRUE(source$exact)) fields[names(original)] <- list(results$estimate, results$margin / margin)
  fields <- c(fields, f_test(fields, seq_along(df), source$weights, BPPARAM))
  new_linear_model(fields, seq_along(df), source$weights, original)
}

test_coefficients <- function(source, original, lfc, BPPARAM) {
  wanted <- c("estimate", "p_value", "log10_p", "mc_error", "s2_post", "margin")
  results <- sapply(wanted, function(name) original$coefficients * NA, simplify = FALSE)
  for (j in testable(source$weights, original$coefficients)) {
    # From limma's statistics, all of a row's coefficients have one margin, which need be found only once.
    lacking <- isTRUE(source$exact) || any(rowSums(!is.na(results$margin)) == 0 & !is.na(original$coefficients[, j]))
    table <- pb_test(source$fit, source$weights[, j, drop = FALSE], lfc, if (lacking) 0.95, BPPARAM = BPPARAM)
    table$margin <- if (lacking) (table$ci_high - table$ci_low) / 2 else NA
    for (name in wanted) results[[name]][, j] <- table[[name]]
  }
  results
}

testable <- function(weights, coefficients) which(colSums(weights != 0) > 0 & colSums(!is.na(coefficients)) > 0)

# The df at which t has the given 97.5th percentile.
matching_df <- function(percentile) {
  inverse <- seq(0, 2, by = 0.002)^2
  logs <- log(stats::qt(0.975, 1 / inverse))
  known <- !is.na(percentile)
  found <- stats::splinefun(logs, inverse)(pmin(pmax(log(percentile[known]), logs[1]), max(logs)))
  replace(percentile, known, 1 / pmax(found, 0))
}

# The F test of all coefficients that `weights` stands for.
f_test <- function(fields, rows, weights, BPPARAM = NULL) {
  columns <- testable(weights, fields$t)
  if (length(columns) == 1 && is.null(fields$treat.lfc)) {
    list(F = unname(fields$t[, columns])^2, F.p.value = unname(fields$p.value[, columns]))
  } else if (length(columns) > 1 && is.null(fields$treat.lfc) && fields$partialbayes$model != "unequal_variances") {
    covariance <- fields$cov.coefficients
    if (NCOL(covariance) == ncol(fields$t)) covariance <- covariance[columns, columns]
    parts <- list(t = fields$t[, columns, drop = FALSE], cov.coefficients = covariance)
    list(
      F = as.vector(limma::classifyTestsF(parts, fstat.only = TRUE)),
      F.p.value = pb_test(fields$partialbayes, weights[, columns], BPPARAM = BPPARAM)$p_value[rows]
    )
  }
}

fields_of <- function(object) stats::setNames(object@.Data, names(object))

new_linear_model <- function(fields, rows, weights, original) {
  object <- methods::new("PartialBayesLM", unname(fields), rows = rows, weights = weights, original = original)
  stats::setNames(object, names(fields))
}

without_results <- function(object) {
  fields <- fields_of(object)
  if (methods::is(object, "PartialBayesLM")) {
    for (name in names(object@original)) fields[[name]][] <- object@original[[name]]
  }
  methods::new("MArrayLM", fields[setdiff(names(fields), result_fields)])
}

#' @export
`[.PartialBayesLM` <- function(object, i, j, ...) {
  if (nargs() - length(list(...)) < 3) fail("Two subscripts are required.")
  fields <- fields_of(object)
  rows <- stats::setNames(seq_len(nrow(object)), rownames(object))
  columns <- stats::setNames(seq_len(ncol(object)), colnames(object))
  if (!missing(i)) rows <- rows[i]
  if (!missing(j)) columns <- columns[j]
  if (anyNA(rows) || anyNA(columns)) fail("A subscript is missing or out of bounds.")

  # Given F, limma would compute its own.
  plain <- methods::new("MArrayLM", if (missing(j)) fields else fields[setdiff(names(fields), c("F", "F.p.value"))])
  fields <- fields_of(if (missing(j)) plain[rows, ] else plain[rows, columns])
  cut <- function(values) values[rows, columns, drop = FALSE]
  fields$mc.error <- cut(fields$mc.error)
  weights <- object@weights[, columns, drop = FALSE]
  if (!missing(j)) fields <- c(fields, f_test(fields, object@rows[rows], weights))
  new_linear_model(fields, object@rows[rows], weights, lapply(object@original, cut))
}

# eBayes must see limma's own numbers.
#' @export
`$.PartialBayesLM` <- function(x, name) { # nolint: object_name_linter.
  value <- x[[name, exact = FALSE]]
  if (name == "stdev.unscaled") value[] <- x@original$stdev.unscaled
  value
}

# These are the first assignments of contrasts.fit, treat and eBayes, after which our results would be stale.
#' @export
`$<-.PartialBayesLM` <- function(x, name, value) { # nolint: object_name_linter.
  if (name == "df.prior" || (name %in% c("t", "lods") && is.null(value))) x <- without_results(x)
  x[[name]] <- value
  x
}
