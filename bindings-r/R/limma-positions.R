# Arguments that were given to pBayes in the positions of limma's functions. The values' types tell them apart.
#
# Position   pBayes    eBayes since 3.66   eBayes before    treat
# 2          y         proportion          proportion       fc
# 3          model     stdev.coef.lim      stdev.coef.lim   lfc
# 4          trend     trend               trend            trend
# 5          lfc       span                robust           robust
# 6          weights   robust              winsor.tail.p    winsor.tail.p
# 7, 8                 winsor.tail.p, legacy

# The names that a call's arguments were typed with, also through a caller's dots.
typed_names <- function(call, caller) names(match.call(function(...) NULL, call, envir = caller))

is_numbers <- function(value, count) is.numeric(value) && is.null(dim(value)) && length(value) == count

# `supplied` tells which of y, model, lfc and weights the call has, and `typed` holds the names in it.
from_ebayes_positions <- function(given, supplied, typed) {
  by_position <- supplied & !seq_along(supplied) %in% pmatch(typed, names(supplied))
  refuse_unclear_positions(given, by_position)
  is_ebayes_call <- is_numbers(given$y, 1) || is_numbers(given$model, 2)
  meant <- c(
    y = if (is_numbers(given$y, 1)) "proportion",
    model = if (is_numbers(given$model, 1)) "proportion" else if (is_numbers(given$model, 2)) "limits",
    lfc = if (is.logical(given$lfc)) "robust" else if (is_ebayes_call) "span",
    weights = if (is_ebayes_call) if (is.logical(given$weights)) "robust" else "winsor.tail.p"
  )
  meant <- meant[by_position[names(meant)]]
  if (is_ebayes_call) given$others <- name_last_positions(given$others, meant)
  for (name in names(meant)) {
    if (meant[[name]] %in% names(given)) {
      given[[meant[[name]]]] <- given[[name]]
    } else {
      given$others[[meant[[name]]]] <- given[[name]]
    }
    given[name] <- list(NULL)
  }
  given
}

# A number must never be taken for a threshold, or a threshold for something else, by a guess.
refuse_unclear_positions <- function(given, by_position) {
  has_data <- !is.null(given$y) && !is_numbers(given$y, 1)
  if (is_numbers(given$model, 1) && !has_data) {
    fail("pBayes takes treat's threshold by name only: write lfc = ", given$model, " if that is what it is.")
  }
  could_be_span <- by_position[["lfc"]] && is_numbers(given$lfc, 1) && isTRUE(given$lfc > 0 && given$lfc <= 1)
  if (could_be_span && is.null(given$y) && !any(by_position[c("y", "model")]) && is.null(given$model)) {
    fail("The fifth argument, ", given$lfc, ", may be eBayes's span or pBayes's lfc: give it its name.")
  }
}

name_last_positions <- function(others, meant) {
  labels <- names(others) %||% rep("", length(others))
  free <- setdiff(c("winsor.tail.p", "legacy"), c(labels, meant))
  unnamed <- utils::head(which(labels == ""), length(free))
  labels[unnamed] <- free[seq_along(unnamed)]
  stats::setNames(others, labels)
}
