# Prints the median seconds of the usual edgeR and limma script, up to voom, on counts that voom.py wrote.

arguments <- commandArgs(trailingOnly = TRUE)
samples <- as.integer(arguments[2])
turns <- as.integer(arguments[3])
counts <- matrix(readBin(arguments[1], "integer", file.size(arguments[1]) / 4), ncol = samples, byrow = TRUE)
rownames(counts) <- paste0("gene", seq_len(nrow(counts)))
design <- cbind(1, seq_len(samples) %% 2)

usual_script <- function() {
  y <- edgeR::DGEList(counts)
  y <- y[edgeR::filterByExpr(y, design), , keep.lib.sizes = FALSE]
  limma::voom(edgeR::calcNormFactors(y), design)
}

# The first turn loads the packages.
kept <- nrow(usual_script())
cat(kept, median(replicate(turns, system.time(usual_script())[[3]])))
