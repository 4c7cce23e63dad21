#' Partially Bayes p-values in a limma script
#'
#' Write `pBayes` where the script has `eBayes`, after `lmFit` or `contrasts.fit`. `topTable`, `decideTests`,
#' `volcanoplot`, `plotMD`, `write.fit` and subsetting then show these results. `contrasts.fit`, `treat` and `eBayes`
#' drop them and start again from limma's own fields, so call `pBayes` last.
#'
#' Every coefficient is tested, as `eBayes` does. Under a Polya model each takes time, so with many nuisance
#' coefficients select the wanted ones first: `pBayes(fit[, "treated"], y, model = "polya")`.
#'
#' @param fit An MArrayLM.
#' @param y The data that `lmFit` saw. The models `"polya"`, `"polya_median"` and `"unequal_variances"` need them, and
#'   cannot use a fit with `block` or `correlation`. For the others they make contrasts exact where `contrasts.fit` is
#'   approximate: with weights for each value, or missing values.
#' @param trend Lets the variance depend on `Amean` (`TRUE`), or on a covariate with one value for each row.
#' @param lfc Tests whether each coefficient's size exceeds this, in place of `treat`.
#' @param weights With `y`, the weights that `lmFit` was given, unless `y` holds them.
#' @param ... `hyperprior`, `prior`, `seed`, `chains`, `iterations`, `threads` and `progress`, as in [pb_fit()].
#'   `eBayes`'s own `robust`, `proportion`, `stdev.coef.lim` and `winsor.tail.p` are ignored, with a message.
#' @inheritParams pb_fit
#' @return An MArrayLM, of a subclass that keeps these fields right when it is subset:
#'   * `p.value`, `F.p.value`: the partially Bayes p-values of each coefficient, and of all together.
#'   * `df.total`, `s2.post`: the t distribution whose 95% interval is the partially Bayes one. `s2.post` is close to the
#'     inverse of the posterior mean precision. Intervals at other levels are approximate: [pb_test()] has exact ones.
#'   * `t`: the value that has this p-value on `df.total`. `F` combines these as limma does.
#'   * `lods`, which `topTable` shows as `B` and sorts by: -log10 of the p-value. It is not a log-odds.
#'   * `df.prior`: `df.total` less the residual df.
#'   * `mc.error`: the Monte Carlo standard error of `lods`.
#'   * `partialbayes`: the [pb_fit()] of all the original rows, for `summary` and `plot`.
#' @examplesIf requireNamespace("limma", quietly = TRUE)
#' y <- pb_simulate(500, 6, variances = "unequal")$y
#' fit <- limma::lmFit(y, cbind(base = 1, treated = rep(0:1, each = 3)))
#' limma::topTable(pBayes(fit), coef = 2, confint = TRUE)
#' limma::topTable(pBayes(fit[, 2], y, model = "polya"))
#' @export
pBayes <- function(fit, y = NULL, model = NULL, trend = FALSE, lfc = 0, weights = NULL, ..., BPPARAM = NULL) {
  need("limma", "pBayes")
  if (!methods::is(fit, "MArrayLM") || length(fit$coefficients) == 0 || is.null(fit$sigma)) {
    fail("fit must be the result of limma's lmFit or contrasts.fit, with a row and a coefficient at least.")
  }
  fit <- without_results(fit)
  options <- c(list(model = model, trend = trend_of(fit, trend), BPPARAM = BPPARAM), own_options(list(...), model))
  source <- if (uses_data(fit, y, model %||% options$prior$model)) {
    refit_data(fit, y, weights, options)
  } else {
    refit_statistics(fit, options)
  }
  with_results(fit, source, as_number(lfc, "lfc"), BPPARAM)
}

own_options <- function(options, model) {
  ignored <- intersect(names(options), c("robust", "proportion", "stdev.coef.lim", "winsor.tail.p"))
  known <- c(ignored, "hyperprior", "prior", "seed", "chains", "iterations", "threads", "progress")
  unknown <- setdiff(names(options) %||% rep("", length(options)), known)
  if (length(unknown) > 0) fail("pBayes has no argument '", unknown[1], "'.")
  if (isTRUE(options$robust) && identical(model, "limma")) fail("Model 'limma' has no robust form: use eBayes for that.")
  if (length(ignored) > 0) message("pBayes ignores ", toString(ignored), ": it learns the variances' distribution itself.")
  options[setdiff(names(options), ignored)]
}

trend_of <- function(fit, trend) {
  if (!isTRUE(trend)) {
    return(trend)
  }
  means <- unname(fit$Amean %||% fail("trend = TRUE needs Amean in the fit."))
  if (NCOL(fit$design) == 1 && isTRUE(all.equal(means, as.vector(fit$coefficients)))) {
    fail("Without a design the mean is the test statistic, so trend cannot use it: pass another covariate as trend.")
  }
  if (any(is.infinite(means))) {
    warn(sum(is.infinite(means)), " rows have an infinite Amean, as from log(0), and are put in the middle of the trend.")
  }
  replace(means, !is.finite(means), stats::median(means[is.finite(means)]))
}

uses_data <- function(fit, y, model) {
  needed <- isTRUE(model %in% c("polya", "polya_median", "unequal_variances"))
  correlated <- !is.null(fit$correlation) || !is.null(fit$block) || identical(fit$method, "robust")
  if (needed && correlated) {
    fail("The '", model, "' model cannot use a fit with block, correlation or robust regression. Use the Normal model.")
  }
  if (needed && is.null(y)) fail("The '", model, "' model needs the data too: pBayes(fit, y, model = \"", model, "\").")
  !is.null(y) && !correlated
}

# The design's columns that are not aliased.
estimated <- function(fit) fit$pivot[seq_len(fit$rank %||% NCOL(fit$design))] %||% seq_len(NCOL(fit$design))

# Each of these returns our fit, and for each of limma's coefficients its weights on ours.
refit_statistics <- function(fit, options) {
  count <- NCOL(fit$coefficients)
  covariance <- diag(count)
  if (!is.null(fit$cov.coefficients)) {
    known <- if (NCOL(fit$cov.coefficients) == count) seq_len(count) else estimated(fit)
    covariance[known, known] <- fit$cov.coefficients
  }
  summary <- lapply(Filter(Negate(is.null), list(
    estimate = fit$coefficients, sigma = fit$sigma, df = fit$df.residual, stdev_unscaled = fit$stdev.unscaled,
    covariance = covariance, mean = fit$Amean
  )), as_numbers, "fit")
  summary$coefficient_names <- as_labels(colnames(fit$coefficients))
  list(fit = do.call(fit_statistics, c(list(summary, rownames(fit$coefficients)), options)), weights = diag(count))
}

refit_data <- function(fit, y, weights, options) {
  table <- as_table(y)
  kept <- sort(estimated(fit))
  design <- as.matrix(fit$design)[, kept, drop = FALSE]
  contrasts <- as.matrix(fit$contrasts %||% diag(NCOL(fit$design)))
  mismatch <- "y is not what lmFit saw, in its order and with its weights, or contrasts.fit was applied twice: "
  if (nrow(table$values) != NROW(fit$coefficients) || nrow(contrasts) != NCOL(fit$design)) fail(mismatch, "sizes differ.")

  # lmFit matches by position, and so must this.
  rownames(design) <- NULL
  contrasts <- unname(contrasts[kept, , drop = FALSE])
  weights <- unname(weights %||% table$weights)
  if (length(weights) == nrow(table$values)) weights <- matrix(weights, nrow(table$values), ncol(table$values))
  plain <- suppressWarnings(pb_fit(table$values, design, model = "t", weights = weights, threads = options$threads))
  for (j in which(colSums(contrasts != 0) > 0)) {
    ours <- pb_test(plain, contrasts[, j, drop = FALSE])
    gaps <- c(ours$estimate - as.matrix(fit$coefficients)[, j], sqrt(ours$s2_post) - fit$sigma)
    wrong <- which(abs(gaps) > 1e-6 * (fit$sigma + abs(ours$estimate)) & ours$status == "ok")
    if (length(wrong) > 0) fail(mismatch, "row ", (wrong[1] - 1) %% nrow(ours) + 1, " has other estimates.")
  }
  list(fit = do.call(pb_fit, c(list(table$values, design, weights = weights), options)), weights = contrasts, exact = TRUE)
}
