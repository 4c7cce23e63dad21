test_that("forked workers can use the library after their parent, also under a memory limit", {
  skip_on_os(c("windows", "mac"))
  for (limit in c("unlimited", "4000000")) {
    found <- run_script(memory_kb = limit, {
      library(partialbayes)
      total <- function(i) sum(pb_test(pb_fit(pb_simulate(1000, 5)$y, threads = 2))$log10_p)
      first <- total()
      forked <- c(
        parallel::mclapply(1:2, total, mc.cores = 2),
        BiocParallel::bplapply(1:2, total, BPPARAM = BiocParallel::MulticoreParam(2))
      )
      cat(identical(unlist(forked), rep(first, 4)), fill = TRUE)
    })
    expect_identical(found, "TRUE")
  }
})

test_that("on macOS a forked worker is refused, and its parent goes on", {
  skip_on_os(c("windows", "linux"))
  found <- run_script({
    library(partialbayes)
    y <- pb_simulate(100, 4)$y
    causes <- parallel::mclapply(1:2, function(i) tryCatch(pb_fit(y), error = conditionMessage), mc.cores = 2)
    cat(grepl("SnowParam", unlist(causes)), nrow(pb_test(pb_fit(y))), fill = TRUE)
  })
  expect_identical(found, "TRUE TRUE 100")
})

test_that("on macOS R outlives the signals with which the runtime pauses its threads", {
  skip_on_os(c("windows", "linux"))
  # A heap of 32 MB makes collections, and so pauses, frequent.
  found <- run_script(prefix = "DOTNET_GCHeapHardLimit=2000000", {
    library(partialbayes)
    y <- pb_simulate(20000, 10)$y
    holed <- replace(y, seq(1, length(y), by = 7), NA)
    rows <- replicate(16, nrow(pb_test(pb_fit(holed, threads = 4))) + nrow(pb_test(pb_fit(y, threads = 4))))
    cat(unique(rows), fill = TRUE)
  })
  expect_identical(found, "40000")
})

test_that("Ctrl-C is an interrupt within a second, and the next call works", {
  skip_on_os("windows")
  found <- run_script({
    library(partialbayes)
    small <- pb_simulate(100, 6)$y
    large <- pb_simulate(3e5, 6)$y
    borrowed <- pb_fit(large, prior = pb_fit(small, model = "polya")$prior)
    stops <- function(code) {
      system(paste("(sleep 0.5; kill -INT", Sys.getpid(), ")"), wait = FALSE)
      start <- Sys.time()
      tryCatch(code, interrupt = function(condition) difftime(Sys.time(), start, units = "secs") < 1.5)
    }
    stopped <- c(
      stops(pb_fit(small, iterations = 1e7)), stops(pb_fit(large, model = "polya")), stops(pb_test(borrowed))
    )
    cat(stopped, nrow(pb_test(pb_fit(small))), fill = TRUE)
  })
  expect_identical(found, "TRUE TRUE TRUE 100")
})

test_that("running out of memory is an error", {
  skip_on_os(c("windows", "mac"))
  found <- run_script(memory_kb = "2000000", {
    library(partialbayes)
    y <- pb_simulate(2000, 2000)$y
    cause <- tryCatch(pb_fit(y, model = "polya", chains = 256), pb_memory_error = conditionMessage)
    cat(grepl("GB", cause), nrow(pb_test(pb_fit(y[, 1:5]))), fill = TRUE)
  })
  expect_identical(found, "TRUE 2000")
})

test_that("signal handlers and the random stream are left alone, and fits leak nothing", {
  skip_on_os(c("windows", "mac"))
  found <- run_script({
    library(partialbayes)
    state <- function() {
      masks <- grep("^Sig(Ign|Cgt)", readLines("/proc/self/status"), value = TRUE)
      list(bitwAnd(strtoi(substring(masks, 20), 16), sum(2^(c(2, 13, 15, 17) - 1))), .Random.seed)
    }
    held <- function(fits) {
      for (i in seq_len(fits)) pb_fit(y, model = "limma")
      gc()
      scan("/proc/self/statm", quiet = TRUE)[2] * 4096 / 1e6
    }
    y <- matrix(rnorm(60000), 10000)
    before <- state()
    sizes <- vapply(rep(50, 20), held, 0)

    # One leaked fit in each would be 200 MB.
    cat(identical(state(), before), min(sizes[16:20]) - min(sizes[6:10]) < 40, fill = TRUE)
  })
  expect_identical(found, "TRUE TRUE")
})

# In a process of its own, since each collection takes as long as the loaded packages are large.
test_that("the glue is safe under gctorture", {
  found <- run_script({
    library(partialbayes)
    path <- tempfile()
    y <- pb_simulate(30, 6)$y
    bytes <- pb_fit(y, cbind(base = 1, treated = rep(0:1, each = 3)), model = "limma")$internal$bytes
    question <- list(expressions = "base", conf_level = 0.9)
    calls <- function(torture) {
      call <- function(name, ...) {
        arguments <- list(...)
        gctorture(torture)
        on.exit(gctorture(FALSE))
        .Call(partialbayes:::C_call_library, list(name = name), arguments)
      }
      list(
        call("pb_fit", data = list(values = y, sample_names = LETTERS[1:6]), options = list(model = "t")),
        call("test", fit = bytes, rows = 30, contrast = question, columns = c("p_value", "status", "ci_low")),
        call("pb_save", fit = bytes, row_names = paste0("g", 1:30), path = path), call("pb_load", path = path),
        call("pb_describe", fit = bytes), call("pb_split_for", fit = bytes), call("pb_moderate", fit = bytes),
        call("count_chains", plan = bytes)
      )
    }
    plain <- calls(FALSE)
    cat(identical(calls(TRUE), plain), vapply(plain, `[[`, 0L, "status"), fill = TRUE)
  })
  expect_identical(found, "TRUE 0 0 0 0 0 0 0 1")
})

test_that("tasks on a real SnowParam give exactly the local numbers", {
  backend <- BiocParallel::bpstart(BiocParallel::SnowParam(2, manager.hostname = "127.0.0.1"))
  on.exit(BiocParallel::bpstop(backend))
  for (model in c("normal", "polya", "limma")) {
    fit <- function(...) pb_fit(holed, design, model = model, iterations = if (model == "polya") 1024, ...)
    remote <- pb_test(fit(BPPARAM = backend), conf_level = 0.9, BPPARAM = backend)
    expect_identical(remote, pb_test(fit(), conf_level = 0.9))
  }
})

test_that("a worker that lacks the package says so", {
  # testthat's options refer to the package, so exporting them would load it.
  backend <- BiocParallel::bpstart(BiocParallel::SnowParam(2, manager.hostname = "127.0.0.1", exportglobals = FALSE))
  on.exit(BiocParallel::bpstop(backend))
  forget_libraries <- local(function(worker) .libPaths(character(), include.site = FALSE), baseenv())
  BiocParallel::bplapply(1:2, forget_libraries, BPPARAM = backend)
  expect_error(pb_fit(y, design, BPPARAM = backend), "A worker cannot load partialbayes")
  expect_error(pb_test(pb_fit(y, design), BPPARAM = backend), "A worker cannot load partialbayes")
})

test_that("the progress bar is drawn when asked for", {
  bar <- capture.output(invisible(pb_fit(y, iterations = 20000, progress = TRUE)), type = "message")
  expect_match(bar, "sampling [", fixed = TRUE, all = FALSE)
})
