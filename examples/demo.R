# Both models on the ALL leukaemia data (Chiaretti et al. 2004), beside the t-test and limma: the first six B-cell
# samples with the ALL1/AF4 fusion against the first six with no known mutation. Then shared_noise beside limma and
# sva, between real groups and on planted effects. Usage: demo.R FOLDER

library(partialbayes)
options(warn = 1, width = 120)
folder <- commandArgs(trailingOnly = TRUE)[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)

suppressPackageStartupMessages(library(ALL))
data(ALL)
first_six <- function(kind) head(which(startsWith(as.character(ALL$BT), "B") & ALL$mol.biol == kind), 6)
chosen <- ALL[, c(first_six("NEG"), first_six("ALL1/AF4"))]
chosen$fusion <- chosen$mol.biol == "ALL1/AF4"
cat(sprintf("\n%d probes, 6 against 6, on the %s vector path\n\n", nrow(chosen), pb_vector_path()))

runs <- lapply(c(t = "t", limma = "limma", Normal = "normal", Polya = "polya"), function(model) {
  seconds <- system.time({
    fit <- pb_fit(chosen, ~fusion, model = model, progress = isatty(stderr()))
    table <- pb_test(fit)
  })[["elapsed"]]
  list(fit = fit, table = table, seconds = seconds)
})
fits <- lapply(runs, `[[`, "fit")
tables <- lapply(runs, `[[`, "table")
runs$limma$seconds <- system.time(real <- limma::eBayes(limma::lmFit(chosen, cbind(1, chosen$fusion))))[["elapsed"]]
stopifnot(all.equal(unname(real$p.value[, 2]), tables$limma$p_value, tolerance = 1e-6))

results <- data.frame(
  tables$Normal[c("id", "estimate", "se")],
  p = lapply(tables, `[[`, "p_value"), adj_p = lapply(tables, `[[`, "adj_p_value")
)
results <- results[order(results$p.Normal), ]
cat("\nTop probes:\n")
print(head(results[1:7], 10), digits = 3, row.names = FALSE)
cat("\n")
print(data.frame(
  "p <= 0.001" = vapply(tables, function(table) sum(table$p_value <= 0.001), 0),
  "discoveries at 10% FDR" = vapply(tables, function(table) sum(table$adj_p_value <= 0.1), 0),
  seconds = round(vapply(runs, `[[`, 0, "seconds"), 2), check.names = FALSE
))
cat("\n")
print(summary(fits$Polya))

# Real contrasts among all the patients. sva chooses its own number of surrogate variables.
b_cell <- startsWith(as.character(ALL$BT), "B")
no_mutation <- ALL$mol.biol == "NEG"
real_groups <- list(
  "BCR/ABL" = list(b_cell & no_mutation, b_cell & ALL$mol.biol == "BCR/ABL"),
  "ALL1/AF4" = list(b_cell & no_mutation, b_cell & ALL$mol.biol == "ALL1/AF4"),
  "sex" = list(ALL$sex %in% "M", ALL$sex %in% "F")
)
count_found <- function(p_values) sum(p.adjust(p_values, "BH") <= 0.05)
contrasts <- lapply(real_groups, function(groups) {
  y <- exprs(ALL)[, c(which(groups[[1]]), which(groups[[2]]))]
  design <- cbind(intercept = 1, group = rep(0:1, vapply(groups, sum, 0)))
  by_limma <- function(design) count_found(limma::eBayes(limma::lmFit(y, design), trend = TRUE)$p.value[, "group"])
  capture.output(surrogates <- sva::sva(y, design, design[, 1], n.sv = sva::num.sv(y, design, B = 5, seed = 1))$sv)
  fit <- pb_fit(y, design, trend = TRUE, shared_noise = TRUE, progress = FALSE)
  ours <- count_found(pb_test(fit)$p_value)
  list(fit = fit, found = c(limma = by_limma(design), sva = by_limma(cbind(design, surrogates)), shared_noise = ours))
})
cat("\nShared noise between real groups. Discoveries at 5% FDR, of which the truth is not known:\n\n")
print(t(sapply(contrasts, `[[`, "found")))
cat("\n")
print(pb_shared_noise(contrasts[["BCR/ABL"]]$fit))

# Ten experiments on real noise: like samples at random, 5 against 5, with 3.5 standard errors added to 5% of probes.
set.seed(1)
like <- exprs(ALL)[, b_cell & no_mutation]
design <- cbind(intercept = 1, treated = rep(0:1, each = 5))
size <- 3.5 * apply(like, 1, sd) * sqrt(2 / 5)
experiments <- lapply(1:10, function(experiment) {
  effects <- size * sample(c(-1, 0, 1), nrow(like), replace = TRUE, prob = c(0.025, 0.95, 0.025))
  y <- like[, sample(ncol(like), 10)] + outer(effects, design[, "treated"])
  fit <- pb_fit(y, design, trend = TRUE, shared_noise = TRUE, progress = FALSE)
  found <- cbind(
    limma = p.adjust(limma::eBayes(limma::lmFit(y, design), trend = TRUE)$p.value[, "treated"], "BH") <= 0.05,
    shared_noise = pb_test(fit)$adj_p_value <= 0.05
  )
  list(fit = fit, true = colSums(found & effects != 0), false = colSums(found & effects == 0))
})
cat("\nPlanted effects flatter it. Discoveries at 5% FDR in ten experiments, each with about 630:\n\n")
counts <- function(kind) sapply(experiments, `[[`, kind)
print(data.frame(true = t(counts("true")), false = t(counts("false"))))
cat("\n")
print(pb_shared_noise(experiments[[1]]$fit))

write.csv(results, file.path(folder, "results.csv"), row.names = FALSE)
plots <- list(
  qq = pb_plot_qq(tables), boundary = pb_plot_boundary(fits, alpha = 0.001), noise = pb_plot_noise(fits$Polya),
  variances = pb_plot_variances(fits$Normal), volcano = pb_plot_volcano(tables$Normal, alpha = 0.1),
  "shared-noise" = pb_plot_shared_noise(experiments[[1]]$fit)
)
for (name in names(plots)) {
  ggplot2::ggsave(file.path(folder, paste0(name, ".png")), plots[[name]], width = 7, height = 4.5, dpi = 100)
}
cat("\nWrote results.csv and", length(plots), "plots to", folder, "\n")
