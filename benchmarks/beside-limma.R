# Times both models beside limma on ALL's 79 B-cell samples with BCR/ABL or no known mutation, on two threads.

suppressPackageStartupMessages({
  library(ALL)
  library(limma)
  library(partialbayes)
})
data(ALL)
chosen <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% c("NEG", "BCR/ABL")]
y <- exprs(chosen)
design <- cbind(base = 1, fusion = chosen$mol.biol == "BCR/ABL")

median_seconds <- function(repeats, run) median(vapply(seq_len(repeats), function(seed) system.time(run(seed))[[3]], 0))
ours <- function(model) function(seed) pb_test(suppressWarnings(pb_fit(y, design, model = model, seed = seed, threads = 2)))
seconds <- c(
  "`eBayes(lmFit())`" = median_seconds(9, function(seed) eBayes(lmFit(y, design))),
  "Normal, `pb_test(pb_fit())`" = median_seconds(9, ours("normal")),
  "Normal, `pBayes(lmFit())`" = median_seconds(9, function(seed) pBayes(lmFit(y, design), seed = seed, threads = 2)),
  "Polya, `pb_test(pb_fit())`" = median_seconds(1, ours("polya"))
)
writeLines(c(
  "| ALL, 12,625 x 79 | Seconds | Times limma's |", "|---|---|---|",
  sprintf("| %s | %.2f | %.1f |", names(seconds), seconds, seconds / seconds[1]), ""
))
