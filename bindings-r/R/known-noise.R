#' Fisher's conditional test, for noise whose distribution is known
#'
#' Tests that each row's location is 0, given its residuals. The test is exact, and learns nothing across rows.
#'
#' @inheritParams pb_fit
#' @param y Features by samples, with `NA` for missing values.
#' @param noise `pb_noise(family, shape)`, or a list or data.frame of `x` and `density`, which is 0 outside its range.
#' @param scale What the noise is multiplied by: one number, or one for each row.
#' @param family `"normal"`, `"laplace"`, `"t"` or `"subbotin"`, each with variance 1.
#' @param shape The t's degrees of freedom, or the Subbotin exponent.
#' @return A data.frame of `id`, `estimate` (the mean), `p_value`, `log10_p`, `adj_p_value` and `n_obs`.
#' @examples
#' head(pb_conditional_test(pb_simulate(100, 6, shape = 1)$y, pb_noise("laplace")))
#' @export
pb_conditional_test <- function(y, noise, scale = 1, threads = NULL, progress = NULL) {
  table <- as_table(y)
  noise <- as_noise(noise)
  fields <- native(
    "pb_conditional_test",
    values = as_numbers(table$values, "y"), scale = as_vector(scale, "scale", table$ids),
    family = noise$family, shape = noise$shape, x = noise$x, log_density = noise$log_density,
    .caller = new_caller(threads, progress)
  )
  columns <- lapply(fields, as.vector)
  columns$n_obs <- as.integer(columns$n_obs)
  result_frame(columns, table$ids)
}

#' @rdname pb_conditional_test
#' @export
pb_noise <- function(family, shape = NULL) {
  noise <- list(family = as_word(family, "family"), shape = if (!is.null(shape)) as_number(shape, "shape"))

  # The library knows the families and their shapes.
  native("pb_conditional_test", values = 0, family = noise$family, shape = noise$shape)
  structure(noise, class = "pb_noise")
}

as_noise <- function(noise) {
  if (is.character(noise)) noise <- pb_noise(noise)
  if (is.matrix(noise) && ncol(noise) == 2) noise <- list(x = noise[, 1], density = noise[, 2])
  if (inherits(noise, "density")) noise <- list(x = noise$x, density = noise$y)
  if (inherits(noise, "pb_noise")) {
    return(noise)
  }
  if (!all(c("x", "density") %in% names(noise))) fail("noise must be pb_noise(...), or a table of x and density.")
  list(x = as_vector(noise$x, "x"), log_density = suppressWarnings(log(as_vector(noise$density, "density"))))
}
