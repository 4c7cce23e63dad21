# 1,200 rows of 3 against 3; the first 100 have an effect.
set.seed(1)
y <- matrix(rnorm(7200), 1200, dimnames = list(paste0("g", 1:1200), LETTERS[1:6])) * sqrt(4 / rchisq(1200, 4))
y <- y + rnorm(1200, 8, 2) + outer(rep(c(3, 0), c(100, 1100)), rep(0:1, each = 3))
samples <- data.frame(group = rep(c("ctrl", "treated"), each = 3), batch = c("x", "y", "z"), row.names = colnames(y))
design <- cbind(base = 1, treated = c(A = 0, B = 0, C = 0, D = 1, E = 1, F = 1))
holed <- replace(y, sample(length(y), 400), NA)
weights <- matrix(runif(7200, 0.5, 2), 1200)

log_p <- function(...) pb_test(pb_fit(...))$log10_p

# Runs code in a new R process, and returns the last line that it prints.
run_script <- function(code, memory_kb = "unlimited", prefix = "") {
  testthat::skip_on_os("windows")
  path <- tempfile(fileext = ".R")
  writeLines(c(paste0(".libPaths(", deparse1(.libPaths()), ")"), deparse(substitute(code), width.cutoff = 500)), path)
  rscript <- file.path(R.home("bin"), "Rscript")
  command <- paste("ulimit -v", memory_kb, "&& R_TESTS= OPENBLAS_NUM_THREADS=1", prefix, rscript, path)
  utils::tail(system(command, intern = TRUE, timeout = 300), 1)
}

# eBayes or treat by the method that model "limma" has, which was the only one before limma 3.62.
legacy <- function(moderate, ...) {
  if ("legacy" %in% names(formals(moderate))) moderate(..., legacy = TRUE) else moderate(...)
}
