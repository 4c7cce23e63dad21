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
check_discoveries <- function(table) {
  truth <- (startsWith(rownames(table), "up") - startsWith(rownames(table), "down"))
  found <- which(c(table$adj_p_value, table$adj.P.Val) <= 0.05)
  right <- sign(c(table$estimate, table$logFC)[found]) == truth[found]
  stopifnot(sum(right) >= 0.5 * sum(truth != 0), mean(right) >= 0.75)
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
for (script in blocks(pages$guide, "r")) check_discoveries(run_script(script)$table)
cat("The examples, the vignette, and the R code of the README and the guide ran.\n")
