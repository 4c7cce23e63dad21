# Checks the type of an option. Its range is the library's to check.

shown <- function(value) substr(deparse(value, nlines = 1), 1, 40)

as_number <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1) fail(name, " must be one number, not ", shown(value), ".")
  as.double(value)
}

as_whole <- function(value, name) {
  value <- as_number(value, name)
  if (!isTRUE(value == round(value) && abs(value) <= 2^53)) fail(name, " must be a whole number, not ", value, ".")
  value
}

# NULL stays NULL, which is the library's default.
as_count <- function(value, name) {
  if (!is.null(value) && as_whole(value, name) < 1) fail(name, " must be at least 1, not ", value, ".")
  value
}

as_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) fail(name, " must be TRUE or FALSE, not ", shown(value), ".")
  value
}

as_word <- function(value, name) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    fail(name, " must be one string, not ", shown(value), ".")
  }
  as_text(value)
}

# Text of unknown encoding that is valid UTF-8 is taken to be so, whatever the locale.
as_text <- function(values) {
  if (length(values) > 0) {
    values <- as.character(values)
    Encoding(values)[Encoding(values) == "unknown" & validUTF8(values)] <- "UTF-8"
  }
  values
}
