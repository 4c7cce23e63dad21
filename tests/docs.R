# Runs the help pages' examples, the vignette, and the README's R code.

readme <- readLines("README.md")
vignette <- normalizePath("bindings-r/vignettes/partialbayes.Rmd")
setwd(tempdir())
pdf(NULL)
quietly <- function(code) invisible(capture.output(suppressMessages(code)))

stopifnot(length(unlist(tools::undoc("partialbayes"))) == 0, length(tools::codoc("partialbayes")) == 0)
library(partialbayes)
for (name in getNamespaceExports("partialbayes")) quietly(example(name, "partialbayes", character.only = TRUE, ask = FALSE))

quietly(knitr::opts_chunk$set(error = FALSE))
quietly(knitr::knit(vignette, quiet = TRUE, envir = new.env()))

fences <- grep("^```", readme)
starts <- grep("^```r$", readme)
stopifnot(length(starts) > 0)
for (start in starts) quietly(eval(parse(text = readme[seq(start + 1, min(fences[fences > start]) - 1)])))
cat("The examples, the vignette and the README's R code ran.\n")
