# What the variance may depend on: the row's mean, and any covariates.

# A list with an item for each covariate, in which names of the `features` have become their columns.
trend_items <- function(trend, features = NULL) {
  is_names <- is.character(trend) && is.null(dim(trend)) && length(trend) > 0 && all(trend %in% names(features))
  is_table <- length(dim(trend)) == 2 && all(dim(trend) > 1)
  items <- if (is_table) table_items(trend) else if (is_names || is_plain_list(trend)) as.list(trend) else list(trend)
  lapply(Filter(function(item) !is.null(item) && !isFALSE(item), items), function(item) {
    if (!is.character(item) || length(item) != 1) {
      return(item)
    }
    if (!item %in% names(features)) {
      known <- if (length(features) > 0) paste("Its columns are", toString(names(features))) else "There is none"
      fail("trend names '", item, "', which is no column of the data's annotation. ", known, ".")
    }
    features[[item]]
  })
}

table_items <- function(table) {
  values <- as_numbers(table, "trend")
  lapply(seq_len(ncol(values)), function(j) values[, j])
}

# The trend's part of a pb_options.
trend_fields <- function(trend, ids) {
  items <- trend_items(trend)
  is_mean <- vapply(items, isTRUE, NA)
  covariates <- lapply(items[!is_mean], as_vector, "trend", ids)
  if (length(unique(lengths(covariates))) > 1) {
    fail("The covariates of trend have ", toString(lengths(covariates)), " values. Each needs one for each row.")
  }
  list(trend_on_mean = any(is_mean), trend = do.call(cbind, unname(covariates)))
}
