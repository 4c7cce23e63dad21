#' Draw one of the paper's simulated data sets
#'
#' Python gives the same numbers.
#'
#' @param rows,samples The table's size.
#' @param shape The exponent of the Subbotin noise: 1 is Laplace, 2 normal, and more has lighter tails.
#' @param variances `"equal"` (all 1) or `"unequal"` (uniform from 0.5 to 2).
#' @param effect_share,effect_size This share of the rows, the first ones, has a mean of this many standard errors.
#' @param seed With the other arguments, it fixes every number.
#' @return A list of the matrix `y`, and the rows' true `means` and `variances`.
#' @examples
#' str(pb_simulate(100, 6, shape = 1))
#' @export
pb_simulate <- function(rows = 10000, samples = 12, shape = 2, variances = "equal", effect_share = 0.1,
                        effect_size = 2.5, seed = 0) {
  fields <- native(
    "pb_simulate",
    rows = as_whole(rows, "rows"), samples = as_whole(samples, "samples"), shape = as_number(shape, "shape"),
    variances = as_word(variances, "variances"), effect_share = as_number(effect_share, "effect_share"),
    effect_size = as_number(effect_size, "effect_size"), seed = as_whole(seed, "seed")
  )
  c(fields["y"], vectors(fields, c("means", "variances")))
}
