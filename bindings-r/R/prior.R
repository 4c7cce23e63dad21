#' Stated priors
#'
#' Noise models for `pb_fit(prior = )`, which also takes another fit's `prior`. With a stated prior the p-values are
#' those of an oracle that knows the distribution of the variances.
#'
#' @param df,scale Variances are `df * scale` over a chi-square on `df`. An infinite `df` makes them all equal.
#' @param variances,weights Variances take these values, with chances in proportion to the weights.
#' @return A `pb_prior`. Its public elements are `model`, and `df` and `scale` or `variances` and `weights` where it
#'   has them, as limma's and the NPMLE's fitted priors do too.
#' @examples
#' y <- rbind(c(3.1, 2.2, 2.9))
#' pb_test(pb_fit(y, prior = pb_inverse_chi2_prior(4, 1)))
#' pb_test(pb_fit(y, prior = pb_discrete_prior(c(1, 4), c(3, 1))))
#' pb_test(pb_fit(y, prior = pb_fit(pb_simulate(2000, 6)$y)$prior))
#' @export
pb_inverse_chi2_prior <- function(df, scale) {
  new_prior(native_bytes("pb_inverse_chi2_prior", df = as_number(df, "df"), scale = as_number(scale, "scale")))
}

#' @rdname pb_inverse_chi2_prior
#' @export
pb_discrete_prior <- function(variances, weights) {
  variances <- as_vector(variances, "variances")
  new_prior(native_bytes("pb_discrete_prior", variances = variances, weights = as_vector(weights, "weights")))
}

new_prior <- function(bytes) {
  structure(c(lapply(native("pb_describe_prior", prior = bytes), as.vector), list(bytes = bytes)), class = "pb_prior")
}

#' @export
print.pb_prior <- function(x, ...) {
  law <- if (!is.null(x$df)) sprintf(": inverse chi-square with df %.4g and scale %.4g", x$df, x$scale)
  writeLines(paste0("partialbayes prior, model '", x$model, "'", law))
  invisible(x)
}
