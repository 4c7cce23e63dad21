# Runs a study's tasks on a BiocParallel back end. A study is a file that defines `tasks`, `run_task` and `report`.

load_study <- function(here, name) {
  study <- new.env(parent = globalenv())
  for (file in c("measures", "rivals", name)) sys.source(file.path(here, paste0(file, ".R")), study)
  study
}

run_tasks <- function(here, name, tasks, folder) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  paths <- file.path(normalizePath(folder), paste0(do.call(paste, c(tasks, sep = "_")), ".rds"))
  left <- which(!file.exists(paths))
  message(name, ": ", length(left), " of ", length(paths), " tasks to run")
  backend <- eval(str2lang(Sys.getenv("BPPARAM", "BiocParallel::MulticoreParam(2)")))
  BiocParallel::bplapply(left, run_and_keep, tasks, paths, load_study(here, name), BPPARAM = backend)
  do.call(rbind, lapply(paths, readRDS))
}

# A task's numbers come from its own name, so they do not depend on the back end or on the size of the run.
run_and_keep <- function(index, tasks, paths, study) {
  letters <- utf8ToInt(basename(paths[index]))
  seed <- Reduce(function(hash, letter) (31 * hash + letter) %% 2147483647, letters, 0)
  set.seed(seed, kind = "Mersenne-Twister")
  result <- data.frame(tasks[index, ], study$run_task(tasks[index, ], seed), row.names = NULL)
  partial <- paste0(paths[index], ".part")
  saveRDS(result, partial)
  file.rename(partial, paths[index])
}
