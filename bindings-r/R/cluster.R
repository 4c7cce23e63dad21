# Runs chains, and tests blocks of rows, as BiocParallel tasks. Tasks are pure, so a back end may run one again.

is_backend <- function(BPPARAM) {
  if (!is.null(BPPARAM) && !methods::is(BPPARAM, "BiocParallelParam")) {
    fail("BPPARAM must be a BiocParallel back end, such as BiocParallel::SnowParam(2).")
  }
  !is.null(BPPARAM)
}

run_chains <- function(plan, BPPARAM, caller) {
  chains <- seq_len(native("count_chains", plan = plan)) - 1
  if (length(chains) > 0 && !BiocParallel::bpisup(BPPARAM)) {
    BPPARAM <- BiocParallel::bpstart(BPPARAM)
    on.exit(BiocParallel::bpstop(BPPARAM))
  }
  round <- 0
  repeat {
    records <- BiocParallel::bplapply(chains, run_task, task = run_chain, plan = plan, round = round, BPPARAM = BPPARAM)
    fit <- native_bytes("pb_merge_chains", plan = plan, records = records, round = round, .caller = caller)
    if (!is.null(fit)) {
      return(fit)
    }
    round <- round + 1
  }
}

test_blocks <- function(fit, question, BPPARAM) {
  parts <- Filter(Negate(is.null), native("pb_split", fit = fit))

  # Tested here, so that a bad contrast is the same error as without a back end.
  first <- test_block(parts[[1]], question)
  others <- BiocParallel::bplapply(parts[-1], run_task, task = test_block, question = question, BPPARAM = BPPARAM)
  columns <- do.call(Map, c(list(c, first), others))
  columns$adj_p_value <- native("pb_adjust", p_values = columns$p_value)$adj_p_value[, 1]
  columns
}

# A worker that lacks the package still receives this function, but none that it calls, so it uses base R alone.
run_task <- function(input, task, ...) {
  if (!requireNamespace("partialbayes", quietly = TRUE)) {
    stop("A worker cannot load partialbayes. Install it there, or put its library's full path in R_LIBS.", call. = FALSE)
  }
  task(input, ...)
}

on_worker <- list(threads = 1, progress = FALSE)

run_chain <- function(chain, plan, round) {
  native_bytes("pb_run_chain", plan = plan, chain = chain, round = round, .caller = on_worker)
}

test_block <- function(part, question) {
  native("test", fit = part, contrast = question, rows = native("pb_describe", fit = part)$rows, .caller = on_worker)
}
