#' Partially Bayes p-values
#'
#' Tests thousands of features on a handful of samples. The distribution of their variances, and if asked the shape of
#' their noise, are learned from the residuals of all rows. In a limma script, write [pBayes()] for `eBayes()`.
#' Otherwise call [pb_fit()] and then [pb_test()] or [pb_results()].
#'
#' Errors have class `pb_error`, and warnings `pb_warning`. R's random numbers are never used or changed.
#'
#' @references Ignatiadis and Ma, "Partially Bayes p-values for large scale inference", arXiv 2512.08847.
#' @useDynLib partialbayes, .registration = TRUE, .fixes = "C_"
#' @importFrom utils globalVariables
#' @keywords internal
"_PACKAGE"

#' The vector instructions in use
#'
#' The best that the processor has is chosen, unless the environment variable `PARTIALBAYES_VECTOR_PATH` names less.
#'
#' @return `"avx512"`, `"avx2"` or `"vector128"`.
#' @examples
#' pb_vector_path()
#' @export
pb_vector_path <- function() .Call(C_vector_path)

# Defined on loading, so that limma stays optional and a saved object finds its class in a new session.
.onLoad <- function(libname, pkgname) {
  if (requireNamespace("limma", quietly = TRUE)) {
    methods::setClass(
      "PartialBayesLM",
      contains = methods::className("MArrayLM", "limma"),
      slots = c(rows = "integer", weights = "matrix", original = "list"),
      where = topenv()
    )
    methods::setMethod(methods::show, "PartialBayesLM", show_linear_model, where = topenv())
  }
}

globalVariables(".data")
