# Runs the help pages' examples, the vignette, and the R code of the README and the guide.

pages <- lapply(c(readme = "README.md", guide = "docs/guide.md"), readLines, encoding = "UTF-8")
vignette <- normalizePath("bindings-r/vignettes/partialbayes.Rmd")
guide_files <- normalizePath("examples/guide-files.R")
setwd(tempdir())
pdf(NULL)
quietly <- function(code) invisible(capture.output(suppressMessages(code)))

blocks <- function(page, language) {
  fences <- grep("^```", page)
  lapply(which(page == paste0("```", language)), function(start) page[(start + 1):(min(fences[fences > start]) - 1)])
}

# A script stands alone, and must not warn. Returns its variables.
run_script <- function(lines) {
  variables <- new.env()
  withCallingHandlers(
    quietly(source(exprs = parse(text = lines), local = variables, print.eval = TRUE)),
    pb_warning = function(warning) stop("A script warns: ", conditionMessage(warning))
  )
  variables
}

# The stand-in rows are named after their true effect.
true_signs <- function(ids, contrast = "") {
  moves <- startsWith(ids, "up") - startsWith(ids, "down")
  switch(contrast, females = 1 * startsWith(ids, "both"), males = moves + startsWith(ids, "both"), moves)
}

check_discoveries <- function(table, truth = true_signs(rownames(table))) {
  found <- which(c(table$adj_p_value, table$adj.P.Val) <= 0.05)
  estimates <- c(table$estimate, table$logFC)
  is_f_test <- all(is.na(estimates))
  right <- if (is_f_test) truth[found] != 0 else sign(estimates[found]) == truth[found]
  stopifnot(sum(right) >= 0.5 * sum(truth != 0), mean(right) >= 0.75)
}

check_table <- function(table) {
  if (is.null(table[["contrast"]])) return(check_discoveries(table))
  for (part in split(table, table$contrast)) {
    check_discoveries(part, true_signs(part$id, as.character(part$contrast[1])))
  }
}

stopifnot(length(unlist(tools::undoc("partialbayes"))) == 0, length(tools::codoc("partialbayes")) == 0)
library(partialbayes)
for (name in getNamespaceExports("partialbayes")) {
  quietly(example(name, "partialbayes", character.only = TRUE, ask = FALSE))
}

quietly(knitr::opts_chunk$set(error = FALSE))
quietly(knitr::knit(vignette, quiet = TRUE, envir = new.env()))

# The README's table is what its script gives, within the Monte Carlo error of another vector path.
shown <- read.table(text = blocks(pages$readme, "text")[[1]])
found <- limma::topTable(run_script(blocks(pages$readme, "r")[[1]])$fit, "treated", Inf)[rownames(shown), ]
stopifnot(abs(found$logFC - shown$logFC) <= 0.05, abs(log10(found$P.Value / shown$P.Value)) < 0.2)

stopifnot(length(blocks(pages$guide, "r")) > 0)
sys.source(guide_files, new.env())
runs <- lapply(blocks(pages$guide, "r"), run_script)
for (run in runs) check_table(run$table)

# The variable of that name, which just one script makes.
made <- function(name) {
  values <- Filter(Negate(is.null), lapply(runs, `[[`, name))
  stopifnot(length(values) == 1)
  values[[1]]
}

check_discoveries(made("curves"))
stopifnot(paste0("induced", 1:20) %in% made("appeared")$id, mean(startsWith(made("appeared")$id, "same")) < 0.25)
enriched <- made("enriched")
stopifnot(
  setequal(rownames(enriched)[enriched$FDR <= 0.05], c("rising", "falling")),
  enriched[c("rising", "falling"), "Direction"] == c("Up", "Down")
)
cat("The examples, the vignette, and the R code of the README and the guide ran.\n")
