#' Test experiments that each have a sham control
#'
#' Each estimate shares a bias with its sham. The biases are normal across experiments, with flat priors on their mean
#' and standard deviation, and are learned from the shams alone.
#'
#' @param estimate,se Each experiment's estimate of effect plus bias, and its known standard error.
#' @param sham,sham_se Its sham's estimate of the bias alone. A row without one takes its bias from the others.
#' @param draws,seed The number of posterior draws of the biases to add, and their seed. The p-values use quadrature.
#' @return A data.frame of `id`; `p_value`; the z-tests `p_sham_corrected` and `p_uncorrected`; the posterior mean
#'   `bias` and its `bias_sd`; `log10_p`, `adj_p_value`, `estimate` and `se`; and a column for each draw.
#' @examples
#' pb_bias_test(c(0.3, 0.1, 0, 0.2), rep(0.05, 4), c(0.02, -0.03, 0.01, 0.04), rep(0.05, 4))
#' @export
pb_bias_test <- function(estimate, se, sham, sham_se, draws = 0, seed = 0) {
  ids <- row_labels(estimate)
  inputs <- list(estimate = estimate, se = se, sham = sham, sham_se = sham_se)
  inputs <- Map(as_vector, inputs, names(inputs), list(ids))
  fields <- do.call(native, c("pb_bias_test", inputs, draws = as_whole(draws, "draws"), seed = as_whole(seed, "seed")))
  results <- c("p_value", "p_sham_corrected", "p_uncorrected", "bias", "bias_sd", "log10_p", "adj_p_value")
  result_frame(c(vectors(fields, results), inputs[c("estimate", "se")], draw_columns(fields$draws)), ids)
}
