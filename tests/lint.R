# Lints all R code. Outside the package, names come from files that are sourced together, which lintr cannot follow.

folders <- c("bindings-r/R", "bindings-r/tests", "benchmarks", "examples", "tests")
files <- list.files(folders, "\\.R$", recursive = TRUE, full.names = TRUE)
lints <- unlist(lapply(files, function(file) {
  Filter(function(lint) lint$linter != "object_usage_linter" || startsWith(file, "bindings-r/R"), lintr::lint(file))
}), recursive = FALSE)
invisible(lapply(lints, print))
cat("lintr:", length(lints), "findings in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))
